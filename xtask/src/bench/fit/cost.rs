//! What a fit itself takes: its time beside DFO-LS's, and its time and memory as the data grow.

use std::process::Command;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use anyhow::{Context, Result};
use fd_core::{Model, ModelError, Stream, Trials};
use fd_dfo::{Calibration, Sigma};

use crate::bench::peers;
use crate::bench::speed::own_peak_memory;
use crate::bench::targets::{Target, Targets};
use crate::shell;
use crate::table::{Table, figure, quantile};

/// The evaluations for each parameter.
const EFFORT: u64 = 200;

/// The growth is measured with this many parameters.
const GROWING: usize = 5;

/// The exponential of a cosine series at evenly spaced times, with noise of 0.1. `peer_fit.py` has
/// the same model. It keeps the time that it takes.
struct Curve {
    /// For each output, the cosine that each parameter multiplies.
    terms: Vec<Vec<f64>>,
    nanoseconds: AtomicU64,
}

impl Curve {
    fn new(parameters: usize, outputs: usize) -> Self {
        let angle = |output: usize| std::f64::consts::PI * (output as f64 + 0.5) / outputs as f64;
        let term = |output, order: usize| (angle(output) * order as f64).cos() / (order + 1) as f64;
        let row = |output| (0..parameters).map(|order| term(output, order)).collect();
        Self { terms: (0..outputs).map(row).collect(), nanoseconds: 0.into() }
    }

    /// The seconds outside the model for each evaluation, in a fit from 0.5 to data made at 1.
    fn own_time(&self, sigma: Sigma, seed: u64) -> Result<f64> {
        let (parameters, mut data) = (self.terms[0].len(), vec![0.0; self.terms.len()]);
        self.evaluate(&vec![1.0; parameters], &mut Stream::new(seed), &mut data)?;
        let method = Calibration::new(EFFORT * parameters as u64).sigma(sigma).seed(seed + 1);
        let began = Instant::now();
        let fit = method.fit(self, &vec![0.5; parameters], &data)?;
        let inside = 1e-9 * self.nanoseconds.swap(0, Relaxed) as f64;
        Ok((began.elapsed().as_secs_f64() - inside) / fit.evaluations as f64)
    }

    fn median_time(&self, sigma: &Sigma) -> Result<f64> {
        let times = (0..5).map(|seed| self.own_time(sigma.clone(), seed));
        Ok(quantile(&times.collect::<Result<Vec<_>>>()?, 0.5))
    }
}

impl Model for Curve {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        for (output, terms) in outputs.iter_mut().zip(&self.terms) {
            let exponent: f64 = terms.iter().zip(x).map(|(term, x)| term * x).sum();
            *output = exponent.exp() + 0.1 * rng.normal();
        }
        Ok(())
    }

    fn outputs(&self) -> Option<usize> {
        Some(self.terms.len())
    }

    fn is_seeded(&self) -> bool {
        false
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        let began = Instant::now();
        let filled = trials.run(|_| (), |(), x, rng, outputs| self.evaluate(x, rng, outputs));
        self.nanoseconds.fetch_add(began.elapsed().as_nanos() as u64, Relaxed);
        filled
    }
}

pub(super) fn time() -> Result<String> {
    let environment = peers::install_peers()?;
    let mut table = Table::new(["d", "Data", "corcfd, µs", "DFO-LS, µs"]);
    let mut worst = 0.0_f64;
    for (parameters, outputs) in [(2, 20), (5, 100), (10, 100), (5, 1_000)] {
        let mut peer = peers::script(&environment, "peer_fit.py");
        peer.args([parameters, outputs, EFFORT as usize * parameters].map(|it| it.to_string()));
        let theirs: f64 = shell::output(&mut peer)?.trim().parse()?;
        let ours = Curve::new(parameters, outputs).median_time(&Sigma::Unknown)?;
        let [parameters, outputs] = [parameters, outputs].map(|count| count.to_string());
        table.row([parameters, outputs, figure(1e6 * ours), figure(1e6 * theirs)]);
        worst = worst.max(ours / theirs);
    }
    let mut targets = Targets::new();
    targets.add("Our own time over DFO-LS's, at worst", worst, Target::AtMost(1.0));
    Ok(format!("{table}\n{targets}"))
}

pub(super) fn growth() -> Result<String> {
    let header = ["`sigma`", "Data", "Own time for each evaluation, µs", "Memory, MB"];
    let (mut table, mut targets) = (Table::new(header), Targets::new());
    for kind in ["unknown", "each", "model"] {
        let mut measure = |outputs: usize| {
            let mut child = Command::new(std::env::current_exe()?);
            let printed =
                shell::output(child.args(["bench", "fit-cost", kind, &outputs.to_string()]))?;
            let (time, memory) = printed.trim().split_once(' ').context("it printed no figures")?;
            let (time, memory): (f64, f64) = (time.parse()?, memory.parse()?);
            table.row([
                kind.to_owned(),
                outputs.to_string(),
                figure(1e6 * time),
                figure(memory / 1e3),
            ]);
            anyhow::Ok([time, memory])
        };
        let (few, many) = (measure(1_000)?, measure(10_000)?);
        for (place, what) in ["Time", "Memory"].into_iter().enumerate() {
            let work = format!("{what} for 10,000 data over 1,000, `sigma` {kind}");
            targets.add(&work, many[place] / few[place], Target::AtMost(11.0));
        }
    }
    Ok(format!("{table}\n{targets}"))
}

/// One fit at each size, to as many data as it has parameters.
pub(super) fn size() -> Result<String> {
    let mut table = Table::new(["Parameters and data", "Own time, s"]);
    for count in [100, 200] {
        let each = Curve::new(count, count).own_time(Sigma::Each(vec![0.1; count]), 0)?;
        table.row([count.to_string(), figure(each * (EFFORT * count as u64) as f64)]);
    }
    Ok(table.to_string())
}

/// Prints the seconds for each evaluation, and the kilobytes by which fitting raised this process's
/// peak memory.
pub(crate) fn print_cost(kind: &str, outputs: usize) -> Result<()> {
    let sigma = match kind {
        "each" => Sigma::Each(vec![0.1; outputs]),
        "model" => Sigma::Model,
        _ => Sigma::Unknown,
    };
    let (curve, before) = (Curve::new(GROWING, outputs), own_peak_memory());
    println!("{} {}", curve.median_time(&sigma)?, own_peak_memory() - before);
    Ok(())
}
