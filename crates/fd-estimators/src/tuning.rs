//! The method's constants, each with what goes wrong on either side of its value.
//!
//! They were tuned together on the standard and extended cases of `fd-models`, for first and second
//! derivatives, on bounds and with common random numbers. A *score* is a number of standard errors,
//! and a *rung* is a factor of √2 in the step.

fd_core::tuning! {
    pub static CONSTANTS;

    // ---- Where steps may lie

    /// The first step over the parameter's size. Smaller wastes a climb on most models; larger starts
    /// beyond the scale of more.
    pub(crate) const FIRST_STEP: f64 = 0.23;
    /// The share of the way to a bound that a step may go. Models are often singular at their bounds,
    /// and a weak signal needs all the room it can get.
    pub(crate) const ROOM_SHARE: f64 = 0.9;
    /// The longest step over the parameter's size, or over 1 if that is more. Smaller misses slow
    /// responses; larger calls a model that ignores a parameter at still more absurd values.
    pub(crate) const FARTHEST_STEP: f64 = 1e4;
    /// The same at zero, where the point gives no hint of the scale.
    pub(crate) const FARTHEST_FROM_ZERO: f64 = 1e8;
    /// The longest step of a mixed derivative, over the steps that suit its two axes. Smaller is noisier;
    /// larger follows a term that is zero out to where the outputs overflow.
    pub(crate) const FARTHEST_ACROSS: f64 = 16.0;
    /// The shortest step over the parameter's rounding. Smaller measures rounding; larger misses narrow
    /// features far from zero.
    pub(crate) const SHORTEST_STEP: f64 = 1e3;
    /// A point whose failures are less likely than this as scattered ones is beyond the model's domain.
    /// Smaller repeats hopeless points; larger fences in a flaky model.
    pub(crate) const CONSTRAINT_CHANCE: f64 = 0.03;
    /// The evaluations after which an output that has never worked is given up on a line. Fewer drops
    /// outputs that mostly fail; more is wasted on dead ones.
    pub(crate) const PATIENCE: u64 = 24;

    // ---- Bracketing

    /// A bracketing round has √(budget / this) replications. More is wasted at steps that are passed;
    /// fewer is fooled by noise.
    pub(crate) const BRACKETING_DIVISOR: f64 = 43.0;
    /// The first stride outwards, in rungs. Shorter is slow; longer steps over a weak response.
    pub(crate) const CLIMB: i32 = 4;
    /// The first stride inwards. At 3 it lands on the inner step that was just sampled.
    pub(crate) const DESCENT: i32 = 3;
    /// Strides lengthen up to this. Shorter is slow to reach far scales; longer overshoots them.
    pub(crate) const LONGEST_STRIDE: i32 = 12;
    /// The share of the budget after which no climb goes on. Less gives up on far scales; more leaves
    /// nothing to measure with.
    pub(crate) const CLIMB_SHARE: f64 = 0.55, off = 1.0;
    /// The extra rounds at the last step within the parameter's size. Fewer climbs past weak responses;
    /// more is wasted when the scale is far out.
    pub(crate) const LINGER: u64 = 4, off = 0.0;
    /// The score that earns a stencil a second look. Lower looks at noise; higher passes weak responses.
    pub(crate) const HINT: f64 = 1.9, off = f64::INFINITY;
    /// The score of a curve, or of a slope after a second look, that ends a climb. Lower ends it on
    /// flukes; higher overshoots.
    pub(crate) const FAINT_SIGNAL: f64 = 3.4;
    /// The score of a slope that ends a climb at first sight, with the same trade.
    pub(crate) const CLEAR_SIGNAL: f64 = 5.0;
    /// Until some stencil has this score, a climb that has ended is tried again. Lower lets flukes stand;
    /// higher spends more of a weak signal's budget far out.
    pub(crate) const SURE_SIGNAL: f64 = 5.5, off = 0.0;
    /// The evaluations that a line must have to spare before paths that jump are searched for a
    /// staircase. Fewer spends much of a small budget on it; more misses some.
    pub(crate) const STAIRCASE_BUDGET: u64 = 300, off = 1e9;
    /// A step whose quotient is this many times that of any step inside it lies beyond a cliff. Less
    /// shuns steep responses; more lets a stand-in for failure into the fit.
    pub(crate) const CLIFF: f64 = 30.0, off = f64::INFINITY;
    /// Quotients soar once they have grown by this factor. Less takes the turn of a polynomial for a
    /// pole; more lets steps across a pole choose the family.
    pub(crate) const SOARING: f64 = 1.25, off = f64::INFINITY;
    /// A descent is taken up again where the shortest step shows a change with this score that has
    /// stopped growing. Lower descends on flukes; higher answers for a narrow peak from outside it.
    pub(crate) const ENDED_SCORE: f64 = 2.5, off = f64::INFINITY;
    /// A step is too long if a parabola misses by this score and by this share of the change. Lower
    /// comes in needlessly; higher leaves the regression with steps that mislead it.
    pub(crate) const MISFIT_SCORE: f64 = 6.2;
    pub(crate) const MISFIT_SHARE: f64 = 0.08;
    /// Steps stop where the variance has changed by this factor and this score beyond it. Lower stops
    /// on flukes and on harmless trends; higher trusts steps where the response has levelled off.
    pub(crate) const NOISE_CHANGE: f64 = 2.2, off = f64::INFINITY;
    pub(crate) const NOISE_SCORE: f64 = 1.9;
    /// The score that is needed in its place while there is no signal, and so nothing to lose.
    pub(crate) const SURE_NOISE_SCORE: f64 = 3.8;
    /// The score on shared seeds, where short steps cost less. Lower keeps to needlessly short ones; higher
    /// measures a barrier option from beyond its barrier.
    pub(crate) const PAIRED_NOISE_SCORE: f64 = 0.6;
    /// The share of a stage that checks such a change until it is sure. Less stays behind a fluke; more is
    /// spent where the bias is.
    pub(crate) const DOUBT_SHARE: f64 = 0.2, off = 0.0;
    /// The shared seeds that must show no change before a climb, or a misfit before a descent. Fewer is
    /// misled by paths that are flat or jump; more is spent at a step that is wrong.
    pub(crate) const LEAST_SEEDS: f64 = 8.0, off = 0.0;

    // ---- Noise

    /// The degrees of freedom that a step borrows from its neighbours. With fewer, weights follow the
    /// luck of skewed samples, which biases the fit; more ignores real differences.
    pub(crate) const BORROWED_FREEDOM: f64 = 22.0;
    /// The same for differences under common random numbers, which are more skewed.
    pub(crate) const PAIRED_BORROWED_FREEDOM: f64 = 130.0;
    /// A neighbour's weight over that of the one before it, with the same trade.
    pub(crate) const NEIGHBOUR_WEIGHT: f64 = 0.8;
    /// An outer step with this many times the variance lends nothing. Lower shuns chance; higher lets
    /// an explosion far out drown the inner steps.
    pub(crate) const WILD_NOISE: f64 = 50.0, off = 1e100;
    /// The share of a squared quantum that is added to each step's scatter. Less believes a few equal
    /// tosses of a coin; more widens the intervals of rare events.
    pub(crate) const QUANTUM_SHARE: f64 = 0.35, off = 0.0;
    /// The least variance of a step over that of the steps inside it. Less lets far, quiet steps rule
    /// the fit; more wastes real quiet.
    pub(crate) const QUIETEST_SHARE: f64 = 0.82, off = 0.0;
    /// How many unseen jumps a sample allows for. Fewer trusts short steps that have met
    /// none; more keeps smooth models at needlessly long steps.
    pub(crate) const UNSEEN_JUMP: f64 = 0.35, off = 0.0;
    /// The most degrees of freedom with which one step votes on how the noise grows. More lets the two
    /// busiest decide alone; fewer gives the smallest samples an equal say.
    pub(crate) const GROWTH_VOTE: f64 = 20.0, off = f64::INFINITY;
    /// What a difference's degree of freedom is worth beside a normal sample's. More settles on a mix
    /// of noises too soon; less is slow to learn it.
    pub(crate) const NORMALITY: f64 = 0.3, off = 1.0;
    /// The log weight of paths that only jump. Higher keeps smooth ones at long steps for longer; lower
    /// takes jumping ones to short steps.
    pub(crate) const JUMPS_PRIOR: f64 = 1.3, off = 0.0;
    /// The same for noise that shared seeds do not cancel.
    pub(crate) const UNCANCELLED_PRIOR: f64 = -2.0, off = 0.0;
    /// The variance of a difference is taken to stop growing at this share of the sum's, unless its own
    /// sample says more. Less overrates long steps; more never tries those that show the response's ends.
    pub(crate) const LARGEST_DIFFERENCE: f64 = 0.7;
    /// Noise below this share of the signal counts as none. Lower misses a roughness that hides behind
    /// it; higher stops averaging noise that could be averaged.
    pub(crate) const QUIET: f64 = 1e-11;
    /// The error that a staircase leaves at a point, in steps. Rounding gives 0.29, but the errors at
    /// x ± h are opposite where x is itself a round number.
    pub(crate) const STAIR_ERROR: f64 = 0.41;
    /// Seeds count as staying alike over short steps if they cancel this share of the noise there. Less
    /// takes runs that are out of step for a narrow feature; more overlooks one.
    pub(crate) const CANCELLED_SHARE: f64 = 0.5, off = 1.0;

    // ---- The prior

    /// The log weight of the other families, against entire and levelling ones. Each gains where it is right,
    /// and is too sure where it only nearly is.
    pub(crate) const FAMILY_PRIOR: f64 = -0.4, off = 0.0;
    /// The same for each roughness of a noisy output. Higher takes ripples for roughness; lower follows a
    /// staircase into one of its steps.
    pub(crate) const ROUGH_PRIOR: f64 = -4.3;
    /// The degrees of freedom that the noise needs before roughness is looked for. Fewer suspects smooth
    /// responses; more follows a staircase further in first.
    pub(crate) const ROUGH_FREEDOM: f64 = 12.0, off = 0.0;
    /// How slowly each family's coefficients fall. Lower extrapolates boldly, and misses; higher keeps
    /// to short, noisy steps.
    pub(crate) const ENTIRE_RATE: f64 = 1.4;
    pub(crate) const RAMP_RATE: f64 = 0.7;
    pub(crate) const POWER_RATE: f64 = 4.0;
    pub(crate) const SHOULDER_RATE: f64 = 0.54;
    pub(crate) const SIGMOID_RATE: f64 = 0.42;
    pub(crate) const LANDMARK_RATE: f64 = 0.6;
    pub(crate) const LANDMARK_RATIO: f64 = 1.3;
    /// How much a response may bend before its kink. Less is too sure of a straight line; more keeps to
    /// steps far short of the kink.
    pub(crate) const KINK_BEND: f64 = 0.014;
    /// The way over which a kink turns, in lengths. Less misses kinks between the lengths that are tried; more
    /// is slow to straighten.
    pub(crate) const KINK_WIDTH: f64 = 0.44;
    /// How far the middle of an S lies from the point, in lengths. At 0 the family is the levelling
    /// one, and beyond 1 it is much like a power law.
    pub(crate) const SHOULDER_SHIFT: f64 = 0.4;
    /// The same for a sigmoid: the height of its middle over the point's, in half its whole rise.
    pub(crate) const SIGMOID_HEIGHT: f64 = 0.38;
    /// How much wider the prior of the slope is than the series would have it. Less pulls a weak slope
    /// to zero; more loses what the slope says of the length.
    pub(crate) const TARGET_FREEDOM: f64 = 2.9, off = 1.0;
    /// Amplitudes run from this many spans, over this range, with this power as their weight. Lower
    /// ones give intervals that are too narrow; higher ones give needlessly noisy estimates.
    pub(crate) const LEAST_AMPLITUDE: f64 = 0.85;
    pub(crate) const AMPLITUDE_RANGE: f64 = 55.0;
    pub(crate) const AMPLITUDE_PRIOR: f64 = 1.15;
    /// The range for a chance, which cannot swing further than its two values lie apart. Less is too sure of its
    /// shape; more gives some runs intervals ten times as wide.
    pub(crate) const CHANCE_RANGE: f64 = 4.0;
    /// The least amplitude over the noise of one output. Less answers a confident zero to a weak
    /// signal; more overstates it.
    pub(crate) const NOISE_AMPLITUDE: f64 = 0.4, off = 0.0;
    /// Length scales run from the longest step over the first of these to that step times the second. A
    /// narrower range is blind to overshoots or slow to climb; a wider one thins the grid.
    pub(crate) const SHORTEST_SCALE: f64 = 35.0;
    pub(crate) const LONGEST_SCALE: f64 = 22.0;
    /// The power by which a length loses weight beyond the parameter's size, and away from what shared seeds
    /// suggest. With less, weak signals drift out to where they level off; with more, far scales are measured too near.
    pub(crate) const SCALE_DOUBT: f64 = 0.95, off = 0.0;
    /// The greatest ratio between lengths and the number of amplitudes, for an answer and for a plan.
    /// Finer grids only cost time.
    pub(crate) const FINE_RATIO: f64 = 1.5;
    pub(crate) const FINE_AMPLITUDES: u32 = 4;
    pub(crate) const COARSE_RATIO: f64 = 2.3;
    pub(crate) const COARSE_AMPLITUDES: u32 = 2;
    /// Shapes whose log weight lies this far below the best are not tried at lower amplitudes. Less
    /// loses some that would have counted; more costs time.
    pub(crate) const HOPELESS: f64 = 25.0, off = f64::INFINITY;
    /// The ratio between roughnesses. Larger misjudges the error of exact outputs; smaller costs time.
    pub(crate) const ROUGHNESS_RATIO: f64 = 30.0;

    // ---- The answer

    /// The power of its precision that a hypothesis's weight takes in the estimate. Less lets those
    /// that say little add their noise; more follows the boldest.
    pub(crate) const VALUE_PRECISION: f64 = 0.9, off = 0.0;
    /// The power that the evidence takes in a hypothesis's weight. Higher lets far steps pick a family
    /// that is wrong at the point; lower lets families that plainly misfit widen the interval.
    pub(crate) const TEMPERING: f64 = 0.7, off = 1.0;
    /// The factor on every error, which takes back some of what tempering adds. Shared seeds go without, since
    /// their differences are skewed. Lower covers too seldom; higher is needlessly wide.
    pub(crate) const MARGIN: f64 = 0.9, off = 1.0;
    /// How fast an error grows with the log of the way that it is extrapolated. Less covers too seldom on
    /// quiet models; more gives up the digits that extrapolation gains.
    pub(crate) const EXTRAPOLATION_MARGIN: f64 = 0.11, off = 0.0;
    /// A sample has at most this many degrees of freedom for each time that its largest squared deviation goes
    /// into their sum. More covers too seldom where few replications matter; fewer widens every interval.
    pub(crate) const TAIL_FREEDOM: f64 = 1.5, off = 1e100;
    /// The degrees of freedom of an interval for exact outputs, whose roughness rests on a few
    /// residuals. More covers too seldom.
    pub(crate) const EXACT_FREEDOM: f64 = 5.0;
    /// The power of the budget by which the error falls. Noise alone would give ½, and a plain central
    /// difference ⅓. Higher promises too small a budget for a tolerance.
    pub(crate) const ERROR_DECAY: f64 = 0.4;

    // ---- Stages

    /// A large budget is spent in this many stages. More costs rounds and time; fewer plans much of the
    /// budget on little.
    pub(crate) const STAGES: f64 = 8.0;
    /// The greatest factor by which a stage raises the evaluations so far, where there is a tolerance. More
    /// overshoots it; less costs rounds.
    pub(crate) const TOLERANCE_GROWTH: f64 = 1.6;
    /// The least evaluations for each line in a stage. Fewer cannot be split; more is coarse.
    pub(crate) const LEAST_STAGE: u64 = 12;
    /// A model without seeds gets each request in this many pieces, shuffled. Fewer lets drifting
    /// noise pass for a slope; more costs time.
    pub(crate) const DRIFT_PIECES: u64 = 12;
    /// No tolerance stops a line before this many evaluations. With fewer it stops on a lucky variance.
    pub(crate) const LEAST_BEFORE_STOPPING: u64 = 40;
    /// The share of a stage that all lines get equally. Less starves parameters near zero, whose size
    /// understates them; more moves too little.
    pub(crate) const EQUAL_SHARE: f64 = 0.3, off = 1.0;
    /// The fewest parameters that move together. Fewer spends more on trying it than it gains; more leaves
    /// the gain untaken.
    pub(crate) const LEAST_TEAM: usize = 8;
    /// Before teams form, a line gets this many times the root of its budget. Less gives teams poor steps;
    /// more is spent where it informs one parameter.
    pub(crate) const AXIS_FACTOR: f64 = 2.5;
    /// A team's first steps end this many rungs further from the point than those of the axes. Lower is
    /// slow to climb; higher begins among the cross terms.
    pub(crate) const TEAM_START: f64 = 2.0;
    /// The rungs by which a member's step is drawn towards the team's usual one. Less follows the luck of
    /// each axis; more ignores real differences of scale.
    pub(crate) const TEAM_POOLING: f64 = 2.0, off = 0.0;
    /// Teams form once this share of the lines has met curvature. Less keeps a weak signal from its long
    /// steps; more leaves out models that are straight in some parameters.
    pub(crate) const CURVED_SHARE: f64 = 0.3, off = 0.0;
    /// A team is held against its axes once it has had this many times their evaluations. Less gives it
    /// up before it has found its steps; more wastes the budget where cross terms rule.
    pub(crate) const TEAM_TRIAL: f64 = 2.5, off = f64::INFINITY;
    /// A line's stage is planned in this many portions. Fewer is lumpy; more costs time.
    pub(crate) const PORTIONS: i32 = 6;
    /// The share that the centre gets beside the plan. Less leaves the even part without its anchor;
    /// more is lost to the slope.
    pub(crate) const CENTRE_SHARE: f64 = 0.015, off = 0.0;
    /// How many rungs beyond those sampled a plan may go. Fewer is slow; more trusts the prior.
    pub(crate) const NEW_RUNGS: i32 = 3;
    /// How many rungs below the highest a plan looks. Fewer cannot undo an overshoot; more costs time.
    pub(crate) const CANDIDATE_RUNGS: i32 = 18;
    /// While outputs on shared seeds may be smooth, a plan takes the variance to grow by this further
    /// power of the step. With less it risks bias for a trifling gain; with more it drifts in to where
    /// jumps are too rare to be seen.
    pub(crate) const SHORT_PREFERENCE: f64 = 0.35, off = 0.0;
    /// With this score, steps stop growing beyond the parameter's size. Higher calls a linear model at
    /// absurd values; lower gives up digits.
    pub(crate) const AMPLE_SCORE: f64 = 1e4, off = f64::INFINITY;
    pub(crate) const AMPLE_EXACT_SCORE: f64 = 1e11;
    /// The replications that must agree before an output is believed exact: where noise cancels, and
    /// where there is none. Fewer misses rarer jumps; more wastes evaluations.
    pub(crate) const WATCH_CANCELLED: u64 = 1_000;
    pub(crate) const WATCH_NOISELESS: u64 = 16;
}
