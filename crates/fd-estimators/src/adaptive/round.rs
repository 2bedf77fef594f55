//! One round's requests as a batch, and its outputs back into the tallies.

use std::collections::BTreeMap;

use fd_core::{Batch, Chunk, Error, Evaluator, Seeds, Stream, Until};

use super::sampling::{Request, Stencil};
use super::simultaneous::{Block, Perturbation};
use super::study::{Scratch, Study};
use crate::tuning::DRIFT_PIECES;

/// The most outputs at a shared centre that are held at a time.
const SHARED_BLOCK: u64 = 4_096;

/// Requests, each with the index of its line.
pub(crate) type Round = Vec<(usize, Request)>;

/// What one group of the batch is for.
#[derive(Debug, Clone, Copy)]
enum Group {
    /// A stencil's points, in their order or the reverse.
    Whole { study: usize, stencil: Stencil, reversed: bool },
    /// The centre, for the chords that follow.
    Centre,
    /// A chord's far end, on the centre's seeds from `skipped` on.
    End { study: usize, stencil: Stencil, skipped: usize },
}

/// Runs a round as one batch.
pub(crate) fn sample(
    round: &Round,
    studies: &mut [Study],
    evaluator: &mut Evaluator,
    point: &[f64],
    scratch: &mut Scratch,
) -> Result<(), Error> {
    let ((batch, groups), mut centre) = (batch_of(round, studies, evaluator, point), Vec::new());
    evaluator.run(&batch, |chunk| {
        _ = absorb((groups[chunk.group()], &chunk), &mut centre, studies, scratch)
    })
}

/// The rounds of an asynchronous run that are not all in: the groups of each, by its ticket.
#[derive(Debug, Default)]
pub(crate) struct Awaited {
    on_lines: BTreeMap<u64, Vec<Group>>,
    pub(crate) blocks: BTreeMap<u64, Vec<Block>>,
}

impl Awaited {
    /// Begins a round, and returns its ticket.
    pub(crate) fn submit(
        &mut self,
        round: &Round,
        studies: &[Study],
        evaluator: &mut Evaluator,
        point: &[f64],
    ) -> Result<u64, Error> {
        let (batch, mut groups) = batch_of(round, studies, evaluator, point);
        // A chord comes with the one centre that is on its seed.
        for group in &mut groups {
            if let Group::End { skipped, .. } = group {
                *skipped = 0;
            }
        }
        let ticket = evaluator.submit(&batch)?;
        self.on_lines.insert(ticket, groups);
        Ok(ticket)
    }

    /// Waits, and tallies what has arrived. Returns the line and the stencil of each replication.
    pub(crate) fn collect(
        &mut self,
        until: Until,
        (studies, perturbations): (&mut [Study], &mut [Perturbation]),
        evaluator: &mut Evaluator,
        scratch: &mut Scratch,
    ) -> Result<Vec<(usize, Stencil)>, Error> {
        let (mut centre, mut arrived) = (Vec::new(), Vec::new());
        evaluator.collect(until, |ticket, chunk| {
            if let Some(blocks) = self.blocks.get(&ticket) {
                return blocks[chunk.group()].absorb(&chunk, perturbations, scratch);
            }
            arrived.extend(absorb(
                (self.on_lines[&ticket][chunk.group()], &chunk),
                &mut centre,
                studies,
                scratch,
            ));
        })?;
        self.blocks.retain(|&ticket, _| evaluator.awaited(ticket) > 0);
        self.on_lines.retain(|&ticket, _| evaluator.awaited(ticket) > 0);
        Ok(arrived)
    }
}

fn batch_of(
    round: &Round,
    studies: &[Study],
    evaluator: &mut Evaluator,
    point: &[f64],
) -> (Batch, Vec<Group>) {
    let (chords, whole): (Round, Round) =
        round.iter().partition(|(study, one)| studies[*study].line.borrows_centre(one.stencil));
    let (mut batch, mut groups) = (Batch::around(point), Vec::with_capacity(round.len()));
    let pieces = if evaluator.is_seeded() {
        whole.into_iter().map(|(study, request)| (study, request, false)).collect()
    } else {
        interleaved(&whole, &mut evaluator.method_stream())
    };
    for (study, Request { stencil, count }, reversed) in pieces {
        batch.group(evaluator.fresh_seeds(count));
        let add = |offset| studies[study].line.request(offset, &mut batch);
        if reversed {
            stencil.offsets().rev().for_each(add)
        } else {
            stencil.offsets().for_each(add)
        }
        groups.push(Group::Whole { study, stencil, reversed });
    }
    add_chords(&chords, studies, evaluator.fresh_seeds(centres(&chords)), &mut batch, &mut groups);
    (batch, groups)
}

