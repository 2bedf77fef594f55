//! The Gaussian process, against polynomials, least squares and dense algebra.

use approx::assert_relative_eq;
use fd_eval::Stream;
use fd_regress::matrix::Matrix;
use fd_surrogate::process::{Errors, Kernel, LeaveOneOut, Posterior, SPLINE, TERMS};

/// Points that fill the square evenly, by an additive recurrence.
fn scattered(count: usize) -> Matrix {
    let step = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];
    Matrix::from_fn(2, count, |axis, k| 2.0 * ((k + 1) as f64 * step[axis]).fract() - 1.0)
}

fn kernel(variance: impl Fn(usize) -> f64) -> Kernel {
    Kernel { variances: std::array::from_fn(variance), axes: Matrix::identity(2) }
}

fn white(count: usize, variance: f64) -> Errors {
    (0..count).map(|k| (k, k, variance)).collect()
}

/// Fifteen noisy values of nothing in particular, under every term.
fn wiggly(kernel: Kernel, noise: f64) -> Posterior {
    let values = Matrix::from_fn(15, 1, |k, _| (k as f64).cos());
    Posterior::new(kernel, scattered(15), white(15, noise), &values).unwrap()
}

#[test]
fn two_polynomials_are_recovered_with_their_slopes_and_curvatures() {
    let points = scattered(40);
    let outputs: [fn(f64, f64) -> f64; 2] =
        [|x, y| 3.0 + x - 2.0 * x * y + y.powi(4), |x, y| x * x * y + 5.0 * (x * x + y * y)];
    let values =
        Matrix::from_fn(40, 2, |k, output| outputs[output](points[(0, k)], points[(1, k)]));
    let polynomial = kernel(|term| f64::from(term != SPLINE));
    let posterior = Posterior::new(polynomial, points, white(40, 1e-12), &values).unwrap();

    let (x, y) = (0.3, -0.6);
    assert_relative_eq!(posterior.levels(), &[3.0, 0.0][..], epsilon = 1e-6);
    let changes = posterior.changes(&Matrix::from_columns(2, [[x, y]]));
    assert_relative_eq!(
        changes.entries(),
        &[outputs[0](x, y) - 3.0, outputs[1](x, y)][..],
        epsilon = 1e-6
    );
    let slope = [
        1.0 - 2.0 * y + 4.0 * x * y + 20.0 * x,
        -2.0 * x + 4.0 * y * y * y + 2.0 * x * x + 20.0 * y,
    ];
    assert_relative_eq!(&posterior.gradient(&[1.0, 2.0], &[x, y])[..], &slope[..], epsilon = 1e-5);
    let hessian = posterior.hessian(&[1.0, 2.0]);
    assert_relative_eq!(hessian.entries(), &[20.0, -2.0, -2.0, 20.0][..], epsilon = 1e-4);
}

#[test]
fn with_the_spline_its_derivatives_are_the_differences_of_its_mean() {
    let (posterior, h) = (wiggly(kernel(|_| 0.3), 0.1), 1e-5);
    let mean = |x: f64, y: f64| posterior.changes(&Matrix::from_columns(2, [[x, y]]))[(0, 0)];
    let (x, y) = (0.4, -0.2);
    let slope =
        [mean(x + h, y) - mean(x - h, y), mean(x, y + h) - mean(x, y - h)].map(|it| it / (2.0 * h));
    assert_relative_eq!(&posterior.gradient(&[1.0], &[x, y])[..], &slope[..], epsilon = 1e-7);
    let [ahead, behind] = [h, -h].map(|by| posterior.gradient(&[1.0], &[by, 0.0]));
    let curvature = [0, 1].map(|k| (ahead[k] - behind[k]) / (2.0 * h));
    assert_relative_eq!(posterior.hessian(&[1.0]).column(0), &curvature[..], epsilon = 1e-3);
}

#[test]
fn under_a_wide_prior_a_line_has_the_estimates_and_variances_of_least_squares() {
    let (points, values) = (scattered(12), Matrix::from_fn(12, 1, |k, _| (k as f64).sin()));
    let plain =
        fd_regress::ordinary(&[&[1.0; 12], &points.row(0), &points.row(1)], values.column(0))
            .unwrap();
    let line = kernel(|term| 1e5 * f64::from(term == 0));
    let posterior = Posterior::new(line, points, white(12, 1.0), &values).unwrap();

    assert_relative_eq!(
        posterior.slopes().entries(),
        &plain.coefficients()[1..],
        max_relative = 1e-4
    );
    for (i, j) in [(0, 0), (0, 1), (1, 1)] {
        let expected = plain.unit_covariance(i + 1, j + 1);
        assert_relative_eq!(posterior.slope_covariance()[(i, j)], expected, epsilon = 1e-4);
    }
    let covariance = Matrix::from_fn(3, 3, |i, j| plain.unit_covariance(i, j));
    let variance =
        posterior.value_variances(&Matrix::from_columns(2, [[0.5, -2.0]]), &[0.0], &Errors::new());
    assert_relative_eq!(variance[0], covariance.form(&[1.0, 0.5, -2.0]), epsilon = 1e-4);
}

