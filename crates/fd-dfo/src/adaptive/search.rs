//! The search along the step: several lengths at once, judged by their outputs and by the model.

use fd_core::{Batch, Error};

use super::belief::{Belief, ratio};
use super::frame::Frame;
use super::newton::Quadratic;
use super::sampler::Sampler;
use super::space::Space;

/// How many lengths go out together. Each is twice the one before.
pub(super) const LENGTHS: usize = 4;

/// The most rounds of one search.
const ROUNDS: usize = 3;

/// A point that the search may move to.
#[derive(Debug, Clone)]
pub(super) struct Candidate {
    /// Its share of the planned step.
    pub(super) share: f64,
    pub(super) point: Vec<f64>,
    /// The step to it, in the frame's coordinates.
    pub(super) step: Vec<f64>,
    /// The change that the model foretells.
    pub(super) foretold: f64,
    /// The change that was seen, unless the point failed or was not tried.
    seen: Option<Belief>,
    /// The change that the two make likely.
    pub(super) change: f64,
}

/// The steps of every length that one model gives.
pub(super) struct Path<'a> {
    space: &'a Space,
    frame: &'a Frame,
    model: &'a Quadratic<'a>,
    newton: Vec<f64>,
    /// The length of the planned step, in radii.
    pub(super) length: f64,
}

impl<'a> Path<'a> {
    /// Plans Newton's step, or one of `trust` radii if that is shorter.
    pub(super) fn new(
        space: &'a Space,
        frame: &'a Frame,
        model: &'a Quadratic<'a>,
        trust: f64,
    ) -> Self {
        let newton = model.newton();
        let length = model.length(&newton).min(trust);
        Self { space, frame, model, newton, length }
    }

    /// The point at `share` of the planned length.
    pub(super) fn at(&self, share: f64) -> Candidate {
        let beyond = ratio(share * self.length, self.model.length(&self.newton));
        let step = match beyond < 1.0 && beyond > 0.0 {
            true => self.model.shortened(&self.newton, share * self.length),
            false => self.model.confined(self.newton.iter().map(|part| beyond * part)),
        };
        let point = self.space.point_at(&self.frame.to_axes(&step));
        let step = self.frame.to_lines(&self.space.offsets_to(&point));
        let foretold = self.model.change(&step);
        Candidate { share, point, step, foretold, seen: None, change: foretold }
    }

    /// The best point along the path, unless none seems better than the current one. The search
    /// makes at most `allowance` evaluations.
    pub(super) fn search(
        &self,
        sampler: &mut Sampler<'_, '_>,
        replications: u64,
        allowance: u64,
    ) -> Result<Option<Candidate>, Error> {
        let mut tried: Vec<Candidate> = Vec::new();
        let mut shortest = 0.5;
        let rounds = allowance / ((LENGTHS as u64 + 1) * replications);
        for _ in 0..rounds.min(ROUNDS as u64) {
            let fresh = (0..LENGTHS).map(|place| self.at(shortest * f64::from(1 << place)));
            tried.extend(self.evaluate(sampler, fresh.collect(), replications)?);
            tried.sort_by(|a, b| a.share.total_cmp(&b.share));
            judge(&mut tried);
            let (first, last) = (&tried[0], &tried[tried.len() - 1]);
            shortest = match best(&tried) {
                Some(best) if best + 1 == tried.len() && is_clear(last) => 2.0 * last.share,
                None if first.seen.is_none_or(|seen| seen.credibility(1.5) > 0.0) => {
                    first.share / f64::from(1 << LENGTHS)
                }
                _ => break,
            };
        }
        Ok(best(&tried).map(|best| self.refined(&tried, best)))
    }

    fn evaluate(
        &self,
        sampler: &mut Sampler<'_, '_>,
        mut candidates: Vec<Candidate>,
        replications: u64,
    ) -> Result<Vec<Candidate>, Error> {
        let mut batch = Batch::around(self.space.point());
        batch.group(sampler.fresh_seeds(replications)).at_base();
        for candidate in &candidates {
            batch.at(&candidate.point);
        }
        let [table] = sampler.run(&batch, [replications])?;
        for (point, candidate) in (1..).zip(&mut candidates) {
            let gap = table.contrast(&[(point, 1.0), (0, -1.0)]);
            let usual = 2.0 * sampler.noise.variance / replications as f64;
            candidate.seen = (gap.count() > 0).then(|| Belief::of_mean(&gap, usual));
        }
        Ok(candidates)
    }

    /// Moves a clear winner to the vertex of the parabola through it and its neighbours.
    fn refined(&self, tried: &[Candidate], best: usize) -> Candidate {
        let (winner, Some(after)) = (&tried[best], tried.get(best + 1)) else {
            return tried[best].clone();
        };
        let (t0, y0) =
            best.checked_sub(1).map_or((0.0, 0.0), |i| (tried[i].share, tried[i].change));
        let (left, right) = (winner.share - t0, after.share - winner.share);
        let (fall, rise) = ((y0 - winner.change) / left, (after.change - winner.change) / right);
        let shift = (fall * right - rise * left) / (2.0 * (fall + rise));
        // A wall of higher order on the far side would pull the vertex back too far.
        let gentle = rise < 4.0 * fall;
        if !(is_clear(winner) && shift.is_finite() && gentle) {
            return winner.clone();
        }
        Candidate { change: winner.change, ..self.at(winner.share + shift) }
    }
}

/// Weighs each candidate's outputs against the model.
///
/// The model is taken to be wrong by a quartic term, as it is along a curved valley. The longer
/// steps measure that term well, even where noise hides what the shorter ones gain.
fn judge(candidates: &mut [Candidate]) {
    let (mut sum, mut weights) = (0.0, 0.0);
    for candidate in candidates.iter() {
        let Some(seen) = candidate.seen else { continue };
        let (excess, power) = (seen.mean - candidate.foretold, candidate.share.powi(4));
        let weight = ratio(power, seen.variance + (0.5 * excess).powi(2) + 1e-300);
        (sum, weights) = (sum + weight * excess, weights + weight * power);
    }
    let quartic = ratio(sum, weights).max(0.0);
    let planned = candidates.iter().map(|c| c.foretold).fold(0.0, f64::min);
    for candidate in candidates {
        let excess = quartic * candidate.share.powi(4);
        let doubt = planned * candidate.share * candidate.share.max(1.0);
        let variance = 0.25 * (doubt * doubt + excess * excess);
        let prior = Belief { mean: candidate.foretold + excess, variance };
        candidate.change = candidate.seen.map_or(f64::INFINITY, |seen| prior.updated(seen).mean);
    }
}

fn best(candidates: &[Candidate]) -> Option<usize> {
    let gaining = (0..candidates.len()).filter(|&i| candidates[i].change < 0.0);
    gaining.min_by(|&i, &j| candidates[i].change.total_cmp(&candidates[j].change))
}

/// Whether the outputs alone show a gain.
fn is_clear(candidate: &Candidate) -> bool {
    candidate.seen.is_some_and(|seen| seen.mean < 0.0 && seen.credibility(3.0) > 0.0)
}
