//! The one table of tasks, the methods that can do each, and the settings that they take.

use std::fmt;

use fd_dfo::Goal;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Task {
    /// Of one output.
    #[default]
    Gradient,
    Jacobian,
    Hessian,
    DirectionalDerivative,
    Minimize,
    Maximize,
    Fit,
    Compare,
    Screen,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum Method {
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

const PILOTS: &[&str] = &["perturbations", "pilot_fraction", "resamples", "scale", "unweighted"];
const LBFGS: &[&str] = &["noise", "memory"];

impl Task {
    pub const ALL: [Self; 9] = [
        Self::Gradient,
        Self::Jacobian,
        Self::Hessian,
        Self::DirectionalDerivative,
        Self::Minimize,
        Self::Maximize,
        Self::Fit,
        Self::Compare,
        Self::Screen,
    ];

    /// The methods that can do it, each with the fields of [`Settings`](crate::Settings) that a
    /// user may give it.
    pub fn methods(self) -> Vec<(Method, Vec<&'static str>)> {
        let adaptive = (Method::Adaptive, vec!["tolerance"]);
        match self {
            Self::Gradient => vec![
                adaptive,
                (Method::CorCfd, PILOTS.to_vec()),
                (Method::TraCfd, vec!["step", "bias_constant", "noise"]),
                (Method::OptCfd, vec!["bias_constant", "noise"]),
                (Method::EmCfd, vec!["pilot_fraction", "scale"]),
                (Method::BootCfd, PILOTS.to_vec()),
            ],
            Self::Jacobian | Self::Hessian | Self::DirectionalDerivative => vec![adaptive],
            Self::Fit => vec![(Method::Adaptive, vec!["tolerance", "log_scale", "global"])],
            Self::Compare => vec![(Method::Adaptive, vec!["goal", "optimize", "log_scale"])],
            Self::Screen => vec![(Method::Adaptive, vec!["log_scale"])],
            Self::Minimize | Self::Maximize => vec![
                (Method::Adaptive, vec!["tolerance", "log_scale", "global"]),
                (Method::CorCfd, [PILOTS, LBFGS].concat()),
                (Method::TraCfd, [&["step"], LBFGS].concat()),
                (Method::Spsa, vec!["gains"]),
                (Method::KieferWolfowitz, vec!["gains"]),
            ],
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|task| task.to_string() == name)
    }

    /// The method of this name, if it can do the task.
    pub fn method(self, name: &str) -> Option<Method> {
        self.methods().into_iter().map(|(method, _)| method).find(|it| it.to_string() == name)
    }

    /// The same task for all of a model's outputs, where `method` can serve several at once.
    #[must_use]
    pub fn widened(self, method: Method) -> Self {
        if (self, method) == (Self::Gradient, Method::Adaptive) { Self::Jacobian } else { self }
    }

    pub fn goal(self) -> Option<Goal> {
        match self {
            Self::Minimize => Some(Goal::Minimize),
            Self::Maximize => Some(Goal::Maximize),
            _ => None,
        }
    }
}

impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