/// A constant with a variance of 10⁶ stands in for the flat prior.
#[test]
fn its_mean_and_covariance_are_those_of_dense_conditioning() {
    let (prior, points, at) =
        (kernel(|_| 0.3), scattered(15), Matrix::from_columns(2, [[0.2, 0.9], [-1.3, 0.1]]));
    let own = prior.covariance(&points, &points);
    let all = Matrix::from_fn(15, 15, |i, j| own[(i, j)] + 1e6 + 0.1 * f64::from(i == j));
    let (inverse, cross) = (all.cholesky().unwrap().inverse(), prior.covariance(&points, &at));
    let mean = cross.dots(&inverse.apply(&Vec::from_iter((0..15).map(|k| f64::from(k).cos()))));
    let mut covariance = prior.covariance(&at, &at);
    covariance.add(-1.0, &cross.gram(&inverse.times(&cross)));

    let posterior = wiggly(prior, 0.1);
    assert_relative_eq!(posterior.changes(&at).entries(), &mean[..], epsilon = 1e-4);
    assert_relative_eq!(posterior.covariance(&at).entries(), covariance.entries(), epsilon = 1e-4);
}

#[test]
fn a_score_is_the_slope_of_the_marginal_likelihood() {
    let (posterior, nudge) = (wiggly(kernel(|_| 0.3), 0.1), 1e-6_f64);
    let others = LeaveOneOut::of(&posterior);
    let slope = |moved: Posterior| {
        2.0 * (moved.log_marginal_likelihood() - posterior.log_marginal_likelihood()) / nudge
    };
    let scores = others.kernel_scores(&posterior);
    for (term, score) in (0..TERMS).zip(scores) {
        let moved = kernel(|place| 0.3 * if place == term { nudge.exp() } else { 1.0 });
        assert_relative_eq!(
            slope(wiggly(moved, 0.1)),
            score.squares - score.freedom,
            epsilon = 1e-3
        );
    }
    let noise = (0..15).map(|k| others.error_score(posterior.weights(), k, k));
    let noise: f64 = noise.map(|score| 0.1 * (score.squares - score.freedom)).sum();
    assert_relative_eq!(slope(wiggly(kernel(|_| 0.3), 0.1 * nudge.exp())), noise, epsilon = 1e-3);
}

/// A variance of 4,000 draws is off by 10% with a chance of 10⁻⁵.
#[test]
fn draws_have_the_posterior_variances_of_the_slope_and_the_curvature() {
    let posterior = wiggly(kernel(|_| 0.3), 0.1);
    let draws = posterior.draw_errors(4_000, &mut Stream::new(1)).unwrap();
    let direction = [0.6, 0.8];
    let slopes =
        draws.iter().map(|(slope, _)| (0.6 * slope[0] + 0.8 * slope[1]).powi(2)).sum::<f64>();
    assert_relative_eq!(
        slopes / 4e3,
        posterior.slope_covariance().form(&direction),
        max_relative = 0.1
    );
    let curvatures = draws.iter().map(|(_, hessian)| hessian.form(&direction).powi(2)).sum::<f64>();
    let expected = posterior.curvature_variances(&Matrix::from_columns(2, [direction]))[0];
    assert_relative_eq!(curvatures / 4e3, expected, max_relative = 0.1);
}

#[test]
fn a_few_wild_values_are_set_aside_and_many_count_in_full() {
    let points = scattered(60);
    let clean: Vec<f64> = (0..60).map(|k| points[(0, k)] + 0.1 * (k as f64).sin()).collect();
    let (line, column) = (kernel(|term| f64::from(term == 0)), Matrix::from_columns(60, [&clean]));
    let others = LeaveOneOut::of(&Posterior::new(line, points, white(60, 0.01), &column).unwrap());

    let mut values = clean.clone();
    (values[7], values[30]) = (1e10, -1e4);
    assert_eq!(others.outliers(&values, 5.0).0, [7, 30]);
    others.impute(&mut values, &[7, 30]);
    assert_relative_eq!(&values[..], &clean[..], epsilon = 0.15);
    values.iter_mut().step_by(6).for_each(|value| *value += 100.0);
    assert_eq!(others.outliers(&values, 5.0).0, [0_usize; 0]);
}
