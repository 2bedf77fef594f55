//! A tally as the regression sees it: the mean of each contrast, with its variance.

use std::ops::{Add, Mul, Sub};

use super::line::Line;
use super::noise::{Noise, Scatter};
use super::probe::{Contrast, Probe, Shape, Side};
use super::tally::{Rung, Tally};
use super::tuning::QUIET;

/// A measurement and its variance. Arithmetic takes its operands to be independent.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Noisy {
    pub(super) mean: f64,
    pub(super) variance: f64,
}

impl Noisy {
    /// How many standard deviations it lies from zero.
    pub(super) fn score(self) -> f64 {
        if self.mean == 0.0 { 0.0 } else { self.mean.abs() / self.variance.sqrt() }
    }
}

impl Add for Noisy {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { mean: self.mean + other.mean, variance: self.variance + other.variance }
    }
}

impl Sub for Noisy {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Noisy {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { mean: self.mean * factor, variance: self.variance * factor * factor }
    }
}

/// The contrasts of one probe. Its level is measured from [`Readings::base`].
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub(super) probe: Probe,
    pub(super) count: f64,
    /// The scatter of the replications, less what common random numbers cancel.
    scatter: Scatter,
    /// See [`Rung::cancelled`].
    cancelled: f64,
    pub(super) contrasts: [Noisy; 3],
}

impl Reading {
    /// The sum of the outputs at the probe's points, each times its weight.
    pub(super) fn combined(&self, weights: &[f64]) -> Noisy {
        self.probe.contrasts().iter().fold(Noisy::default(), |sum, &contrast| {
            let overlap = self.probe.weights(contrast).iter().zip(weights).map(|(a, b)| a * b);
            sum + self.contrasts[contrast as usize] * overlap.sum()
        })
    }

    /// Half the rise from −h to h, of a central probe.
    pub(super) fn odd(&self) -> Noisy {
        self.contrasts[Contrast::Slope as usize] * std::f64::consts::FRAC_1_SQRT_2
    }
}

/// Everything that is known of one output, up to some level of the ladder.
#[derive(Debug, Clone)]
pub(super) struct Readings {
    /// From the centre outwards.
    pub(super) all: Vec<Reading>,
    pub(super) noise: Noise,
    /// The mean output nearest to the centre.
    pub(super) base: f64,
    /// About how far the mean output moves over the steps, noise included.
    pub(super) span: f64,
    /// The error that floating-point arithmetic leaves in an output near the centre.
    pub(super) rounding: f64,
    /// Whether replications of a difference agree, so that more of them tell nothing.
    pub(super) exact: bool,
    /// Whether the outputs have taken just two values, so that their mean is a chance.
    pub(super) is_chance: bool,
    /// The output at the centre.
    centre: Option<Noisy>,
}

impl Readings {
    pub(super) fn of(line: &Line, tally: &Tally, ceiling: i32) -> Self {
        let rungs = tally.up_to(ceiling);
        let noise = Noise::of(tally, rungs);
        let first = rungs.iter().flat_map(|rung| read(rung, tally.paired, 0.0, &noise)).next();
        let base = match first {
            Some(first) if !line.is_anchored() => {
                first.contrasts[0].mean / (first.probe.points() as f64).sqrt()
            }
            _ => 0.0,
        };
        let mut all: Vec<_> =
            rungs.iter().filter_map(|rung| read(rung, tally.paired, base, &noise)).collect();

        let (mut span, mut rounding, mut exact) = (0.0_f64, f64::INFINITY, true);
        for reading in &mut all {
            let (probe, moves) = (reading.probe, |one: Noisy| one.mean.abs() + one.variance.sqrt());
            let [level, slope, bend] = reading.contrasts.map(moves);
            let rise = slope + bend + if tally.paired { 0.0 } else { level };
            let spread = noise.at(probe, Contrast::Level).variance.sqrt();
            let steepness = if probe == Probe::CENTRE { 0.0 } else { rise / probe.step() };
            let size = base.abs() + level + slope + spread + reading.cancelled / tally.unit();
            let own = (f64::EPSILON * size + line.rounding() * steepness).max(1e-140);
            reading.contrasts.iter_mut().for_each(|contrast| contrast.variance += own * own);
            span = span.max(rise / (probe.points() as f64).sqrt());
            rounding = rounding.min(own);
            exact &= reading.scatter.variance().sqrt() <= (8.0 * own).max(QUIET * rise);
        }
        // A few tosses of a coin often agree.
        let is_chance = tally.has_two_values();
        exact &= tally.paired || !is_chance;
        let centre = all.first().filter(|first| first.probe == Probe::CENTRE);
        let anchor = line.is_anchored().then_some(Noisy::default());
        let centre = centre.map(|centre| centre.contrasts[0]).or(anchor);
        Self { all, noise, base, span: span.max(rounding), rounding, exact, is_chance, centre }
    }

