//! Chooses the next points: those that remove most of the doubt about where the optimum lies.

use fd_core::Stream;
use fd_core::archive::Archive;
use fd_regress::local::{Part, Posterior};
use fd_regress::matrix::Matrix;

use crate::chart::Region;
use crate::step::Quadratic;
use crate::surrogate::{LocalFit, Place, Surrogate};
use crate::tuning::*;
use crate::vector::{add_scaled, dot, norm, scaled};

/// One round's evaluations.
#[derive(Debug, Clone, Default)]
pub(super) struct Design {
    /// The centre, and then the rest by falling worth.
    pub(super) coordinates: Vec<Vec<f64>>,
}

/// What a design is for.
pub(super) struct Aim<'a> {
    /// An error e of the slope costs half of eᵀH⁻¹e, where H is this curvature.
    pub(super) curvature: &'a Quadratic,
    /// How far from the centre the slope will be needed.
    pub(super) lookahead: f64,
    pub(super) points: usize,
    pub(super) replications: u64,
}

impl Design {
    pub(super) fn plan(
        fit: &LocalFit,
        aim: &Aim<'_>,
        limits: &Region<'_>,
        rng: &mut Stream,
    ) -> Self {
        let d = fit.dimension();
        let mut points = vec![vec![0.0; d]];
        points.extend(candidates(aim.curvature, limits, rng));
        let count = points.len();
        let targets = aim.curvature.directions.each_column();
        points.extend(
            targets.flat_map(|axis| [scaled(axis, aim.lookahead), scaled(axis, -aim.lookahead)]),
        );

        let all = Matrix::from_columns(d, &points);
        let mut covariance = fit.posterior.covariance(Part::All, &all);
        let (changes, floor) = (fit.changes_at(&all), fit.floor());
        let height =
            |k: usize| fit.height(changes[k], floor).hypot(covariance[(k, k)].max(0.0).sqrt());
        let heights: Vec<f64> = (0..count).map(height).collect();
        let places: Vec<Place<'_>> =
            points.iter().zip(&heights).map(|(at, &h)| Place::new(at, h)).collect();
        fit.add_errors(&places, aim.replications as f64, &mut covariance);
        for (k, prior) in fit.posterior.kernel().variance(&all).into_iter().enumerate().take(count)
        {
            covariance[(k, k)] =
                covariance[(k, k)].max(0.0) + 10.0 * Posterior::JITTER * (1.0 + prior);
        }

        let weight = |target: usize| aim.curvature.curvatures[target / 2].sqrt().recip();
        let effects = Matrix::from_fn(2 * d, count, |target, k| {
            weight(target) * covariance[(count + target, k)]
        });
        let chosen = Greedy::new(&covariance, effects).choose(aim.points);
        Self { coordinates: chosen.iter().map(|&k| points[k].clone()).collect() }
    }

    /// How far a fit puts each of its points above the least mean, in the channels' own units.
    pub(super) fn heights(&self, fit: &LocalFit) -> Vec<f64> {
        let (points, floor) =
            (Matrix::from_columns(fit.dimension(), &self.coordinates), fit.floor());
        let both =
            fit.changes_at(&points).into_iter().zip(fit.posterior.variances(Part::All, &points));
        both.map(|(change, variance)| fit.scale * fit.height(change, floor).hypot(variance.sqrt()))
            .collect()
    }

    /// The root mean square distance of its points from the centre.
    pub(super) fn radius(&self) -> f64 {
        let squares: f64 = self.coordinates.iter().map(|at| dot(at, at)).sum();
        (squares / (self.coordinates.len() - 1).max(1) as f64).sqrt()
    }
}

/// Enough that the sites in a fit hold most of the evaluations that bear on it. `dither` is uniform
/// between 0 and 1.
pub(super) fn replications(fit: &LocalFit, archive: &Archive, dither: f64) -> u64 {
    let (noise, floor) = (fit.roughness().1, fit.floor());
    // Replications of the centre alone must not multiply those of every point.
    let mut counts: Vec<u64> =
        fit.sites.iter().filter_map(|&number| Some(archive.site(number)?.count)).collect();
    counts.sort_unstable();
    let most = 4 * counts.get(counts.len() / 2).copied().unwrap_or(1);
    let mut useful = 0.0;
    for (place, at) in
        fit.posterior.points().each_column().enumerate().filter(|(_, at)| norm(at) < 3.0)
    {
        let count = archive.site(fit.sites[place]).map_or(0, |site| site.count).min(most);
        let own = fit.noise(&Place::new(at, fit.height(fit.changes[place], floor)));
        useful += count as f64 * (2.0 * noise / own).min(1.0);
    }
    let wanted = REPLICATION.get() * useful / Surrogate::capacity(fit.dimension()) as f64;
    (wanted + dither).floor().max(1.0) as u64
}

