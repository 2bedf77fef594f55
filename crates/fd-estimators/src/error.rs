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

    /// The model worked at the point, and at no step away from it.
    #[error(
        "the model gave no usable output at any step away from the point: check that it runs \
         near the point, give bounds that keep it where it works, or raise the budget"
    )]
    NoSteps,

    /// No step can be taken along the direction.
    #[error(
        "the direction is zero, or leaves the bounds at once both ways: \
         give one that moves only parameters which have room"
    )]
    NoDirection,

    /// A whole number was given a fraction.
    #[error("parameter {index} is a whole number, and the point gives it {value}: round it")]
    Fraction { index: usize, value: f64 },

    /// The derivative would move a whole number by fractions.
    #[error(
        "parameter {index} is a whole number, which has only the slope between its neighbours: \
         ask for the gradient, or have the model keep it constant"
    )]
    WholeNumber { index: usize },

    /// A table's columns differ in length.
    #[error("the table has {found} {name} for {rows} outputs: give {expected}")]
    TableShape { name: &'static str, found: usize, expected: usize, rows: usize },

    /// A table is too short to show both a slope and its error.
    #[error(
        "the table has {usable} usable rows and needs at least {least}: add runs, and check that \
         their outputs are finite numbers"
    )]
    TooFewRows { usable: usize, least: usize },

    /// A table's rows are all at one point.
    #[error("all usable rows have the same parameters: add runs at other values")]
    RowsAlike,

    /// A table has too many parameters that vary.
    #[error("{found} parameters vary in the table, and at most {most} may: hold some fixed")]
    TooManyParameters { found: usize, most: usize },

    /// The arithmetic left the range of `f64`.
    #[error("the slopes along parameter {index} overflow: rescale the output or the parameter")]
    Overflow { index: usize },
}
