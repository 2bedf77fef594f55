//! Parameters that move together.
//!
//! At a *level*, every member's step is its own first one times √2 to that power. A *block* evaluates
//! each row of a Hadamard matrix and its mirror image, and gives each member's effect (11). Two blocks stand
//! for the two points of a pair.

use std::collections::BTreeMap;
use std::f64::consts::SQRT_2;

use fd_core::{Batch, Chunk, Evaluator, Moments, Stream};

use super::hadamard::Hadamard;
use crate::adaptive::design::apportion;
use crate::adaptive::inference::Regression;
use crate::adaptive::sampling::{Earlier, Shape, Stencil, step_at};
use crate::adaptive::study::{Scratch, Study};
use crate::adaptive::track::Track;
use crate::tuning::*;

/// With more evaluations than this for each line, points are repeated, so that batches stay small.
const DISTINCT_POINTS: u64 = 400;

/// Earlier rows are looked for this many levels from the first one's.
pub(super) const FARTHEST_LEVEL: i32 = 40;

/// What the blocks at one level have given.
#[derive(Debug, Clone, Default)]
struct Level {
    requested: u64,
    /// The summed effects that are no sample yet, by member and then output, and their replications.
    sums: Vec<f64>,
    replications: u64,
    /// A sample that waits for the other point of its pair.
    waiting: Option<Vec<f64>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Perturbation {
    /// The index of each one's line, and its exponent at level 0.
    members: Vec<(usize, i32)>,
    /// Each one's effect, against its step.
    studies: Vec<Study>,
    signs: Hadamard,
    seed: u64,
    /// How often a block is repeated.
    repeats: u64,
    levels: BTreeMap<i32, Level>,
    evaluations: u64,
    /// Whether the axes have proved to do better.
    pub(crate) has_lost: bool,
    /// Whether the axes contradict it, so that its estimates must not be used.
    pub(crate) is_refuted: bool,
}

impl Perturbation {
    pub(super) fn new(members: &[(usize, i32)], axes: &[Study], each: u64, seed: u64) -> Self {
        Self {
            members: members.to_vec(),
            studies: members
                .iter()
                .map(|(index, _)| Study::of_effect(&axes[*index].line))
                .collect(),
            signs: Hadamard::with_at_least(members.len()),
            seed,
            repeats: each.div_ceil(DISTINCT_POINTS),
            levels: BTreeMap::new(),
            evaluations: 0,
            has_lost: false,
            is_refuted: false,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.members.len()
    }

    /// What the perturbation knows of the line with this index, if it is a member.
    pub(crate) fn study_of(&self, index: usize) -> Option<&Study> {
        Some(&self.studies[self.members.binary_search_by_key(&index, |member| member.0).ok()?])
    }

    /// The level of each block of the next stage, whose cost is taken from `left`.
    pub(super) fn plan(
        &mut self,
        left: &mut u64,
        axes: &[Study],
        regression: &mut Regression,
    ) -> Vec<i32> {
        let cost = 4 * self.signs.order() as u64 * self.repeats;
        let (affordable, wanted) = (*left / cost, (self.evaluations / cost).max(4));
        let pairs = if 3 * wanted / 2 > affordable { affordable } else { wanted };
        if self.has_lost {
            return Vec::new();
        }
        let shares = if self.evaluations == 0 {
            self.first_shares()
        } else {
            self.shares(pairs.max(1), regression)
        };
        self.is_refuted = self.is_biased(axes);
        self.has_lost = self.is_refuted || pairs > 0 && (shares.is_empty() || self.is_behind(axes));
        if pairs == 0 || self.has_lost {
            return Vec::new();
        }
        *left -= pairs * cost;
        let counts = apportion(pairs, &shares.values().copied().collect::<Vec<_>>());
        let blocks =
            shares.keys().zip(counts).map(|(level, pairs)| vec![*level; 2 * pairs as usize]);
        blocks.flatten().collect()
    }

    /// It begins twice as far from the point as the axes went, and further in.
    fn first_shares(&mut self) -> BTreeMap<i32, f64> {
        let level = (2.0 - (self.len() as f64).log2()).round().min(0.0) as i32;
        self.trust(level);
        [(level - DESCENT.get(), 1.0), (level, 1.0)].into()
    }

    /// What all members and outputs want of `pairs` more pairs, by level.
    fn shares(&mut self, pairs: u64, regression: &mut Regression) -> BTreeMap<i32, f64> {
        let mut shares = BTreeMap::new();
        let highest =
            (0..FARTHEST_LEVEL).take_while(|level| self.fits(*level)).last().unwrap_or(-1);
        for (Study { line, tracks }, (_, exponent)) in self.studies.iter_mut().zip(&self.members) {
            let wishes = tracks
                .iter_mut()
                .map(|track| track.review(line, 2.0 * pairs as f64, None, regression));
            for (stencil, share) in wishes.flat_map(|wish| wish.shares) {
                if stencil.shape == Shape::Pair {
                    *shares.entry((stencil.exponent - exponent).min(highest)).or_insert(0.0) +=
                        share;
                }
            }
        }
        shares.retain(|level, _| self.fits(*level));
        shares
    }

    fn fits(&self, level: i32) -> bool {
        let mut lines = self.studies.iter().map(|study| &study.line).zip(&self.members);
        lines.all(|(line, (_, exponent))| {
            line.holds(Stencil { exponent: exponent + level, shape: Shape::Pair })
        })
    }

    /// Each output of each member, with the same on its axis.
    fn tracks<'a>(&'a self, axes: &'a [Study]) -> impl Iterator<Item = (&'a Track, &'a Track)> {
        let studies = self.studies.iter().zip(&self.members);
        studies.flat_map(|(own, (index, _))| own.tracks.iter().zip(&axes[*index].tracks))
    }

