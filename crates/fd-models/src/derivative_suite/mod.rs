//! Noisy functions and simulators with known derivatives, for judging estimators.

mod awkward;
mod case;
mod cases;
mod gradients;
mod response;
mod seeded;

pub use self::case::DerivativeCase;
pub use self::gradients::GradientCase;
pub use self::seeded::SeededCase;

impl DerivativeCase {
    /// The 31 cases of the standard suite.
    pub fn standard() -> Vec<Self> {
        cases::standard()
    }

    /// More cases, which the adaptive estimator's constants were also tuned on.
    pub fn extended() -> Vec<Self> {
        cases::extended()
    }

    /// Cases that took no part in the tuning.
    pub fn held_out() -> Vec<Self> {
        [cases::held_out(), awkward::fresh()].concat()
    }

    /// Narrow windows, near poles, and payoffs far from their kinks.
    #[doc(hidden)]
    pub fn awkward() -> Vec<Self> {
        awkward::awkward()
    }

    /// The 16 problems of the `numericalderivative` package, with noise of 10⁻² of the value and then
    /// of 10⁻⁶.
    #[doc(hidden)]
    pub fn published() -> Vec<Self> {
        awkward::published()
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use fd_core::{Moments, Stream};

    use super::*;

    /// The figures are from NumPy and SciPy.
    #[test]
    fn truths_and_oracles_match_an_independent_calculation() {
        let expected = [
            ("polynomial-3", 3.0, 0.1929),
            ("runge", -2.5, 1.639e-4),
            ("coin", 0.235_003_71, 1.052e-3),
            ("call-option", 0.636_830_65, 4.018e-3),
            ("bessel", 0.223_447_1, 2.614e-6),
            ("gamma-function", -1.583_658_1, 3.025e-4),
            ("photon-counts", -68_455.616, 1.11e7),
            ("skewed", 0.166_666_67, 1.244e-3),
            ("blocking", 0.055_478_968, 1.237e-4),
            ("digital-option", 0.029_440_446, 1.51e-5),
        ];
        let cases = DerivativeCase::standard();
        assert_eq!(cases.len(), 31);
        for (name, derivative, oracle) in expected {
            let case = cases.iter().find(|case| case.name() == name).unwrap();
            assert_relative_eq!(case.derivative(), derivative, max_relative = 1e-7, epsilon = 0.0);
            assert_relative_eq!(case.oracle_mse(200), oracle, max_relative = 1e-3, epsilon = 0.0);
        }
    }

    /// Each mean may miss by 4.5 standard errors: a false alarm in about one run of 2,000.
    #[test]
    fn every_simulation_has_its_stated_mean_and_variance() {
        let all = [
            cases::standard(),
            cases::extended(),
            cases::held_out(),
            awkward::awkward(),
            awkward::fresh(),
        ]
        .concat();
        for case in all {
            let mut rng = Stream::new(7);
            let runs: Moments =
                (0..20_000).map(|_| case.simulate(case.point(), &mut rng)).collect();
            assert!(
                (runs.mean() - case.mean(case.point())).abs() < 4.5 * runs.std_error(),
                "{}",
                case.name()
            );
            let ratio = runs.variance() / case.response.variance(case.point());
            assert!((0.75..1.33).contains(&ratio), "{}: {ratio}", case.name());
        }
    }
}
