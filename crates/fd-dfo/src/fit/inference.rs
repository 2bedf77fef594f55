//! How well the data, the priors and the simulation fix the parameters, to first order: the sandwich
//! formula (4) and (5), with the emulator's Jacobian.

use fd_core::archive::Archive;
use fd_core::problem::{Prior, SumOfSquares, Weights};
use fd_regress::matrix::Matrix;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::covariance::{self, weighted};
use super::emulator::Emulator;
use super::scatter::{self, Scatter};
use super::tuning::*;
use super::weights::Sigma;
use crate::step::{Polytope, Quadratic};
use crate::transform::{Axis, Domain, Transform};
use crate::tuning::ROUNDING;
use crate::vector::{add_scaled, dot, norm, scaled};

/// All is in the emulator's coordinates, and in weighted outputs over `scale`.
pub(super) struct Inference {
    pub(super) emulator: Emulator,
    pub(super) scatter: Scatter,
    /// The data that the model gives, and their weights.
    pub(super) sum: SumOfSquares,
    pub(super) scale: f64,
    /// The variance of a weighted datum, and its degrees of freedom.
    pub(super) unit: f64,
    pub(super) freedom: f64,
    /// What a prior's cost is multiplied by.
    pub(super) prior_unit: f64,
    /// Whether the runs at one point have differed.
    pub(super) has_noise: bool,
    pub(super) residuals: Vec<f64>,
    /// J: a row for each datum.
    pub(super) jacobian: Matrix,
    /// P: a column for each prior, whose outer product is their curvature.
    pub(super) priors: Matrix,
    /// H⁻¹, in the directions that are fixed, and the other directions.
    pub(super) inverse: Matrix,
    pub(super) open: Vec<Vec<f64>>,
    /// The number of data less that of the parameters which they fix.
    pub(super) left: f64,
    /// The parameters' covariance from the data's error and the priors, and from the simulation's.
    pub(super) data: Matrix,
    pub(super) simulation: Matrix,
    /// Half the gradient of the sum of squares and the priors' costs.
    pub(super) slope: Vec<f64>,
    /// The Gauss–Newton step, with whole numbers free and with them held.
    pub(super) steps: [Vec<f64>; 2],
    /// Where the data are like one run.
    pub(super) own: Option<OwnRuns>,
}

/// Each run as if it were the data, under weights that it had no part in.
pub(super) struct OwnRuns {
    /// A column for each: how far it would move the answer.
    pub(super) shifts: Matrix,
    /// The sum of squares that it would leave.
    pub(super) squares: Vec<f64>,
    /// The covariance of the answer from the error of the weights, by the jackknife.
    pub(super) of_weights: Matrix,
}

