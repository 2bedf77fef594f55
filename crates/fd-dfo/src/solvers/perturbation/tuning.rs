//! The constants of the solver of many parameters. A *sweep* is one pair for each parameter.

fd_core::tuning! {
    pub static CONSTANTS;

    // The rounds

    /// A round has this many pairs, times the root of the budget.
    pub(super) const PAIRS: f64 = 0.25;
    /// It has no more than this, since it holds all their points.
    pub(super) const MOST_PAIRS: f64 = 64.0;
    /// The first has no more than this, so that a model that always fails costs little.
    pub(super) const FIRST_PAIRS: f64 = 7.0;
    /// Running means span about the last of so many parts of the run.
    pub(super) const MEMORY: f64 = 4.0;

    // The metric

    /// The first widths, as a share of each parameter's size.
    pub(super) const FIRST_WIDTH: f64 = 0.15;
    /// The usual widths end at this share of it.
    pub(super) const WIDEST: f64 = 0.25;
    /// The balance of pairs that lie above the centre, at which the widths stay.
    pub(super) const RISING: f64 = 0.7;
    /// The same for a width beyond the usual ones, until a slope has shown. More would lead onto a plateau.
    pub(super) const FAINTLY_RISING: f64 = 0.25, off = 0.0;
    /// A round changes the widths' logarithms by this, times the balance's error.
    pub(super) const WIDENING: f64 = 0.3;
    /// How fast the metric takes its shape.
    pub(super) const SHAPING: f64 = 0.3, off = 0.0;
    /// The fixed directions that take up steep walls.
    pub(super) const PROBES: usize = 2, off = 0.0;

    // The step

    /// Steps that are all noise wander by about this share of each parameter's size.
    pub(super) const WANDER: f64 = 0.35;
    /// They are no longer than would settle in the budget about this many times.
    pub(super) const SETTLINGS: f64 = 5.0, off = f64::INFINITY;
    /// Slopes that agree by more than this many standard errors of a sweep lengthen them.
    pub(super) const AGREEMENT: f64 = 0.7, off = f64::INFINITY;
    /// How strongly a centre beyond a known constraint is drawn back.
    pub(super) const PULL: f64 = 0.3;

    // Measured constraints

    /// A round changes a multiplier's logarithm by this, times the excess over its scatter.
    pub(super) const PRICING: f64 = 0.1;
    /// That ratio counts up to this size, and the logarithm lies between −2 and twice this.
    pub(super) const MOST_PRESSURE: f64 = 5.0;
    /// The share of the budget that is kept for the check.
    pub(crate) const FOR_CHECK: f64 = 0.3;
    /// Each move that mends a point is this much bolder than the last.
    pub(crate) const BOLDER: f64 = 1.3;
    /// The search aims this many standard errors of the check within each limit.
    pub(super) const ROOM: f64 = 4.0, off = 0.0;
}
