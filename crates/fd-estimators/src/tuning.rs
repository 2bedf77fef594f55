//! The method's constants, each with what goes wrong on either side of its value.
//!
//! `docs/derivative-model.md` has the equations. The constants were chosen on the open suites of
//! `fd-models`, and rounded wherever the suites could not tell the difference. A *score* is a number
//! of standard errors, and a step is √2 to the power of its *exponent*.

fd_core::tuning! {
    pub static CONSTANTS;

    // ---- Tests of significance

    /// The score that earns a second look, or a precaution that costs little. Lower reacts to noise;
    /// higher passes weak responses.
    pub(crate) const HINT: f64 = 2.0;
    /// The score at which a sign is acted on. Lower acts on flukes; higher overshoots.
    pub(crate) const SIGNIFICANT: f64 = 3.5;
    /// The score that needs no second look, even from a few replications. Lower lets flukes stand;
    /// higher spends more of a weak signal's budget far out.
    pub(crate) const SURE: f64 = 5.5;
    /// A quotient or a variance this many times those at shorter steps is of another regime. Less
    /// shuns steep responses; more lets an explosion or a stand-in for failure into the fit.
    pub(crate) const ABSURD: f64 = 30.0, off = 1e100;
    /// So many replications are too few to judge a step by. Fewer is misled by paths that are flat or
    /// jump; more is spent at a step that is wrong.
    pub(crate) const FEW: f64 = 8.0;

    // ---- Where steps may lie

    /// The first step over the parameter's size. Smaller wastes a climb on most models; larger starts
    /// beyond the scale of more. Stored journals have their rows on its grid.
    pub(crate) const FIRST_STEP: f64 = 0.23;
    /// The share of the way to a bound that a step may go. Models are often singular at their bounds,
    /// and a weak signal needs all the room it can get.
    pub(crate) const ROOM_SHARE: f64 = 0.9;
    /// The longest step over the parameter's size, or over 1 if that is more. At zero, which gives no
    /// hint of the scale, it is squared. Smaller misses slow responses; larger calls a model that
    /// ignores a parameter at still more absurd values.
    pub(crate) const FARTHEST_STEP: f64 = 1e4;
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
    /// The first stride of the exponent outwards. Shorter is slow; longer steps over a weak response.
    pub(crate) const CLIMB: i32 = 4;
    /// The first stride inwards, and how far past the sampled steps a plan may go. It is odd, so that
    /// the two steps' ratio is irrational and no wave passes for a line at both.
    pub(crate) const DESCENT: i32 = 3;
    /// Strides lengthen up to this. Shorter is slow to reach far scales; longer overshoots them.
    pub(crate) const LONGEST_STRIDE: i32 = 12;
    /// The share of the budget after which no climb goes on. Less gives up on far scales; more leaves
    /// nothing to measure with.
    pub(crate) const CLIMB_SHARE: f64 = 0.5, off = 1.0;
    /// The extra rounds at the last step within the parameter's size. Fewer climbs past weak responses;
    /// more is wasted when the scale is far out.
    pub(crate) const LINGER: u64 = 4, off = 0.0;
    /// The evaluations that a line must have to spare before paths that jump are searched for a
    /// staircase. Fewer spends much of a small budget on it; more misses some.
    pub(crate) const STAIRCASE_BUDGET: u64 = 300, off = 1e9;
    /// A shape that misses by less than this share of the change fits, however sure the miss. Lower
    /// descends needlessly; higher leaves the regression with steps that mislead it.
    pub(crate) const LACK_OF_FIT: f64 = 0.1, off = 0.0;
    /// Steps stop where the variance has changed by this factor. Lower stops on harmless trends; higher
    /// trusts steps where the response has levelled off.
    pub(crate) const NOISE_CHANGE: f64 = 2.0, off = f64::INFINITY;
    /// The score that a fall in the variance needs on shared seeds, where short steps cost less. Lower
    /// keeps to needlessly short ones; higher measures a barrier option from beyond its barrier.
    pub(crate) const PAIRED_HINT: f64 = 0.5;

    // ---- Noise

    /// The degrees of freedom of a variance's prior. With fewer, weights follow the luck of skewed
    /// samples, which biases the fit; more ignores real differences.
    pub(crate) const BORROWED_FREEDOM: f64 = 20.0;
    /// A neighbour's weight over that of the one before it, with the same trade.
    pub(crate) const NEIGHBOUR_WEIGHT: f64 = 0.8;
    /// The share of a squared quantum that is added to each step's scatter. Less believes a few equal
    /// tosses of a coin; more widens the intervals of rare events.
    pub(crate) const QUANTUM_SHARE: f64 = 0.5, off = 0.0;
    /// The least variance of a step over that of the steps inside it. Less lets far, quiet steps rule
    /// the fit; more wastes real quiet.
    pub(crate) const QUIETEST_SHARE: f64 = 0.8, off = 0.0;
    /// How many unseen jumps a sample allows for. Fewer trusts short steps that have met
    /// none; more keeps smooth models at needlessly long steps.
    pub(crate) const UNSEEN_JUMP: f64 = 0.35, off = 0.0;
    /// What a difference's degree of freedom is worth beside a normal sample's. More settles on a mix
    /// of noises too soon; less is slow to learn it.
    pub(crate) const NORMALITY: f64 = 0.3, off = 1.0;
    /// The log odds for paths that only jump. Higher keeps smooth ones at long steps for longer; lower
    /// takes jumping ones to short steps.
    pub(crate) const JUMPS_PRIOR: f64 = 1.0, off = 0.0;
    /// The same for noise that shared seeds do not cancel.
    pub(crate) const UNCANCELLED_PRIOR: f64 = -2.0, off = 0.0;
    /// The variance of a difference is taken to stop growing at this share of the sum's, unless its own
    /// sample says more. Less overrates long steps; more never tries those that show the response's ends.
    pub(crate) const LARGEST_DIFFERENCE: f64 = 0.7;
    /// Noise below this share of the signal counts as none. Lower misses a roughness that hides behind
    /// it; higher stops averaging noise that could be averaged.
    pub(crate) const QUIET: f64 = 1e-11;
    /// Seeds count as staying alike over short steps if they cancel this share of the noise there. Less
    /// takes runs that are out of step for a narrow feature; more overlooks one.
    pub(crate) const CANCELLED_SHARE: f64 = 0.5, off = 1.0;

    // ---- The prior

    /// The log weight of the other families, against entire and levelling ones. Each gains where it is right,
    /// and is too sure where it only nearly is.
    pub(crate) const FAMILY_PRIOR: f64 = -0.5, off = 0.0;
    /// The same for each roughness of a noisy output. Higher takes ripples for roughness; lower follows a
    /// staircase into one of its steps.
    pub(crate) const ROUGH_PRIOR: f64 = -4.0;
    /// How slowly each family's coefficients fall. Lower extrapolates boldly, and misses; higher keeps
    /// to short, noisy steps.
    pub(crate) const ENTIRE_RATE: f64 = 1.4;
    pub(crate) const RAMP_RATE: f64 = 0.7;
    pub(crate) const POWER_RATE: f64 = 4.0;
    pub(crate) const SHOULDER_RATE: f64 = 0.5;
    pub(crate) const SIGMOID_RATE: f64 = 0.45;
    /// How much a response may bend before its kink. Less is too sure of a straight line; more keeps to
    /// steps far short of the kink.
    pub(crate) const KINK_BEND: f64 = 0.014;
    /// The way over which a kink turns, in lengths. Less misses kinks between the lengths that are tried; more
    /// is slow to straighten.
    pub(crate) const KINK_WIDTH: f64 = 0.5;
    /// How far the middle of an S lies from the point: in lengths for a shoulder, and in half its rise
    /// for a sigmoid. At 0 both level off evenly, and towards 1 they are much like a power law.
    pub(crate) const OFF_CENTRE: f64 = 0.4;
    /// How much wider the prior of the slope is than the series would have it. Less pulls a weak slope
    /// to zero; more loses what the slope says of the length.
    pub(crate) const SLOPE_FREEDOM: f64 = 3.0, off = 1.0;
    /// Amplitudes are uniform from the response's span to this many times it. Less gives intervals that
    /// are too narrow; more gives needlessly noisy estimates.
    pub(crate) const AMPLITUDE_RANGE: f64 = 30.0;
    /// The same for a chance, which cannot swing further than its two values lie apart. Less is too sure of its
    /// shape; more gives some runs intervals ten times as wide.
    pub(crate) const CHANCE_RANGE: f64 = 5.0;
    /// The least amplitude over the noise of one output. Less answers a confident zero to a weak
    /// signal; more overstates it.
    pub(crate) const NOISE_AMPLITUDE: f64 = 0.5, off = 0.0;
    /// Length scales lie within this factor of the longest step. A narrower range is blind to
    /// overshoots and slow to climb; a wider one thins the grid.
    pub(crate) const LENGTH_RANGE: f64 = 30.0;
    /// The greatest ratio between lengths, and the number of amplitudes, for an answer. A plan has 2 for
    /// both. Finer grids only cost time.
    pub(crate) const FINE_RATIO: f64 = 1.5;
    pub(crate) const FINE_AMPLITUDES: u32 = 4;

    // ---- The answer

    /// The power of the marginal likelihood in a hypothesis's weight. Higher lets far steps pick a family
    /// that is wrong at the point; lower lets families that plainly do not fit widen the interval.
    pub(crate) const TEMPERING: f64 = 0.7, off = 1.0;
    /// The factor on every error, which takes back some of what tempering adds. Shared seeds go without, since
    /// their differences are skewed. Lower covers too seldom; higher is needlessly wide.
    pub(crate) const MARGIN: f64 = 0.9, off = 1.0;
    /// How fast an error grows with the log of the way that it is extrapolated. Less covers too seldom on
    /// quiet models; more gives up the digits that extrapolation gains.
    pub(crate) const EXTRAPOLATION_MARGIN: f64 = 0.11, off = 0.0;
    /// A sample has at most this many degrees of freedom for each time that its largest squared deviation goes
    /// into their sum. More covers too seldom where few replications matter; fewer widens every interval.
    pub(crate) const TAIL_FREEDOM: f64 = 2.0, off = 1e100;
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
    /// A model without seeds gets each request in this many pieces, shuffled. Fewer lets drifting
    /// noise pass for a slope; more costs time.
    pub(crate) const DRIFT_PIECES: u64 = 12;
    /// No tolerance stops a line before this many evaluations. With fewer it stops on a lucky variance.
    pub(crate) const LEAST_BEFORE_STOPPING: u64 = 40;
    /// The share of a stage that all lines get equally. Less starves parameters near zero, whose size
    /// understates them; more moves too little.
    pub(crate) const EQUAL_SHARE: f64 = 0.3, off = 1.0;
    /// A line's stage is planned in this many portions, each of at least a pair. Fewer is lumpy; more
    /// costs time.
    pub(crate) const PORTIONS: u32 = 6;
    /// The share that the centre gets beside the plan. Less leaves the even part without its anchor;
    /// more is lost to the slope.
    pub(crate) const CENTRE_SHARE: f64 = 0.015, off = 0.0;
    /// How many steps a plan chooses from. Fewer cannot undo an overshoot; more costs time.
    pub(crate) const CANDIDATE_STEPS: i32 = 36;
    /// While outputs on shared seeds may be smooth, a plan takes the variance to grow by this further
    /// power of the step. With less it risks bias for a trifling gain; with more it drifts in to where
    /// jumps are too rare to be seen.
    pub(crate) const SHORT_PREFERENCE: f64 = 0.35, off = 0.0;
    /// With this score, steps stop growing beyond the parameter's size. Higher calls a linear model at
    /// absurd values; lower gives up digits.
    pub(crate) const AMPLE_SCORE: f64 = 1e4, off = f64::INFINITY;
    /// The replications that must agree before an output is believed exact: where noise cancels, and
    /// where there is none. Fewer misses rarer jumps; more wastes evaluations.
    pub(crate) const WATCH_CANCELLED: u64 = 1_000;
    pub(crate) const WATCH_NOISELESS: u64 = 16;

    // ---- Simultaneous perturbation

    /// The fewest parameters that move together. Fewer spends more on trying it than it gains; more leaves
    /// the gain untaken.
    pub(crate) const LEAST_MEMBERS: usize = 8;
    /// Before they do, a line gets this many times the root of its budget. Less gives them poor steps;
    /// more is spent where it informs one parameter.
    pub(crate) const AXIS_FACTOR: f64 = 2.5;
    /// They move together once this share of the lines has met curvature. Less keeps a weak signal from its
    /// long steps; more leaves out models that are straight in some parameters.
    pub(crate) const CURVED_SHARE: f64 = 0.3, off = 0.0;
    /// A perturbation is held against its axes once it has had this many times their evaluations. Less gives
    /// it up before it has found its steps; more wastes the budget where cross terms rule.
    pub(crate) const TRIAL_LENGTH: f64 = 2.5, off = f64::INFINITY;
}

/// Less than this counts as nothing, and leaves room to divide by it.
pub(crate) const TINY: f64 = 1e-200;
