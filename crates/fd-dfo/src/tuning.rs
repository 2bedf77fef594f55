//! The constants of the default optimiser, apart from those of its surrogate, of fits and of the
//! solver of many parameters. Lengths are in trust-region radii. Numbers in brackets are those of the
//! equations in `docs/optimiser-model.md`.

fd_core::tuning! {
    pub static CONSTANTS;

    // The trust region (16)

    /// The first radius, as a share of a parameter's size. More meets poles, and less meets only noise.
    pub(crate) const FIRST_RADIUS: f64 = 0.5;
    /// A round moves a parameter by at most this share of its size. Above 1 it would change signs.
    pub(crate) const EXTENT: f64 = 0.9;
    /// A round covers this share of the way to a bound, where models are often singular.
    pub(crate) const APPROACH: f64 = 0.6, off = 1.0;
    /// A fit crosses zero only once a parameter has fallen to this share of its start.
    pub(crate) const SIGN_KEPT: f64 = 0.0005, off = f64::INFINITY;
    /// The share of the way that the region turns towards the contours in a round. More follows noise.
    pub(crate) const LEARNING: f64 = 0.35;
    /// Its turning stretches no direction by more than this in a round.
    pub(crate) const RESHAPE: f64 = 1.7, off = f64::INFINITY;
    /// It follows a long step by this share of its length, and this is the radius that it aims at
    /// where the model fails.
    pub(crate) const SHRINK: f64 = 0.6;
    /// A parameter may go further where its whole extent surely moves the mean by less than this share
    /// of the noise, for each power of ten in doubt. With more, weak signals lead to absurd values.
    pub(crate) const FAINT: f64 = 0.15, off = 0.0;
    /// The least factor by which it then may, that by which the region grows on a plateau, and the
    /// greatest radius that it aims at.
    pub(crate) const GROWTH: f64 = 3.0;
    /// It shrinks while the discrepancy has this many times the variance of a site's noise. With less,
    /// chance alone shrinks it.
    pub(crate) const COARSE: f64 = 2.0, off = f64::INFINITY;
    /// It does not shrink while the levels' errors cost this many times what the slope's does.
    pub(crate) const LEVEL_RULES: f64 = 1e3, off = f64::INFINITY;

    // The step (12)

    /// A step minimises the posterior mean plus this many standard deviations, and each curvature is
    /// raised by as many.
    pub(crate) const CAUTION: f64 = 0.25, off = 0.0;
    /// How many dampings of Newton's step are tried, and the factor between them.
    pub(crate) const DAMPINGS: i32 = 7;
    /// See [`DAMPINGS`].
    pub(crate) const DAMPING_RATIO: f64 = 3.0;
    /// How often a step is repeated on the same data: to bend along a valley, to walk on a lattice, to
    /// reach a margin, or to catch up with a journal.
    pub(crate) const REPEATS: usize = 3, off = 1.0;
    /// A step aims this share beyond a constraint's margin, so that its curvature does not undo it.
    pub(crate) const OVERSHOOT: f64 = 0.05, off = 0.0;
    /// A face this near the centre can hold it.
    pub(crate) const TOUCHING: f64 = 0.05, off = 0.0;
    /// Failures further than this from the centre say nothing of an edge that may be curved.
    pub(crate) const EDGE_REACH: f64 = 6.0, off = f64::INFINITY;

    // The design (14)

    /// The evaluations for each parameter that one short descent takes.
    pub(crate) const SHORT: f64 = 25.0;
    /// A round has a point for each parameter, times the budget in short descents to this power. That
    /// budget counts up to [`AMPLE`].
    pub(crate) const WIDTH_GROWTH: f64 = 0.17, off = 0.0;
    /// Replications grow so that a fit holds this many times the evaluations that bear on it.
    pub(crate) const REPLICATION: f64 = 2.5;
    /// The candidates' distances from the centre run from about this to about 2.
    pub(crate) const NARROWEST: f64 = 0.2;
    /// How many distances from the centre the candidates have.
    pub(crate) const RADII: usize = 5;
    /// The centre's further replications are at most this many times the rest, and in the count of
    /// those that bear on a fit no site has more than this many times the median.
    pub(crate) const MOST_AT_CENTRE: f64 = 3.0;
    /// Sites beyond this distance do not bear on it, and a lattice is not walked further.
    pub(crate) const NEARBY: f64 = 3.0;
    /// So many replications with equal outputs show a plateau, where the budget affords them.
    pub(crate) const CONVINCING: u64 = 24, off = 1.0;

    // The search

    /// With more parameters a fit takes too long, and they are perturbed all at once.
    pub(crate) const MOST_FITTED: usize = 32;
    /// The archive keeps this many fits' worth of sites. More makes each round slower; fewer forgets
    /// points that a later fit would have used.
    pub(crate) const ARCHIVED_FITS: usize = 6;
    /// A mean that differs from the centre's by this many standard errors is a signal.
    pub(crate) const SIGNAL: f64 = 3.5;
    /// So many rounds show a trend, the noise, or that nothing is left.
    pub(crate) const TELLING_ROUNDS: usize = 12;
    /// A descent has settled once its latter half gained less than this many times its expected loss.
    pub(crate) const SETTLED: f64 = 4.0;
    /// A run that saw no signal in this many evaluations for each parameter returns its start.
    pub(crate) const AMPLE: f64 = 200.0;
    /// The share of the budget that restarts leave to the incumbent. A run that sees no signal spends
    /// it on a test against its start.
    pub(crate) const KEPT: f64 = 0.3;
    /// Restarts are made where the trust region has shrunk to this share of the first one. In a wider
    /// basin they would only take from the budget.
    pub(crate) const NARROW: f64 = 0.4, off = f64::INFINITY;
    /// More would only spend a large budget on a mean with endless optima.
    pub(crate) const MOST_RESTARTS: usize = 40;
    /// The first population, in multiples of the least one.
    pub(crate) const POPULATION: f64 = 5.0, off = 0.0;
    /// The factor from one population to the next.
    pub(crate) const POPULATION_GROWTH: f64 = 1.5;
    /// A test between two points ends at this level, or after this share of the budget.
    pub(crate) const SURELY: f64 = 0.99;
    /// See [`SURELY`].
    pub(crate) const TEST_SHARE: f64 = 0.02;

    // The check (20)

    /// The share of the budget that it gets, where the levels matter as much as the slopes.
    pub(crate) const CHECKED: f64 = 0.5;
    /// The most that it gets, where a rare event needs more.
    pub(crate) const MOST_CHECKED: f64 = 0.75;
    /// The fewest runs at a point, unless they are more than the budget over this.
    pub(crate) const LEAST_CHECK: u64 = 10;
    /// A point leaves this share of what is left to later ones.
    pub(crate) const RETRY: f64 = 0.25;
    /// The first point is chosen to fail with this chance.
    pub(crate) const MISS: f64 = 0.1;
    /// One after a success is chosen to fail with this chance, and each failure multiplies it by as much.
    pub(crate) const BOLD_MISS: f64 = 0.4;
    /// A point's runs are looked at after a half of them, a quarter, and so on for this many times.
    pub(crate) const HALVINGS: u32 = 3, off = 0.0;
    /// The fresh runs have at least this weight beside a fit's forecast.
    pub(crate) const LEAST_FRESH: f64 = 0.2, off = 1.0;
    /// A constraint is within reach once this share of the latest sites meet it.
    pub(crate) const IN_REACH: f64 = 0.25;

    // The claims (18)

    /// How many draws of the hyperparameters are averaged over. Each takes a fit.
    pub(crate) const HYPERPARAMETER_DRAWS: usize = 8;
    /// The draws of the mean under each. With fewer the ends of the intervals are noisy.
    pub(crate) const DRAWS: usize = 30;
    /// An optimum further than this is beyond the fit.
    pub(crate) const TRUSTED: f64 = 20.0, off = f64::INFINITY;
    /// The final value gets a twentieth of the budget up to this many replications, and a fortieth
    /// beyond. With fewer, skewed outputs fall outside their interval too often.
    pub(crate) const FINAL_REPLICATIONS: u64 = 50, off = 0.0;
    /// Fresh replications that are quieter than this share of the search's noise have missed its rare part.
    pub(crate) const QUIETEST_ENDING: f64 = 0.8, off = 0.0;
    /// The discrepancy may tilt the mean by this many of its standard deviations for each radius.
    pub(crate) const RIPPLE_SLOPE: f64 = 4.0, off = 0.0;
    /// The spline's variance counts this many times towards the discrepancy's there, since a kink shows
    /// in it first.
    pub(crate) const SPLINE_WEIGHT: f64 = 16.0, off = 0.0;
    /// It may lower the optimum by at most this many. With less, bounds fail at kinks.
    pub(crate) const RIPPLE_DEPTH: f64 = 4.0, off = 0.0;
    /// So many standard errors suggest a signal, or that a neighbour on a lattice is no better.
    pub(crate) const SUGGESTIVE: f64 = 2.5;
}

/// A change below this share of a number is lost in rounding.
pub(crate) const ROUNDING: f64 = 1e-10;

/// The step of the differences of a known function, in trust-region radii.
pub(crate) const STEP: f64 = 1e-4;
