//! Simultaneous perturbation: with independent noise, an evaluation that moves many parameters
//! informs all their derivatives.
//!
//! A [`perturbation`] of parameters moves by the rows of a [`hadamard`] matrix. Each one's effect is an odd
//! function of the common step, with the same slope as its axis has, so it is extrapolated like any
//! other line. Its bias holds cross terms too, so a perturbation goes on only while it beats the axes and
//! agrees with them.

mod hadamard;
mod perturbation;

use fd_core::{Batch, Chunk, Evaluator};

use self::hadamard::LARGEST_ORDER;
use self::perturbation::FARTHEST_LEVEL;
pub(crate) use self::perturbation::Perturbation;
use super::inference::Regression;
use super::sampling::{Earlier, Shape, Stencil};
use super::study::{Scratch, Study};
use super::track::Alone;
use crate::tuning::*;

/// Perturbations of about equal size, from the lines that can be in one. `each` is the budget of a line.
pub(crate) fn perturbations(studies: &[Study], each: u64, seed: u64) -> Vec<Perturbation> {
    let lines = studies.iter().enumerate();
    let seen: Vec<_> =
        lines.filter_map(|(index, study)| Some((index, study.seen_alone()?))).collect();
    // Until the axes have met curvature, longer steps gain more along them, and show no cross terms.
    let curved = seen.iter().filter(|(_, axis)| axis.bend > SIGNIFICANT.get()).count();
    if seen.len() < LEAST_MEMBERS.get() || (curved as f64) < CURVED_SHARE.get() * seen.len() as f64
    {
        return Vec::new();
    }
    let mut exponents: Vec<f64> = seen.iter().map(|(_, axis)| axis.exponent).collect();
    exponents.sort_by(f64::total_cmp);
    let usual = exponents[exponents.len() / 2];
    let member = |&(index, axis): &(usize, Alone)| {
        // A line without curvature may have gone far, though its parameter matters together with others.
        let own = if axis.bend > SIGNIFICANT.get()
            && (axis.exponent - usual).abs() > CLIMB.get().into()
        {
            axis.exponent
        } else {
            usual
        };
        let fits = |exponent: &i32| {
            studies[index].line.holds(Stencil { exponent: *exponent, shape: Shape::Pair })
        };
        Some((index, (0..FARTHEST_LEVEL).map(|depth| own.round() as i32 - depth).find(fits)?))
    };
    let able: Vec<_> = seen.iter().filter_map(member).collect();
    let count = able.len().div_ceil(LARGEST_ORDER);
    let members = |perturbation: usize| {
        &able[perturbation * able.len() / count..(perturbation + 1) * able.len() / count]
    };
    (0..count)
        .map(|perturbation| Perturbation::new(members(perturbation), studies, each, seed))
        .collect()
}

/// The perturbations that earlier rows belong to, with those rows. Each one's first row gives its steps.
pub(crate) fn restored(
    studies: &[Study],
    each: u64,
    earlier: &mut Earlier,
    evaluator: &Evaluator,
    scratch: &mut Scratch,
) -> Vec<Perturbation> {
    let mut perturbations: Vec<Perturbation> = Vec::new();
    for changes in earlier.moves().filter(|changes| changes.len() >= LEAST_MEMBERS.get()) {
        let member = |&(parameter, change): &(usize, f64)| {
            let index =
                studies.binary_search_by_key(&parameter, |study| study.line.parameter()).ok()?;
            let is_free =
                perturbations.iter().all(|perturbation| perturbation.study_of(index).is_none());
            is_free.then(|| {
                (index, (2.0 * (change.abs() / studies[index].line.unit).log2()).round() as i32)
            })
        };
        let members: Option<Vec<_>> = changes.iter().map(member).collect();
        let members = members.filter(|members| members.len() <= LARGEST_ORDER);
        perturbations.extend(
            members.map(|members| Perturbation::new(&members, studies, each, evaluator.seed())),
        );
    }
    perturbations
        .iter_mut()
        .for_each(|perturbation| perturbation.restore(earlier, evaluator, scratch));
    perturbations
}

/// One block of one perturbation.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Block {
    perturbation: usize,
    level: i32,
    number: u64,
}

impl Block {
    pub(crate) fn absorb(self, chunk: &Chunk, all: &mut [Perturbation], scratch: &mut Scratch) {
        all[self.perturbation].absorb((self.level, self.number), chunk, scratch);
    }
}

/// Judges each perturbation, and plans its next stage from what it has `left`. A group is a block.
pub(crate) fn stage(
    perturbations: &mut [Perturbation],
    left: &mut [u64],
    studies: &[Study],
    (evaluator, point): (&mut Evaluator, &[f64]),
    regression: &mut Regression,
) -> (Batch, Vec<Block>) {
    let (mut batch, mut blocks) = (Batch::around(point), Vec::new());
    for (perturbation, (own, left)) in perturbations.iter_mut().zip(left).enumerate() {
        for level in own.plan(left, studies, regression) {
            let number = own.request(level, evaluator, &mut batch);
            blocks.push(Block { perturbation, level, number });
        }
    }
    (batch, blocks)
}
