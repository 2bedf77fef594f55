//! A fit's answer, from its last inference.

use fd_core::archive::Run as Single;
use fd_core::formula::Formula;
use fd_core::{Moments, Warning, WarningKind, critical_value};
use fd_regress::matrix::Matrix;

use super::inference::Inference;
use super::profile::{End, Profiler, gradient};
use super::result::{Derived, Fit};
use super::run::Run;
use super::scatter::outputs_of;
use super::weights::Sigma;
use super::{bands, diagnostics, draws};
use crate::solvers::Contender;
use crate::transform::Transform;
use crate::tuning::SIGNAL;
use crate::vector::dot;
use crate::{Error, Stop};

impl Run<'_, '_, '_> {
    pub(super) fn answer(mut self, stop: Stop) -> Result<Fit, Error> {
        self.search.objective.last_point(stop)?;
        let (inference, data) = (self.infer(), self.task.data);
        let x = inference.as_ref().map_or(self.solver.answer(), |it| it.transform().centre());
        let mut fit = self.bare(x, stop);
        let mut warnings = self.warnings_of_outputs(&fit.fitted);
        let (open, is_moving) = match &inference {
            Some(inference) => self.fill(&mut fit, inference, &mut warnings),
            None => (self.search.problem.free().map(|it| it.0).collect(), true),
        };
        for &index in &open {
            let bounds = self.search.problem.parameters[index];
            fit.covariance[index].fill(0.0);
            fit.covariance.iter_mut().for_each(|row| row[index] = 0.0);
            (fit.covariance[index][index], fit.simulation_share[index]) = (f64::INFINITY, 0.0);
            (fit.low[index], fit.high[index]) = (bounds.low, bounds.high);
        }
        warnings.splice(
            ..0,
            diagnostics::about_parameters(WarningKind::Unidentified, &open, fit.x.len()),
        );
        let underived = fit.derived.iter().filter(|it| it.value.is_nan());
        warnings.extend(
            underived.map(|it| Warning::new(WarningKind::Underived { name: it.name.clone() })),
        );
        if is_moving && stop.is_success() {
            fit.stop = Stop::NotConverged;
            warnings.push(Warning::new(WarningKind::NotConverged));
        }
        fit.message = message(fit.stop, &fit.simulation_share);
        fit.std_error = (0..fit.x.len()).map(|k| fit.covariance[k][k].sqrt()).collect();
        fit.residuals = data.iter().zip(&fit.fitted).map(|(datum, mean)| datum - mean).collect();

        let objective = &mut self.search.objective;
        objective.warnings.extend(warnings);
        objective.amend(&fit.x, Some(self.solver.value()).filter(|value| value.is_finite()));
        (fit.history, fit.typed_warnings) = objective.take_record();
        fit.iterations = fit.history.last().map_or(0, |last| last.number);
        fit.warnings = Warning::sentences(&fit.typed_warnings);
        if stop != Stop::Interrupted {
            objective.evaluator.conclude(&fit)?;
        }
        Ok(fit)
    }

    /// The last runs that were made at one point.
    fn fresh(&self) -> Vec<&Single> {
        self.search.archive.runs().filter(|run| run.point == self.repeated).collect()
    }

    /// What can be said of `x` without an inference, as if every parameter were fixed.
    fn bare(&self, x: &[f64], stop: Stop) -> Fit {
        let (evaluator, size) = (&self.search.objective.evaluator, self.task.data.len());
        let outputs = outputs_of(&self.fresh(), size);
        let moments = |output| outputs.row(output).into_iter().filter(|y| y.is_finite()).collect();
        let moments: Vec<Moments> = (0..size).map(moments).collect();
        let known = |it: &Moments, least, value| if it.count() >= least { value } else { f64::NAN };
        let derived = |(name, formula): &(String, Formula)| Derived {
            name: name.clone(),
            value: formula.at(x),
            low: f64::NEG_INFINITY,
            high: f64::INFINITY,
        };
        Fit {
            x: x.to_vec(),
            std_error: Vec::new(),
            low: x.to_vec(),
            high: x.to_vec(),
            covariance: vec![vec![0.0; x.len()]; x.len()],
            fitted: moments.iter().map(|it| known(it, 1, it.mean())).collect(),
            spread: moments.iter().map(|it| known(it, 2, it.variance().sqrt())).collect(),
            residuals: Vec::new(),
            p_value: None,
            simulation_share: vec![0.0; x.len()],
            stop,
            message: String::new(),
            iterations: 0,
            history: Vec::new(),
            evaluations: evaluator.calls(),
            failures: evaluator.failures(),
            seed: evaluator.seed(),
            warnings: Vec::new(),
            typed_warnings: Vec::new(),
            band_low: vec![f64::NEG_INFINITY; size],
            band_high: vec![f64::INFINITY; size],
            derived: self.task.options.question.derived.iter().map(derived).collect(),
            draws: Vec::new(),
        }
    }

    fn warnings_of_outputs(&self, means: &[f64]) -> Vec<Warning> {
        let (archive, data) = (&self.search.archive, self.task.data);
        // An output that is known from the outset, and agrees with its datum, does no harm.
        let mut quiet = super::scatter::without_noise(archive, &self.sum.data);
        quiet.retain(|&k| {
            *self.task.sigma == Sigma::Model && (self.sigma != Sigma::Model || means[k] != data[k])
        });
        let left_out = archive.stand_ins();
        let warnings = [
            diagnostics::about_outputs(WarningKind::NeverGiven, &self.never_given(), data.len()),
            diagnostics::about_outputs(WarningKind::NoNoise, &quiet, data.len()),
            (left_out > 0).then(|| Warning::new(WarningKind::WildOutputs { left_out })),
        ];
        warnings.into_iter().flatten().collect()
    }

    /// Gives the `fit` what the `inference` says. Returns the indices of the parameters that are open,
    /// and whether the search has not arrived.
    fn fill(
        &self,
        fit: &mut Fit,
        inference: &Inference,
        warnings: &mut Vec<Warning>,
    ) -> (Vec<usize>, bool) {
        let (archive, transform, level) =
            (&self.search.archive, inference.transform(), self.search.objective.evaluator.level());
        let profiler = Profiler::new(inference, level);
        let ends = profiler.ends_of_axes();
        intervals(fit, inference, &ends);
        fit.fitted.clone_from(&inference.emulator.means);
        let scatter = &inference.scatter;
        if scatter.count() > self.fresh().len() as f64 {
            for (output, spread) in fit.spread.iter_mut().enumerate().filter(|it| *it.1 > 0.0) {
                // The errors of nearby runs hold the emulator's too, which the fresh runs bound.
                let nearby = scatter.mean(|run| scatter.errors[(output, run)].powi(2)).sqrt();
                *spread = nearby.min(SIGNAL.get() * *spread);
            }
        }
        fit.p_value = diagnostics::p_value(inference, &self.sigma);
        warnings.extend(diagnostics::warnings(inference, archive, &self.sigma, fit.p_value));
        let score = critical_value(level, f64::INFINITY);
        if let Some(draws) =
            draws::draws(&profiler, &ends, score).filter(|_| inference.freedom > 0.0)
        {
            (fit.band_low, fit.band_high) =
                bands::bands(inference, (self.task.data, &self.sigma), (&draws, archive), level);
            fit.draws = draws.each_column().map(|at| transform.point(at)).collect();
        }
        for (derived, (_, formula)) in
            fit.derived.iter_mut().zip(&self.task.options.question.derived)
        {
            derive(derived, formula, (&profiler, &fit.draws), level);
        }

        let margin = score * score * inference.unit * inference.scale * inference.scale;
        let is_rival = |(x, value): &&(Vec<f64>, f64)| {
            *value < self.solver.value() + margin
                && (0..x.len()).any(|k| !(fit.low[k]..=fit.high[k]).contains(&x[k]))
        };
        let rival = self.search.others.iter().find(is_rival).filter(|_| inference.open.is_empty());
        warnings
            .extend(rival.map(|it| Warning::new(WarningKind::OtherFit { point: it.0.clone() })));

        let gain = ends.iter().flatten().map(|end| end.gain).fold(0.0, f64::max);
        let is_moving = inference.open.len() == transform.dimension()
            || diagnostics::would_move(inference)
            || diagnostics::is_refuted(inference, &self.fresh())
            || gain
                > inference
                    .unit
                    .max(SIGNAL.get() * inference.emulator.fit.posterior.level_variance());
        (inference.open_parameters(), is_moving)
    }
}

