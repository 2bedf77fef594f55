//! How well the data and the simulation fix the parameters: the sandwich formula, with the Jacobian
//! from the regression.

use fd_core::critical_value;
use fd_core::problem::SumOfSquares;
use fd_regress::matrix::Matrix;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::runs::Runs;
use super::tuning::*;
use super::weights::Sigma;
use crate::solvers::trust_region::Survey;
use crate::transform::Transform;
use crate::tuning::ROUNDING;
use crate::vector::{add_scaled, dot, norm, scaled};

/// So many runs tell well enough how many outputs are independent. The time grows with its square.
const RUNS_COMPARED: usize = 64;

/// With fewer runs, their own sums of squares say too little of the data's.
const RUNS_FOR_A_TEST: usize = 8;

/// All is in the transform's coordinates, and the fit's scale of the weighted outputs.
pub(super) struct Inference<'a> {
    transform: &'a Transform,
    /// The parameters' covariance from the data's error, and from the simulation's.
    data: Matrix,
    simulation: Matrix,
    /// The degrees of freedom of the first.
    freedom: f64,
    /// The indices of the parameters that the data do not fix.
    pub(super) open: Vec<usize>,
    pub(super) p_value: Option<f64>,
    /// Whether neighbouring residuals are too much alike for independent errors.
    pub(super) has_pattern: bool,
    /// Whether Newton's step from the answer is longer than its standard error.
    pub(super) is_unfinished: bool,
}

impl<'a> Inference<'a> {
    /// `runs` are near the survey's centre, and had no part in the weights.
    pub(super) fn new(
        survey: &'a Survey,
        sum: &SumOfSquares,
        sigma: &Sigma,
        runs: &Runs,
    ) -> Option<Self> {
        let (fit, transform) = (&survey.fits.objective, &survey.transform);
        let (residuals, d) = (fit.residuals.as_ref()?, fit.dimension());
        let (size, squares) = (residuals.len() as f64, dot(residuals, residuals));
        let jacobian = fit.posterior.slopes();
        let slope_errors = fit.posterior.slope_covariance();
        let information = jacobian.outer(&jacobian);

        let outputs: Vec<usize> = sum.data.iter().map(|it| it.0).collect();
        let weighted =
            |run: &Vec<f64>| scaled(&sum.weights.apply(run.iter().copied()), fit.scale.recip());
        let noise =
            Matrix::from_columns(outputs.len(), runs.centred(&outputs).iter().map(weighted));
        let least = least_ratio(independent_outputs(&noise));
        let (inverse, open) = invert(&information, &times(size, &slope_errors), least)?;
        let left = size - (d - open.len()) as f64;

        // Each run's outputs, as the parameters that would fit them.
        let (shifts, count) = (inverse.times(&jacobian).times(&noise), runs.count() as f64);
        let mut of_one_run = times((count - 1.0).max(1.0).recip(), &shifts.outer(&shifts));
        let noise_squares = dot(noise.entries(), noise.entries()) / size;

        // The regression knows one output's errors on average. The runs show how they go together.
        let level = fit.posterior.level_variance();
        let trust = if noise_squares.is_normal() {
            (count - 1.0) / (count - 1.0 + FEW_RUNS.get())
        } else {
            0.0
        };
        let mut simulation = times(level * (1.0 - trust), &inverse);
        let mut along_residuals = squares;
        if trust > 0.0 {
            add_scaled(
                simulation.entries_mut(),
                level * trust / noise_squares,
                shifts.outer(&shifts).entries(),
            );
            along_residuals +=
                trust * (norm(&noise.dots(residuals)).powi(2) / noise_squares - squares);
        }
        let of_slopes = times(along_residuals, &inverse.times(&slope_errors).times(&inverse));
        add_scaled(simulation.entries_mut(), 1.0, of_slopes.entries());

        let known = fit.scale.powi(-2);
        let (data, freedom, p_value) = match sigma {
            Sigma::Unknown => (times(squares / left, &inverse), left, None),
            Sigma::Model if runs.count() > 1 => {
                let own = |k: usize| {
                    norm(noise.column(k)).powi(2)
                        - dot(shifts.column(k), &information.apply(shifts.column(k)))
                };
                let own: fd_core::Moments =
                    (0..runs.count()).map(|k| own(k) * count / (count - 1.0)).collect();
                let blur = 1.0 + level * (count - 1.0) / noise_squares;
                let tail = || {
                    upper_tail(
                        squares / blur * 2.0 * own.mean() / own.variance(),
                        2.0 * own.mean().powi(2) / own.variance(),
                    )
                };
                // The runs went through the fitted slopes, and so hold their errors already.
                add_scaled(of_one_run.entries_mut(), -1.0, of_slopes.entries());
                (
                    of_one_run,
                    count - 1.0,
                    (runs.count() >= RUNS_FOR_A_TEST && left > 0.0).then(tail).flatten(),
                )
            }
            _ => {
                (times(known, &inverse), f64::INFINITY, upper_tail(squares / (known + level), left))
            }
        };
        let step = &survey.step;
        let is_unfinished = (0..transform.axes().len()).any(|axis| {
            let row = transform.offsets_row(axis);
            let variance = dot(&row, &data.apply(&row)) + dot(&row, &simulation.apply(&row));
            dot(&row, step).powi(2)
                > variance.max(ROUNDING * transform.axes()[axis].first_radius().powi(2))
        });
        let step = Matrix::from_columns(d, [step]);
        add_scaled(simulation.entries_mut(), 1.0, step.outer(&step).entries());

        let data_size = norm(&sum.weights.apply(sum.data.iter().map(|it| it.1))) / fit.scale;
        let stands_out =
            squares > 10.0 * size * level && squares.sqrt() > ROUNDING.sqrt() * data_size;
        let likeness = dot(residuals, &residuals[1..]) / squares;
        let has_pattern = *sigma == Sigma::Unknown && stands_out && likeness * size.sqrt() > 3.3;
        let mut open = involved(transform, &open, &data);
        if freedom == 0.0 {
            open = transform.axes().iter().map(|axis| axis.index).collect();
        }
        Some(Self {
            transform,
            data,
            simulation,
            freedom,
            open,
            p_value,
            has_pattern,
            is_unfinished,
        })
    }

