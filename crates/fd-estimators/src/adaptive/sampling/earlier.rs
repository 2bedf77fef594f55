//! The evaluations that a journal holds from other runs of the same problem, found by their points.

use std::collections::{BTreeMap, HashMap};

use fd_core::journal::Row;
use fd_core::{Error, Evaluator};

use super::line::Line;
use super::stencil::step_at;

/// The parameters that differ from the run's point, each with the leading bits of its change. Another
/// run may have reached the same step by other arithmetic.
pub(crate) type Key = Vec<(usize, u64)>;

/// The bits of a change that are dropped from its key.
const DROPPED_BITS: u32 = 28;

#[derive(Debug, Default)]
pub(crate) struct Earlier {
    rows: Vec<Row>,
    point: Vec<f64>,
    paired: bool,
    /// The rows that wait at each point, by replication if seeds are shared and otherwise under 0.
    waiting: HashMap<Key, BTreeMap<u64, Vec<usize>>>,
    used: Vec<bool>,
    /// So many of the first rows are those of other journals.
    reused: usize,
}

impl Earlier {
    pub(crate) fn of(evaluator: &mut Evaluator, point: &[f64]) -> Result<Self, Error> {
        let rows = evaluator.warm_start()?;
        let point = point.iter().enumerate().map(|(index, x)| evaluator.as_written(index, *x));
        let (paired, used) = (evaluator.shares_seeds(), vec![false; rows.len()]);
        let mut earlier = Self { point: point.collect(), paired, used, ..Self::default() };
        for (number, row) in rows.iter().enumerate().rev() {
            let key = earlier.key(evaluator, row.x.iter().copied().enumerate());
            let replication = if paired { evaluator.replication_of(row) } else { 0 };
            earlier.waiting.entry(key).or_default().entry(replication).or_default().push(number);
        }
        let reused = evaluator.reused() as usize;
        Ok(Self { rows, reused, ..earlier })
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// How many of the rows nothing has taken.
    pub(crate) fn unused(&self) -> usize {
        self.used.iter().filter(|used| !**used).count()
    }

    /// How many of the rows came from other journals, and how many of those nothing has taken.
    pub(crate) fn reused(&self) -> (u64, u64) {
        (self.reused as u64, self.used[..self.reused].iter().filter(|used| !**used).count() as u64)
    }

    pub(crate) fn outputs(&self, row: usize) -> &[f64] {
        &self.rows[row].y
    }

    /// The key of the point that has these parameters set to these values, in the order of their indices.
    pub(crate) fn key(
        &self,
        evaluator: &Evaluator,
        changes: impl Iterator<Item = (usize, f64)>,
    ) -> Key {
        let changes = changes.map(|(index, x)| {
            (index, evaluator.as_written(index, x) - self.point.get(index).unwrap_or(&0.0))
        });
        let leading = |change: f64| (change.to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS;
        changes
            .filter(|(_, change)| *change != 0.0)
            .map(|(index, by)| (index, leading(by)))
            .collect()
    }

    /// The changes of each row, in the order of the file.
    pub(crate) fn moves(&self) -> impl Iterator<Item = Vec<(usize, f64)>> {
        let changes = |row: &Row| -> Vec<(usize, f64)> {
            let changes = row.x.iter().zip(&self.point).map(|(x, centre)| x - centre).enumerate();
            changes.filter(|(_, change)| *change != 0.0).collect()
        };
        self.rows.iter().map(changes)
    }

    /// Shifts each axis's step grid onto its earlier rows, if most of them lie on one. Other bounds
    /// give a line other steps.
    pub(crate) fn align(&self, axes: &mut [Line], evaluator: &Evaluator) {
        let mut steps: HashMap<usize, Vec<f64>> = HashMap::new();
        for changes in self.moves().filter(|changes| changes.len() == 1) {
            steps.entry(changes[0].0).or_default().push(changes[0].1.abs());
        }
        for line in axes.iter_mut().filter(|line| line.spacing(evaluator) == 0.0) {
            let Some(steps) = steps.get(&line.parameter()) else { continue };
            // What is left of a ratio of steps, once whole powers of √2 are taken out.
            let rest = |ratio: f64| ratio / step_at((2.0 * ratio.log2()).round() as i32);
            let is_whole = |ratio: f64| (rest(ratio) - 1.0).abs() < 1e-6;
            let alike = steps.iter().filter(|step| is_whole(*step / steps[0])).count();
            if 2 * alike > steps.len() && !is_whole(steps[0] / line.unit) {
                line.stretch(rest(steps[0] / line.unit));
            }
        }
    }

    /// How many rows wait at a point.
    pub(crate) fn count(&self, key: &Key) -> usize {
        self.waiting.get(key).map_or(0, |rows| rows.values().map(Vec::len).sum())
    }

    /// Takes up to `most` replications that have a row at each of the points, and gives the rows'
    /// numbers, one replication after another.
    pub(crate) fn take(&mut self, points: &[Key], most: usize) -> Vec<usize> {
        let lead = points.iter().max_by_key(|key| key.len()).and_then(|key| self.waiting.get(key));
        let replications: Vec<u64> =
            lead.into_iter().flat_map(|rows| rows.keys().copied()).collect();
        let mut taken = Vec::new();
        for replication in replications {
            while taken.len() / points.len() < most
                && self.take_one(points, replication, &mut taken)
            {
                // A second row with the same point and seed only repeats the first.
                if self.paired {
                    break;
                }
            }
        }
        taken
    }

    /// Takes a row at one point, with this replication if seeds are shared.
    pub(crate) fn take_row(&mut self, key: Key, replication: u64) -> Option<usize> {
        let mut taken = Vec::new();
        self.take_one(&[key], if self.paired { replication } else { 0 }, &mut taken);
        taken.pop()
    }

    /// Takes a row at each point or at none. On shared seeds, one at the centre serves any number of lines.
    fn take_one(&mut self, points: &[Key], replication: u64, taken: &mut Vec<usize>) -> bool {
        let first = taken.len();
        let stays = |key: &Key| self.paired && key.is_empty();
        for key in points {
            let rows = self.waiting.get_mut(key).and_then(|rows| rows.get_mut(&replication));
            match rows.and_then(|rows| if stays(key) { rows.last().copied() } else { rows.pop() }) {
                Some(row) => taken.push(row),
                None => break,
            }
        }
        if taken.len() - first == points.len() {
            // A line of several terms evaluates the centre once for each, with the same seed.
            let centre = points
                .iter()
                .find(|key| stays(key))
                .and_then(|key| self.waiting.get(key)?.get(&replication));
            taken[first..]
                .iter()
                .chain(centre.into_iter().flatten())
                .for_each(|row| self.used[*row] = true);
            return true;
        }
        for (key, row) in points.iter().zip(taken.drain(first..)).filter(|(key, _)| !stays(key)) {
            self.waiting.entry(key.clone()).or_default().entry(replication).or_default().push(row);
        }
        false
    }
}
