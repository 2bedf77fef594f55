//! The tables of the races against stored gaps.

use std::convert::identity;
use std::path::Path;

use anyhow::Result;

use super::scores::{Score, Standing, against_hardest, score, standings};
use super::sets::{Cell, Set};
use super::stored::PEERS;
use crate::table::{Table, figure};

pub(super) const RUNS: u64 = 7;

/// A row for each noise and budget in each set, and in all the sets together if there are several.
pub(super) fn race(sets: &[Set]) -> Result<String> {
    let mut table = Table::new(["Problems", "Noise", "Budget", "Hardest"].iter().chain(&PEERS));
    let mut all = Vec::new();
    for &set in sets {
        let scores = score(set, RUNS, identity)?;
        save_cells(set, &scores)?;
        let kind = match set {
            Set::Simulators => " for tuning",
            Set::UnseenSimulators => " unseen",
            Set::Bbob | Set::MoreWild => "",
        };
        add_groups(&mut table, kind, &scores);
        all.extend(scores);
    }
    if sets.len() > 1 {
        add_groups(&mut table, " in all", &all);
    }
    Ok(table.to_string())
}

fn add_groups(table: &mut Table, kind: &str, scores: &[Score]) {
    let key = |score: &Score| (score.cell.noise, score.cell.effort);
    let mut sorted: Vec<&Score> = scores.iter().collect();
    sorted.sort_by_key(|score| key(score));
    for group in sorted.chunk_by(|a, b| key(a) == key(b)) {
        let (noise, effort) = key(group[0]);
        let lead = [
            format!("{}{kind}", group.len()),
            noise.to_owned(),
            format!("{effort}·d"),
            format!("**{}**", figure(against_hardest(group))),
        ];
        table.row(lead.into_iter().chain(standings(group).map(|it| describe(it, group.len()))));
    }
}

pub(super) fn describe(Standing { ratio, won, cells }: Standing, offered: usize) -> String {
    if cells == 0 {
        return "not run".to_owned();
    }
    let of = if cells < offered { format!(" of {cells}") } else { String::new() };
    format!("{} ({:.0}%{of})", figure(ratio), 100.0 * won as f64 / cells as f64)
}

/// Every tool's median gap in every cell.
fn save_cells(set: Set, scores: &[Score]) -> Result<()> {
    let mut data = Table::new(Cell::KEY.iter().chain(&["corcfd"]).chain(&PEERS));
    for score in scores {
        let gaps = [score.ours].into_iter().chain(score.peers).map(figure);
        data.row(score.cell.key().into_iter().chain(gaps));
    }
    data.save_csv(Path::new(&format!("docs/plots/peers-{}.csv", set.name())))
}
