//! The regression of a table on one set of terms, under eight priors at a time.
//!
//! A table need not have replications, so the noise's variance is integrated out, and amplitudes
//! are multiples of its standard deviation.

use fd_core::{Moments, Scheme};
use fd_regress::{LANES, Lanes, PriorFit};

use super::basis::{Basis, DEGREES};
use super::rows::Rows;
use super::shells::Shells;
use crate::estimate::CURVE_POINTS;
use crate::statistics::{Gaussian, Scatter, lanes};
use crate::{FittedSlope, Work};

/// Where the omitted terms pass this many amplitudes, the polynomial says nothing and the rows are
/// taken as noise of that size.
const LARGEST_REMAINDER: f64 = 10.0;

/// Eight priors. Degree `k`'s coefficients have the standard deviation
/// `amplitude / (length_scale^k · (k!)^decay)`, and the slopes `slope_freedom` times that.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Priors {
    pub(crate) length_scales: Lanes,
    pub(crate) decay: f64,
    pub(crate) slope_freedom: f64,
    pub(crate) amplitude: f64,
}

pub(crate) struct Fit {
    terms: Basis,
    pub(crate) shells: Shells,
    /// Each shell's noise variance, relative to the noise near the point.
    pub(crate) noise: Vec<f64>,
    /// The scatter within the shells, in those relative units.
    scatter: Scatter,
    observed: Vec<f64>,
    rounding: f64,
    regression: PriorFit,
    /// The variance of each shell's rows in the latest regression, or infinity if they were noise.
    shell_variances: Vec<Lanes>,
}

impl Fit {
    /// Fits are comparable if they share their `noise`. Without one, it is measured.
    pub(crate) fn new(rows: &Rows, terms: Basis, noise: Option<Vec<f64>>) -> Self {
        let shells = Shells::of(rows, &terms);
        let rounding = f64::EPSILON * (1.0 + rows.base.abs() / rows.unit);
        let noise = noise.unwrap_or_else(|| shells.relative_noise(rounding));
        let mut scatter = Scatter::default();
        for (shell, noise) in shells.all.iter().zip(&noise) {
            scatter = scatter
                .plus(Scatter { squares: shell.scatter.squares / noise, ..shell.scatter }, 1.0);
        }
        let cells = shells.all.iter().flat_map(|shell| shell.rows.chunks_exact(terms.len() + 1));
        let observed = cells.map(|row| row[terms.len()]).collect();
        let (regression, shell_variances) = Default::default();
        Self { terms, shells, noise, scatter, observed, rounding, regression, shell_variances }
    }

    /// Fits under `priors`, and returns the log of each one's marginal likelihood.
    pub(crate) fn log_likelihoods(&mut self, rows: &Rows, priors: Priors) -> Lanes {
        self.solve(priors);
        let (noise, determinant) = (self.noise_variance(), self.regression.log_determinant());
        // The level's prior is only meant to be wide, so its width is not held against anyone.
        let width = if rows.are_paired() { 0.0 } else { level_sd(priors).ln() };
        lanes(|lane| width - 0.5 * (determinant[lane] + self.freedom() * noise[lane].ln()))
    }

    /// The slope along an axis, under each of the latest priors.
    pub(crate) fn slopes(&self, slot: usize) -> [Gaussian; LANES] {
        let ((means, variances), noise) =
            (self.regression.predict(&mut self.only(slot + 1)), self.noise_variance());
        std::array::from_fn(|lane| Gaussian {
            mean: means[lane],
            variance: variances[lane] * noise[lane],
        })
    }

    fn solve(&mut self, priors: Priors) {
        let Priors { length_scales, decay, slope_freedom, amplitude } = priors;
        let mut scales = [[amplitude; LANES]; DEGREES];
        for degree in 1..DEGREES {
            let divisor = (degree as f64).powf(decay);
            scales[degree] =
                lanes(|lane| scales[degree - 1][lane] / (divisor * length_scales[lane]));
        }
        let (columns, rows) = (self.terms.len(), self.observed.len());
        let (mut design, mut variances) = (vec![[0.0; LANES]; columns * rows], Vec::new());
        self.shell_variances.clear();
        for (shell, noise) in self.shells.all.iter().zip(&self.noise) {
            let count = shell.rows.len() / (columns + 1);
            let rest = lanes(|lane| {
                shell
                    .omitted
                    .iter()
                    .zip(&scales)
                    .map(|(sum, scale)| sum * scale[lane].powi(2))
                    .sum()
            });
            let largest = shell.weight * (LARGEST_REMAINDER * amplitude).powi(2);
            let is_noise = lanes(|lane| f64::from(rest[lane] > largest));
            let variance = lanes(|lane| noise + rest[lane].min(largest) / count.max(1) as f64);
            self.shell_variances.push(lanes(|lane| variance[lane] / (1.0 - is_noise[lane])));
            // The omitted terms fall on the rows much as the highest fitted ones do.
            let load = |row: &[f64]| self.terms.highest_squares(row) + f64::MIN_POSITIVE;
            let total: f64 = shell.rows.chunks_exact(columns + 1).map(load).sum();
            for row in shell.rows.chunks_exact(columns + 1) {
                for (column, value) in row[..columns].iter().enumerate() {
                    let kept = |lane: usize| if column == 0 { 1.0 } else { 1.0 - is_noise[lane] };
                    design[column * rows + variances.len()] = lanes(|lane| value * kept(lane));
                }
                let share = load(row) / total;
                variances.push(lanes(|lane| {
                    if rest[lane] > largest { variance[lane] } else { noise + rest[lane] * share }
                }));
            }
        }
        scales[0] = [level_sd(priors); LANES];
        scales[1] = lanes(|lane| (scales[1][lane] * slope_freedom).max(3.0));
        let prior: Vec<Lanes> = self.terms.degrees().map(|degree| scales[degree]).collect();
        self.regression.fit(&design, &self.observed, &variances, &prior);
    }

