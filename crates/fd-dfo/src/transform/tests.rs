//! The transform, against its closed forms.

use approx::assert_relative_eq;
use fd_core::RunOptions;
use fd_core::formula::Constraint;
use fd_core::problem::{Problem, Response};
use fd_regress::matrix::Matrix;
use fd_surrogate::Coordinates;

use super::{Axis, Domain, Transform};

fn transform(start: &[f64], logs: &[usize], set: impl FnOnce(&mut RunOptions)) -> Transform {
    let mut options = RunOptions::default();
    set(&mut options);
    Transform::new(
        &Problem::new(start, &options, logs, Response::Mean { output: 0, sign: 1.0 }).unwrap(),
    )
}

fn subject_to(text: &str) -> impl FnOnce(&mut RunOptions) {
    move |options| {
        options.question.constraints.push(Constraint::new(text, &["a", "b", "c"], &[]).unwrap())
    }
}

/// A first radius is half of the start, or half of ln 10 on a log scale.
#[test]
fn coordinates_count_first_radii_on_each_parameters_scale() {
    let transform = transform(&[4.0, 100.0], &[1], |_| {});
    assert_relative_eq!(&transform.point(&[1.0, 2.0])[..], &[6.0, 1e3][..], max_relative = 1e-12);
    let back = transform.coordinates([&[3.0, 10.0][..]]);
    assert_relative_eq!(back.entries(), &[-0.5, -2.0][..], epsilon = 1e-12);
}

#[test]
fn reshaping_keeps_the_inverse_and_the_volume() {
    let mut transform = transform(&[4.0, -2.0], &[], |_| {});
    let turned = Matrix::from_columns(2, [[0.6, 0.8], [-0.8, 0.6]]);
    assert_relative_eq!(transform.reshape(&turned, &[0.9, 0.1]), 0.3, epsilon = 1e-12);
    assert_relative_eq!(transform.size(), 0.3, epsilon = 1e-12);
    assert_relative_eq!(
        &transform.offsets(&[0.6, 0.8])[..],
        &[2.0 * 0.54, 0.72][..],
        epsilon = 1e-12
    );
    let point = transform.point(&[0.3, -1.1]);
    assert_relative_eq!(
        transform.coordinates([&point[..]]).entries(),
        &[0.3, -1.1][..],
        epsilon = 1e-9
    );
}

#[test]
fn an_equality_takes_a_coordinate_and_holds_at_every_point() {
    let transform = transform(&[1.0, 2.0, 3.0], &[], subject_to("a + b + c == 6"));
    assert_eq!(transform.dimension(), 2);
    let point = transform.point(&[0.7, -1.3]);
    assert_relative_eq!(point.iter().sum::<f64>(), 6.0, epsilon = 1e-12);
    assert_relative_eq!(
        transform.coordinates([&point[..]]).entries(),
        &[0.7, -1.3][..],
        epsilon = 1e-9
    );
}

/// The first radii are all 1, so the nearest point is the foot of the perpendicular.
#[test]
fn the_domain_projects_onto_a_known_inequality() {
    let transform = transform(&[2.0; 3], &[], subject_to("a + b <= 5"));
    let at = Domain::new(&transform, Axis::room).nearest(&[2.0, 1.0, 0.5]).unwrap();
    assert_relative_eq!(&transform.point(&at)[..], &[3.0, 2.0, 2.5][..], epsilon = 1e-8);
}

#[test]
fn a_scale_that_shows_no_effect_halves_its_distance_from_1_in_powers_of_ten() {
    let mut transform = transform(&[1e-16], &[], |_| {});
    for power in [-8.0, -4.0, -2.0, -1.0] {
        transform.extend(0);
        assert_relative_eq!(transform.axes()[0].extent(1e-16).log10(), power, epsilon = 0.03);
    }
}
