//! Intervals from the profile of the sum of squares on the emulator (6), against the variance that
//! the runs show at their ends (7).

use fd_core::critical_value;
use fd_regress::matrix::Matrix;

use super::inference::Inference;
use super::tuning::*;
use crate::step::{Polytope, Quadratic};
use crate::transform::{Axis, Domain};
use crate::tuning::STEP;
use crate::vector::{add_scaled, difference, dot, norm, scaled};

/// A straight profile is walked in so many strides, and none in more than the square of that.
const STRIDES: usize = 5;

/// A constraint is kept by a residual this many times as steep as the data's.
const STIFF: f64 = 100.0;

pub(super) struct Profiler<'a> {
    pub(super) inference: &'a Inference,
    level: f64,
    pub(super) limits: Polytope,
    /// Whether the emulator's curvature stands out from its noise. Otherwise it is left out.
    pub(super) is_bent: bool,
    /// The residuals that a step would leave, as far as noise lets them count.
    left: Vec<f64>,
    /// Half the slope of their squares.
    tilt: Vec<f64>,
    /// A column for each of the scatter's runs: the answer that its mean would give.
    answers: Matrix,
}

/// One end of an interval.
pub(super) struct End {
    /// `None` where the profile never rises far enough.
    pub(super) coordinates: Option<Vec<f64>>,
    /// The furthest point of the profile that the emulator reaches.
    pub(super) reached: Vec<f64>,
    /// The variance of the estimate if this end were true, and how far a straight profile then goes.
    pub(super) variance: f64,
    pub(super) distance: f64,
    /// How far the sum of squares fell below the answer's on the way.
    pub(super) gain: f64,
}

impl<'a> Profiler<'a> {
    pub(super) fn new(inference: &'a Inference, level: f64) -> Self {
        let Inference { emulator, jacobian, residuals, inverse, .. } = inference;
        let (d, size) = (emulator.dimension(), residuals.len() as f64);
        // The even part of the change, at the ends of the covariance's axes.
        let mut axes = Quadratic::of(&inference.covariance(), 0.0)
            .map_or(Matrix::zeros(d, d), |it| {
                it.directions.scaled(|_| 1.0, |k| (2.0 * it.curvatures[k].sqrt()).min(1.0))
            });
        axes = Matrix::from_columns(
            d,
            axes.each_column().flat_map(|it| [it.to_vec(), scaled(it, -1.0)]),
        );
        let sums = Matrix::from_fn(2 * d, d, |point, axis| f64::from(point / 2 == axis) / 2.0);
        let even = norm(inference.weigh(&emulator.changes(&axes)).times(&sums).entries()).powi(2);
        let noise =
            dot(sums.entries(), emulator.fit.posterior.covariance(&axes).times(&sums).entries())
                .max(0.0);
        let is_bent = d <= MOST_PROFILED.get() && even > 2.0 * size * noise;

        let left = difference(residuals, &jacobian.apply(&inverse.apply(&inference.slope)));
        let trust =
            (1.0 + STIFF * dot(&left, &left) * noise / inference.unit.powi(2)).recip().max(0.0);
        // No step goes along an open direction, so its bounds would hold the other parameters back.
        let open = inference.open_parameters();
        let room = |axis: &Axis, from| match open.contains(&axis.index) {
            true => (f64::NEG_INFINITY, f64::INFINITY),
            false => axis.room(from),
        };
        let limits = Domain::new(inference.transform(), room).limits;
        let mut profiler = Self {
            inference,
            level,
            limits,
            is_bent,
            tilt: jacobian.dots(&scaled(&left, trust)),
            left: scaled(&left, trust),
            answers: Matrix::default(),
        };
        if inference.own.is_some() {
            let answers = profiler.estimator()(&inference.scatter.coordinates);
            profiler.answers = answers;
        }
        profiler
    }

    /// m(u) of (7), for a column of coordinates each: the answer that their mean outputs would give
    /// in one Gauss–Newton step. It is u itself where the model is linear.
    pub(super) fn estimator(&self) -> impl Fn(&Matrix) -> Matrix {
        let Inference { emulator, jacobian, priors, inverse, .. } = self.inference;
        let scores = emulator.mixed(&|columns| jacobian.gram(&self.inference.weigh(columns)));
        move |points| {
            let mut excess = priors.times(&self.prior_residuals(points));
            excess.add(-1.0, &priors.times(&priors.gram(points)));
            if self.is_bent {
                excess.add(1.0, &scores(points));
                excess.add(-1.0, &jacobian.gram(jacobian).times(points));
            }
            let mut answers = inverse.times(&excess);
            answers.add(1.0, points);
            answers
        }
    }

    /// Those of each parameter.
    pub(super) fn ends_of_axes(&self) -> Vec<[End; 2]> {
        let transform = self.inference.transform();
        let of_axis = |(place, axis): (usize, &Axis)| {
            let row = transform.offsets_row(place);
            self.ends(&|at| axis.change(dot(&row, at)), &row)
        };
        transform.axes().iter().enumerate().map(of_axis).collect()
    }

