//! Turns a block of evaluations at one point into one nearly unbiased value of each formula.
//!
//! Each statistic has an unbiased estimate from all the evaluations but one, and its value is the
//! mean of those. A formula that is linear in them is then unbiased too. For any other, the same
//! estimates give the jackknife, which removes the bias of order 1/size.

use std::collections::HashMap;

use super::error::FormulaError;
use super::expression::{Expression, Kind};
use super::order;
use super::question::Question;
use super::response::Bound;
use crate::Support;

/// Failed evaluations make blocks of many sizes, and each size has weights of its own.
const MOST_WEIGHTS_KEPT: usize = 64;

#[derive(Debug)]
pub(crate) struct Reducer {
    formulas: Vec<Prepared>,
    scratch: Scratch,
}

#[derive(Debug)]
struct Prepared {
    bound: Bound,
    is_linear: bool,
    /// A block with fewer evaluations that worked gives no value.
    fewest: usize,
}

#[derive(Debug, Default)]
struct Scratch {
    stack: Vec<f64>,
    /// Each statistic's argument in each evaluation, and then its estimate without that evaluation.
    samples: Vec<Vec<f64>>,
    estimates: Vec<f64>,
    sorted: Vec<(f64, usize)>,
    /// By the formula, its statistic and the size.
    weights: HashMap<(usize, usize, usize), Vec<f64>>,
}

impl Reducer {
    /// For a model with `count` outputs, which it calls `names` or nothing.
    pub(crate) fn new(
        question: &Question,
        names: &[String],
        count: usize,
    ) -> Result<Self, FormulaError> {
        let prepare = |bound: Bound| Prepared {
            is_linear: bound.expression.is_linear_in_statistics(),
            fewest: bound.expression.least_block().div_ceil(2) as usize,
            bound,
        };
        let formulas = question.bind(names, count)?.into_iter().map(prepare).collect();
        Ok(Self { formulas, scratch: Scratch::default() })
    }

    pub(crate) fn formulas(&self) -> usize {
        self.formulas.len()
    }

    /// The values that a `formula` can take at `x`, given those of the model's `outputs`.
    pub(crate) fn support(
        &self,
        formula: usize,
        x: &[f64],
        outputs: impl Fn(usize) -> Support,
    ) -> Support {
        self.formulas[formula].bound.support(x, outputs)
    }

    /// A formula's value from the `rows` of outputs at `x`, and how many of them it could use. Those
    /// that failed, or that leave an argument without a finite value, are left out. NaN for no value.
    pub(crate) fn reduce<'r>(
        &mut self,
        formula: usize,
        x: &[f64],
        rows: impl Iterator<Item = &'r [f64]>,
    ) -> (f64, usize) {
        let (Prepared { bound, is_linear, fewest }, scratch) =
            (&self.formulas[formula], &mut self.scratch);
        let count = scratch.gather(bound, x, rows);
        if count < *fewest {
            return (f64::NAN, count);
        }
        scratch.estimate(formula, &bound.expression);
        let Scratch { stack, samples, estimates, .. } = scratch;
        let program = &bound.expression.program;
        let mut value = program.value(stack, x, |statistic| estimates[statistic]);
        if !is_linear {
            let change =
                |left_out: usize| program.value(stack, x, |it| samples[it][left_out]) - value;
            let bias = (0..count).map(change).sum::<f64>() * (1.0 - 1.0 / count as f64);
            // A denominator may rest on one evaluation. The plain value is then all that there is.
            value -= if bias.is_finite() { bias } else { 0.0 };
        }
        (if value.is_finite() { value } else { f64::NAN }, count)
    }
}

