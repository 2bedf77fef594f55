//! `cargo xtask bench ablate`: what each tuning constant and rule is worth, beside the noise of
//! the measure.

mod screen;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use anyhow::{Result, ensure};
use fd_core::Moments;
use fd_core::tuning::{CAN_CHANGE, Constant, Sort};

use self::screen::{Change, groups, screen};
use crate::shell;
use crate::table::{Table, figure};

/// Fewer runs of each case would leave the noise unknown.
const LEAST_RUNS: u64 = 4;

/// A number is multiplied and divided by this.
const FACTOR: f64 = 2.0;

/// A change counts from this many standard errors. Chance alone passes it in about one measure of 2,000.
const CLEAR: f64 = 4.0;

/// A change in a measure that is too small to matter, however sure it is.
const TRIFLING: f64 = 0.005;

/// A method whose constants are judged.
pub(super) struct Subject {
    pub(super) constants: Vec<&'static Constant>,
    /// The names of what is measured.
    pub(super) measures: Vec<String>,
    /// How many trials make up this many runs of each case.
    pub(super) trials: fn(u64) -> u64,
    /// A trial runs one of this many slices of the cases, and the slices take turns.
    pub(super) slices: usize,
    /// Each measure in the trial with this number, as a logarithm or a share of runs. Lower is better.
    pub(super) losses: Box<dyn Fn(u64) -> Vec<f64>>,
}

/// Tells by its name whether a suite is wanted.
pub(super) type Filter<'a> = &'a dyn Fn(&str) -> bool;

/// A method's name, and what prepares its suites.
pub(super) type Method = (&'static str, fn(Filter<'_>) -> Subject);

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Kind {
    /// Switch each rule off
    Rules,
    /// Halve and double each number
    Numbers,
}

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// Only this method
    #[arg(long)]
    method: Option<String>,
    /// Only the suites whose names contain this, such as seeded or 25·d. It may be repeated
    #[arg(long)]
    suite: Vec<String>,
    /// Only the constants whose names contain one of these
    constants: Vec<String>,
    /// Only one kind of change. Large effects blur small ones in their group, so each is sharper alone
    #[arg(long)]
    only: Option<Kind>,
    /// Runs for each case and each change
    #[arg(long, default_value_t = 24, value_parser = clap::value_parser!(u64).range(LEAST_RUNS..))]
    runs: u64,
    /// How many changes are made at once, and told apart by regression. With 1 each is made in turn,
    /// which also shows the ones that change nothing at all [default: 10, and 1 with --only rules]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    together: Option<u16>,
}

impl Arguments {
    /// Most rules leave most runs as they were, so alone they are measured far more sharply.
    fn together(&self) -> usize {
        self.together.unwrap_or(if self.only == Some(Kind::Rules) { 1 } else { 10 }).into()
    }
}

pub(super) fn run(arguments: &Arguments, methods: &[Method]) -> Result<()> {
    if !CAN_CHANGE {
        // In this build the constants are compiled in.
        return shell::again_with("ablation");
    }
    let is_chosen = |name: &str| arguments.method.as_ref().is_none_or(|method| method == name);
    let names: Vec<_> = methods.iter().map(|(name, _)| *name).collect();
    ensure!(names.iter().any(|name| is_chosen(name)), "the methods are {}", names.join(", "));
    for (name, subject) in methods.iter().filter(|(name, _)| is_chosen(name)) {
        let words = &arguments.suite;
        let subject = subject(&|name| words.is_empty() || words.iter().any(|it| name.contains(it)));
        ensure!(!subject.measures.is_empty(), "the {name} has no such suite: choose a --method");
        let table = judge(name, &subject, arguments);
        println!("{table}");
        table.save_csv(&shell::target().join(format!("ablation-{name}.csv")))?;
    }
    Ok(())
}

