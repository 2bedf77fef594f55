//! What the rounds have gained, and what seems left.

use crate::tuning::*;

/// A gain below this share of the objective is rounding.
const NEGLIGIBLE: f64 = 1e-12;

#[derive(Debug, Clone, Default)]
pub(super) struct Progress {
    rounds: Vec<Entry>,
    idle: usize,
}

#[derive(Debug, Clone, Copy)]
struct Entry {
    /// The evaluations up to its end.
    spent: u64,
    /// What the fit said that its step gained, and that was left after it.
    gained: f64,
    left: f64,
}

impl Progress {
    /// Notes a round. `outlook` has what it gained and what is left, if there was a fit.
    pub(super) fn note(
        &mut self,
        evaluations: u64,
        outlook: Option<(f64, f64)>,
        value: f64,
        flat: bool,
    ) {
        let (gained, left) = outlook.unwrap_or((0.0, f64::INFINITY));
        let spent = evaluations + self.rounds.last().map_or(0, |round| round.spent);
        self.rounds.push(Entry { spent, gained, left });
        self.idle = match () {
            () if flat => self.idle + 1,
            () if gained + left <= NEGLIGIBLE * value.abs() => self.idle + IDLE_ROUNDS.get() / 3,
            () => 0,
        };
    }

    pub(super) fn rounds(&self) -> usize {
        self.rounds.len()
    }

    pub(super) fn is_idle(&self) -> bool {
        self.idle >= IDLE_ROUNDS.get()
    }

    /// The least of the last three estimates of what is left, or the greatest.
    pub(super) fn left(&self, pick: fn(f64, f64) -> f64) -> f64 {
        self.rounds
            .iter()
            .rev()
            .take(3)
            .map(|round| round.left)
            .reduce(pick)
            .unwrap_or(f64::INFINITY)
    }

    /// What the last `share` of the evaluations gained, over what is left. It is about 1 where only
    /// noise stands in the way, and far more while the run travels or closes in.
    pub(super) fn pace(&self, share: f64) -> f64 {
        let Some(last) = self.rounds.last().filter(|_| self.rounds.len() >= LEAST_ROUNDS.get())
        else {
            return f64::INFINITY;
        };
        let is_recent = |round: &&Entry| round.spent as f64 > (1.0 - share) * last.spent as f64;
        self.rounds.iter().rev().take_while(is_recent).map(|round| round.gained).sum::<f64>()
            / self.left(f64::min)
    }
}
