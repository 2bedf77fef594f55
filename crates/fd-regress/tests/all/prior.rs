//! Regression under a prior: against closed forms, and its vector path against its scalar one.

use approx::assert_relative_eq;
use fd_regress::{LANES, Lanes, PriorFit};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[test]
fn two_observations_match_the_bivariate_normal() {
    // y = (1, 2) from one coefficient with x = (1, 3), prior variance 4 and noise variances
    // (1, 2). Their covariance is [[5, 12], [12, 38]], with determinant 46.
    let mut fit = PriorFit::default();
    fit.fit(
        &[[1.0; LANES], [3.0; LANES]],
        &[1.0, 2.0],
        &[[1.0; LANES], [2.0; LANES]],
        &[[2.0; LANES]],
    );
    let (mean, variance) = fit.predict(&mut [[1.0; LANES]]);
    let precision = 0.25 + 1.0 + 4.5;
    let quadratic_form = (38.0 - 2.0 * 12.0 * 2.0 + 5.0 * 4.0) / 46.0;
    for lane in 0..LANES {
        assert_relative_eq!(mean[lane], 4.0 / precision, max_relative = 1e-14);
        assert_relative_eq!(variance[lane], 1.0 / precision, max_relative = 1e-14);
        assert_relative_eq!(
            fit.log_evidence()[lane],
            -0.5 * (quadratic_form + 46f64.ln()),
            max_relative = 1e-14
        );
    }
}

#[test]
fn a_signal_far_above_the_noise_keeps_its_digits() {
    let points: Vec<f64> = (0..30).map(|i| f64::from(i) / 15.0 - 1.0).collect();
    let design: Vec<Lanes> =
        (0..8).flat_map(|power| points.iter().map(move |t| [t.powi(power); LANES])).collect();
    let observed: Vec<f64> = points.iter().map(|t| 1.0 + 0.25 * t - t.powi(7)).collect();
    let mut fit = PriorFit::default();
    fit.fit(&design, &observed, &[[1e-30; LANES]; 30], &[[1.0; LANES]; 8]);
    let mut slope = [[0.0; LANES]; 8];
    slope[1] = [1.0; LANES];
    assert_relative_eq!(fit.predict(&mut slope).0[0], 0.25, max_relative = 1e-13);
    assert!(fit.log_evidence()[0].is_finite());
}

#[test]
fn no_observations_leave_the_prior() {
    let mut fit = PriorFit::default();
    fit.fit(&[], &[], &[], &[[3.0; LANES], [4.0; LANES]]);
    let (mean, variance) = fit.predict(&mut [[1.0; LANES]; 2]);
    assert_eq!(mean[0], 0.0);
    assert_relative_eq!(variance[0], 25.0, max_relative = 1e-14);
}

fn lanes(range: std::ops::Range<f64>, count: usize) -> impl Strategy<Value = Vec<Lanes>> {
    prop::collection::vec(prop::array::uniform8(range), count)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_vector_path_matches_the_scalar_path(
        (design, observed, noise, prior, weights) in (1..20usize, 1..12usize).prop_flat_map(|(rows, columns)| (
            lanes(-2.0..2.0, rows * columns),
            prop::collection::vec(-5.0..5.0, rows),
            lanes(1e-4..4.0, rows),
            lanes(0.01..10.0, columns),
            lanes(-1.0..1.0, columns),
        ))
    ) {
        let (mut vector, mut scalar) = (PriorFit::default(), PriorFit::default());
        vector.fit(&design, &observed, &noise, &prior);
        scalar.fit_scalar(&design, &observed, &noise, &prior);
        let results = |fit: &PriorFit| {
            let (mean, variance) = fit.predict(&mut weights.clone());
            [mean, variance, fit.log_evidence()].concat()
        };
        for (a, b) in results(&vector).into_iter().zip(results(&scalar)) {
            prop_assert_eq!(a, b);
        }
    }
}
