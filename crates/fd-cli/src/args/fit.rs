//! The flags that only `fit` has.

use std::path::PathBuf;
use std::str::FromStr;

use clap::{Arg, Args};

use super::values;
use crate::number;
use crate::table::Decimal;

#[derive(Debug, Args)]
pub(crate) struct DataCall {
    /// The table that holds the data (CSV or TSV). With -, standard input
    #[arg(long, value_name = "FILE")]
    pub(crate) data: PathBuf,
    /// A column of data, once for each [default: the only column of numbers, or the only row]
    #[arg(long = "column", value_name = "NAME")]
    pub(crate) columns: Vec<String>,
    /// The data's own error: a standard deviation, 0 for exact targets, the file of their covariance
    /// matrix, or `model` for data like one run [default: equal, and found from the residuals]
    #[arg(long, value_name = "X|FILE|model", allow_negative_numbers = true)]
    pub(crate) sigma: Option<SigmaFlag>,
    /// The column of each datum's standard deviation, once for each --column
    #[arg(long = "sigma-column", value_name = "NAME", conflicts_with = "sigma")]
    pub(crate) sigma_columns: Vec<String>,
    /// The decimal mark, for a table whose numbers leave it open
    #[arg(long, value_name = "MARK")]
    pub(crate) decimal: Option<Decimal>,
    /// What was known of a parameter before, such as 'gamma=lognormal(-0.7, 0.2)', once for each
    #[arg(long = "prior", value_name = "NAME=DISTRIBUTION", value_parser = values::uncertain)]
    pub(crate) priors: Vec<(String, String)>,
    /// A formula in the parameters to estimate too, such as 'R0=beta / gamma', once for each
    #[arg(long = "derive", value_name = "NAME=FORMULA", value_parser = derived)]
    pub(crate) derived: Vec<(String, String)>,
    /// Also write 1,000 plausible sets of parameters, as CSV
    #[arg(long, value_name = "FILE")]
    pub(crate) draws: Option<PathBuf>,
}

fn derived(text: &str) -> Result<(String, String), String> {
    values::uncertain(text).map_err(|_| "write NAME=FORMULA, as in 'R0=beta / gamma'".to_owned())
}

#[derive(Debug, Clone)]
pub(crate) enum SigmaFlag {
    Common(f64),
    Model,
    Covariance(PathBuf),
}

impl FromStr for SigmaFlag {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match number::parse(text) {
            Some(value) if value >= 0.0 && value.is_finite() => Ok(Self::Common(value)),
            Some(_) => {
                Err("a standard deviation must be positive and finite, or 0 for exact targets"
                    .to_owned())
            }
            None if text.eq_ignore_ascii_case("model") => Ok(Self::Model),
            None if PathBuf::from(text).exists() => Ok(Self::Covariance(text.into())),
            None => Err("give a number, `model`, or a file that exists. For a column of the \
                         data's table, give --sigma-column"
                .to_owned()),
        }
    }
}

/// Words the flags that all runs share for a fit, and hides those that it refuses.
pub(super) fn reworded(flag: Arg) -> Arg {
    let is_of_methods = flag.get_help_heading() == Some("Methods");
    match flag.get_id().as_str() {
        "outputs" => flag.help("The JSON field for each --column [default: the column's name]"),
        "command" => flag.help(
            "The simulator, run with no shell. {NAME} and {seed} are replaced in its arguments, \
             and its last line is a row of numbers, a JSON array or a JSON object",
        ),
        "tolerance" => flag.help("Stop early, once the sum of squares can fall by less than this"),
        "common_random_numbers" => flag.help("Give compared points the same seeds [default]"),
        "no_common_random_numbers" => flag.help("Give every evaluation a seed of its own"),
        "log_scale" => flag.help("Move this parameter by factors, once for each"),
        "subject_to" => {
            flag.help("A constraint on the parameters, such as 'a + b <= 1', once for each")
        }
        "global" => flag.help("Look through the whole of the bounds"),
        "model" => flag.hide(true),
        _ => flag.hide(is_of_methods),
    }
}