impl Inference {
    /// The `emulator` was fitted to this `sum`. The intervals are thought to reach these `ends`.
    pub(super) fn new(
        mut emulator: Emulator,
        (sum, sigma): (&SumOfSquares, &Sigma),
        archive: &Archive,
        ends: &Matrix,
    ) -> Option<Self> {
        let (d, size, mut sum) = (emulator.dimension(), sum.data.len() as f64, sum.clone());
        let (all, posterior) = (emulator.jacobian(), &emulator.fit.posterior);
        let slopes = Matrix::from_fn(sum.data.len(), d, |k, j| all[(sum.data[k].0, j)]);
        let (level, slope_errors) = (posterior.level_variance(), posterior.slope_covariance());
        let (mut scale, mut distances) = (emulator.fit.scale, emulator.distances(&sum.data));
        let weigh = |weights: &Weights, columns: &Matrix, scale: f64| {
            times(scale.recip(), &weighted(weights, columns))
        };

        let first = weigh(&sum.weights, &slopes, scale);
        let mut metric = first.gram(&first);
        metric.add(-size, &slope_errors);
        let usual = match sigma {
            Sigma::Unknown => norm(&sum.weights.apply(distances.iter().copied())).powi(2) / size,
            _ => f64::from(*sigma != Sigma::Exact),
        };
        let width = ends
            .each_column()
            .map(|end| metric.form(end))
            .fold(usual * (2.0 / scale).powi(2), f64::max);
        let nearness =
            |at: &[f64]| (1.0 + (metric.form(at) / (2.0 * width)).max(0.0).powi(2)).recip();
        let mut scatter = Scatter::near(&emulator, archive, nearness);
        if *sigma == Sigma::Model {
            // So many runs know the level better than the few sites of a fit do.
            add_scaled(&mut emulator.means, 1.0, &scatter.centre());
            distances = emulator.distances(&sum.data);
        }
        let (errors, count) = (scatter.of_data(&sum.data), scatter.count());
        let rooted = scatter.rooted(&errors);
        let is_own = *sigma == Sigma::Model;
        let doubt = |(&(output, _), distance): (&(usize, f64), &f64)| {
            distance.hypot(scatter::event(archive, output))
        };
        let doubts: Vec<f64> = sum.data.iter().zip(&distances).map(doubt).collect();
        if is_own {
            // The runs' noise keeps its size, and so the surrogate's variances hold.
            let weights = covariance::weights(&rooted, count, &doubts);
            let [before, after] =
                [&sum.weights, &weights].map(|it| norm(weighted(it, &rooted).entries()));
            scale *= Some(after / before).filter(|it| it.is_normal())?;
            sum.weights = weights;
        }
        let (jacobian, noise) =
            (weigh(&sum.weights, &slopes, scale), weigh(&sum.weights, &rooted, scale));
        let residuals = scaled(&sum.weights.apply(distances.iter().copied()), scale.recip());
        let (information, squares) = (jacobian.gram(&jacobian), dot(&residuals, &residuals));

        let prior_unit = match sigma {
            Sigma::Unknown => squares / size,
            Sigma::Exact => 0.0,
            _ => scale.powi(-2),
        };
        let (priors, mut slope) = prior_terms(&sum.priors, &emulator.transform, prior_unit);
        let (curvature, least) = (priors.outer(&priors), least_ratio(&noise));
        let (inverse, open, unseen) =
            invert(&information, &times(size, &slope_errors), &curvature, least)?;
        let fixed = (d - open.len()) as f64 - dot(inverse.entries(), curvature.entries());
        let (left, sandwich) = (size - fixed, |it: &Matrix| inverse.times(it).times(&inverse));
        let freedom = match sigma {
            Sigma::Unknown => left,
            Sigma::Model => count,
            _ => f64::INFINITY,
        };
        let unit = if *sigma == Sigma::Unknown { squares / left.max(1.0) } else { prior_unit };

        // The surrogate knows one output's errors on average. The runs show how they go together.
        let (shifts, noise_squares) =
            (inverse.times(&jacobian.gram(&noise)), norm(noise.entries()).powi(2) / size);
        let trust = if noise_squares.is_normal() { count / (count + FEW_RUNS.get()) } else { 0.0 };
        let mut of_data = inverse.clone();
        of_data.add(-1.0, &sandwich(&curvature));
        let (mut simulation, mut along_residuals) =
            (times(level * (1.0 - trust), &of_data), squares);
        if trust > 0.0 {
            simulation.add(level * trust / noise_squares, &shifts.outer(&shifts));
            along_residuals +=
                trust * (norm(&noise.dots(&residuals)).powi(2) / noise_squares - squares);
        }
        let of_slopes = times(along_residuals, &sandwich(&slope_errors));
        simulation.add(1.0, &of_slopes);

        let own = is_own.then(|| {
            OwnRuns::new(&scatter, (&errors, &slopes), [&distances, &doubts], &inverse, scale)
        });
        let mut data = times(unit, &inverse);
        if let Some(own) = &own {
            let shifts = scatter.rooted(&own.shifts);
            data = shifts.outer(&shifts);
            if unseen > open.len() && left >= 1.0 {
                // What only a prior holds may set the noise, whose size the residuals then show.
                data = times((squares / scatter.mean(|k| own.squares[k])).max(1.0), &data);
            }
            data.add(unit, &sandwich(&curvature));
            // The runs went through the fitted slopes, and so hold their errors already.
            data.add(-1.0, &of_slopes);
        }

        add_scaled(&mut slope, 1.0, &jacobian.dots(&residuals));
        let steps = [false, true].map(|holds| step(&emulator.transform, &inverse, &slope, holds));
        let has_noise = scatter::without_noise(archive, &sum.data).len() < sum.data.len();
        Some(Self {
            emulator,
            scatter,
            sum,
            scale,
            unit,
            freedom,
            prior_unit,
            has_noise,
            residuals,
            jacobian,
            priors,
            inverse,
            open,
            left,
            data,
            simulation,
            slope,
            steps,
            own,
        })
    }

