//! The noise at each step, from samples that are mostly too small to tell it alone.

use crate::adaptive::sampling::{Contrast, Record, Stencil, Tally, step_at};
use crate::statistics::Scatter;
use crate::tuning::*;

/// The variance of one replication of a contrast, against the step.
#[derive(Debug, Clone, Default)]
struct Curve {
    /// Rungs from the centre outwards, each with its variance divided by `step^power`.
    knots: Vec<(i32, f64)>,
    power: f64,
    may_be_smooth: bool,
    /// Steps, each with the largest deviation that a replication showed there.
    jumps: Vec<(f64, f64)>,
    /// Rungs, each with the variance that its own sample shows.
    seen: Vec<(i32, f64)>,
}

/// The noise of one output along a line.
#[derive(Debug, Clone)]
pub(crate) struct Noise {
    /// One for each contrast.
    curves: [Curve; 3],
    /// How much is known of the noise of the differences.
    pub(crate) scatter: Scatter,
    quantum: f64,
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
    fn of_differences(
        mut samples: Vec<(i32, Scatter)>,
        contrast: Contrast,
        jumps: &[(f64, f64)],
    ) -> Self {
        let (power, roughness) = likeliest_power(&samples, 2 * contrast as u8);
        let seen = samples.iter().map(|(rung, scatter)| (*rung, scatter.variance())).collect();
        for (rung, scatter) in &mut samples {
            scatter.squares /= step_at(*rung).powf(power);
        }
        Self {
            knots: smoothed(&samples, 0.0, PAIRED_BORROWED_FREEDOM.get()),
            power,
            may_be_smooth: power > 0.0 && roughness < JUMP_DOUBT.get(),
            jumps: jumps.to_vec(),
            seen,
        }
    }
}

impl Noise {
    pub(crate) fn of(tally: &Tally, records: &[Record]) -> Self {
        let quantum = tally.quantum;
        if !tally.paired {
            let samples = samples(records, |record| Some(Scatter::of(record.points)));
            let curve = Curve::of_outputs(tally, &samples);
            return Self {
                curves: [curve.clone(), curve.clone(), curve],
                scatter: total(&samples),
                quantum,
            };
        }
        let (mut scatter, mut jumps) = (Scatter::default(), Vec::new());
        let curves = Contrast::ALL.map(|contrast| {
            let sample = |record: &Record| {
                record.contrasts[..record.stencil.points()].get(contrast as usize).copied()
            };
            let samples = samples(records, |record| Some(Scatter::of([&sample(record)?])));
            if contrast == Contrast::Sum {
                return Curve::of_outputs(tally, &samples);
            }
            scatter = scatter.plus(total(&samples), 1.0);
            // What moves a first difference can move a second one, so the jumps carry over.
            let jump = |record: &Record| {
                Some((record.stencil.step(), sample(record)?.largest_deviation()))
            };
            jumps.extend(records.iter().filter_map(jump));
            Curve::of_differences(samples, contrast, &jumps)
        });
        Self { curves, scatter, quantum }
    }

    /// Whether a contrast's noise may shrink as fast as the step does, so that short steps cost
    /// nothing. That is so where seeds are shared and single outputs are smooth.
    pub(crate) fn may_be_smooth(&self, contrast: Contrast) -> bool {
        self.curves[contrast as usize].may_be_smooth
    }

    /// The noise of a stencil's contrast.
    pub(crate) fn at(&self, stencil: Stencil, contrast: Contrast) -> Spread {
        let curve = &self.curves[contrast as usize];
        let mut variance = nearest(&curve.knots, stencil);
        if curve.power > 0.0 {
            // The growth ends where the points have become independent.
            let independent = nearest(&self.curves[Contrast::Sum as usize].knots, stencil);
            let most = (LARGEST_DIFFERENCE.get() * independent).max(nearest(&curve.seen, stencil));
            variance = (variance * stencil.step().powf(curve.power)).min(most);
        }
        // A deviation at a longer step may be a jump, which keeps its size, or smooth, and shrink in
        // proportion. This goes halfway, but no jump is smaller than the outputs' quantum.
        let jumps = curve.jumps.iter().map(|(step, jump)| {
            (jump * jump * (stencil.step() / step).min(1.0)).max(jump.min(self.quantum).powi(2))
        });
        Spread {
            variance,
            unseen: UNSEEN_JUMP.get() * (jumps.fold(0.0, f64::max) - 9.0 * variance).max(0.0),
        }
    }
}

/// The value at the rung nearest to a stencil's, or 0 if there is none.
fn nearest(by_rung: &[(i32, f64)], stencil: Stencil) -> f64 {
    let nearest = by_rung.iter().min_by_key(|(rung, _)| rung.abs_diff(stencil.rung));
    nearest.map_or(0.0, |(_, value)| *value)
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

/// The scatter at each rung that has any replications.
fn samples(
    records: &[Record],
    scatter: impl Fn(&Record) -> Option<Scatter>,
) -> Vec<(i32, Scatter)> {
    let mut samples: Vec<(i32, Scatter)> = Vec::with_capacity(records.len());
    for record in records {
        match (samples.last_mut(), scatter(record)) {
            (_, None) => {}
            (Some((rung, sum)), Some(more)) if *rung == record.stencil.rung => {
                *sum = sum.plus(more, 1.0);
            }
            (_, Some(scatter)) => samples.push((record.stencil.rung, scatter)),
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
    let capped = |&(rung, scatter): &(i32, Scatter)| {
        (rung, Scatter::default().plus(scatter, (POWER_VOTE.get() / scatter.freedom).min(1.0)))
    };
    let samples: &[_] = &samples.iter().map(capped).collect::<Vec<_>>();
    let freedom = total(samples).freedom;
    let deviance = |power: u8| {
        let (mut squares, mut log_steps) = (0.0, 0.0);
        for (rung, scatter) in samples {
            squares += scatter.squares / step_at(*rung).powi(power.into());
            log_steps += scatter.freedom * f64::from(*rung) * std::f64::consts::LN_2 / 2.0;
        }
        freedom * squares.max(f64::MIN_POSITIVE).ln()
            + f64::from(power) * log_steps
            + if power == 0 { NO_GAIN_DOUBT.get() } else { 0.0 }
    };
    if total(samples).squares == 0.0 {
        return (0.0, 0.0);
    }
    let powers = (0..=highest).map(|power| (f64::from(power), deviance(power)));
    let (power, least) = powers.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    (power, deviance(highest) - least)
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
        let typical = own.variance() < 4.0 * pooled.variance() || own.freedom == 0.0;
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
