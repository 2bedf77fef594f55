//! The constants of the default optimiser, apart from those of fits and of its stencil solver.
//! Lengths are in the chart's units.

fd_core::tuning! {
    pub static CONSTANTS;

    // The chart

    /// The first steps, as a share of the distance between a parameter's bounds.
    pub(crate) const FIRST_SCALE: f64 = 0.2;
    /// The same without bounds, as a share of the start.
    pub(crate) const FIRST_SIZE: f64 = 0.6;
    /// A round moves a parameter by at most this share of its size. Above 1 it would change signs.
    pub(crate) const EXTENT: f64 = 0.9;
    /// A round covers this share of the way to a bound, where models are often singular.
    pub(crate) const APPROACH: f64 = 0.6, off = 1.0;
    /// A fit crosses zero only once a parameter has fallen to this share of its start.
    pub(crate) const SIGN_KEPT: f64 = 0.0005, off = f64::INFINITY;
    /// The unit ball reaches at most this share of a parameter's extent.
    pub(crate) const WIDEST: f64 = 0.9;
    /// Positive bounds with this ratio let the data choose a logarithmic scale.
    pub(crate) const LOG_SPAN: f64 = 20.0, off = f64::INFINITY;
    /// The share of the way that the ball turns towards the contours in a round.
    pub(crate) const LEARNING: f64 = 0.35;
    /// It stretches no direction by more than this in a round.
    pub(crate) const RESHAPE: f64 = 1.7, off = f64::INFINITY;
    /// The share of the way that its size goes towards that of the design.
    pub(crate) const RESCALE: f64 = 0.5;
    /// It shrinks while what the series misses has this many times the variance of a site's noise.
    pub(crate) const COARSE: f64 = 1.0, off = f64::INFINITY;
    /// The radius that it then shrinks towards.
    pub(crate) const FINER: f64 = 0.6;
    /// It also shrinks where the model worked at less than this share of a round's points.
    pub(crate) const LEAST_WORKING: f64 = 0.3, off = 0.0;
    /// The radius that it shrinks towards where the centre lies in a dip that the series misses.
    pub(crate) const FINEST: f64 = 0.2;
    /// A fit is exact where what seems left is below this share of its unit.
    pub(crate) const EXACT: f64 = 1e-10, off = 0.0;
    /// It follows a long step by this share of its length.
    pub(crate) const STEP_SCALE: f64 = 0.67, off = 0.0;
    /// A parameter whose whole extent moves the mean by less than this share of the noise may go
    /// further.
    pub(crate) const FAINT: f64 = 0.3, off = 0.0;

    /// It reaches at least this far along every combination of whole numbers.
    pub(crate) const LATTICE_FLOOR: f64 = 0.8;

    // The surrogate

    /// With more parameters a fit takes too long, and the stencil solver runs.
    pub(crate) const MOST_POOLED: usize = 32;
    /// A fit holds this many sites, and three for each curvature.
    pub(crate) const LEAST_SITES: usize = 60;
    /// It holds no more than these, or 14 for each parameter.
    pub(crate) const MOST_SITES: usize = 300;
    /// The archive keeps this many fits' worth of sites. More makes each round slower; fewer forgets
    /// points that a later fit would have used.
    pub(crate) const ARCHIVED_FITS: usize = 6;
    /// Sites further from the centre are left out.
    pub(crate) const REACH: f64 = 8.0, off = f64::INFINITY;
    /// The share of a fit that is kept for the sites nearest the centre.
    pub(crate) const INNER: f64 = 0.15, off = 0.0;
    /// Sites this near the centre show no slope, and get at most half of a fit.
    pub(crate) const AT_THE_CENTRE: f64 = 0.02, off = 0.0;
    /// A value is pulled in to this many standard deviations from what the rest foretell.
    pub(crate) const CLIP: f64 = 4.0, off = f64::INFINITY;
    /// Outputs are taken as discrete once this share of a fit's sites tie with another.
    pub(crate) const TIES: f64 = 0.3, off = 1.0;
    /// Then, and in a constraint, no site's noise is below this share of the average.
    pub(crate) const QUIETEST: f64 = 0.15, off = 0.0;
    /// One site's scatter counts for at most these degrees of freedom.
    pub(crate) const SPREAD_FREEDOM: f64 = 10.0, off = f64::INFINITY;
    /// A site's scatter counts as at most this many times the typical one, so that one wild output does
    /// not pass for noise everywhere. With less, rare events are missed.
    pub(crate) const WILDEST_SPREAD: f64 = 30.0, off = f64::MAX;
    /// From this many replications on, a site's own mean counts towards its height.
    pub(crate) const UNLUCKY: f64 = 15.0, off = f64::INFINITY;
    /// The variances are learnt until a pass gains less than this in log probability.
    pub(crate) const SETTLED: f64 = 1.0;
    /// The most passes over one round's data. Most rounds need one or two.
    pub(crate) const MOST_PASSES: usize = 8, off = 1.0;
    /// How often the chart and the fit are made to suit each other, in a warm start or a last step.
    pub(crate) const CATCHING_UP: usize = 4, off = 1.0;
    /// Degrees of freedom that hold a variance where it was.
    pub(crate) const DAMPING: f64 = 0.5;
    /// The prior's guess of the variance of cubic terms over that of squares.
    pub(crate) const CUBIC: f64 = 0.08;
    /// The standard deviation of that ratio's logarithm.
    pub(crate) const CUBIC_DOUBT: f64 = 3.0;
    /// The same, for how that ratio changes from one degree to the next.
    pub(crate) const DECAY_DOUBT: f64 = 1.5;
    /// The same, between terms of one degree.
    pub(crate) const KIN_DOUBT: f64 = 2.0;
    /// The same, between parts of the noise.
    pub(crate) const NOISE_DOUBT: f64 = 3.0;
    /// The guess of the variance of one parameter's own powers over that of mixed ones.
    pub(crate) const AXIS_TERMS: f64 = 1.0;
    /// The slope's variance is at least this many times the curvature's.
    pub(crate) const LEAST_SLOPE: f64 = 1.0, off = 0.0;
    /// It is also at least this many times the variance of its estimate.
    pub(crate) const FAINTEST: f64 = 8.0, off = 0.0;
    /// And this many times that of what the series misses.
    pub(crate) const SIGNAL_OVER_MISFIT: f64 = 6.0, off = 0.0;
    /// The guess of the noise's variance over the squared height above the least mean.
    pub(crate) const GROWING_NOISE: f64 = 0.01;
    /// The same for what the series misses.
    pub(crate) const GROWING_MISFIT: f64 = 0.001;
    /// The guess of the variance of ripples over that of the noise.
    pub(crate) const ROUGH: f64 = 0.1;
    /// Before any fit, the noise's variance over the signal's.
    pub(crate) const FIRST_NOISE: f64 = 0.001;
    /// The same for the level that a seed adds.
    pub(crate) const FIRST_LEVEL: f64 = 10.0;
    /// A mean that differs from the centre's by this many standard errors is a signal.
    pub(crate) const SIGNAL: f64 = 3.5;
    /// Before this many rounds, noise may pass for a signal.
    pub(crate) const KNOWS_NOISE: usize = 10, off = 0.0;
    /// Paths respond where a step adds this many times the variance that seeds do not cancel.
    pub(crate) const RESPONSIVE: f64 = 10.0, off = f64::INFINITY;
    /// A dip at the centre is looked for at this width.
    pub(crate) const DIP_WIDTH: f64 = 0.2;
    /// It counts from this many standard errors.
    pub(crate) const DIP_SCORE: f64 = 2.0, off = f64::INFINITY;
    /// Equal outputs show a plateau once a round has this share of the budget.
    pub(crate) const PLATEAU_SHARE: f64 = 0.02, off = 0.0;
    /// So many replications with equal outputs show a plateau, however large the budget.
    pub(crate) const MOST_CONVINCING: u64 = 24, off = 1e9;
    /// The share of the budget that a watch for rare jumps takes.
    pub(crate) const WATCH_SHARE: f64 = 0.08, off = 0.0;

    // A round

    /// Its points for each parameter, at 25 evaluations for each.
    pub(crate) const BATCH: f64 = 1.0;
    /// The power of the budget that they grow with.
    pub(crate) const BATCH_GROWTH: f64 = 0.17, off = 0.0;
    /// Replications grow so that a fit holds this many times the evaluations that bear on it.
    pub(crate) const REPLICATION: f64 = 2.5;
    /// The least distance of a candidate point from the centre.
    pub(crate) const NARROWEST: f64 = 0.2;
    /// The greatest.
    pub(crate) const LONGEST: f64 = 1.8;
    /// How many distances from the centre the candidates have.
    pub(crate) const RADII: usize = 5;
    /// The slope is wanted at this share of the last step from the centre.
    pub(crate) const LOOKAHEAD: f64 = 0.5;
    /// The longest step.
    pub(crate) const FARTHEST: f64 = 2.0;
    /// How often each step is corrected by the fitted slopes where it lands, which bends it along a valley.
    pub(crate) const BENDS: usize = 3, off = 1.0;
    /// How many of the lowest sites a step may go back to. They undo a bad one.
    pub(crate) const RETURNS: usize = 3, off = 0.0;
    /// A step minimises the fitted mean plus this many of its standard deviations.
    pub(crate) const CAUTION: f64 = 0.2, off = 0.0;
    /// A curvature is raised by this many of its standard deviations.
    pub(crate) const CURVATURE_DOUBT: f64 = 0.3, off = 0.0;
    /// A face this near the centre can hold it.
    pub(crate) const TOUCHING: f64 = 0.05, off = 0.0;
    /// How often the best step is compared with its neighbours in whole numbers.
    pub(crate) const LATTICE_MOVES: usize = 4, off = 0.0;
    /// A neighbour is sampled while it may be better by this many standard errors.
    pub(crate) const HOPE: f64 = 2.5, off = 0.0;
    /// Failures further than this from the centre say nothing of an edge that may be curved.
    pub(crate) const EDGE_REACH: f64 = 6.0, off = f64::INFINITY;

    /// The centre's further replications, over the rest, where its level costs as much as the slope.
    pub(crate) const AT_CENTRE: f64 = 1.0, off = 0.0;
    /// They are at most this many times the rest.
    pub(crate) const MOST_AT_CENTRE: f64 = 3.0;
    /// The weight of a misfit's level in that cost. It is below 1, since a fit's errors need the slopes too.
    pub(crate) const MISFIT_LEVEL: f64 = 0.25, off = 0.0;
    /// The level alone is in doubt where its error costs this many times what the slope's does.
    pub(crate) const LEVEL_RULES: f64 = 1e3, off = f64::INFINITY;
    /// While it searches, a measured constraint is kept by this many standard errors.
    pub(crate) const SEARCH_MARGIN: f64 = 1.0, off = 0.0;
    /// A step aims this share beyond a constraint's margin, so that its curvature does not undo it.
    pub(crate) const OVERSHOOT: f64 = 0.05, off = 0.0;
    /// A constraint's standard error is taken to have these degrees of freedom.
    pub(crate) const MARGIN_FREEDOM: f64 = 20.0;

    // The claims

    /// The fit's errors are taken as this many times larger, since the model is only roughly right.
    pub(crate) const INFLATION: f64 = 1.6;
    /// An optimum further than this, times the fourth root of the dimension, is beyond the fit.
    pub(crate) const TRUSTED: f64 = 20.0, off = f64::INFINITY;
    /// A plain kink or ripple adds this many standard deviations to the gap, for each parameter.
    pub(crate) const KINK: f64 = 3.0, off = 0.0;
    /// A misfit is plain beyond this share of the variance of a site's noise.
    pub(crate) const PLAIN: f64 = 0.5, off = 0.0;
    /// A run that saw no signal in this many evaluations for each parameter returns its start.
    pub(crate) const AMPLE: f64 = 200.0;
    /// Before that, with this share of its budget left, it compares the incumbent with the start.
    pub(crate) const GAIN_TEST: f64 = 0.3, off = 0.0;
    /// The final value gets a twentieth of the budget up to this many replications, and a fortieth
    /// beyond. With fewer, skewed outputs fall outside their interval too often.
    pub(crate) const FINAL_REPLICATIONS: u64 = 50, off = 0.0;
    /// Fresh replications that are quieter than this share of the search's noise have missed its rare part.
    pub(crate) const QUIETEST_ENDING: f64 = 0.8, off = 0.0;
    /// Noise with this many times the variance of all else that a fit sees is not measured by it.
    pub(crate) const DWARFS: f64 = 1e3, off = f64::INFINITY;

    // Looking elsewhere

    /// Rounds say nothing of a trend until there are this many.
    pub(crate) const LEAST_ROUNDS: usize = 12, off = 0.0;
    /// A run has converged after this many rounds in a row with nothing to gain. With fewer, it stops
    /// on a plateau before it has looked beyond it.
    pub(crate) const IDLE_ROUNDS: usize = 12;
    /// A search has settled once its latter half gained less than this many times what is left.
    pub(crate) const SETTLED_PACE: f64 = 4.0;
    /// The same for one that has spent `LATEST_LOOK` of the budget.
    pub(crate) const CRAWL: f64 = 100.0, off = 0.0;
    /// See `CRAWL`.
    pub(crate) const LATEST_LOOK: f64 = 0.3;
    /// It looks wider only if the unit ball has shrunk to this share of the first one.
    pub(crate) const NARROW: f64 = 0.4, off = f64::INFINITY;
    /// That takes this many evaluations for each parameter.
    pub(crate) const LEAST_LOOK: f64 = 90.0;
    /// The share of the rest of the budget that looks may take.
    pub(crate) const WIDE_SHARE: f64 = 0.65;
    /// The same in a global search.
    pub(crate) const GLOBAL_SHARE: f64 = 0.8;
    /// A global search gives the start at most this share of the budget.
    pub(crate) const GLOBAL_FIRST: f64 = 0.15;
    /// The looks end when this many have led to the incumbent.
    pub(crate) const HOMES: usize = 2;
    /// They also end at this number.
    pub(crate) const MOST_LOOKS: usize = 40;
    /// A look has come home within this distance of the incumbent.
    pub(crate) const HOME_DISTANCE: f64 = 1.5, off = 0.0;
    /// Its ball must then be at most this many times the incumbent's.
    pub(crate) const HOME_SIZE: f64 = 1.5, off = f64::INFINITY;
    /// A look starts at the loneliest of this many random points.
    pub(crate) const DRAWN: usize = 3, off = 1.0;
    /// Whether every second look does without a population.
    pub(crate) const ALTERNATE: bool = true;
    /// The first population, in multiples of the least one.
    pub(crate) const POPULATION: f64 = 5.0, off = 0.0;
    /// A population must afford this many generations, times the root of the dimension.
    pub(crate) const GENERATIONS: f64 = 30.0;
    /// The generations without a gain after which a large population has stalled.
    pub(crate) const PATIENCE: f64 = 6.0;
    /// The evaluations for each parameter that a population leaves to the local solver.
    pub(crate) const HANDOVER: u64 = 15;
    /// A mean is rugged where its ripples have this many times the variance of the noise.
    pub(crate) const RUGGED: f64 = 1.0, off = f64::INFINITY;
    /// A closer look into a dip shrinks the unit ball by this factor.
    pub(crate) const CLOSER: f64 = 0.12;
    /// The same for a population.
    pub(crate) const CLOSER_POPULATION: f64 = 0.5;
    /// A closer look takes this many evaluations for each parameter.
    pub(crate) const CLOSE_LOOK: f64 = 25.0;
    /// How many dips are looked into.
    pub(crate) const CLOSE_LOOKS: usize = 4, off = 0.0;
    /// A run ends in a dip that lies this many standard deviations of the noise below the fit.
    pub(crate) const PICK: f64 = 1.5, off = f64::INFINITY;
}
