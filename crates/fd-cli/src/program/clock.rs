//! Time as a child that is waited for would count it.

use std::time::{Duration, Instant};

/// How often a waiting job looks up. Longer makes Ctrl-C and time-outs late.
pub(super) const TICK: Duration = Duration::from_millis(20);

/// Stands still while the command does: after Ctrl-Z, or while a batch system suspends the job.
#[derive(Debug)]
pub(super) struct Clock {
    elapsed: Duration,
    looked: Instant,
}

impl Clock {
    pub(super) fn start() -> Self {
        Self { elapsed: Duration::ZERO, looked: Instant::now() }
    }

    /// It must be read at every tick, since a much longer gap is taken for a suspension.
    pub(super) fn read(&mut self) -> Duration {
        let before = std::mem::replace(&mut self.looked, Instant::now());
        self.elapsed += (self.looked - before).min(3 * TICK);
        self.elapsed
    }
}
