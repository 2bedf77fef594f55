//! The regression of a table on its polynomial, averaged over priors by their evidence.
//!
//! A table need not have replications, so the noise's variance is integrated out, and amplitudes
//! are multiples of its standard deviation.

use fd_core::{Moments, Scheme, critical_value};
use fd_regress::{LANES, Lanes, PriorFit};

use super::super::noise::Scatter;
use super::super::prior::lanes;
use super::rows::Rows;
use super::shells::{Shell, Shells};
use super::terms::{DEGREES, Terms};
use crate::{Estimate, FittedSlope, Work};

/// Each kind of response: the power of `k!` that divides degree `k`'s coefficients, and how much
/// wider the slopes' prior is. The last is for responses that are nearly straight.
const KINDS: [(f64, f64); 3] = [(0.5, 3.0), (0.0, 3.0), (0.5, 3e3)];

/// The ratio between neighbouring amplitudes, and how many there are.
const AMPLITUDES: (f64, i32) = (4.0, 28);

/// Where the omitted terms pass this many amplitudes, the polynomial says nothing and the rows are
/// taken as noise of that size. Without it, a response that levels off would look impossible.
const LARGEST_REMAINDER: f64 = 3.0;

/// A shell's noise borrows this many degrees of freedom from the shells nearest to the point.
const BORROWED_FREEDOM: f64 = 20.0;

/// With this many independent clusters, their scatter alone measures the noise of the estimate.
const MANY_CLUSTERS: usize = 20;

#[derive(Debug, Clone, Copy)]
struct Hypotheses {
    kind: (f64, f64),
    reaches: Lanes,
    amplitude: f64,
}

/// One hypothesis's verdict.
struct Judged {
    log_weight: f64,
    /// The mean and variance of each slope.
    slopes: Vec<(f64, f64)>,
}

pub(super) struct Fit {
    terms: Terms,
    shells: Shells,
    /// Each shell's noise variance, relative to the noise near the point.
    noise: Vec<f64>,
    /// The scatter within the shells, in those relative units.
    scatter: Scatter,
    observed: Vec<f64>,
    rounding: f64,
    regression: PriorFit,
    /// The variance of each shell's rows in the latest regression, or infinity if they were noise.
    shell_variances: Vec<Lanes>,
    judged: Vec<Judged>,
    /// The lane of the likeliest hypothesis, which is left fitted.
    best: usize,
}

impl Fit {
    /// `None` if the arithmetic overflows.
    pub(super) fn of(rows: &Rows) -> Option<Self> {
        let terms = Terms::new(rows.axes.len());
        let shells = Shells::of(rows, &terms);
        let rounding = f64::EPSILON * (1.0 + rows.base.abs() / rows.unit);
        let (noise, scatter) = relative_noise(&shells.all, rounding);
        let cells = shells.all.iter().flat_map(|shell| shell.rows.chunks_exact(terms.len() + 1));
        let observed = cells.map(|row| row[terms.len()]).collect();
        let (regression, shell_variances, judged) = Default::default();
        let mut fit = Self {
            terms,
            shells,
            noise,
            scatter,
            observed,
            rounding,
            regression,
            shell_variances,
            judged,
            best: 0,
        };

        let mut best: Option<(f64, Hypotheses, usize)> = None;
        for (kind, reaches) in KINDS
            .into_iter()
            .flat_map(|kind| fit.reaches().map(|grid| (kind, grid)))
            .collect::<Vec<_>>()
        {
            let mut peak = f64::NEG_INFINITY;
            for amplitude in (0..AMPLITUDES.1).map(|k| AMPLITUDES.0.powi(k - 1)) {
                let hypotheses = Hypotheses { kind, reaches, amplitude };
                let (lane, weight) = fit.judge(hypotheses, rows.axes.len());
                if weight > best.map_or(f64::NEG_INFINITY, |best| best.0) {
                    best = Some((weight, hypotheses, lane));
                }
                // Past its peak, the evidence only falls with the amplitude.
                peak = peak.max(weight);
                if weight < peak - 30.0 {
                    break;
                }
            }
        }
        let (peak, hypotheses, lane) = best?;
        fit.judged.retain(|one| one.log_weight - peak > -14.0);
        fit.judged.iter_mut().for_each(|one| one.log_weight -= peak);
        fit.solve(hypotheses);
        fit.best = lane;
        Some(fit)
    }

