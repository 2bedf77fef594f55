//! How many evaluations each iteration gets, and how it spends them.
//!
//! It spends little while the slopes stand clear of the noise, and ever more once they do not.

use super::design::{Design, LENGTHS};
use crate::solvers::stencil::statistics::table::COLUMNS;
use crate::solvers::stencil::tuning::*;

/// What an iteration showed that bears on the next one's design.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Findings {
    /// The gain that the slopes promise, over what noise alone would promise.
    pub(crate) signal: f64,
    /// Whether no step was found.
    pub(crate) stalled: bool,
    /// Whether the step was about as long as planned.
    pub(crate) steady: bool,
    /// Whether seeds tilt most lines, and leave them smooth.
    pub(crate) pathwise: bool,
    /// Whether the run seems to have converged, which only a replicated stencil can confirm.
    pub(crate) settling: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct SampleSize {
    dimension: usize,
    budget: u64,
    paired: bool,
    findings: Findings,
    iterations: u32,
    /// The pairs of evaluations for each line: in the next stencil, in the last, and in all so far.
    pairs: f64,
    last_pairs: f64,
    spent_pairs: f64,
    /// Iterations that may still run on one shared seed.
    unchecked: u32,
    /// Lean stencils that may still follow.
    lean_left: u32,
    finished: bool,
}

impl SampleSize {
    pub(crate) fn new(dimension: usize, budget: u64, paired: bool) -> Self {
        Self {
            dimension,
            budget,
            paired,
            findings: Findings::default(),
            iterations: 0,
            pairs: 1.0,
            last_pairs: 0.0,
            spent_pairs: 0.0,
            unchecked: 0,
            lean_left: 0,
            finished: false,
        }
    }

    /// The cost of the first iteration, whether or not shared seeds turn out to pair.
    pub(crate) fn least(dimension: usize, shares_seeds: bool) -> u64 {
        let cost = |paired| {
            let sample_size = Self::new(dimension, 0, paired);
            sample_size.cost(&sample_size.design(1.0))
        };
        cost(false).max(cost(shares_seeds))
    }

    /// The next iteration, if `remaining` evaluations pay for one.
    pub(crate) fn plan(&mut self, remaining: u64) -> Option<Design> {
        let usual = self.design(self.pairs);
        let cost = self.cost(&usual);
        let design = match remaining.checked_sub(cost) {
            _ if self.finished => return None,
            Some(spare) if spare >= cost / 2 => usual,
            _ => self.last_design(usual, remaining)?,
        };
        self.iterations += 1;
        self.last_pairs = (design.pairs as u64 * design.replications) as f64;
        self.spent_pairs += self.last_pairs;
        self.unchecked = if design.replications > 1 {
            UNCHECKED_ITERATIONS.get()
        } else {
            self.unchecked.saturating_sub(1)
        };
        self.lean_left =
            if design.pairs > 1 { LEAN_STENCILS.get() } else { self.lean_left.saturating_sub(1) };
        Some(design)
    }

    /// Sets the next sample size by what the last iteration found.
    pub(crate) fn adapt(&mut self, findings: Findings) {
        let Findings { signal, stalled, .. } = findings;
        let most =
            (LARGEST_SHARE.get() * self.budget as f64 / (2.0 * self.dimension as f64)).max(1.0);
        if signal < WEAK.get() || stalled {
            self.pairs *= GROWTH.get();
        } else if signal > FAIR.get() && self.pairs > 3.0 {
            self.pairs = (self.pairs / GROWTH.get()).max(3.0);
        }
        self.pairs = self.pairs.max(self.least_pairs(findings)).min(most);
        if signal < CLEAR.get() {
            self.unchecked = 0;
        }
        self.findings = findings;
    }

    pub(crate) fn findings(&self) -> Findings {
        self.findings
    }

    /// The last stencil's share of all stencils so far.
    pub(crate) fn last_share(&self) -> f64 {
        self.last_pairs / self.spent_pairs
    }

    /// The evaluations of the lines, and of one round of the search.
    pub(crate) fn cost(&self, design: &Design) -> u64 {
        let points = design.centres + 2 * design.pairs * self.dimension + usize::from(!design.lean);
        points as u64 * design.replications + (LENGTHS as u64 + 1) * design.search_replications
    }

    /// The sample size that the next stencil needs in any case.
    fn least_pairs(&self, findings: Findings) -> f64 {
        let coarse = self.iterations < COARSE_ITERATIONS.get() && !findings.stalled;
        let for_shape: f64 = if findings.signal < FAIR.get() {
            3.0
        } else if coarse {
            1.0
        } else {
            2.0
        };
        let for_rounds = if findings.signal < CLEAR.get() * CLEAR.get() {
            LEAST_SHARE.get() * self.spent_pairs
        } else {
            0.0
        };
        for_shape.max(for_rounds)
    }

    /// Spreads about `line_pairs` pairs of evaluations over each line.
    fn design(&self, line_pairs: f64) -> Design {
        let Findings { pathwise, settling, signal, steady, .. } = self.findings;
        let lean = pathwise && self.lean_left > 0 && signal < WEAK.get() && steady;
        let pairs =
            if lean { 1 } else { (line_pairs as usize).clamp(1, if pathwise { 2 } else { 3 }) };
        let least = if settling || (self.paired && self.unchecked == 0) { 2 } else { 1 };
        let replications = whole_columns((line_pairs / pairs as f64).round()).max(least);
        let centres = match self.iterations {
            _ if self.paired || replications > 1 => 1,
            0 | 1 => 3,
            _ => 2,
        };
        let search_share = (SEARCH_REPLICATIONS.get() * self.dimension as f64).min(8.0);
        let search_replications = whole_columns(search_share * replications as f64).max(least);
        Design { pairs, lean, replications, centres, search_replications }
    }

    /// The iteration that takes what is left, unless it would be cruder than the `usual` one.
    fn last_design(&mut self, usual: Design, remaining: u64) -> Option<Design> {
        let mut pairs = self.pairs * remaining as f64 / self.cost(&usual) as f64;
        while pairs >= 1.0 && self.cost(&self.design(pairs)) > remaining {
            pairs = (0.99 * pairs).min(pairs - 0.1);
        }
        let last = self.design(pairs);
        self.finished = last.replications > 1;
        (self.cost(&last) <= remaining && last.pairs >= usual.pairs).then_some(last)
    }
}

/// Rounds a large count down to one that fills a table's columns evenly.
fn whole_columns(replications: f64) -> u64 {
    let count = replications as u64;
    if count > 4 * COLUMNS { count - count % COLUMNS } else { count }
}