    pub(super) fn transform(&self) -> &Transform {
        &self.emulator.transform
    }

    /// The standard deviation of one datum, where all have the same weight.
    pub(super) fn residual_size(&self) -> f64 {
        let weight = self.sum.weights.apply(std::iter::repeat_n(1.0, self.sum.data.len()))[0];
        self.unit.sqrt() * self.scale / weight
    }

    /// Each of the `columns`, which have a row for each output, as weighted data.
    pub(super) fn weigh(&self, columns: &Matrix) -> Matrix {
        let data = &self.sum.data;
        let of_data =
            Matrix::from_fn(data.len(), columns.columns(), |k, j| columns[(data[k].0, j)]);
        times(self.scale.recip(), &weighted(&self.sum.weights, &of_data))
    }

    /// The whole covariance, with the step that is left.
    pub(super) fn covariance(&self) -> Matrix {
        let step = Matrix::from_columns(self.inverse.rows(), [&self.steps[0]]);
        let mut covariance = step.outer(&step);
        covariance.add(1.0, &self.data);
        covariance.add(1.0, &self.simulation);
        covariance
    }

    /// The variance of what has this `gradient`: the data's part, and the simulation's.
    pub(super) fn variances(&self, gradient: &[f64]) -> [f64; 2] {
        // Runs that have not varied yet count for no less than their weights allow.
        let data = self.data.form(gradient).max(self.unit * self.inverse.form(gradient) / 2.0);
        let simulation = self.simulation.form(gradient) + dot(gradient, &self.steps[0]).powi(2);
        [data.max(0.0), simulation.max(0.0)]
    }

    /// The indices of the parameters that the open directions move.
    pub(super) fn open_parameters(&self) -> Vec<usize> {
        let (transform, scales) = (self.transform(), self.transform().radii());
        let is_open = |&k: &usize| {
            let is_moved = |direction: &Vec<f64>| {
                let offsets = transform.offsets(direction);
                let most = offsets
                    .iter()
                    .zip(&scales)
                    .map(|(it, scale)| it.abs() / scale)
                    .fold(0.0, f64::max);
                offsets[k].abs() / scales[k] > INVOLVED.get() * most
            };
            let extent = transform.axes()[k].extent(transform.centre()[transform.axes()[k].index]);
            let counts =
                |direction: &&Vec<f64>| self.moves(direction, &transform.offsets_row(k), extent);
            self.freedom < ROUNDING || self.open.iter().filter(counts).any(is_moved)
        };
        (0..scales.len()).filter(is_open).map(|k| transform.axes()[k].index).collect()
    }

    /// Whether a `direction` changes what has this `gradient` by a share of its error, or of `most`,
    /// while some parameter crosses its whole extent.
    pub(super) fn moves(&self, direction: &[f64], gradient: &[f64], most: f64) -> bool {
        let change = dot(gradient, direction).abs() / self.in_extents(direction);
        change > INVOLVED.get() * self.variances(gradient)[0].sqrt().min(most)
    }

