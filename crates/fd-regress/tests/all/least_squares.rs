//! Least squares against published figures and closed forms.

use approx::assert_relative_eq;
use fd_regress::{Error, ordinary, weighted};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The first of Anscombe's four data sets, whose line is 3.0001 + 0.5001x.
#[test]
fn anscombes_line_has_its_published_errors() {
    let x = [10.0, 8.0, 13.0, 9.0, 11.0, 14.0, 6.0, 4.0, 12.0, 7.0, 5.0];
    let y = [8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68];
    let fit = ordinary(&[&[1.0; 11], &x], &y).unwrap();
    assert_relative_eq!(fit.coefficients(), &[3.0001, 0.5001][..], epsilon = 1e-4);
    assert_relative_eq!(fit.covariance(0, 0).unwrap().sqrt(), 1.1247, epsilon = 1e-4);
    assert_relative_eq!(fit.covariance(1, 1).unwrap().sqrt(), 0.1179, epsilon = 1e-4);
    assert_relative_eq!(fit.unit_covariance(0, 1), -9.0 / 110.0, epsilon = 1e-12);
    assert_relative_eq!(fit.residuals()[0], 0.039, epsilon = 1e-4);
}

#[test]
fn a_weight_of_two_is_a_row_written_twice() {
    let once =
        weighted(&[&[1.0; 3], &[0.0, 1.0, 3.0]], &[1.0, 0.0, 4.0], &[1.0, 2.0, 1.0]).unwrap();
    let twice = ordinary(&[&[1.0; 4], &[0.0, 1.0, 1.0, 3.0]], &[1.0, 0.0, 0.0, 4.0]).unwrap();
    assert_relative_eq!(once.coefficients(), twice.coefficients(), epsilon = 1e-12);
    assert_relative_eq!(once.unit_covariance(1, 1), twice.unit_covariance(1, 1), epsilon = 1e-12);
}

#[test]
fn a_square_design_has_no_residual_variance() {
    let fit = ordinary(&[&[1.0, 1.0], &[1e-9, 2e-9]], &[3.0, 5.0]).unwrap();
    assert_relative_eq!(fit.coefficients(), &[1.0, 2e9][..], max_relative = 1e-12);
    assert_eq!(fit.covariance(0, 0), None);
}

#[test]
fn bad_designs_are_errors() {
    let (ones, y) = ([1.0; 3], [1.0, 2.0, 4.0]);
    assert_eq!(ordinary(&[&ones, &[0.3; 3]], &y), Err(Error::RankDeficient { column: 1 }));
    assert_eq!(ordinary(&[&[0.0; 3], &y], &y), Err(Error::RankDeficient { column: 0 }));
    assert_eq!(
        weighted(&[&ones, &y], &y, &[0.0, 0.0, 1.0]),
        Err(Error::RankDeficient { column: 1 })
    );
    assert_eq!(weighted(&[&ones], &y, &[1.0, -1.0, 1.0]), Err(Error::BadRow { row: 1 }));
    assert_eq!(ordinary(&[&ones], &[1.0, 2.0, f64::NAN]), Err(Error::BadRow { row: 2 }));
    assert_eq!(ordinary(&[&ones[..2]], &y), Err(Error::Length { expected: 3, found: 2 }));
    assert_eq!(ordinary(&[], &y), Err(Error::Shape { rows: 3, columns: 0 }));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn weighted_residuals_are_orthogonal_to_the_columns(
        rows in prop::collection::vec((-5.0..5.0_f64, -5.0..5.0_f64, 0.1..10.0_f64), 6..40),
    ) {
        let column = |power| rows.iter().map(|row| row.0.powi(power)).collect::<Vec<_>>();
        let columns = [column(0), column(1), column(2)];
        let (y, w): (Vec<_>, Vec<_>) = rows.iter().map(|row| (row.1, row.2)).unzip();
        let fit = weighted(&[&columns[0], &columns[1], &columns[2]], &y, &w).unwrap();
        for x in &columns {
            let product: f64 = (0..y.len()).map(|i| w[i] * x[i] * fit.residuals()[i]).sum();
            prop_assert!(product.abs() < 1e-8);
        }
    }
}
