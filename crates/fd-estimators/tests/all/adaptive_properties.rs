//! What holds for the adaptive estimator on any model.

use std::sync::atomic::{AtomicU64, Ordering};

use fd_estimators::{Adaptive, Error, Estimate, Estimator, RunError, Stream};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn wave(x: f64, rng: &mut Stream) -> f64 {
    x.sin() * (1.0 + 0.02 * rng.normal()) + 0.02 * rng.normal()
}

/// Whether `changed` is `plain` times `factor`, to a small share of the interval.
fn is_scaled(changed: &Estimate, plain: &Estimate, factor: f64) -> bool {
    let slack = 1e-4 * plain.half_width();
    (changed.value / factor - plain.value).abs() <= slack
        && (changed.half_width() / factor.abs() - plain.half_width()).abs() <= slack
}

/// Models that are smooth, rough, discrete, flat, wild and broken.
fn awkward(kind: u8, x: &[f64], rng: &mut Stream) -> f64 {
    let sum: f64 = x.iter().sum();
    match kind {
        0 => wave(sum, rng),
        1 => sum.floor(),
        2 => f64::from(rng.uniform() < 0.02),
        3 => 5.0,
        4 => (300.0 * sum).exp() * rng.exponential(),
        5 => sum.sqrt() + rng.normal() / rng.normal(),
        6 => sum.abs(),
        _ => wave(sum, rng) / f64::from(rng.uniform() < 0.5),
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn shifting_and_scaling_the_output(seed: u64, share: bool, x in -3.0..3.0, shift in -1e3..1e3, power in -40.0..40.0, negative: bool) {
        let factor = 10.0_f64.powf(power) * if negative { -1.0 } else { 1.0 };
        let adaptive = Adaptive::new(300).seed(seed).common_random_numbers(share);
        let plain = adaptive.derivative(wave, x).unwrap();
        let changed = adaptive.derivative(|x, rng| factor * (wave(x, rng) + shift), x).unwrap();
        prop_assert!(is_scaled(&changed, &plain, factor), "{changed} against {plain}");
    }

    #[test]
    fn scaling_the_parameter_by_a_power_of_two(seed: u64, share: bool, x in 0.1..3.0, power in -60..60) {
        let factor = 2.0_f64.powi(power);
        let adaptive = Adaptive::new(300).seed(seed).common_random_numbers(share);
        let plain = adaptive.derivative(wave, x).unwrap();
        let changed = adaptive.derivative(|x, rng| wave(x / factor, rng), x * factor).unwrap();
        prop_assert!(is_scaled(&changed, &plain, factor.recip()), "{changed} against {plain}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 600, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_budget_or_bound_is_ever_passed(
        seed: u64,
        share: bool,
        second: bool,
        kind in 0..8_u8,
        budget in 0..400_u64,
        axes in prop::collection::vec((
            prop::sample::select(vec![0.0, 1.0, 1e-7, 3e5]),
            prop::sample::select(vec![0.0, 1e-12, 0.3, f64::INFINITY]),
            prop::sample::select(vec![0.0, 1e-3, 7.0, f64::INFINITY]),
        ), 1..3),
    ) {
        let point: Vec<f64> = axes.iter().map(|axis| axis.0).collect();
        let bounds: Vec<_> = axes.iter().map(|(x, below, above)| (x - below, x + above)).collect();
        let calls = AtomicU64::new(0);
        let model = |x: &[f64], rng: &mut Stream| {
            calls.fetch_add(1, Ordering::Relaxed);
            assert!(x.iter().zip(&bounds).all(|(x, (low, high))| low <= x && x <= high));
            awkward(kind, x, rng)
        };
        let adaptive = Adaptive::new(budget).seed(seed).common_random_numbers(share).bounds(bounds.clone());
        let answer = if second { adaptive.hessian(&model, &point) } else { adaptive.jacobian(&model, &point) };
        let calls = calls.into_inner();
        prop_assert!(calls <= budget);
        match answer {
            Ok(answer) => {
                prop_assert_eq!(answer.evaluations, calls);
                for estimate in answer.iter().flatten() {
                    let is_sound = estimate.low <= estimate.value && estimate.value <= estimate.high;
                    prop_assert!(is_sound || (answer.failures > 0 || kind == 4) && !answer.warnings.is_empty(), "{answer:?}");
                }
            }
            Err(Error::Run(RunError::BudgetTooSmall { least, .. })) => prop_assert!(calls == 0 && least > budget),
            Err(error) => prop_assert!([4, 5, 7].contains(&kind), "{error}"),
        }
    }
}
