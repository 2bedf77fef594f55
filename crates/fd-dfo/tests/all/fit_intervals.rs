//! A fit's intervals, where slopes are hard to see.

use fd_dfo::{Calibration, Sigma, Stream};
use fd_models::FitCase;

/// No single outcome shows a slope, but 120 of them do. The probit's own Fisher information gives
/// standard errors of 0.143 and 0.144. One of ours passes 0.35 in 13% of runs, so six such runs of
/// eleven are a false alarm in about 10⁻³ of seeds. So is a miss by four of them in a run.
#[test]
fn outcomes_of_zero_and_one_fix_their_parameters() {
    let case = FitCase::named("probit").unwrap();
    let data = case.data(&mut Stream::new(1));
    let is_wide = |seed: &u64| {
        let method = Calibration::new(400).sigma(Sigma::Model).seed(*seed);
        let fit = method.fit(&case, case.start(), &data).unwrap();
        for ((x, std_error), truth) in fit.x.iter().zip(&fit.std_error).zip(case.truth()) {
            assert!(*std_error > 0.1 && (x - truth).abs() < 4.0 * std_error, "{fit:?}");
        }
        fit.std_error.iter().any(|std_error| *std_error >= 0.35)
    };
    let wide: Vec<u64> = (0..11).filter(is_wide).collect();
    assert!(wide.len() < 6, "{wide:?}");
}

/// The mean of four data with a standard deviation of 1 has a standard error of 0.5.
#[test]
fn an_exact_model_that_ends_on_its_bound_keeps_its_interval() {
    let method = Calibration::new(1_000).sigma(Sigma::Each(vec![1.0; 4])).seed(1);
    let level = |x: &[f64], _: &mut Stream| [x[0]; 4];
    let fit = method.bounds([(0.0, f64::INFINITY)]).fit(&level, &[1.0], &[-1.0; 4]).unwrap();
    assert_eq!((fit.x[0], fit.low[0]), (0.0, 0.0));
    assert!((fit.high[0] - 0.98).abs() < 0.01, "{fit:?}");
}
