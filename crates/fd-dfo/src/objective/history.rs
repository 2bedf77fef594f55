//! A run's iterations, kept in bounded memory.

use crate::Iteration;

/// The most iterations that are kept: enough for any plot.
const MOST_ITERATIONS: usize = 1_024;

/// About the most parameter values that are kept, so that high dimensions keep fewer iterations.
const MOST_VALUES: usize = 1 << 18;

/// Every `spacing`th iteration, and the latest. The spacing doubles whenever the room is used up.
#[derive(Debug)]
pub(super) struct History {
    kept: Vec<Iteration>,
    spacing: u64,
    latest: Option<Iteration>,
}

impl History {
    pub(super) fn new() -> Self {
        Self { kept: Vec::new(), spacing: 1, latest: None }
    }

    pub(super) fn push(&mut self, evaluations: u64, x: &[f64], value: f64) -> &Iteration {
        let number = self.latest.as_ref().map_or(0, |latest| latest.number + 1);
        if let Some(latest) = self.latest.take().filter(|it| it.number % self.spacing == 0) {
            self.kept.push(latest);
        }
        if self.kept.len() >= (MOST_VALUES / x.len()).clamp(2, MOST_ITERATIONS) {
            self.spacing *= 2;
            self.kept.retain(|iteration| iteration.number % self.spacing == 0);
        }
        self.latest.insert(Iteration { number, evaluations, x: x.to_vec(), value })
    }

    pub(super) fn latest(&self) -> Option<&Iteration> {
        self.latest.as_ref()
    }

    pub(super) fn into_iterations(mut self) -> Vec<Iteration> {
        self.kept.extend(self.latest);
        self.kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_history_keeps_both_ends_and_even_spacing() {
        let mut history = History::new();
        for number in 0..10_001 {
            history.push(number, &[0.0], 0.0);
        }
        let numbers: Vec<u64> = history.into_iterations().iter().map(|it| it.number).collect();
        assert_eq!(numbers, (0..=10_000).step_by(16).collect::<Vec<u64>>());
    }
}
