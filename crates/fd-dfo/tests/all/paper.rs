//! Algorithm 2 and its baselines, against the paper's gaps and known optima.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fd_dfo::{
    Error, Goal, Lbfgs, ModelError, Optimizer, RunError, RunOptions, Sampling,
    StochasticApproximation, Stop, Stream,
};
use fd_estimators::BootCfd;
use fd_models::{Noisy, zakharov};

fn every_method(budget: u64, options: &RunOptions) -> [Box<dyn Optimizer>; 5] {
    let (options, boot) =
        (|| options.clone(), BootCfd::new(0).perturbations(3).pilot_fraction(0.3));
    [
        Box::new(Lbfgs::cor_cfd(budget).options(options())),
        Box::new(Lbfgs::tra_cfd(budget).options(options())),
        Box::new(Lbfgs::new(budget, boot, Sampling::Fixed(30)).options(options())),
        Box::new(StochasticApproximation::spsa(budget).gains(0.2, 0.5).options(options())),
        Box::new(
            StochasticApproximation::kiefer_wolfowitz(budget).gains(0.5, 0.5).options(options()),
        ),
    ]
}

fn seeded(seed: u64) -> RunOptions {
    let mut options = RunOptions::default();
    options.seed = Some(seed);
    options
}

/// Its minimum is 5, at (1, −2).
fn bowl(x: &[f64], rng: &mut Stream) -> f64 {
    5.0 + (x[0] - 1.0).powi(2) + 2.0 * (x[1] + 2.0).powi(2) + 0.01 * rng.normal()
}

/// The gaps have a long tail, so this takes their median. About 1 run in 5 ends above twice the
/// paper's 0.176, and 31 of 61 do so in under 10⁻⁶ of seeds.
#[test]
fn zakharov_in_ten_dimensions_ends_near_the_papers_gap_with_or_without_sigma() {
    for told in [true, false] {
        let gap = |seed| {
            let method = Lbfgs::cor_cfd(20_000).seed(seed);
            let method = if told { method.noise(1.0) } else { method };
            zakharov(&method.minimize(&Noisy::new(zakharov, 1.0), &[1.0; 10]).unwrap().x)
        };
        let beyond = (0..61).filter(|&seed| gap(seed) > 2.0 * 0.176).count();
        assert!(beyond <= 30, "{beyond}");
    }
}

/// The limit on x is many times the noise. The value is held to 5 standard errors: false alarms in
/// 2·10⁻⁵ of seeds.
#[test]
fn every_method_minimises_and_maximises_and_measures_its_last_point() {
    for method in every_method(10_000, &seeded(1)) {
        let least = method.minimize(&bowl, &[0.0, 0.0]).unwrap();
        let upturned = |x: &[f64], rng: &mut Stream| -bowl(x, rng);
        let most = method.maximize(&upturned, &[0.0, 0.0]).unwrap();
        assert_eq!(
            (&most.x, most.value, most.history[0].value),
            (&least.x, -least.value, -least.history[0].value)
        );

        assert!((least.x[0] - 1.0).hypot(least.x[1] + 2.0) < 0.1, "{least}");
        let truth = 5.0 + (least.x[0] - 1.0).powi(2) + 2.0 * (least.x[1] + 2.0).powi(2);
        assert!((least.value - truth).abs() < 5.0 * least.std_error && least.std_error < 0.002);
        assert_eq!((least.stop, &least.history.last().unwrap().x), (Stop::Budget, &least.x));
    }
}

#[test]
fn an_optimum_on_a_bound_is_found_with_no_call_outside() {
    let mut options = seeded(1);
    options.bounds = Some(vec![(-3.0, 0.25), (-3.0, 3.0), (7.0, 7.0)]);
    let model = |x: &[f64], rng: &mut Stream| {
        assert!((-3.0..=0.25).contains(&x[0]) && x[1].abs() <= 3.0 && x[2] == 7.0);
        bowl(x, rng)
    };
    for method in every_method(20_000, &options) {
        let best = method.minimize(&model, &[0.0, 0.0, 7.0]).unwrap();
        assert!((best.x[0] - 0.25).hypot(best.x[1] + 2.0) < 0.1, "{best}");
    }
}

