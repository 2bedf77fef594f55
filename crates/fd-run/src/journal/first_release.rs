//! The journals of release 0.1.0, which hold no answer and whose adaptive methods are gone.
//!
//! The numbers here are facts about that release.

use std::collections::HashSet;

use fd_core::journal::{Contents, Header, Row};
use fd_core::{Moments, Warning, WarningKind, critical_value};
use fd_dfo::{Iteration, Stop};

use super::rows;
use crate::{Outcome, Task};

/// How often its optimiser measured the final point of a model that had shown no noise.
const QUIET_REPLICATIONS: usize = 8;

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
    let (stop, last) = final_replications(contents, header)?;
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

/// The last rows, if they are all at one point and as many as a run ended with.
fn final_replications<'a>(contents: &'a Contents, header: &Header) -> Option<(Stop, &'a [Row])> {
    let (budget, start) = (header.budget, &header.point);
    let (rows, own) = (&contents.rows, &contents.rows[contents.earlier..]);
    let x = &own.last()?.x;
    // Their seeds were fresh, which tells them from the search's own last look at that point.
    let elsewhere: HashSet<u32> =
        rows.iter().filter(|row| row.x != *x).map(|row| row.seed).collect();
    let is_final = |row: &&Row| row.x == *x && !elsewhere.contains(&row.seed);
    let count = own.iter().rev().take_while(is_final).count();
    let last = |count: usize| &rows[rows.len() - count..];
    if count == 0 || count == rows.len() {
        return None;
    }
    // A run that spent its budget gave the final point all that was left.
    let share = |budget: usize| (budget / 20).min(50).max(budget / 40).max(2);
    let reserve = share(usize::try_from(budget).ok()?);
    if rows.len() as u64 == budget || rows.len() as u64 > budget && count >= reserve {
        return Some((Stop::Budget, last(count)));
    }
    let is_quiet = count >= QUIET_REPLICATIONS && last(count).iter().all(|it| it.y == last(1)[0].y);
    let due = share(rows.len() - count).max(50).min(reserve);
    // One that found no slope had often just looked at its start again.
    if count > due && !is_quiet && *x == *start {
        return Some((Stop::NoSlope, last(due)));
    }
    (count == due || is_quiet).then(|| (Stop::Converged, last(count)))
}
