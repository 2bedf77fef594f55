//! The Hessian in the eigenbasis's coordinates: a dense matrix, or a diagonal and the last few
//! secants.

use std::collections::VecDeque;

use crate::solvers::stencil::tuning::*;
use crate::vector::dot;

#[derive(Debug, Clone)]
pub(crate) enum Hessian {
    Dense(Dense),
    Limited(Limited),
}

impl Hessian {
    pub(crate) fn times(&self, vector: &[f64]) -> Vec<f64> {
        match self {
            Self::Dense(dense) => dense.rows.iter().map(|row| dot(row, vector)).collect(),
            Self::Limited(limited) => limited.times(vector),
        }
    }

    /// The curvature along one direction of the eigenbasis.
    pub(crate) fn curvature(&self, line: usize) -> f64 {
        match self {
            Self::Dense(dense) => dense.rows[line][line],
            Self::Limited(limited) => limited.measured[line],
        }
    }

    /// A positive diagonal that resembles the matrix, to precondition with.
    pub(crate) fn scales(&self) -> Vec<f64> {
        match self {
            Self::Dense(dense) => (0..dense.rows.len()).map(|i| dense.rows[i][i]).collect(),
            Self::Limited(limited) => limited.base.clone(),
        }
    }

    /// The BFGS update: a `step` changed the slopes by `surprise` more than the matrix foretold.
    pub(crate) fn learn(&mut self, step: &[f64], surprise: &[f64]) {
        let foretold = self.times(step);
        let (expected, excess) = (dot(step, &foretold), dot(step, surprise));
        if !(expected > 0.0 && excess.is_finite()) {
            return;
        }
        let least = (DAMPING.get() - 1.0) * expected;
        let share = if excess < least { least / excess } else { 1.0 };
        let change: Vec<f64> = foretold.iter().zip(surprise).map(|(f, s)| f + share * s).collect();
        match self {
            Self::Dense(dense) => Secant::new(step, &change, foretold).add_to(&mut dense.rows),
            Self::Limited(limited) => limited.remember(step, change),
        }
    }

    /// Sets the curvatures along the eigenbasis, which are positive, and keeps the correlations.
    pub(crate) fn set_curvatures(&mut self, curvatures: &[f64]) {
        match self {
            Self::Dense(dense) => dense.set_diagonal(curvatures),
            Self::Limited(limited) => limited.rebuild(curvatures),
        }
    }

    /// Forgets all but the curvatures along the eigenbasis.
    pub(crate) fn forget_couplings(&mut self) {
        match self {
            Self::Dense(dense) => {
                for (i, row) in dense.rows.iter_mut().enumerate() {
                    row[..i].fill(0.0);
                    row[i + 1..].fill(0.0);
                }
            }
            Self::Limited(limited) => limited.pairs.clear(),
        }
    }
}

/// A symmetric matrix.
#[derive(Debug, Clone)]
pub(crate) struct Dense {
    rows: Vec<Vec<f64>>,
}

impl Dense {
    pub(crate) fn new(dimension: usize) -> Self {
        Self { rows: vec![vec![0.0; dimension]; dimension] }
    }

    /// Multiplies one row and its column by `factor`.
    pub(crate) fn scale_line(&mut self, line: usize, factor: f64) {
        self.rows[line].iter_mut().for_each(|entry| *entry *= factor);
        self.rows.iter_mut().for_each(|row| row[line] *= factor);
    }

    /// The cosine and sine of the smallest turn that makes entry `(i, j)` zero, unless it is below
    /// the correlation `threshold` already.
    pub(crate) fn decoupling_turn(&self, i: usize, j: usize, threshold: f64) -> Option<(f64, f64)> {
        let (first, second, cross) = (self.rows[i][i], self.rows[j][j], self.rows[i][j]);
        (cross * cross > threshold * threshold * (first * second).abs()).then(|| {
            let cot = (first - second) / (2.0 * cross);
            let tan = cot.signum() / (cot.abs() + (1.0 + cot * cot).sqrt());
            let cos = (1.0 + tan * tan).sqrt().recip();
            (cos, tan * cos)
        })
    }

    /// Writes the matrix in coordinates where `i` has turned towards `j`.
    pub(crate) fn turn(&mut self, i: usize, j: usize, cos: f64, sin: f64) {
        turn_rows(&mut self.rows, i, j, cos, sin);
        for row in &mut self.rows {
            (row[i], row[j]) = (cos * row[i] + sin * row[j], cos * row[j] - sin * row[i]);
        }
    }

