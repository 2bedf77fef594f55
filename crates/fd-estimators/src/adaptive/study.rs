//! One line with all the model's outputs, which share its evaluations.

use fd_core::{Batch, Chunk, Evaluator};

use super::design::Claim;
use super::sampling::{Line, Request, Room, Stencil};
use super::track::Track;

/// Buffers for [`Study::absorb`].
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    sums: [Vec<f64>; 3],
    contrasts: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Study {
    pub(crate) line: Line,
    /// One for each output. Until the model has answered, there is one.
    pub(crate) tracks: Vec<Track>,
}

impl Study {
    pub(crate) fn new(line: Line, evaluator: &Evaluator) -> Self {
        Self { line, tracks: vec![Track::new(evaluator.shares_seeds())] }
    }

    /// The evaluations that have gone into this line.
    pub(crate) fn evaluations(&self) -> u64 {
        self.tracks[0]
            .tally
            .records
            .iter()
            .map(|record| record.attempts * self.line.cost_of(record.stencil))
            .sum()
    }

    /// Its case for more evaluations.
    pub(crate) fn claim(&self) -> Claim {
        let size = (self.line.size() * self.line.unit).powi(self.line.order as i32);
        let scale = size * (self.evaluations() as f64).sqrt();
        let needs =
            self.tracks.iter().map(|track| track.half_width * scale * f64::from(track.is_noisy()));
        let needs = needs.map(|need| if need.is_finite() { need } else { 0.0 }).collect();
        Claim { needs, terms: self.line.cost() as f64 }
    }

    /// What the brackets of all outputs need next, with `count` replications of each step.
    pub(crate) fn bracketing_requests(&mut self, count: u64) -> Vec<Request> {
        let line = &self.line;
        let mut requests: Vec<Request> = Vec::new();
        for track in &mut self.tracks {
            for (stencil, rounds) in track.bracket.advance(line, &track.tally) {
                let count = count * rounds;
                match requests.iter_mut().find(|request| request.stencil == stencil) {
                    Some(request) => request.count = request.count.max(count),
                    None => requests.push(Request { stencil, count }),
                }
            }
        }
        let first = &self.tracks[0];
        if first.tally.records.is_empty() && Room::of(line, &first.tally).samples_centre {
            requests.insert(0, Request { stencil: Stencil::CENTRE, count: 2 * count });
        }
        requests
    }

    pub(crate) fn stop_bracketing(&mut self) {
        self.tracks.iter_mut().for_each(|track| track.bracket.stop(&self.line, &track.tally));
    }

    /// Stops the brackets that are still on their way out after judging their last step.
    pub(crate) fn stop_climbing(&mut self) {
        for track in &mut self.tracks {
            track.bracket.advance(&self.line, &track.tally);
            if track.bracket.is_climbing() {
                track.bracket.stop(&self.line, &track.tally);
            }
        }
    }

    /// Adds a request to a batch, as one group.
    pub(crate) fn submit(&self, request: Request, evaluator: &mut Evaluator, batch: &mut Batch) {
        batch.group(evaluator.fresh_seeds(request.count));
        request.stencil.offsets().for_each(|offset| self.line.request(offset, batch));
    }

    /// Tallies some replications of a stencil.
    pub(crate) fn absorb(&mut self, stencil: Stencil, chunk: &Chunk, scratch: &mut Scratch) {
        if self.tracks.len() < chunk.outputs() {
            self.tracks.resize(chunk.outputs(), self.tracks[0].clone());
        }
        let terms = self.line.weights().len();
        for (output, track) in self.tracks.iter_mut().enumerate() {
            let (mut points, mut cancelled) = ([&[][..]; 3], 0.0_f64);
            for (point, sum) in scratch.sums.iter_mut().enumerate().take(stencil.points()) {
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
            track.tally.add(stencil, &points[..stencil.points()], &mut scratch.contrasts);
            track.tally.note_cancelled(stencil, cancelled);
        }
    }
}
