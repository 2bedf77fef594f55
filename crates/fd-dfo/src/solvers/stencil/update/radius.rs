//! How far each line is sampled: as wide as its highest terms allow, since width beats noise.

use crate::solvers::stencil::geometry::eigenbasis::Eigenbasis;
use crate::solvers::stencil::geometry::space::Space;
use crate::solvers::stencil::sampling::span::Span;
use crate::solvers::stencil::sampling::stencil::Stencil;
use crate::solvers::stencil::statistics::fit::Fit;
use crate::solvers::stencil::statistics::gaussian::ratio;

/// The least radius, in units. Below it, rounding of the parameters spoils the differences.
const LEAST_RADIUS: f64 = 1e-10;

/// The most that a radius shrinks, and grows, in one iteration. A slower change takes too long to
/// find a scale; a faster one overshoots on one noisy reading.
const SHRINK: f64 = 0.25;
const WIDEN: f64 = 3.5;

/// A span that a limit has cut short keeps its own radius once it wants to grow by this factor, so
/// that the eigenbasis comes to make room for it. With more, the spans shrink with the distance to
/// a limit until noise hides the slope; with less, they reach too far beside a singular one.
const EAGER: f64 = 1.2;

/// No caution cuts an allowance below this many standard errors. With fewer, chance alone closes a
/// span on a limit; with more, its slope is biased.
const LEAST_NOISES: f64 = 1.0;

/// What the two highest terms may come to.
struct Allowance {
    /// In standard errors. More biases the slope; less makes it noisier.
    noises: f64,
    /// As a share of the last gain. While steps gain much, a rough slope is enough, and a wide
    /// span smooths over ripples.
    gains: f64,
    /// The power of the radius that the terms grow with.
    order: f64,
}

/// The allowances with one, two and three pairs on a line.
const ALLOWANCES: [Allowance; 3] = [
    Allowance { noises: 60.0, gains: 0.25, order: 2.0 },
    Allowance { noises: 7.0, gains: 0.03, order: 3.5 },
    Allowance { noises: 8.5, gains: 0.008, order: 5.0 },
];

/// The share of that noise which is allowed where width does nothing against it. With less, a
/// span closes in between the kinks of the paths, and no longer sees the mean's curvature.
const LEAST_WORTH: f64 = 0.025;

/// Highest terms above this share of all the terms come from a kink, or from a scale far below the
/// radius. They shrink no faster than a parabola's.
const UNRESOLVED: f64 = 0.035;

/// A line is faint while its outputs vary by less than this many standard deviations of one. Only a
/// faint line goes beyond the usual extent.
const FAINT: f64 = 7.0;

/// Where width does nothing against noise, this share of the paths' own kinks counts as misfit.
/// With more, the span closes in between the kinks; with less, it grows until the mean bends.
const KINKS: f64 = 0.25;

/// A line goes beyond the usual extent only while its
/// [effect](crate::solvers::stencil::geometry::line::Line::effect) is below this. With more, it
/// runs away from a weak effect that it has found.
const HIDDEN: f64 = 35.0;

/// The share of its radius that a stretched line keeps. With less, it loses its effect again.
const LINGER: f64 = 0.9;

/// The allowance shrinks once the highest terms are more than this share of the lower ones. The
/// slower the terms fall off, the more bias hides beyond the highest.
const QUICK_DECAY: f64 = 0.06;

/// How many times smaller, less 1, the allowance is for a span that ends at the centre. A slope
/// at the end of a fit is far more sensitive to the terms that are left out.
const LOPSIDED: f64 = 6.0;

/// A radius shrinks with this power of the room to a limit. With less, it stays far too wide for a
/// rate that has fallen tenfold; with more, it is lost in the noise next to a harmless limit.
const FOLLOWING: f64 = 0.6;

/// What sets the next radii, beside each line's fit.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Conditions {
    /// What the last step gained.
    pub(crate) gain: f64,
    /// See
    /// [`Noise::worth_of_width`](crate::solvers::stencil::statistics::noise::Noise::worth_of_width).
    pub(crate) worth_of_width: f64,
    /// Whether faint lines have been given long enough to show a curvature.
    pub(crate) stretch: bool,
}

pub(crate) fn adapt(
    eigenbasis: &mut Eigenbasis,
    space: &Space,
    stencil: &Stencil,
    conditions: Conditions,
) {
    let (extents, utmost) = (space.extents(), space.utmost_extents());
    let gain = conditions.gain / (eigenbasis.dimension() as f64).sqrt();
    let single = (stencil.design.replications as f64).sqrt();
    for (j, (fit, span)) in stencil.fits.iter().zip(&stencil.spans).enumerate() {
        let used = span.radius();
        let wanted = fit
            .as_ref()
            .map_or(SHRINK.sqrt(), |fit| growth(fit, span, gain, conditions.worth_of_width));
        let faint = fit.is_some_and(|fit| fit.variation <= FAINT * single * fit.roughness);
        let hidden = faint && eigenbasis.lines[j].effect < HIDDEN && !eigenbasis.is_curved(j);
        let widest = match conditions.stretch && hidden {
            true => eigenbasis.length_within(j, &utmost),
            false => eigenbasis.length_within(j, &extents).max(LINGER * used),
        };
        let base = if wanted > EAGER { used.max(eigenbasis.lines[j].radius) } else { used };
        let mut radius = widest.min(base * wanted.clamp(SHRINK, WIDEN));
        if stencil.failures[j].need_closer_look(fit.as_ref()) {
            radius = radius.min(used / 2.0);
        }
        eigenbasis.lines[j].radius = radius.max(LEAST_RADIUS);
    }
}

/// Narrows the lines that a step to `point` takes towards a limit. Near one, as with a rate near 0,
/// the mean often changes on the scale of the distance to it.
pub(crate) fn follow_limits(eigenbasis: &mut Eigenbasis, space: &Space, point: &[f64]) {
    let widening: Vec<f64> =
        space.room_left(point).iter().map(|left| left.max(SHRINK).powf(-FOLLOWING)).collect();
    for j in 0..eigenbasis.dimension() {
        let narrowing = match eigenbasis.active_axis(j) {
            Some(axis) => widening[axis],
            None => {
                eigenbasis.direction(j).iter().zip(&widening).map(|(part, w)| part * part * w).sum()
            }
        };
        eigenbasis.lines[j].radius = (eigenbasis.lines[j].radius / narrowing).max(LEAST_RADIUS);
    }
}

/// The factor that brings a line's highest terms to the size that noise or progress can bear.
fn growth(fit: &Fit, span: &Span, gain: f64, worth_of_width: f64) -> f64 {
    if fit.variation == 0.0 {
        return f64::INFINITY;
    }
    let allowance = &ALLOWANCES[(fit.degree - 1) / 2];
    let slow_decay = if fit.degree > 2 { (fit.decay / QUICK_DECAY).max(1.0).sqrt() } else { 1.0 };
    let caution = slow_decay * (1.0 + LOPSIDED * span.lopsidedness());
    let noises = (allowance.noises / caution).max(LEAST_NOISES) * worth_of_width.max(LEAST_WORTH);
    let bearable = (noises * fit.noise).max(allowance.gains * gain);
    let kinks = KINKS * (1.0 - worth_of_width) * fit.misfit.hypot(fit.roughness);
    let unresolved = fit.misfit > bearable.max(UNRESOLVED * fit.variation);
    let order = if unresolved { 2.0 } else { allowance.order };
    ratio(bearable, fit.misfit.max(kinks)).powf(order.recip())
}
