//! How a model says that an evaluation failed, or that the run must stop.

/// Why an evaluation gave no outputs.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// This evaluation failed, and others may work. The run goes on.
    #[error("{0}")]
    Failed(String),
    /// Nothing more can work. The run stops, and the error reaches the caller unchanged in
    /// [`Error::Model`](crate::Error::Model).
    #[error(transparent)]
    Fatal(Box<dyn std::error::Error + Send + Sync>),
    /// The user asked to stop. A method that has an answer by then returns it.
    #[error("the run was interrupted")]
    Interrupted,
}

impl ModelError {
    /// A failure of this evaluation alone.
    pub fn failed(message: impl Into<String>) -> Self {
        Self::Failed(message.into())
    }

    /// An error that stops the run.
    pub fn fatal(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Fatal(error.into())
    }
}
