//! Weights from the covariance of the model's own runs (3): each output is regressed on a few before
//! it, which is a banded Cholesky factor of the inverse. Time and memory are linear in the outputs.

use fd_core::problem::Weights;
use fd_regress::matrix::Matrix;

use super::tuning::MOST_LAGS;
use crate::vector::{dot, median, norm, scaled};

/// This share of each variance is taken as the output's own, since outputs with a fixed sum have none.
const RIDGE: f64 = 1e-3;

/// `errors` has a column for each run, scaled so that their outer product is the covariance. They are
/// worth `count` independent runs. One more with these `doubts` counts in the
/// variances, which limits the weight of an output that has hardly varied.
pub(super) fn weights(errors: &Matrix, count: f64, doubts: &[f64]) -> Weights {
    let mut scores = errors.transposed();
    let deviation = |(own, doubt): (&[f64], &f64)| norm(own).hypot(doubt / count.max(1.0).sqrt());
    let mut deviations: Vec<f64> = scores.each_column().zip(doubts).map(deviation).collect();
    let usual = median(deviations.iter().copied().filter(|it| it.is_normal())).unwrap_or(1.0);
    deviations.iter_mut().filter(|it| !it.is_normal()).for_each(|it| *it = usual);
    for (k, deviation) in deviations.iter().enumerate() {
        scores.column_mut(k).iter_mut().for_each(|error| *error *= deviation.recip());
    }

    let most = MOST_LAGS.get().min((count / 4.0) as usize);
    let with_earlier = |k: usize| -> Vec<f64> {
        let of = |lag: usize| {
            if lag == 0 { 1.0 + RIDGE } else { dot(scores.column(k), scores.column(k - lag)) }
        };
        (0..=most.min(k)).map(of).collect()
    };
    let band: Vec<Vec<f64>> = (0..deviations.len()).map(with_earlier).collect();
    let lags = best_lags(&band, most, count);
    let row = |k: usize| {
        let (lags, mut row) = (lags.min(k), vec![1.0]);
        let among =
            Matrix::from_fn(lags + 1, lags + 1, |i, j| band[k - lags + i.max(j)][i.abs_diff(j)]);
        if let Some(factor) = among.cholesky() {
            row = factor.solve(Matrix::identity(lags + 1).column(lags));
            row = scaled(&row, row[lags].sqrt().recip());
        }
        row.iter()
            .zip(&deviations[k + 1 - row.len()..])
            .map(|(w, deviation)| w / deviation)
            .collect()
    };
    match lags {
        0 => Weights::Each(deviations.iter().map(|it| it.recip()).collect()),
        _ => Weights::Mixed((0..band.len()).map(row).collect()),
    }
}

/// The number of lags with the least corrected Akaike criterion over all outputs. `band` has each
/// output's correlations with itself and those before it.
fn best_lags(band: &[Vec<f64>], most: usize, count: f64) -> usize {
    let mut losses = vec![0.0; most + 1];
    for (k, own) in band.iter().enumerate().skip(1).filter(|_| most > 0) {
        let lags = own.len() - 1;
        let among = Matrix::from_fn(lags, lags, |i, j| band[k - 1 - i.min(j)][i.abs_diff(j)]);
        let Some(factor) = among.cholesky() else { continue };
        let (explained, mut left) =
            (factor.whiten(Matrix::from_columns(lags, [&own[1..]])), own[0]);
        for (lag, loss) in losses.iter_mut().enumerate().skip(1) {
            left -= explained.entries().get(lag - 1).map_or(0.0, |it| it * it);
            let used = lag.min(lags) as f64;
            *loss += (left / own[0]).ln() + 2.0 * used / (count - used - 2.0);
        }
    }
    (0..=most).min_by(|&a, &b| losses[a].total_cmp(&losses[b])).unwrap_or(0)
}

/// ln det of the `weights`.
pub(super) fn log_determinant(weights: &Weights) -> f64 {
    match weights {
        Weights::Each(weights) => weights.iter().map(|it| it.ln()).sum(),
        Weights::Mixed(rows) => rows.iter().map(|row| row[row.len() - 1].ln()).sum(),
    }
}

/// The `weights` applied to each of the `columns`.
pub(super) fn weighted(weights: &Weights, columns: &Matrix) -> Matrix {
    Matrix::from_columns(
        columns.rows(),
        columns.each_column().map(|it| weights.apply(it.iter().copied())),
    )
}

#[cfg(test)]
mod tests {
    use fd_core::Stream;

    use super::*;

    fn weights_of(mut next: impl FnMut(f64, f64) -> f64) -> Weights {
        let (mut rng, mut last) = (Stream::new(1), 0.0);
        let errors = Matrix::from_fn(30, 4_000, |output, _| {
            last = next(if output == 0 { 0.0 } else { last }, rng.normal());
            last / 4_000.0_f64.sqrt()
        });
        weights(&errors, 4_000.0, &[0.0; 30])
    }

    /// The inverse factor of an autoregression is (−0.8, 1) over its shocks' size. Each weight has a
    /// standard error below 0.01, so 0.04 is a false alarm in 10⁻³ of seeds.
    #[test]
    fn an_autoregression_is_whitened_by_one_lag() {
        let Weights::Mixed(rows) = weights_of(|last, shock| 0.8 * last + 2.0 * shock) else {
            panic!()
        };
        for row in &rows[1..] {
            assert!(
                row.len() == 2 && (row[0] + 0.4).abs() < 0.04 && (row[1] - 0.5).abs() < 0.04,
                "{row:?}"
            );
        }
    }

    /// Akaike's criterion takes a needless lag for 29 outputs in 10⁻³ of seeds.
    #[test]
    fn independent_outputs_get_no_lag() {
        let Weights::Each(weights) = weights_of(|_, shock| 2.0 * shock) else { panic!() };
        assert!(weights.iter().all(|weight| (weight - 0.5).abs() < 0.04), "{weights:?}");
    }
}