/// Pairs of points on opposite sides of the centre, as far as the limits allow.
fn candidates(curvature: &Quadratic, limits: &Region<'_>, rng: &mut Stream) -> Vec<Vec<f64>> {
    let d = curvature.curvatures.len();
    let mut random = || Matrix::from_fn(d, d, |_, _| rng.normal()).orthogonalised();
    let mut bases = vec![random(), curvature.directions.clone()];
    if d < 5 {
        bases.push(random());
    }
    let ratio = LONGEST.get() / NARROWEST.get();
    let mut points = Vec::new();
    for direction in bases.iter().flat_map(Matrix::each_column) {
        let shift = rng.uniform() - 0.5;
        for step in 0..RADII.get() {
            let radius =
                NARROWEST.get() * ratio.powf((step as f64 + shift) / (RADII.get() - 1) as f64);
            let pair = [radius, -radius].map(|by| limits.nearest(&scaled(direction, by)));
            match pair {
                [Some(ahead), Some(behind)] => points.extend([ahead, behind]),
                [Some(only), None] | [None, Some(only)] => points.extend([only, vec![0.0; d]]),
                [None, None] => {}
            }
        }
    }
    points
}

/// The candidates' covariance as points are chosen: a pivoted Cholesky factorisation.
struct Greedy<'a> {
    covariance: &'a Matrix,
    /// Each candidate's covariance with the targets, as a column.
    effects: Matrix,
    variances: Vec<f64>,
    /// The covariance within each pair.
    mutual: Vec<f64>,
    factors: Vec<Vec<f64>>,
    chosen: Vec<usize>,
}

impl<'a> Greedy<'a> {
    fn new(covariance: &'a Matrix, effects: Matrix) -> Self {
        let count = effects.columns();
        let variances = (0..count).map(|k| covariance[(k, k)]).collect();
        let mutual = (0..count / 2).map(|pair| covariance[(2 * pair + 1, 2 * pair + 2)]).collect();
        Self { covariance, effects, variances, mutual, factors: Vec::new(), chosen: Vec::new() }
    }

    /// Takes the centre, and then the pair or the single point that gains most for its cost.
    fn choose(mut self, points: usize) -> Vec<usize> {
        self.take(0);
        while self.chosen.len() < points {
            let mut best = (f64::MIN, &[][..]);
            let pairs: Vec<[usize; 2]> =
                (0..self.mutual.len()).map(|k| [2 * k + 1, 2 * k + 2]).collect();
            for (pair, &mutual) in pairs.iter().zip(&self.mutual) {
                let [a, b] = pair.map(|k| self.effects.column(k));
                let [va, vb] = pair.map(|k| self.variances[k]);
                let (aa, bb) = (dot(a, a), dot(b, b));
                let together = (vb * aa + va * bb - 2.0 * mutual * dot(a, b))
                    / (va * vb - mutual * mutual).max(1e-9 * va * vb);
                let options =
                    [(aa / va, &pair[..1]), (bb / vb, &pair[1..]), (together / 2.0, &pair[..])];
                for (gain, taken) in options {
                    let open = taken.iter().all(|&k| self.variances[k] > 0.0);
                    if gain > best.0 && open && self.chosen.len() + taken.len() <= points {
                        best = (gain, taken);
                    }
                }
            }
            if best.1.is_empty() {
                break;
            }
            best.1.iter().for_each(|&k| self.take(k));
        }
        self.chosen
    }

    fn take(&mut self, point: usize) {
        self.chosen.push(point);
        let deviation = std::mem::take(&mut self.variances[point]).sqrt();
        if !deviation.is_normal() {
            return;
        }
        let mut factor = self.covariance.column(point)[..self.variances.len()].to_vec();
        self.factors.iter().for_each(|earlier| add_scaled(&mut factor, -earlier[point], earlier));
        factor.iter_mut().for_each(|part| *part /= deviation);
        let effect = scaled(self.effects.column(point), deviation.recip());
        for (k, part) in factor.iter().enumerate() {
            add_scaled(self.effects.column_mut(k), -part, &effect);
            self.variances[k] -= part * part;
        }
        for (pair, mutual) in self.mutual.iter_mut().enumerate() {
            *mutual -= factor[2 * pair + 1] * factor[2 * pair + 2];
        }
        self.factors.push(factor);
    }
}
