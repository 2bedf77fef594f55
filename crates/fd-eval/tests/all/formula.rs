//! Formulas: what they mean, how they are refused, and what the evaluator makes of them.

use fd_eval::formula::{Constraint, Formula};
use fd_eval::{Batch, Error, Evaluator, Model, Moments, RunOptions, Seeding, Stream};
use proptest::prelude::*;

const PARAMETERS: [&str; 3] = ["agents", "rate", "lot size"];
const OUTPUTS: [&str; 3] = ["wait", "cost", "wait-time"];

fn value(text: &str, x: &[f64]) -> f64 {
    Constraint::new(&format!("{text} <= 0"), &PARAMETERS, &OUTPUTS).unwrap().excess(x)
}

#[test]
fn arithmetic_follows_the_usual_rules() {
    for (text, expected) in [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("8 - 2 - 1 + 8 / 2 / 2", 7.0),
        ("-2^2 + 2^3^2 + 2 ** -1", 508.5),
        ("agents * (rate + .5e1) + `lot size`", 21.0),
        ("min(agents, rate, 7) + max(1, -agents) + abs(-rate)", 6.0),
        ("sqrt(16) + log(exp(2))", 6.0),
    ] {
        assert_eq!(value(text, &[2.0, 3.0, 5.0]), expected, "{text}");
    }
    assert!(value("min(1, sqrt(-agents))", &[2.0, 3.0, 5.0]).is_nan());
}

#[test]
fn a_constraint_knows_its_kind() {
    let new = |text| Constraint::new(text, &PARAMETERS, &OUTPUTS).unwrap();
    let least = new("2 * (agents - rate / 4) >= 3 - agents");
    assert_eq!(least.linear(), Some((vec![-3.0, 0.5, 0.0], 3.0)));
    assert_eq!((least.excess(&[2.0, 4.0, 0.0]), least.sign()), (-1.0, -1.0));
    assert!(new("agents + rate == 1").is_equality() && !least.is_equality());
    assert!(new("wait <= agents").is_measured() && !least.is_measured());
    assert_eq!(new("agents * rate <= 6").linear(), None);

    let given = Constraint::from_coefficients("c", &[3.0, -0.5, 0.0], ">=", 3.0).unwrap();
    assert_eq!((given.linear(), given.excess(&[2.0, 4.0, 0.0])), (least.linear(), -1.0));
    assert!(Constraint::from_coefficients("c", &[f64::NAN], "<=", 0.0).is_err());
    assert_eq!(Constraint::from_fn("c", |x| x[0] - 1.0).excess(&[3.0]), 2.0);
}

#[test]
fn a_wrong_formula_gets_its_cause_and_a_pointer() {
    let (deep, long) = ("(".repeat(40) + "1" + &")".repeat(40), "1+".repeat(5_001));
    let formulas = [
        "",
        "quantile(wait 0.9)",
        "quantile(wait, 95)",
        "mean(wiat)",
        "agnets + 1",
        "zzz",
        "std(wait)",
        "quantil(wait, .9)",
        "wait-time * 2",
        "2 rate",
        "(wait",
        "wait)",
        "prob(wait)",
        "wait > 20",
        "prob(wait > mean(wait))",
        "mean(rate)",
        "max(wait)",
        "20% * cost",
        "1e999",
        "`cost",
        "__import__('os')",
        &deep,
        &long,
    ];
    let constraints =
        ["rate", "rate < 1", "rate = 1", "0 <= rate <= 1", "wait == 1", "rate^2 == 1"];
    let formulas = formulas.map(|text| Formula::new(text, &PARAMETERS, &OUTPUTS).unwrap_err());
    let constraints = constraints.map(|it| Constraint::new(it, &PARAMETERS, &OUTPUTS).unwrap_err());
    let messages: Vec<_> = formulas.iter().chain(&constraints).map(ToString::to_string).collect();
    insta::assert_snapshot!(messages.join("\n"));
}

