//! Turns Ctrl-C, a closed terminal and a request to terminate into a flag that the run watches.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;

use crate::error::Error;

/// The number of the signal that came, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Starts to listen. A second Ctrl-C ends the command at once, whatever it is waiting for.
pub(crate) fn listen() -> Result<(), Error> {
    let note = |signal| flag::register_usize(signal, SIGNAL.clone(), signal as usize).map(drop);
    let had_ctrl_c = Arc::new(AtomicBool::new(false));
    let listen = || {
        flag::register_conditional_default(SIGINT, had_ctrl_c.clone())?;
        flag::register(SIGINT, had_ctrl_c)?;
        // With a handler, a write past the limit on file size is an error and not a sudden death.
        flag::register(SIGXFSZ, Arc::default())?;
        [SIGINT, SIGTERM].into_iter().chain(heeds_hang_ups().then_some(SIGHUP)).try_for_each(note)
    };
    listen().map_err(|error| Error::NoAnswer(format!("cannot watch for Ctrl-C: {error}")))
}

/// False under `nohup`, which a handler would undo. Safe Rust cannot ask whether a signal is
/// ignored, but a child inherits that.
fn heeds_hang_ups() -> bool {
    let ending = Command::new("/bin/sh").args(["-c", "kill -s HUP $$"]).status();
    ending.is_ok_and(|status| status.signal() == Some(SIGHUP))
}

pub(crate) fn has_come() -> bool {
    SIGNAL.load(Relaxed) != 0
}

/// Ends the process by the signal that came, if one did. Only that stops a shell's loop or script.
pub(crate) fn pass_on() {
    if has_come() {
        // It fails only for a signal that it does not know.
        let _ = signal_hook::low_level::emulate_default_handler(SIGNAL.load(Relaxed) as i32);
    }
}
