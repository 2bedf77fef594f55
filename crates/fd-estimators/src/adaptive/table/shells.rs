//! Sites at about the same distance from the point, reduced to as many rows as there are terms.

use super::super::noise::Scatter;
use super::rows::{Rows, Site};
use super::terms::{DEGREES, Terms};

/// The most shells, each √2 times as far out as the last. The innermost takes all nearer sites.
const MOST_SHELLS: usize = 48;

/// The rows that gather in a shell before they are reduced. More would leave the cache.
const BLOCK: usize = 128;

/// A shell's noise borrows this many degrees of freedom from the shells inside it.
const BORROWED_FREEDOM: f64 = 20.0;

/// Replications whose scatter is below this share of the outputs' range are taken to be exact.
const EXACT: f64 = 1e-13;

#[derive(Debug, Clone, Default)]
pub(super) struct Shell {
    /// The terms' values and then the output, row after row, weighted to the noise of one output.
    pub(super) rows: Vec<f64>,
    /// The scatter that no polynomial explains.
    pub(super) scatter: Scatter,
    /// For each degree, the squares of the omitted terms, summed over the weighted sites.
    pub(super) omitted: [f64; DEGREES],
    /// The sites' total weight.
    pub(super) weight: f64,
    pub(super) radius: f64,
    /// The triangular factor of the rows that have been reduced.
    triangle: Vec<f64>,
    sites: usize,
}

/// A table's sites in their shells.
#[derive(Debug)]
pub(super) struct Shells {
    /// From the point outwards. Some may be empty.
    pub(super) all: Vec<Shell>,
    /// Whether replications agree, so that a site counts once however many it has.
    pub(super) exact: bool,
}

impl Shells {
    pub(super) fn of(rows: &Rows, terms: &Terms) -> Self {
        let rounding = EXACT * (1.0 + rows.base.abs() / rows.unit / 100.0);
        let exact = rows.sites.iter().all(|site| site.outputs.variance().sqrt() <= rounding);
        let mut shells = Self { all: vec![Shell::default(); MOST_SHELLS], exact };
        let (width, mut row) = (terms.len() + 1, vec![0.0; 2 * terms.len()]);
        for site in &rows.sites {
            let (radius, weight) = (rows.radius(site.place), shells.weight(site));
            let shell = &mut shells.all[Self::index(rows, site)];
            terms.evaluate(rows.offsets(site.place), &mut row);
            let omitted = terms.omitted(radius, &row);
            shell.omitted.iter_mut().zip(omitted).for_each(|(sum, square)| *sum += weight * square);
            let values = Self::values(rows, terms, site, &mut row);
            shell
                .rows
                .extend(values.iter().chain([&site.outputs.mean()]).map(|x| x * weight.sqrt()));
            if !exact {
                shell.scatter = shell
                    .scatter
                    .plus(Scatter { squares: site.outputs.squares(), freedom: weight - 1.0 }, 1.0);
            }
            (shell.radius, shell.weight, shell.sites) =
                (shell.radius.max(radius), shell.weight + weight, shell.sites + 1);
            if shell.rows.len() >= BLOCK.max(width) * width {
                shell.reduce(width);
            }
        }
        shells.all.iter_mut().for_each(|shell| shell.finish(width));
        shells
    }

    /// Each shell's noise variance over that near the point.
    pub(super) fn relative_noise(&self, rounding: f64) -> Vec<f64> {
        let mut near = Scatter::default();
        for shell in &self.all {
            if near.freedom < BORROWED_FREEDOM || near.squares == 0.0 {
                near = near.plus(shell.scatter, 1.0);
            }
        }
        let (near, mut ratio) = (near.variance() + rounding * rounding, 1.0);
        let ratios = self.all.iter().map(|shell| {
            let Scatter { squares, freedom } = shell.scatter;
            ratio = ((squares / near + BORROWED_FREEDOM * ratio) / (freedom + BORROWED_FREEDOM))
                .max(0.25);
            ratio
        });
        ratios.collect()
    }

    /// The distances from the point of the nearest few sites, and of the farthest.
    pub(super) fn extent(&self) -> (f64, f64) {
        let (mut passed, mut near, mut far) = (0, 0.0, 0.0_f64);
        for shell in &self.all {
            if passed < 3 || near == 0.0 {
                near = shell.radius;
            }
            (passed, far) = (passed + shell.sites, far.max(shell.radius));
        }
        (near.max(far * 1e-6), far)
    }

    /// The shell that a site belongs to.
    pub(super) fn index(rows: &Rows, site: &Site) -> usize {
        let share = rows.radius(site.place) / (rows.axes.len() as f64).sqrt();
        (MOST_SHELLS - 1).saturating_sub((0.25 - 2.0 * share.log2()) as usize)
    }

    /// How many outputs a site counts for.
    pub(super) fn weight(&self, site: &Site) -> f64 {
        if self.exact { 1.0 } else { site.outputs.count() as f64 }
    }

    /// The terms' values at a site, less those at its partner. `buffer` holds twice the terms.
    pub(super) fn values<'a>(
        rows: &Rows,
        terms: &Terms,
        site: &Site,
        buffer: &'a mut [f64],
    ) -> &'a [f64] {
        let (own, other) = buffer.split_at_mut(terms.len());
        terms.evaluate(rows.offsets(site.place), own);
        if let Some(partner) = site.partner {
            terms.evaluate(rows.offsets(partner), other);
            own.iter_mut().zip(other).for_each(|(own, other)| *own -= *other);
        }
        own
    }
}

impl Shell {
    /// Folds the gathered rows into the triangle, with one Householder reflection for each column.
    fn reduce(&mut self, width: usize) {
        self.triangle.resize(width * width, 0.0);
        let mut overlaps = vec![0.0; width];
        for (column, top) in self.triangle.chunks_exact_mut(width).enumerate() {
            let (top, overlaps) = (&mut top[column..], &mut overlaps[column..]);
            overlaps.fill(0.0);
            for row in self.rows.chunks_exact(width).map(|row| &row[column..]) {
                overlaps.iter_mut().zip(row).for_each(|(sum, entry)| *sum += row[0] * entry);
            }
            if overlaps[0] < 1e-280 {
                continue;
            }
            let norm = (top[0] * top[0] + overlaps[0]).sqrt();
            let lead = top[0] + norm;
            for (entry, overlap) in top.iter_mut().zip(overlaps.iter_mut()) {
                *overlap = (*overlap + lead * *entry) / (norm * lead);
                *entry = *overlap * lead - *entry;
            }
            for row in self.rows.chunks_exact_mut(width).map(|row| &mut row[column..]) {
                let along = row[0];
                row.iter_mut().zip(&*overlaps).for_each(|(entry, share)| *entry -= along * share);
            }
        }
        self.rows.clear();
    }

    /// Leaves a small shell as it is. Of a large one it keeps the triangle, and the residual.
    fn finish(&mut self, width: usize) {
        if self.sites <= width && self.triangle.is_empty() {
            return;
        }
        self.reduce(width);
        let triangle = std::mem::take(&mut self.triangle);
        let kept = triangle.chunks_exact(width).enumerate().take(width - 1);
        self.rows.extend(kept.filter(|(column, row)| row[*column] != 0.0).flat_map(|(_, row)| row));
        let freedom = (self.sites - self.rows.len() / width) as f64;
        self.scatter = self
            .scatter
            .plus(Scatter { squares: triangle[width * width - 1].powi(2), freedom }, 1.0);
    }
}
