//! Why an optimiser gave no answer.

/// A wrong call, or a model that gave nothing to start from.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A bad start, setting or budget, or the model's own error.
    #[error(transparent)]
    Run(#[from] fd_core::Error),

    /// The first gradient could not be estimated. A [`Run`](Self::Run) error is never inside.
    #[error(transparent)]
    Gradient(fd_estimators::Error),

    /// The model works at some points, but not at the start.
    #[error("the model failed every time at the start: begin at a point where it works")]
    StartFails,

    /// No point meets these known constraints and the bounds together.
    #[error(
        "no point was found within the bounds that meets `{}`: loosen or drop a constraint, or \
         start where they hold",
        constraints.join("` and `")
    )]
    Contradiction {
        /// Their texts.
        constraints: Vec<String>,
    },

    /// The data of a fit, or their error, do not suit the model.
    #[error("{0}")]
    Data(String),
}

impl From<fd_estimators::Error> for Error {
    fn from(error: fd_estimators::Error) -> Self {
        match error {
            fd_estimators::Error::Run(error) => Self::Run(error),
            other => Self::Gradient(other),
        }
    }
}
