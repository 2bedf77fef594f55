//! Uncertain inputs: their distributions, how evenly they are drawn, and their journals.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fd_eval::formula::Formula;
use fd_eval::journal::Contents;
use fd_eval::{AskTell, Batch, Error, Evaluator, Model, Moments, RunOptions, Seeding, Stream};

fn declaring(text: &str) -> RunOptions {
    let mut options = RunOptions::default();
    options.seed = Some(1);
    options.question.uncertain.declare("z", text);
    options
}

fn echo(_: &[f64], rng: &mut Stream) -> f64 {
    rng.input("z")
}

/// The first output at two points that are compared, in so many replications.
fn pairs(model: &dyn Model, options: &RunOptions, count: u64) -> Result<[Vec<f64>; 2], Error> {
    let mut evaluator = Evaluator::new(model, &[0.0], 1 << 20, options, Seeding::Common)?;
    let (mut batch, mut found) = (Batch::around(&[0.0]), [Vec::new(), Vec::new()]);
    batch.group(evaluator.fresh_seeds(count)).at_base().along(0, 1.0);
    evaluator.run(&batch, |chunk| (0..2).for_each(|k| found[k].extend(chunk.values(k, 0))))?;
    Ok(found)
}

/// Random draws would miss each mean by about 1% of the standard deviation.
#[test]
fn each_distribution_has_its_textbook_mean_and_variance() {
    let (e, pi) = (0.25_f64.exp(), std::f64::consts::PI);
    for (text, mean, variance) in [
        ("normal(-3, 2)", -3.0, 4.0),
        ("lognormal(0, 0.5)", e.sqrt(), e * (e - 1.0)),
        (" Uniform (2, 8) ", 5.0, 3.0),
        ("triangular(0, 3, 12)", 5.0, 6.5),
        ("triangular(0, 0, 6)", 2.0, 2.0),
        ("exponential(100)", 100.0, 1e4),
        ("gamma(0.5, 4)", 2.0, 8.0),
        ("gamma(1e6, 1)", 1e6, 1e6),
        ("beta(2, 6)", 0.25, 1.0 / 48.0),
        ("beta(0.01, 0.01)", 0.5, 0.25 / 1.02),
        ("beta(1e6, 1e6)", 0.5, 0.25 / 2e6),
        ("weibull(2, 10)", 5.0 * pi.sqrt(), 100.0 - 25.0 * pi),
        ("poisson(3.5)", 3.5, 3.5),
    ] {
        let [draws, _] = pairs(&echo, &declaring(text), 8_192).unwrap();
        let found = Moments::of(&draws);
        assert!((found.mean() - mean).abs() < 2e-3 * f64::sqrt(variance), "{text}: {found:?}");
        assert!((found.variance() / variance - 1.0).abs() < 0.02, "{text}: {found:?}");
    }
}

#[test]
fn compared_points_share_draws_that_fill_every_stratum_once() {
    for place in [0, 7, 255, 256, 1_023] {
        let model = |_: &[f64], rng: &mut Stream| rng.inputs("z")[place];
        let mut options = declaring("uniform(0, 64)[1024]");
        options.threads = 3;
        let [here, there] = pairs(&model, &options, 64).unwrap();
        assert_eq!(here, there);
        let mut strata: Vec<u32> = here.iter().map(|&it| it as u32).collect();
        strata.sort_unstable();
        assert_eq!(strata, Vec::from_iter(0..64));
    }
}

/// Each mean is held to 4.5 standard errors: a false alarm once in 30,000 seeds.
#[test]
fn draws_are_uncorrelated_within_a_vector_and_between_points_that_share_none() {
    for other in [1, 256, 512] {
        let model = |_: &[f64], rng: &mut Stream| rng.inputs("z")[0] * rng.inputs("z")[other];
        let [products, _] = pairs(&model, &declaring("normal(0, 1)[513]"), 1_024).unwrap();
        assert!(Moments::of(&products).mean().abs() < 4.5 / 32.0, "{other}");
    }
    let mut options = declaring("normal(0, 1)");
    options.common_random_numbers = Some(false);
    let [here, there] = pairs(&echo, &options, 4_096).unwrap();
    let apart: Moments = here.iter().zip(&there).map(|(a, b)| a * b).collect();
    let neighbours: Moments = here.chunks(2).map(|pair| pair[0] * pair[1]).collect();
    assert!([apart, neighbours].iter().all(|it| it.mean().abs() < 4.5 * it.std_error()));
}