    /// The covariance of all the parameters, and each one's interval and the simulation's share.
    pub(super) fn errors(&self, level: f64) -> Errors {
        let (x, axes) = (self.transform.centre(), self.transform.axes());
        let mut errors = Errors::of_fixed(x);
        for (place, axis) in axes.iter().enumerate() {
            let (row, index) = (self.transform.offsets_row(place), axis.index);
            let [data, simulation] = [&self.data, &self.simulation].map(|part| part.apply(&row));
            for (other, partner) in axes.iter().enumerate() {
                let column = self.transform.offsets_row(other);
                let rates = axis.rate(x[index]) * partner.rate(x[partner.index]);
                errors.covariance[index][partner.index] =
                    rates * (dot(&column, &data) + dot(&column, &simulation));
            }
            let [data, simulation] = [data, simulation].map(|part| dot(&row, &part));
            let (data, simulation) = (data.max(0.0), (simulation + data.min(0.0)).max(0.0));
            let share = if simulation > 0.0 { simulation / (data + simulation) } else { 0.0 };
            let freedom = (self.freedom.max(1.0) / (1.0 - share).powi(2)).min(1e6);
            let half_width = critical_value(level, freedom) * (data + simulation).sqrt();
            errors.simulation_share[index] = share;
            (errors.low[index], errors.high[index]) =
                (axis.moved(x[index], -half_width), axis.moved(x[index], half_width));
        }
        let open = axes.iter().filter(|axis| self.open.contains(&axis.index));
        open.for_each(|axis| errors.open(axis.index, (axis.parameter.low, axis.parameter.high)));
        errors
    }
}

/// The fields of a [`Fit`](super::Fit) of the same names.
pub(super) struct Errors {
    pub(super) covariance: Vec<Vec<f64>>,
    pub(super) low: Vec<f64>,
    pub(super) high: Vec<f64>,
    pub(super) simulation_share: Vec<f64>,
}

impl Errors {
    pub(super) fn of_fixed(x: &[f64]) -> Self {
        let zeros = vec![0.0; x.len()];
        Self {
            covariance: vec![zeros.clone(); x.len()],
            low: x.to_vec(),
            high: x.to_vec(),
            simulation_share: zeros,
        }
    }

