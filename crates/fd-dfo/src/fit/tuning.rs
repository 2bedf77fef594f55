//! The constants of a fit, apart from those of its search. A *share* is one of the budget.

fd_core::tuning! {
    pub static CONSTANTS;

    // The runs at one point

    /// The share for the runs at the answer. Half as many at the start give the first weights.
    pub(super) const LAST_SHARE: f64 = 0.04, off = 0.0;
    /// Where the data's error is the model's, the share for the runs that give the final weights, and
    /// again for those at the answer, which measure that error.
    pub(super) const WEIGHING_SHARE: f64 = 0.15, off = 0.0;

    // The weights

    /// The final weights are made once this share is spent.
    pub(super) const REWEIGHING: f64 = 0.35;
    /// In them, each output's variance gains its squared distance from its datum, times this over the
    /// number of runs. That limits the weight of an output that has hardly varied yet.
    pub(super) const DISTRUST: f64 = 2.0, off = 0.0;

// The errors

    /// A direction is fixed by the data if the squares of the outputs' slopes along it are this many
    /// times what their errors alone would give. With less, a few noisy outputs pass for a slope. Many
    /// independent ones need less.
    pub(super) const IDENTIFIED: f64 = 6.0, off = f64::INFINITY;
    /// A parameter is open if an open direction moves it by this share of what it moves any other.
    pub(super) const INVOLVED: f64 = 0.1, off = 0.0;
    /// The runs' own covariance counts for as much as the isotropic one from this many runs on.
    pub(super) const FEW_RUNS: f64 = 3.0, off = 0.0;
}
