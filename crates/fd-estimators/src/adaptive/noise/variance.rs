//! The noise at each step, from samples that are mostly too small to tell it alone.

use super::drift::drift;
use super::pathwise::Growth;
use crate::adaptive::sampling::{Contrast, Record, Stencil, Tally, step_at};
use crate::statistics::Scatter;
use crate::tuning::*;

/// The variance of one replication of a contrast, against the step.
#[derive(Debug, Clone, Default)]
struct Curve {
    /// Rungs from the centre outwards, each with its variance over what `growth` expects.
    knots: Vec<(i32, f64)>,
    /// That of a difference on shared seeds.
    growth: Option<Growth>,
    /// Steps, each with the largest deviation that a replication showed there.
    jumps: Vec<(f64, f64)>,
    /// Rungs, each with the scatter of its own sample.
    seen: Vec<(i32, Scatter)>,
}

/// The noise of one output along a line.
#[derive(Debug, Clone)]
pub(crate) struct Noise {
    /// One for each contrast.
    curves: [Curve; 3],
    /// How much is known of the noise of the differences.
    pub(crate) scatter: Scatter,
    /// The variance that drift adds to the mean level of a stencil.
    pub(crate) drift: f64,
    quantum: f64,
    pub(crate) paired: bool,
}

impl Curve {
    /// The noise of single outputs, or of their sum under common random numbers.
    fn of_outputs(tally: &Tally, samples: &[(i32, Scatter)]) -> Self {
        let is_noisy = total(samples).squares > 0.0 || tally.has_two_values();
        let quantum = if is_noisy { tally.quantum } else { 0.0 };
        Self {
            knots: floored(smoothed(samples, quantum, BORROWED_FREEDOM.get()), samples),
            ..Self::default()
        }
    }

    /// The noise of a difference under common random numbers, which grows with the step.
    fn of_differences(samples: &[(i32, Scatter)], growth: Growth, jumps: &[(f64, f64)]) -> Self {
        let relative = samples.iter().map(|&(rung, scatter)| {
            let expected = growth.at(step_at(rung)).max(f64::MIN_POSITIVE);
            (rung, Scatter { squares: scatter.squares / expected, ..scatter })
        });
        Self {
            knots: smoothed(&relative.collect::<Vec<_>>(), 0.0, PAIRED_BORROWED_FREEDOM.get()),
            growth: Some(growth),
            jumps: jumps.to_vec(),
            seen: samples.to_vec(),
        }
    }
}

impl Noise {
    pub(crate) fn of(tally: &Tally, records: &[Record]) -> Self {
        let quantum = tally.quantum;
        if !tally.paired {
            let samples =
                samples(records.iter().map(|one| (one.stencil.rung, Scatter::of(one.points))));
            let mut curve = Curve::of_outputs(tally, &samples);
            let largest = |one: &Record| {
                one.points.iter().map(|at| at.largest_deviation()).fold(0.0, f64::max)
            };
            curve.jumps = records.iter().map(|one| (one.stencil.step(), largest(one))).collect();
            return Self {
                curves: [curve.clone(), curve.clone(), curve],
                scatter: total(&samples),
                quantum,
                drift: drift(records),
                paired: false,
            };
        }
        let sample = |record: &Record, contrast: Contrast| {
            record.contrasts[..record.stencil.points()].get(contrast as usize).copied()
        };
        let [sums, slopes, bends] = Contrast::ALL.map(|contrast| {
            let scatter = |record: &Record| Some(Scatter::of([sample(record, contrast)?]));
            samples(records.iter().filter_map(|one| Some((one.stencil.spread(), scatter(one)?))))
        });
        // Outputs that explode at a long step say nothing of the noise at the steps inside it.
        let wild = first_wild(&sums, &slopes).unwrap_or(i32::MAX);
        let [tame_slopes, tame_bends] =
            [&slopes, &bends].map(|all| &all[..all.partition_point(|(rung, _)| *rung < wild)]);
        let jumps = |contrast| {
            let jump = |one: &Record| Some((step_at(one.stencil.spread()), sample(one, contrast)?));
            records
                .iter()
                .filter(|one| one.stencil.spread() < wild)
                .filter_map(jump)
                .map(|(step, one)| (step, one.largest_deviation()))
                .collect::<Vec<_>>()
        };
        // What moves a first difference can move a second one, so the jumps carry over.
        let first = jumps(Contrast::Slope);
        let second = [&first[..], &jumps(Contrast::Bend)].concat();
        let curves = [
            Curve::of_outputs(tally, &sums),
            Curve::of_differences(
                &slopes,
                Growth::of_slopes(
                    tame_slopes,
                    tame_bends,
                    if tally.has_flat_paths && tally.stair == 0.0 {
                        f64::INFINITY
                    } else {
                        tally.lattice()
                    },
                ),
                &first,
            ),
            Curve::of_differences(&bends, Growth::of_bends(tame_bends), &second),
        ];
        Self {
            curves,
            scatter: total(&slopes).plus(total(&bends), 1.0),
            drift: 0.0,
            quantum,
            paired: true,
        }
    }

