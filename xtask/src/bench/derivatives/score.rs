//! Runs one method on one case many times, and scores it.

use fd_estimators::{Adaptive, BootCfd, CorCfd, EmCfd, Estimate, Estimator, RunOptions, TraCfd};
use fd_models::DerivativeCase;
use rayon::prelude::*;

use crate::table::quantile;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    Adaptive,
    CorCfd,
    TraCfd,
    EmCfd,
    BootCfd,
    /// The adaptive second derivative.
    Second,
    /// The adaptive derivative with a bound at the point, on either side in turn.
    OnBound,
    /// The adaptive derivative with common random numbers.
    SharedSeeds,
}

impl Method {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Adaptive => "Adaptive",
            Self::CorCfd => "Cor-CFD",
            Self::TraCfd => "Tra-CFD",
            Self::EmCfd => "EM-CFD",
            Self::BootCfd => "BOOT-CFD",
            Self::Second => "Second derivative",
            Self::OnBound => "Point on a bound",
            Self::SharedSeeds => "Common random numbers",
        }
    }

    fn estimate(self, case: &DerivativeCase, budget: u64, seed: u64) -> Option<Estimate> {
        let (point, (low, high)) = ([case.point()], case.bounds());
        let mut options = RunOptions::default();
        options.seed = Some(seed);
        options.common_random_numbers = Some(self == Self::SharedSeeds);
        options.bounds = Some(vec![match self {
            Self::OnBound if seed.is_multiple_of(2) => (point[0], high),
            Self::OnBound => (low, point[0]),
            _ => (low, high),
        }]);
        let pairs = budget / 2;
        let gradient = match self {
            Self::CorCfd => CorCfd::new(pairs).options(options).gradient(case, &point),
            Self::TraCfd => TraCfd::new(pairs).options(options).gradient(case, &point),
            Self::EmCfd => EmCfd::new(pairs).options(options).gradient(case, &point),
            Self::BootCfd => BootCfd::new(pairs).options(options).gradient(case, &point),
            Self::Second => {
                let hessian = Adaptive::new(budget).options(options).hessian(case, &point);
                return hessian.ok()?.result.pop()?.pop();
            }
            _ => Adaptive::new(budget).options(options).gradient(case, &point),
        };
        gradient.ok()?.result.pop()
    }
}

/// How one method did on one case.
#[derive(Debug, Clone, Copy)]
pub(super) struct Score {
    pub(super) case: &'static str,
    /// The mean squared error over the oracle's. NaN if any run gave no answer.
    pub(super) ratio: f64,
    /// The share of all runs whose interval held the truth.
    pub(super) coverage: f64,
    /// The median half-width over the root of the oracle's mean squared error.
    pub(super) width: f64,
}

impl Score {
    /// `oracle` is the case's oracle at this budget, and `index` keeps its seeds apart from others'.
    pub(super) fn of(
        method: Method,
        case: &DerivativeCase,
        index: u64,
        budget: u64,
        oracle: f64,
        runs: u64,
    ) -> Self {
        let truth =
            if method == Method::Second { case.second_derivative() } else { case.derivative() };
        let seeds = (index * runs..(index + 1) * runs).into_par_iter();
        let outcomes = seeds.filter_map(|seed| {
            let estimate = method.estimate(case, budget, seed)?;
            Some(((estimate.value - truth).abs(), estimate.half_width()))
        });
        let (errors, widths): (Vec<f64>, Vec<f64>) = outcomes.unzip();
        let squares: f64 = errors.iter().map(|error| error * error).sum();
        let covered = errors.iter().zip(&widths).filter(|(error, width)| error <= width).count();
        Self {
            case: case.name(),
            ratio: if errors.len() as u64 == runs {
                squares / runs as f64 / oracle
            } else {
                f64::NAN
            },
            coverage: covered as f64 / runs as f64,
            width: quantile(&widths, 0.5) / oracle.sqrt(),
        }
    }
}

/// The geometric mean of the values that are not NaN.
pub(super) fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    let logs: Vec<f64> = values.filter(|value| !value.is_nan()).map(f64::ln).collect();
    (logs.iter().sum::<f64>() / logs.len() as f64).exp()
}