#[test]
fn every_budget_gives_an_answer_within_it_or_names_the_least() {
    for budget in (0..400).step_by(3) {
        for (number, method) in every_method(budget, &seeded(budget)).iter().enumerate() {
            let calls = AtomicU64::new(0);
            let counted = |x: &[f64], rng: &mut Stream| {
                calls.fetch_add(1, Relaxed);
                bowl(x, rng)
            };
            match method.minimize(&counted, &[0.0, 0.0]) {
                Ok(best) => {
                    assert!(best.evaluations == calls.load(Relaxed) && best.std_error.is_finite())
                }
                Err(Error::Run(RunError::BudgetTooSmall { least, .. })) => {
                    assert!(
                        every_method(least, &seeded(1))[number]
                            .minimize(&bowl, &[0.0, 0.0])
                            .is_ok()
                    );
                }
                Err(other) => panic!("{other}"),
            }
            assert!(calls.load(Relaxed) <= budget);
        }
    }
}

#[test]
fn a_callback_or_an_interruption_ends_the_run_with_its_last_point() {
    for method in every_method(100_000, &seeded(1)) {
        let mut seen = Vec::new();
        let mut callback = |iteration: &fd_dfo::Iteration| {
            seen.push(iteration.x.clone());
            if iteration.number < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let best = method.optimize(&bowl, &[0.0, 0.0], Goal::Minimize, &mut callback).unwrap();
        assert_eq!(
            (best.stop, best.iterations, seen.len(), &best.x),
            (Stop::Callback, 3, 3, &seen[2])
        );

        let calls = AtomicU64::new(0);
        let impatient = |x: &[f64], rng: &mut Stream| match calls.fetch_add(1, Relaxed) {
            ..2_000 => Ok(bowl(x, rng)),
            _ => Err(ModelError::Interrupted),
        };
        let best = method.minimize(&impatient, &[0.0, 0.0]).unwrap();
        assert_eq!((best.stop, best.evaluations), (Stop::Interrupted, 2_000));
        assert!(best.value < 6.0 && best.warnings[0].contains("no error bar"));
    }
}

#[test]
fn odd_models_end_cleanly() {
    let broken = |_: &[f64], _: &mut Stream| Err::<f64, _>(ModelError::failed("no licence"));
    let flaky =
        |x: &[f64], rng: &mut Stream| if rng.uniform() < 0.02 { f64::NAN } else { bowl(x, rng) };
    for method in every_method(5_000, &seeded(1)) {
        assert!(method.minimize(&broken, &[0.0]).unwrap_err().to_string().contains("no licence"));
        let flat = method.minimize(&|_: &[f64], _: &mut Stream| 3.0, &[1.0]).unwrap();
        assert_eq!((flat.x[0], flat.value), (1.0, 3.0));
        let best = method.minimize(&flaky, &[0.0, 0.0]).unwrap();
        assert!(best.failures > 0 && best.value < 5.1, "{best}: {}", best.message);
    }
    let wild = StochasticApproximation::spsa(5_000)
        .seed(1)
        .minimize(&Noisy::new(zakharov, 1.0), &[1.0; 10])
        .unwrap();
    assert!(wild.stop == Stop::Failed && wild.value.is_finite());
}

#[test]
fn two_threads_give_the_same_bits() {
    let mut together = seeded(1);
    together.threads = 2;
    for (one, two) in every_method(3_000, &seeded(1)).iter().zip(every_method(3_000, &together)) {
        assert_eq!(
            one.minimize(&bowl, &[0.0, 0.0]).unwrap(),
            two.minimize(&bowl, &[0.0, 0.0]).unwrap()
        );
    }
}
