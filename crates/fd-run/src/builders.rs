//! Builds the library's method that a request names, and runs it.

use std::ops::ControlFlow;

use fd_core::{Journal, Model, ProgressCallback, RunOptions};
use fd_dfo::{
    Calibration, Callback, Goal, Lbfgs, Minimizer, Optimizer, Sampling, Search,
    StochasticApproximation,
};
use fd_estimators::{Adaptive, BootCfd, CorCfd, EmCfd, Estimator, OptCfd, TraCfd};
use fd_study::{Comparer, Screener};

use crate::so_far::{Caption, SoFar};
use crate::{Error, Method, Outcome, Request, Settings, Task};

/// The paper optimises with K = 5 pilot steps, and starts with four pairs at each.
const OPTIMIZER_PERTURBATIONS: usize = 5;
const FIRST_PAIRS_PER_PILOT: u64 = 4;

/// Who and what attends a run. None of it decides what is asked.
#[derive(Default)]
pub struct Attendance<'a> {
    pub journal: Option<Journal>,
    pub progress: Option<ProgressCallback>,
    /// Hears of the answer so far.
    pub caption: Option<Caption>,
    /// Hears of an optimiser's iterations.
    pub callback: Option<Callback<'a>>,
    /// How many threads call the model, if more than one.
    pub threads: Option<usize>,
    /// How many evaluations a model with workers of its own can run at once.
    pub in_flight: Option<usize>,
    /// Other journals of the model, to start from.
    pub reuse: Vec<Journal>,
}

/// Carries out a request that has passed [`Request::check`], or that a journal holds.
pub fn run(
    request: &Request,
    model: &dyn Model,
    attendance: Attendance<'_>,
) -> Result<Outcome, Error> {
    let mut options = request.options();
    (options.journal, options.progress) = (attendance.journal, attendance.progress);
    (options.in_flight, options.reuse) = (attendance.in_flight, attendance.reuse);
    options.threads = attendance.threads.unwrap_or(options.threads);
    let so_far = attendance.caption.map(|caption| SoFar::new(request, caption));
    options.glimpse = so_far.clone().map(SoFar::into_glimpse);
    let plan = Plan { request, settings: &request.settings, options };
    let mut callback = attendance.callback;
    let outcome = plan.carry_out(model, &mut |iteration| {
        so_far.iter().for_each(|so_far| so_far.iteration(iteration));
        callback.as_mut().map_or(ControlFlow::Continue(()), |callback| callback(iteration))
    });
    let outcome = outcome.map(|outcome| outcome.written_as(&plan.options));
    outcome.map_err(|error| Error::of_library(error, &request.parameters))
}

struct Plan<'a> {
    request: &'a Request,
    settings: &'a Settings,
    options: RunOptions,
}

/// Applies a builder's setter where the setting was given.
trait With: Sized {
    fn with<T>(self, setting: Option<T>, setter: impl FnOnce(Self, T) -> Self) -> Self {
        match setting {
            Some(value) => setter(self, value),
            None => self,
        }
    }
}

impl<T> With for T {}

/// Applies the settings that Cor-CFD and Boot-CFD share.
macro_rules! with_pilots {
    ($builder:expr, $plan:expr) => {
        $builder
            .with($plan.settings.perturbations, |method, count| method.perturbations(count))
            .with($plan.settings.pilot_fraction, |method, share| method.pilot_fraction(share))
            .with($plan.settings.resamples, |method, count| method.resamples(count))
            .with($plan.scales(), |method, scales| method.scales(scales))
            .weighted(!$plan.settings.unweighted)
    };
}

/// A journal keeps indices as it keeps all settings.
fn indices(setting: &[f64]) -> impl Iterator<Item = usize> {
    setting.iter().map(|&index| index as usize)
}