/// One row for each change, with the measure that it moves most clearly each way.
fn judge(method: &str, subject: &Subject, arguments: &Arguments) -> Table {
    let is_chosen = |constant: &&&Constant| {
        let words = &arguments.constants;
        words.is_empty() || words.iter().any(|word| constant.name.contains(&word.to_uppercase()))
    };
    let chosen: Vec<_> = subject.constants.iter().filter(is_chosen).collect();
    println!("{method}: {} of {} constants\n", chosen.len(), subject.constants.len());

    let tried = |(constant, one): (usize, &&&Constant)| {
        alternatives(one, arguments.only).into_iter().map(move |value| Change { constant, value })
    };
    let measure = |trial, made: &[Change]| {
        made.iter().for_each(|change| chosen[change.constant].set(Some(change.value)));
        let losses = catch_unwind(AssertUnwindSafe(|| (subject.losses)(trial)));
        made.iter().for_each(|change| chosen[change.constant].set(None));
        losses
    };
    // Half of a factor above 1, say, makes no sense to the method.
    let all: Vec<Change> = chosen.iter().enumerate().flat_map(tried).collect();
    let (mut changes, mut senseless) = (Vec::new(), Vec::new());
    for group in groups(&all, arguments.together(), 0) {
        let group: Vec<Change> = group.into_iter().map(|number| all[number]).collect();
        let works = measure(0, &group).is_ok();
        for one in group {
            let works = works || measure(0, &[one]).is_ok();
            if works { &mut changes } else { &mut senseless }.push(one);
        }
    }
    changes.sort_by(|a, b| a.constant.cmp(&b.constant).then(a.value.total_cmp(&b.value)));
    let trials = (subject.trials)(arguments.runs);
    let bar = shell::progress(method, trials);
    let effects = screen(&changes, arguments.together(), trials, |trial, made| {
        bar.set_position(trial);
        measure(trial, made).unwrap_or_else(|panic| resume_unwind(panic))
    });
    bar.finish_and_clear();

    let mut table = Table::new(["Constant", "Value", "Tried", "Worse", "Better", "Verdict"]);
    let mut row = |change: &Change, [worse, better, verdict]: [&str; 3]| {
        let Constant { name, value, off, .. } = chosen[change.constant];
        let tried = if *off == Some(change.value) { "off".into() } else { figure(change.value) };
        table.row([*name, &figure(*value), &tried, worse, better, verdict]);
    };
    senseless.iter().for_each(|change| row(change, ["", "", "breaks the method"]));
    for (change, effects) in changes.iter().zip(effects) {
        let effects = effects.iter().map(|values| Effect::of(values, subject.slices));
        let effects: Vec<_> = subject.measures.iter().map(String::as_str).zip(effects).collect();
        let [(worse, costs), (better, gains)] = [1.0, -1.0].map(|sign| clearest(&effects, sign));
        let verdict = match (costs, gains) {
            (true, true) => "a trade",
            (true, false) => "pays",
            (false, true) => "the change is better",
            _ if worse.is_empty() && better.is_empty() => "no effect",
            (false, false) => "within the noise",
        };
        row(change, [&worse, &better, verdict]);
    }
    table
}

fn alternatives(constant: &Constant, only: Option<Kind>) -> Vec<f64> {
    let scaled = [constant.value / FACTOR, constant.value * FACTOR];
    let (mut numbers, off) = match constant.sort {
        Sort::Rule => (Vec::new(), Some(1.0 - constant.value)),
        Sort::Whole => (scaled.map(f64::ceil).to_vec(), constant.off),
        Sort::Real => (scaled.to_vec(), constant.off),
    };
    numbers.retain(|value| *value != constant.value && Some(*value) != off);
    match only {
        Some(Kind::Rules) => Vec::from_iter(off),
        Some(Kind::Numbers) => numbers,
        None => numbers.into_iter().chain(off).collect(),
    }
}

/// What a change adds to one measure.
#[derive(Debug, Clone, Copy)]
struct Effect {
    mean: f64,
    std_error: f64,
}

impl Effect {
    /// From one value for each trial. That a change matters in some slices alone is no noise.
    fn of(values: &[f64], slices: usize) -> Self {
        let slice = |first| values.iter().skip(first).step_by(slices).copied().collect::<Moments>();
        let variance: f64 = (0..slices).map(|first| slice(first).std_error().powi(2)).sum();
        Self { mean: Moments::of(values).mean(), std_error: variance.sqrt() / slices as f64 }
    }
}

/// The change with this sign that stands out most from its noise, in words, and whether it counts.
fn clearest(changes: &[(&str, Effect)], sign: f64) -> (String, bool) {
    let score = |change: &Effect| sign * change.mean / change.std_error.max(TRIFLING / CLEAR);
    let best = changes.iter().max_by(|a, b| score(&a.1).total_cmp(&score(&b.1)));
    best.filter(|(_, change)| score(change) > 0.0).map_or_else(
        Default::default,
        |(name, change)| {
            let (percent, noise) = (100.0 * change.mean.exp_m1(), 100.0 * change.std_error);
            (format!("{percent:+.1}% ± {noise:.1} ({name})"), score(change) > CLEAR)
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_between_slices_is_no_noise() {
        let effect = Effect::of(&[0.0, 7.0, 0.0, 9.0], 2);
        assert_eq!((effect.mean, effect.std_error), (4.0, 0.5));
    }

    #[test]
    fn a_change_counts_only_where_it_is_clear_and_not_trifling() {
        let changes = [
            ("noisy", Effect::of(&[0.5, -0.1, 0.2], 1)),
            ("sure", Effect::of(&[0.09, 0.1, 0.11], 1)),
            ("trifling", Effect::of(&[-0.001; 3], 1)),
        ];
        assert_eq!(clearest(&changes, 1.0), ("+10.5% ± 0.6 (sure)".to_owned(), true));
        assert_eq!(clearest(&changes, -1.0), ("-0.1% ± 0.0 (trifling)".to_owned(), false));
    }
}