    pub(crate) fn freedom(&self) -> f64 {
        (self.observed.len() as f64 + self.scatter.freedom - 1.0).max(1.0)
    }

    /// The noise's variance near the point, by each hypothesis of the latest regression.
    fn noise_variance(&self) -> Lanes {
        let squares = self.regression.misfit();
        squares.map(|squares| {
            (squares + self.scatter.squares) / self.freedom() + self.rounding.powi(2)
        })
    }

    fn only(&self, term: usize) -> Vec<Lanes> {
        (0..self.terms.len()).map(|index| [f64::from(index == term); LANES]).collect()
    }

    /// The variance that noise gives each slope under one of the latest priors: as the regression
    /// assumes it, and as the clusters' residuals measure it.
    pub(crate) fn sampling_variances(&self, rows: &Rows, lane: usize) -> Vec<(f64, f64)> {
        let whitened = (0..self.terms.len()).map(|term| {
            let mut weights = self.only(term);
            let mean = self.regression.predict(&mut weights).0[lane];
            (mean, weights.iter().map(|weight| weight[lane]).collect::<Vec<_>>())
        });
        let (coefficients, whitened): (Vec<f64>, Vec<Vec<f64>>) = whitened.unzip();
        let noise = self.noise_variance()[lane];
        let mut buffer = vec![0.0; 2 * self.terms.len()];
        let variances = whitened[1..=rows.axes.len()].iter().map(|slope| {
            let covariances: Vec<f64> = whitened.iter().map(|other| dot(slope, other)).collect();
            let mut assumed = 0.0;
            let sites = rows.sites.iter().map(|site| {
                let (shell, weight) = (Shells::index(rows, site), self.shells.weight(site));
                let values = Shells::values(rows, &self.terms, site, &mut buffer);
                let influence = dot(values, &covariances) / self.shell_variances[shell][lane];
                assumed += weight * influence.powi(2) * noise * self.noise[shell];
                (influence * weight / site.outputs.count() as f64, dot(values, &coefficients))
            });
            let sites: Vec<(f64, f64)> = sites.collect();
            let mut scores = vec![0.0; rows.clusters];
            for member in &rows.members {
                let (influence, fitted) = sites[member.site];
                scores[member.cluster] += influence * (member.output - fitted);
            }
            let measured = Moments::of(&scores).variance() * rows.clusters as f64;
            (
                assumed,
                if self.shells.exact && rows.are_paired() {
                    measured.max(assumed)
                } else {
                    measured
                },
            )
        });
        variances.collect()
    }

    /// The central quotient along one axis, under one of the latest priors.
    pub(crate) fn work(&self, rows: &Rows, slot: usize, lane: usize) -> Work {
        let (axis, noise) = (rows.axes[slot], self.noise_variance()[lane]);
        let trusted =
            self.shells.all.iter().zip(&self.shell_variances).filter(|(_, v)| v[lane].is_finite());
        let widest = trusted.map(|(shell, _)| shell.radius).fold(f64::EPSILON, f64::max).min(1.0);
        let (mut offsets, mut values) = (vec![0.0; rows.axes.len()], vec![0.0; self.terms.len()]);
        let fit = (0..=CURVE_POINTS).map(|k| {
            let step = widest * f64::from(k) / f64::from(CURVE_POINTS);
            offsets[slot] = step.max(f64::EPSILON * widest);
            self.terms.evaluate(&offsets, &mut values);
            let odd = values
                .iter()
                .zip(self.terms.degrees())
                .map(|(value, degree)| value * (degree % 2) as f64);
            let mut weights: Vec<Lanes> = odd.map(|value| [value / offsets[slot]; LANES]).collect();
            let (means, variances) = self.regression.predict(&mut weights);
            let quotient = [means[lane], (variances[lane] * noise).sqrt()];
            let [slope, std_error] = quotient.map(|x| x * rows.unit / axis.scale);
            FittedSlope { step: step * axis.scale, slope, std_error }
        });
        let level = self.regression.predict(&mut self.only(0)).0[lane];
        let output = Some(rows.base + level * rows.unit);
        Work { scheme: Some(Scheme::Central), fit: fit.collect(), output, ..Work::default() }
    }
}

fn level_sd(priors: Priors) -> f64 {
    1e3 * (priors.amplitude * priors.slope_freedom).max(1.0)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
