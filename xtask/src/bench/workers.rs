//! `cargo xtask bench workers`: what many workers gain when a few runs are slow, in rounds and
//! asynchronously, and what that costs in accuracy.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::Result;
use fd_core::{AskTell, Model, ModelError, RunOptions, Stream};
use fd_dfo::{Calibration, Minimizer, Optimizer, Sigma};
use fd_estimators::{Adaptive, Estimator};
use rayon::prelude::*;

use super::targets::{Target, Targets};
use crate::shell;
use crate::table::{Table, figure, geometric_mean};

/// The parameters, the budget, the workers, and the speed-up that is wanted.
const SIZES: [(usize, u64, usize, f64); 2] = [(4, 800, 32, 16.0), (10, 2_000, 64, 32.0)];

/// The median time of a sleeping run.
const UNIT: Duration = Duration::from_millis(100);

/// The runs of each row with sleeping workers, and on a simulated clock.
const SLEEPING: u64 = 24;
const SIMULATED: u64 = 192;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Task {
    Gradient,
    Minimize,
    Fit,
}

/// The seed chooses the noise, the optimiser's function, and whether seeds are shared.
#[derive(Debug, Clone, Copy)]
struct Case {
    task: Task,
    d: usize,
    budget: u64,
    seed: u64,
}

impl Case {
    /// Every optimum, and every fit's truth, is at 1.
    fn mean(self, x: &[f64]) -> Vec<f64> {
        let gaps = || x.iter().map(|x| x - 1.0);
        let chain = || x.windows(2).map(|pair| pair[1] - pair[0] * pair[0]);
        let wave = |k: usize| {
            (1..).zip(x).map(|(j, x)| x * (f64::from(j) * k as f64 * 0.9).sin()).sum::<f64>()
        };
        match (self.task, self.seed / 4 % 3) {
            (Task::Gradient, _) => vec![x.iter().map(|x| (2.0 * x).sin()).sum()],
            (Task::Minimize, 0) => {
                vec![(1..).zip(gaps()).map(|(k, gap)| f64::from(k) * gap * gap).sum()]
            }
            (Task::Minimize, 1) => vec![
                gaps().map(|gap| gap.exp() - gap - 1.0).sum::<f64>()
                    + gaps().sum::<f64>().cosh().ln(),
            ],
            (Task::Minimize, _) => vec![gaps().chain(chain()).map(|gap| gap * gap).sum()],
            (Task::Fit, _) => (1..=3 * self.d).map(|k| (wave(k) / self.d as f64).exp()).collect(),
        }
    }

    /// Half of the noise is the seed's own, and half differs between points.
    fn outputs(self, x: &[f64], seed: u32) -> Vec<f64> {
        let (mut shared, mut own) = (Stream::new(seed.into()), stream(x, seed, 1));
        let size = [0.03, 0.3][(self.seed / 2 % 2) as usize];
        self.mean(x).iter().map(|mean| mean + size * (shared.normal() + own.normal())).collect()
    }

    /// The squared error or the gap, and the share of the claims that hold.
    fn run(self, model: &dyn Model, mut options: RunOptions) -> Result<[f64; 2]> {
        (options.seed, options.common_random_numbers) =
            (Some(self.seed), Some(self.seed.is_multiple_of(2)));
        let (start, share) = (vec![2.0; self.d], |held: usize| held as f64 / self.d as f64);
        Ok(match self.task {
            Task::Gradient => {
                let (slopes, truth) = (
                    Adaptive::new(self.budget).options(options).gradient(model, &start)?.result,
                    2.0 * 4.0_f64.cos(),
                );
                [
                    slopes.iter().map(|it| (it.value - truth).powi(2)).sum(),
                    share(slopes.iter().filter(|it| (it.low..=it.high).contains(&truth)).count()),
                ]
            }
            Task::Minimize => {
                let best = Minimizer::new(self.budget).options(options).minimize(model, &start)?;
                let gap = self.mean(&best.x)[0];
                [
                    gap,
                    f64::from(
                        u8::from(gap <= best.gap_bound)
                            + u8::from((best.low..=best.high).contains(&gap)),
                    ) / 2.0,
                ]
            }
            Task::Fit => {
                let method = Calibration::new(self.budget).options(options).sigma(Sigma::Exact);
                let fit = method.fit(model, &start, &self.mean(&vec![1.0; self.d]))?;
                [
                    fit.x.iter().map(|x| (x - 1.0).powi(2)).sum(),
                    share(
                        (0..self.d).filter(|&k| (fit.low[k]..=fit.high[k]).contains(&1.0)).count(),
                    ),
                ]
            }
        })
    }

    fn width(self) -> usize {
        self.mean(&vec![1.0; self.d]).len()
    }
}

fn stream(x: &[f64], seed: u32, purpose: u64) -> Stream {
    Stream::new(x.iter().fold(u64::from(seed) << 2 | purpose, |hash, x| {
        (hash ^ x.to_bits()).wrapping_mul(0x100_0000_01b3).rotate_left(29)
    }))
}

