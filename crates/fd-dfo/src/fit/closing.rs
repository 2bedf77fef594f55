//! The last runs of a fit: at the ends of its intervals, so that the emulator holds there, and then at
//! the answer, which they must bear out.

use fd_core::archive::Run as Single;
use fd_core::problem::SumOfSquares;
use fd_regress::matrix::Matrix;
use fd_surrogate::{Coordinates, Fit, Surrogate};

use super::emulator::Emulator;
use super::inference::Inference;
use super::profile::{End, Profiler};
use super::run::{Frame, LEAST_LAST_RUNS, Run};
use super::scatter;
use super::tuning::*;
use super::weights::Sigma;
use crate::RunError;
use crate::driver::QUIET;
use crate::solvers::trust_region::Margin;
use crate::step::Quadratic;
use crate::transform::{Axis, Domain, Transform};
use crate::tuning::{GROWTH, REPEATS, SHRINK};
use crate::vector::{dot, norm, scaled};

/// This share of a parameter's size shows its slope above the outputs' last digits.
const SMALL_STEP: f64 = 0.01;

impl Run<'_, '_, '_> {
    /// Spends up to `allowance` evaluations, in at most so many `rounds` and a last one.
    pub(super) fn close(&mut self, allowance: u64, rounds: u64) -> Result<(), RunError> {
        let (d, axes) =
            (self.solver.transform.dimension(), self.solver.transform.axes().len() as u64);
        let kept = (allowance / 4).clamp(LEAST_LAST_RUNS, QUIET);
        let (mut left, first_site) =
            (allowance.saturating_sub(kept), self.search.archive.next_number());
        let rounds = if d > MOST_PROFILED.get() { 0 } else { rounds.min(left / (2 * axes)) };
        let is_blind = self.sigma == Sigma::Model && self.has_stopped_varying();
        if rounds == 0 && self.is_resumed && d <= MOST_PROFILED.get() {
            self.frame_earlier_runs();
        }
        for round in 0..rounds {
            let (transform, ends, mut points) =
                match (round > 0 || !is_blind).then(|| self.infer()).flatten() {
                    Some(inference) => {
                        design(&inference, self.search.objective.evaluator.level(), round)
                    }
                    None => self.wider_design(if is_blind { INNER.get() } else { SMALL_STEP }),
                };
            // A time limit may have cut the plan.
            left = left.min(self.search.objective.evaluator.remaining().saturating_sub(kept));
            points.truncate(left as usize);
            let replications = (left / (rounds - round) / points.len().max(1) as u64).max(1);
            // A variance needs many seeds, and the means' differences need few.
            let together = match self.search.objective.evaluator.is_asynchronous() {
                _ if self.sigma == Sigma::Model && !is_blind => 1,
                // A slow run then holds up only its opposite.
                true => 2,
                false => points.len(),
            };
            self.measure(&points, replications, together)?;
            left -= replications * points.len() as u64;
            self.frame =
                Some(Frame { transform: holding(transform, &points), ends, first_site, is_blind });
        }
        self.settle();
        self.repeat((left + kept).min(allowance))?;
        if self.search.objective.evaluator.is_asynchronous() {
            // The answer must rest on the slow runs too.
            self.search.archive.drain(&mut self.search.objective.evaluator)?;
            self.settle();
        }
        Ok(())
    }

    /// Where a journal's rows have spent the budget, its last sites stand in for the closing's.
    fn frame_earlier_runs(&mut self) {
        let first_site = self.search.archive.next_number().saturating_sub(self.least_closing());
        for round in 0..ROUNDS.get() {
            let (transform, ends, points) = match self.infer() {
                Some(it) => design(&it, self.search.objective.evaluator.level(), round),
                None => self.wider_design(INNER.get()),
            };
            let transform = holding(transform, &points);
            self.frame = Some(Frame { transform, ends, first_site, is_blind: false });
        }
    }

    /// Takes the last weights and the last steps.
    fn settle(&mut self) {
        self.reweigh();
        self.solver.conclude(&self.search.archive, Margin::NONE);
        // Its weights and its levels rest on more runs than the solver's.
        if let Some(inference) = self.learns_weights().then(|| self.infer()).flatten() {
            let (transform, step) = (inference.transform(), &inference.steps[1]);
            let at =
                Domain::new(transform, Axis::allowed).nearest(step).filter(|at| norm(at) < 1.0);
            at.inspect(|at| self.solver.settle_at(&self.search.archive, &transform.point(at)));
        }
    }

    /// Whether the latest runs are all alike.
    fn has_stopped_varying(&self) -> bool {
        let (archive, data) = (&self.search.archive, &self.sum.data);
        let latest: Vec<_> = archive.runs().rev().take(2 * QUIET as usize).collect();
        let is_alike =
            |pair: &[&Single]| data.iter().all(|&(k, _)| pair[0].outputs[k] == pair[1].outputs[k]);
        latest.windows(2).all(is_alike)
    }

    /// For a trust region that has shrunk until it shows no slopes: a `share` of the first one.
    fn wider_design(&self, share: f64) -> (Transform, Vec<Vec<f64>>, Vec<Vec<f64>>) {
        let mut transform = self.solver.transform.afresh(&self.search.problem);
        let axes = Matrix::identity(transform.dimension());
        transform.move_to(self.solver.answer());
        transform.stretch(&axes, &vec![share; axes.rows()]);
        let points = transform.stencil(&axes);
        (transform, Vec::new(), points)
    }

    /// About the answer: in the closing's frame, or else on the search's own fit.
    pub(super) fn infer(&mut self) -> Option<Inference> {
        self.drop_what_never_comes();
        let (archive, survey) = (&self.search.archive, self.solver.survey.as_ref());
        // Counts that have not varied may only be rare.
        let is_quiet = *self.task.sigma == Sigma::Model
            && scatter::without_noise(archive, &self.sum.data).len() == self.sum.data.len()
            && archive.runs().any(|run| run.outputs.iter().any(|y| y.fract().abs() > 0.0));
        self.sigma = if is_quiet { Sigma::Unknown } else { self.task.sigma.clone() };

        let inference = |(fit, transform): (Fit, Transform), ends: &[Vec<f64>]| {
            let ends = transform.coordinates(ends.iter().map(Vec::as_slice));
            let under = |emulator, sum: &SumOfSquares| {
                Inference::new(emulator, (sum, &self.sigma), archive, &ends)
            };
            let first = under(Emulator::new(fit, transform, archive)?, &self.sum)?;
            // A prior that leaves its parameter open holds nothing, however steep it is at a bound.
            let (open, mut priors) = (first.open_parameters(), self.sum.priors.clone());
            priors.retain(|prior| !open.contains(&prior.index));
            if priors.len() == self.sum.priors.len() {
                return Some(first);
            }
            let Emulator { fit, transform, .. } = first.emulator;
            under(
                Emulator::new(fit, transform, archive)?,
                &SumOfSquares { priors, ..(*self.sum).clone() },
            )
        };
        let wide =
            self.frame.as_ref().and_then(|frame| inference(self.fit_in(frame)?, &frame.ends));
        let local =
            || inference(survey.map(|it| (it.fits.objective.clone(), it.transform.clone()))?, &[]);
        match wide {
            // A frame may have reached where the model is too wild for the emulator.
            Some(wide) if !wide.open.is_empty() => {
                Some(local().filter(|it| it.open.is_empty()).unwrap_or(wide))
            }
            wide => wide.or_else(local),
        }
    }

    /// The parameters that change by a large factor are taken by their logarithms, if that has the
    /// greater marginal likelihood.
    fn fit_in(&self, frame: &Frame) -> Option<(Fit, Transform)> {
        let (archive, mut transform) = (&self.search.archive, frame.transform.clone());
        transform.move_to(
            self.solver.survey.as_ref().map_or(self.solver.answer(), |it| it.transform.centre()),
        );
        let learnt = |transform: &Transform| {
            let shares_seeds = self.search.objective.evaluator.shares_seeds();
            let mut surrogate = Surrogate::new(self.search.problem.objective.clone(), shares_seeds);
            surrogate.kept_from = frame.first_site;
            surrogate.first_site = if frame.is_blind { frame.first_site } else { 0 };
            (0..REPEATS.get()).for_each(|_| _ = surrogate.learn(archive, transform));
            Some((surrogate.fit(archive, transform)?, surrogate))
        };
        let (fit, _) = learnt(&transform)?;
        let points: Vec<&[f64]> =
            fit.sites.iter().filter_map(|&it| Some(&archive.site(it)?.point[..])).collect();
        let Some(other) = transform.with_logarithms(&points) else { return Some((fit, transform)) };
        let closing = archive.sites().iter().filter(|site| site.number >= frame.first_site);
        let other = holding(other, &closing.map(|site| site.point.clone()).collect::<Vec<_>>());
        let likelihood = |fit: &Fit| {
            fit.posterior.log_marginal_likelihood() - (fit.sites.len() - 1) as f64 * fit.scale.ln()
        };
        let rival = learnt(&other).filter(|(_, surrogate)| {
            surrogate
                .refit(&fit, archive, &other)
                .is_some_and(|it| likelihood(&it) > likelihood(&fit))
        });
        Some(rival.map_or((fit, transform), |(fit, _)| (fit, other)))
    }
}

