//! Kinds of model on which a narrow interval would be wrong.
//!
//! Each runs on 400 seeds. With true coverage of 95%, fewer than 365 of them cover in about one check
//! of 2,000. With 85%, that many do in one of 6,000.

use std::sync::Mutex;

use fd_estimators::{Adaptive, Answer, Estimate, Estimator, Model, ModelError, Stream};

#[track_caller]
fn check(truth: f64, widest: f64, estimate: impl Fn(u64) -> Estimate) {
    let is_good =
        |one: &Estimate| (one.low..=one.high).contains(&truth) && one.half_width() < widest;
    let good = (0..400).map(estimate).filter(is_good).count();
    assert!(good >= 365, "{good} of 400");
}

fn independent(seed: u64) -> Adaptive {
    Adaptive::new(1_000).seed(seed).common_random_numbers(false)
}

fn is_staircase(answer: &Answer<Estimate>) -> bool {
    answer.typed_warnings.iter().any(|warning| warning.code() == "staircase")
}

/// The estimate, if it comes with the warning.
fn trend(answer: Answer<Estimate>) -> Estimate {
    let missing = Estimate::new(f64::NAN, 0.0, 0.0, Default::default());
    if is_staircase(&answer) { answer.result } else { missing }
}

#[test]
fn a_rounded_parameter_gives_the_trend_and_a_warning() {
    let cents =
        |x: f64, rng: &mut Stream| (1.0 + 0.2 * rng.normal()) * (100.0 * x).round().powi(2) / 1e4;
    check(2.6, 0.2, |seed| trend(Adaptive::new(1_000).seed(seed).derivative(cents, 1.3).unwrap()));

    let jobs = |x: f64, rng: &mut Stream| (0..x as u8).map(|_| rng.exponential()).sum::<f64>();
    check(1.0, 0.4, |seed| trend(Adaptive::new(400).seed(seed).derivative(jobs, 12.0).unwrap()));

    let batch = |x: f64, rng: &mut Stream| x.round().sqrt() + 0.01 * rng.normal();
    let found = (0..400).map(|seed| trend(independent(seed).derivative(batch, 36.0).unwrap()));
    // About 13% of runs miss these wide stairs, so this only guards against a collapse. At that rate it
    // fails once in 200.
    let good =
        found.filter(|it| (it.low..=it.high).contains(&(1.0 / 12.0)) && it.half_width() < 0.02);
    assert!(good.count() >= 330);

    let exact =
        trend(Adaptive::new(1_000).seed(1).derivative(|x, _| x.round().powi(2), 5.0).unwrap());
    assert!(exact.low < 10.0 && 10.0 < exact.high && exact.half_width() < 1.0, "{exact}");
}

#[test]
fn ripples_single_jumps_and_jumping_paths_are_no_staircase() {
    let ripple = |x: f64, rng: &mut Stream| x + 0.05 * (20.0 * x).sin() + 0.005 * rng.normal();
    check(1.0 + 40.0_f64.cos(), 0.1, |seed| {
        independent(seed).derivative(ripple, 2.0).unwrap().result
    });

    let fee = |x: f64, rng: &mut Stream| rng.normal() + f64::from(x > 1.1);
    let passed =
        |x: f64, rng: &mut Stream| (0..10).map(|_| f64::from(rng.normal() < x)).sum::<f64>();
    for adaptive in (0..10).map(|seed| Adaptive::new(1_000).seed(seed)) {
        assert!(!is_staircase(&adaptive.derivative(fee, 1.0).unwrap()));
        assert!(!is_staircase(&adaptive.derivative(passed, 1.0).unwrap()));
    }
}

/// A seed that sells nothing is flat until it jumps, and the others slope at that place.
#[test]
fn paths_that_slope_between_their_jumps_are_no_staircase() {
    let takings = |price: f64, rng: &mut Stream| {
        price * (0..3).map(|_| f64::from(rng.exponential() > price)).sum::<f64>()
    };
    for seed in 0..40 {
        let slope = Adaptive::new(2_000).seed(seed).derivative(takings, 1.5).unwrap();
        assert!(!is_staircase(&slope), "seed {seed}");
    }
}

#[test]
fn a_straight_response_with_a_kink_some_way_off() {
    check(2.0, 0.15, |seed| {
        let cap = 4.8 + 0.02 * seed as f64;
        let capped = |x: f64, rng: &mut Stream| 2.0 * x.min(cap) + 0.5 * rng.normal();
        independent(seed).derivative(capped, 3.5).unwrap().result
    });
}

/// The mean is exp(-x) / 5, and over one seed in 8 moves at the first step. Were a far step taken
/// after 20 flat seeds, 7% of runs would take one, and over 45 of 400 in one test of 2,000.
#[test]
fn a_payoff_that_most_seeds_miss_is_not_sought_far_out() {
    let strays = Mutex::new(std::collections::BTreeSet::new());
    check(-0.2 * (-0.5_f64).exp(), 0.5, |seed| {
        let claim = |x: f64, rng: &mut Stream| {
            strays.lock().unwrap().extend((x.abs() > 5.0).then_some(seed));
            f64::from(rng.uniform() < 0.2) * (rng.exponential() - x).max(0.0)
        };
        Adaptive::new(200).seed(seed).derivative(claim, 0.5).unwrap().result
    });
    assert!(strays.lock().unwrap().len() <= 45, "{strays:?}");
}