impl Scratch {
    /// Fills the samples with the statistics' arguments, and counts the evaluations that gave them.
    fn gather<'r>(
        &mut self,
        bound: &Bound,
        x: &[f64],
        rows: impl Iterator<Item = &'r [f64]>,
    ) -> usize {
        let statistics = &bound.expression.statistics;
        self.samples.resize(self.samples.len().max(statistics.len()), Vec::new());
        self.samples.iter_mut().for_each(Vec::clear);
        let mut count = 0;
        for row in rows.filter(|row| row.iter().any(|y| y.is_finite())) {
            let mut is_usable = bound.columns.iter().all(|&column| row[column].is_finite());
            for (statistic, sample) in statistics.iter().zip(&mut self.samples) {
                let value =
                    statistic.argument.value(&mut self.stack, x, |it| row[bound.columns[it]]);
                is_usable &= value.is_finite();
                sample.push(value);
            }
            match is_usable {
                true => count += 1,
                false => self.samples.iter_mut().for_each(|sample| sample.truncate(count)),
            }
        }
        count
    }

    /// Turns each sample into the estimates that leave one evaluation out, and takes their mean.
    fn estimate(&mut self, formula: usize, expression: &Expression) {
        self.estimates.clear();
        for (number, statistic) in expression.statistics.iter().enumerate() {
            let sample = &mut self.samples[number];
            let rest = sample.len() - 1;
            if self.weights.len() > MOST_WEIGHTS_KEPT {
                self.weights.clear();
            }
            let key = (formula, number, rest);
            match statistic.kind {
                Kind::Mean if rest == 0 => {}
                Kind::Mean => means_without_each(sample),
                Kind::Variance => variances_without_each(sample),
                Kind::Quantile(share) => {
                    let weights = self.weights.entry(key);
                    let weights = weights.or_insert_with(|| order::quantile_weights(rest, share));
                    weighted_without_each(sample, weights, &mut self.sorted);
                }
                Kind::Tail(share) => {
                    let weights = self.weights.entry(key);
                    let weights = weights.or_insert_with(|| order::tail_weights(rest, share));
                    weighted_without_each(sample, weights, &mut self.sorted);
                }
            }
            self.estimates.push(mean(sample));
        }
    }
}

/// Equal values give exactly that value, so that a model without noise shows none.
fn mean(values: &[f64]) -> f64 {
    values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64
}

fn means_without_each(values: &mut [f64]) {
    let (mean, rest) = (mean(values), values.len() as f64 - 1.0);
    values.iter_mut().for_each(|value| *value = mean - (*value - mean) / rest);
}

fn variances_without_each(values: &mut [f64]) {
    let (mean, n) = (mean(values), values.len() as f64);
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    for value in values {
        *value = (squares - (*value - mean).powi(2) * n / (n - 1.0)).max(0.0) / (n - 2.0);
    }
}

/// Puts in place of each value the sum of the others in rising order, times the `weights`.
fn weighted_without_each(values: &mut [f64], weights: &[f64], sorted: &mut Vec<(f64, usize)>) {
    sorted.clear();
    sorted.extend(values.iter().copied().zip(0..));
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let middle = sorted[sorted.len() / 2].0;
    let terms = weights.iter().zip(&sorted[1..]).map(|(weight, it)| weight * (it.0 - middle));
    let mut estimate = middle + terms.sum::<f64>();
    values[sorted[0].1] = estimate;
    for (weight, pair) in weights.iter().zip(sorted.windows(2)) {
        estimate -= weight * (pair[1].0 - pair[0].0);
        values[pair[1].1] = estimate;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leaving_one_out_agrees_with_doing_so() {
        let (values, weights) = ([3.0, -1.0, 8.0, 2.0], [0.5, -0.25, 0.75]);
        let [mut means, mut variances, mut weighted] = [values; 3];
        means_without_each(&mut means);
        variances_without_each(&mut variances);
        weighted_without_each(&mut weighted, &weights, &mut Vec::new());
        for left_out in 0..values.len() {
            let mut rest = values.to_vec();
            rest.remove(left_out);
            rest.sort_by(f64::total_cmp);
            let mean = rest.iter().sum::<f64>() / 3.0;
            let variance = rest.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / 2.0;
            let sum: f64 = rest.iter().zip(weights).map(|(y, weight)| y * weight).sum();
            approx::assert_relative_eq!(means[left_out], mean, epsilon = 1e-12);
            approx::assert_relative_eq!(variances[left_out], variance, epsilon = 1e-12);
            approx::assert_relative_eq!(weighted[left_out], sum, epsilon = 1e-12);
        }
    }
}
