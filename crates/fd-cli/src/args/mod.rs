//! The commands and their flags.

mod examples;
mod fit;
mod studies;
mod values;

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::PossibleValuesParser;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Args, Parser, Subcommand};
use fd_run::{Method, Settings};
use regex::Regex;

pub(crate) use self::fit::{DataCall, SigmaFlag};
pub(crate) use self::studies::{GoalFlag, ScenarioCall, SheetCall};
pub(crate) use self::values::{Bounds, Param};
use crate::builtin;
use crate::table::Decimal;

/// Derivatives and optimisation of noisy simulations, with honest error bars
#[derive(Debug, Parser)]
#[command(name = "corcfd", version, after_help = examples::OVERVIEW)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

impl Cli {
    /// A stray word is most often a simulator that lacks its `--`, which clap cannot know.
    pub(crate) fn parse_or_exit() -> Self {
        Self::try_parse().unwrap_or_else(|mut error| {
            let word = error.get(ContextKind::InvalidArg).map(ContextValue::to_string);
            let takes_command = error
                .get(ContextKind::Usage)
                .is_some_and(|usage| usage.to_string().contains("[-- "));
            if error.kind() == ErrorKind::UnknownArgument
                && takes_command
                && let Some(word) = word.filter(|word| !word.starts_with('-'))
            {
                let tip = format!("to run it as the simulator, put -- before it: -- {word} ...");
                error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
            }
            error.exit()
        })
    }
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Estimate how each output's mean changes with each parameter
    #[command(after_help = examples::GRADIENT)]
    Gradient(RunCall),
    /// Estimate the second derivatives of an output's mean
    #[command(after_help = examples::HESSIAN)]
    Hessian(RunCall),
    /// Find the parameters that give an output its least mean
    #[command(after_help = examples::MINIMIZE)]
    Minimize(RunCall),
    /// Find the parameters that give an output its greatest mean
    #[command(after_help = examples::MAXIMIZE)]
    Maximize(RunCall),
    /// Find the parameters whose mean outputs are nearest to data, with their errors
    #[command(after_help = examples::FIT, mut_args = fit::reworded)]
    Fit {
        #[command(flatten)]
        run: RunCall,
        #[command(flatten, next_help_heading = "The data")]
        data: DataCall,
    },
    /// Measure scenarios on the same seeds, and find the best
    #[command(after_help = examples::COMPARE, mut_args = studies::for_comparing)]
    Compare {
        #[command(flatten)]
        run: RunCall,
        #[command(flatten, next_help_heading = "The scenarios")]
        scenarios: ScenarioCall,
        #[command(flatten, next_help_heading = "The table")]
        sheet: SheetCall,
    },
    /// Find which parameters matter anywhere within their bounds
    #[command(after_help = examples::SCREEN, mut_args = studies::for_screening)]
    Screen {
        #[command(flatten)]
        run: RunCall,
        #[command(flatten, next_help_heading = "The table")]
        sheet: SheetCall,
    },
    /// Estimate derivatives from a table of runs already made
    #[command(after_help = examples::ANALYZE)]
    Analyze(AnalyzeCall),
    /// Show a journal's answer again, without running the model
    #[command(after_help = examples::REPORT)]
    Report(ReportCall),
    /// List the built-in simulators
    Models {
        /// Print one JSON object in place of the table
        #[arg(long)]
        json: bool,
    },
    /// Print a completion script for a shell
    #[command(after_help = examples::COMPLETIONS)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub(crate) struct RunCall {
    /// A parameter and its value, once for each
    #[arg(short, long = "param", value_name = "NAME=VALUE")]
    pub(crate) params: Vec<Param>,
    /// Limits that a parameter never leaves. Either may be empty, and equal ones fix it
    #[arg(short, long, value_name = "NAME=LOW:HIGH")]
    pub(crate) bounds: Vec<Bounds>,
    /// An input that is drawn for each run, such as 'load=normal(1000, 100)' or 'z=normal(0, 1)[12]'
    #[arg(long, value_name = "NAME=DISTRIBUTION", value_parser = values::uncertain)]
    #[arg(conflicts_with = "model")]
    pub(crate) uncertain: Vec<(String, String)>,
    /// To optimise: move this parameter by factors, once for each
    #[arg(long = "log", value_name = "NAME")]
    pub(crate) log_scale: Vec<String>,
    /// A built-in simulator, in place of a command
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(builtin::names()))]
    #[arg(hide_possible_values = true, conflicts_with = "ProgramCall")]
    pub(crate) model: Option<String>,
    /// The output to use, or a formula such as 'quantile(wait, 0.95)'. A gradient can take several
    #[arg(short, long = "output", value_name = "NAME", allow_hyphen_values = true)]
    pub(crate) outputs: Vec<String>,
    /// A constraint on the optimum, such as 'a + b <= 1' or 'prob(wait > 20) <= 0.2', once for each
    #[arg(long, value_name = "CONSTRAINT", allow_hyphen_values = true)]
    pub(crate) subject_to: Vec<String>,
    /// A parameter that is a whole number, once for each
    #[arg(long, value_name = "NAME")]
    pub(crate) integer: Vec<String>,
    /// The most evaluations to make, in all [default: 1000 per parameter]
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub(crate) budget: Option<u64>,
    /// Plan to end within this time, with the final estimate made: 90s, 10m or 2h
    #[arg(long, value_name = "SECONDS", value_parser = values::duration)]
    pub(crate) time_limit: Option<Duration>,
    /// How many evaluations run at once. In rounds, the answer does not depend on it
    #[arg(short, long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=4_096))]
    pub(crate) jobs: u16,
    /// Give a free job a new evaluation at once. The answer then depends on the order in which they end
    #[arg(long)]
    pub(crate) asynchronous: bool,
    /// The seed of the whole run [default: the journal's, or else drawn and reported]
    #[arg(long, value_name = "N")]
    pub(crate) seed: Option<u64>,
    /// The largest {seed} that the simulator accepts [default: 2147483647]
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub(crate) seed_limit: Option<u64>,
    /// Keep each evaluation in this file, and resume from it
    #[arg(long, value_name = "FILE")]
    pub(crate) journal: Option<PathBuf>,
    /// Make the journal's failed evaluations again, in place of replaying them
    #[arg(long, requires = "journal")]
    pub(crate) retry_failed: bool,
    /// Start from the runs in another journal of this simulator, at no cost. Once for each
    #[arg(long, value_name = "FILE")]
    pub(crate) reuse: Vec<PathBuf>,
    /// The level of intervals
    #[arg(long, value_name = "P", default_value_t = 0.95, value_parser = values::level)]
    pub(crate) level: f64,
    #[command(flatten)]
    pub(crate) show: ShowCall,

    #[command(flatten, next_help_heading = "Running a command")]
    pub(crate) program: ProgramCall,

    /// The method [default: adaptive]
    #[arg(long, value_name = "NAME", help_heading = "Methods")]
    pub(crate) method: Option<Method>,
    /// Give compared points the same seeds [default for adaptive]
    #[arg(long, overrides_with = "no_common_random_numbers", help_heading = "Methods")]
    common_random_numbers: bool,
    /// Give every evaluation a seed of its own [default for the others]
    #[arg(long, help_heading = "Methods")]
    no_common_random_numbers: bool,
    #[command(flatten, next_help_heading = "Methods")]
    pub(crate) settings: Settings,
}