impl Plan<'_> {
    fn carry_out(
        &self,
        model: &dyn Model,
        callback: Callback<'_>,
    ) -> Result<Outcome, fd_dfo::Error> {
        let Request { task, point, .. } = self.request;
        Ok(match (task, task.goal()) {
            (_, Some(goal)) => {
                Outcome::Optimum(self.optimizer().optimize(model, point, goal, callback)?.into())
            }
            (Task::Fit, _) => Outcome::Fit(
                self.calibration()
                    .fit_with(model, point, &self.request.data.values, callback)?
                    .into(),
            ),
            (Task::Compare, _) => Outcome::Comparison(self.comparer().compare(model)?),
            (Task::Screen, _) => {
                let screener = Screener::new(self.request.budget()).options(self.options.clone());
                Outcome::Screening(
                    screener.log_scale(indices(&self.settings.log_scale)).screen(model)?,
                )
            }
            (Task::Jacobian, _) => Outcome::Jacobian(self.adaptive().jacobian(model, point)?),
            (Task::Hessian, _) => Outcome::Hessian(self.adaptive().hessian(model, point)?),
            (Task::DirectionalDerivative, _) => Outcome::of_direction(
                self.adaptive().directional_derivative(model, point, &self.settings.direction)?,
            ),
            _ => Outcome::of_gradient(self.estimator().gradient(model, point)?),
        })
    }

    /// A setting that is one number for all the parameters, or one for each.
    fn each(&self, values: &[f64]) -> Option<Vec<f64>> {
        match *values {
            [] => None,
            [value] => Some(vec![value; self.request.point.len()]),
            _ => Some(values.to_vec()),
        }
    }

    fn scales(&self) -> Option<Vec<f64>> {
        self.each(&self.settings.scale)
    }

    fn adaptive(&self) -> Adaptive {
        let method = self.request.budget.map_or_else(Adaptive::default, Adaptive::new);
        method.with(self.settings.tolerance, Adaptive::tolerance).options(self.options.clone())
    }

    /// Tra-CFD, which guesses the noise to be `noise` unless a journal says otherwise.
    fn tra_cfd(&self, noise: Option<f64>) -> TraCfd {
        let bias = self.settings.bias_constant.first().copied().unwrap_or(1.0);
        TraCfd::new(1)
            .guess(bias, self.noise_variance(noise))
            .with(self.settings.step, TraCfd::step)
    }

    fn noise_variance(&self, noise: Option<f64>) -> f64 {
        self.settings.noise_variance.unwrap_or(noise.unwrap_or(1.0).powi(2))
    }

    fn estimator(&self) -> Box<dyn Estimator> {
        let (settings, budget, options) =
            (self.settings, self.request.budget(), self.options.clone());
        match self.request.method {
            Method::CorCfd => {
                Box::new(with_pilots!(CorCfd::new(1), self).within(budget).options(options))
            }
            Method::BootCfd => {
                Box::new(with_pilots!(BootCfd::new(1), self).within(budget).options(options))
            }
            Method::EmCfd => {
                let method = EmCfd::new(1)
                    .with(settings.pilot_fraction, EmCfd::pilot_fraction)
                    .with(self.scales(), EmCfd::scales)
                    .raw_variance(settings.raw_variance);
                Box::new(method.within(budget).options(options))
            }
            Method::TraCfd => {
                Box::new(self.tra_cfd(settings.noise).within(budget).options(options))
            }
            Method::OptCfd => {
                let (bias, variance) = (
                    self.each(&settings.bias_constant).unwrap_or_default(),
                    self.noise_variance(settings.noise),
                );
                Box::new(OptCfd::new(1, bias, variance).within(budget).options(options))
            }
            // `Request::check` refuses the optimisers.
            Method::Adaptive | Method::Spsa | Method::KieferWolfowitz => Box::new(self.adaptive()),
        }
    }

    fn optimizer(&self) -> Box<dyn Optimizer> {
        let (settings, budget, options) =
            (self.settings, self.request.budget(), self.options.clone());
        match self.request.method {
            Method::CorCfd => {
                let pilots = settings.perturbations.unwrap_or(OPTIMIZER_PERTURBATIONS);
                let multiple = pilots as u64;
                let sampling = Sampling::Growing {
                    first: multiple.saturating_mul(FIRST_PAIRS_PER_PILOT),
                    multiple,
                };
                self.lbfgs(with_pilots!(CorCfd::new(1).perturbations(pilots), self), sampling)
            }
            Method::TraCfd => self.lbfgs(self.tra_cfd(None), Sampling::Fixed(1)),
            Method::Spsa => self.approximation(StochasticApproximation::spsa(budget)),
            Method::KieferWolfowitz => {
                self.approximation(StochasticApproximation::kiefer_wolfowitz(budget))
            }
            // `Request::check` refuses the estimators that drive no optimiser.
            Method::Adaptive | Method::OptCfd | Method::EmCfd | Method::BootCfd => Box::new(
                Minimizer::new(budget)
                    .with(settings.tolerance, Minimizer::tolerance)
                    .log_scale(indices(&settings.log_scale))
                    .search(if settings.global { Search::Global } else { Search::Local })
                    .options(options),
            ),
        }
    }

    fn calibration(&self) -> Calibration {
        Calibration::new(self.request.budget())
            .sigma(self.request.data.sigma())
            .with(self.settings.tolerance, Calibration::tolerance)
            .search(if self.settings.global { Search::Global } else { Search::Local })
            .log_scale(indices(&self.settings.log_scale))
            .options(self.options.clone())
    }

    fn comparer(&self) -> Comparer {
        let goal =
            self.settings.goal.map(|it| if it < 0.0 { Goal::Maximize } else { Goal::Minimize });
        Comparer::new(self.request.budget())
            .with(goal, Comparer::goal)
            .optimize(indices(&self.settings.optimize))
            .log_scale(indices(&self.settings.log_scale))
            .options(self.options.clone())
    }

    fn lbfgs(&self, estimator: impl Estimator + 'static, usual: Sampling) -> Box<dyn Optimizer> {
        let sampling = match self.settings.sampling[..] {
            [first, multiple] => {
                Sampling::Growing { first: first as u64, multiple: multiple as u64 }
            }
            [pairs] => Sampling::Fixed(pairs as u64),
            _ => usual,
        };
        let method = Lbfgs::new(self.request.budget(), estimator, sampling)
            .with(self.settings.noise, Lbfgs::noise)
            .with(self.settings.memory, Lbfgs::memory)
            .with(self.settings.line_search.first_chunk(), |method, &[decrease, shrink, first]| {
                method.line_search(decrease, shrink, first)
            });
        Box::new(method.options(self.options.clone()))
    }

    fn approximation(&self, method: StochasticApproximation) -> Box<dyn Optimizer> {
        let method =
            method.with(self.settings.gains.first_chunk(), |method, &[a, c]| method.gains(a, c));
        Box::new(method.options(self.options.clone()))
    }
}
