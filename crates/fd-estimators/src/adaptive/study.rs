//! One line with all the model's outputs, which share its evaluations.

use fd_core::{Batch, Chunk, Evaluator};

use super::line::Line;
use super::probe::Probe;
use super::room::Room;
use super::track::Track;

/// Replications of a probe.
#[derive(Debug, Clone, Copy)]
pub(super) struct Request {
    pub(super) probe: Probe,
    pub(super) count: u64,
}

/// Buffers for [`Study::absorb`].
#[derive(Debug, Default)]
pub(super) struct Scratch {
    sums: [Vec<f64>; 3],
    contrasts: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(super) struct Study {
    pub(super) line: Line,
    /// One for each output. Until the model has answered, there is one.
    pub(super) tracks: Vec<Track>,
}

impl Study {
    pub(super) fn new(line: Line, evaluator: &Evaluator) -> Self {
        Self { line, tracks: vec![Track::new(evaluator.shares_seeds())] }
    }

    /// The evaluations in one replication of a probe.
    pub(super) fn cost(&self, probe: Probe) -> u64 {
        probe.points() as u64 * self.line.cost()
    }

    /// The evaluations that have gone into this line.
    pub(super) fn effort(&self) -> u64 {
        self.tracks[0].tally.rungs.iter().map(|rung| rung.attempts * self.cost(rung.probe)).sum()
    }

    /// What the scouts of all outputs need next, with `count` replications of each step.
    pub(super) fn scouting_requests(&mut self, count: u64) -> Vec<Request> {
        let line = &self.line;
        let mut requests: Vec<Request> = Vec::new();
        for track in &mut self.tracks {
            for (probe, rounds) in track.scout.advance(line, &track.tally) {
                let count = count * rounds;
                match requests.iter_mut().find(|request| request.probe == probe) {
                    Some(request) => request.count = request.count.max(count),
                    None => requests.push(Request { probe, count }),
                }
            }
        }
        let first = &self.tracks[0];
        if first.tally.rungs.is_empty() && Room::of(line, &first.tally).samples_centre {
            requests.insert(0, Request { probe: Probe::CENTRE, count: 2 * count });
        }
        requests
    }

    pub(super) fn stop_scouting(&mut self) {
        self.tracks.iter_mut().for_each(|track| track.scout.stop(&self.line, &track.tally));
    }

    /// Stops the scouts that are still on their way out after judging their last step.
    pub(super) fn stop_climbing(&mut self) {
        for track in &mut self.tracks {
            track.scout.advance(&self.line, &track.tally);
            if track.scout.is_climbing() {
                track.scout.stop(&self.line, &track.tally);
            }
        }
    }

    /// Adds a request to a batch, as one group.
    pub(super) fn submit(&self, request: Request, evaluator: &mut Evaluator, batch: &mut Batch) {
        batch.group(evaluator.fresh_seeds(request.count));
        request.probe.offsets().for_each(|offset| self.line.request(offset, batch));
    }

    /// Tallies some replications of a probe.
    pub(super) fn absorb(&mut self, probe: Probe, chunk: &Chunk, scratch: &mut Scratch) {
        if self.tracks.len() < chunk.outputs() {
            self.tracks.resize(chunk.outputs(), self.tracks[0].clone());
        }
        let terms = self.line.weights().len();
        for (output, track) in self.tracks.iter_mut().enumerate() {
            let (mut points, mut cancelled) = ([&[][..]; 3], 0.0_f64);
            for (point, sum) in scratch.sums.iter_mut().enumerate().take(probe.points()) {
                points[point] = chunk.values(point * terms, output);
                if terms > 1 {
                    sum.clear();
                    sum.resize(points[point].len(), 0.0);
                    for (term, weight) in self.line.weights().enumerate() {
                        let values = chunk.values(point * terms + term, output);
                        cancelled = cancelled.max(values[0].abs());
                        sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
                    }
                    points[point] = sum;
                }
            }
            track.tally.add(probe, &points[..probe.points()], &mut scratch.contrasts);
            track.tally.note_cancelled(probe, cancelled);
        }
    }
}