    /// The greatest share of its extent by which a `direction` moves any parameter.
    fn in_extents(&self, direction: &[f64]) -> f64 {
        let transform = self.transform();
        let share = |(axis, offset): (&Axis, f64)| {
            offset.abs() / axis.extent(transform.centre()[axis.index])
        };
        transform.axes().iter().zip(transform.offsets(direction)).map(share).fold(0.0, f64::max)
    }

    /// Whether all slopes stand well clear of their errors.
    pub(super) fn sees_slopes(&self) -> bool {
        let errors = self.emulator.fit.posterior.slope_covariance();
        let share = self.residuals.len() as f64 * dot(self.inverse.entries(), errors.entries());
        self.open.is_empty() && share * IDENTIFIED.get() < self.inverse.rows() as f64
    }

    /// Whether more budget would hardly move the answer.
    pub(super) fn is_precise(&self) -> bool {
        let rows =
            (0..self.transform().axes().len()).map(|axis| self.transform().offsets_row(axis));
        self.open.is_empty()
            && rows
                .map(|row| self.variances(&row))
                .all(|[data, simulation]| simulation < SLIGHT.get() * data)
    }
}

impl OwnRuns {
    /// All but the `inverse` have a row for each datum, and are not weighted.
    fn new(
        scatter: &Scatter,
        (errors, slopes): (&Matrix, &Matrix),
        [distances, doubts]: [&[f64]; 2],
        inverse: &Matrix,
        scale: f64,
    ) -> Self {
        let (d, runs, folds) = (inverse.rows(), errors.columns(), FOLDS.get());
        let (mut shifts, mut squares, mut answers) =
            (Matrix::zeros(d, runs), vec![0.0; runs], Vec::new());
        for fold in 0..folds {
            let is_out = |run: &usize| scatter.seeds[*run] % folds == fold;
            let shares = (0..runs).map(|run| if is_out(&run) { 0.0 } else { scatter.shares[run] });
            let rest = Scatter::of_shares(shares.collect(), &scatter.seeds);
            let weights = covariance::weights(&rest.rooted(errors), rest.count(), doubts);
            let weigh =
                |column: &[f64]| scaled(&weights.apply(column.iter().copied()), scale.recip());
            let jacobian = Matrix::from_columns(errors.rows(), slopes.each_column().map(weigh));
            for run in (0..runs).filter(is_out) {
                let error = weigh(errors.column(run));
                let score = jacobian.dots(&error);
                shifts.column_mut(run).copy_from_slice(&inverse.apply(&score));
                squares[run] = (dot(&error, &error) - inverse.form(&score)).max(0.0);
            }
            answers.push(inverse.apply(&jacobian.dots(&weigh(distances))));
        }
        let mut answers = Matrix::from_columns(d, answers);
        let mean = answers.apply(&vec![(folds as f64).recip(); folds]);
        (0..folds).for_each(|fold| add_scaled(answers.column_mut(fold), -1.0, &mean));
        Self { shifts, squares, of_weights: answers.outer(&answers) }
    }
}

pub(super) fn times(factor: f64, matrix: &Matrix) -> Matrix {
    matrix.scaled(|_| factor, |_| 1.0)
}

/// The roots of half the `priors`' curvatures, and half their slope, where a datum's variance is `unit`.
fn prior_terms(priors: &[Prior], transform: &Transform, unit: f64) -> (Matrix, Vec<f64>) {
    let mut slope = vec![0.0; transform.dimension()];
    let root = |prior: &Prior| {
        let (value, axes) = (transform.centre()[prior.index], transform.axes());
        let Some(place) = axes.iter().position(|axis| axis.index == prior.index) else {
            return vec![0.0; slope.len()];
        };
        let (row, (first, second)) = (
            scaled(&transform.offsets_row(place), axes[place].rate(value)),
            prior.derivatives(value),
        );
        add_scaled(&mut slope, unit * first / 2.0, &row);
        scaled(&row, (unit * second.max(0.0) / 2.0).sqrt())
    };
    (Matrix::from_columns(transform.dimension(), priors.iter().map(root)), slope)
}

