//! How far each line is sampled: as wide as its highest terms allow, since width beats noise.

use crate::solvers::stencil::geometry::eigenbasis::Eigenbasis;
use crate::solvers::stencil::geometry::space::Space;
use crate::solvers::stencil::sampling::stencil::Stencil;
use crate::solvers::stencil::statistics::fit::LineFit;
use crate::solvers::stencil::statistics::gaussian::ratio;
use crate::solvers::stencil::tuning::*;

/// The least radius, in units. Below it, rounding of the parameters spoils the differences.
const LEAST_RADIUS: f64 = 1e-10;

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

/// `gain` is the last step's, and `worth_of_width` how much a wider span lowers a slope's noise.
pub(crate) fn adapt(
    eigenbasis: &mut Eigenbasis,
    space: &Space,
    stencil: &Stencil,
    gain: f64,
    worth_of_width: f64,
) {
    let (extents, utmost) = (space.extents(), space.utmost_extents());
    let gain = gain / (eigenbasis.dimension() as f64).sqrt();
    let single = (stencil.design.replications as f64).sqrt();
    for (j, (fit, span)) in stencil.fits.iter().zip(&stencil.spans).enumerate() {
        let used = span.radius();
        let wanted =
            fit.as_ref().map_or(SHRINK.get().sqrt(), |fit| growth(fit, gain, worth_of_width));
        let faint = fit.is_some_and(|fit| fit.variation <= FAINT.get() * single * fit.roughness);
        let hidden = faint && eigenbasis.lines[j].effect < HIDDEN.get() && !eigenbasis.is_curved(j);
        let widest = match hidden {
            true => eigenbasis.length_within(j, &utmost),
            false => eigenbasis.length_within(j, &extents).max(LINGER.get() * used),
        };
        let mut radius = widest.min(used * wanted.clamp(SHRINK.get(), WIDEN.get()));
        if stencil.failures[j].need_closer_look(fit.as_ref()) {
            radius = radius.min(used / 2.0);
        }
        eigenbasis.lines[j].radius = radius.max(LEAST_RADIUS);
    }
}

/// The factor that brings a line's highest terms to the size that noise or progress can bear.
fn growth(fit: &LineFit, gain: f64, worth_of_width: f64) -> f64 {
    if fit.variation == 0.0 {
        return f64::INFINITY;
    }
    let allowance = &ALLOWANCES[(fit.degree - 1) / 2];
    let slow_decay =
        if fit.degree > 2 { (fit.decay / QUICK_DECAY.get()).max(1.0).sqrt() } else { 1.0 };
    let noises = allowance.noises / slow_decay * worth_of_width.max(LEAST_WORTH.get());
    let bearable = (noises * fit.noise).max(allowance.gains * gain);
    let kinks = KINKS.get() * (1.0 - worth_of_width) * fit.misfit.hypot(fit.roughness);
    let unresolved = fit.misfit > bearable.max(UNRESOLVED.get() * fit.variation);
    let order = if unresolved { 2.0 } else { allowance.order };
    ratio(bearable, fit.misfit.max(kinks)).powf(order.recip())
}
