//! What the inverse of the values' covariance tells: how the others predict each value, and the
//! gradient of the marginal likelihood.

use fd_regress::matrix::Matrix;
use fd_regress::vector::dot;

use super::kernel::{DEGREE, Kernel, SPLINE, TERMS};
use super::posterior::Posterior;

/// What the values say of one variance θ (10). The log marginal likelihood has the slope
/// (`squares` − `freedom`) / 2 in ln θ.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Score {
    /// How many degrees of freedom measure it: tr(P·θC).
    pub freedom: f64,
    /// Their sum of squares, in units of the variance: αᵀθC·α.
    pub squares: f64,
}

impl Score {
    /// Adds `factor` times another.
    #[inline]
    pub fn add(&mut self, factor: f64, other: Self) {
        self.freedom += factor * other.freedom;
        self.squares += factor * other.squares;
    }
}

/// P: the precision of a posterior's values, with the level projected out.
#[derive(Debug)]
pub struct LeaveOneOut(Matrix);

impl LeaveOneOut {
    /// It costs twice what the factorisation did.
    pub fn of(posterior: &Posterior) -> Self {
        let Posterior { factor, ones, .. } = posterior;
        let mut precision = factor.inverse();
        let ones = factor.finish_solving(Matrix::from_columns(ones.len(), [ones])).transposed();
        precision.add_gram(-posterior.level_variance(), &ones, &ones);
        Self(precision)
    }

    /// The variance with which the other values predict this one.
    pub fn variance(&self, point: usize) -> f64 {
        self.0[(point, point)].recip()
    }

    /// For each value, the share of its own error that its fitted value takes on.
    pub fn leverages(&self, posterior: &Posterior) -> Vec<f64> {
        let mut leverages = vec![1.0; self.0.rows()];
        for &(row, column, amount) in &posterior.errors {
            leverages[row] -= amount * self.0[(row, column)];
            leverages[column] -= f64::from(row != column) * amount * self.0[(row, column)];
        }
        leverages.iter().map(|leverage| leverage.clamp(0.0, 1.0)).collect()
    }

    /// Gives the `values` at these `places` what the rest predict.
    pub fn impute(&self, values: &mut [f64], places: &[usize]) {
        places.iter().for_each(|&k| values[k] = 0.0);
        let own =
            Matrix::from_fn(places.len(), places.len(), |i, j| self.0[(places[i], places[j])]);
        let pulls: Vec<f64> = places.iter().map(|&k| dot(values, self.0.column(k))).collect();
        let excesses = own.cholesky().map(|factor| factor.solve(&pulls)).unwrap_or_default();
        places.iter().zip(excesses).for_each(|(&k, excess)| values[k] -= excess);
    }

    /// The places of the values beyond the truncation level τ of (6), and τ. They are set aside one
    /// by one, so that a wild value does not make its neighbours look wild. No more than `most` are,
    /// and where there are more, τ rises past them all.
    pub fn outliers(&self, values: &[f64], most: f64) -> (Vec<usize>, f64) {
        let (mut values, mut left, mut aside) = (values.to_vec(), None::<Matrix>, Vec::new());
        loop {
            let precision = left.as_ref().unwrap_or(&self.0);
            let weights = precision.apply(&values);
            let square = |k: usize| weights[k] * weights[k] / precision[(k, k)];
            let open =
                (0..values.len()).filter(|k| !aside.contains(k) && precision[(*k, *k)] > 0.0);
            let worst = open.max_by(|&a, &b| square(a).total_cmp(&square(b)));
            let room = most - aside.len() as f64;
            let level = dot(&weights, &values).max(values.len() as f64) / room;
            let Some(worst) = worst.filter(|&k| room > 1.0 && square(k) > level) else {
                return (aside, level.sqrt());
            };
            let column = Matrix::from_columns(values.len(), [precision.column(worst)]).transposed();
            let left = left.get_or_insert_with(|| self.0.clone());
            left.add_gram(-1.0 / column[(0, worst)], &column, &column);
            values[worst] = 0.0;
            aside.push(worst);
        }
    }

    /// The score of each of the kernel's variances.
    pub fn kernel_scores(&self, posterior: &Posterior) -> [Score; TERMS] {
        let (Posterior { kernel, points, .. }, weights) = (posterior, posterior.weights());
        let (mut scores, outputs) = ([Score::default(); TERMS], weights.columns() as f64);
        let (dots, products) = (points.gram(points), weights.outer(weights));
        // The matrices are symmetric, so what lies above the diagonal counts twice.
        let triangle = |matrix: &Matrix, twice: f64| {
            let mut entries = Vec::new();
            for (j, column) in matrix.each_column().enumerate() {
                entries.extend(column[..j].iter().map(|entry| twice * entry).chain([column[j]]));
            }
            entries
        };
        let both = [triangle(&self.0, 2.0), triangle(&products, 2.0)];
        let both = Matrix::from_columns(both[0].len(), both);
        let mut add = |term: usize, entries: &[f64]| {
            let sums = both.dots(entries);
            scores[term].add(
                kernel.variances[term],
                Score { freedom: sums[0], squares: sums[1] / outputs },
            );
        };
        add(SPLINE, &triangle(&Kernel::splines(points), 1.0));
        let dots = triangle(&dots, 1.0);
        let mut powers = dots.clone();
        for term in 0..DEGREE {
            add(term, &powers);
            powers.iter_mut().zip(&dots).for_each(|(power, dot)| *power *= dot);
        }
        let features = posterior.features.transposed();
        let (spread, sums) = (self.0.times(&features), weights.gram(&features));
        for (k, feature) in features.each_column().enumerate() {
            let squares = dot(sums.column(k), sums.column(k)) / outputs;
            let score = Score { freedom: dot(feature, spread.column(k)), squares };
            scores[Kernel::term_of(k)].add(1.0, score);
        }
        scores
    }

    /// The score of a unit of the errors' covariance at one place, on or below the diagonal.
    #[inline]
    pub fn error_score(&self, weights: &Matrix, row: usize, column: usize) -> Score {
        let times = if row == column { 1.0 } else { 2.0 };
        let product: f64 = weights.each_column().map(|w| w[row] * w[column]).sum();
        let squares = times * product / weights.columns() as f64;
        Score { freedom: times * self.0[(row, column)], squares }
    }
}
