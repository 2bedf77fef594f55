//! Where a new observation falls (9): the mean's spread over the draws, and the observation's own.

use fd_core::archive::Archive;
use fd_core::critical_value;
use fd_regress::matrix::Matrix;

use super::inference::Inference;
use super::weights::Sigma;
use crate::vector::norm;

/// The lower ends, and the upper ones. `draws` has a column of coordinates for each.
pub(super) fn bands(
    inference: &Inference,
    (data, sigma): (&[f64], &Sigma),
    (draws, archive): (&Matrix, &Archive),
    level: f64,
) -> (Vec<f64>, Vec<f64>) {
    let (Inference { emulator, scatter, .. }, tail) = (inference, (1.0 - level) / 2.0);
    let (changes, errors) = (emulator.changes(draws), scatter.errors.transposed());
    let leverage = emulator.leverage();
    let (critical, count) = (critical_value(level, inference.freedom), scatter.count());
    let are_counts =
        data.iter().all(|datum| datum.is_nan() || *datum >= 0.0 && datum.fract() == 0.0);
    let band = |output: usize| {
        let own = errors.column(output);
        let spread = norm(scatter.rooted(&Matrix::from_columns(1, own.chunks(1))).entries());
        let observation = match sigma {
            Sigma::Model if count * tail >= 1.0 => {
                quantiles(own, &scatter.shares, tail * (1.0 - count.recip()))
            }
            Sigma::Model => [critical * spread; 2],
            Sigma::Each(sigma) => [critical * sigma[output]; 2],
            Sigma::Covariance(rows) => [critical * rows[output][output].sqrt(); 2],
            Sigma::Unknown => [critical * inference.residual_size(); 2],
            Sigma::Exact => [0.0; 2],
        };
        let of_mean = quantiles(&changes.row(output), &vec![1.0; draws.columns()], tail);
        let reach =
            |k: usize| norm(&[of_mean[k], observation[k], critical * spread * leverage.sqrt()]);
        let ends = [emulator.means[output] - reach(0), emulator.means[output] + reach(1)];

        let seen = archive.runs().map(|run| run.outputs[output]).filter(|y| y.is_finite());
        let support = Support::of(seen.collect());
        match sigma {
            Sigma::Model | Sigma::Exact => {
                ends.map(|end| support.nearest(end, *sigma == Sigma::Model))
            }
            _ if are_counts && support.low >= 0.0 => ends.map(|end| end.clamp(0.0, f64::INFINITY)),
            _ => ends,
        }
    };
    (0..data.len()).map(band).map(|[low, high]| (low, high)).unzip()
}

/// How far below 0 and how far above it all but a `tail` of the `values` lie, by their `shares`.
fn quantiles(values: &[f64], shares: &[f64], tail: f64) -> [f64; 2] {
    let mut both: Vec<(f64, f64)> = values.iter().copied().zip(shares.iter().copied()).collect();
    both.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let passed = |each: &mut dyn Iterator<Item = &(f64, f64)>| {
        let mut left = tail * shares.iter().sum::<f64>();
        let within = each.skip_while(|it| {
            left -= it.1;
            left > 0.0
        });
        within.map(|it| it.0).next().unwrap_or(0.0)
    };
    [-passed(&mut both.iter()), passed(&mut both.iter().rev())].map(|it| it.max(0.0))
}

/// What an output can be, as far as its runs show.
struct Support {
    low: f64,
    high: f64,
    is_whole: bool,
}

impl Support {
    /// It ends at a value that several runs share and none passes, or else at a 0 that none passes.
    fn of(mut seen: Vec<f64>) -> Self {
        seen.sort_unstable_by(f64::total_cmp);
        let is_whole = seen.iter().all(|y| y.fract() == 0.0);
        let (low, high) =
            (seen.first().copied().unwrap_or(f64::NAN), seen.last().copied().unwrap_or(f64::NAN));
        // The rarest counts are no limit.
        let is_end =
            |end: f64| low < high && seen.iter().filter(|&&y| y == end).count().pow(2) > seen.len();
        let low = if is_end(low) {
            low
        } else if low >= 0.0 {
            0.0
        } else {
            f64::NEG_INFINITY
        };
        Self { low, high: if is_end(high) { high } else { f64::INFINITY }, is_whole }
    }

    fn nearest(&self, value: f64, rounds: bool) -> f64 {
        if self.is_whole && rounds { value.round() + 0.0 } else { value }.clamp(self.low, self.high)
    }
}
