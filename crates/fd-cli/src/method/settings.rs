//! The methods' names and settings, from flags or from a journal's header.

use std::collections::BTreeMap;
use std::fmt;

use clap::{Args, ValueEnum};

use super::Task;
use crate::error::{Error, refuse};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum Method {
    #[default]
    Adaptive,
    CorCfd,
    TraCfd,
    OptCfd,
    EmCfd,
    BootCfd,
    Spsa,
    KieferWolfowitz,
}

impl Method {
    pub(crate) fn can_do(self, task: Task) -> bool {
        self.flags(task).is_some()
    }

    /// The flags that this method takes for `task`. `None` if it cannot do the task.
    fn flags(self, task: Task) -> Option<Vec<&'static str>> {
        const PILOTS: &[&str] =
            &["perturbations", "pilot-fraction", "resamples", "unweighted", "scale"];
        const SEARCH: &[&str] = &["noise", "memory"];
        let optimizes = task.goal().is_some();
        Some(match (self, task) {
            (Self::Adaptive, _) => vec!["tolerance"],
            (Self::CorCfd | Self::BootCfd, Task::Gradient) => PILOTS.to_vec(),
            (Self::EmCfd, Task::Gradient) => vec!["pilot-fraction", "scale"],
            (Self::TraCfd, Task::Gradient) => vec!["step", "bias-constant", "noise"],
            (Self::OptCfd, Task::Gradient) => vec!["bias-constant", "noise"],
            (Self::CorCfd, _) if optimizes => [PILOTS, SEARCH].concat(),
            (Self::TraCfd, _) if optimizes => [&["step"], SEARCH].concat(),
            (Self::Spsa | Self::KieferWolfowitz, _) if optimizes => vec!["gains"],
            _ => return None,
        })
    }

    /// The names of the methods whose flags for `task` pass `test`.
    fn those(task: Task, test: impl Fn(Vec<&str>) -> bool) -> Vec<String> {
        let methods = Self::value_variants().iter();
        methods
            .filter(|method| method.flags(task).is_some_and(&test))
            .map(Self::to_string)
            .collect()
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
    }
}

#[derive(Debug, Clone, Default, Args)]
pub(crate) struct Settings {
    /// adaptive: stop early, once every half-width, or the gain that is left, is below this
    #[arg(long, value_name = "X")]
    pub(super) tolerance: Option<f64>,
    /// cor-cfd, boot-cfd: the number K of pilot steps [default: 10, or 5 to optimise]
    #[arg(long, value_name = "K")]
    pub(super) perturbations: Option<usize>,
    /// cor-cfd, boot-cfd, em-cfd: the pilots' share r of the budget [default: 1 for cor-cfd, or 0.1]
    #[arg(long, value_name = "R")]
    pub(super) pilot_fraction: Option<f64>,
    /// cor-cfd, boot-cfd: draw I bootstrap resamples [default: their limit, in closed form]
    #[arg(long, value_name = "I")]
    pub(super) resamples: Option<usize>,
    /// cor-cfd, boot-cfd: fit the pilots without weights
    #[arg(long)]
    pub(super) unweighted: bool,
    /// cor-cfd, boot-cfd, em-cfd: how far parameters typically move; one number, or one each
    /// [default: 1]
    #[arg(long, value_name = "X,...", value_delimiter = ',')]
    pub(super) scale: Vec<f64>,
    /// tra-cfd: the step [default: the best for the bias constant and the noise]
    #[arg(long, value_name = "H")]
    pub(super) step: Option<f64>,
    /// tra-cfd, opt-cfd: B, a sixth of the third derivative; opt-cfd takes one for each parameter
    #[arg(long, value_name = "B,...", value_delimiter = ',', allow_hyphen_values = true)]
    pub(super) bias_constant: Vec<f64>,
    /// tra-cfd, opt-cfd, and cor-cfd to optimise: the standard deviation of one output
    #[arg(long, value_name = "SIGMA")]
    pub(super) noise: Option<f64>,
    /// cor-cfd, tra-cfd to optimise: how many steps L-BFGS remembers [default: 10]
    #[arg(long, value_name = "N")]
    pub(super) memory: Option<usize>,
    /// spsa, kiefer-wolfowitz: the scales of the moves and of the differences [default: 1,1]
    #[arg(long, value_name = "A,C", value_delimiter = ',')]
    pub(super) gains: Vec<f64>,
    /// All that a journal recorded, with the settings that only the Rust crates have.
    #[arg(skip)]
    recorded: BTreeMap<String, Vec<f64>>,
}

impl Settings {
    pub(crate) fn of_journal(recorded: &BTreeMap<String, Vec<f64>>) -> Self {
        let list = |name: &str| recorded.get(name).cloned().unwrap_or_default();
        let one = |name| list(name).first().copied();
        let whole = |name| one(name).map(|value| value as usize);
        Self {
            tolerance: one("tolerance"),
            perturbations: whole("perturbations"),
            pilot_fraction: one("pilot-fraction"),
            resamples: whole("resamples"),
            unweighted: one("unweighted").is_some(),
            scale: list("scale"),
            step: one("step"),
            bias_constant: list("bias-constant"),
            noise: one("noise"),
            memory: whole("memory"),
            gains: list("gains"),
            recorded: recorded.clone(),
        }
    }

    /// The numbers that a journal holds under `name`. Empty in a run from flags.
    pub(super) fn recorded(&self, name: &str) -> &[f64] {
        self.recorded.get(name).map_or(&[], Vec::as_slice)
    }

    /// Refuses a method that cannot do the task, and any flag that it would ignore or cannot use.
    pub(crate) fn check(&self, method: Method, task: Task, parameters: usize) -> Result<(), Error> {
        let Some(flags) = method.flags(task) else {
            let able = Method::those(task, |_| true).join(", ");
            refuse!("`{task}` has no method {method}: it has {able}");
        };
        if let Some(flag) = self.given().find(|flag| !flags.contains(flag)) {
            let owners = Method::those(task, |flags| flags.contains(&flag));
            if owners.is_empty() {
                refuse!("no method of `{task}` takes --{flag}: leave it out");
            }
            refuse!("{method} does not take --{flag}: give --method {}", owners.join(" or "));
        }
        if method == Method::OptCfd && (self.bias_constant.is_empty() || self.noise.is_none()) {
            refuse!("opt-cfd uses the model's true constants: give --bias-constant and --noise");
        }
        let constants = if method == Method::OptCfd { parameters } else { 1 };
        for (flag, found, counts) in [
            ("scale", self.scale.len(), [1, parameters]),
            ("bias-constant", self.bias_constant.len(), [constants; 2]),
            ("gains", self.gains.len(), [2; 2]),
        ] {
            if found > 0 && !counts.contains(&found) {
                refuse!(
                    "--{flag} needs {} here, with commas between, and has {found}",
                    crate::number::counted(counts[1] as u64, "number")
                );
            }
        }
        Ok(())
    }

    fn given(&self) -> impl Iterator<Item = &'static str> {
        [
            ("tolerance", self.tolerance.is_some()),
            ("perturbations", self.perturbations.is_some()),
            ("pilot-fraction", self.pilot_fraction.is_some()),
            ("resamples", self.resamples.is_some()),
            ("unweighted", self.unweighted),
            ("scale", !self.scale.is_empty()),
            ("step", self.step.is_some()),
            ("bias-constant", !self.bias_constant.is_empty()),
            ("noise", self.noise.is_some()),
            ("memory", self.memory.is_some()),
            ("gains", !self.gains.is_empty()),
        ]
        .into_iter()
        .filter_map(|(flag, is_given)| is_given.then_some(flag))
    }
}