    /// Whether no step has changed the output.
    pub(super) fn is_constant(&self) -> bool {
        self.exact && self.span <= 16.0 * self.rounding
    }

    pub(super) fn at(&self, probe: Probe) -> Option<&Reading> {
        self.all.iter().find(|reading| reading.probe == probe)
    }

    /// The reading away from the centre that has the most replications.
    pub(super) fn busiest(&self) -> Option<&Reading> {
        self.stepped().iter().max_by(|a, b| a.count.total_cmp(&b.count))
    }

    /// The readings away from the centre.
    pub(super) fn stepped(&self) -> &[Reading] {
        &self.all[self.all.partition_point(|reading| reading.probe == Probe::CENTRE)..]
    }

    /// How far the mean of the outputs at ±h lies above the centre, for a central probe.
    pub(super) fn even(&self, reading: &Reading) -> Option<Noisy> {
        match reading.probe.shape {
            Shape::Triple => Some(reading.combined(&[0.5, -1.0, 0.5])),
            Shape::Pair => Some(reading.combined(&[0.5, 0.5]) - self.centre?),
            _ => None,
        }
    }

    /// How far the output at a probe's end on `side` lies above the centre.
    pub(super) fn rise(&self, reading: &Reading, side: Side) -> Option<Noisy> {
        match reading.probe.shape {
            shape if shape.is_central() => Some(self.even(reading)? + reading.odd() * side.sign()),
            shape if shape.side() != Some(side) => None,
            Shape::Single(_) => Some(reading.contrasts[0] - self.centre?),
            _ => Some(reading.odd() * 2.0),
        }
    }
}

/// A rung's reading. A pair with one end that always failed is read as its other end.
fn read(rung: &Rung, paired: bool, base: f64, noise: &Noise) -> Option<Reading> {
    let mut probe = rung.probe;
    let mut series = &(if paired { &rung.contrasts } else { &rung.points })[..probe.points()];
    if let Some(failed) = series.iter().position(|series| series.moments.count() == 0) {
        if paired || probe.shape != Shape::Pair || series[1 - failed].moments.count() == 0 {
            return None;
        }
        probe.shape = Shape::Single(Side::BOTH[1 - failed]);
        series = &series[1 - failed..][..1];
    }
    let points = series.len() as f64;
    let count = points / series.iter().map(|one| (one.moments.count() as f64).recip()).sum::<f64>();
    let mut contrasts = [Noisy::default(); 3];
    for &contrast in probe.contrasts() {
        let mean = match (paired, contrast) {
            (true, Contrast::Level) => series[0].moments.mean() - base * points.sqrt(),
            (true, _) => series[contrast as usize].moments.mean(),
            (false, _) => {
                let weighted = series.iter().zip(probe.weights(contrast));
                weighted.map(|(one, weight)| weight * (one.moments.mean() - base)).sum()
            }
        };
        let variance = noise.at(probe, contrast).of_mean(count);
        contrasts[contrast as usize] = Noisy { mean, variance };
    }
    let scatter = Scatter::of(&series[usize::from(paired)..]);
    Some(Reading { probe, count, scatter, cancelled: rung.cancelled, contrasts })
}