/// In units: lognormal with σ = 0.5, and 20 times that in 2% of runs.
fn duration(x: &[f64], seed: u32) -> f64 {
    let mut rng = stream(x, seed, 2);
    (0.5 * rng.normal()).exp() * if rng.uniform() < 0.02 { 20.0 } else { 1.0 }
}

/// It notes each run's duration.
struct Sleeper(Case, Mutex<Vec<f64>>);

impl Model for Sleeper {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        let units = duration(x, rng.seed());
        self.1.lock().map_err(|_| ModelError::Interrupted)?.push(units);
        std::thread::sleep(UNIT.mul_f64(units));
        outputs.copy_from_slice(&self.0.outputs(x, rng.seed()));
        Ok(())
    }

    fn outputs(&self) -> Option<usize> {
        Some(self.0.width())
    }
}

/// The speed-up of an asynchronous run, and that of the same runs with no wait between them.
fn sleep(case: Case, workers: usize) -> Result<[f64; 2]> {
    let (model, mut options, began) =
        (Sleeper(case, Mutex::default()), RunOptions::default(), Instant::now());
    (options.threads, options.asynchronous) = (workers, true);
    case.run(&model, options)?;
    let (elapsed, durations) = (began.elapsed().div_duration_f64(UNIT), model.1.into_inner()?);
    let mut free = vec![0.0_f64; workers];
    for units in &durations {
        free.sort_by(f64::total_cmp);
        free[0] += units;
    }
    Ok([elapsed, free.into_iter().fold(0.0, f64::max)]
        .map(|time| durations.iter().sum::<f64>() / time))
}

/// The error, the claims that hold, and the speed-up.
fn simulate(case: Case, workers: usize, asynchronous: bool) -> Result<[f64; 3]> {
    let mut options = RunOptions::default();
    options.asynchronous = asynchronous;
    let mut run = AskTell::new(case.width(), move |model| case.run(model, options));
    let (mut out, mut now, mut busy) = (BTreeMap::new(), 0.0_f64, 0.0);
    while !run.is_finished() {
        for trial in run.ask_new(workers - out.len()) {
            let units = duration(&trial.x, trial.seed);
            busy += units;
            out.insert(((now + units).to_bits(), trial.number), trial);
        }
        if let Some(((time, number), trial)) = out.pop_first() {
            now = f64::from_bits(time);
            run.tell(number, &case.outputs(&trial.x, trial.seed))?;
        }
    }
    run.finish().map(|[error, held]| [error, held, busy / now])
}

pub(super) fn run(is_quick: bool) -> Result<()> {
    let header = [
        "Task",
        "d",
        "Workers",
        "Speed-up in rounds",
        "Asynchronous",
        "With sleeping workers",
        "Their limit",
        "Error over that in rounds",
        "Claims hold in rounds",
        "Asynchronously",
    ];
    let (mut table, mut targets) = (Table::new(header), Targets::new());
    for ((d, budget, workers, wanted), task) in SIZES
        .into_iter()
        .flat_map(|size| [Task::Gradient, Task::Minimize, Task::Fit].map(|task| (size, task)))
    {
        let cases =
            |count| (0..count).map(|seed| Case { task, d, budget, seed }).collect::<Vec<_>>();
        let [rounds, own] = [false, true].map(|asynchronous| {
            let each = cases(if is_quick { SIMULATED / 8 } else { SIMULATED }).into_par_iter();
            each.map(|case| simulate(case, workers, asynchronous)).collect::<Result<Vec<_>>>()
        });
        let (rounds, own) = (rounds?, own?);
        // Six at a time leave the cores mostly idle.
        let mut slept = Vec::new();
        for some in cases(if is_quick { 0 } else { SLEEPING }).chunks(6) {
            let all = std::thread::scope(|scope| {
                Vec::from_iter(some.iter().map(|&case| scope.spawn(move || sleep(case, workers))))
                    .into_iter()
                    .flat_map(|it| it.join())
                    .collect::<Result<Vec<_>>>()
            });
            slept.extend(all?);
        }
        let typical =
            |runs: &[[f64; 3]], place: usize| geometric_mean(runs.iter().map(|it| it[place]));
        let held = |runs: &[[f64; 3]]| {
            format!("{:.1}%", 100.0 * runs.iter().map(|it| it[1]).sum::<f64>() / runs.len() as f64)
        };
        let ([real, limit], error) = (
            [0, 1].map(|place| geometric_mean(slept.iter().map(|it| it[place]))),
            typical(&own, 0) / typical(&rounds, 0),
        );
        let figures = [typical(&rounds, 2), typical(&own, 2), real, limit, error].map(figure);
        table.row(
            [format!("{task:?}"), d.to_string(), workers.to_string()]
                .into_iter()
                .chain(figures)
                .chain([held(&rounds), held(&own)]),
        );
        targets.add(
            &format!("{task:?} on {workers} workers: speed-up"),
            if is_quick { typical(&own, 2) } else { real },
            Target::AtLeast(wanted),
        );
        targets.add(&format!("{task:?} on {workers} workers: error"), error, Target::AtMost(1.5));
    }
    if is_quick {
        println!("{table}");
        return Ok(());
    }
    shell::publish("workers", &table.to_string())
}
