//! The constants of a fit, apart from those of its search. A *share* is one of the budget.

fd_core::tuning! {
    pub static CONSTANTS;

    // The budget

    /// The share for the closing runs. Half as many at the start give the first weights.
    pub(super) const LAST_SHARE: f64 = 0.04, off = 0.0;
    /// Where the data's error is the model's, the share for the runs that give the second weights,
    /// and again for the closing runs.
    pub(super) const WEIGHING_SHARE: f64 = 0.15, off = 0.0;
    /// The second weights are made once this share is spent.
    pub(super) const REWEIGHING: f64 = 0.35;
    /// The closing runs at the intervals' ends come in so many rounds.
    pub(super) const ROUNDS: u64 = 3, off = 0.0;

    /// Where the simulation makes less than this share of any variance, the search ends early, and
    /// the closing gets the second share for the slopes.
    pub(super) const SLIGHT: f64 = 0.2, off = 0.0;
    pub(super) const SLOPES_SHARE: f64 = 0.4, off = 0.0;
    /// The closing's points lie no nearer than this, in trust-region radii. Beside the search's, they
    /// tell slopes from cubes.
    pub(super) const INNER: f64 = 0.35, off = 0.0;

    // The weights

    /// An output is regressed on at most so many of those before it.
    pub(super) const MOST_LAGS: usize = 16, off = 0.0;
    /// However far a run lies from the answer, it counts for this much of a near one, so that an
    /// output which has not varied there still has a variance.
    pub(super) const FAR_RUN: f64 = 0.02, off = 0.0;
    /// The runs are left out of the weights in so many parts.
    pub(super) const FOLDS: usize = 8;

    // The errors

    /// A direction is fixed by the data if the squares of the outputs' slopes along it are this many
    /// times what their errors alone would give. With less, a few noisy outputs pass for a slope. Many
    /// independent ones need less.
    pub(super) const IDENTIFIED: f64 = 6.0, off = f64::INFINITY;
    /// A parameter is open if an open direction moves it by this share of what it moves any other.
    pub(super) const INVOLVED: f64 = 0.1, off = 0.0;
    /// The runs' own covariance counts for as much as the isotropic one from this many runs on.
    pub(super) const FEW_RUNS: f64 = 3.0, off = 0.0;
    /// The emulator is believed up to this radius, in its own coordinates.
    pub(super) const REACH: f64 = 1.5;
    /// With more parameters the emulator is taken to be linear, since a profile would take too long.
    pub(super) const MOST_PROFILED: usize = 16, off = 0.0;
}

/// Where runs are compared with each other, so many are enough. The time grows with their square.
pub(super) const RUNS_COMPARED: usize = 64;
