//! What is kept of one output's evaluations: running moments for each probe.

use fd_core::Moments;

use super::probe::{Contrast, Probe, Side};
use super::simd::widened;

/// The square of anything larger could overflow. Such outputs count as failures.
const LARGEST: f64 = 1e120;

/// How many values of each chunk are searched for the outputs' grain.
const GRAIN_SAMPLE: usize = 16;

/// The moments and the range of a sample.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Series {
    pub(super) moments: Moments,
    range: Option<(f64, f64)>,
}

impl Series {
    /// The distance from the mean to the value farthest from it.
    pub(super) fn largest_deviation(&self) -> f64 {
        let mean = self.moments.mean();
        self.range.map_or(0.0, |(low, high)| (high - mean).max(mean - low))
    }

    fn extend(&mut self, values: &[f64]) {
        let moments = Moments::of(values);
        if moments.count() > 0 && moments.mean().abs() + moments.squares().sqrt() < LARGEST {
            self.moments.merge(&moments);
            let range = self.range.unwrap_or((f64::MAX, f64::MIN));
            self.range = Some(widened(range, values));
        }
    }
}

/// One output at one probe.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rung {
    pub(super) probe: Probe,
    /// The replications that were made, failed ones included.
    pub(super) attempts: u64,
    /// The outputs at each point.
    pub(super) points: [Series; 3],
    /// With common random numbers, each contrast over the replications that worked at all points.
    pub(super) contrasts: [Series; 3],
    /// The largest of the outputs that a line of several terms has summed, unscaled. Their rounding
    /// stays when they cancel.
    pub(super) cancelled: f64,
}

impl Rung {
    /// The outputs at the point farthest out on `side`.
    pub(super) fn end(&self, side: Side) -> Option<&Series> {
        let is_end = |offset: f64| offset != 0.0 && offset == side.sign() * self.probe.step();
        self.probe.offsets().position(is_end).map(|point| &self.points[point])
    }
}

/// One output at every probe of a line.
#[derive(Debug, Clone)]
pub(super) struct Tally {
    /// From the centre outwards.
    pub(super) rungs: Vec<Rung>,
    /// Whether the points of a probe share their random numbers.
    pub(super) paired: bool,
    /// The least gap seen between two outputs: 1 for counts and coins, and 0 until two differ.
    pub(super) grain: f64,
    /// Outputs are kept divided by this, where their squares would otherwise leave the range.
    unit: Option<f64>,
    latest: f64,
    /// The first three different outputs.
    values: Vec<f64>,
}

impl Tally {
    pub(super) fn new(paired: bool) -> Self {
        Self {
            rungs: Vec::new(),
            paired,
            grain: 0.0,
            unit: None,
            latest: f64::NAN,
            values: Vec::new(),
        }
    }

    /// The output that the tally holds as 1.
    pub(super) fn unit(&self) -> f64 {
        self.unit.unwrap_or(1.0)
    }

    /// Whether the outputs have taken just two values.
    pub(super) fn has_two_values(&self) -> bool {
        self.values.len() == 2
    }

    /// The rungs from the centre out to a level.
    pub(super) fn up_to(&self, level: i32) -> &[Rung] {
        &self.rungs[..self.rungs.partition_point(|rung| rung.probe.level <= level)]
    }

    pub(super) fn rung(&self, probe: Probe) -> Option<&Rung> {
        self.rungs.iter().find(|rung| rung.probe == probe)
    }

    /// The attempts and the successes at every point that was tried, with its offset.
    pub(super) fn outcomes(&self) -> impl Iterator<Item = (f64, u64, u64)> {
        self.rungs.iter().flat_map(|rung| {
            let points = rung.probe.offsets().zip(&rung.points);
            points.map(|(offset, series)| (offset, rung.attempts, series.moments.count()))
        })
    }

