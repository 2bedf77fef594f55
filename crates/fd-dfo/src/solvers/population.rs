//! The wide solver: an evolution strategy, whose population is spread over the chart's unit ball.
//!
//! It adapts the covariance as CMA-ES does, with Hansen's learning rates, and applies each change
//! to the chart. It reads only the ranks of its points, so ripples, steps and kinks do not mislead it.

use fd_core::archive::{Archive, Site};
use fd_core::problem::Response;
use fd_core::{Error, Evaluator, Stream};
use fd_regress::matrix::Matrix;

use crate::chart::{Axis, Chart, Region};
use crate::tuning::PATIENCE;
use crate::vector::{add_scaled, dot, median, norm, scaled};

pub(crate) struct Population {
    pub(crate) chart: Chart,
    objective: Response,
    rng: Stream,
    /// One for each rank. The better half's add up to 1, and the others' are negative.
    weights: Vec<f64>,
    /// How many points the better half is worth: μ_eff.
    mass: f64,
    /// The recent moves of the centre, summed so that random ones would be standard normal.
    path: Vec<f64>,
    /// The lower quartile and the median of the last generation.
    pub(crate) quartile: f64,
    pub(crate) median: f64,
    /// The medians of all generations.
    medians: Vec<f64>,
    flat: bool,
}

impl Population {
    /// The size at which an evolution strategy is quickest on a smooth bowl.
    pub(crate) fn least_size(dimension: usize) -> usize {
        4 + (3.0 * (dimension as f64).ln()) as usize
    }

    pub(crate) fn new(chart: Chart, size: usize, objective: Response, rng: Stream) -> Self {
        let raw = |rank: usize| ((size + 1) as f64 / 2.0 / (rank + 1) as f64).ln();
        let raw: Vec<f64> = (0..size).map(raw).collect();
        let (better, worse) = raw.split_at(size / 2);
        let (gain, loss): (f64, f64) = (better.iter().sum(), -worse.iter().sum::<f64>());
        Self {
            weights: raw.iter().map(|&w| if w > 0.0 { w / gain } else { w / loss }).collect(),
            mass: gain * gain / dot(better, better),
            path: vec![0.0; chart.dimension()],
            quartile: f64::INFINITY,
            median: f64::INFINITY,
            medians: Vec::new(),
            flat: false,
            chart,
            objective,
            rng,
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.weights.len()
    }

    /// Evaluates one generation, on one seed if seeds are shared, and moves towards its better half.
    pub(crate) fn generation(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        archive: &mut Archive,
    ) -> Result<(), Error> {
        let (d, limits) = (self.chart.dimension(), Region::new(&self.chart, Axis::allowed));
        let mut draw = |_| {
            let free: Vec<f64> = (0..d).map(|_| self.rng.normal()).collect();
            (limits.nearest(&free).unwrap_or_else(|| vec![0.0; d]), free)
        };
        let draws: Vec<(Vec<f64>, Vec<f64>)> = (0..self.weights.len()).map(&mut draw).collect();
        let points: Vec<Vec<f64>> = draws.iter().map(|(at, _)| self.chart.point(at)).collect();
        let value = |site: &Site| site.response(&self.objective).unwrap_or(f64::INFINITY);
        let values: Vec<f64> = archive.measure(evaluator, &points, 1)?.iter().map(value).collect();

        let mut order: Vec<usize> = (0..values.len()).collect();
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        (self.quartile, self.median) =
            (values[order[order.len() / 4]], values[order[order.len() / 2]]);
        self.flat = values[order[0]] == values[order[order.len() - 1]];
        self.medians.push(self.median);
        self.adapt(&Matrix::from_columns(d, order.iter().map(|&k| &draws[k].0)));
        Ok(())
    }

    /// Whether its points have stopped getting better, as when noise decides their ranks.
    pub(crate) fn has_stalled(&self) -> bool {
        let span = (PATIENCE.get()
            * (1.0 + 3.0 * self.chart.dimension() as f64 / self.size() as f64))
            as usize;
        let typical = |medians: &[f64]| median(medians.iter().copied());
        let stagnant = self.medians.len().checked_sub(2 * span).is_some_and(|from| {
            let (before, recent) = self.medians[from..].split_at(span);
            typical(recent) >= typical(before)
        });
        stagnant || self.flat || self.chart.has_collapsed() || self.chart.has_run_away()
    }

    /// `ranked` has the points' coordinates as columns, from the best on.
    fn adapt(&mut self, ranked: &Matrix) {
        let (d, mass) = (ranked.rows() as f64, self.mass);
        let memory = (mass + 2.0) / (d + mass + 5.0);
        let damping = 1.0 + memory + 2.0 * (((mass - 1.0) / (d + 1.0)).sqrt() - 1.0).max(0.0);
        let from_path = 2.0 / ((d + 1.3).powi(2) + mass);
        let from_ranks =
            (2.0 * (mass - 1.75 + 1.0 / mass) / ((d + 2.0).powi(2) + mass)).min(1.0 - from_path);

        let step = ranked.apply(&self.weights.iter().map(|w| w.max(0.0)).collect::<Vec<_>>());
        self.path = scaled(&self.path, 1.0 - memory);
        add_scaled(&mut self.path, (memory * (2.0 - memory) * mass).sqrt(), &step);
        let usual = d.sqrt() * (1.0 - 1.0 / (4.0 * d) + 1.0 / (21.0 * d * d));
        let growth = (memory / damping * (norm(&self.path) / usual - 1.0)).min(1.0);

        // A bad point counts by its direction alone, since its length would shrink the ball too fast.
        let weight = |k: usize| match self.weights[k] {
            weight if weight > 0.0 => from_ranks * weight,
            weight => from_ranks * weight * d / dot(ranked.column(k), ranked.column(k)).max(1e-3),
        };
        let mut change = ranked.scaled(|_| 1.0, weight).outer(ranked);
        let path = Matrix::from_columns(self.path.len(), [&self.path]).transposed();
        change.add_gram(from_path, &path, &path);
        self.chart.move_to(&self.chart.point(&step));
        if let Some((changes, directions)) = change.eigen() {
            let factor =
                |change: &f64| (growth + ((change - from_path) / 2.0).clamp(-0.7, 0.7)).exp();
            self.chart.reshape(&directions, &changes.iter().map(factor).collect::<Vec<_>>());
        }
    }
}
