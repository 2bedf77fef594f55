//! The Hessian's cross terms, from the four corners of a rectangle for each pair of directions.

use super::belief::ratio;
use super::fit::Fit;
use super::frame::Frame;
use super::hessian::{Dense, Hessian};
use super::table::Table;
use super::window::Window;

/// The rectangles of one probe.
#[derive(Debug, Clone)]
pub(super) struct Corners {
    /// The two offsets along each direction.
    sides: Vec<(f64, f64)>,
    pub(super) replications: u64,
}

impl Corners {
    /// How many points there are.
    pub(super) fn count(dimension: usize) -> u64 {
        2 * (dimension * dimension.saturating_sub(1)) as u64
    }

    /// Rectangles just large enough for the curvature to rise by `rise` along each side. Larger
    /// ones would take in quartic terms, which four corners cannot tell from the cross term.
    pub(super) fn new(frame: &Frame, windows: &[Window], rise: f64, replications: u64) -> Self {
        let side = |(line, window): (usize, &Window)| {
            let needed = (2.0 * rise / frame.hessian.curvature(line)).sqrt();
            let share =
                if needed.is_nan() { 0.4 } else { (needed / window.radius()).clamp(0.02, 0.4) };
            (share * window.ends.0, share * window.ends.1)
        };
        Self { sides: windows.iter().enumerate().map(side).collect(), replications }
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (0..self.sides.len()).flat_map(|i| (0..i).map(move |j| (i, j)))
    }

    /// Each corner, as two moves `(line, length)` from the centre.
    pub(super) fn points(&self) -> impl Iterator<Item = [(usize, f64); 2]> {
        self.pairs().flat_map(|(i, j)| {
            let ((a, b), (c, d)) = (self.sides[i], self.sides[j]);
            [(a, c), (a, d), (b, c), (b, d)].map(|(first, second)| [(i, first), (j, second)])
        })
    }

    /// Moves the Hessian's cross terms towards the measured ones, as far as those differ from
    /// them by more than noise. Returns how much they moved: a sum of squared correlations for
    /// each direction.
    pub(super) fn correct(
        &self,
        table: &Table,
        fits: &[Option<Fit>],
        probe_replications: u64,
        hessian: &mut Hessian,
    ) -> f64 {
        let Hessian::Dense(hessian) = hessian else { return 0.0 };
        let fewer = probe_replications as f64 / self.replications as f64;
        let measure = |(place, pair)| self.measure(table, 4 * place, pair, fits, fewer, hessian);
        let measured: Vec<_> = self.pairs().enumerate().filter_map(measure).collect();

        // The spread of the true errors is what the surprises hold beyond their noise.
        let weight = |cross: &Cross| (cross.variance + 0.03).powi(-2);
        let excess: f64 =
            measured.iter().map(|c| weight(c) * (c.surprise.powi(2) - c.variance)).sum();
        let spread =
            ratio(excess, measured.iter().map(weight).sum()).max(0.1 / self.sides.len() as f64);
        let mut moved = 0.0;
        for Cross { pair: (i, j), surprise, variance, unit } in measured {
            let spread = spread.min(1.0).max(surprise * surprise - 6.0 * variance);
            let change = surprise * spread / (spread + variance);
            hessian.set(i, j, hessian.get(i, j) + change * unit);
            moved += change * change;
        }
        2.0 * moved / self.sides.len() as f64
    }

    fn measure(
        &self,
        table: &Table,
        first: usize,
        (i, j): (usize, usize),
        fits: &[Option<Fit>],
        fewer: f64,
        hessian: &Dense,
    ) -> Option<Cross> {
        let mixed =
            table.contrast(&[(first, 1.0), (first + 1, -1.0), (first + 2, -1.0), (first + 3, 1.0)]);
        let (one, other) = (fits[i].as_ref()?, fits[j].as_ref()?);
        let width = |line: usize| self.sides[line].1 - self.sides[line].0;
        let (area, unit) = (width(i) * width(j), (hessian.get(i, i) * hessian.get(j, j)).sqrt());

        let rough = 4.0 * fewer * one.roughness.min(other.roughness).powi(2);
        let bent = fewer * one.bend_noise * other.bend_noise * area * area;
        let freedom = mixed.count().checked_sub(1)? as f64;
        let variance =
            (mixed.squares() / mixed.count() as f64 + 3.0 * (rough + bent)) / (freedom + 3.0);
        let surprise = (mixed.mean() / area - hessian.get(i, j)) / unit;
        let variance = variance / (area * unit).powi(2);
        (surprise.is_finite() && variance.is_finite()).then_some(Cross {
            pair: (i, j),
            surprise,
            variance,
            unit,
        })
    }
}

/// One measured cross term, less the Hessian's, as a correlation.
struct Cross {
    pair: (usize, usize),
    surprise: f64,
    variance: f64,
    /// The cross term of a correlation of 1.
    unit: f64,
}
