//! How the adaptive optimiser of release 0.1.0 ended, whose journals hold no answer.
//!
//! The numbers here are facts about that release.

use std::collections::HashSet;

use super::Row;

/// How often it measured the final point of a model that had shown no noise.
const QUIET_REPLICATIONS: usize = 8;

/// The last rows of a finished run, which measure its answer.
#[derive(Debug, Clone, Copy)]
pub struct FinalRows<'a> {
    pub rows: &'a [Row],
    pub spent_its_budget: bool,
}

/// The last of `rows`, if they are all at one point and as many as a run from `start` ended with.
pub fn final_rows<'a>(rows: &'a [Row], start: &[f64], budget: u64) -> Option<FinalRows<'a>> {
    let x = &rows.last()?.x;
    // Their seeds were fresh, which tells them from the search's own last look at that point.
    let elsewhere: HashSet<u32> =
        rows.iter().filter(|row| row.x != *x).map(|row| row.seed).collect();
    let is_final = |row: &&Row| row.x == *x && !elsewhere.contains(&row.seed);
    let count = rows.iter().rev().take_while(is_final).count();
    let last = |count: usize, spent_its_budget| FinalRows {
        rows: &rows[rows.len() - count..],
        spent_its_budget,
    };
    if count == 0 || count == rows.len() {
        return None;
    }
    // A run that spent its budget gave the final point all that was left.
    let share = |budget: usize| (budget / 20).min(50).max(budget / 40).max(2);
    let reserve = share(usize::try_from(budget).ok()?);
    if rows.len() as u64 == budget || rows.len() as u64 > budget && count >= reserve {
        return Some(last(count, true));
    }
    let is_equal = |pair: &[Row]| pair[0].y == pair[1].y;
    let is_quiet = count >= QUIET_REPLICATIONS && last(count, false).rows.windows(2).all(is_equal);
    let due = share(rows.len() - count).max(50).min(reserve);
    // One that found no slope had often just looked at its start again.
    let is_due = count == due || (count > due && x == start);
    (is_quiet || is_due).then(|| last(if is_quiet { count } else { due }, false))
}