#[test]
fn the_longest_and_deepest_formulas_are_read() {
    assert_eq!(value(&("1+".repeat(4_990) + "1"), &[]), 4_991.0);
    assert_eq!(value(&("abs(".repeat(32) + "1" + &")".repeat(32)), &[]), 1.0);
}

/// The formulas' evaluations at `x = [2]`, and the evaluator's count of calls and of failures.
fn evaluate(
    model: &dyn Model,
    texts: &[&str],
    budget: u64,
) -> Result<(Vec<Moments>, u64, u64), Error> {
    let mut options = RunOptions::default();
    options.seed = Some(1);
    let formula = |text: &&str| Formula::new(text, &["a"], &[]).unwrap();
    options.question.outputs = texts.iter().map(formula).collect();
    let mut evaluator = Evaluator::new(model, &[0.0], budget, &options, Seeding::Common)?;
    let (mut batch, mut all) = (Batch::around(&[0.0]), vec![Moments::default(); texts.len()]);
    batch.group(evaluator.fresh_seeds(evaluator.remaining())).along(0, 2.0);
    evaluator.run(&batch, |chunk| {
        (0..)
            .zip(&mut all)
            .for_each(|(output, it)| it.merge(&Moments::of(chunk.values(0, output))));
    })?;
    Ok((all, evaluator.calls(), evaluator.failures()))
}

/// Each of the 13 comparisons allows 4 standard errors, so 1 seed in 1,000 raises a false alarm.
#[test]
fn every_statistic_has_its_exact_value_in_the_mean() {
    let model = |x: &[f64], rng: &mut Stream| [x[0] * rng.exponential(), 4.0 + rng.normal()];
    let ln = f64::ln;
    for (text, exact) in [
        ("y0 * a + y1", 8.0),
        ("prob(y0 > a)", (-1.0_f64).exp()),
        ("y1 / y0", 2.0),
        ("mean(y0 * y1)", 8.0),
        ("var(y0)", 4.0),
        ("sd(y0)", 2.0),
        ("log(y0)", ln(2.0)),
        ("quantile(y0, 0.5)", 2.0 * ln(2.0)),
        ("quantile(y0, 0.95)", 2.0 * ln(20.0)),
        ("quantile(y1, 0.025)", 4.0 - 1.959_964),
        ("cvar(y0, 0.9)", 2.0 + 2.0 * ln(10.0)),
        ("cvar(y1, 0.05)", 4.0 - 2.062_713),
        ("quantile(y0, 0.9) / quantile(y0, 0.5)", ln(10.0) / ln(2.0)),
    ] {
        let (all, calls, failures) = evaluate(&model, &[text], 200_000).unwrap();
        assert!((all[0].mean() - exact).abs() < 4.0 * all[0].std_error(), "{text}: {all:?}");
        assert!(all[0].std_error() < 0.01 * exact && failures == 0, "{text}: {all:?}");
        assert!((198_000..=200_000).contains(&calls), "{text}: {calls}");
    }
}

#[test]
fn a_linear_formula_is_exact_in_each_evaluation() {
    let model = |x: &[f64], _: &mut Stream| [x[0], 5.0];
    let (all, ..) = evaluate(&model, &["a^2 * y0 - y1 / a + prob(y1 == 5)"], 7).unwrap();
    assert_eq!((all[0].count(), all[0].mean()), (7, 6.5));
}

/// The failures are 10,000 ± 95, so either check raises a false alarm once in 10,000 seeds.
#[test]
fn failed_evaluations_leave_their_block_and_unread_outputs_never_fail() {
    let model = |_: &[f64], rng: &mut Stream| {
        [if rng.uniform() < 0.1 { f64::NAN } else { rng.exponential() }, f64::NAN, 1.0]
    };
    let (all, _, failures) = evaluate(&model, &["quantile(y0, 0.9)"], 100_000).unwrap();
    assert!((all[0].mean() - 10.0_f64.ln()).abs() < 4.0 * all[0].std_error(), "{all:?}");
    assert!((9_600..10_400).contains(&failures), "{failures}");
}

