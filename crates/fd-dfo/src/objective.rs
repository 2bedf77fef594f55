//! One run's model as something to minimise, with the run's history and its closing measurement.

use std::ops::ControlFlow;

use fd_core::journal::Description;
use fd_core::{
    Batch, Evaluator, Model, Moments, RunOptions, Seeding, Warning, WarningKind, critical_value,
};

use crate::history::History;
use crate::{Callback, Error, Goal, Optimum, RunError, Stop};

pub(crate) struct Objective<'a, 'b> {
    /// Its outputs are the model's own. Times [`sign`](Self::sign), lower is better.
    pub(crate) evaluator: Evaluator<'a>,
    pub(crate) sign: f64,
    /// Signed outputs are counted in this, so that the squares of any model's stay in range.
    pub(crate) unit: f64,
    pub(crate) warnings: Vec<Warning>,
    history: History,
    callback: Callback<'b>,
}

impl<'a, 'b> Objective<'a, 'b> {
    pub(crate) fn new(
        model: &'a dyn Model,
        start: &[f64],
        (budget, options, seeding): (u64, &'a RunOptions, Seeding),
        goal: Goal,
        callback: Callback<'b>,
    ) -> Result<Self, Error> {
        let mut evaluator = Evaluator::new(model, start, budget, options, seeding)?;
        evaluator.require_one_output()?;
        let sign = if goal == Goal::Minimize { 1.0 } else { -1.0 };
        let (warnings, history) = (Vec::new(), History::new());
        Ok(Self { evaluator, sign, unit: 1.0, warnings, history, callback })
    }

    /// Tells a journal the goal, and the method's name and settings.
    pub(crate) fn describe(&mut self, method: impl FnOnce() -> Description) {
        self.evaluator.describe(if self.sign > 0.0 { "minimize" } else { "maximize" }, method);
    }

    /// The signed outputs of `count` fresh replications at `x`.
    pub(crate) fn measure(&mut self, x: &[f64], count: u64) -> Result<Moments, RunError> {
        let (mut batch, mut outputs) = (Batch::around(x), Moments::default());
        batch.group(self.evaluator.fresh_seeds(count)).at_base();
        let factor = self.sign / self.unit;
        self.evaluator.run(&batch, |chunk| {
            let values = chunk.values(0, 0);
            outputs.merge(&Moments::of_pairs(values, values, |value, _| factor * value));
        })?;
        Ok(outputs)
    }

    /// Moves each parameter to the nearest value within its bounds.
    pub(crate) fn project(&self, x: &mut [f64]) {
        for (index, value) in x.iter_mut().enumerate() {
            let (low, high) = self.evaluator.limits(index);
            *value = value.clamp(low, high);
        }
    }

    /// Notes the start, on the first call, or the end of an iteration. `value` is signed. `Break`
    /// means that the callback wants to stop.
    pub(crate) fn record(&mut self, x: &[f64], value: f64) -> ControlFlow<()> {
        let value = self.sign * self.unit * value;
        let iteration = self.history.push(self.evaluator.evaluations(), x, value);
        if iteration.number == 0 { ControlFlow::Continue(()) } else { (self.callback)(iteration) }
    }

    /// Ends the run at the point that was recorded last, and measures it with up to `replications`
    /// fresh evaluations. `ending` is how the search ended: an interruption still gives an answer.
    /// `message` gives the method's own words for the way that the run stopped, if it has any.
    pub(crate) fn finish(
        mut self,
        ending: Result<Stop, Error>,
        replications: u64,
        message: impl FnOnce(Stop) -> Option<String>,
    ) -> Result<Optimum, Error> {
        let Some(last) = self.history.latest().cloned() else {
            ending?;
            self.evaluator.require_success()?;
            return Err(Error::StartFails);
        };
        let count = replications.min(self.evaluator.remaining());
        let (stop, fresh) = match ending.and_then(|stop| Ok((stop, self.measure(&last.x, count)?)))
        {
            Err(Error::Run(RunError::Interrupted)) => (Stop::Interrupted, Moments::default()),
            measured => measured?,
        };
        let value =
            if fresh.count() > 0 { self.sign * self.unit * fresh.mean() } else { last.value };
        let std_error =
            if fresh.count() > 1 { self.unit * fresh.std_error() } else { f64::INFINITY };
        if std_error.is_infinite() {
            self.warnings.push(Warning::new(WarningKind::NotRemeasured));
        }
        let reach = critical_value(self.evaluator.level(), fresh.count() as f64 - 1.0) * std_error;
        self.warnings.extend(self.evaluator.typed_warnings());
        let optimum = Optimum {
            x: last.x,
            value,
            std_error,
            low: value - reach,
            high: value + reach,
            stop,
            message: message(stop).unwrap_or_else(|| stop.message().to_owned()),
            iterations: last.number,
            history: self.history.into_iterations(),
            evaluations: self.evaluator.evaluations(),
            failures: self.evaluator.failures(),
            seed: self.evaluator.seed(),
            warnings: Warning::sentences(&self.warnings),
            typed_warnings: self.warnings,
        };
        if stop != Stop::Interrupted {
            self.evaluator.conclude(&optimum)?;
        }
        Ok(optimum)
    }
}