/// Tallies a group's outputs, or keeps them as the `centre`. Returns the line and the stencil.
fn absorb(
    (group, chunk): (Group, &Chunk<'_>),
    centre: &mut Vec<Vec<f64>>,
    studies: &mut [Study],
    scratch: &mut Scratch,
) -> Option<(usize, Stencil)> {
    match group {
        Group::Whole { study, stencil, reversed } => {
            let (terms, last) = (chunk.points() / stencil.points(), stencil.points() - 1);
            let place =
                |at: usize| if reversed { (last - at / terms) * terms + at % terms } else { at };
            let values = |at, output| chunk.values(place(at), output);
            studies[study].absorb(stencil, chunk.outputs(), values, scratch);
            Some((study, stencil))
        }
        Group::Centre => {
            *centre = (0..chunk.outputs()).map(|output| chunk.values(0, output).to_vec()).collect();
            None
        }
        Group::End { study, stencil, skipped } => {
            let values = |at, output: usize| {
                let end = chunk.values(0, output);
                if at == 0 { &centre[output][skipped..][..end.len()] } else { end }
            };
            studies[study].absorb(stencil, chunk.outputs(), values, scratch);
            Some((study, stencil))
        }
    }
}

/// The evaluations of a round, without a centre that its chords share.
pub(crate) fn cost(round: &Round, studies: &[Study]) -> u64 {
    round.iter().map(|(study, one)| one.count * studies[*study].line.cost_of(one.stencil)).sum()
}

/// Cuts down the chords until the round, with the centre that they share, takes at most `limit`.
pub(crate) fn make_room_for_centre(round: &mut Round, studies: &[Study], limit: u64) {
    let borrows =
        |(study, one): &(usize, Request)| studies[*study].line.borrows_centre(one.stencil);
    let (chords, whole): (Round, Round) = round.iter().copied().partition(borrows);
    let (wanted, left) =
        (cost(&chords, studies) + centres(&chords), limit.saturating_sub(cost(&whole, studies)));
    if wanted > left {
        for (_, request) in round.iter_mut().filter(|one| borrows(one)) {
            request.count =
                (u128::from(request.count) * u128::from(left) / u128::from(wanted)) as u64;
        }
        round.retain(|(_, request)| request.count > 0);
    }
}

/// The evaluations at the centre that serve all these chords. One line's chords stand together.
fn centres(chords: &Round) -> u64 {
    let lines = chords.chunk_by(|a, b| a.0 == b.0);
    lines.map(|line| line.iter().map(|(_, request)| request.count).sum()).max().unwrap_or(0)
}

/// Each line's chords take the centre's seeds in turn.
fn add_chords(
    chords: &Round,
    studies: &[Study],
    seeds: Seeds,
    batch: &mut Batch,
    groups: &mut Vec<Group>,
) {
    let all = seeds.replications();
    for start in all.clone().step_by(SHARED_BLOCK as usize) {
        let end = all.end.min(start + SHARED_BLOCK);
        batch.group(Seeds::numbered(start..end)).at_base();
        groups.push(Group::Centre);
        for line in chords.chunk_by(|a, b| a.0 == b.0) {
            let mut next = all.start;
            for &(study, Request { stencil, count }) in line {
                let own = next.max(start)..(next + count).min(end);
                next += count;
                if !own.is_empty() {
                    groups.push(Group::End {
                        study,
                        stencil,
                        skipped: (own.start - start) as usize,
                    });
                    batch.group(Seeds::numbered(own));
                    stencil
                        .offsets()
                        .skip(1)
                        .for_each(|far| studies[study].line.request(far, batch));
                }
            }
        }
    }
}

/// The requests in short pieces, shuffled, and every other one with its points reversed. Noise that
/// drifts with time then moves the points of a stencil together, and does not pass for a slope.
fn interleaved(round: &Round, rng: &mut Stream) -> Vec<(usize, Request, bool)> {
    let (mut pieces, mut reversed) = (Vec::new(), rng.uniform() < 0.5);
    for &(study, Request { stencil, count }) in round {
        let parts = count.min(DRIFT_PIECES.get());
        for part in 0..parts {
            let count = count / parts + u64::from(part < count % parts);
            reversed = !reversed;
            pieces.push((study, Request { stencil, count }, reversed));
        }
    }
    for last in (1..pieces.len()).rev() {
        pieces.swap(last, (rng.uniform() * (last + 1) as f64) as usize);
    }
    pieces
}
