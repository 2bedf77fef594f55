//! The noise at each step, from samples that are mostly too small to tell it alone.

use super::probe::{Contrast, Probe, step_at};
use super::tally::{Rung, Series, Tally};
use super::tuning::*;

/// A sum of squared deviations, and its degrees of freedom.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Scatter {
    pub(super) squares: f64,
    pub(super) freedom: f64,
}

impl Scatter {
    pub(super) fn of<'a>(series: impl IntoIterator<Item = &'a Series>) -> Self {
        series.into_iter().fold(Self::default(), |total, series| {
            let freedom = series.moments.count().saturating_sub(1) as f64;
            total.plus(Self { squares: series.moments.squares(), freedom }, 1.0)
        })
    }

    pub(super) fn plus(self, other: Self, weight: f64) -> Self {
        Self {
            squares: self.squares + weight * other.squares,
            freedom: self.freedom + weight * other.freedom,
        }
    }

    pub(super) fn variance(self) -> f64 {
        if self.freedom > 0.0 { self.squares / self.freedom } else { 0.0 }
    }
}

/// The variance of one replication of a contrast, against the step.
#[derive(Debug, Clone, Default)]
struct Curve {
    /// Levels from the centre outwards, each with its variance divided by `step^power`.
    knots: Vec<(i32, f64)>,
    power: f64,
    may_be_smooth: bool,
    /// Steps, each with the largest deviation that a replication showed there.
    jumps: Vec<(f64, f64)>,
    /// Levels, each with the variance that its own sample shows.
    seen: Vec<(i32, f64)>,
}

/// The noise of one output along a line.
#[derive(Debug, Clone)]
pub(super) struct Noise {
    /// One for each contrast.
    curves: [Curve; 3],
    /// How much is known of the noise of the differences.
    pub(super) scatter: Scatter,
    grain: f64,
}

impl Curve {
    /// The noise of single outputs, or of their sum under common random numbers.
    fn of_outputs(tally: &Tally, samples: &[(i32, Scatter)]) -> Self {
        let is_noisy = total(samples).squares > 0.0 || tally.has_two_values();
        let grain = if is_noisy { tally.grain } else { 0.0 };
        Self {
            knots: floored(smoothed(samples, grain, BORROWED_FREEDOM), samples),
            ..Self::default()
        }
    }

    /// The noise of a difference under common random numbers, which grows with the step.
    fn of_differences(
        mut samples: Vec<(i32, Scatter)>,
        contrast: Contrast,
        jumps: &[(f64, f64)],
    ) -> Self {
        let (power, roughness) = likeliest_power(&samples, 2 * contrast as u8);
        let seen = samples.iter().map(|(level, scatter)| (*level, scatter.variance())).collect();
        for (level, scatter) in &mut samples {
            scatter.squares /= step_at(*level).powf(power);
        }
        Self {
            knots: smoothed(&samples, 0.0, PAIRED_BORROWED_FREEDOM),
            power,
            may_be_smooth: power > 0.0 && roughness < JUMP_DOUBT,
            jumps: jumps.to_vec(),
            seen,
        }
    }
}

impl Noise {
    pub(super) fn of(tally: &Tally, rungs: &[Rung]) -> Self {
        let grain = tally.grain;
        if !tally.paired {
            let samples = samples(rungs, |rung| Some(Scatter::of(&rung.points)));
            let curve = Curve::of_outputs(tally, &samples);
            return Self {
                curves: [curve.clone(), curve.clone(), curve],
                scatter: total(&samples),
                grain,
            };
        }
        let (mut scatter, mut jumps) = (Scatter::default(), Vec::new());
        let curves = Contrast::ALL.map(|contrast| {
            let series =
                |rung: &Rung| rung.contrasts[..rung.probe.points()].get(contrast as usize).copied();
            let samples = samples(rungs, |rung| Some(Scatter::of([&series(rung)?])));
            if contrast == Contrast::Level {
                return Curve::of_outputs(tally, &samples);
            }
            scatter = scatter.plus(total(&samples), 1.0);
            // What moves a first difference can move a second one, so the jumps carry over.
            let jump = |rung: &Rung| Some((rung.probe.step(), series(rung)?.largest_deviation()));
            jumps.extend(rungs.iter().filter_map(jump));
            Curve::of_differences(samples, contrast, &jumps)
        });
        Self { curves, scatter, grain }
    }

    /// Whether a contrast's noise may shrink as fast as the step does, so that short steps cost
    /// nothing. That is so where seeds are shared and single outputs are smooth.
    pub(super) fn may_be_smooth(&self, contrast: Contrast) -> bool {
        self.curves[contrast as usize].may_be_smooth
    }

    /// The noise of a probe's contrast.
    pub(super) fn at(&self, probe: Probe, contrast: Contrast) -> Spread {
        let curve = &self.curves[contrast as usize];
        let mut variance = nearest(&curve.knots, probe);
        if curve.power > 0.0 {
            // The growth ends where the points have become independent.
            let independent = nearest(&self.curves[Contrast::Level as usize].knots, probe);
            let most = (LARGEST_DIFFERENCE * independent).max(nearest(&curve.seen, probe));
            variance = (variance * probe.step().powf(curve.power)).min(most);
        }
        // A deviation at a longer step may be a jump, which keeps its size, or smooth, and shrink in
        // proportion. This goes halfway, but no jump is smaller than the outputs' grain.
        let jumps = curve.jumps.iter().map(|(step, jump)| {
            (jump * jump * (probe.step() / step).min(1.0)).max(jump.min(self.grain).powi(2))
        });
        Spread {
            variance,
            unseen: UNSEEN_JUMP * (jumps.fold(0.0, f64::max) - 9.0 * variance).max(0.0),
        }
    }
}

