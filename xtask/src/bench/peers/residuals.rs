//! Our fit on the Moré–Wild problems, against the stored gaps of tools that see the residuals.

use std::path::Path;

use anyhow::Result;
use fd_core::{Model, ModelError, Stream, Trials};
use fd_dfo::Calibration;
use rayon::prelude::*;

use super::scores::{RATIO_LIMIT, Standing};
use super::sets::{Cell, Set};
use super::standings::{RUNS, describe};
use super::stored::Medians;
use crate::shell;
use crate::table::{Table, figure, quantile};

const NAME: &str = "more-wild-residuals";

/// The second averages ten evaluations at each point, which only the larger budget allows.
const PEERS: [&str; 3] = ["DFO-LS", "DFO-LS 10x", "tranquilo"];

/// A problem's residuals, each with its own normal noise.
struct Residuals<'a> {
    cell: &'a Cell,
    std_dev: f64,
}

impl Residuals<'_> {
    fn exact(&self, x: &[f64]) -> Vec<f64> {
        self.cell.case.residuals(x).unwrap_or_default()
    }

    fn draw(&self, exact: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        outputs
            .iter_mut()
            .zip(exact)
            .for_each(|(y, exact)| *y = exact + self.std_dev * rng.normal());
        Ok(())
    }
}

impl Model for Residuals<'_> {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        self.draw(&self.exact(x), rng, outputs)
    }

    fn outputs(&self) -> Option<usize> {
        Some(self.exact(self.cell.case.start()).len())
    }

    fn is_seeded(&self) -> bool {
        false
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        trials.run(|x| self.exact(x), |exact, _, rng, outputs| self.draw(exact, rng, outputs))
    }
}

/// A row for each noise and budget.
pub(super) fn race() -> Result<String> {
    let (cells, medians) = (Set::MoreWild.cells(), Medians::named(NAME)?);
    let bar = shell::progress(NAME, cells.len() as u64);
    let score = |cell| (cell, median_gap(cell), PEERS.map(|peer| medians.of_peer(cell, peer)));
    let scores = cells.par_iter().with_max_len(1).map(score).inspect(|_| bar.inc(1));
    let scores: Vec<_> = scores.collect();
    bar.finish_and_clear();

    let mut data = Table::new(Cell::KEY.iter().chain(&["corcfd"]).chain(&PEERS));
    for &(cell, ours, theirs) in &scores {
        data.row(cell.key().into_iter().chain([ours].into_iter().chain(theirs).map(figure)));
    }
    data.save_csv(Path::new(&format!("docs/plots/peers-{NAME}.csv")))?;

    let mut table = Table::new(["Problems", "Noise", "Budget", "Hardest"].iter().chain(&PEERS));
    for group in scores.chunk_by(|(a, ..), (b, ..)| (a.noise, a.effort) == (b.noise, b.effort)) {
        let standing = |peer: usize| {
            let ratios = group.iter().map(|(_, ours, theirs)| ours / theirs[peer]);
            Standing::of(ratios.map(|ratio| ratio.clamp(1.0 / RATIO_LIMIT, RATIO_LIMIT).ln()))
        };
        let (standings, cell) = ([0, 1, 2].map(standing), group[0].0);
        let hardest = standings.iter().map(|standing| standing.ratio).fold(f64::NAN, f64::max);
        let (budget, hardest) = (format!("{}·d", cell.effort), format!("**{}**", figure(hardest)));
        let lead = [group.len().to_string(), cell.noise.to_owned(), budget, hardest];
        table.row(lead.into_iter().chain(standings.map(|it| describe(it, group.len()))));
    }
    Ok(table.to_string())
}

fn median_gap(cell: &Cell) -> f64 {
    quantile(&(0..RUNS).map(|seed| gap(cell, seed)).collect::<Vec<_>>(), 0.5)
}

/// One fit's gap. Like a peer's, a run that ends in an error says so and stays at its start.
pub(crate) fn gap(cell: &Cell, seed: u64) -> f64 {
    let std_dev = cell.noise.parse().expect("Moré–Wild's noise is named by its size");
    let (model, start) = (Residuals { cell, std_dev }, cell.case.start());
    let zeros = vec![0.0; model.exact(start).len()];
    match Calibration::new(cell.budget()).seed(seed).fit(&model, start, &zeros) {
        Ok(fit) => cell.gap(&fit.x),
        Err(error) => {
            eprintln!("{}, seed {seed}: {error}", cell.key().join(", "));
            cell.gap(start)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_peer_has_a_gap_in_the_cells_that_it_runs() {
        let medians = Medians::named(NAME).unwrap();
        for cell in Set::MoreWild.cells() {
            let found = PEERS.map(|peer| medians.of_peer(&cell, peer) > 0.0);
            assert_eq!(found, [true, cell.effort == 200, true], "{cell:?}");
        }
    }
}