    /// Whether there have been this many evaluations, and none gave a number.
    pub(super) fn has_only_failed(&self, evaluations: u64) -> bool {
        self.outcomes().all(|(.., successes)| successes == 0)
            && self.outcomes().map(|(_, attempts, _)| attempts).sum::<u64>() >= evaluations
    }

    /// Adds replications of a probe: a slice of outputs for each of its points.
    pub(super) fn add(&mut self, probe: Probe, points: &[&[f64]], scratch: &mut Vec<f64>) {
        if self.unit.is_none() {
            let largest = points.iter().copied().flatten().fold(0.0, |most, y| y.abs().max(most));
            let ordinary = (1e-30..1e30).contains(&largest);
            self.unit = largest.is_normal().then_some(if ordinary { 1.0 } else { largest });
        }
        let unit = self.unit();
        if unit == 1.0 {
            return self.add_scaled(probe, points, scratch);
        }
        let scaled: Vec<Vec<f64>> =
            points.iter().map(|values| values.iter().map(|y| y / unit).collect()).collect();
        self.add_scaled(probe, &scaled.iter().map(Vec::as_slice).collect::<Vec<_>>(), scratch);
    }

    fn add_scaled(&mut self, probe: Probe, points: &[&[f64]], scratch: &mut Vec<f64>) {
        points.iter().for_each(|values| self.refine_grain(values));
        let place = self.rungs.partition_point(|rung| rung.probe < probe);
        if self.rungs.get(place).is_none_or(|rung| rung.probe != probe) {
            let (points, contrasts) = Default::default();
            let rung = Rung { probe, attempts: 0, points, contrasts, cancelled: 0.0 };
            self.rungs.insert(place, rung);
        }
        let rung = &mut self.rungs[place];
        rung.attempts += points[0].len() as u64;
        rung.points.iter_mut().zip(points).for_each(|(series, values)| series.extend(values));
        if self.paired {
            for (series, &contrast) in rung.contrasts.iter_mut().zip(probe.contrasts()) {
                combine(probe, contrast, points, scratch);
                series.extend(scratch);
            }
        }
    }

    /// Notes the size of the outputs that were summed for a probe that has been added.
    pub(super) fn note_cancelled(&mut self, probe: Probe, size: f64) {
        if let Some(rung) = self.rungs.iter_mut().find(|rung| rung.probe == probe) {
            rung.cancelled = rung.cancelled.max(size);
        }
    }

    fn refine_grain(&mut self, values: &[f64]) {
        for &value in values.iter().take(GRAIN_SAMPLE).filter(|value| value.abs() < LARGEST) {
            let gap = (value - self.latest).abs();
            if gap > 0.0 && (gap < self.grain || self.grain == 0.0) {
                self.grain = gap;
            }
            self.latest = value;
            if self.values.len() < 3 && !self.values.contains(&value) {
                self.values.push(value);
            }
        }
    }
}

/// Writes each replication's contrast. Differences come first, so equal outputs cancel exactly.
fn combine(probe: Probe, contrast: Contrast, points: &[&[f64]], out: &mut Vec<f64>) {
    let weight = probe.weights(contrast)[points.len() - 1];
    out.clear();
    match (points, contrast) {
        ([a, b, c], _) => {
            let triples = a.iter().zip(*b).zip(*c);
            match contrast {
                Contrast::Level => out.extend(triples.map(|((a, b), c)| weight * (a + b + c))),
                // The middle point adds nothing but its failure, which keeps the counts equal.
                Contrast::Slope => {
                    out.extend(triples.map(|((a, b), c)| weight * (c - a) + 0.0 * b))
                }
                Contrast::Bend => {
                    out.extend(triples.map(|((a, b), c)| weight * ((a - b) + (c - b))))
                }
            }
        }
        ([a, b], Contrast::Level) => out.extend(a.iter().zip(*b).map(|(a, b)| weight * (a + b))),
        ([a, b], _) => out.extend(a.iter().zip(*b).map(|(a, b)| weight * (b - a))),
        _ => out.extend_from_slice(points[0]),
    }
}
