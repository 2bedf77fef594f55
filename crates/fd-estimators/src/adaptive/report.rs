//! The last fit of every line, as estimates and warnings.

use fd_core::{Error as RunError, Evaluator, Place, Warning, WarningKind};

use super::diagnostics::{has_outliers, is_infinitely_steep, kink, work};
use super::inference::{Posterior, Regression};
use super::run::Run;
use super::sampling::{Line, Order};
use super::study::Study;
use super::track::{Track, critical};
use crate::tuning::ERROR_DECAY;
use crate::warnings::Warnings;
use crate::{Answer, Error, Estimate};

pub(crate) struct Report {
    /// By line, and then by output.
    pub(crate) estimates: Vec<Vec<Estimate>>,
    warnings: Vec<Warning>,
    interrupted: bool,
    /// The evaluations that were left out for their size, which the evaluator took for sound.
    oversized: u64,
}

impl Report {
    /// The report of a run that ended with `outcome`. `subjects` names the lines that it was to have.
    pub(crate) fn of(
        mut run: Run,
        outcome: Result<(), RunError>,
        subjects: &[Place],
    ) -> Result<Self, Error> {
        let interrupted = matches!(outcome, Err(RunError::Interrupted));
        if !interrupted {
            outcome?;
        }
        let (outputs, level) = (run.evaluator.outputs().unwrap_or(1), run.evaluator.level());
        let mut warnings = Warnings::new(run.scope.point.len(), outputs);
        let (mut estimates, mut needed) = (Vec::with_capacity(subjects.len()), 0.0);
        for (index, &subject) in subjects.iter().enumerate() {
            let study = run.studies.get(index);
            let mut growth = 1.0_f64;
            let by_output = (0..outputs).map(|output| {
                let mut doubt =
                    |doubt| warnings.add(doubt, Place { output: Some(output), ..subject });
                let found = study.and_then(|study| {
                    conclude(
                        &study.line,
                        study.tracks.get(output)?,
                        (level, run.evaluator.shares_seeds()),
                        &mut run.regression,
                        &mut doubt,
                    )
                });
                let Some((estimate, exact)) = found else {
                    doubt(if interrupted {
                        WarningKind::NotReached
                    } else {
                        WarningKind::AlwaysFailed
                    });
                    return Estimate::unknown();
                };
                let excess = run.scope.tolerance.map_or(0.0, |limit| estimate.half_width() / limit);
                if exact && excess > 1.0 {
                    doubt(WarningKind::ToleranceTooFine);
                } else {
                    growth = growth.max(excess.powf(ERROR_DECAY.get().recip()));
                }
                estimate
            });
            estimates.push(by_output.collect::<Vec<_>>());
            needed += study.map_or(0.0, |study| study.evaluations() as f64 * (growth - 1.0));
        }
        if !subjects.is_empty()
            && estimates.iter().flatten().all(|estimate| estimate.value.is_nan())
        {
            return Err(if interrupted { RunError::Interrupted.into() } else { Error::NoSteps });
        }
        let mut warnings = warnings.gathered();
        if let Some(tolerance) = run.scope.tolerance.filter(|_| needed > 0.0 && !interrupted) {
            let budget = (run.spent() as f64 + needed) * run.evaluator.block() as f64;
            warnings.push(Warning::new(WarningKind::ToleranceMissed { tolerance, budget }));
        }
        let of_line = |study: &Study| study.tracks.iter().map(|it| it.tally.oversized()).max();
        let oversized = run.studies.iter().filter_map(of_line).sum();
        if oversized > 0 {
            let message = Some("the output was too large to average".to_owned());
            let (failures, evaluations) = (oversized, run.evaluator.evaluations());
            warnings.push(Warning::new(WarningKind::Failures { failures, evaluations, message }));
        }
        Ok(Self { estimates, warnings, interrupted, oversized })
    }

    pub(crate) fn answer<T>(
        mut self,
        result: T,
        evaluator: &Evaluator,
        more: Vec<Warning>,
    ) -> Answer<T> {
        self.warnings.extend(more);
        let answer = Answer::of_run(result, evaluator, self.warnings);
        let failures = answer.failures + self.oversized;
        Answer { interrupted: self.interrupted, failures, ..answer }
    }
}

/// A track's estimate, and whether its output is exact. `None` if no step has a reading.
fn conclude(
    line: &Line,
    track: &Track,
    (level, shares_seeds): (f64, bool),
    regression: &mut Regression,
    doubt: &mut impl FnMut(WarningKind),
) -> Option<(Estimate, bool)> {
    let readings = track.readings(line);
    let posterior = Posterior::of(line, &readings, regression, Some(level))?;
    let value = if readings.is_constant() { 0.0 } else { posterior.derivative.mean };
    // The fit's own arithmetic loses a few bits.
    let error = posterior.derivative.variance.sqrt().hypot(2.0 * f64::EPSILON * value);
    let mut half_width = error * critical(&readings, level);

    let everything = track.all_readings(line);
    if let Some(spread) = kink(&everything) {
        doubt(WarningKind::Kink);
        half_width += if line.order == Order::First { spread } else { 0.0 };
    } else if is_infinitely_steep(&everything) {
        doubt(WarningKind::Jump);
    } else if readings.is_constant() {
        doubt(WarningKind::Constant);
    } else if value.abs() < half_width && !readings.exact {
        doubt(WarningKind::NoSignal { shares_seeds });
    }
    if has_outliers(&track.tally, &readings, track.ceiling()) {
        doubt(WarningKind::Outliers);
    }
    let [value, error, half_width] =
        [value, error, half_width].map(|x| track.in_callers_units(line, x));
    let work = work(line, &track.tally, &readings, &posterior.draws(line, &readings, regression));
    (value + half_width)
        .is_finite()
        .then(|| (Estimate::new(value, error, half_width, work), readings.exact))
}
