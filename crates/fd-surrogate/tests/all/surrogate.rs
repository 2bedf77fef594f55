//! What a surrogate learns from simulators whose laws are known.
//!
//! Each tolerance is four standard errors or more, so a test's false-alarm rate is below 10⁻³.

use approx::assert_relative_eq;
use fd_eval::archive::Archive;
use fd_eval::problem::Response;
use fd_eval::{Evaluator, RunOptions, Seeding, Stream};
use fd_regress::matrix::Matrix;
use fd_surrogate::{Coordinates, Family, Fit, Surrogate};

/// One parameter, as it is.
struct Line;

impl Coordinates for Line {
    fn coordinates<'p>(&self, points: impl IntoIterator<Item = &'p [f64]>) -> Matrix {
        Matrix::from_columns(1, points)
    }

    fn normals(&self) -> Matrix {
        Matrix::identity(1)
    }
}

/// Learns from twelve groups of five points between −1 and 1.
fn learn(
    model: fn(f64, &mut Stream) -> f64,
    replications: u64,
    seeding: Seeding,
) -> (Surrogate, Fit) {
    let (model, mut options) =
        (move |x: &[f64], rng: &mut Stream| model(x[0], rng), RunOptions::default());
    options.seed = Some(1);
    let mut evaluator = Evaluator::new(&model, &[0.0], u64::MAX, &options, seeding).unwrap();
    let mut archive = Archive::default();
    for group in 0..12 {
        let points = [0, 1, 2, 3, 4].map(|k| vec![f64::from(12 * k + group) / 29.5 - 1.0]);
        archive.measure(&mut evaluator, &points, replications).unwrap();
    }
    let mut surrogate =
        Surrogate::new(Response::Mean { output: 0, sign: 1.0 }, evaluator.shares_seeds());
    (0..4).for_each(|_| assert!(surrogate.learn(&archive, &Line)));
    let fit = surrogate.fit(&archive, &Line).unwrap();
    (surrogate, fit)
}

fn mean_at(fit: &Fit, x: f64) -> f64 {
    fit.value(fit.changes_at(&Matrix::from_columns(1, [[x]]))[0])
}

/// The standard deviation of one evaluation at `x`, under the identity.
fn noise_at(fit: &Fit, x: f64) -> f64 {
    fit.scale * fit.noise(&[x], fit.changes_at(&Matrix::from_columns(1, [[x]]))[0]).sqrt()
}

#[test]
fn a_chance_gets_the_logit_and_stays_between_0_and_1() {
    let model =
        |x: f64, rng: &mut Stream| f64::from(rng.uniform() < 1.0 / (1.0 + (-8.0 * x).exp()));
    let (_, fit) = learn(model, 100, Seeding::Independent);
    assert_eq!(fit.family(), Family::Binomial);
    assert_relative_eq!(fit.scale * fit.slope_at(&[0.0])[0], 8.0, epsilon = 1.5);
    assert!(
        (0.0..0.01).contains(&mean_at(&fit, -1.0)) && (0.99..1.0).contains(&mean_at(&fit, 1.0))
    );
}

#[test]
fn a_count_gets_the_logarithm() {
    let model = |x: f64, rng: &mut Stream| {
        let mut time = (1.0 + 3.0 * x).exp();
        let arrives = |_: &i32| {
            time -= rng.exponential();
            time > 0.0
        };
        (0..).take_while(arrives).count() as f64
    };
    let (_, fit) = learn(model, 20, Seeding::Independent);
    assert_eq!(fit.family(), Family::Poisson);
    assert_relative_eq!(fit.scale * fit.slope_at(&[0.0])[0], 3.0, epsilon = 0.4);
}

/// The mean of the logarithms would give 0.56 of it.
#[test]
fn a_wait_gets_the_logarithm_and_keeps_its_mean_whatever_its_sign() {
    let models: [fn(f64, &mut Stream) -> f64; 2] = [
        |x, rng| 5.0 * (4.0 * x).exp() * rng.exponential(),
        |x, rng| -5.0 * (4.0 * x).exp() * rng.exponential(),
    ];
    for (model, sign) in models.into_iter().zip([1.0, -1.0]) {
        let (_, fit) = learn(model, 20, Seeding::Independent);
        assert_eq!(fit.family(), Family::Gamma);
        assert_relative_eq!(fit.value(0.0), sign * 5.0, max_relative = 0.2);
    }
}

#[test]
fn noise_that_grows_with_the_mean_is_learnt_at_both_ends() {
    let model = |x: f64, rng: &mut Stream| 10.0 * x + 0.1_f64.hypot(x + 1.0) * rng.normal();
    let (_, fit) = learn(model, 10, Seeding::Independent);
    assert_eq!(fit.family(), Family::Normal);
    assert_relative_eq!(noise_at(&fit, 1.0), 2.0, max_relative = 0.25);
    assert!(noise_at(&fit, -1.0) < 0.3);
}

#[test]
fn a_level_that_seeds_share_does_not_blur_the_slope() {
    let (_, fit) = learn(|x, rng| x - x * x + 100.0 * rng.normal(), 1, Seeding::Common);
    assert_relative_eq!(fit.scale * fit.slope_at(&[0.0])[0], 1.0, epsilon = 1e-3);
    assert_relative_eq!(fit.scale * fit.hessian()[(0, 0)], -2.0, epsilon = 1e-3);
}

#[test]
fn a_ripple_is_told_from_noise_by_its_replications() {
    let (_, fit) =
        learn(|x, rng| x + 0.3 * (1e3 * x).sin() + 0.01 * rng.normal(), 5, Seeding::Independent);
    assert!(fit.roughness() > 10.0 * fit.typical_noise());
}

#[test]
fn one_wild_value_is_reported_and_does_not_move_the_fit() {
    let model = |x: f64, rng: &mut Stream| {
        x + 0.1 * rng.normal() + 1e9 * f64::from((x - 0.32).abs() < 0.01)
    };
    let (surrogate, fit) = learn(model, 1, Seeding::Independent);
    assert_eq!(surrogate.outliers(), 1);
    assert_relative_eq!(mean_at(&fit, 0.32), 0.32, epsilon = 0.15);
}