    /// The share of a first difference's variance that is due to the slopes of smooth paths.
    pub(crate) fn smooth_share(&self, step: f64) -> f64 {
        let growth = self.curves[Contrast::Slope as usize].growth;
        growth.map_or(0.0, |growth| growth.smooth_share(step))
    }

    /// The step beyond which the two outputs of one seed have little in common.
    pub(crate) fn coherence(&self) -> Option<f64> {
        let [sums, slopes, _] = &self.curves;
        slopes.growth?.step_for(LARGEST_DIFFERENCE.get() * sums.knots.first()?.1)
    }

    /// The noise of a stencil's contrast.
    pub(crate) fn at(&self, stencil: Stencil, contrast: Contrast) -> Spread {
        let curve = &self.curves[contrast as usize];
        let rung = if self.paired { stencil.spread() } else { stencil.rung };
        let mut variance = nearest(&curve.knots, rung);
        if let Some(growth) = curve.growth {
            // The growth ends where the points have become independent.
            let independent = nearest(&self.curves[Contrast::Sum as usize].knots, rung);
            let most =
                (LARGEST_DIFFERENCE.get() * independent).max(nearest(&curve.seen, rung).variance());
            variance = (variance * growth.at(step_at(rung))).min(most);
        }
        if !self.paired {
            let own = curve.jumps.iter().filter(|(step, _)| *step <= 1.5 * stencil.step());
            let largest = own.fold(0.0, |most, (_, jump)| jump.max(most));
            return Spread {
                variance,
                unseen: UNSEEN_JUMP.get() * (largest * largest - 9.0 * variance).max(0.0),
            };
        }
        // A deviation at a longer step may be a jump, which keeps its size, or smooth, and shrink in
        // proportion. This goes halfway, but no jump is smaller than the outputs' quantum.
        let jumps = curve.jumps.iter().map(|(step, jump)| {
            (jump * jump * (step_at(rung) / step).min(1.0)).max(jump.min(self.quantum).powi(2))
        });
        Spread {
            variance,
            unseen: UNSEEN_JUMP.get() * (jumps.fold(0.0, f64::max) - 9.0 * variance).max(0.0),
        }
    }
}

/// The value at the rung nearest to this one, or 0 if there is none.
fn nearest<T: Copy + Default>(by_rung: &[(i32, T)], rung: i32) -> T {
    let nearest = by_rung.iter().min_by_key(|(own, _)| own.abs_diff(rung));
    nearest.map_or_else(T::default, |(_, value)| *value)
}

/// The noise of one contrast.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spread {
    /// The variance of one replication.
    pub(crate) variance: f64,
    /// With common random numbers, the outputs at a short step may differ only rarely, and then by
    /// a lot. This allows for one such replication that the sample happens to lack.
    unseen: f64,
}