    /// Both ends for a `quantity`, which is a function of the coordinates with this `gradient`.
    pub(super) fn ends(&self, quantity: &dyn Fn(&[f64]) -> f64, gradient: &[f64]) -> [End; 2] {
        let [data, simulation] = self.inference.variances(gradient);
        let (growth, middle) = self.variance_slope(gradient);
        let variance = (data - growth * middle).clamp(data / 2.0, 2.0 * data) + simulation;
        let freedom = self.inference.freedom.max(1.0) * (variance / data).max(1.0).powi(2);
        let square = critical_value(self.level, freedom).powi(2);
        [-1.0, 1.0].map(|side| {
            let half = square * side * growth / 2.0;
            let distance = half + (half * half + square * variance).sqrt();
            let mut end = self.walk(&|at| side * quantity(at), &scaled(gradient, side), distance);
            let gone = end.coordinates.as_ref().map_or(distance, |at| side * dot(gradient, at));
            end.variance = variance + side * growth * gone.clamp(0.0, distance.max(0.0));
            end
        })
    }

    /// b of (7), for the estimate with this `gradient`. It is shrunk by its own error. With it comes
    /// the mean place of the runs, at which their variance holds.
    fn variance_slope(&self, gradient: &[f64]) -> (f64, f64) {
        let (Some(own), scatter) = (&self.inference.own, &self.inference.scatter) else {
            return (0.0, 0.0);
        };
        let (shifts, places) = (own.shifts.dots(gradient), self.answers.dots(gradient));
        let (middle, usual) = (scatter.mean(|k| places[k]), scatter.mean(|k| shifts[k].powi(2)));
        let (place, excess) = (|k: usize| places[k] - middle, |k: usize| shifts[k].powi(2) - usual);
        let spread = scatter.mean(|k| place(k).powi(2));
        let slope = scatter.mean(|k| place(k) * excess(k)) / spread;
        let total: f64 = scatter.shares.iter().sum();
        let error = scatter
            .mean(|k| scatter.shares[k] * (place(k) * (excess(k) - slope * place(k))).powi(2))
            / (total * spread * spread);
        Some((slope / (1.0 + error / (slope * slope)), middle))
            .filter(|it| it.0.is_finite())
            .unwrap_or_default()
    }

    /// Follows the profile until its root, in the `quantity`'s units, has risen by `distance`.
    fn walk(&self, quantity: &dyn Fn(&[f64]) -> f64, gradient: &[f64], distance: f64) -> End {
        let origin = vec![0.0; gradient.len()];
        let end = |coordinates, reached, gain| End {
            coordinates,
            reached,
            variance: 0.0,
            distance,
            gain,
        };
        let Some((mut direction, variance)) = self.tangent(gradient).filter(|_| distance > 0.0)
        else {
            return end(Some(origin.clone()), origin, 0.0);
        };
        if gradient.len() > MOST_PROFILED.get() {
            return end(Some(scaled(&direction, distance)), origin, 0.0);
        }
        let (mut at, mut root, mut gain, mut stride) =
            (origin, 0.0, 0.0_f64, distance / STRIDES as f64);
        let reach = if self.is_bent { REACH.get() } else { f64::INFINITY };
        for turn in 1..=STRIDES * STRIDES {
            stride = stride.min(reach / STRIDES as f64 / norm(&direction));
            let (from, mut next) = (quantity(&at), at.clone());
            add_scaled(&mut next, stride, &direction);
            let rise = self
                .settle(&mut next, |at| STIFF * (quantity(at) - from - stride) / variance.sqrt());
            let (gone, rate) = (quantity(&next) - from, (rise.max(0.0) * variance).sqrt() - root);
            gain = gain.max(-rise);
            // Barndorff-Nielsen's r* turns the root into that of the posterior's tail.
            let skew =
                (rate / gone).max(0.0).ln() / (root + rate / 2.0) * self.inference.unit * variance;
            let skew =
                if self.inference.sum.priors.is_empty() || skew.is_nan() { 0.0 } else { skew };
            let distance = distance - skew.clamp(-distance / 2.0, distance / 2.0);
            let is_held = gone < stride / STIFF.sqrt() || gone.is_nan();
            if is_held
                || root + rate >= distance
                || norm(&next) > reach
                || turn == STRIDES * STRIDES
            {
                let by =
                    if is_held { f64::from(gone > 0.0) } else { (distance - root).max(0.0) / rate };
                let mut last = at.clone();
                add_scaled(&mut last, by, &difference(&next, &at));
                let reached = if (0.0..=1.0).contains(&by) { last.clone() } else { next };
                return End {
                    distance,
                    ..end(
                        (rate > 0.0 || is_held).then_some(last).filter(|it| norm(it).is_finite()),
                        reached,
                        gain,
                    )
                };
            }
            (direction, root) = (scaled(&difference(&next, &at), gone.recip()), root + rate);
            stride *= (distance / STRIDES as f64 / rate.max(0.0)).min(2.0);
            at = next;
        }
        unreachable!("the last turn returns")
    }

