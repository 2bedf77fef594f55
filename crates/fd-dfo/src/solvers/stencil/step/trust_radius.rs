//! How long the next step may be, and whether it needs a search.

use super::search::Candidate;
use crate::solvers::stencil::tuning::*;

/// What the last steps achieved.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TrustRadius {
    /// What a step gains. `None` before the first.
    pub(crate) gain: Option<f64>,
    /// The longest step to plan, in radii.
    pub(crate) trust: f64,
}

impl TrustRadius {
    pub(crate) fn new() -> Self {
        Self { gain: None, trust: FIRST_TRUST.get() }
    }

    /// Whether a step of `length` radii is too slight to search along, given the stencil's `noise`.
    pub(crate) fn is_calm(planned: &Candidate, length: f64, noise: f64) -> bool {
        -planned.change < CALM_GAIN.get() * noise && length < CALM_LENGTH.get()
    }

    /// Takes in a step that went unchecked.
    pub(crate) fn glide(&mut self, step: &Candidate) {
        self.gain = Some((-step.change).max(0.0));
    }

    /// Takes in a search around a planned step of `length` radii.
    pub(crate) fn searched(&mut self, chosen: Option<&Candidate>, length: f64) {
        self.gain = Some(chosen.map_or(0.0, |chosen| -chosen.change));
        let trust = match chosen {
            Some(chosen) => (TRUST_GROWTH.get() * chosen.share * length).max(self.trust / 2.0),
            None => length / 2.0,
        };
        self.trust = trust.clamp(LEAST_TRUST.get(), MOST_TRUST.get());
    }

    /// Takes in a return to the incumbent.
    pub(crate) fn retreated(&mut self) {
        self.trust = (self.trust / 4.0).max(LEAST_TRUST.get());
    }
}