    /// Whether it has had its trial, and would have larger errors than its axes for as many evaluations.
    fn is_behind(&self, axes: &[Study]) -> bool {
        let on_axes: u64 = self.members.iter().map(|(index, _)| axes[*index].evaluations()).sum();
        let lead = self.evaluations as f64 / on_axes as f64;
        let ratios = self
            .tracks(axes)
            .map(|(own, axis)| own.half_width / axis.half_width * lead.powf(ERROR_DECAY.get()));
        lead > TRIAL_LENGTH.get()
            && ratios.map(f64::ln).filter(|log| log.is_finite()).sum::<f64>() > 0.0
    }

    /// Hausman's test for each output, on the mean and the mean square of the members' scores.
    ///
    /// A term in the sum of many parameters averages out over steps that are short for any one of them.
    /// The effects then extrapolate smoothly to slopes that lack it, and only the axes can tell.
    fn is_biased(&self, axes: &[Study]) -> bool {
        let outputs = self.studies[0].tracks.len();
        (0..outputs).any(|output| {
            let tracks = self.tracks(axes).skip(output).step_by(outputs);
            let scores = tracks.map(|(own, axis)| {
                (own.value - axis.value) / own.half_width.hypot(axis.half_width)
            });
            let scores: Moments = scores.filter(|score| score.is_finite()).collect();
            let spread = (scores.variance() - 1.0) / SQRT_2;
            scores.mean().abs().max(spread) * (scores.count() as f64).sqrt() > SIGNIFICANT.get()
        })
    }

    /// Lets every member's regression read the steps up to this level.
    fn trust(&mut self, level: i32) {
        for (study, (_, exponent)) in self.studies.iter_mut().zip(&self.members) {
            study.tracks.iter_mut().for_each(|track| track.bracket.arrive(exponent + level));
        }
    }

    /// Each member's signs in a block. Any run of the problem draws the same ones.
    fn block(&self, level: i32, number: u64) -> Vec<Vec<f64>> {
        let (first, exponent) = self.members[0];
        let name = (first as u64) << 44 ^ u64::from((exponent + level) as u8) << 36 ^ number;
        self.signs.drawn(self.len(), &mut Stream::new(!self.seed ^ name))
    }