    /// One estimate for each axis.
    pub(super) fn estimates(&self, rows: &Rows, level: f64) -> Vec<Estimate> {
        let noises = self.sampling_variances(rows);
        let mut freedom = self.freedom();
        if rows.are_paired() && rows.clusters > 1 && !self.shells.exact {
            freedom = freedom.min((rows.clusters - 1) as f64);
        }
        let estimates =
            rows.axes.iter().zip(noises).enumerate().map(|(slot, (axis, (assumed, measured)))| {
                let (mean, variance) = self.averaged(slot);
                let noise = if rows.clusters >= MANY_CLUSTERS && rows.are_paired() {
                    measured
                } else {
                    measured.max(assumed)
                };
                let variance = (variance - assumed).max(0.0) + noise;
                let [value, error] = [mean, variance.sqrt()].map(|x| x * rows.unit / axis.scale);
                Estimate::new(
                    value,
                    error,
                    error * critical_value(level, freedom),
                    self.work(rows, slot),
                )
            });
        estimates.collect()
    }

    /// Reaches from where the nearest rows lie to well beyond the farthest.
    fn reaches(&self) -> [Lanes; 2] {
        let width = self.terms.len() + 1;
        let (mut passed, mut shortest, mut longest) = (0, 0.0, 0.0_f64);
        for shell in &self.shells.all {
            if passed < 3 || shortest == 0.0 {
                shortest = shell.radius;
            }
            (passed, longest) = (passed + shell.rows.len() / width, longest.max(shell.radius));
        }
        let shortest = shortest.max(longest * 1e-4);
        let ratio = (16.0 * longest / shortest).powf(((2 * LANES - 1) as f64).recip());
        [0, LANES].map(|first| lanes(|lane| shortest * ratio.powi((first + lane) as i32)))
    }

    fn solve(&mut self, hypotheses: Hypotheses) {
        let Hypotheses { kind: (decay, slope_freedom), reaches, amplitude } = hypotheses;
        let mut scales = [[amplitude; LANES]; DEGREES];
        for degree in 1..DEGREES {
            let divisor = (degree as f64).powf(decay);
            scales[degree] = lanes(|lane| scales[degree - 1][lane] / (divisor * reaches[lane]));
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
            for row in shell.rows.chunks_exact(columns + 1) {
                for (column, value) in row[..columns].iter().enumerate() {
                    let kept = |lane: usize| if column == 0 { 1.0 } else { 1.0 - is_noise[lane] };
                    design[column * rows + variances.len()] = lanes(|lane| value * kept(lane));
                }
                variances.push(variance);
            }
        }
        scales[0] = [(1e3 * amplitude * slope_freedom).max(1e3); LANES];
        scales[1] = lanes(|lane| (scales[1][lane] * slope_freedom).max(3.0));
        let prior: Vec<Lanes> = self.terms.degrees().map(|degree| scales[degree]).collect();
        self.regression.fit(&design, &self.observed, &variances, &prior);
    }

    /// Fits eight hypotheses and records their verdicts. Returns the best one's lane and log weight.
    fn judge(&mut self, hypotheses: Hypotheses, axes: usize) -> (usize, f64) {
        self.solve(hypotheses);
        let (noise, determinant) = (self.noise_variance(), self.regression.log_determinant());
        let level_width = (hypotheses.amplitude * hypotheses.kind.1).max(1.0).ln();
        let has_level = f64::from(
            self.shells.all.iter().any(|shell| shell.rows.first().is_some_and(|one| *one != 0.0)),
        );
        let slopes: Vec<_> =
            (1..=axes).map(|term| self.regression.predict(&mut self.only(term))).collect();
        let mut best = (0, f64::NEG_INFINITY);
        for lane in 0..LANES {
            // The level's prior is only meant to be wide, so its width is not held against anyone.
            let log_weight = has_level * level_width
                - 0.5 * (determinant[lane] + self.freedom() * noise[lane].ln());
            if log_weight.is_finite() {
                best = if log_weight > best.1 { (lane, log_weight) } else { best };
                let slopes = slopes
                    .iter()
                    .map(|(means, variances)| (means[lane], variances[lane] * noise[lane]));
                self.judged.push(Judged { log_weight, slopes: slopes.collect() });
            }
        }
        best
    }

