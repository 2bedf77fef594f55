//! Why one evaluation of a program gave no outputs, in one line and in full.

use std::io;
use std::process::ExitStatus;
use std::time::Duration;

use fd_run::shortened;

use super::lines::{LONGEST_LINE, MOST_OUTPUT};

#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error("it ended with {}", ending(*.0))]
    Crashed(ExitStatus),
    #[error("it ran past the --timeout of {0:?}")]
    TimedOut(Duration),
    #[error("it printed more than the limit of {MOST_OUTPUT} MiB. Send its log to a file")]
    TooMuchOutput,
    #[error("it printed a line longer than the limit of {LONGEST_LINE} MiB")]
    LineTooLong,
    /// What it printed is no answer.
    #[error("{0}")]
    Unreadable(String),
    /// It answered that it has no number.
    #[error("{0}")]
    NoNumber(String),
    /// No evaluation can be trusted, or can even start.
    #[error("{0}")]
    Fatal(String),
    /// The results that the run has recorded may belong to other points.
    #[error("{0}")]
    Untrusted(String),
    #[error("the run was stopped")]
    Halted,
}

impl Fault {
    /// Whether it may be an accident. A program that says it has no number will say so again.
    pub(super) fn is_worth_retrying(&self) -> bool {
        matches!(self, Self::Crashed(_) | Self::TimedOut(_) | Self::Unreadable(_))
    }

    /// Whether a few more tries would only waste time, in a program that has never worked.
    pub(super) fn is_runaway(&self) -> bool {
        matches!(self, Self::TooMuchOutput | Self::LineTooLong)
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Fatal(format!("its output could not be read: {error}"))
    }
}

#[derive(Debug)]
pub(super) struct Failure {
    pub(super) fault: Fault,
    /// The exact command, quoted for a shell. Empty if it could not be put together.
    pub(super) command: String,
    /// The line that a streaming program was sent.
    pub(super) request: Option<String>,
    pub(super) status: Option<ExitStatus>,
    /// The end of standard error.
    pub(super) errors: Vec<String>,
}

impl Failure {
    /// A failure of `command`, of which no more is known.
    pub(super) fn new(fault: Fault, command: String) -> Self {
        Self { fault, command, request: None, status: None, errors: Vec::new() }
    }

    /// What the journal and the warning about failures say.
    pub(super) fn summary(&self) -> String {
        match (&self.fault, self.errors.last()) {
            (Fault::Crashed(_), Some(last)) => {
                format!("{}: {}", self.fault, shortened(last.trim(), 200))
            }
            (fault, _) => fault.to_string(),
        }
    }

    /// All that it takes to repeat the evaluation by hand and see what went wrong.
    pub(super) fn in_full(&self) -> String {
        let mut lines = Vec::new();
        lines.extend((!self.command.is_empty()).then(|| format!("  command: {}", self.command)));
        lines.extend(self.request.iter().map(|request| format!("  request: {request}")));
        lines.push(format!("  problem: {}", self.fault));
        if let Some(status) = self.status.filter(|_| !matches!(self.fault, Fault::Crashed(_))) {
            lines.push(format!("  ended:   {}", ending(status)));
        }
        if !self.errors.is_empty() {
            lines.push("  the end of its standard error:".to_owned());
            lines.extend(self.errors.iter().map(|line| format!("    {line}")));
        }
        lines.join("\n")
    }
}

/// `exit status 3`, or `signal 11 (SIGSEGV)`.
fn ending(status: ExitStatus) -> String {
    status.to_string().replacen(": ", " ", 1)
}

/// A command as one would type it into a shell.
pub(super) fn quoted(words: &[String]) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_./=:+@%{}".contains(c);
    let quote = |word: &String| match word.chars().all(is_plain) && !word.is_empty() {
        true => word.clone(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    };
    words.iter().map(quote).collect::<Vec<_>>().join(" ")
}
