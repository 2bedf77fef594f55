//! Builds the library's method that a call or a journal names, and runs it.

mod settings;

use std::fmt;
use std::ops::ControlFlow;

use fd_core::{Model, RunOptions};
use fd_dfo::{Goal, Lbfgs, Minimizer, Optimizer, Optimum, Sampling, StochasticApproximation};
use fd_estimators::{
    Adaptive, Answer, BootCfd, CorCfd, EmCfd, Estimate, Estimator, OptCfd, TraCfd,
};

pub(crate) use self::settings::{Method, Settings};

/// The default budget, for each parameter that is free to move.
const BUDGET_PER_PARAMETER: u64 = 1_000;

/// The paper optimises with K = 5 pilot steps, and starts with four pairs at each.
const OPTIMIZER_PERTURBATIONS: usize = 5;
const FIRST_PAIRS_PER_PILOT: u64 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Task {
    Gradient,
    Hessian,
    Minimize,
    Maximize,
}

impl Task {
    pub(crate) fn named(name: &str) -> Option<Self> {
        let all = [Self::Gradient, Self::Hessian, Self::Minimize, Self::Maximize];
        all.into_iter().find(|task| task.to_string() == name)
    }

    pub(crate) fn goal(self) -> Option<Goal> {
        match self {
            Self::Gradient | Self::Hessian => None,
            Self::Minimize => Some(Goal::Minimize),
            Self::Maximize => Some(Goal::Maximize),
        }
    }
}

impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Everything about a run but its model.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub(crate) task: Task,
    pub(crate) method: Method,
    pub(crate) settings: Settings,
    pub(crate) point: Vec<f64>,
    pub(crate) budget: Option<u64>,
    pub(crate) options: RunOptions,
}

/// What the libraries answer.
pub(crate) enum Outcome {
    /// A row for each output.
    Jacobian(Answer<Vec<Vec<Estimate>>>),
    Gradient(Answer<Vec<Estimate>>),
    /// Only a journal from Rust or Python can ask for it.
    Direction(Answer<Estimate>),
    Hessian(Answer<Vec<Vec<Estimate>>>),
    Optimum(Optimum),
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

impl Plan {
    /// Whether the method can serve several outputs from the same evaluations.
    pub(crate) fn takes_several_outputs(&self) -> bool {
        self.task == Task::Gradient && self.method == Method::Adaptive
    }

    /// The task and the method must have passed [`Settings::check`].
    pub(crate) fn carry_out(&self, model: &dyn Model) -> Result<Outcome, fd_dfo::Error> {
        let (point, direction) = (&self.point, self.settings.recorded("direction"));
        Ok(match self.task.goal() {
            Some(goal) => {
                let go_on = &mut |_: &_| ControlFlow::Continue(());
                Outcome::Optimum(self.optimizer().optimize(model, point, goal, go_on)?)
            }
            None if self.task == Task::Hessian => {
                Outcome::Hessian(self.adaptive().hessian(model, point)?)
            }
            None if !direction.is_empty() => {
                Outcome::Direction(self.adaptive().directional_derivative(model, point, direction)?)
            }
            None if self.takes_several_outputs() => {
                Outcome::Jacobian(self.adaptive().jacobian(model, point)?)
            }
            None => Outcome::Gradient(self.estimator().gradient(model, point)?),
        })
    }

    pub(crate) fn budget(&self) -> u64 {
        let free = self.options.free_parameters(self.point.len()).max(1);
        self.budget.unwrap_or(BUDGET_PER_PARAMETER * free as u64)
    }

    fn scales(&self) -> Option<Vec<f64>> {
        match self.settings.scale[..] {
            [] => None,
            [scale] => Some(vec![scale; self.point.len()]),
            _ => Some(self.settings.scale.clone()),
        }
    }

    fn adaptive(&self) -> Adaptive {
        let method = self.budget.map_or_else(Adaptive::default, Adaptive::new);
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
        let recorded = self.settings.recorded("noise-variance").first().copied();
        recorded.unwrap_or(noise.unwrap_or(1.0).powi(2))
    }

    fn estimator(&self) -> Box<dyn Estimator> {
        let (settings, budget, options) = (&self.settings, self.budget(), self.options.clone());
        match self.method {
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
                    .raw_variance(!settings.recorded("raw-variance").is_empty());
                Box::new(method.within(budget).options(options))
            }
            Method::TraCfd => {
                Box::new(self.tra_cfd(settings.noise).within(budget).options(options))
            }
            Method::OptCfd => {
                let (bias, variance) =
                    (settings.bias_constant.clone(), self.noise_variance(settings.noise));
                Box::new(OptCfd::new(1, bias, variance).within(budget).options(options))
            }
            _ => Box::new(self.adaptive()),
        }
    }

    fn optimizer(&self) -> Box<dyn Optimizer> {
        let (settings, budget, options) = (&self.settings, self.budget(), self.options.clone());
        match self.method {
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
            _ => Box::new(
                Minimizer::new(budget)
                    .with(settings.tolerance, Minimizer::tolerance)
                    .options(options),
            ),
        }
    }

    fn lbfgs(&self, estimator: impl Estimator + 'static, usual: Sampling) -> Box<dyn Optimizer> {
        let sampling = match *self.settings.recorded("sampling") {
            [first, multiple] => {
                Sampling::Growing { first: first as u64, multiple: multiple as u64 }
            }
            [pairs] => Sampling::Fixed(pairs as u64),
            _ => usual,
        };
        let method = Lbfgs::new(self.budget(), estimator, sampling)
            .with(self.settings.noise, Lbfgs::noise)
            .with(self.settings.memory, Lbfgs::memory)
            .with(
                self.settings.recorded("line-search").first_chunk(),
                |method, &[decrease, shrink, first]| method.line_search(decrease, shrink, first),
            );
        Box::new(method.options(self.options.clone()))
    }

    fn approximation(&self, method: StochasticApproximation) -> Box<dyn Optimizer> {
        let method =
            method.with(self.settings.gains.first_chunk(), |method, &[a, c]| method.gains(a, c));
        Box::new(method.options(self.options.clone()))
    }
}