/// The step to the least point within the limits, in the directions that the `inverse` has.
fn step(
    transform: &Transform,
    inverse: &Matrix,
    slope: &[f64],
    holds_whole_numbers: bool,
) -> Vec<f64> {
    let room = |axis: &Axis, from| {
        if holds_whole_numbers && axis.parameter.integer { (0.0, 0.0) } else { axis.room(from) }
    };
    let (limits, origin): (Polytope, _) =
        (Domain::new(transform, room).limits, vec![0.0; slope.len()]);
    let step = Quadratic::of(inverse, 0.0).and_then(|mut it| {
        let least = f64::EPSILON * it.curvatures.iter().copied().fold(0.0, f64::max);
        it.curvatures.iter_mut().for_each(|variance| *variance = variance.max(least).recip());
        it.least((&origin, slope), 0.0, &limits)
    });
    step.unwrap_or(origin)
}

/// The ratio of squared slopes to their errors that chance alone is unlikely to give, where the runs
/// have this `noise`. Its squares are as steady as those of some number of independent outputs.
fn least_ratio(noise: &Matrix) -> f64 {
    let stride = noise.columns().div_ceil(RUNS_COMPARED).max(1);
    let some = Matrix::from_columns(noise.rows(), noise.each_column().step_by(stride));
    let products = some.gram(&some);
    let own: Vec<f64> = (0..products.rows()).map(|k| products[(k, k)]).collect();
    let mutual = dot(products.entries(), products.entries()) - dot(&own, &own);
    let outputs = (own.iter().sum::<f64>().powi(2) - dot(&own, &own)) / mutual;
    let outputs = if outputs > 1.0 { outputs.min(noise.rows() as f64) } else { 1.0 };
    let unlikely = ChiSquared::new(outputs).map_or(f64::INFINITY, |law| law.inverse_cdf(0.99));
    (unlikely / outputs).min(IDENTIFIED.get())
}

/// H⁻¹, the directions in which H is nothing, and the number that the data do not fix. H is the
/// `information` less its `noise` where their ratio passes the `least`, plus the priors' `curvature`.
fn invert(
    information: &Matrix,
    noise: &Matrix,
    curvature: &Matrix,
    least: f64,
) -> Option<(Matrix, Vec<Vec<f64>>, usize)> {
    let d = noise.rows();
    let rounding = 1e-13 * (0..d).map(|k| information[(k, k)]).sum::<f64>();
    let (variances, directions) = noise.eigen()?;
    let white = directions.scaled(|_| 1.0, |k| (variances[k].abs() + rounding).sqrt().recip());
    let (ratios, turned) = white.gram(&information.times(&white)).eigen()?;
    let (directions, unseen) = (white.times(&turned), ratios.partition_point(|&it| it <= least));

    let mut open = Matrix::from_columns(d, directions.each_column().take(unseen));
    let (known, turned) =
        if unseen > 0 { open.gram(&curvature.times(&open)).eigen()? } else { Default::default() };
    open = open.times(&turned);
    let count = known.partition_point(|&it| it <= ROUNDING.sqrt() * known[unseen - 1]);
    let fixed = Matrix::from_columns(
        d,
        open.each_column().skip(count).chain(directions.each_column().skip(unseen)),
    );
    let mut hessian = fixed.gram(&curvature.times(&fixed));
    (unseen..d).for_each(|k| hessian[(k - count, k - count)] += ratios[k] - 1.0);
    let inverse = if count < d {
        fixed.times(&hessian.cholesky()?.inverse()).outer(&fixed)
    } else {
        Matrix::zeros(d, d)
    };
    Some((inverse, open.each_column().take(count).map(<[f64]>::to_vec).collect(), unseen))
}
