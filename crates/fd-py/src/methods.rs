//! Builds the method that a request names, and runs it.

use std::sync::Arc;

use fd_core::{Model, RunOptions};
use fd_dfo::{Goal, Lbfgs, Minimizer, Optimizer, Sampling, StochasticApproximation};
use fd_estimators::{Adaptive, BootCfd, CorCfd, EmCfd, Estimator, OptCfd, TraCfd};

use crate::errors::Exception;
use crate::hooks::Hooks;
use crate::outcome::Outcome;
use crate::request::{Request, With};

pub(crate) fn carry_out(
    request: &Request,
    model: &dyn Model,
    hooks: &Arc<Hooks>,
) -> Result<Outcome, Exception> {
    let (mut options, warning) = request.options();
    options.progress = hooks.progress();
    let (x, level) = (&request.x, options.level);
    let optimize = |goal, options| {
        let mut callback = |iteration: &_| hooks.iteration(iteration);
        let optimum = optimizer(request, options)?.optimize(model, x, goal, &mut callback)?;
        Ok::<_, Exception>(Outcome::optimum(optimum, level))
    };
    let rows = |matrix: Vec<Vec<_>>| matrix.into_iter().flatten().collect();
    let outcome = match (request.task.as_str(), &request.direction) {
        ("minimize", _) => optimize(Goal::Minimize, options)?,
        ("maximize", _) => optimize(Goal::Maximize, options)?,
        ("gradient", _) => {
            Outcome::estimate(estimator(request, options)?.gradient(model, x)?, level, |all| all)
        }
        ("jacobian", _) => {
            Outcome::estimate(adaptive(request, options).jacobian(model, x)?, level, rows)
        }
        ("hessian", _) => {
            Outcome::estimate(adaptive(request, options).hessian(model, x)?, level, rows)
        }
        ("directional_derivative", Some(direction)) => {
            let answer = adaptive(request, options).directional_derivative(model, x, direction)?;
            Outcome::estimate(answer, level, |one| vec![one])
        }
        (task, _) => return Err(Exception::wrong_call(format!("there is no task {task}"))),
    };
    Ok(outcome.with(warning, Outcome::warn))
}

/// Applies the settings that Cor-CFD and Boot-CFD share.
macro_rules! with_pilots {
    ($builder:expr, $request:expr) => {
        $builder
            .with($request.perturbations, |method, count| method.perturbations(count))
            .with($request.pilot_fraction, |method, share| method.pilot_fraction(share))
            .with($request.resamples, |method, count| method.resamples(count))
            .with($request.weighted, |method, weighted| method.weighted(weighted))
            .with($request.scale.clone(), |method, scales| method.scales(scales))
    };
}

fn adaptive(request: &Request, options: RunOptions) -> Adaptive {
    let method = request.budget.map_or_else(Adaptive::default, Adaptive::new);
    method.with(request.tolerance, Adaptive::tolerance).options(options)
}

fn tra_cfd(request: &Request) -> TraCfd {
    let bias = request.bias_constant.iter().flatten().next().copied();
    TraCfd::new(1)
        .guess(bias.unwrap_or(1.0), request.noise.unwrap_or(1.0).powi(2))
        .with(request.step, TraCfd::step)
}

fn estimator(request: &Request, options: RunOptions) -> Result<Box<dyn Estimator>, Exception> {
    let budget = request.budget(&options);
    Ok(match (request.method.as_str(), &request.bias_constant, request.noise) {
        ("adaptive", ..) => Box::new(adaptive(request, options)),
        ("cor-cfd", ..) => {
            Box::new(with_pilots!(CorCfd::new(1), request).within(budget).options(options))
        }
        ("boot-cfd", ..) => {
            Box::new(with_pilots!(BootCfd::new(1), request).within(budget).options(options))
        }
        ("em-cfd", ..) => {
            let method = EmCfd::new(1)
                .with(request.pilot_fraction, EmCfd::pilot_fraction)
                .with(request.scale.clone(), EmCfd::scales);
            Box::new(method.within(budget).options(options))
        }
        ("tra-cfd", ..) => Box::new(tra_cfd(request).within(budget).options(options)),
        ("opt-cfd", Some(bias), Some(noise)) => {
            Box::new(OptCfd::new(1, bias.clone(), noise.powi(2)).within(budget).options(options))
        }
        ("opt-cfd", ..) => {
            let message = "opt-cfd uses the model's true constants: give bias_constant and noise";
            return Err(Exception::wrong_call(message));
        }
        (method, ..) => return Err(Exception::wrong_call(format!("there is no method {method}"))),
    })
}

fn optimizer(request: &Request, options: RunOptions) -> Result<Box<dyn Optimizer>, Exception> {
    let budget = request.budget(&options);
    let approximation = |method: StochasticApproximation, options| {
        Box::new(method.with(request.gains, |method, (a, c)| method.gains(a, c)).options(options))
    };
    Ok(match request.method.as_str() {
        "adaptive" => {
            let method = Minimizer::new(budget).with(request.tolerance, Minimizer::tolerance);
            Box::new(method.options(options))
        }
        "cor-cfd" => {
            // The paper's K = 5 and T₀ = 4K.
            let multiple = request.perturbations.unwrap_or(5);
            let method = with_pilots!(CorCfd::new(1).perturbations(multiple), request);
            let multiple = multiple as u64;
            let sampling = Sampling::Growing { first: multiple.saturating_mul(4), multiple };
            lbfgs(Lbfgs::new(budget, method, sampling), request, options)
        }
        "tra-cfd" => {
            let method = TraCfd::new(1).with(request.step, TraCfd::step);
            lbfgs(Lbfgs::new(budget, method, Sampling::Fixed(1)), request, options)
        }
        "spsa" => approximation(StochasticApproximation::spsa(budget), options),
        "kiefer-wolfowitz" => {
            approximation(StochasticApproximation::kiefer_wolfowitz(budget), options)
        }
        method => return Err(Exception::wrong_call(format!("there is no method {method}"))),
    })
}

fn lbfgs<E: Estimator + 'static>(
    method: Lbfgs<E>,
    request: &Request,
    options: RunOptions,
) -> Box<dyn Optimizer> {
    let method = method.with(request.noise, Lbfgs::noise).with(request.memory, Lbfgs::memory);
    Box::new(method.options(options))
}