    /// Says that no more is known of a parameter than its `bounds`.
    pub(super) fn open(&mut self, index: usize, bounds: (f64, f64)) {
        self.covariance[index].fill(0.0);
        self.covariance.iter_mut().for_each(|row| row[index] = 0.0);
        self.covariance[index][index] = f64::INFINITY;
        ((self.low[index], self.high[index]), self.simulation_share[index]) = (bounds, 0.0);
    }
}

fn times(factor: f64, matrix: &Matrix) -> Matrix {
    matrix.scaled(|_| factor, |_| 1.0)
}

/// How many independent outputs of equal variance would have squares as steady as those of the
/// runs' `noise`. It is 1 where the runs cannot tell.
fn independent_outputs(noise: &Matrix) -> f64 {
    let count = noise.columns().min(RUNS_COMPARED);
    let product = |a: usize, b: usize| dot(noise.column(a), noise.column(b));
    let own = (0..count).map(|run| product(run, run)).sum::<f64>() / count as f64;
    let pairs = (0..count).flat_map(|run| (0..run).map(move |other| (run, other)));
    let mutual: fd_core::Moments = pairs.map(|(run, other)| product(run, other).powi(2)).collect();
    let outputs = own * own / mutual.mean();
    if outputs > 1.0 { outputs.min(noise.rows() as f64) } else { 1.0 }
}

/// The ratio of squared slopes to their errors that chance alone is unlikely to give.
fn least_ratio(outputs: f64) -> f64 {
    let unlikely = ChiSquared::new(outputs).map_or(f64::INFINITY, |law| law.inverse_cdf(0.99));
    (unlikely / outputs).min(IDENTIFIED.get())
}

/// The inverse of the `information` in the directions where it stands out from its `noise`, and the
/// other directions.
fn invert(information: &Matrix, noise: &Matrix, least: f64) -> Option<(Matrix, Vec<Vec<f64>>)> {
    let rounding = 1e-13 * (0..noise.rows()).map(|k| information[(k, k)]).sum::<f64>();
    let (variances, directions) = noise.eigen()?;
    let white = directions.scaled(|_| 1.0, |k| (variances[k].abs() + rounding).sqrt().recip());
    let (ratios, turned) = white.gram(&information.times(&white)).eigen()?;
    let directions = white.times(&turned);
    let weight = |k: usize| if ratios[k] > least { (ratios[k] - 1.0).recip() } else { 0.0 };
    let open =
        (0..ratios.len()).filter(|&k| weight(k) == 0.0).map(|k| directions.column(k).to_vec());
    Some((directions.scaled(|_| 1.0, weight).outer(&directions), open.collect()))
}

/// The indices of the parameters that `directions` move, where the other directions have this
/// `covariance`.
fn involved(transform: &Transform, directions: &[Vec<f64>], covariance: &Matrix) -> Vec<usize> {
    let (axes, scales, mut indices) = (transform.axes(), transform.radii(), Vec::new());
    for direction in directions {
        let offsets = transform.offsets(direction);
        let most = |unit: &dyn Fn(usize) -> f64| {
            (0..axes.len()).map(|k| offsets[k].abs() / unit(k)).fold(0.0, f64::max)
        };
        let in_scales = most(&|k| scales[k]);
        let in_extents = most(&|k| axes[k].extent(transform.centre()[axes[k].index]));
        // A trust region that has shrunk about a well-fixed parameter makes its least move look large. So
        // it must also move by a share of its error, while another crosses its whole extent.
        let is_moved = |&k: &usize| {
            let (row, share) = (transform.offsets_row(k), offsets[k].abs() / in_extents);
            let extent = axes[k].extent(transform.centre()[axes[k].index]);
            let std_error = dot(&row, &covariance.apply(&row)).sqrt().min(extent);
            offsets[k].abs() / scales[k] > INVOLVED.get() * in_scales
                && share > INVOLVED.get() * std_error
        };
        indices.extend((0..axes.len()).filter(is_moved).map(|k| axes[k].index));
    }
    indices.sort_unstable();
    indices.dedup();
    indices
}

/// The chance that χ² with these degrees of `freedom` passes `value`.
fn upper_tail(value: f64, freedom: f64) -> Option<f64> {
    let law = ChiSquared::new(freedom).ok().filter(|_| freedom.is_finite() && !value.is_nan())?;
    Some(law.sf(value))
}
