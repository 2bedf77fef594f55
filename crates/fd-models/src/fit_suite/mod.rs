//! Simulators to calibrate, with data that are made at known parameters.

mod choices;
mod counts;
mod curves;
mod queue;
mod simulator;

use std::fmt;
use std::sync::{Arc, OnceLock};

use fd_core::{Model, ModelError, Stream};

use self::choices::{Lifetimes, Market, Probit};
use self::counts::{Batches, Branching, Decay, Epidemic, Faults, Seasons};
use self::curves::{Dose, Enzyme, Relaxation, Smile};
use self::queue::QueueMoments;
use self::simulator::Simulator;

const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
const POSITIVE: (f64, f64) = (1e-3, f64::INFINITY);
const CHANCE: (f64, f64) = (0.0, 1.0);

/// How many runs give the covariance of one. Its standard deviations are then good to about 0.5%.
const COVARIANCE_RUNS: u32 = 40_000;

/// A simulator, the parameters that its data come from, and where a fit begins.
///
/// ```
/// use fd_models::{FitCase, Stream};
///
/// let case = FitCase::named("probit").unwrap();
/// let data = case.data(&mut Stream::new(1));
/// assert!(data.iter().all(|&outcome| outcome == 0.0 || outcome == 1.0));
/// ```
#[derive(Clone)]
pub struct FitCase {
    name: &'static str,
    simulator: Arc<dyn Simulator>,
    origin: Origin,
    truth: Vec<f64>,
    start: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    true_mean: Vec<f64>,
    covariance: OnceLock<Vec<Vec<f64>>>,
}

/// What a fit is told of the data's error.
#[derive(Debug, Clone, PartialEq)]
pub enum Told {
    /// It is the same for every datum, and its size is not known.
    Nothing,
    /// Each datum's standard deviation.
    Each(Vec<f64>),
    /// The data's covariance.
    Covariance(Vec<Vec<f64>>),
    /// The data are one run of the simulator.
    OneRun,
}

/// How the data are made.
#[derive(Debug, Clone, Copy)]
enum Origin {
    /// The true mean, with normal errors of one size that the fit must find.
    Unstated(f64),
    /// The same, with stated errors of `floor` plus `share` of the mean.
    Stated { floor: f64, share: f64 },
    /// The mean of so many runs.
    Runs(u32),
}

impl FitCase {
    /// Every case. Each kind of [`Told`] has two at least.
    pub fn all() -> Vec<Self> {
        use Origin::{Runs, Stated, Unstated};
        let stated = |floor, share| Stated { floor, share };
        let (free, positive) = (|a, b| (a, b, FREE), |a, b| (a, b, POSITIVE));
        let chance = |a, b| (a, b, CHANCE);
        vec![
            Self::new("probit", Probit, Runs(1), &[free(0.4, -0.2), free(0.9, 0.3)]),
            Self::new("epidemic", Epidemic, Runs(1), &[positive(0.9, 0.5), chance(0.2, 0.4)]),
            Self::new(
                "relaxation",
                Relaxation,
                Runs(1),
                &[free(2.0, 5.0), free(12.0, 8.0), positive(0.15, 0.4)],
            ),
            Self::new("branching", Branching, Runs(1), &[chance(0.7, 0.4), positive(30.0, 15.0)]),
            Self::new(
                "market",
                Market,
                Runs(1),
                &[free(1.0, 0.2), free(0.5, 1.0), free(1.5, 0.5), positive(0.8, 0.3)],
            ),
            Self::new(
                "seasons",
                Seasons,
                Runs(1),
                &[(3.0, 2.0), (0.4, 0.0), (0.5, 0.0), (-0.3, 0.0), (0.2, 0.0), (0.1, 0.0)]
                    .map(|(truth, start)| (truth, start, (-5.0, 5.0))),
            ),
            Self::new(
                "faults",
                Faults,
                Runs(1),
                &[(1.5, 3.0, (0.0, 30.0)), (0.13, 0.3, (-0.2, 3.0))],
            ),
            Self::new("batches", Batches, Runs(1), &[chance(0.08, 0.3)]),
            Self::new("queue", QueueMoments, Runs(20), &[positive(4.0, 6.0), positive(3.0, 2.0)]),
            Self::new("lifetimes", Lifetimes, Runs(10), &[positive(5.0, 8.0), positive(1.8, 1.0)]),
            Self::new(
                "decay",
                Decay,
                stated(1.0, 0.03),
                &[chance(0.6, 0.3), positive(0.9, 0.5), positive(0.08, 0.2)],
            ),
            Self::new("smile", Smile, stated(0.03, 0.02), &[positive(0.15, 0.3), chance(0.3, 0.1)]),
            Self::new(
                "enzyme",
                Enzyme,
                Unstated(4.0),
                &[positive(200.0, 120.0), positive(0.07, 0.2)],
            ),
            Self::new(
                "dose",
                Dose,
                Unstated(0.3),
                &[positive(1.5, 0.9), positive(0.1, 0.2), positive(10.0, 6.0)],
            ),
        ]
    }

