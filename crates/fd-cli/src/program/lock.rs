//! Locks that the jobs share.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A job that panics ends the whole run, so no one reads what it left half done.
pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
