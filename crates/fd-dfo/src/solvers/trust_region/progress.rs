//! What the rounds have gained, beside their expected loss.

use crate::tuning::*;

/// A gain below this share of the objective is rounding.
const NEGLIGIBLE: f64 = 1e-12;

#[derive(Debug, Clone, Default)]
pub(crate) struct Progress {
    /// For each round: the evaluations up to its end, its step's fitted gain, and the loss after it.
    rounds: Vec<(f64, f64, f64)>,
    /// How many rounds in a row had nothing to gain.
    idle: usize,
}

impl Progress {
    /// `outcome` has the gain and the loss, if there was a fit.
    pub(super) fn note(
        &mut self,
        evaluations: u64,
        outcome: Option<(f64, f64)>,
        value: f64,
        is_flat: bool,
    ) {
        let (gain, loss) = outcome.unwrap_or((0.0, f64::INFINITY));
        self.rounds.push((
            evaluations as f64 + self.rounds.last().map_or(0.0, |it| it.0),
            gain,
            loss,
        ));
        self.idle =
            if is_flat || gain + loss <= NEGLIGIBLE * value.abs() { self.idle + 1 } else { 0 };
    }

    pub(crate) fn rounds(&self) -> usize {
        self.rounds.len()
    }

    pub(super) fn is_idle(&self) -> bool {
        self.idle >= TELLING_ROUNDS.get()
    }

    /// The least of the last few expected losses, or the greatest.
    pub(crate) fn loss(&self, pick: fn(f64, f64) -> f64) -> f64 {
        let recent = self.rounds.rchunks_exact(REPEATS.get()).next().unwrap_or(&[]);
        recent.iter().map(|round| round.2).reduce(pick).unwrap_or(f64::INFINITY)
    }

    /// What the last `share` of the evaluations gained, over the expected loss (17). It is about 1
    /// where only noise stands in the way, and far more while the run travels or closes in.
    pub(crate) fn pace(&self, share: f64) -> f64 {
        let Some(last) = self.rounds.last().filter(|_| self.rounds() >= TELLING_ROUNDS.get())
        else {
            return f64::INFINITY;
        };
        let recent = self.rounds.iter().rev().take_while(|round| round.0 > (1.0 - share) * last.0);
        recent.map(|round| round.1).sum::<f64>() / self.loss(f64::min)
    }
}
