//! `cargo xtask bench speed`: runs the criterion benchmarks, and holds their ratios to the targets.

use std::process::Command;

use anyhow::{Context, Result, bail};
use fd_estimators::{CorCfd, Estimator};
use fd_models::Polynomial;

use crate::shell;
use crate::table::{Table, figure};

pub(super) fn run() -> Result<()> {
    shell::run(&mut shell::cargo("bench --workspace --bench speed"))?;
    let mut table = Table::new(["Work", "Measured", "Target"]);
    let ratio = median("cor-cfd/ours")? / median("cor-cfd/bare")?;
    table.row([
        "Cor-CFD, 1,000 pairs, over the bare loop of its evaluations",
        &figure(ratio),
        "≤ 1.15",
    ]);
    let memory = peak_memory("cor-cfd", 200_000_000)? / peak_memory("cor-cfd", 20_000)?;
    table.row(["Cor-CFD's peak memory at 10⁸ pairs over that at 10⁴", &figure(memory), "1"]);
    println!("{table}");
    Ok(())
}

/// A criterion benchmark's median time, in nanoseconds.
fn median(name: &str) -> Result<f64> {
    let path = shell::target().join("criterion").join(name).join("new/estimates.json");
    let text = std::fs::read_to_string(&path).with_context(|| format!("no result for {name}"))?;
    let estimates: serde_json::Value = serde_json::from_str(&text)?;
    estimates["median"]["point_estimate"].as_f64().context("criterion gave no median")
}

/// The peak memory in kilobytes of a process that makes one run.
fn peak_memory(method: &str, budget: u64) -> Result<f64> {
    let mut child = Command::new(std::env::current_exe()?);
    child.args(["bench", "peak-memory", method, &budget.to_string()]);
    Ok(shell::output(&mut child)?.trim().parse()?)
}

pub(super) fn print_peak_memory(method: &str, budget: u64) -> Result<()> {
    match method {
        "cor-cfd" => CorCfd::new(budget / 2).seed(1).gradient(&Polynomial, &[0.0])?,
        _ => bail!("there is no method {method}"),
    };
    // Only Linux tells. Elsewhere the table shows a dash.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find(|line| line.starts_with("VmHWM:"));
    println!("{}", line.and_then(|line| line.split_whitespace().nth(1)).unwrap_or("NaN"));
    Ok(())
}
