//! The curves that an optimum's page draws are the model's own mean.

use fd_core::Stream;
use fd_core::formula::Constraint;
use fd_dfo::{Minimizer, Optimizer};

fn hill(x: &[f64]) -> f64 {
    5.0 - (x[0] - 1.0).powi(2) - 3.0 * (x[1] + 2.0).powi(2) - (x[0] - 1.0) * (x[1] + 2.0)
}

/// One evaluation's noise is 0.05, so a dot that is off by 0.3 is six deviations away.
#[test]
fn curves_and_dots_follow_the_mean_along_each_parameter() {
    let model = |x: &[f64], rng: &mut Stream| hill(x) + 0.05 * rng.normal();
    let method = Minimizer::new(300).seed(1).common_random_numbers(false);
    let best = method.maximize(&model, &[0.0, 0.0]).unwrap();
    assert_eq!(best.profiles.len(), 2);
    for profile in &best.profiles {
        assert!(profile.sites.len() > 10);
        for &[along, height, _] in profile.curve.iter().chain(&profile.sites) {
            let mut x = best.x.clone();
            x[profile.parameter] = along;
            assert!((height - hill(&x)).abs() < 0.3, "{height} at {x:?}");
        }
    }
}

#[test]
fn under_an_equality_the_other_parameter_gives_way() {
    let model = |x: &[f64], rng: &mut Stream| hill(x) + 0.05 * rng.normal();
    let sum = Constraint::new("a + b == 0", &["a", "b"], &[]).unwrap();
    let method = Minimizer::new(200).seed(1).common_random_numbers(false).subject_to(sum);
    let best = method.maximize(&model, &[0.0, 0.0]).unwrap();
    for &[a, height, _] in &best.profiles[0].curve {
        assert!((height - hill(&[a, -a])).abs() < 0.3, "{height} at {a}");
    }
}
