//! `cargo xtask bench rounds`: how many batches each method needs, and so what workers can gain.

use std::sync::Mutex;

use anyhow::Result;
use fd_core::{Model, ModelError, Stream, Trials};
use fd_dfo::{Lbfgs, Minimizer, Optimizer, StochasticApproximation};
use fd_estimators::{Adaptive, CorCfd, Estimator};
use fd_models::{Noisy, zakharov};

use crate::table::{Table, figure, quantile};

const WORKERS: [usize; 3] = [16, 256, 4_096];
const RUNS: u64 = 11;

/// Runs a method on a model, from a point and a budget, with a seed.
type Method = fn(&dyn Model, &[f64], u64, u64) -> Result<u64>;

/// Zakharov's function with noise, which notes the size of each batch.
#[derive(Default)]
struct Counting {
    batches: Mutex<Vec<usize>>,
}

impl Model for Counting {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        Noisy::new(zakharov, 1.0).evaluate(x, rng, outputs)
    }

    fn is_seeded(&self) -> bool {
        false
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        self.batches
            .lock()
            .map_err(|_| ModelError::fatal("a thread panicked"))?
            .push(trials.count());
        Noisy::new(zakharov, 1.0).fill(trials)
    }
}

pub(super) fn run() -> Result<()> {
    let methods: [(&str, Method); 5] = [
        ("Adaptive gradient", |model, x, budget, seed| {
            Ok(Adaptive::new(budget).seed(seed).gradient(model, x)?.evaluations)
        }),
        ("Cor-CFD gradient", |model, x, budget, seed| {
            Ok(CorCfd::new(0).within(budget).seed(seed).gradient(model, x)?.evaluations)
        }),
        ("Adaptive optimiser", |model, x, budget, seed| {
            Ok(Minimizer::new(budget).seed(seed).minimize(model, x)?.evaluations)
        }),
        ("Algorithm 2", |model, x, budget, seed| {
            Ok(Lbfgs::cor_cfd(budget).seed(seed).minimize(model, x)?.evaluations)
        }),
        ("SPSA", |model, x, budget, seed| {
            Ok(StochasticApproximation::spsa(budget)
                .gains(1e-15, 1.0)
                .seed(seed)
                .minimize(model, x)?
                .evaluations)
        }),
    ];
    let speedups = WORKERS.map(|workers| format!("Projected on {workers}"));
    let mut table =
        Table::new(["Method", "d", "Rounds"].map(str::to_owned).into_iter().chain(speedups));
    for (name, method) in methods {
        for dimension in [1, 10, 100] {
            let mut columns: [Vec<f64>; 4] = Default::default();
            for seed in 0..RUNS {
                let model = Counting::default();
                let evaluations =
                    method(&model, &vec![1.0; dimension], 1_000 * dimension as u64, seed)?;
                let batches = model.batches.into_inner()?;
                columns[0].push(batches.len() as f64);
                for (column, workers) in columns[1..].iter_mut().zip(WORKERS) {
                    let turns: usize = batches.iter().map(|size| size.div_ceil(workers)).sum();
                    column.push(evaluations as f64 / turns as f64);
                }
            }
            let [rounds, speedups @ ..] = columns.map(|column| quantile(&column, 0.5));
            let cells = [name.to_owned(), dimension.to_string(), rounds.to_string()];
            table.row(
                cells.into_iter().chain(speedups.map(|speedup| format!("{}×", figure(speedup)))),
            );
        }
    }
    crate::shell::publish("rounds", &table.to_string())
}
