//! Signs that a response has no derivative at the point, or that its noise has outliers.

use crate::adaptive::bracketing::change;
use crate::adaptive::noise::{Reading, Readings};
use crate::adaptive::sampling::{Contrast, Side, Stencil, Tally};
use crate::statistics::Gaussian;

/// A part of the response counts as measured from this many standard deviations. The first part
/// to pass the lower figure is often a fluke, so a kink is looked for from both, and a jump from the
/// higher one.
const MEASURED: [f64; 2] = [5.0, 10.0];

/// A power law must hold over at least this ratio of steps. Over less, a smooth response that
/// turns from one regime to another can pass for one.
const KINK_RANGE: f64 = 11.0;
const STEEP_RANGE: f64 = 40.0;

/// Half the difference of the slopes on the two sides of a kink: where the even part grows like
/// the step down to the shortest that can be measured, and not like its square.
pub(crate) fn kink(readings: &Readings) -> Option<f64> {
    let evens =
        readings.stepped().iter().filter_map(|one| Some((one.stencil.step(), readings.even(one)?)));
    let evens: Vec<_> = evens.collect();
    let laws =
        MEASURED.into_iter().filter_map(|score| innermost_power_law(&evens, 2, score, KINK_RANGE));
    laws.filter(|(power, _)| (0.75..1.25).contains(power)).map(|(_, slope)| slope.abs()).next()
}

/// Whether the difference quotient keeps growing as the step shrinks, as at a jump, a cusp or the
/// start of a square root.
///
/// One side of a central stencil would not do: a smooth response may level off on one side, at steps
/// too short for that side alone to measure.
pub(crate) fn is_infinitely_steep(readings: &Readings) -> bool {
    let is_steep = |part: &dyn Fn(&Reading) -> Option<Gaussian>| {
        let parts =
            readings.stepped().iter().filter_map(|one| Some((one.stencil.step(), part(one)?)));
        let law = innermost_power_law(&parts.collect::<Vec<_>>(), 1, MEASURED[1], STEEP_RANGE);
        law.is_some_and(|(power, _)| (-0.25..0.7).contains(&power))
    };
    is_steep(&|one| Some(change(readings, one)))
        || Side::BOTH.into_iter().all(|side| is_steep(&|one| readings.rise(one, side)))
}

/// The power that a part follows at the shortest steps, if it is clearly not `smooth_power`, and
/// the part over the step there.
fn innermost_power_law(
    parts: &[(f64, Gaussian)],
    smooth_power: i32,
    measured: f64,
    range: f64,
) -> Option<(f64, f64)> {
    let &(near_step, near) = parts.iter().find(|(_, part)| part.score() > measured)?;
    let end = parts.iter().position(|(step, _)| *step >= range * near_step)?;
    let (far_step, far) = parts[end];
    let power = (far.mean / near.mean).ln() / (far_step / near_step).ln();
    let &(next_step, next) = parts.iter().find(|(step, _)| *step >= 2.5 * near_step)?;
    let is_smooth = (near - next * (near_step / next_step).powi(smooth_power)).score() < 2.5
        || (next.mean / near.mean).ln() / (next_step / near_step).ln() > power + 0.2;
    let follows = |&(step, part): &(f64, Gaussian)| {
        let expected = near * (step / near_step).powf(power);
        let miss = part - expected;
        miss.score() < 4.0 || miss.mean.abs() < 0.1 * expected.mean.abs()
    };
    let holds =
        far.score() > measured && !is_smooth && end >= 2 && parts[..end].iter().all(follows);
    holds.then_some((power, far.mean / far_step))
}

/// Whether some output lies further from the rest at its point than even exponential tails would
/// put it. The rarer side of a 0/1 output does not count.
pub(crate) fn has_outliers(tally: &Tally, readings: &Readings, ceiling: i32) -> bool {
    // Where most outputs are equal, as with payoffs of zero, a point's own scatter can be tiny.
    let usual = readings.noise.at(Stencil::CENTRE, Contrast::Sum).variance;
    tally.up_to(ceiling).iter().flat_map(|record| &record.points).any(|sample| {
        let (count, deviation) = (sample.moments.count() as f64, sample.largest_deviation());
        let others = sample.moments.squares() - deviation.powi(2) * count / (count - 1.0);
        let limit = (5.0 + 0.7 * count.ln()) * (others / (count - 2.0)).max(usual).sqrt();
        let rounding = 1e-12 * sample.moments.mean().abs();
        count >= 16.0 && deviation > limit.max(3.0 * tally.quantum).max(rounding)
    })
}
