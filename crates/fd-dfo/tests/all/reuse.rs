//! Runs that start from the rows of other journals.

use fd_core::{Journal, Moments, Stream};
use fd_dfo::{Minimizer, Optimizer};
use fd_estimators::{Adaptive, Estimator};

fn bowl(x: &[f64], rng: &mut Stream) -> f64 {
    x[0] * x[0] + 3.0 * x[1] * x[1] + (1.0 + x[0] / 4.0) * rng.normal()
}

/// A draw that counted twice would double the variance of the errors, in standard errors. A false alarm
/// is rarer than 1 in 1,000.
#[test]
fn the_same_seed_brings_new_draws_and_honest_errors() {
    let folder = tempfile::tempdir().unwrap();
    let (mut errors, mut gains) = (Moments::default(), Moments::default());
    for seed in 0..100 {
        let journal = Journal::new(folder.path().join(seed.to_string()));
        let method = Adaptive::new(300).seed(seed);
        let first = method.clone().journal(journal.clone()).gradient(&bowl, &[2.0, 1.0]).unwrap();
        let second = method.reuse(journal).gradient(&bowl, &[2.0, 1.0]).unwrap();
        let [first, second] = [&first.result[0], &second.result[0]];
        errors.push((second.value - 4.0) / second.std_error);
        gains.push(second.std_error / first.std_error);
    }
    assert!(errors.variance() < 1.5 && gains.mean() < 0.85, "{errors:?} {gains:?}");
}

/// The gaps differ by over five standard errors.
#[test]
fn a_short_search_gains_from_a_long_one() {
    let folder = tempfile::tempdir().unwrap();
    let mut gaps = [0.0; 2];
    for seed in 0..20 {
        let journal = Journal::new(folder.path().join(seed.to_string()));
        let method = |budget, seed| Minimizer::new(budget).seed(seed).common_random_numbers(false);
        method(1_500, seed).journal(journal.clone()).minimize(&bowl, &[2.0, 1.0]).unwrap();
        let short = method(60, seed + 100);
        for (gap, method) in gaps.iter_mut().zip([short.clone(), short.reuse(journal)]) {
            let best = method.minimize(&bowl, &[2.0, 1.0]).unwrap();
            assert!(best.evaluations <= 60);
            *gap += best.x[0].powi(2) + 3.0 * best.x[1].powi(2);
        }
    }
    assert!(gaps[1] < gaps[0] / 3.0, "{gaps:?}");
}