/// The parameters' intervals, their covariance and the simulation's shares.
fn intervals(fit: &mut Fit, inference: &Inference, ends: &[[End; 2]]) {
    let (transform, x) = (inference.transform(), inference.transform().centre());
    let (mut rows, whole) = (Vec::new(), inference.covariance());
    for (place, (axis, ends)) in transform.axes().iter().zip(ends).enumerate() {
        let (row, index) = (transform.offsets_row(place), axis.index);
        let [low, high] = [0, 1].map(|side| {
            let offset =
                ends[side].coordinates.as_ref().map_or(f64::INFINITY, |at| dot(&row, at).abs());
            let limit = [axis.parameter.low, axis.parameter.high][side];
            if offset.is_finite() { axis.moved(x[index], [-offset, offset][side]) } else { limit }
        });
        (fit.low[index], fit.high[index]) =
            if axis.parameter.integer { (low.ceil(), high.floor()) } else { (low, high) };

        // A variance that changes along the interval is taken as its mean at the ends.
        let [data, simulation] = inference.variances(&row);
        let of_weights = inference.own.as_ref().map_or(0.0, |own| own.of_weights.form(&row));
        let variance = ends[0].variance.midpoint(ends[1].variance).max(data + simulation);
        let share = (simulation + of_weights) / variance;
        fit.simulation_share[index] = if share > 0.0 { share.min(1.0) } else { 0.0 };
        let factor =
            Some((variance / whole.form(&row)).sqrt()).filter(|it| it.is_finite()).unwrap_or(0.0);
        rows.push(crate::vector::scaled(&row, factor * axis.rate(x[index])));
    }
    let rows = Matrix::from_columns(transform.dimension(), rows);
    let covariance = rows.gram(&whole.times(&rows));
    for (i, axis) in transform.axes().iter().enumerate() {
        for (j, other) in transform.axes().iter().enumerate() {
            fit.covariance[axis.index][other.index] = covariance[(i.max(j), i.min(j))];
        }
    }
}