#[test]
fn noise_that_explodes_at_long_steps_leaves_the_short_ones_alone() {
    let unstable = |x: f64, rng: &mut Stream| {
        let (count, wild) = ((x + rng.uniform()).floor(), rng.normal());
        count + if x > 1.4 { 1e9 * wild } else { 0.0 }
    };
    check(1.0, 0.4, |seed| {
        Adaptive::new(4_000).seed(seed).derivative(unstable, 1.0).unwrap().result
    });
}

/// A logarithm whose noise wanders, and also rises by `warming` with each call.
struct Timing {
    state: Mutex<(f64, Stream)>,
    memory: f64,
    warming: f64,
}

impl Model for Timing {
    fn evaluate(&self, x: &[f64], _: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        let (level, rng) = &mut *self.state.lock().unwrap();
        *level = self.memory * *level + self.warming + 0.04 * rng.normal();
        outputs[0] = x[0].ln() + *level + 0.05 * rng.normal();
        Ok(())
    }

    fn is_seeded(&self) -> bool {
        false
    }
}

#[test]
fn drifting_noise_does_not_pass_for_a_slope() {
    for (memory, warming) in [(0.98, 0.0), (1.0, 0.002)] {
        check(0.5, 0.4, |seed| {
            let model = Timing { state: Mutex::new((0.0, Stream::new(seed))), memory, warming };
            independent(seed)
                .bounds([(0.1, 10.0)])
                .gradient(&model, &[2.0])
                .unwrap()
                .result
                .remove(0)
        });
    }
}

#[test]
fn a_stand_in_for_failure_is_kept_out_of_the_fit() {
    for (edge, stand_in, widest) in [(0.98, 1e25, 0.05), (0.9, -999.0, 0.01), (0.9, 1e300, 0.01)] {
        let model = |x: f64, rng: &mut Stream| {
            if x < edge { stand_in } else { x.powi(3) + 1e-3 * rng.normal() }
        };
        check(3.0, widest, |seed| independent(seed).derivative(model, 1.0).unwrap().result);
    }
}

#[test]
fn a_pole_within_reach() {
    let model = |x: f64, rng: &mut Stream| x.recip() + 0.01 * rng.normal();
    check(-1.0, 0.02, |seed| independent(seed).derivative(model, 1.0).unwrap().result);
}

/// The chance of passing is Φ((10.3 − x) / 0.25) − Φ((9.7 − x) / 0.25).
#[test]
fn a_peak_much_narrower_than_the_first_step() {
    let passes = |x: f64, rng: &mut Stream| f64::from((x + 0.25 * rng.normal() - 10.0).abs() < 0.3);
    check(-1.4223, 1.5, |seed| independent(seed).derivative(passes, 10.25).unwrap().result);
}

#[test]
fn the_outputs_own_mean_has_an_interval() {
    let waits =
        |x: &[f64], rng: &mut Stream| x.iter().map(|rate| rng.exponential() / rate).sum::<f64>();
    for share in [true, false] {
        check(1.75, 0.4, |seed| {
            let adaptive = Adaptive::new(3_000).seed(seed).common_random_numbers(share);
            let adaptive = adaptive.bounds([(0.0, f64::INFINITY); 3]);
            adaptive.gradient(&waits, &[1.0, 2.0, 4.0]).unwrap().means.remove(0)
        });
    }
}

/// Each quotient has the standard deviation 1, so central differences would give 0.01. The mean of
/// 400 squares is known to 7%: a false alarm in under one run of 1,000.
#[test]
fn smooth_paths_share_one_centre() {
    let total = |x: &[f64], rng: &mut Stream| x.iter().map(|x| x * rng.exponential()).sum::<f64>();
    let gradients = (0..40).flat_map(|seed| {
        Adaptive::new(2_000).seed(seed).gradient(&total, &[1.0; 10]).unwrap().result
    });
    let mse = gradients.map(|slope| (slope.value - 1.0).powi(2)).sum::<f64>() / 400.0;
    assert!(mse < 0.0085, "{mse}");
}

/// The best central difference along one axis has the error 5.15·10⁻⁴ here, and the axes alone reach
/// 0.6 of that. The mean of 200 squares is known to 15%, and the limit is half of theirs.
#[test]
fn many_parameters_move_together() {
    let sines =
        |x: &[f64], rng: &mut Stream| x.iter().map(|x| x.sin()).sum::<f64>() + 0.1 * rng.normal();
    let gradients = (0..10).flat_map(|seed| {
        let adaptive = Adaptive::new(4_000).seed(seed).common_random_numbers(false);
        adaptive.gradient(&sines, &[1.0; 20]).unwrap().result
    });
    let errors: Vec<_> =
        gradients.map(|slope| (slope.value - 1.0_f64.cos(), slope.half_width())).collect();
    assert!(errors.iter().map(|(error, _)| error * error).sum::<f64>() / 200.0 < 0.3 * 5.15e-4);
    assert!(errors.iter().filter(|(error, half_width)| error.abs() < *half_width).count() >= 178);
}