    fn freedom(&self) -> f64 {
        (self.observed.len() as f64 + self.scatter.freedom - 1.0).max(1.0)
    }

    /// The noise's variance near the point, by each hypothesis of the latest regression.
    fn noise_variance(&self) -> Lanes {
        let misfit = self.regression.misfit();
        misfit
            .map(|misfit| (misfit + self.scatter.squares) / self.freedom() + self.rounding.powi(2))
    }

    fn only(&self, term: usize) -> Vec<Lanes> {
        (0..self.terms.len()).map(|index| [f64::from(index == term); LANES]).collect()
    }

    /// A slope's mean and variance over all hypotheses, with the precise ones counting for more.
    fn averaged(&self, slot: usize) -> (f64, f64) {
        let average = |power: f64, value: &dyn Fn(f64, f64) -> f64| {
            let weight = |one: &Judged| one.log_weight.exp() * one.slopes[slot].1.powf(-power);
            let values = self
                .judged
                .iter()
                .map(|one| weight(one) * value(one.slopes[slot].0, one.slopes[slot].1));
            values.sum::<f64>() / self.judged.iter().map(weight).sum::<f64>()
        };
        let mean = average(0.5, &|mean, _| mean);
        (mean, average(0.25, &|own, variance| variance + (own - mean).powi(2)))
    }

    /// The variance that noise gives each slope of the likeliest hypothesis: as the regression
    /// assumes it, and as the clusters' residuals measure it.
    fn sampling_variances(&self, rows: &Rows) -> Vec<(f64, f64)> {
        let lane = self.best;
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

    /// The central quotient along one axis, by the likeliest hypothesis.
    fn work(&self, rows: &Rows, slot: usize) -> Work {
        let (axis, noise) = (rows.axes[slot], self.noise_variance()[self.best]);
        let trusted = self
            .shells
            .all
            .iter()
            .zip(&self.shell_variances)
            .filter(|(_, v)| v[self.best].is_finite());
        let widest = trusted.map(|(shell, _)| shell.radius).fold(1e-9, f64::max).min(1.0);
        let (mut offsets, mut values) = (vec![0.0; rows.axes.len()], vec![0.0; self.terms.len()]);
        let fit = (0..=24).map(|k| {
            let step = widest * f64::from(k) / 24.0;
            offsets[slot] = step.max(1e-30);
            self.terms.evaluate(&offsets, &mut values);
            let odd = values
                .iter()
                .zip(self.terms.degrees())
                .map(|(value, degree)| value * (degree % 2) as f64);
            let mut weights: Vec<Lanes> = odd.map(|value| [value / offsets[slot]; LANES]).collect();
            let (means, variances) = self.regression.predict(&mut weights);
            let quotient = [means[self.best], (variances[self.best] * noise).sqrt()];
            let [slope, std_error] = quotient.map(|x| x * rows.unit / axis.scale);
            FittedSlope { step: step * axis.scale, slope, std_error }
        });
        let level = self.regression.predict(&mut self.only(0)).0[self.best];
        let output = Some(rows.base + level * rows.unit);
        Work { scheme: Some(Scheme::Central), fit: fit.collect(), output, ..Work::default() }
    }
}

/// Each shell's noise variance over that near the point, and all the scatter in those units.
fn relative_noise(shells: &[Shell], rounding: f64) -> (Vec<f64>, Scatter) {
    let mut near = Scatter::default();
    for shell in shells {
        if near.freedom < BORROWED_FREEDOM || near.squares == 0.0 {
            near = near.plus(shell.scatter, 1.0);
        }
    }
    let near = near.variance() + rounding * rounding;
    let (mut total, mut inner) = (Scatter::default(), 1.0);
    let ratios = shells.iter().map(|shell| {
        let Scatter { squares, freedom } = shell.scatter;
        inner =
            ((squares / near + BORROWED_FREEDOM * inner) / (freedom + BORROWED_FREEDOM)).max(0.1);
        total = total.plus(Scatter { squares: squares / inner, freedom }, 1.0);
        inner
    });
    let ratios = ratios.collect();
    (ratios, total)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
