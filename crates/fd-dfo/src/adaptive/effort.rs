//! How many evaluations each iteration gets.

use super::cross::Corners;
use super::search::LENGTHS;
use super::table::COLUMNS;

/// What one iteration evaluates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Design {
    /// Pairs of points on each line: 1, 2 or 3.
    pub(super) pairs: usize,
    /// Replications of each point.
    pub(super) replications: u64,
    /// How often the centre is listed. Repeats of it measure the noise where nothing else does.
    pub(super) centres: usize,
    /// Replications of the corners, or 0 to leave the cross terms unmeasured.
    pub(super) corner_replications: u64,
    pub(super) search_replications: u64,
}

impl Design {
    /// The evaluations of the probe, and of one round of the search.
    pub(super) fn cost(&self, dimension: usize) -> u64 {
        let points = (1 + self.centres + 2 * self.pairs * dimension) as u64;
        let search = (LENGTHS as u64 + 1) * self.search_replications;
        points * self.replications + Corners::count(dimension) * self.corner_replications + search
    }
}

/// Spends little while the slope stands clear of the noise, and ever more once it does not.
#[derive(Debug, Clone)]
pub(super) struct Effort {
    dimension: usize,
    budget: u64,
    paired: bool,
    first: bool,
    /// The pairs of evaluations for each line.
    pairs: f64,
    /// Iterations that shared seeds may still run on one seed, before the noise is measured again.
    unchecked: u32,
    /// Evaluations saved up for the corners, and the share of each probe that is added to them.
    savings: f64,
    saving_rate: f64,
}

impl Effort {
    pub(super) fn new(dimension: usize, budget: u64, paired: bool, dense: bool) -> Self {
        let saving_rate = if dense { 0.7 } else { 0.0 };
        let savings =
            if dense { (0.1 * budget as f64).min(Corners::count(dimension) as f64) } else { 0.0 };
        let pairs = if budget < 40 * dimension as u64 { 1.0 } else { 2.0 };
        Self { dimension, budget, paired, first: true, pairs, unchecked: 0, savings, saving_rate }
    }

    /// The cheapest iteration that measures the noise.
    pub(super) fn least(dimension: usize, paired: bool) -> u64 {
        Self::new(dimension, 0, paired, false).design(1.0).cost(dimension)
    }

    /// The next iteration, if `remaining` evaluations pay for one. It takes them all when too few
    /// would be left for another.
    pub(super) fn plan(&mut self, remaining: u64) -> Option<Design> {
        let mut design = self.design(self.pairs);
        let (cost, corners) = (design.cost(self.dimension), Corners::count(self.dimension));
        if remaining < cost + cost / 2 {
            let mut pairs = self.pairs * remaining as f64 / cost as f64;
            while self.design(pairs).cost(self.dimension) > remaining && pairs >= 1.0 {
                pairs = (pairs * 0.97).min(pairs - 0.1);
            }
            let last = self.design(pairs);
            return (last.cost(self.dimension) <= remaining
                && (self.first || last.pairs >= design.pairs))
                .then_some(last);
        }
        self.savings += self.saving_rate * cost as f64;
        let affordable =
            (self.savings as u64).min((remaining - cost) / 3).checked_div(corners).unwrap_or(0);
        let wanted = (design.replications as f64 * 0.5).ceil() as u64;
        if !std::mem::take(&mut self.first) && affordable >= wanted.div_ceil(2) {
            design.corner_replications = whole_columns(affordable.min(wanted));
            self.savings -= (design.corner_replications * corners) as f64;
            self.savings = self.savings.min((wanted * corners) as f64);
        }
        self.unchecked = if design.replications > 1 { 3 } else { self.unchecked.saturating_sub(1) };
        Some(design)
    }

    fn design(&self, line_pairs: f64) -> Design {
        let pairs = (line_pairs as usize).clamp(1, 3);
        let least = if self.paired && self.unchecked == 0 { 2 } else { 1 };
        let replications = whole_columns(((line_pairs / pairs as f64).round() as u64).max(least));
        let centres = if self.paired || replications > 1 { 1 } else { 2 };
        let more = (self.dimension as f64 * 0.15).clamp(0.5, 8.0);
        let search_replications =
            whole_columns(((more * replications as f64) as u64).max(replications.min(least)));
        Design { pairs, replications, centres, corner_replications: 0, search_replications }
    }

    /// Follows the `signal`: the gain that the slopes promise, over what noise alone would promise.
    pub(super) fn adapt(&mut self, signal: f64, search_failed: bool) {
        let most = (self.budget as f64 / (2.0 * self.dimension as f64) / 12.0).max(1.0);
        if signal < 4.0 || search_failed {
            self.pairs = (self.pairs * 1.3).min(most.max(self.pairs));
        } else if signal > 30.0 && self.pairs > 3.0 {
            self.pairs = (self.pairs / 1.3).max(3.0);
        }
        if signal < 100.0 {
            self.unchecked = 0;
            self.pairs = self.pairs.max(most.min(2.0));
        }
        if signal < 30.0 {
            self.pairs = self.pairs.max(most.min(3.0));
        }
    }

    /// Measures the cross terms less often while they hold no news.
    pub(super) fn corners_moved(&mut self, news: f64) {
        let most = 0.7;
        self.saving_rate =
            if news < 0.05 { (self.saving_rate / 2.0).max(most / 16.0) } else { most };
    }
}

/// Rounds down to a count that fills a table's columns evenly.
fn whole_columns(replications: u64) -> u64 {
    if replications > 4 * COLUMNS { replications - replications % COLUMNS } else { replications }
}
