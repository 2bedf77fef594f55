//! Fits each simulator to many sets of data, and holds the intervals against the truth.

use anyhow::{Result, ensure};
use fd_core::Stream;
use fd_core::formula::Formula;
use fd_dfo::{Calibration, Fit, Sigma};
use fd_models::{FitCase, Told};
use rayon::prelude::*;

use super::exact::Exact;
use crate::bench::targets::{Target, Targets};
use crate::shell;
use crate::table::{Table, figure, geometric_mean, quantile};

/// How many sets of data are also fitted with the exact mean, which for some models is slow.
const COMPARED: u64 = 50;

/// How many new sets of data each fit's bands are held against.
const OBSERVED: usize = 5;

/// None of these is true of any case.
const FALSE: [&str; 6] =
    ["poor-fit", "unidentified", "not-converged", "no-noise", "two-clusters", "uneven-errors"];

/// One simulator, with or without shared seeds.
struct Tally {
    /// The share of intervals that hold the truth. A run that gave no answer holds nothing.
    coverage: f64,
    /// The same for a derived quantity.
    derived: f64,
    /// The geometric mean over the parameters of the median width over the exact mean's.
    width: f64,
    /// The share of runs with the warning of one of the kinds in [`FALSE`].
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
        "Derived",
        "Bands",
        "Forecast",
        "Width, shared",
        "Width, independent",
        "False warnings",
    ]);
    let (bar, mut all) = (shell::progress("fits", cases.len() as u64), Vec::new());
    let mut others = Vec::new();
    for case in &cases {
        let data: Vec<_> = (0..runs).map(|run| case.data(&mut Stream::new(run))).collect();
        let exact = Exact::new(case);
        let compared = data[..runs.min(COMPARED) as usize].par_iter();
        let widths = compared.map(|data| exact.widths(data)).collect::<Result<Vec<_>>>()?;
        let ((sigma, kind), quotient) = (sigma(case), ratio(case)?);
        let method = Calibration::new(effort * case.start().len() as u64)
            .bounds(case.bounds().to_vec())
            .derived("ratio", quotient.clone())
            .sigma(sigma);
        let [shared, own] = [true, false].map(|shares| {
            Tally::of(
                (case, &quotient),
                &fits(case, &method.clone().common_random_numbers(shares), &data),
                &widths,
            )
        });
        let [bands, forecast] = band_coverage(case, &method, &data);
        let derived = shared.derived.midpoint(own.derived);
        others.push([derived, bands, forecast]);
        let percent = |share: f64| format!("{:.1}%", 100.0 * share);
        table.row([
            case.name().to_owned(),
            case.start().len().to_string(),
            data[0].len().to_string(),
            kind.to_owned(),
            percent(shared.coverage),
            percent(own.coverage),
            percent(derived),
            percent(bands),
            percent(forecast),
            figure(shared.width),
            figure(own.width),
            percent((shared.alarms + own.alarms) / 2.0),
        ]);
        all.extend([shared, own]);
        bar.inc(1);
    }
    bar.finish_and_clear();
    Ok(format!("{table}\n{}", targets(&all, &others)))
}

pub(crate) fn sigma(case: &FitCase) -> (Sigma, &'static str) {
    match case.told() {
        Told::Nothing => (Sigma::Unknown, "unknown"),
        Told::Each(std_devs) => (Sigma::Each(std_devs), "each"),
        Told::Covariance(rows) => (Sigma::Covariance(rows), "covariance"),
        Told::OneRun => (Sigma::Model, "model"),
    }
}

/// The first parameter over the last, or the odds of a sole one.
fn ratio(case: &FitCase) -> Result<Formula> {
    let names: Vec<String> = (0..case.start().len()).map(|index| format!("x{index}")).collect();
    let below = if names.len() > 1 { &names[names.len() - 1] } else { "(1 - x0)" };
    Ok(Formula::new(
        &format!("x0 / {below}"),
        &Vec::from_iter(names.iter().map(String::as_str)),
        &[],
    )?)
}

/// The share of new observations that fall in the bands, where the last fifth of the data is
/// withheld: among the rest, and among those.
fn band_coverage(case: &FitCase, method: &Calibration, data: &[Vec<f64>]) -> [f64; 2] {
    let size = data[0].len();
    let seen = size - size.div_ceil(5);
    let cut = |data: &Vec<f64>| [&data[..seen], &vec![f64::NAN; size - seen]].concat();
    let fits = fits(case, method, &data.iter().map(cut).collect::<Vec<_>>());
    let mut rng = Stream::new(u64::MAX);
    [0..seen, seen..size].map(|outputs| {
        let mut held = 0;
        for fit in fits.iter().flatten().cycle().take(OBSERVED * fits.iter().flatten().count()) {
            let new = case.data(&mut rng);
            held += outputs
                .clone()
                .filter(|&k| (fit.band_low[k]..=fit.band_high[k]).contains(&new[k]))
                .count();
        }
        held as f64 / (OBSERVED * fits.len() * outputs.len()) as f64
    })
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
    fn of(
        (case, derived): (&FitCase, &Formula),
        fits: &[Option<Fit>],
        exact_widths: &[Vec<f64>],
    ) -> Self {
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
        let is_alarmed =
            |fit: &&Fit| fit.typed_warnings.iter().any(|it| FALSE.contains(&it.code()));
        let holds =
            |fit: &&Fit| (fit.derived[0].low..=fit.derived[0].high).contains(&derived.at(truth));
        Self {
            derived: answers().filter(holds).count() as f64 / fits.len() as f64,
            coverage: answers().map(held).sum::<usize>() as f64 / (fits.len() * truth.len()) as f64,
            width: geometric_mean((0..truth.len()).map(width)),
            alarms: answers().filter(is_alarmed).count() as f64 / fits.len() as f64,
        }
    }
}

fn targets(all: &[Tally], others: &[[f64; 3]]) -> Targets {
    let (coverages, widths) = (all.iter().map(|it| it.coverage), all.iter().map(|it| it.width));
    let mean = coverages.clone().sum::<f64>() / all.len() as f64;
    let mut targets = Targets::new();
    targets.add("Coverage of 95% intervals, over all", mean, Target::Between(0.93, 0.98));
    targets.add("The least coverage", coverages.fold(1.0, f64::min), Target::AtLeast(0.88));
    for (place, what) in ["derived quantities", "bands", "forecasts"].into_iter().enumerate() {
        let each = others.iter().map(|it| it[place]);
        let mean = each.clone().sum::<f64>() / others.len() as f64;
        targets.add(&format!("Coverage of {what}, over all"), mean, Target::AtLeast(0.93));
        targets.add(
            &format!("The least coverage of {what}"),
            each.fold(1.0, f64::min),
            Target::AtLeast(0.88),
        );
    }
    let work = "Width over the exact mean's";
    targets.add(&format!("{work}, over all"), geometric_mean(widths.clone()), Target::AtMost(1.15));
    targets.add(&format!("{work}, at worst"), widths.fold(0.0, f64::max), Target::AtMost(1.5));
    targets
}