impl Spread {
    /// The variance of the mean of `count` replications.
    pub(crate) fn of_mean(self, count: f64) -> f64 {
        (self.variance + self.unseen / count) / count
    }
}

/// The scatters pooled by rung, from the centre outwards.
fn samples(scatters: impl Iterator<Item = (i32, Scatter)>) -> Vec<(i32, Scatter)> {
    let mut samples: Vec<(i32, Scatter)> = scatters.collect();
    samples.sort_by_key(|(rung, _)| *rung);
    samples.dedup_by(|(rung, more), (kept, sum)| {
        *sum = if rung == kept { sum.plus(*more, 1.0) } else { *sum };
        rung == kept
    });
    samples
}

/// The first rung whose `sums` vary far more than those inside it, and than their `slopes` could make
/// them.
fn first_wild(sums: &[(i32, Scatter)], slopes: &[(i32, Scatter)]) -> Option<i32> {
    let (mut level, mut slope) = (0.0_f64, 0.0_f64);
    let wild = sums.iter().find(|(rung, scatter)| {
        let square = step_at(*rung).powi(2);
        let expected = level.max(slope * square);
        level = level.max(scatter.variance());
        slope = slope.max(nearest(slopes, *rung).variance() / square);
        expected > 0.0 && scatter.variance() > WILD_NOISE.get().powi(2) * expected
    });
    wild.map(|(rung, _)| *rung)
}

fn total(samples: &[(i32, Scatter)]) -> Scatter {
    samples.iter().fold(Scatter::default(), |total, (_, scatter)| total.plus(*scatter, 1.0))
}

/// Each rung's variance, drawn towards its neighbours' by `strength` degrees of freedom. Outer
/// rungs with wild noise lend nothing, and a rung that is much noisier than they borrows nothing.
fn smoothed(samples: &[(i32, Scatter)], quantum: f64, strength: f64) -> Vec<(i32, f64)> {
    let floor = QUANTUM_SHARE.get() * quantum * quantum;
    let mut inner = Scatter::default();
    let knots = samples.iter().enumerate().map(|(place, &(rung, own))| {
        inner = inner
            .plus(own, NEIGHBOUR_WEIGHT.get().recip())
            .plus(inner, NEIGHBOUR_WEIGHT.get() - 1.0);
        let wild = WILD_NOISE.get() * inner.variance().max(floor);
        let (mut pooled, mut weight) = (inner.plus(inner, NEIGHBOUR_WEIGHT.get() - 1.0), 1.0);
        for (_, outer) in &samples[place + 1..] {
            weight *= NEIGHBOUR_WEIGHT.get();
            if outer.variance() <= wild || wild == 0.0 || inner.freedom < 2.0 {
                pooled = pooled.plus(*outer, weight);
            }
        }
        let typical = own.variance() < WILD_NOISE.get() * pooled.variance() || own.freedom == 0.0;
        let borrowed = if typical { strength } else { 0.0 };
        let variance =
            (own.squares + borrowed * pooled.variance() + floor) / (own.freedom + borrowed);
        (rung, variance * (1.0 + 2.0 / pooled.freedom.max(1.0)))
    });
    knots.collect()
}

/// Keeps far steps from looking much quieter than the steps inside them. Where a response rungs
/// off its noise often dies away, and those steps would draw the samples and bend the fit.
fn floored(mut knots: Vec<(i32, f64)>, samples: &[(i32, Scatter)]) -> Vec<(i32, f64)> {
    let (mut inner, mut floor) = (Scatter::default(), 0.0_f64);
    for ((_, variance), (_, own)) in knots.iter_mut().zip(samples) {
        inner = inner.plus(Scatter { squares: *variance * own.freedom, ..*own }, 1.0);
        if inner.freedom >= 8.0 {
            floor = floor.max(QUIETEST_SHARE.get() * inner.variance());
        }
        *variance = variance.max(floor);
    }
    knots
}
