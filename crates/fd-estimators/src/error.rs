//! Why an estimator gave no answer.

/// A wrong call, or a model that gave too little to estimate from.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum Error {
    /// A bad point, setting or budget, or the model's own error.
    #[error(transparent)]
    Run(#[from] fd_core::Error),

    /// A list of settings is for another number of parameters.
    #[error("there are {found} {name} for {parameters} parameters: give one for each")]
    SettingCount { name: &'static str, found: usize, parameters: usize },

    /// Too many evaluations failed.
    #[error(
        "parameter {index} has results at {usable} steps and needs {least}, since the model failed \
         at the others: give bounds that keep the steps where it works, or a smaller scale"
    )]
    TooFewSteps { index: usize, usable: usize, least: usize },

    /// The pilot steps are too alike to show how the bias grows.
    #[error("the pilot steps of parameter {index} are all alike: give at least two that differ")]
    StepsAlike { index: usize },

    /// A step is lost when it is added to the parameter, or leaves the range of numbers.
    #[error(
        "a step of {step:e} cannot move parameter {index} from {value:e}: set a scale to suit it"
    )]
    StepLost { index: usize, value: f64, step: f64 },

    /// The arithmetic left the range of `f64`.
    #[error("the slopes along parameter {index} overflow: rescale the output or the parameter")]
    Overflow { index: usize },
}
