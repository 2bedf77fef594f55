//! How the values bear on a fit: which stand apart, and what they say of each variance.

use std::ops::AddAssign;

use super::kernel::{Kernel, ORDERS, Term};
use crate::matrix::Matrix;

/// The covariance of the values' errors, as `(row, column, amount)` on or below the diagonal.
/// Amounts at the same place add up.
pub type Errors = Vec<(usize, usize, f64)>;

/// What the values say of one variance. Its likelihood is greatest where the two are equal.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Score {
    /// How many degrees of freedom measure it.
    pub freedom: f64,
    /// Their sum of squares, in units of the variance.
    pub squares: f64,
}

impl AddAssign for Score {
    fn add_assign(&mut self, other: Self) {
        self.freedom += other.freedom;
        self.squares += other.squares;
    }
}

/// The precision of the values, with the constant projected out.
#[derive(Debug)]
pub struct Influence {
    kernel: Kernel,
    points: Matrix,
    precision: Matrix,
}

impl Influence {
    pub(super) fn new(kernel: Kernel, points: Matrix, precision: Matrix) -> Self {
        Self { kernel, points, precision }
    }

    /// One over the variance with which the other values foretell this one.
    pub fn precision(&self, point: usize) -> f64 {
        self.precision[(point, point)]
    }

    /// For each value, the share of its own error that its fitted value takes on.
    pub fn leverages(&self, errors: &Errors) -> Vec<f64> {
        let mut leverages = vec![1.0; self.precision.rows()];
        for &(row, column, amount) in errors {
            leverages[row] -= amount * self.precision[(row, column)];
            if row != column {
                leverages[column] -= amount * self.precision[(row, column)];
            }
        }
        leverages
    }

    /// By how many standard errors one output's values follow a `pattern` that the series lacks,
    /// given its [weights](super::Posterior::weights).
    pub fn score_of_pattern(&self, weights: &[f64], pattern: &[f64]) -> f64 {
        dot(pattern, weights) / dot(pattern, &self.precision.apply(pattern)).sqrt()
    }

    /// Gives the `values` at the `missing` places what the rest foretell.
    pub fn fill_in(&self, values: &mut [f64], missing: &[usize]) {
        let own = Matrix::from_fn(missing.len(), missing.len(), |i, j| {
            self.precision[(missing[i], missing[j])]
        });
        let pulls: Vec<f64> =
            missing.iter().map(|&k| dot(values, self.precision.column(k))).collect();
        let excesses = own.cholesky().map(|factor| factor.solve(&pulls)).unwrap_or_default();
        missing.iter().zip(excesses).for_each(|(&k, excess)| values[k] -= excess);
    }

    /// Pulls in the few `values` that lie more than `limit` standard deviations from what the rest
    /// foretell, to that distance. Returns each one's place, and how far out it lay.
    ///
    /// They are set aside one by one, so that a wild value does not make its neighbours look wild.
    pub fn pull_in(&self, values: &mut [f64], limit: f64, most: usize) -> Vec<(usize, f64)> {
        let (mut precision, mut aside) = (None::<Matrix>, Vec::new());
        let mut scale = 1.0;
        loop {
            let left = precision.as_ref().unwrap_or(&self.precision);
            let weights = left.apply(values);
            let misfit: f64 = weights.iter().zip(&*values).map(|(w, y)| w * y).sum();
            let square = |i: usize| weights[i] * weights[i] / left[(i, i)];
            let open = (0..values.len()).filter(|&i| left[(i, i)] > 1e-9 * self.precision(i));
            let Some(worst) = open.max_by(|&i, &j| square(i).total_cmp(&square(j))) else { break };
            let freedom = (values.len() - aside.len()).saturating_sub(2).max(1) as f64;
            if aside.len() >= most
                || square(worst) <= limit * limit * ((misfit - square(worst)) / freedom).max(1.0)
            {
                scale = (misfit / freedom).max(1.0).sqrt();
                break;
            }
            let column = Matrix::from_columns(values.len(), [left.column(worst)]).transposed();
            let left = precision.get_or_insert_with(|| self.precision.clone());
            left.add_gram(-1.0 / column[(0, worst)], &column, &column);
            aside.push((worst, std::mem::take(&mut values[worst]), column));
        }
        let mut pulled = Vec::new();
        for (place, value, column) in aside.iter().rev() {
            let own = column[(0, *place)];
            let foretold = -column.apply(values)[0] / own;
            values[*place] = foretold;
            pulled.push((*place, foretold, (value - foretold) * own.sqrt() / scale, own));
        }
        for &(place, foretold, distance, own) in &pulled {
            values[place] = foretold + distance.clamp(-limit, limit) * scale / own.sqrt();
        }
        pulled.into_iter().map(|(place, _, distance, _)| (place, distance)).collect()
    }

    /// The score of each [`Term`], given the [weights](super::Posterior::weights).
    pub fn of_terms(&self, weights: &Matrix) -> [Score; Term::COUNT] {
        let mut scores = [Score::default(); Term::COUNT];
        let outputs = weights.columns() as f64;
        let (dots, products) = (self.points.gram(&self.points), weights.outer(weights));
        let mut powers = vec![0.0; dots.rows()];
        for j in 0..dots.columns() {
            // The matrices are symmetric, so what is above the diagonal counts twice.
            let powers = &mut powers[..=j];
            powers.fill(2.0);
            powers[j] = 1.0;
            for score in &mut scores[..ORDERS] {
                powers.iter_mut().zip(dots.column(j)).for_each(|(power, dot)| *power *= dot);
                score.freedom += dot(powers, self.precision.column(j));
                score.squares += dot(powers, products.column(j)) / outputs;
            }
        }
        for (score, variance) in scores[..ORDERS].iter_mut().zip(self.kernel.variances) {
            *score = Score { freedom: score.freedom * variance, squares: score.squares * variance };
        }
        let features = self.kernel.features(&self.points).transposed();
        let (spread, sums) = (self.precision.times(&features), weights.gram(&features));
        for (k, feature) in features.each_column().enumerate() {
            let squares = dot(sums.column(k), sums.column(k)) / outputs;
            scores[self.kernel.term_of(k).place()] +=
                Score { freedom: dot(feature, spread.column(k)), squares };
        }
        scores
    }

    /// The score of a unit of the errors' covariance at one place, on or below the diagonal.
    #[inline]
    pub fn of_error(&self, weights: &Matrix, row: usize, column: usize) -> Score {
        let times = if row == column { 1.0 } else { 2.0 };
        let product: f64 = weights.each_column().map(|w| w[row] * w[column]).sum();
        let squares = times * product / weights.columns() as f64;
        Score { freedom: times * self.precision[(row, column)], squares }
    }
}

/// As far as `first` reaches. Summing in lanes lets the compiler use vector instructions.
#[inline]
fn dot(first: &[f64], second: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) =
        (first.as_chunks::<8>(), second[..first.len()].as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
