//! Fits each simulator to many sets of data, and holds the intervals against the truth.

use anyhow::{Result, ensure};
use fd_core::Stream;
use fd_dfo::{Calibration, Fit, Sigma};
use fd_models::{FitCase, Told};
use rayon::prelude::*;

use super::exact::Exact;
use crate::bench::targets::{Target, Targets};
use crate::shell;
use crate::table::{Table, figure, geometric_mean, quantile};

/// How many sets of data are also fitted with the exact mean, which for some models is slow.
const COMPARED: u64 = 50;

/// One simulator, with or without shared seeds.
struct Tally {
    /// The share of intervals that hold the truth. A run that gave no answer holds nothing.
    coverage: f64,
    /// The geometric mean over the parameters of the median width over the exact mean's.
    width: f64,
    /// The share of runs with the warning `poor-fit` or `unidentified`, neither of which is true.
    alarms: f64,
}

pub(super) fn run(only: &[String], runs: u64, effort: u64) -> Result<String> {
    let mut cases = FitCase::all();
    cases.retain(|case| only.is_empty() || only.iter().any(|name| name == case.name()));
    ensure!(!cases.is_empty() && runs > 0, "there is nothing to fit: check --only and --runs");
    let mut table = Table::new([
        "Simulator",
        "d",
        "Data",
        "`sigma`",
        "Covered, shared seeds",
        "Covered, independent",
        "Width, shared",
        "Width, independent",
        "False warnings",
    ]);
    let (bar, mut all) = (shell::progress("fits", cases.len() as u64), Vec::new());
    for case in &cases {
        let data: Vec<_> = (0..runs).map(|run| case.data(&mut Stream::new(run))).collect();
        let exact = Exact::new(case);
        let compared = data[..runs.min(COMPARED) as usize].par_iter();
        let widths = compared.map(|data| exact.widths(data)).collect::<Result<Vec<_>>>()?;
        let (sigma, kind) = sigma(case);
        let method = Calibration::new(effort * case.start().len() as u64)
            .bounds(case.bounds().to_vec())
            .sigma(sigma);
        let [shared, own] = [true, false].map(|shares| {
            Tally::of(
                case,
                &fits(case, &method.clone().common_random_numbers(shares), &data),
                &widths,
            )
        });
        let percent = |share: f64| format!("{:.1}%", 100.0 * share);
        table.row([
            case.name().to_owned(),
            case.start().len().to_string(),
            data[0].len().to_string(),
            kind.to_owned(),
            percent(shared.coverage),
            percent(own.coverage),
            figure(shared.width),
            figure(own.width),
            percent((shared.alarms + own.alarms) / 2.0),
        ]);
        all.extend([shared, own]);
        bar.inc(1);
    }
    bar.finish_and_clear();
    Ok(format!("{table}\n{}", targets(&all)))
}

pub(crate) fn sigma(case: &FitCase) -> (Sigma, &'static str) {
    match case.told() {
        Told::Nothing => (Sigma::Unknown, "unknown"),
        Told::Each(std_devs) => (Sigma::Each(std_devs), "each"),
        Told::Covariance(rows) => (Sigma::Covariance(rows), "covariance"),
        Told::OneRun => (Sigma::Model, "model"),
    }
}

/// The fit's seeds are apart from the data's.
fn fits(case: &FitCase, method: &Calibration, data: &[Vec<f64>]) -> Vec<Option<Fit>> {
    let fit = |(run, data): (usize, &Vec<f64>)| {
        let fit = method.clone().seed(1_000_000 + run as u64).fit(case, case.start(), data);
        fit.inspect_err(|error| eprintln!("{}, run {run}: {error}", case.name())).ok()
    };
    data.par_iter().enumerate().with_max_len(1).map(fit).collect()
}

impl Tally {
    fn of(case: &FitCase, fits: &[Option<Fit>], exact_widths: &[Vec<f64>]) -> Self {
        let (truth, answers) = (case.truth(), || fits.iter().flatten());
        let held = |fit: &Fit| {
            (0..truth.len()).filter(|&it| (fit.low[it]..=fit.high[it]).contains(&truth[it])).count()
        };
        let width = |index: usize| {
            let ratio = |(fit, exact): (&Option<Fit>, &Vec<f64>)| {
                fit.as_ref()
                    .map_or(f64::INFINITY, |it| (it.high[index] - it.low[index]) / exact[index])
            };
            quantile(&fits.iter().zip(exact_widths).map(ratio).collect::<Vec<_>>(), 0.5)
        };
        let is_alarmed = |fit: &&Fit| {
            fit.typed_warnings.iter().any(|it| ["poor-fit", "unidentified"].contains(&it.code()))
        };
        Self {
            coverage: answers().map(held).sum::<usize>() as f64 / (fits.len() * truth.len()) as f64,
            width: geometric_mean((0..truth.len()).map(width)),
            alarms: answers().filter(is_alarmed).count() as f64 / fits.len() as f64,
        }
    }
}

fn targets(all: &[Tally]) -> Targets {
    let (coverages, widths) = (all.iter().map(|it| it.coverage), all.iter().map(|it| it.width));
    let mean = coverages.clone().sum::<f64>() / all.len() as f64;
    let mut targets = Targets::new();
    targets.add("Coverage of 95% intervals, over all", mean, Target::Between(0.93, 0.98));
    targets.add("The least coverage", coverages.fold(1.0, f64::min), Target::AtLeast(0.88));
    let work = "Width over the exact mean's";
    targets.add(&format!("{work}, over all"), geometric_mean(widths.clone()), Target::AtMost(1.3));
    targets.add(&format!("{work}, at worst"), widths.fold(0.0, f64::max), Target::AtMost(1.3));
    targets
}
