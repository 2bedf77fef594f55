//! Signs that a response has no derivative at the point, or that its noise has outliers.

use super::probe::{Contrast, Probe, Side};
use super::readings::{Noisy, Readings};
use super::tally::Tally;

/// A part of the response counts as measured from this many standard deviations.
const MEASURED: f64 = 5.0;

/// A power law must hold over at least this ratio of steps. Over less, a smooth response that
/// turns from one regime to another can pass for one.
const LEAST_RANGE: f64 = 11.0;

/// Half the difference of the slopes on the two sides of a kink: where the even part grows like
/// the step down to the shortest that can be measured, and not like its square.
pub(super) fn kink(readings: &Readings) -> Option<f64> {
    let evens =
        readings.stepped().iter().filter_map(|one| Some((one.probe.step(), readings.even(one)?)));
    let (power, coefficient) = innermost_power_law(&evens.collect::<Vec<_>>(), 2)?;
    (0.75..1.25).contains(&power).then_some(coefficient.abs())
}

/// Whether the difference quotient keeps growing as the step shrinks, as at a jump or at the
/// start of a square root.
pub(super) fn is_infinitely_steep(readings: &Readings) -> bool {
    Side::BOTH.into_iter().any(|side| {
        let rises = readings
            .stepped()
            .iter()
            .filter_map(|one| Some((one.probe.step(), readings.rise(one, side)?)));
        let law = innermost_power_law(&rises.collect::<Vec<_>>(), 1);
        law.is_some_and(|(power, _)| (-0.25..0.7).contains(&power))
    })
}

/// The power that a part follows at the shortest steps, if it is clearly not `smooth_power`, and
/// the part over the step there.
fn innermost_power_law(parts: &[(f64, Noisy)], smooth_power: i32) -> Option<(f64, f64)> {
    let &(near_step, near) = parts.iter().find(|(_, part)| part.score() > MEASURED)?;
    let end = parts.iter().position(|(step, _)| *step >= LEAST_RANGE * near_step)?;
    let (far_step, far) = parts[end];
    let power = (far.mean / near.mean).ln() / (far_step / near_step).ln();
    let &(next_step, next) = parts.iter().find(|(step, _)| *step >= 2.5 * near_step)?;
    let is_smooth = (near - next * (near_step / next_step).powi(smooth_power)).score() < 2.5
        || (next.mean / near.mean).ln() / (next_step / near_step).ln() > power + 0.2;
    let follows = |&(step, part): &(f64, Noisy)| {
        let expected = near * (step / near_step).powf(power);
        let miss = part - expected;
        miss.score() < 3.0 || miss.mean.abs() < 0.1 * expected.mean.abs()
    };
    let holds =
        far.score() > MEASURED && !is_smooth && end >= 2 && parts[..end].iter().all(follows);
    holds.then_some((power, far.mean / far_step))
}

/// Whether some output lies further from the rest at its point than even exponential tails would
/// put it. The rarer side of a 0/1 output does not count.
pub(super) fn has_outliers(tally: &Tally, readings: &Readings, ceiling: i32) -> bool {
    // Where most outputs are equal, as with payoffs of zero, a point's own scatter can be tiny.
    let usual = readings.noise.at(Probe::CENTRE, Contrast::Level).variance;
    tally.up_to(ceiling).iter().flat_map(|rung| &rung.points).any(|series| {
        let (count, deviation) = (series.moments.count() as f64, series.largest_deviation());
        let others = series.moments.squares() - deviation.powi(2) * count / (count - 1.0);
        let limit = (5.0 + 0.7 * count.ln()) * (others / (count - 2.0)).max(usual).sqrt();
        let rounding = 1e-12 * series.moments.mean().abs();
        count >= 16.0 && deviation > limit.max(3.0 * tally.grain).max(rounding)
    })
}
