//! Runs one method on one case many times, and scores it.

use std::ops::Range;

use fd_estimators::Estimate;
use rayon::prelude::*;

use crate::table::{geometric_mean, quantile};

/// Makes the run with a seed. It gives one estimate for each truth, or none.
type Runner = Box<dyn Fn(u64) -> Option<Vec<Estimate>> + Send + Sync>;

/// One method on one case, at one budget.
pub(crate) struct Cell {
    pub(crate) case: &'static str,
    /// Each derivative, with the oracle's mean squared error for it.
    pub(crate) truths: Vec<(f64, f64)>,
    pub(crate) run: Runner,
}

/// How a method did in a cell. A gradient's figures are over all its entries.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Score {
    pub(crate) case: &'static str,
    /// The mean squared error over the oracle's. NaN if any run gave no answer.
    pub(crate) ratio: f64,
    /// The share of all runs whose interval held the truth.
    pub(crate) coverage: f64,
    /// The median half-width over the root of the oracle's mean squared error.
    pub(crate) width: f64,
    /// The mean of the half-width plus 20 times any miss, in that same unit. No 95% interval has a
    /// lower one than the true quantiles, so it gains nothing from being too wide or too narrow.
    pub(crate) interval_score: f64,
}

impl Cell {
    /// The runs that it gets where others get `runs`. A gradient with independent noise scores 20 or more
    /// estimates in each. On shared seeds the entries' errors move together, and count as about one.
    pub(crate) fn runs(&self, runs: u64) -> u64 {
        if self.truths.len() >= 20 { runs.div_ceil(10) } else { runs }
    }

    pub(crate) fn score(&self, seeds: Range<u64>) -> Score {
        // Each case has seeds of its own.
        let offset =
            self.case.bytes().fold(0, |hash, byte| (hash * 31 + u64::from(byte)) % (1 << 30));
        let runs = (seeds.end - seeds.start) as usize;
        let answers: Vec<Vec<Estimate>> =
            seeds.into_par_iter().filter_map(|seed| (self.run)((offset << 20) + seed)).collect();
        // The error and the half-width of every estimate of one entry, in its oracle's units.
        let entries = self.truths.iter().enumerate().map(|(entry, (truth, oracle))| {
            let estimates = answers.iter().map(|answer| &answer[entry]);
            let sizes = estimates.map(|one| [(one.value - truth).abs(), one.half_width()]);
            sizes.map(|sizes| sizes.map(|size| size / oracle.sqrt())).collect::<Vec<_>>()
        });
        let entries: Vec<_> = entries.collect();
        let mean = |loss: fn(f64, f64) -> f64| {
            let total =
                move |entry: &Vec<[f64; 2]>| entry.iter().map(|[a, b]| loss(*a, *b)).sum::<f64>();
            entries.iter().map(move |entry| total(entry) / runs as f64)
        };
        let overall =
            |loss| if answers.len() == runs { geometric_mean(mean(loss)) } else { f64::NAN };
        let widths: Vec<f64> = entries.iter().flatten().map(|[_, width]| *width).collect();
        Score {
            case: self.case,
            ratio: overall(|error, _| error * error),
            coverage: mean(|error, width| f64::from(error <= width)).fold(0.0, |a, b| a + b)
                / entries.len() as f64,
            width: quantile(&widths, 0.5),
            interval_score: overall(|error, width| width + 20.0 * (error - width).max(0.0)),
        }
    }
}