/// The value at the level nearest to a probe's, or 0 if there is none.
fn nearest(by_level: &[(i32, f64)], probe: Probe) -> f64 {
    let nearest = by_level.iter().min_by_key(|(level, _)| level.abs_diff(probe.level));
    nearest.map_or(0.0, |(_, value)| *value)
}

/// The noise of one contrast.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spread {
    /// The variance of one replication.
    pub(super) variance: f64,
    /// With common random numbers, the outputs at a short step may differ only rarely, and then by
    /// a lot. This allows for one such replication that the sample happens to lack.
    unseen: f64,
}

impl Spread {
    /// The variance of the mean of `count` replications.
    pub(super) fn of_mean(self, count: f64) -> f64 {
        (self.variance + self.unseen / count) / count
    }
}

/// The scatter at each level that has any replications.
fn samples(rungs: &[Rung], scatter: impl Fn(&Rung) -> Option<Scatter>) -> Vec<(i32, Scatter)> {
    let mut samples: Vec<(i32, Scatter)> = Vec::with_capacity(rungs.len());
    for rung in rungs {
        match (samples.last_mut(), scatter(rung)) {
            (_, None) => {}
            (Some((level, sum)), Some(more)) if *level == rung.probe.level => {
                *sum = sum.plus(more, 1.0);
            }
            (_, Some(scatter)) => samples.push((rung.probe.level, scatter)),
        }
    }
    samples
}

fn total(samples: &[(i32, Scatter)]) -> Scatter {
    samples.iter().fold(Scatter::default(), |total, (_, scatter)| total.plus(*scatter, 1.0))
}

/// The power of the step that the variance follows best: 0 where seeds do not help, 1 where the
/// outputs jump, and up to `highest` where they are smooth. Also the deviance by which it beats
/// the highest.
fn likeliest_power(samples: &[(i32, Scatter)], highest: u8) -> (f64, f64) {
    // No step may outvote the rest, or the two busiest would set the power for all.
    let capped = |&(level, scatter): &(i32, Scatter)| {
        (level, Scatter::default().plus(scatter, (POWER_VOTE / scatter.freedom).min(1.0)))
    };
    let samples: &[_] = &samples.iter().map(capped).collect::<Vec<_>>();
    let freedom = total(samples).freedom;
    let deviance = |power: u8| {
        let (mut squares, mut log_steps) = (0.0, 0.0);
        for (level, scatter) in samples {
            squares += scatter.squares / step_at(*level).powi(power.into());
            log_steps += scatter.freedom * f64::from(*level) * std::f64::consts::LN_2 / 2.0;
        }
        freedom * squares.max(f64::MIN_POSITIVE).ln()
            + f64::from(power) * log_steps
            + if power == 0 { NO_GAIN_DOUBT } else { 0.0 }
    };
    if total(samples).squares == 0.0 {
        return (0.0, 0.0);
    }
    let powers = (0..=highest).map(|power| (f64::from(power), deviance(power)));
    let (power, least) = powers.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    (power, deviance(highest) - least)
}

/// Each level's variance, drawn towards its neighbours' by `strength` degrees of freedom. Outer
/// levels with wild noise lend nothing, and a level that is much noisier than they borrows nothing.
fn smoothed(samples: &[(i32, Scatter)], grain: f64, strength: f64) -> Vec<(i32, f64)> {
    let floor = GRAIN_SHARE * grain * grain;
    let mut inner = Scatter::default();
    let knots = samples.iter().enumerate().map(|(place, &(level, own))| {
        inner = inner.plus(own, NEIGHBOUR_WEIGHT.recip()).plus(inner, NEIGHBOUR_WEIGHT - 1.0);
        let wild = WILD_NOISE * inner.variance().max(floor);
        let (mut pooled, mut weight) = (inner.plus(inner, NEIGHBOUR_WEIGHT - 1.0), 1.0);
        for (_, outer) in &samples[place + 1..] {
            weight *= NEIGHBOUR_WEIGHT;
            if outer.variance() <= wild || wild == 0.0 || inner.freedom < 2.0 {
                pooled = pooled.plus(*outer, weight);
            }
        }
        let typical = own.variance() < 4.0 * pooled.variance() || own.freedom == 0.0;
        let borrowed = if typical { strength } else { 0.0 };
        let variance =
            (own.squares + borrowed * pooled.variance() + floor) / (own.freedom + borrowed);
        (level, variance * (1.0 + 2.0 / pooled.freedom.max(1.0)))
    });
    knots.collect()
}

/// Keeps far steps from looking much quieter than the steps inside them. Where a response levels
/// off its noise often dies away, and those steps would draw the samples and bend the fit.
fn floored(mut knots: Vec<(i32, f64)>, samples: &[(i32, Scatter)]) -> Vec<(i32, f64)> {
    let (mut inner, mut floor) = (Scatter::default(), 0.0_f64);
    for ((_, variance), (_, own)) in knots.iter_mut().zip(samples) {
        inner = inner.plus(Scatter { squares: *variance * own.freedom, ..*own }, 1.0);
        if inner.freedom >= 8.0 {
            floor = floor.max(QUIETEST_SHARE * inner.variance());
        }
        *variance = variance.max(floor);
    }
    knots
}
