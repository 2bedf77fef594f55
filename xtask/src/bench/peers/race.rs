//! What the races share: scoring every entrant, and naming our losses.

use anyhow::Result;
use rayon::prelude::*;

use crate::shell;

pub(super) const OURS: &str = "corcfd";

/// `score` of every entrant in every cell, on all cores. Each row is a cell.
pub(super) fn score_all<C: Sync>(
    label: &str,
    cells: &[C],
    entrants: &[&str],
    score: impl Fn(&C, &str) -> Result<f64> + Sync,
) -> Result<Vec<Vec<f64>>> {
    let bar = shell::progress(label, (cells.len() * entrants.len()) as u64);
    let row =
        |cell| entrants.par_iter().map(|name| score(cell, name)).inspect(|_| bar.inc(1)).collect();
    let rows = cells.par_iter().with_max_len(1).map(row).collect();
    bar.finish_and_clear();
    rows
}

/// Says where the first entrant, which is ours, lost to the best of the others, and by what factor.
pub(super) fn losses<'a>(
    rows: impl Iterator<Item = (&'a str, &'a [f64])>,
    entrants: &[&str],
) -> String {
    let mut lost = Vec::new();
    for (cell, scores) in rows {
        let rivals = scores.iter().zip(entrants).skip(1).filter(|(score, _)| **score < scores[0]);
        if let Some((score, peer)) = rivals.min_by(|a, b| a.0.total_cmp(b.0)) {
            lost.push(format!("{cell} ({peer}, {}×)", crate::table::figure(scores[0] / score)));
        }
    }
    if lost.is_empty() { "none".to_owned() } else { lost.join("; ") }
}
