//! Turns Ctrl-C and a request to terminate into a flag that the run watches.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;

use crate::error::Error;

/// The number of the signal that came, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Starts to listen. A hang-up is left alone, since a handler would undo `nohup`.
pub(crate) fn listen() -> Result<(), Error> {
    let note = |signal| flag::register_usize(signal, SIGNAL.clone(), signal as usize);
    // With a handler, a write past the limit on file size is an error and not a sudden death.
    let listening = note(SIGINT).and(note(SIGTERM)).and(flag::register(SIGXFSZ, Arc::default()));
    listening
        .map(drop)
        .map_err(|error| Error::NoAnswer(format!("cannot watch for Ctrl-C: {error}")))
}

pub(crate) fn has_come() -> bool {
    SIGNAL.load(Relaxed) != 0
}

/// What a shell reports for a process that the signal ended: 130 for Ctrl-C.
pub(crate) fn exit_status() -> Option<u8> {
    has_come().then(|| 128 + SIGNAL.load(Relaxed) as u8)
}
