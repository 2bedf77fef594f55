//! How long the next step may be, and whether it needs a search.

use super::search::Candidate;

/// The longest planned step, in radii: at first, at least and at most.
const FIRST_TRUST: f64 = 12.0;
const TRUST: (f64, f64) = (0.15, 100.0);

/// The next step may be this many times the last. More wastes the search on steps that are too
/// long; less needs further rounds to lengthen them.
const TRUST_GROWTH: f64 = 1.35;

/// A step goes unchecked when it is shorter than this many radii, and its gain is less than this
/// many standard errors of a stencil. A search could not tell it from no step, and the next stencil
/// will.
const CALM_LENGTH: f64 = 0.25;
const CALM_GAIN: f64 = 1.5;

/// The share of the gain that is still expected after a poor step. The radii follow it down.
const SETBACK: f64 = 0.1;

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
        Self { gain: None, trust: FIRST_TRUST }
    }

    /// Whether a step of `length` radii is too slight to search along, given the stencil's `noise`.
    pub(crate) fn is_calm(planned: &Candidate, length: f64, noise: f64) -> bool {
        -planned.change < CALM_GAIN * noise && length < CALM_LENGTH
    }

    /// Takes in a step that went unchecked.
    pub(crate) fn glide(&mut self, step: &Candidate) {
        self.gain = Some((-step.change).max(0.0));
    }

    /// Takes in a search around a planned step of `length` radii, which foretold the gain `hope`.
    pub(crate) fn searched(&mut self, chosen: Option<&Candidate>, length: f64, hope: f64) {
        let least = SETBACK * self.gain.unwrap_or(hope).min(hope.abs());
        self.gain = Some(chosen.map_or(least, |chosen| least.max(-chosen.change)));
        let trust = match chosen {
            Some(chosen) => (TRUST_GROWTH * chosen.share * length).max(self.trust / 2.0),
            None => length / 2.0,
        };
        self.trust = trust.clamp(TRUST.0, TRUST.1);
    }

    /// Takes in a return to the incumbent.
    pub(crate) fn retreated(&mut self) {
        self.trust = (self.trust / 4.0).max(TRUST.0);
    }
}
