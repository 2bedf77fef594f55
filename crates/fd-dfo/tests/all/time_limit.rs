//! Runs keep their time limits, on a clock that only their models advance.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use fd_core::{Journal, Model, ModelError, RunOptions, Stream, Trials, Warning};
use fd_dfo::{Calibration, Minimizer, Optimizer, Sigma, StochasticApproximation};
use fd_estimators::{Adaptive, Estimator};

const BUDGET: u64 = 100_000;

/// A noisy bowl about (1, 1, …). `workers` of its calls run at once.
struct Slow {
    clock: Arc<AtomicU64>,
    calls: AtomicU64,
    /// The seconds that the call with this number takes.
    seconds: fn(u64) -> f64,
    workers: usize,
    last_call: u64,
}

impl Slow {
    fn new(seconds: fn(u64) -> f64, workers: usize) -> Self {
        Self { clock: Arc::default(), calls: 0.into(), seconds, workers, last_call: u64::MAX }
    }

    fn options(&self, limit: u64) -> RunOptions {
        let mut options = RunOptions::default();
        (options.seed, options.clock) = (Some(1), Some(self.clock.clone()));
        options.time_limit = Some(Duration::from_secs(limit));
        options
    }

    fn elapsed(&self) -> f64 {
        self.clock.load(Relaxed) as f64 / 1e6
    }
}

impl Model for Slow {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, y: &mut [f64]) -> Result<(), ModelError> {
        if self.calls.fetch_add(1, Relaxed) >= self.last_call {
            return Err(ModelError::Interrupted);
        }
        y[0] = x.iter().map(|x| (x - 1.0).powi(2) + 0.1 * (1.0 + x * x) * rng.normal()).sum();
        Ok(())
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        let first = self.calls.load(Relaxed);
        let rounds = (first..first + trials.count() as u64).step_by(self.workers);
        self.clock.fetch_add((1e6 * rounds.map(self.seconds).sum::<f64>()) as u64, Relaxed);
        trials.run(|_| (), |(), x, rng, y| self.evaluate(x, rng, y))
    }
}

fn paces() -> [(&'static str, Slow); 4] {
    [
        ("steady", Slow::new(|_| 1.0, 1)),
        ("slow to start", Slow::new(|call| if call == 0 { 60.0 } else { 1.0 }, 1)),
        ("slowing", Slow::new(|call| 0.5 + call as f64 / 600.0, 1)),
        ("parallel", Slow::new(|_| 5.0, 8)),
    ]
}

fn is_cut(warnings: &[Warning]) -> bool {
    warnings.iter().any(|warning| warning.code() == "time-limit")
}

#[test]
fn derivatives_use_most_of_their_time_and_no_more() {
    for is_second in [false, true] {
        for (name, model) in paces() {
            let method = Adaptive::new(BUDGET).options(model.options(1_000));
            let answer = match is_second {
                false => method.jacobian(&model, &[2.0, 3.0]),
                true => method.hessian(&model, &[2.0, 3.0]),
            };
            let answer = answer.unwrap();
            assert!((800.0..=1_000.0).contains(&model.elapsed()), "{name}: {}", model.elapsed());
            // The first and the second derivative are both 2.
            assert!((answer[0][0].value - 2.0).abs() < 0.5, "{name}: {}", answer[0][0]);
            assert!(is_cut(&answer.typed_warnings) && !answer.interrupted);
        }
    }
}

#[test]
fn an_optimisation_ends_in_time_with_its_final_estimate() {
    for (name, model) in paces() {
        let method = Minimizer::new(BUDGET).options(model.options(600));
        let best = method.minimize(&model, &[3.0, -2.0]).unwrap();
        assert!((480.0..=600.0).contains(&model.elapsed()), "{name}: {}", model.elapsed());
        assert!(best.stop.is_success() && best.std_error < 0.3, "{name}: {best}");
        assert!(best.x.iter().all(|x| (x - 1.0).abs() < 0.3) && is_cut(&best.typed_warnings));
    }
}

#[test]
fn the_budget_still_holds_and_too_short_a_limit_still_gives_an_answer() {
    let model = Slow::new(|_| 1.0, 1);
    let answer = Adaptive::new(200).options(model.options(9_000)).gradient(&model, &[2.0]).unwrap();
    assert!((180..=200).contains(&model.calls.load(Relaxed)) && !is_cut(&answer.typed_warnings));

    let model = Slow::new(|_| 10.0, 1);
    let answer = Adaptive::default().options(model.options(1)).gradient(&model, &[2.0; 3]).unwrap();
    assert!(answer.iter().all(|slope| slope.value.is_finite()) && answer.evaluations < 60);
    assert!(answer.warnings.iter().any(|it| it.contains("may not have been kept")));
    let best = Minimizer::new(BUDGET).options(model.options(1)).minimize(&model, &[2.0]).unwrap();
    assert!(best.std_error.is_finite() && best.evaluations < 20, "{best}");
}

#[test]
fn a_journal_replays_its_plans_at_any_speed() {
    let folder = tempfile::tempdir().unwrap();
    let run = |model: &Slow| {
        let journal = Journal::new(folder.path().join("run.jsonl"));
        let method = Adaptive::new(BUDGET).options(model.options(500)).journal(journal);
        method.gradient(model, &[2.0, 3.0]).unwrap()
    };
    assert!(run(&Slow { last_call: 200, ..Slow::new(|_| 1.0, 1) }).interrupted);
    let resumed = Slow::new(|_| 2.0, 1);
    let answer = run(&resumed);
    assert_eq!(answer.evaluations, 200 + resumed.calls.load(Relaxed));
    assert!(resumed.elapsed() <= 500.0 && answer.warnings.len() == 1, "{:?}", answer.warnings);
    assert_eq!(run(&Slow { last_call: 0, ..Slow::new(|_| 1.0, 1) }), answer);
}

#[test]
fn a_method_with_a_fixed_design_refuses_before_any_call() {
    let model = Slow::new(|_| 1.0, 1);
    let method = StochasticApproximation::spsa(100).options(model.options(10));
    let error = method.minimize(&model, &[2.0]).unwrap_err().to_string();
    assert!(error.contains("the time limit") && model.calls.load(Relaxed) == 0, "{error}");
}

#[test]
fn a_fit_ends_in_time_with_its_errors() {
    for sigma in [Sigma::Each(vec![0.1]), Sigma::Model] {
        for (name, model) in paces() {
            let method = Calibration::new(BUDGET).options(model.options(600)).sigma(sigma.clone());
            // The mean is 4 at 3.
            let fit = method.fit(&model, &[4.0], &[4.0]).unwrap();
            assert!(model.elapsed() <= 600.0, "{name}: {}", model.elapsed());
            assert!((fit.x[0] - 3.0).abs() < 0.2 && fit.std_error[0] < 0.5, "{name}: {:?}", fit.x);
        }
    }
}
