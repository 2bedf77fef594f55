//! The local regression, against polynomials and against the textbook's formulas in weight space.

use approx::assert_relative_eq;
use fd_regress::local::{Errors, Kernel, Part, Posterior, Term};
use fd_regress::matrix::Matrix;

/// Points that fill the square evenly, by an additive recurrence.
fn scattered(count: usize) -> Matrix {
    let step = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];
    Matrix::from_fn(2, count, |axis, k| 2.0 * ((k + 1) as f64 * step[axis]).fract() - 1.0)
}

fn kernel(terms: &[(Term, f64)]) -> Kernel {
    let mut variances = [0.0; Term::COUNT];
    terms.iter().for_each(|&(term, variance)| variances[term.place()] = variance);
    Kernel { variances, axes: Matrix::diagonal(&[1.0, 1.0]) }
}

fn white(count: usize, variance: f64) -> Errors {
    (0..count).map(|k| (k, k, variance)).collect()
}

#[test]
fn two_polynomials_are_recovered_with_their_slopes_and_curvatures() {
    let points = scattered(40);
    let outputs: [fn(f64, f64) -> f64; 2] =
        [|x, y| 3.0 + x - 2.0 * x * y + y.powi(4), |x, y| x * x * y + 5.0 * (x * x + y * y)];
    let values =
        Matrix::from_fn(40, 2, |k, output| outputs[output](points[(0, k)], points[(1, k)]));
    let all = Kernel { variances: [1.0; Term::COUNT], ..kernel(&[]) };
    let series =
        Posterior::new(all, points, &white(40, 1e-12), &values).unwrap().series(&[1.0, 2.0]);

    let (x, y) = (0.3, -0.6);
    let change = series.changes(&Matrix::from_columns(2, [[x, y]]))[0];
    assert_relative_eq!(series.level(), 3.0, epsilon = 1e-6);
    assert_relative_eq!(3.0 + change, outputs[0](x, y) + 2.0 * outputs[1](x, y), epsilon = 1e-6);
    let slope = [
        1.0 - 2.0 * y + 4.0 * x * y + 20.0 * x,
        -2.0 * x + 4.0 * y * y * y + 2.0 * x * x + 20.0 * y,
    ];
    assert_relative_eq!(&series.slope(&[x, y])[..], &slope[..], epsilon = 1e-5);
    let curvature = [4.0 * y + 20.0, 4.0 * x - 2.0, 4.0 * x - 2.0, 12.0 * y * y + 20.0];
    assert_relative_eq!(series.curvature(&[x, y]).entries(), &curvature[..], epsilon = 1e-4);
}

#[test]
fn under_a_wide_prior_a_slope_has_the_variance_of_least_squares() {
    let points = scattered(12);
    let values = Matrix::from_fn(12, 1, |k, _| (k as f64).sin());
    let plain =
        fd_regress::ordinary(&[&[1.0; 12], &points.row(0), &points.row(1)], values.column(0));
    let (plain, linear) = (plain.unwrap(), kernel(&[(Term::Order(1), 1e5)]));
    let posterior = Posterior::new(linear, points, &white(12, 1.0), &values).unwrap();

    let slope = posterior.series(&[1.0]).slope(&[0.0, 0.0]);
    assert_relative_eq!(&slope[..], &plain.coefficients()[1..], max_relative = 1e-4);
    let covariance = posterior.covariance(Part::Linear, &Matrix::diagonal(&[1.0, 1.0]));
    for (i, j) in [(0, 0), (0, 1), (1, 1)] {
        assert_relative_eq!(
            covariance[(i, j)],
            plain.unit_covariance(i + 1, j + 1),
            epsilon = 1e-4
        );
    }
}

#[test]
fn a_score_is_the_slope_of_the_evidence() {
    let points = scattered(15);
    let values = Matrix::from_fn(15, 2, |k, output| ((k + 3 * output) as f64).cos());
    let all = Kernel { variances: [0.3; Term::COUNT], ..kernel(&[]) };
    let fit =
        |kernel, noise| Posterior::new(kernel, points.clone(), &white(15, noise), &values).unwrap();
    let (posterior, nudge) = (fit(all.clone(), 0.1), 1e-6_f64);
    let (influence, weights) = (posterior.influence(), posterior.weights());
    let slope = |moved: Posterior| 2.0 * (moved.evidence() - posterior.evidence()) / nudge;

    for (place, score) in influence.of_terms(weights).into_iter().enumerate() {
        let mut moved = all.clone();
        moved.variances[place] *= nudge.exp();
        assert_relative_eq!(slope(fit(moved, 0.1)), score.squares - score.freedom, epsilon = 1e-3);
    }
    let noise = (0..15).map(|k| influence.of_error(weights, k, k));
    let noise: f64 = noise.map(|score| 0.1 * (score.squares - score.freedom)).sum();
    assert_relative_eq!(slope(fit(all, 0.1 * nudge.exp())), noise, epsilon = 1e-3);
}

#[test]
fn wild_values_are_pulled_in_and_no_others() {
    let points = scattered(60);
    let clean: Vec<f64> = (0..60).map(|k| points[(0, k)] + 0.1 * (k as f64).sin()).collect();
    let mut values = clean.clone();
    (values[7], values[30]) = (1e10, -1e4);
    let column = Matrix::from_columns(60, [&values]);
    let posterior =
        Posterior::new(kernel(&[(Term::Order(1), 1.0)]), points, &white(60, 0.01), &column);
    let pulled = posterior.unwrap().influence().pull_in(&mut values, 4.0, 10);

    assert_eq!(pulled.iter().map(|&(place, _)| place).collect::<Vec<_>>(), [30, 7]);
    assert!(values.iter().zip(&clean).all(|(value, clean)| (value - clean).abs() < 0.6));
}