    /// The case with this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::all().into_iter().find(|case| case.name == name)
    }

    /// Each parameter is its true value, its start and its limits.
    fn new(
        name: &'static str,
        simulator: impl Simulator + 'static,
        origin: Origin,
        parameters: &[(f64, f64, (f64, f64))],
    ) -> Self {
        let (truth, start, bounds): (Vec<_>, _, _) = parameters.iter().copied().collect();
        let (true_mean, covariance) = (simulator.mean(&truth), OnceLock::new());
        let simulator = Arc::new(simulator);
        Self { name, simulator, origin, truth, start, bounds, true_mean, covariance }
    }

    /// A short name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The parameters that the data come from.
    pub fn truth(&self) -> &[f64] {
        &self.truth
    }

    /// Where a fit begins.
    pub fn start(&self) -> &[f64] {
        &self.start
    }

    /// Each parameter's limits, infinite where there is none.
    pub fn bounds(&self) -> &[(f64, f64)] {
        &self.bounds
    }

    /// The exact mean of each output at `x`.
    pub fn mean(&self, x: &[f64]) -> Vec<f64> {
        self.simulator.mean(x)
    }

    /// A fresh set of data.
    pub fn data(&self, rng: &mut Stream) -> Vec<f64> {
        let mut measured = |floor: f64, share: f64| {
            self.true_mean.iter().map(|mean| mean + (floor + share * mean) * rng.normal()).collect()
        };
        match self.origin {
            Origin::Unstated(std_dev) => measured(std_dev, 0.0),
            Origin::Stated { floor, share } => measured(floor, share),
            Origin::Runs(count) => {
                let mut sums = vec![0.0; self.true_mean.len()];
                for _ in 0..count {
                    let run = self.simulator.simulate(&self.truth, rng);
                    sums.iter_mut().zip(run).for_each(|(sum, output)| *sum += output);
                }
                sums.into_iter().map(|sum| sum / f64::from(count)).collect()
            }
        }
    }

    /// What a fit may know of the error of [`data`](Self::data).
    pub fn told(&self) -> Told {
        match self.origin {
            Origin::Unstated(_) => Told::Nothing,
            Origin::Stated { .. } => {
                let rows = self.covariance().iter().enumerate();
                Told::Each(rows.map(|(index, row)| row[index].sqrt()).collect())
            }
            Origin::Runs(1) => Told::OneRun,
            Origin::Runs(_) => Told::Covariance(self.covariance().to_vec()),
        }
    }

    /// The true covariance of [`data`](Self::data). That of runs is sampled, on the first call.
    pub fn covariance(&self) -> &[Vec<f64>] {
        let size = self.true_mean.len();
        let diagonal = |floor: f64, share: f64| {
            let mut rows = vec![vec![0.0; size]; size];
            for (index, mean) in self.true_mean.iter().enumerate() {
                rows[index][index] = (floor + share * mean).powi(2);
            }
            rows
        };
        self.covariance.get_or_init(|| match self.origin {
            Origin::Unstated(std_dev) => diagonal(std_dev, 0.0),
            Origin::Stated { floor, share } => diagonal(floor, share),
            Origin::Runs(count) => self.covariance_of_mean(count),
        })
    }

    fn covariance_of_mean(&self, runs: u32) -> Vec<Vec<f64>> {
        let size = self.true_mean.len();
        let (mut rows, mut rng) = (vec![vec![0.0; size]; size], Stream::new(0));
        for _ in 0..COVARIANCE_RUNS {
            let mut errors = self.simulator.simulate(&self.truth, &mut rng);
            errors.iter_mut().zip(&self.true_mean).for_each(|(output, mean)| *output -= mean);
            for (row, first) in rows.iter_mut().zip(&errors) {
                row.iter_mut().zip(&errors).for_each(|(sum, second)| *sum += first * second);
            }
        }
        rows.iter_mut().flatten().for_each(|sum| *sum /= f64::from(COVARIANCE_RUNS * runs));
        rows
    }
}

impl Model for FitCase {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        outputs.copy_from_slice(&self.simulator.simulate(x, rng));
        Ok(())
    }

    fn outputs(&self) -> Option<usize> {
        Some(self.true_mean.len())
    }
}

impl fmt::Debug for FitCase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FitCase").field("name", &self.name).finish_non_exhaustive()
    }
}