/// The next frame, the intervals' ends, and the points to run. Those are the ends of the covariance's
/// axes at first, which leave no direction out, and then those of the intervals.
fn design(
    inference: &Inference,
    level: f64,
    round: u64,
) -> (Transform, Vec<Vec<f64>>, Vec<Vec<f64>>) {
    let (transform, d) = (inference.transform(), inference.transform().dimension());
    let ends: Vec<End> =
        Profiler::new(inference, level).ends_of_axes().into_iter().flatten().collect();
    // An open direction may only have been lost in the rounding of a narrow trust region.
    let wider = |it: &Vec<f64>| {
        let sizes = transform
            .axes()
            .iter()
            .zip(transform.offsets(it))
            .map(|(axis, by)| by.abs() / axis.size());
        scaled(it, (SMALL_STEP / sizes.fold(0.0, f64::max)).max(GROWTH.get() / norm(it) / 2.0))
    };
    let open = Matrix::from_columns(d, inference.open.iter().map(wider));
    let mut covariance = inference.covariance();
    covariance.add(1.0, &open.outer(&open));
    let mut targets: Vec<Vec<f64>> = Vec::new();
    if let Some(axes) = Quadratic::of(&covariance, 0.0).filter(|_| round == 0 || open.columns() > 0)
    {
        let each = axes.directions.each_column().zip(&axes.curvatures);
        targets.extend(
            each.flat_map(|(axis, variance)| {
                [-2.0, 2.0].map(|by| scaled(axis, by * variance.sqrt()))
            }),
        );
    } else {
        // Late rounds fill the way to the ends, in turns.
        let share = if round >= ROUNDS.get() && round % 2 == 1 { SHRINK.get() } else { 1.0 };
        let near =
            |end: &End| end.coordinates.as_ref().filter(|at| norm(at) < GROWTH.get()).cloned();
        targets.extend(
            ends.iter()
                .map(|end| scaled(&near(end).unwrap_or_else(|| scaled(&end.reached, 2.0)), share)),
        );
    }
    targets
        .iter_mut()
        .filter(|at| norm(at) > 0.0)
        .for_each(|at| *at = scaled(at, (INNER.get() / norm(at)).max(1.0)));

    let (domain, mut frame) = (Domain::new(transform, Axis::allowed), transform.clone());
    for (place, axis) in
        transform.axes().iter().enumerate().filter(|_| round > 0 && open.columns() == 0)
    {
        let extent = axis.extent(transform.centre()[axis.index]);
        if targets.iter().any(|at| dot(at, &transform.offsets_row(place)).abs() > extent) {
            frame.let_go_further(place);
        }
    }
    let allowed = targets.iter().filter_map(|at| domain.nearest(at));
    let mut points: Vec<Vec<f64>> = allowed.map(|at| transform.point(&at)).collect();
    // A whole number shows its slope only at its neighbours.
    for (axis, by) in transform
        .axes()
        .iter()
        .filter(|it| it.parameter.integer)
        .flat_map(|it| [(it, -1.0), (it, 1.0)])
    {
        let mut point = transform.centre().to_vec();
        point[axis.index] += by;
        points.extend(transform.allows(&point).then_some(point));
    }
    (frame, ends.iter().map(|end| transform.point(&end.reached)).collect(), points)
}

/// The `frame`, stretched until its unit ball holds the `points`.
fn holding(mut frame: Transform, points: &[Vec<f64>]) -> Transform {
    for point in points {
        let at = frame.coordinates([&point[..]]);
        if let Some(spread) =
            Quadratic::of(&at.outer(&at), 1.0).filter(|_| norm(at.entries()) > 1.0)
        {
            frame.stretch(
                &spread.directions,
                &spread.curvatures.iter().map(|it| it.sqrt()).collect::<Vec<_>>(),
            );
        }
    }
    frame
}
