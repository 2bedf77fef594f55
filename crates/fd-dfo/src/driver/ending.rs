//! Where a search ended, and what its solver knows of that point.

use crate::solvers::pooled::Uncertainty;
use crate::{Profile, Stop};

#[derive(Debug, Clone)]
pub(crate) struct Ending {
    pub(crate) x: Vec<f64>,
    /// The last incumbent at which the model was seen to work.
    pub(crate) fallback: Vec<f64>,
    pub(crate) stop: Stop,
    /// The solver's own words for that reason, if it has any.
    pub(crate) message: Option<String>,
    /// `None` where the run cannot tell how near the optimum is.
    pub(crate) uncertainty: Option<Uncertainty>,
    /// Of the objective, which has the sign that makes it a minimum.
    pub(crate) profiles: Vec<Profile>,
    pub(crate) trend: Trend,
    /// Whether the mean was seen to depend on the parameters near `x`.
    pub(crate) sees_signal: bool,
    /// Whether shared seeds showed that the model uses its parameters.
    pub(crate) paths_respond: bool,
    pub(crate) has_outliers: bool,
    /// The size of the jumps of noisy, discrete outputs. A few replications may show none.
    pub(crate) jump: f64,
    /// The standard deviation of one evaluation at `x`, as the search found it, or 0.
    pub(crate) noise: f64,
    /// Each measured constraint's excess and half the width of its interval, where they are known.
    pub(crate) excesses: Option<Vec<(f64, f64)>>,
    /// The other local optima, each with the objective there.
    pub(crate) others: Vec<(Vec<f64>, f64)>,
}

/// What the last rounds gained, beside what seems left.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trend {
    Improving,
    Settled,
    Unknown,
}

impl Ending {
    /// An ending of which nothing more is known.
    pub(super) fn at(x: &[f64], stop: Stop) -> Self {
        Self {
            x: x.to_vec(),
            fallback: x.to_vec(),
            stop,
            message: None,
            uncertainty: None,
            profiles: Vec::new(),
            trend: Trend::Unknown,
            sees_signal: true,
            paths_respond: false,
            has_outliers: false,
            jump: 0.0,
            noise: 0.0,
            excesses: None,
            others: Vec::new(),
        }
    }
}