/// Both ends stay infinite if an open direction moves the `formula`. A profile cannot cross a pole or
/// leave a turning point, so an end that leaves out too many `draws` goes to their quantile.
fn derive(
    derived: &mut Derived,
    formula: &Formula,
    (profiler, draws): (&Profiler<'_>, &[Vec<f64>]),
    level: f64,
) {
    let (inference, transform): (_, &Transform) =
        (profiler.inference, profiler.inference.transform());
    let quantity = |at: &[f64]| formula.at(&transform.unbounded(at));
    let slope = gradient(&quantity, &vec![0.0; transform.dimension()]);
    if inference.freedom <= 0.0
        || inference.open.iter().any(|it| inference.moves(it, &slope, f64::INFINITY))
    {
        return;
    }
    let [low, high] = profiler
        .ends(&quantity, &slope)
        .map(|end| Some(formula.at(&transform.unrounded(&end.coordinates?))));
    derived.low = low.filter(|&it| it <= derived.value).unwrap_or(derived.low);
    derived.high = high.filter(|&it| it >= derived.value).unwrap_or(derived.high);
    let mut values: Vec<f64> =
        draws.iter().map(|x| formula.at(x)).filter(|it| !it.is_nan()).collect();
    values.sort_unstable_by(f64::total_cmp);
    let (tail, last) =
        (((1.0 - level) / 2.0 * values.len() as f64) as usize, values.len().saturating_sub(1));
    let most = (2 * tail).min(last);
    if !values.is_empty() {
        derived.low = if values[most] < derived.low { values[tail] } else { derived.low };
        derived.high =
            if values[last - most] > derived.high { values[last - tail] } else { derived.high };
    }
}

fn message(stop: Stop, simulation_shares: &[f64]) -> String {
    let narrowing = 1.0 - (1.0 - simulation_shares.iter().copied().fold(0.0, f64::max)).sqrt();
    match stop {
        Stop::Budget if narrowing < 0.01 => {
            "The budget is spent. More would narrow no interval by as much as 1%.".to_owned()
        }
        Stop::Budget if narrowing > 0.9 => {
            "The budget is spent. More would narrow the intervals.".to_owned()
        }
        Stop::Budget => format!(
            "The budget is spent. More would narrow an interval by up to {:.0}%.",
            100.0 * narrowing
        ),
        other => other.message().to_owned(),
    }
}