impl RunCall {
    /// The files that it reads, or keeps its evaluations in.
    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.journal.iter().chain(&self.reuse).chain(&self.program.templates)
    }

    /// `None` leaves the choice to the method.
    pub(crate) fn common_random_numbers(&self) -> Option<bool> {
        let share = self.common_random_numbers;
        (share || self.no_common_random_numbers).then_some(share)
    }
}

#[derive(Debug, Args)]
pub(crate) struct ProgramCall {
    /// The simulator, run with no shell. {NAME} and {seed} are replaced in its arguments, and its
    /// last line is a number or a JSON object
    #[arg(last = true, value_name = "COMMAND")]
    pub(crate) command: Vec<String>,
    /// Pick the output from other text: the last match's group. Named groups are named outputs
    #[arg(long = "pattern", value_name = "REGEX")]
    pub(crate) patterns: Vec<Regex>,
    /// Copy this file, with {NAME}, {NAME:10.4f} and {seed} replaced, to a scratch folder where the command runs
    #[arg(long = "template", value_name = "FILE")]
    pub(crate) templates: Vec<PathBuf>,
    /// Read the output from this file, which the command writes in its scratch folder
    #[arg(long, value_name = "FILE")]
    pub(crate) result: Option<PathBuf>,
    /// Keep one process per job alive: it reads a JSON object per line, and answers with a line
    #[arg(long, conflicts_with_all = ["templates", "result"])]
    pub(crate) stream: bool,
    /// The streaming command takes all its randomness from each request's "seed"
    #[arg(long, requires = "stream")]
    pub(crate) seeded: bool,
    /// Add an "id" to each request, and take only a JSON object that repeats it as the answer
    #[arg(long, requires = "stream", conflicts_with = "patterns")]
    pub(crate) request_ids: bool,
    /// End an evaluation that takes longer, and count it as failed: 30, 1.5s, 500ms, 10m or 2h
    #[arg(long, value_name = "SECONDS", value_parser = values::duration)]
    pub(crate) timeout: Option<Duration>,
    /// Try an evaluation that crashed or timed out up to N more times, with the same seed
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(0..=1_000))]
    pub(crate) retries: Option<u16>,
}

#[derive(Debug, Args)]
pub(crate) struct ShowCall {
    /// Print one JSON object in place of the table
    #[arg(long)]
    pub(crate) json: bool,
    /// Also write a self-contained page with plots
    #[arg(long, value_name = "FILE")]
    pub(crate) html: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub(crate) struct AnalyzeCall {
    /// A table with a header row (CSV or TSV), or a journal. With -, standard input
    pub(crate) file: PathBuf,
    /// A parameter's column, and the value to take the derivative at [default for a journal: its
    /// point]
    #[arg(short, long = "param", value_name = "NAME=VALUE")]
    pub(crate) params: Vec<Param>,
    /// An output's column, once for each [default: the only other column]
    #[arg(short, long = "output", value_name = "NAME")]
    pub(crate) outputs: Vec<String>,
    /// The column that pairs rows which shared their random numbers [default: seed, if it is there]
    #[arg(long, value_name = "NAME")]
    pub(crate) seed_column: Option<String>,
    /// The decimal mark, for a table whose numbers leave it open
    #[arg(long, value_name = "MARK")]
    pub(crate) decimal: Option<Decimal>,
    /// The level of intervals
    #[arg(long, value_name = "P", default_value_t = 0.95, value_parser = values::level)]
    pub(crate) level: f64,
    #[command(flatten)]
    pub(crate) show: ShowCall,
}

#[derive(Debug, Args)]
pub(crate) struct ReportCall {
    /// A journal from the command, Python or Rust. Its run may be unfinished, or still going
    pub(crate) journal: PathBuf,
    #[command(flatten)]
    pub(crate) show: ShowCall,
}
