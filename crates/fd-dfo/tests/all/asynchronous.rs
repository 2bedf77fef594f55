//! Asynchronous runs on a simulated clock, where a run takes the longer the larger its output is.

use fd_core::{AskTell, Model, Moments, Stream};
use fd_dfo::{Calibration, Minimizer, Optimizer, Sigma};
use fd_estimators::{Adaptive, Estimator};

const WORKERS: usize = 24;
const RUNS: u64 = 60;

/// The result of a `method` on a model with this `mean`, and noise that grows with the parameter.
fn on_a_cluster<T: Send + 'static>(
    mean: fn(f64) -> f64,
    method: impl FnOnce(&dyn Model) -> T + Send + 'static,
) -> T {
    let mut run = AskTell::new(1, method);
    let (mut now, mut running) = (0.0, Vec::new());
    while !run.is_finished() {
        for trial in run.ask_new(WORKERS - running.len()) {
            let draw = Stream::new(trial.seed.into()).normal();
            let output = mean(trial.x[0]) + 0.2 * (1.0 + trial.x[0].abs()) * draw;
            running.push((now + (2.0 * draw).exp(), trial.number, output));
        }
        running.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (end, number, output) = running.pop().unwrap();
        now = end;
        run.tell(number, &[output]).unwrap();
    }
    run.finish()
}

/// Each run gives its error in standard errors. A false alarm is rarer than 1 in 5,000.
#[track_caller]
fn assert_unbiased(run: impl Fn(u64) -> f64) {
    let errors: Moments = (0..RUNS).map(run).collect();
    assert!(
        errors.mean().abs() < 4.0 / (RUNS as f64).sqrt() && errors.variance() < 2.0,
        "{errors:?}"
    );
}

#[test]
fn slow_runs_do_not_bias_a_slope() {
    assert_unbiased(|seed| {
        let method = Adaptive::new(400).seed(seed).asynchronous(true);
        let slope = on_a_cluster(|x| 3.0 * x, move |model| method.gradient(model, &[2.0])).unwrap();
        (slope.result[0].value - 3.0) / slope.result[0].std_error
    });
}

#[test]
fn slow_runs_do_not_bias_an_optimums_value() {
    assert_unbiased(|seed| {
        let method = Minimizer::new(300).seed(seed).asynchronous(true);
        let best = on_a_cluster(|x| x * x, move |model| method.minimize(model, &[2.0])).unwrap();
        (best.value - best.x[0].powi(2)) / best.std_error
    });
}

#[test]
fn slow_runs_do_not_bias_a_fit() {
    assert_unbiased(|seed| {
        let method = Calibration::new(300).seed(seed).sigma(Sigma::Exact).asynchronous(true);
        let fit =
            on_a_cluster(|x| 3.0 * x, move |model| method.fit(model, &[2.0], &[3.0])).unwrap();
        (fit.x[0] - 1.0) / fit.std_error[0]
    });
}
