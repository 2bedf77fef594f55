//! Cases that try the interval: awkward shapes, and a published set of problems.

use super::case::DerivativeCase as Case;
use super::response::Response::{Call, Coin, Count, Exponential, Normal, Sales, Uneven};
use super::response::normal_cdf;

pub(super) fn awkward() -> Vec<Case> {
    let window = |x: f64| normal_cdf((10.3 - x) / 0.25) - normal_cdf((9.7 - x) / 0.25);
    let entropy = |p: f64| -p * p.ln() - (1.0 - p) * (1.0 - p).ln();
    let call = |strike, digital| Call { strike, volatility: 0.2, digital };
    vec![
        Case::new("narrow-yield", Coin(window), 10.25).scale(0.25),
        Case::new("entropy-near-bound", Normal(entropy, 0.01), 0.97).within(0.0, 1.0).scale(0.03),
        Case::new("unbounded-pole", Normal(|x| 1.0 / (3.0 - x), 0.02), 2.4).scale(0.6),
        Case::new("deep-call", call(65.0, false), 100.0).positive().scale(20.0),
        Case::new("far-call", call(150.0, false), 100.0).positive().scale(20.0),
        Case::new("deep-digital", call(75.0, true), 100.0).positive().scale(20.0),
        Case::new("far-digital", call(135.0, true), 100.0).positive().scale(20.0),
        Case::new("hinge", Normal(|x| (x - 1.0).max(0.0), 0.3), 1.6).scale(0.6),
        Case::new("ample-stock", Sales(50.0), 100.0).positive().scale(50.0),
    ]
}

/// More held-out cases, of the awkward kinds.
pub(super) fn fresh() -> Vec<Case> {
    let put = |spot: f64| (80.0 - spot).max(0.0);
    let line = |x: f64| 60.0 / (1.0 + ((x - 656.0) / 4.0).powi(2));
    let pressure = |volume: f64| 8.0 / (3.0 * volume - 1.0) - 3.0 / (volume * volume);
    let digital = Call { strike: 30.0, volatility: 0.35, digital: true };
    vec![
        Case::new("deep-put", Normal(put, 8.0), 50.0).positive().scale(30.0),
        Case::new("spectral-line", Count(line), 659.0).scale(4.0),
        Case::new("van-der-waals", Normal(pressure, 0.02), 0.6).scale(0.25),
        Case::new("odds", Uneven(|p| p / (1.0 - p), |p| 0.03 * p / (1.0 - p)), 0.9)
            .within(0.0, 1.0)
            .scale(0.1),
        Case::new("likely-digital", digital, 45.0).positive().scale(15.0),
        Case::new("heavy-traffic", Exponential(|load| 1.0 / (1.0 - load)), 0.7)
            .within(0.0, 1.0)
            .scale(0.3),
    ]
}

/// The noise is that share of the value at the point, or of 1 where the value is 0. The package's
/// intervals are not given as bounds.
pub(super) fn published() -> Vec<Case> {
    let gmsw = |x: f64| x.exp_m1().powi(2) + ((1.0 + x * x).sqrt().recip() - 1.0).powi(2);
    macro_rules! problems {
        ($($name:literal, $mean:expr, $point:expr, $scale:expr;)*) => {{
            let case = |name, mean: fn(f64) -> f64, point, scale, share: f64| {
                let size = if mean(point) == 0.0 { 1.0 } else { mean(point).abs() };
                Case::new(name, Normal(mean, share * size), point).scale(scale)
            };
            vec![
                $(case(concat!($name, "-loud"), $mean, $point, $scale, 1e-2),)*
                $(case(concat!($name, "-quiet"), $mean, $point, $scale, 1e-6),)*
            ]
        }};
    }
    problems! {
        "square", |x| x * x, 1.0, 1.0;
        "inverse", f64::recip, 1.0, 1.0;
        "exp", f64::exp, 1.0, 1.0;
        "log", f64::ln, 1.0, 1.0;
        "sqrt", f64::sqrt, 1.0, 1.0;
        "atan", f64::atan, 0.5, 1.0;
        "sin", f64::sin, 1.0, 1.0;
        "scaled-exp", |x| (-1e-6 * x).exp(), 1.0, 1e6;
        "gmsw", gmsw, 1.0, 0.5;
        "sxxn-1", |x| x.exp_m1().powi(2), -8.0, 1.0;
        "sxxn-2", |x| (100.0 * x).exp(), 0.01, 0.01;
        "sxxn-3", |x| x * (x * (x * x + 3.0) - 10.0), 0.999_99, 1.0;
        "sxxn-4", |x| x * (5.0 + x * (0.01 + 1e4 * x)), 1e-9, 1e-3;
        "oliver-1", |x| (4.0 * x).exp(), 1.0, 0.25;
        "oliver-2", |x| (x * x).exp(), 1.0, 0.4;
        "oliver-3", |x| x * x * x.ln(), 1.0, 1.0;
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    /// The figures are what release 0.3 of the package gives.
    #[test]
    fn the_published_problems_have_the_packages_derivatives() {
        let expected = [
            2.0,
            -1.0,
            std::f64::consts::E,
            1.0,
            0.5,
            0.8,
            0.540_302_3,
            -9.999_99e-7,
            9.548_655_3,
            -6.707_002e-4,
            271.828_18,
            -1.799_988e-4,
            5.0,
            218.392_6,
            5.436_563_7,
            1.0,
        ];
        for (case, expected) in super::published().iter().zip(expected.iter().cycle()) {
            assert_relative_eq!(case.derivative(), expected, max_relative = 1e-6, epsilon = 0.0);
        }
    }
}