#[test]
fn a_formula_that_never_has_a_value_or_misses_an_output_is_an_error() {
    let model = |_: &[f64], rng: &mut Stream| -rng.exponential();
    let message = |text| evaluate(&model, &[text], 1_000).unwrap_err().to_string();
    assert!(message("mean(log(y0))").contains("mean(log(y0)) has no finite value at [2.0]"));
    assert!(message("y0 + y1").contains("no parameter or output named y1"));
}

#[test]
fn blocks_share_their_seeds_and_stop_growing() {
    let mut options = RunOptions::default();
    options.question.outputs = vec![Formula::new("quantile(y0, 0.9)", &["a"], &[]).unwrap()];
    let model = |x: &[f64], rng: &mut Stream| x[0] + rng.normal();
    let mut evaluator = Evaluator::new(&model, &[0.0], 100_000, &options, Seeding::Common).unwrap();
    let (mut batch, mut seen) = (Batch::around(&[0.0]), 0);
    let blocks = evaluator.remaining() / 2;
    batch.group(evaluator.fresh_seeds(blocks)).along(0, 3.0).at_base();
    let check = |chunk: fd_eval::Chunk<'_>| {
        assert_eq!(chunk.replications_before(), seen);
        seen += chunk.values(0, 0).len() as u64;
        let mut pairs = chunk.values(0, 0).iter().zip(chunk.values(1, 0));
        assert!(pairs.all(|(above, below)| (above - below - 3.0).abs() < 1e-9));
    };
    evaluator.run(&batch, check).unwrap();
    assert_eq!(seen, blocks);

    let block =
        |budget| Evaluator::new(&model, &[0.0], budget, &options, Seeding::Common).unwrap().block();
    assert_eq!(block(1 << 40), block(1 << 60));
}

/// A formula's text with its value at [2, 3, 5], which is worked out as it is built.
fn arithmetic() -> impl Strategy<Value = (String, f64)> {
    let leaf = prop_oneof![
        (0..9_u8).prop_map(|digit| (digit.to_string(), f64::from(digit))),
        Just(("agents".to_owned(), 2.0)),
        Just(("rate".to_owned(), 3.0)),
    ];
    leaf.prop_recursive(5, 24, 2, |part| {
        (part.clone(), part, 0..5).prop_map(|((a, x), (b, y), choice)| match choice {
            0 => (format!("{a} + {b}"), x + y),
            1 => (format!("{a} - ({b})"), x - y),
            2 => (format!("({a}) * ({b})"), x * y),
            3 => (format!("-({a}) / 4"), -x / 4.0),
            _ => (format!("max({a}, {b})"), x.max(y)),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn text_has_the_value_that_it_was_built_with((text, expected) in arithmetic()) {
        prop_assert!((value(&text, &[2.0, 3.0, 5.0]) - expected).abs() <= 1e-9 * expected.abs());
    }

    #[test]
    fn coefficients_agree_with_the_excess((text, _) in arithmetic(), x in [-9.0..9.0_f64, -9.0..9.0, 0.0..1.0]) {
        let constraint = Constraint::new(&format!("{text} >= rate"), &PARAMETERS, &[]).unwrap();
        if let Some((coefficients, constant)) = constraint.linear() {
            let sum: f64 = coefficients.iter().zip(x).map(|(a, x)| a * x).sum();
            prop_assert!((sum + constant - constraint.excess(&x)).abs() < 1e-6);
        }
    }

    #[test]
    fn any_text_is_read_or_pointed_at(
        text in r"([-+*/^(),<>=` .0-9e]|rate|wait|mean\(|prob\(|quantile\(|min\(|\PC|\n){0,16}",
    ) {
        let errors = [
            Formula::new(&text, &PARAMETERS, &OUTPUTS).err(),
            Constraint::new(&text, &PARAMETERS, &OUTPUTS).err(),
        ];
        prop_assert!(errors.iter().any(Option::is_some));
        prop_assert!(errors.iter().flatten().all(|error| error.to_string().ends_with('^')));
    }
}
