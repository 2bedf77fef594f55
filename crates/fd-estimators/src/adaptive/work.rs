//! The evidence behind an estimate, as difference quotients against the step.

use fd_core::Scheme;
use fd_regress::LANES;

use super::line::{Line, Order};
use super::posterior::Panel;
use super::prior::{COLUMNS, POWERS, lanes, mean, remainder};
use super::probe::{Contrast, Probe, Side};
use super::readings::{Noisy, Reading, Readings};
use super::track::Track;
use crate::{FittedSlope, SampledSlope, Work};

/// The fitted curve has this many points after step 0.
const CURVE_POINTS: u32 = 24;

/// The quotients are those of the scheme that most replications went to.
pub(super) fn work(line: &Line, track: &Track, readings: &Readings, panel: &Panel) -> Work {
    let Some(busiest) = readings.busiest() else {
        return Work::default();
    };
    let side = busiest.probe.shape.side();
    let scaled = |quotient: Noisy| {
        [quotient.mean, quotient.variance.sqrt()].map(|x| track.in_callers_units(line, x))
    };
    let samples = readings.stepped().iter().filter_map(|reading| {
        let [slope, std_error] = scaled(sampled(line.order, side, readings, reading)?);
        let (step, pairs) = (reading.probe.step() * line.unit, reading.count.round() as u64);
        Some(SampledSlope { step, slope, std_error, pairs })
    });
    let samples: Vec<_> = samples.collect();
    let widest = samples.last().map_or(busiest.probe.step(), |sample| sample.step / line.unit);
    let fit = (0..=CURVE_POINTS).map(|k| {
        let step = widest * f64::from(k) / f64::from(CURVE_POINTS);
        let [slope, std_error] = scaled(fitted(line.order, side, step, panel) * readings.span);
        FittedSlope { step: step * line.unit, slope, std_error }
    });

    let unit = track.tally.unit();
    let centre = predicted(panel.series.at(0.0), panel).mean * readings.span + readings.base;
    let noise = readings.noise.at(Probe::CENTRE, Contrast::Level).variance;
    let plain = !line.is_anchored();
    Work {
        scheme: Some(match side {
            None => Scheme::Central,
            Some(Side::Above) => Scheme::Forward,
            Some(Side::Below) => Scheme::Backward,
        }),
        samples,
        fit: fit.collect(),
        step: Some(busiest.probe.step() * line.unit),
        noise_variance: (plain && !track.tally.paired).then_some(noise * unit * unit),
        output: plain.then_some(centre * unit),
        ..Work::default()
    }
}

/// A reading's difference quotient, if it has one in the scheme of `side`.
fn sampled(
    order: Order,
    side: Option<Side>,
    readings: &Readings,
    reading: &Reading,
) -> Option<Noisy> {
    let (probe, step) = (reading.probe, reading.probe.step());
    let difference = match (order, side) {
        (Order::First, None) => probe.shape.is_central().then(|| reading.odd())?,
        (Order::First, Some(side)) => readings.rise(reading, side)? * side.sign(),
        (Order::Second, None) => readings.even(reading)? * 2.0,
        (Order::Second, Some(_)) if probe.points() == 3 && probe.shape.side() == side => {
            reading.combined(&[4.0, -8.0, 4.0])
        }
        (Order::Second, Some(side)) => {
            let half = readings.at(Probe { level: probe.level - 2, ..probe })?;
            readings.rise(reading, side)? * 4.0 - readings.rise(half, side)? * 8.0
        }
    };
    Some(difference * step.powi(-(order as i32)))
}

/// The panel's view of the quotient at `step`, in spans.
fn fitted(order: Order, side: Option<Side>, step: f64, panel: &Panel) -> Noisy {
    let mut terms = [[0.0; LANES]; POWERS];
    if step == 0.0 {
        terms[..COLUMNS].copy_from_slice(&panel.series.derivative(order));
        return predicted(terms, panel);
    }
    let stencil: &[(f64, f64)] = match (order, side) {
        (Order::First, None) => &[(-1.0, -0.5), (1.0, 0.5)],
        (Order::First, Some(_)) => &[(0.0, -1.0), (1.0, 1.0)],
        (Order::Second, None) => &[(-1.0, 1.0), (0.0, -2.0), (1.0, 1.0)],
        (Order::Second, Some(_)) => &[(0.0, 4.0), (0.5, -8.0), (1.0, 4.0)],
    };
    let step = step * side.map_or(1.0, Side::sign);
    for (multiple, weight) in stencil {
        for (sum, term) in terms.iter_mut().zip(panel.series.at(multiple * step)) {
            *sum = lanes(|lane| sum[lane] + weight * term[lane]);
        }
    }
    predicted(terms, panel) * step.powi(-(order as i32))
}

/// The mean and variance of a sum of terms, over the whole panel.
fn predicted(mut terms: [[f64; LANES]; POWERS], panel: &Panel) -> Noisy {
    let rest = remainder(&terms);
    let (means, variances) = panel.fit.predict(&mut terms[..COLUMNS]);
    let centre = mean(&means);
    let squares = lanes(|lane| {
        variances[lane]
            + rest[lane] * panel.amplitudes[lane].powi(2)
            + (means[lane] - centre).powi(2)
    });
    Noisy { mean: centre, variance: mean(&squares) }
}
