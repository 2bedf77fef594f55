//! Weights on a sorted sample that estimate a quantile, or the mean beyond it, nearly without bias.
//!
//! The k-th of n sorted values is Q(U), where Q is the quantile function and U has the law
//! Beta(k, n + 1 − k). The mean and variance of logit U are known. So weights can be chosen that are
//! exact in expectation wherever Q is a quadratic in logit u over the ranks that they touch. Normal,
//! exponential and lognormal tails are all close to that.

use statrs::function::gamma::digamma;

/// The kernel's width, in standard deviations of the quantile's rank. A wider one leans harder on
/// the quadratic, which bounded outputs punish; a narrower one has weights that swing, and is noisy.
const WIDTH: f64 = 0.7;

/// Ranks further off than this many widths get no weight.
const REACH: f64 = 8.0;

/// How many values a sample has beyond the quantile, at least. With fewer it extrapolates.
const LEAST_BEYOND: f64 = 1.5;

/// With fewer values even a median is biased where the output is skewed.
const LEAST_SAMPLE: u64 = 9;

pub(super) fn least_sample(share: f64) -> u64 {
    ((LEAST_BEYOND / share.min(1.0 - share)).round() as u64).max(LEAST_SAMPLE)
}

/// One weight for each of `count` values in rising order. There must be three or more.
pub(super) fn quantile_weights(count: usize, share: f64) -> Vec<f64> {
    corrected(vec![0.0; count], share, [1.0, 0.0, 0.0])
}

/// The same for the mean above the quantile, or below one that lies under the median.
pub(super) fn tail_weights(count: usize, share: f64) -> Vec<f64> {
    if share < 0.5 {
        return tail_weights(count, 1.0 - share).into_iter().rev().collect();
    }
    let n = count as f64;
    let plain = |rank: usize| (rank as f64 - n * share).clamp(0.0, 1.0) / (n * (1.0 - share));
    corrected((1..=count).map(plain).collect(), share, tail_moments(share))
}

/// Changes the weights near the quantile, so that they give the powers 0, 1 and 2 of
/// logit U − logit `share` the `wanted` expectations.
fn corrected(mut weights: Vec<f64>, share: f64, mut wanted: [f64; 3]) -> Vec<f64> {
    let n = weights.len() as f64;
    let width = WIDTH / (n * share * (1.0 - share)).sqrt();
    let (mut system, mut near) = ([[0.0; 3]; 3], Vec::new());
    for (place, weight) in weights.iter().enumerate() {
        let (below, above) = (place as f64 + 1.0, n - place as f64);
        let mean = digamma(below) - digamma(above) - logit(share);
        let variance = trigamma(below) + trigamma(above);
        let moments = [1.0, mean, mean * mean + variance];
        (0..3).for_each(|power| wanted[power] -= weight * moments[power]);
        let distance = mean / width;
        if distance.abs() < REACH {
            // Ranks crowd towards the median, and the variance is their spacing.
            let kernel = (-0.5 * distance * distance).exp() / variance;
            let shapes = [kernel, kernel * distance, kernel * distance * distance];
            for (column, shape) in system.iter_mut().zip(shapes) {
                (0..3).for_each(|power| column[power] += shape * moments[power]);
            }
            near.push((place, shapes));
        }
    }
    // Cramer's rule.
    let [a, b, c] = system;
    let amounts = [[wanted, b, c], [a, wanted, c], [a, b, wanted]];
    let amounts = amounts.map(|columns| determinant(columns) / determinant(system));
    for (place, shapes) in near {
        weights[place] += (0..3).map(|shape| amounts[shape] * shapes[shape]).sum::<f64>();
    }
    weights
}

/// The powers 0, 1 and 2 of logit U − logit `share`, in the mean over U above `share`.
fn tail_moments(share: f64) -> [f64; 3] {
    const STEPS: u32 = 4_000;
    const STEP: f64 = 0.01;
    let mut sums = [0.0; 3];
    for step in 0..=STEPS {
        let beyond = f64::from(step) * STEP;
        let simpson = if step % STEPS == 0 { 1.0 } else { f64::from(2 + 2 * (step % 2)) };
        let mass = simpson / (0.5 * (logit(share) + beyond)).cosh().powi(2);
        sums = [sums[0] + mass, sums[1] + mass * beyond, sums[2] + mass * beyond * beyond];
    }
    sums.map(|sum| sum / sums[0])
}

fn logit(share: f64) -> f64 {
    (share / (1.0 - share)).ln()
}

/// By its recurrence and its asymptotic series, to eight digits.
fn trigamma(x: f64) -> f64 {
    if x < 10.0 {
        return trigamma(x + 1.0) + 1.0 / (x * x);
    }
    (1.0 + (0.5 + (1.0 / 6.0 - 1.0 / (30.0 * x * x)) / x) / x) / x
}

fn determinant([a, b, c]: [[f64; 3]; 3]) -> f64 {
    (0..3).map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expectation on exponential values, whose k-th of n has the mean 1/n + … + 1/(n + 1 − k).
    fn on_exponentials(weights: &[f64]) -> f64 {
        let n = weights.len();
        let mean = |rank: usize| (n - rank..=n).map(|j| 1.0 / j as f64).sum::<f64>();
        weights.iter().enumerate().map(|(rank, weight)| weight * mean(rank)).sum()
    }

    #[test]
    fn the_least_sample_has_a_bias_under_a_fiftieth_of_one_values_error() {
        for share in [0.5_f64, 0.75, 0.9, 0.95, 0.99, 0.999] {
            let (count, exact) = (least_sample(share) as usize, -(1.0 - share).ln());
            let allowed = 0.02 * (share / (1.0 - share)).sqrt();
            let quantile = on_exponentials(&quantile_weights(count, share));
            assert!((quantile - exact).abs() < allowed, "{share}: {quantile}");
            let tail = on_exponentials(&tail_weights(count, share));
            assert!((tail - exact - 1.0).abs() < allowed, "{share}: {tail}");
        }
    }

    #[test]
    fn the_tail_of_a_low_share_lies_below() {
        let exact = (0.1 + 0.9 * 0.9_f64.ln()) / 0.1;
        assert!((on_exponentials(&tail_weights(200, 0.1)) - exact).abs() < 1e-4);
    }

    #[test]
    fn weights_sum_to_one_at_any_size() {
        for share in [1e-5, 0.01, 0.3, 0.5, 0.95] {
            let least = least_sample(share) as usize;
            for count in [least / 2, least, least + 1_000] {
                for weights in [quantile_weights(count, share), tail_weights(count, share)] {
                    assert!((weights.iter().sum::<f64>() - 1.0).abs() < 1e-9, "{share} {count}");
                    assert!(weights.iter().all(|weight| weight.abs() < 5.0), "{share} {count}");
                }
            }
        }
    }
}
