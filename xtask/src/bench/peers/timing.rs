//! The time that each tool takes itself, on models that cost next to nothing.

use std::collections::HashMap;
use std::hint::black_box;
use std::io::{BufRead, Read, Write};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result};
use fd_estimators::{CorCfd, Estimator};
use fd_models::Polynomial;

use crate::bench::targets::{Target, Targets};
use crate::shell::{self, Piped};
use crate::table::{Table, figure, quantile};

/// The dimensions at which optimisers are timed, each with the evaluations for each parameter.
const SIZES: [(u32, u32); 4] = [(10, 25), (10, 200), (10, 2_000), (100, 200)];

pub(super) fn race(script: impl Fn() -> Command) -> Result<String> {
    let times: HashMap<String, f64> = serde_json::from_str(&shell::output(&mut script())?)?;
    let seconds = |name: &str| times.get(name).copied().unwrap_or(f64::NAN);
    let own =
        |tool: &str, (d, effort): (u32, u32)| seconds(&format!("{tool}, {d}, {}", effort * d));

    let label = |(d, effort): (u32, u32)| format!("d = {d}, {effort}·d");
    let header = ["Own time for each evaluation, µs".to_owned()].into_iter();
    let mut table = Table::new(header.chain(SIZES.map(label)));
    for tool in ["corcfd", "pycma", "NEWUOA", "Py-BOBYQA", "SPSA", "ASTRO-DF"] {
        table.row([tool.to_owned()].into_iter().chain(SIZES.map(|it| figure(1e6 * own(tool, it)))));
    }
    let mut targets = Targets::new();
    let [closed, resampled] = gains_over_numpy(script().arg("--turns"))?;
    let work = "NumPy's Cor-CFD with 1,000 resamples, over ours";
    targets.add(&format!("{work} in closed form"), closed, Target::AtLeast(300.0));
    targets.add(&format!("{work} with 1,000 resamples"), resampled, Target::AtLeast(6.0));
    let work = "Our derivative from Python at budget 2,000, over numdifftools";
    targets.add(work, seconds("corcfd") / seconds("numdifftools"), Target::AtMost(1.0));
    let rivals = [("Py-BOBYQA", 10.0), ("pycma", 1.0), ("pycma", 20.0), ("pycma", 20.0)];
    for (size, (peer, least)) in SIZES.into_iter().zip(rivals) {
        let work = format!("{peer}'s own time over our optimiser's, {}", label(size));
        targets.add(&work, own(peer, size) / own("corcfd", size), Target::AtLeast(least));
    }
    Ok(format!("{table}\n{targets}"))
}

/// NumPy's time over ours, in closed form and with resamples. The two take turns, so that a drift
/// in the machine's speed meets both alike.
fn gains_over_numpy(script: &mut Command) -> Result<[f64; 2]> {
    let mut peer = Piped::start(script)?;
    let mut times = peer.output.by_ref().lines();
    let (mut closed, mut resampled) = (Vec::new(), Vec::new());
    for _ in 0..200 {
        peer.input.write_all(b"\n")?;
        let numpy: f64 = times.next().context("the NumPy version broke off")??.parse()?;
        closed.push(numpy / cor_cfd_seconds(CorCfd::new(1_000), 500)?);
        resampled.push(numpy / cor_cfd_seconds(CorCfd::new(1_000).resamples(1_000), 11)?);
    }
    Ok([closed, resampled].map(|ratios| quantile(&ratios, 0.5)))
}

/// The median time of a derivative of the polynomial.
fn cor_cfd_seconds(method: CorCfd, runs: u64) -> Result<f64> {
    let time = |seed| {
        let started = Instant::now();
        black_box(method.clone().seed(seed).gradient(&Polynomial, &[0.0])?);
        Ok(started.elapsed().as_secs_f64())
    };
    Ok(quantile(&(0..runs).map(time).collect::<Result<Vec<_>>>()?, 0.5))
}
