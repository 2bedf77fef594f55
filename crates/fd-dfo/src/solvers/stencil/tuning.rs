//! The constants of the stencil solver. A *line* is one direction of the basis.

fd_core::tuning! {
    pub static CONSTANTS;

    // The basis

    /// Up to this many parameters the eigenbasis turns and the Hessian is dense. Turning costs d³ for
    /// each iteration, and a stencil's points take memory d².
    pub(super) const DENSE_LIMIT: usize = 128, off = 0.0;
    /// The first radius, in units. A narrower first stencil is lost in heavy noise, and sees ripples and
    /// saddles where a wide one sees the broad shape. At 1 it would take a parameter to 0.
    pub(super) const FIRST_RADIUS: f64 = 0.6;
    /// Two directions are turned once the Hessian couples them by more than this correlation. Less
    /// spends time on turns that follow noise; more leaves valleys askew.
    pub(super) const COUPLING: f64 = 0.05, off = f64::INFINITY;
    /// The most passes over all pairs of directions in an iteration. The next one carries on.
    pub(super) const SWEEPS: usize = 3, off = 1.0;
    /// A parameter gets a direction to itself when a limit leaves a stencil less than this share of its
    /// radius. Less cramps every direction that involves the parameter; more gives up turning early.
    pub(super) const CRAMPED: f64 = 0.35, off = 0.0;
    /// A curvature stands out of its noise beyond this many standard errors.
    pub(super) const CURVED: f64 = 2.5, off = 0.0;
    /// How many secants the limited form keeps. Each costs four vectors of memory.
    pub(super) const SECANTS: usize = 10;
    /// A secant may cut the curvature along its step to this share, and no lower (Powell's damping).
    /// With less, one noisy secant makes the next step enormous.
    pub(super) const DAMPING: f64 = 0.2;
    /// The share of a line's effect that is remembered at each stencil. With less, a weak effect never
    /// adds up; with more, one that has gone lingers.
    pub(super) const EFFECT_MEMORY: f64 = 0.85;
    /// A stencil reaches at most this share of a parameter's size. Above 1 it would change the sign of a
    /// parameter that may well have to be positive; far below, heavy noise hides the slope.
    pub(super) const EXTENT: f64 = 0.9;
    /// A step covers at most this share of the way to a limit. Models are often singular there, and
    /// one parameter that came too close would cut short the step of all the others.
    pub(super) const APPROACH: f64 = 0.5;
    /// After this many steps in a row that were held back so, the next may reach the limit.
    pub(super) const HELD_STEPS: u32 = 2, off = 0.0;

    // A stencil

    /// This many failures at one end of a line are taken for a region. One alone is often chance.
    pub(super) const REGION: u64 = 2, off = f64::INFINITY;
    /// How many stencils an axis stays held after it last met a region. With fewer, the eigenbasis turns
    /// back into the region at once.
    pub(super) const CAUTION: u32 = 3, off = 0.0;
    /// A direction that meets a region casts suspicion on each axis that holds this much of it.
    pub(super) const SUSPECT: f64 = 0.2, off = 1.0;
    /// The current point is worse than another beyond this many standard errors. With fewer, noise
    /// undoes good steps.
    pub(super) const WORSE: f64 = 4.0, off = f64::INFINITY;
    /// The run goes back after this many worse stencils in a row. One is allowed, since a step along a
    /// curved valley may rise before the next one falls.
    pub(super) const STRIKES: u32 = 2, off = 1.0;
    /// The first iterations have one wide pair on each line. They are cheap, and they see the broad
    /// shape of the mean. More of them are wasted on slopes that are too rough.
    pub(super) const COARSE_ITERATIONS: u32 = 5, off = 0.0;
    /// Below this signal the sample size grows. With more, the budget goes on few
    /// steps; with less, on steps that noise decides.
    pub(super) const WEAK: f64 = 2.5;
    /// Below this signal a line gets all three pairs. Above it, any further sample size falls again.
    pub(super) const FAIR: f64 = 12.0;
    /// Above this signal, shared seeds may go a few iterations on one seed, which measures no noise.
    pub(super) const CLEAR: f64 = 150.0;
    /// How many that may be.
    pub(super) const UNCHECKED_ITERATIONS: u32 = 3, off = 0.0;
    /// The factor by which the sample size changes. More leaves too few steps for a long valley; less
    /// takes more rounds.
    pub(super) const GROWTH: f64 = 1.3;
    /// The greatest share of the budget for one stencil's lines. More leaves the last step to one
    /// stencil.
    pub(super) const LARGEST_SHARE: f64 = 0.22, off = f64::INFINITY;
    /// The least share of what has been spent, where there is noise. It bounds the number of rounds.
    pub(super) const LEAST_SHARE: f64 = 0.025, off = 0.0;
    /// The replications of the search for each parameter, over those of the lines.
    pub(super) const SEARCH_REPLICATIONS: f64 = 0.08;
    /// Lean stencils between two full ones. More lets the radii go stale.
    pub(super) const LEAN_STENCILS: u32 = 2, off = 0.0;
    /// A span takes at most this share of the room to a limit, where models are often singular.
    pub(super) const ROOM_SHARE: f64 = 0.8, off = 1.0;
    /// The share of its span that a lean stencil spans. Wider is biased, since one pair has no cubic
    /// term to correct by; narrower sees fewer of the paths' kinks.
    pub(super) const LEAN_SHARE: f64 = 0.25;

    // A line's fit

    /// Of a term above the quadratic, this many standard errors are put down to noise. More leaves a bias
    /// that no averaging removes; less adds the noise of terms that are not there.
    pub(super) const TERM_DOUBT: f64 = 1.5, off = 0.0;
    /// The weight of the terms beyond the highest, whose size is guessed from how the others fall off.
    /// With less, one span that was far too wide spoils many iterations; with more, a polynomial's
    /// exact slopes are wasted.
    pub(super) const UNSEEN: f64 = 0.12, off = 0.0;
    /// The weight, as misfit, of a line's variance beyond twice its centre's. With less, spans reach
    /// into regions so noisy that they hide their own bias.
    pub(super) const FAR_NOISE: f64 = 12.0, off = 0.0;
    /// A line has pathwise noise when its linear term is this many times as noisy as its highest. With
    /// less, independent noise would pass.
    pub(super) const PATHWISE: f64 = 2.0, off = f64::INFINITY;
    /// A measurement that differs from an estimate by more than this many standard errors shows that the
    /// estimate is out of date. With less, heavy tails are taken for change, and nothing averages out.
    pub(super) const SURPRISE: f64 = 5.0, off = f64::INFINITY;
    /// The degrees of freedom that a usual variance lends to the spread of a few values.
    pub(super) const LENT_FREEDOM: f64 = 3.0;
    /// Seeds count as shared while repeating one leaves less than this share of the variance. Beyond
    /// it, pairing gains too little to pay for a second seed at every point.
    pub(super) const UNSYNCHRONISED: f64 = 0.1;
    /// The most degrees of freedom that earlier stencils lend to the noise. More follows a changing noise
    /// too slowly; less lets a few repeats mislead.
    pub(super) const NOISE_MEMORY: f64 = 16.0;
    /// A spread that the old noise would give less often than this shows that the noise has fallen.
    /// With more, a chance agreement of two outputs passes for precision.
    pub(super) const FALLEN: f64 = 2e-3, off = 0.0;
    /// A line's own spread is helped out by this many degrees of freedom from the other lines. With
    /// fewer, it is too erratic; with more, one noisy line taints the rest.
    pub(super) const LENT_BY_LINES: f64 = 6.0;

    // What is learnt

    /// Of a slope's unforeseen change, this many standard errors are put down to noise. With fewer,
    /// noise turns the eigenbasis; with more, a bending valley is followed late.
    pub(super) const SECANT_DOUBT: f64 = 2.8, off = 0.0;
    /// A step that should change the slopes by fewer standard errors than this explains no surprise.
    /// With less, a change of bias between two stencils is blamed on a tiny step, and ruins the Hessian.
    pub(super) const SHORTEST_SECANT: f64 = 0.8, off = 0.0;
    /// The squared relative error of the change that the Hessian foretells for a slope. More forgets
    /// good stencils; less keeps stale ones.
    pub(super) const SLOPE_DRIFT: f64 = 0.15, off = 0.0;
    /// The squared relative change of a curvature over a step of one radius.
    pub(super) const CURVATURE_DRIFT: f64 = 8.0, off = 0.0;
    /// A curvature is taken as no less than this many of its standard errors. With less, a line whose
    /// curvature is lost in noise gets wild steps; with more, it crawls.
    pub(super) const CURVATURE_FLOOR: f64 = 1.2, off = 0.0;
    /// No curvature is taken as so small that Newton's step passes this many extents.
    pub(super) const FURTHEST: f64 = 10.0, off = f64::INFINITY;
    /// The most that a radius shrinks, and grows, in one iteration. A slower change takes too long to
    /// find a scale; a faster one overshoots on one noisy reading.
    pub(super) const SHRINK: f64 = 0.25;
    pub(super) const WIDEN: f64 = 3.5;
    /// The share of the usual bias that is allowed where width does nothing against noise. With less,
    /// a span closes in between the kinks of the paths, and no longer sees the mean's curvature.
    pub(super) const LEAST_WORTH: f64 = 0.025, off = 1.0;
    /// Highest terms above this share of all the terms come from a kink, or from a scale far below the
    /// radius. They shrink no faster than a parabola's.
    pub(super) const UNRESOLVED: f64 = 0.035, off = f64::INFINITY;
    /// Where width does nothing against noise, this share of the paths' own kinks counts as misfit.
    /// With more, the span closes in between the kinks; with less, it grows until the mean bends.
    pub(super) const KINKS: f64 = 0.25, off = 0.0;
    /// A line is faint while its outputs vary by less than this many standard deviations of one.
    pub(super) const FAINT: f64 = 7.0, off = f64::INFINITY;
    /// A faint line goes beyond the usual extent only while its effect is below this. With more, it
    /// runs away from a weak effect that it has found.
    pub(super) const HIDDEN: f64 = 35.0, off = f64::INFINITY;
    /// The share of its radius that a stretched line keeps. With less, it loses its effect again.
    pub(super) const LINGER: f64 = 0.9, off = 0.0;
    /// The allowance shrinks once the highest terms are more than this share of the lower ones. The
    /// slower the terms fall off, the more bias hides beyond the highest.
    pub(super) const QUICK_DECAY: f64 = 0.06, off = f64::INFINITY;

    // The step

    /// A line's slope is followed once its effect is this large. With less, a parameter
    /// that does nothing wanders off; with more, heavy noise stops all steps.
    pub(super) const VISIBLE: f64 = 4.0, off = -1.0;
    /// On a line that shows no effect, a slope or curvature is believed beyond this many errors.
    pub(super) const BELIEVED: f64 = 3.0;
    /// A slope or a curvature is certain beyond this many standard errors. With fewer, a run on a
    /// constant model too often claims a slope.
    pub(super) const CERTAIN: f64 = 4.5;
    /// The same for a line's effect. It is high, since a few repeats may understate the noise.
    pub(super) const CERTAIN_EFFECT: f64 = 300.0;
    /// A slope holds a parameter on its limit for good only if the highest terms are below this share
    /// of the line's. With more, an optimum just inside the limit is missed.
    pub(super) const RESOLVED: f64 = 0.01, off = f64::INFINITY;
    /// The shortest length that a search tries, as a share of the planned step.
    pub(super) const SHORTEST: f64 = 0.5;
    /// The most rounds of one search. Each further one looks 16 times as far, or as near.
    pub(super) const ROUNDS: u64 = 3, off = 1.0;
    /// The squared relative error of the gain that the model foretells. With less, the outputs are not
    /// heard; with more, noise picks the step.
    pub(super) const MODEL_DOUBT: f64 = 0.15;
    /// A gain is clear beyond this many standard errors, and a loss beyond half as many.
    pub(super) const CLEAR_GAIN: f64 = 3.0;
    /// The most passes that hold a step at the limits that it would cross.
    pub(super) const HOLDING_PASSES: usize = 4, off = 1.0;
    /// The longest planned step, in radii, at first.
    pub(super) const FIRST_TRUST: f64 = 12.0;
    /// It is never less than this.
    pub(super) const LEAST_TRUST: f64 = 0.15, off = 0.0;
    /// Nor more than this. With no limit, a run on an output that has no optimum may claim to converge.
    pub(super) const MOST_TRUST: f64 = 100.0, off = f64::INFINITY;
    /// The next step may be this many times the last. More wastes the search on steps that are too
    /// long; less needs further rounds to lengthen them.
    pub(super) const TRUST_GROWTH: f64 = 1.35;
    /// A step goes unchecked when it is shorter than this many radii, and its gain is less than this
    /// many standard errors of a stencil. A search could not tell it from no step, and the next stencil
    /// will.
    pub(super) const CALM_LENGTH: f64 = 0.25, off = f64::INFINITY;
    pub(super) const CALM_GAIN: f64 = 1.5, off = 0.0;
}