/// Even draws within a block would raise its variance by the ratio n / (n − 1).
#[test]
fn a_formula_of_an_input_is_unbiased() {
    let mut options = declaring("normal(5, 2)");
    let formula = Formula::new("var(z + cost)", &["x"], &["cost", "z"]).unwrap();
    options.question.outputs.push(formula);
    let model = |x: &[f64], _: &mut Stream| x[0];
    let mut evaluator = Evaluator::new(&model, &[0.0], 4_000, &options, Seeding::Common).unwrap();
    let (mut batch, mut found) = (Batch::around(&[0.0]), Moments::default());
    batch.group(evaluator.fresh_seeds(evaluator.remaining())).at_base();
    evaluator.run(&batch, |chunk| found.merge(&Moments::of(chunk.values(0, 0)))).unwrap();
    assert!(evaluator.block() < 20 && (found.mean() - 4.0).abs() < 0.12, "{found:?}");
}

#[test]
fn a_bad_declaration_is_refused_before_any_run() {
    let never = |_: &[f64], _: &mut Stream| -> f64 { unreachable!() };
    for (text, expected) in [
        ("normal", "as in normal(100, 15)"),
        ("nromal(0, 1)", "Did you mean normal?"),
        ("cauchy(0, 1)", "There are normal, lognormal,"),
        ("normal(0)", "write normal(mean, sd)"),
        ("normal(0, nan)", "finite number"),
        ("normal(0, 0)", "sd must be above 0"),
        ("uniform(1, 1)", "low must be below high"),
        ("triangular(0, 5, 1)", "the mode between them"),
        ("exponential(-1)", "above 0"),
        ("weibull(0, 1)", "above 0"),
        ("beta(1e-9, 1)", "from 0.01"),
        ("poisson(1e300)", "at most a million"),
        ("lognormal(1000, 100)", "overflow"),
        ("uniform(-1e308, 1e308)", "overflow"),
        ("normal(0, 1)[0]", "from 1 to 1024"),
        ("normal(0, 1)[1025]", "from 1 to 1024"),
    ] {
        let error = pairs(&never, &declaring(text), 1).unwrap_err().to_string();
        assert!(
            error.contains(&format!("input z is {text}: ")) && error.contains(expected),
            "{error}"
        );
    }
    for (name, expected) in [("z", "given twice"), ("w", "limit of 1024")] {
        let mut options = declaring("normal(0, 1)[1024]");
        options.question.uncertain.declare(name, "normal(0, 1)");
        assert!(pairs(&never, &options, 1).unwrap_err().to_string().contains(expected));
    }
}

#[test]
fn a_model_that_reads_another_input_is_told_so() {
    let message = |options| pairs(&echo, &options, 4).unwrap_err().to_string();
    assert!(
        message(RunOptions::default()).contains("z is read by the model, and was not declared")
    );
    assert!(message(declaring("normal(0, 1)[2]")).contains("z is a vector"));
}

#[test]
fn a_journal_keeps_the_draws_and_answers_only_for_the_same() {
    let (folder, calls) = (tempfile::tempdir().unwrap(), AtomicU64::new(0));
    let path = folder.path().join("run");
    let model = |x: &[f64], rng: &mut Stream| {
        calls.fetch_add(1, Relaxed);
        echo(x, rng)
    };
    let run = |text: &str| {
        let mut options = declaring(text);
        options.journal = Some((&path).into());
        pairs(&model, &options, 3)
    };
    let first = run("normal(0, 1)").unwrap();
    assert_eq!(first, pairs(&echo, &declaring("normal(0, 1)"), 3).unwrap());
    assert!(Contents::read(&path).unwrap().rows.iter().all(|row| row.inputs == row.y));
    assert_eq!((run("normal(0.0,1)").unwrap(), calls.load(Relaxed)), (first.clone(), 6));
    assert!(run("normal(0, 2)").unwrap_err().to_string().contains("uncertain inputs"));

    let text = std::fs::read_to_string(&path).unwrap();
    assert!(text.starts_with(r#"{"corcfd_journal":2,"#));
    let stored = format!(r#""inputs":[{}]"#, first[0][0]);
    std::fs::write(&path, text.replacen(&stored, r#""inputs":[9]"#, 1)).unwrap();
    assert_eq!((run("normal(0, 1)").unwrap(), calls.load(Relaxed)), (first, 7));
}

#[test]
fn ask_and_tell_hands_out_the_same_draws() {
    let mut run = AskTell::new(1, |model| pairs(model, &declaring("gamma(2, 3)"), 5));
    for trial in run.ask() {
        run.tell(trial.number, &trial.inputs["z"]).unwrap();
    }
    assert_eq!(run.finish().unwrap(), pairs(&echo, &declaring("gamma(2, 3)"), 5).unwrap());
}