    /// The points of a block: each row, and then its mirror image.
    fn points(&self, level: i32, number: u64) -> Vec<Vec<(usize, f64)>> {
        let signs = self.block(level, number);
        let ends = self.studies.iter().zip(&self.members).map(|(study, (_, exponent))| {
            [-1.0, 1.0]
                .map(|side| study.line.points(side * step_at(exponent + level)).flatten().next())
        });
        let ends: Vec<_> = ends.collect();
        let point = |place: usize| {
            let is_up = |column: &Vec<f64>| (column[place / 2] > 0.0) == place.is_multiple_of(2);
            ends.iter()
                .zip(&signs)
                .filter_map(|(ends, column)| ends[usize::from(is_up(column))])
                .collect()
        };
        (0..2 * self.signs.order()).map(point).collect()
    }

    /// Adds the next block at a level to the batch, as one group, and returns its number.
    pub(super) fn request(
        &mut self,
        level: i32,
        evaluator: &mut Evaluator,
        batch: &mut Batch,
    ) -> u64 {
        let own = self.levels.entry(level).or_default();
        own.requested += 1;
        let number = own.requested - 1;
        batch.group(evaluator.fresh_seeds(self.repeats));
        for changes in self.points(level, number) {
            batch.changed(changes);
        }
        number
    }

    /// Takes some replications of the block with this level and number.
    pub(super) fn absorb(&mut self, block: (i32, u64), chunk: &Chunk, scratch: &mut Scratch) {
        let count = chunk.values(0, 0).len() as u64;
        let total = |point, output| chunk.values(point, output).iter().sum();
        self.add(block, count, chunk.outputs(), total, scratch);
    }

    /// Takes the blocks that earlier runs have paid for.
    pub(super) fn restore(
        &mut self,
        earlier: &mut Earlier,
        evaluator: &Evaluator,
        scratch: &mut Scratch,
    ) {
        let outputs = evaluator.outputs().unwrap_or(0);
        for level in -FARTHEST_LEVEL..FARTHEST_LEVEL {
            for number in 0.. {
                let points = self.points(level, number).into_iter();
                let keys: Vec<_> =
                    points.map(|changes| earlier.key(evaluator, changes.into_iter())).collect();
                let rows =
                    if self.fits(level) { earlier.take(&keys, usize::MAX) } else { Vec::new() };
                if rows.is_empty() {
                    break;
                }
                let total = |point: usize, output: usize| {
                    rows[point..]
                        .iter()
                        .step_by(keys.len())
                        .map(|row| earlier.outputs(*row)[output])
                        .sum()
                };
                self.add(
                    (level, number),
                    (rows.len() / keys.len()) as u64,
                    outputs,
                    total,
                    scratch,
                );
                self.levels.entry(level).or_default().requested += 1;
                self.trust(level);
            }
        }
    }

    /// `total` sums an output at a point over `count` replications of a block.
    fn add(
        &mut self,
        (level, number): (i32, u64),
        count: u64,
        outputs: usize,
        total: impl Fn(usize, usize) -> f64,
        scratch: &mut Scratch,
    ) {
        let order = self.signs.order();
        let signs = self.block(level, number);
        let own = self.levels.entry(level).or_default();
        own.sums.resize(signs.len() * outputs, 0.0);
        for output in 0..outputs {
            let rises: Vec<f64> =
                (0..order).map(|row| total(2 * row, output) - total(2 * row + 1, output)).collect();
            for (sum, column) in own.sums[output..].iter_mut().step_by(outputs).zip(&signs) {
                *sum += rises.iter().zip(column).map(|(rise, sign)| rise * sign).sum::<f64>();
            }
        }
        own.replications += count;
        self.evaluations += 2 * order as u64 * count;
        // The blocks of a run with a smaller budget are gathered into samples of this run's size.
        if own.replications < self.repeats {
            return;
        }
        let divisor = (2 * order as u64 * std::mem::take(&mut own.replications)) as f64;
        let above: Vec<f64> = own.sums.drain(..).map(|sum| sum / divisor).collect();
        let Some(below) = own.waiting.take() else {
            own.waiting = Some(above.iter().map(|effect| -effect).collect());
            return;
        };
        for (place, (study, (_, exponent))) in
            self.studies.iter_mut().zip(&self.members).enumerate()
        {
            let values =
                |point: usize, output| &[&below, &above][point][place * outputs + output..][..1];
            study.absorb(
                Stencil { exponent: exponent + level, shape: Shape::Pair },
                outputs,
                values,
                scratch,
            );
        }
    }
}
