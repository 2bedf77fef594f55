//! A file that keeps every evaluation, so that a run can be resumed and reported on.
//!
//! Resuming is replaying: the method starts again, the journal answers the requests that it has
//! seen, and the model answers the rest.
//!
//! ```
//! use fd_eval::journal::Contents;
//! use fd_eval::{Batch, Evaluator, RunOptions, Seeding, Stream};
//!
//! # let folder = tempfile::tempdir()?;
//! let path = folder.path().join("run.jsonl");
//! let mut options = RunOptions::default();
//! options.journal = Some((&path).into());
//!
//! let model = |x: &[f64], rng: &mut Stream| x[0] + rng.normal();
//! for _ in 0..2 {
//!     let mut evaluator = Evaluator::new(&model, &[1.0], 10, &options, Seeding::Common)?;
//!     let mut batch = Batch::around(&[1.0]);
//!     batch.group(evaluator.fresh_seeds(10)).at_base();
//!     evaluator.run(&batch, |_| ())?;
//! }
//! // The second run found all that it needed.
//! assert_eq!(Contents::read(&path)?.rows.len(), 10);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod answer;
mod contents;
mod file;
#[doc(hidden)]
pub mod first_release;
mod header;
mod recall;

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

pub use self::contents::{Contents, Row};
pub(crate) use self::file::{Appender, Lines};
pub use self::header::{Description, Header};
pub(crate) use self::recall::Recall;

/// Where a run keeps its evaluations, and what it says about the model there.
///
/// A path converts into one. The names are for reports, and they guard against mistakes: a journal
/// that was begun under other names is refused. Nothing else can tell two models apart.
#[derive(Debug, Clone)]
pub struct Journal {
    pub(crate) path: PathBuf,
    model: Option<String>,
    fingerprint: Option<String>,
    parameters: Option<Vec<String>>,
    pub(crate) outputs: Option<Vec<String>>,
    request_ids: Option<bool>,
    pub(crate) read_only: bool,
    pub(crate) retry_failed: bool,
    /// What to replay, in place of the file.
    pub(crate) contents: Option<Arc<Contents>>,
    /// For a part of another run, what that one has opened.
    pub(crate) lent: Option<Lent>,
}

/// An open journal's file, unless it is only read, and its stored rows.
pub(crate) type Lent = (Option<Arc<Appender>>, Arc<Mutex<Recall>>);

/// What becomes of a journal whose rows the run turns out not to ask for, as on another processor.
#[derive(Debug, Clone)]
pub(crate) enum Mismatch {
    /// The run raises this flag, and is interrupted.
    Tell(Arc<AtomicBool>),
    /// It has happened, so they are a warm start.
    Known,
}

impl Journal {
    /// The journal at `path`. A run creates the file, or resumes from it.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self {
            path,
            model: None,
            fingerprint: None,
            parameters: None,
            outputs: None,
            request_ids: None,
            read_only: false,
            retry_failed: false,
            contents: None,
            lent: None,
        }
    }

    /// Names the model: a command, or a function.
    #[must_use]
    pub fn model(mut self, name: impl Into<String>) -> Self {
        self.model = Some(name.into());
        self
    }

    /// Sets text that stands for whatever else decides the model's outputs, such as a version or a
    /// hash of its input. It is compared, and never shown.
    #[must_use]
    pub fn fingerprint(mut self, text: impl Into<String>) -> Self {
        self.fingerprint = Some(text.into());
        self
    }

    /// Names the parameters.
    #[must_use]
    pub fn parameters(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.parameters = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Names the outputs.
    #[must_use]
    pub fn outputs(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.outputs = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Says whether a streaming program's answers were matched with their requests by ids.
    #[doc(hidden)]
    #[must_use]
    pub fn request_ids(mut self, are_matched: bool) -> Self {
        self.request_ids = Some(are_matched);
        self
    }

    /// Makes the evaluations that gave no number again, in place of replaying their failures.
    #[must_use]
    pub fn retry_failed(mut self) -> Self {
        self.retry_failed = true;
        self
    }

    /// A [read-only](Self::read_only) journal that has been read already, from a pipe perhaps.
    #[doc(hidden)]
    pub fn of_contents(contents: Arc<Contents>) -> Self {
        Self { contents: Some(contents), ..Self::new("").read_only() }
    }

    /// Only replays. The file is not locked, changed or held against the problem, and the model is
    /// never called: the run is interrupted at the first request that the journal cannot answer.
    #[must_use]
    pub fn read_only(mut self) -> Self {
        self.read_only = true;
        self
    }
}

impl<P: AsRef<Path>> From<P> for Journal {
    fn from(path: P) -> Self {
        Self::new(path.as_ref())
    }
}
