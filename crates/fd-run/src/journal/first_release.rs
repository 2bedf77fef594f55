//! The journals of release 0.1.0, which hold no answer and whose adaptive methods are gone.
//!
//! The numbers here are facts about that release.

use fd_core::journal::first_release::final_rows;
use fd_core::journal::{Contents, Header};
use fd_core::{Moments, Warning, WarningKind, critical_value};
use fd_dfo::{Iteration, Stop};

use super::rows;
use crate::{Outcome, Task};

fn is_adaptive(header: &Header) -> bool {
    header.revision == 0 && header.method.as_deref() == Some("adaptive")
}

/// Whether its adaptive derivative had ended: it left only what would not pay for one more group.
pub(super) fn has_spent_its_budget(contents: &Contents, header: &Header) -> bool {
    let left = header.budget.saturating_sub(contents.rows.len() as u64);
    is_adaptive(header) && contents.earlier == 0 && left < 4 * (header.point.len() as u64 + 1)
}

/// The answer of a finished run of its adaptive optimiser, whose last rows measure the final point.
pub(super) fn optimum(contents: &Contents, header: &Header) -> Option<Outcome> {
    Task::named(header.task.as_deref()?)?.goal().filter(|_| is_adaptive(header))?;
    let has_own_rows = contents.rows.len() > contents.earlier;
    let ending =
        final_rows(&contents.rows, &header.point, header.budget).filter(|_| has_own_rows)?;
    let (last, is_start) = (ending.rows, ending.rows[0].x == header.point);
    let stop = match () {
        () if ending.spent_its_budget => Stop::Budget,
        () if is_start => Stop::NoSlope,
        () => Stop::Converged,
    };
    let fresh: Moments = last.iter().filter(|row| row.has_worked()).map(|row| row.y[0]).collect();
    if fresh.count() < 2 {
        return None;
    }
    let mut optimum = rows::unmeasured(&contents.rows, stop);
    (optimum.x, optimum.value) = (last[0].x.clone(), fresh.mean());
    optimum.std_error = fresh.std_error();
    let reach = critical_value(header.level, fresh.count() as f64 - 1.0) * optimum.std_error;
    (optimum.low, optimum.high) = (optimum.value - reach, optimum.value + reach);
    let end = (optimum.history.len() as u64, optimum.evaluations);
    optimum.history.push(Iteration::new(end.0, end.1, optimum.x.clone(), optimum.value));
    optimum.message = "This is the final point of a run by release 0.1.0, and its measurement. \
                       That release did not record why a run ended, or its warnings."
        .to_owned();
    if optimum.failures > 0 {
        let message = contents.rows.iter().find_map(|row| row.error.clone());
        let (failures, evaluations) = (optimum.failures, optimum.evaluations);
        let kind = WarningKind::Failures { failures, evaluations, message };
        optimum.typed_warnings.push(Warning::new(kind));
    }
    Some(Outcome::Optimum(optimum))
}
