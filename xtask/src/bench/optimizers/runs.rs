//! Many seeded runs on one problem, and what is read from them.

use anyhow::Result;
use fd_dfo::{Minimizer, Optimizer, Optimum};
use fd_models::OptimizerCase;
use rayon::prelude::*;

use crate::plot::{Axis, Chart};
use crate::table::quantile;

pub(super) struct Runs<'a> {
    case: &'a OptimizerCase,
    pub(super) optima: Vec<Optimum>,
}

impl<'a> Runs<'a> {
    /// The adaptive optimiser on so many `seeds`, with or without sharing them between points.
    pub(super) fn of(
        case: &'a OptimizerCase,
        budget: u64,
        shared: bool,
        seeds: u64,
    ) -> Result<Self> {
        let method =
            Minimizer::new(budget).bounds(case.bounds().to_vec()).common_random_numbers(shared);
        let run = |seed| method.clone().seed(seed).minimize(case, case.start());
        Ok(Self { case, optima: (1..=seeds).into_par_iter().map(run).collect::<Result<_, _>>()? })
    }

    /// The true gap that a `share` of the runs ended below.
    pub(super) fn gap(&self, share: f64) -> f64 {
        let gaps: Vec<f64> = self.optima.iter().map(|optimum| self.case.gap(&optimum.x)).collect();
        quantile(&gaps, share)
    }

    /// How many runs ended worse than they started.
    pub(super) fn worse(&self) -> usize {
        let start = self.case.mean(self.case.start());
        self.optima.iter().filter(|optimum| self.case.mean(&optimum.x) > start).count()
    }

    /// The share of runs whose interval holds the true mean at their point.
    pub(super) fn coverage(&self) -> f64 {
        let covers =
            |optimum: &&Optimum| (optimum.low..=optimum.high).contains(&self.case.mean(&optimum.x));
        self.optima.iter().filter(covers).count() as f64 / self.optima.len() as f64
    }

    /// The median gap against the evaluations made. It stops where it is lost in rounding.
    pub(super) fn curve(&self, budget: u64) -> Vec<(f64, f64)> {
        let first = self.case.start().len() as f64;
        let floor = 1e-10 * self.case.gap(self.case.start()).min(1.0);
        let point = |step: i32| {
            let evaluations = first * (budget as f64 / first).powf(f64::from(step) / 60.0);
            let gap = |optimum: &Optimum| {
                let made =
                    optimum.history.partition_point(|it| it.evaluations as f64 <= evaluations);
                self.case.gap(&optimum.history[made.saturating_sub(1)].x)
            };
            let gaps: Vec<f64> = self.optima.iter().map(gap).collect();
            (evaluations, quantile(&gaps, 0.5).max(floor))
        };
        (0..=60).map(point).collect()
    }
}

/// An empty chart of the gap against the evaluations.
pub(super) fn chart(case: &OptimizerCase) -> Chart {
    Chart::new(case.name(), Axis::log("evaluations"), Axis::log("median gap"))
}

pub(super) fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}