    /// The way that the profile leaves the answer for each unit of what has this `gradient`, and
    /// that one's variance for each unit of the sum of squares.
    fn tangent(&self, gradient: &[f64]) -> Option<(Vec<f64>, f64)> {
        let Inference { jacobian, priors, inverse, .. } = self.inference;
        let direction = inverse.apply(gradient);
        let direction = scaled(&direction, dot(&direction, gradient).recip());
        let variance =
            norm(&jacobian.apply(&direction)).hypot(norm(&priors.dots(&direction))).powi(-2);
        variance.is_normal().then_some((direction, variance))
    }

    /// Takes Gauss–Newton steps from `at` with one more residual, which is to be `held` at 0. Returns
    /// how far the sum of squares then lies above the answer's.
    fn settle(&self, at: &mut Vec<f64>, held: impl Fn(&[f64]) -> f64) -> f64 {
        let d = at.len();
        for _ in 0..2 {
            let around = Matrix::from_fn(d, d + 1, |i, j| at[i] + if i == j { STEP } else { 0.0 });
            let rows = self.residuals(&around);
            let rows: Vec<Vec<f64>> =
                (0..=d).map(|k| [rows.column(k), &[held(around.column(k))]].concat()).collect();
            let slopes = rows[..d].iter().map(|it| scaled(&difference(it, &rows[d]), STEP.recip()));
            let slopes = Matrix::from_columns(rows[d].len(), slopes);
            let (mut hessian, mut slope) = (slopes.gram(&slopes), slopes.dots(&rows[d]));
            add_scaled(&mut slope, 0.5, &gradient(&|at| self.remainder(at), at));
            // No step goes along an open direction.
            let steepest = norm(slopes.entries());
            let open = Matrix::from_columns(
                d,
                self.inference.open.iter().map(|it| scaled(it, steepest / norm(it))),
            );
            hessian.add(1.0, &open.outer(&open));
            let next = Quadratic::of(&hessian, f64::EPSILON * steepest * steepest)
                .and_then(|it| it.least((at, &slope), 0.0, &self.limits));
            *at = next.unwrap_or_else(|| at.clone());
        }
        let rows = self.residuals(&Matrix::from_columns(d, [&*at]));
        dot(rows.entries(), rows.entries()) - dot(&self.left, &self.left) + self.remainder(at)
    }

    /// What the sum has besides its squares. It has no slope at the answer, which may lie on a bound.
    fn remainder(&self, at: &[f64]) -> f64 {
        let (Inference { sum, prior_unit, .. }, transform) =
            (self.inference, self.inference.transform());
        let mut remainder = -2.0 * dot(&self.tilt, at);
        for (axis, offset) in transform.axes().iter().zip(transform.offsets(at)) {
            let from = transform.centre()[axis.index];
            let slopes = sum
                .priors
                .iter()
                .filter(|it| it.index == axis.index)
                .map(|it| it.derivatives(from).0);
            remainder +=
                prior_unit * slopes.sum::<f64>() * axis.rate(from) * (axis.change(offset) - offset);
        }
        remainder
    }

    /// A column for each of `points`: the residuals of the data, and then those of the priors.
    fn residuals(&self, points: &Matrix) -> Matrix {
        let Inference { emulator, jacobian, .. } = self.inference;
        let mut data = if self.is_bent {
            self.inference.weigh(&emulator.changes(points))
        } else {
            jacobian.times(points)
        };
        (0..data.columns()).for_each(|k| add_scaled(data.column_mut(k), 1.0, &self.left));
        let priors = self.prior_residuals(points);
        let both = data.each_column().zip(priors.each_column()).map(|(a, b)| [a, b].concat());
        Matrix::from_columns(data.rows() + priors.rows(), both)
    }

    /// The signed root of each prior's cost, less its tangent at the answer.
    fn prior_residuals(&self, points: &Matrix) -> Matrix {
        let (Inference { sum, priors, .. }, transform) =
            (self.inference, self.inference.transform());
        let mut residuals = priors.gram(points);
        for (column, at) in points.each_column().enumerate().filter(|_| !sum.priors.is_empty()) {
            let point = transform.unrounded(at);
            for (prior, residual) in sum.priors.iter().zip(residuals.column_mut(column)) {
                let (from, to) = (transform.centre()[prior.index], point[prior.index]);
                // Nearer than this, the difference is lost in rounding.
                if (to - from).abs() > STEP.sqrt() * prior.spread() {
                    let rise =
                        prior.cost(to) - prior.cost(from) - prior.derivatives(from).0 * (to - from);
                    *residual =
                        (self.inference.prior_unit * rise.max(0.0)).sqrt().copysign(to - from);
                }
            }
        }
        residuals
    }
}

pub(super) fn gradient(quantity: &dyn Fn(&[f64]) -> f64, at: &[f64]) -> Vec<f64> {
    let along = |k: usize| {
        let [behind, ahead] = [-STEP, STEP].map(|by| {
            let mut moved = at.to_vec();
            moved[k] += by;
            quantity(&moved)
        });
        let slopes = [(ahead - behind) / 2.0, ahead - quantity(at), quantity(at) - behind];
        slopes.into_iter().find(|it| it.is_finite()).unwrap_or(0.0) / STEP
    };
    (0..at.len()).map(along).collect()
}
