//! The last fit of every line, as estimates and warnings.

use fd_core::{Error as RunError, Evaluator, Place, Warning, WarningKind};

use super::line::{Line, Order};
use super::posterior::Posterior;
use super::regression::Regression;
use super::run::Run;
use super::smoothness::{has_outliers, is_infinitely_steep, kink};
use super::track::{Track, critical};
use super::tuning::ERROR_DECAY;
use super::warnings::Warnings;
use super::work::work;
use crate::{Answer, Error, Estimate, Work};

pub(super) struct Report {
    /// By line, and then by output.
    pub(super) estimates: Vec<Vec<Estimate>>,
    warnings: Vec<Warning>,
    interrupted: bool,
}

impl Report {
    /// The report of a run that ended with `outcome`. `subjects` names the lines that it was to have.
    pub(super) fn of(
        mut run: Run,
        outcome: Result<(), RunError>,
        subjects: &[Place],
    ) -> Result<Self, Error> {
        let interrupted = matches!(outcome, Err(RunError::Interrupted));
        if !interrupted {
            outcome?;
        }
        let (outputs, level) = (run.evaluator.outputs().unwrap_or(1), run.evaluator.level());
        let mut warnings = Warnings::new(run.task.point.len(), outputs);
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
                let excess = run.task.tolerance.map_or(0.0, |limit| estimate.half_width() / limit);
                if exact && excess > 1.0 {
                    doubt(WarningKind::ToleranceTooFine);
                } else {
                    growth = growth.max(excess.powf(ERROR_DECAY.recip()));
                }
                estimate
            });
            estimates.push(by_output.collect::<Vec<_>>());
            needed += study.map_or(0.0, |study| study.effort() as f64 * (growth - 1.0));
        }
        if !subjects.is_empty()
            && estimates.iter().flatten().all(|estimate| estimate.value.is_nan())
        {
            return Err(if interrupted { RunError::Interrupted.into() } else { Error::NoSteps });
        }
        let mut warnings = warnings.gathered();
        if let Some(tolerance) = run.task.tolerance.filter(|_| needed > 0.0 && !interrupted) {
            let budget = run.spent() as f64 + needed;
            warnings.push(Warning::new(WarningKind::ToleranceMissed { tolerance, budget }));
        }
        Ok(Self { estimates, warnings, interrupted })
    }

    pub(super) fn answer<T>(
        mut self,
        result: T,
        evaluator: &Evaluator,
        more: Vec<Warning>,
    ) -> Answer<T> {
        self.warnings.extend(more);
        Answer { interrupted: self.interrupted, ..Answer::of_run(result, evaluator, self.warnings) }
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
    let work = work(line, track, &readings, &posterior.panel(line, &readings, regression));
    (value + half_width)
        .is_finite()
        .then(|| (Estimate::new(value, error, half_width, work), readings.exact))
}

impl Estimate {
    /// What stands for a derivative that nothing is known of.
    pub(super) fn unknown() -> Self {
        let (low, high) = (f64::NEG_INFINITY, f64::INFINITY);
        Self { value: f64::NAN, std_error: high, low, high, work: Work::default() }
    }
}
