//! The search along the step: several lengths at once, judged by their outputs and by the model.

use fd_core::Error;

use super::newton::NewtonModel;
use crate::solvers::stencil::geometry::eigenbasis::Eigenbasis;
use crate::solvers::stencil::geometry::space::Space;
use crate::solvers::stencil::sampling::design::{Design, LENGTHS};
use crate::solvers::stencil::sampling::sampler::Sampler;
use crate::solvers::stencil::statistics::gaussian::{Gaussian, ratio};
use crate::solvers::stencil::tuning::*;

/// A point that the search may move to.
#[derive(Debug, Clone)]
pub(crate) struct Candidate {
    /// Its share of the planned step.
    pub(crate) share: f64,
    pub(crate) point: Vec<f64>,
    /// The step to it, in the eigenbasis's coordinates.
    pub(crate) step: Vec<f64>,
    /// The change of the mean that is likely there.
    pub(crate) change: f64,
    /// The change that the model foretells.
    foretold: f64,
    /// The change that was seen, unless the point failed or was not tried.
    seen: Option<Gaussian>,
}

impl Candidate {
    /// Whether the outputs alone show a gain.
    fn is_clear(&self) -> bool {
        self.seen.is_some_and(|seen| seen.mean < 0.0 && seen.exceeds(CLEAR_GAIN.get()))
    }
}

/// The steps of every length that one model gives.
pub(crate) struct Path<'a> {
    space: &'a Space,
    eigenbasis: &'a Eigenbasis,
    model: &'a NewtonModel<'a>,
    newton: Vec<f64>,
    /// The length of the planned step, in radii.
    pub(crate) length: f64,
}

impl<'a> Path<'a> {
    /// Plans Newton's step, or one of `trust` radii if that is shorter.
    pub(crate) fn new(
        space: &'a Space,
        eigenbasis: &'a Eigenbasis,
        model: &'a NewtonModel<'a>,
        trust: f64,
    ) -> Self {
        let newton = model.newton();
        let length = model.length(&newton).min(trust);
        Self { space, eigenbasis, model, newton, length }
    }

    /// The point at `share` of the planned length.
    pub(crate) fn at(&self, share: f64) -> Candidate {
        let of_newton = ratio(share * self.length, self.model.length(&self.newton));
        let step = if of_newton > 0.0 && of_newton < 1.0 {
            self.model.shortened(&self.newton, share * self.length)
        } else {
            self.model.confined(self.newton.iter().map(|part| of_newton * part))
        };
        let point = self.space.point_at(&self.eigenbasis.to_axes(&step));
        let step = self.eigenbasis.to_lines(&self.space.offsets_to(&point));
        let foretold = self.model.change(&step);
        Candidate { share, point, step, change: foretold, foretold, seen: None }
    }

    /// The best point along the path, unless none seems better than the current one. The search
    /// makes at most `allowance` evaluations.
    pub(crate) fn search(
        &self,
        sampler: &mut Sampler<'_, '_, '_>,
        design: Design,
        allowance: u64,
    ) -> Result<Option<Candidate>, Error> {
        let mut tried: Vec<Candidate> = Vec::new();
        let mut shortest = SHORTEST.get();
        let affordable = allowance / ((LENGTHS as u64 + 1) * design.search_replications);
        for _ in 0..affordable.min(ROUNDS.get()) {
            let fresh = (0..LENGTHS).map(|place| self.at(shortest * f64::from(1 << place)));
            tried.extend(self.evaluate(sampler, fresh.collect(), design)?);
            tried.sort_by(|a, b| a.share.total_cmp(&b.share));
            judge(&mut tried);
            let (first, last) = (&tried[0], &tried[tried.len() - 1]);
            shortest = match best(&tried) {
                Some(best) if best + 1 == tried.len() && last.is_clear() => 2.0 * last.share,
                None if first.seen.is_none_or(|seen| seen.exceeds(CLEAR_GAIN.get() / 2.0)) => {
                    first.share / f64::from(1 << LENGTHS)
                }
                _ => break,
            };
        }
        Ok(best(&tried).map(|best| self.refined(&tried, best)))
    }

    fn evaluate(
        &self,
        sampler: &mut Sampler<'_, '_, '_>,
        mut candidates: Vec<Candidate>,
        design: Design,
    ) -> Result<Vec<Candidate>, Error> {
        let points = candidates.iter().map(|candidate| &candidate.point[..]);
        let changes = sampler.compare(self.space.point(), points, design.search_replications)?;
        for (candidate, change) in candidates.iter_mut().zip(changes) {
            // On a shared seed, the noise of a change grows with the step.
            let parts = self.eigenbasis.lines.iter().zip(&candidate.step);
            let tilt: f64 = parts.map(|(line, part)| part * part * line.slope_noise).sum();
            let tilt = if sampler.noise.paired { tilt * design.replications as f64 } else { 0.0 };
            let usual = tilt.max(2.0 * sampler.noise.variance) / design.search_replications as f64;
            candidate.seen = (change.count() > 0).then(|| Gaussian::of_mean(&change, usual));
        }
        Ok(candidates)
    }

    /// Moves a clear winner to the vertex of the parabola through it and its neighbours.
    fn refined(&self, tried: &[Candidate], best: usize) -> Candidate {
        let winner = &tried[best];
        let Some(after) = tried.get(best + 1) else { return winner.clone() };
        let (share, change) =
            best.checked_sub(1).map_or((0.0, 0.0), |i| (tried[i].share, tried[i].change));
        let (left, right) = (winner.share - share, after.share - winner.share);
        let (fall, rise) =
            ((change - winner.change) / left, (after.change - winner.change) / right);
        let shift = (fall * right - rise * left) / (2.0 * (fall + rise));
        if !(winner.is_clear() && shift.is_finite()) {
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
    let doubt = MODEL_DOUBT.get();
    let (mut sum, mut weights) = (0.0, 0.0);
    for candidate in candidates.iter() {
        let Some(seen) = candidate.seen else { continue };
        let (excess, power) = (seen.mean - candidate.foretold, candidate.share.powi(4));
        let weight = power / (seen.variance + doubt * excess * excess).max(1e-200);
        (sum, weights) = (sum + weight * excess, weights + weight * power);
    }
    let quartic = ratio(sum, weights).max(0.0);
    let promised = candidates.iter().map(|candidate| candidate.foretold).fold(0.0, f64::min);
    for candidate in candidates {
        let excess = quartic * candidate.share.powi(4);
        let stake = promised * candidate.share * candidate.share.max(1.0);
        let prior = Gaussian { mean: candidate.foretold + excess, variance: 0.0 }
            .widened(doubt * (stake * stake + excess * excess));
        candidate.change = candidate.seen.map_or(f64::INFINITY, |seen| prior.updated(seen).mean);
    }
}

fn best(candidates: &[Candidate]) -> Option<usize> {
    let gaining = (0..candidates.len()).filter(|&i| candidates[i].change < 0.0);
    gaining.min_by(|&i, &j| candidates[i].change.total_cmp(&candidates[j].change))
}