    fn set_diagonal(&mut self, diagonal: &[f64]) {
        let factor = |(i, new): (usize, &f64)| match self.rows[i][i].abs() {
            0.0 => 0.0,
            old => (new / old).sqrt(),
        };
        let factors: Vec<f64> = diagonal.iter().enumerate().map(factor).collect();
        for (i, row) in self.rows.iter_mut().enumerate() {
            row.iter_mut().zip(&factors).for_each(|(entry, factor)| *entry *= factor * factors[i]);
            row[i] = diagonal[i];
        }
    }
}

/// A diagonal, and the BFGS updates of the last few steps.
#[derive(Debug, Clone)]
pub(crate) struct Limited {
    measured: Vec<f64>,
    /// The measured diagonal, scaled to agree with the last secant.
    base: Vec<f64>,
    /// Steps, and the changes of slope that they made.
    pairs: VecDeque<(Vec<f64>, Vec<f64>)>,
    secants: Vec<Secant>,
}

impl Limited {
    pub(crate) fn new(dimension: usize) -> Self {
        let zeros = vec![0.0; dimension];
        Self { measured: zeros.clone(), base: zeros, pairs: VecDeque::new(), secants: Vec::new() }
    }

    fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product: Vec<f64> = self.base.iter().zip(vector).map(|(b, v)| b * v).collect();
        for Secant { gained, lost } in &self.secants {
            let (up, down) = (dot(gained, vector), dot(lost, vector));
            for ((sum, gained), lost) in product.iter_mut().zip(gained).zip(lost) {
                *sum += up * gained - down * lost;
            }
        }
        product
    }

    fn remember(&mut self, step: &[f64], change: Vec<f64>) {
        if self.pairs.len() >= SECANTS.get() {
            self.pairs.pop_front();
        }
        self.pairs.push_back((step.to_vec(), change));
    }

    fn rebuild(&mut self, measured: &[f64]) {
        self.measured = measured.to_vec();
        let scale = self.pairs.back().map_or(1.0, |(step, change)| {
            change.iter().zip(measured).map(|(y, m)| y * y / m).sum::<f64>() / dot(step, change)
        });
        self.base = measured.iter().map(|curvature| scale * curvature).collect();
        self.secants.clear();
        for (step, change) in &self.pairs {
            let foretold = self.times(step);
            if dot(step, &foretold) > 0.0 {
                self.secants.push(Secant::new(step, change, foretold));
            }
        }
    }
}

/// One BFGS update: the matrix gains the outer product of one vector, and loses that of another.
#[derive(Debug, Clone)]
struct Secant {
    gained: Vec<f64>,
    lost: Vec<f64>,
}

impl Secant {
    fn new(step: &[f64], change: &[f64], foretold: Vec<f64>) -> Self {
        let normalised = |vector: &[f64]| {
            let length = dot(step, vector).sqrt();
            vector.iter().map(|part| part / length).collect()
        };
        Self { gained: normalised(change), lost: normalised(&foretold) }
    }

    fn add_to(&self, rows: &mut [Vec<f64>]) {
        for ((row, up), down) in rows.iter_mut().zip(&self.gained).zip(&self.lost) {
            for ((entry, gained), lost) in row.iter_mut().zip(&self.gained).zip(&self.lost) {
                *entry += up * gained - down * lost;
            }
        }
    }
}

/// Turns row `i` towards row `j`, and `j` away from `i`.
pub(crate) fn turn_rows(rows: &mut [Vec<f64>], i: usize, j: usize, cos: f64, sin: f64) {
    let [first, second] = rows.get_disjoint_mut([i, j]).expect("two different rows");
    for (a, b) in first.iter_mut().zip(second) {
        (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn both_forms_meet_the_secant_equation() {
        let (step, change) = ([1.0, -2.0, 0.5], [3.0, -7.0, 4.0]);
        for mut hessian in [Hessian::Dense(Dense::new(3)), Hessian::Limited(Limited::new(3))] {
            hessian.set_curvatures(&[1.0, 2.0, 3.0]);
            hessian.learn(&step, &crate::vector::difference(&change, &hessian.times(&step)));
            if let Hessian::Limited(limited) = &mut hessian {
                limited.rebuild(&[1.0, 2.0, 3.0]);
            }
            assert_relative_eq!(&hessian.times(&step)[..], &change[..], epsilon = 1e-12);
        }
    }

    #[test]
    fn a_turn_leaves_the_eigenvalues_on_the_diagonal() {
        let mut matrix = Dense { rows: vec![vec![5.0, 2.0], vec![2.0, 2.0]] };
        let (cos, sin) = matrix.decoupling_turn(0, 1, 0.1).unwrap();
        matrix.turn(0, 1, cos, sin);
        assert_relative_eq!(&matrix.rows.concat()[..], &[6.0, 0.0, 0.0, 1.0][..], epsilon = 1e-12);
    }
}
