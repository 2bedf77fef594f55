//! The prior of a Taylor series, as the covariance of its values at two points.

use pulp::{Arch, Simd, WithSimd};

use crate::matrix::Matrix;

/// The series has terms of degree 1 to this.
pub const ORDERS: usize = 6;

/// The highest power of a single axis that has a term of its own.
pub(super) const AXIS_POWERS: i32 = 4;

/// A family of coefficients that share one variance.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Term {
    /// All monomials of this degree k, with no direction preferred: (u·v)ᵏ.
    Order(usize),
    /// The same curvature in every direction: |u|²|v|².
    Bowl,
    /// The square of each axis alone.
    AxisSquares,
    /// Its higher powers.
    AxisPowers,
}

impl Term {
    pub const COUNT: usize = ORDERS + 3;

    /// Its place in a list of variances.
    pub const fn place(self) -> usize {
        match self {
            Self::Order(degree) => degree - 1,
            Self::Bowl => ORDERS,
            Self::AxisSquares => ORDERS + 1,
            Self::AxisPowers => ORDERS + 2,
        }
    }
}

/// The terms that a question is about. None has the constant, so each is zero at the origin.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    All,
    Linear,
    Quadratic,
}

#[derive(Debug, Clone)]
pub struct Kernel {
    /// The variance of each [`Term`].
    pub variances: [f64; Term::COUNT],
    /// As columns, the directions along which the function may be a sum of separate effects.
    pub axes: Matrix,
}

impl Kernel {
    pub(super) fn only(&self, part: Part) -> Self {
        let kept: &[Term] = match part {
            Part::All => return self.clone(),
            Part::Linear => &[Term::Order(1)],
            Part::Quadratic => &[Term::Order(2), Term::Bowl, Term::AxisSquares],
        };
        let mut variances = [0.0; Term::COUNT];
        kept.iter().for_each(|term| variances[term.place()] = self.variances[term.place()]);
        Self { variances, axes: self.axes.clone() }
    }

    /// The term that a row of [`features`](Self::features) belongs to.
    pub(super) fn term_of(&self, feature: usize) -> Term {
        match feature {
            0 => Term::Bowl,
            _ if feature <= self.axes.columns() => Term::AxisSquares,
            _ => Term::AxisPowers,
        }
    }

    /// For each point a column of the terms that are written out, each times its prior standard
    /// deviation: the bowl, then every axis's square, then every cube, and so on.
    pub(super) fn features(&self, points: &Matrix) -> Matrix {
        let (along, axes) = (self.axes.gram(points), self.axes.columns());
        let [bowl, squares, powers] = self.deviations();
        let mut features = Matrix::zeros(1 + axes * (AXIS_POWERS as usize - 1), points.columns());
        for (j, point) in points.each_column().enumerate() {
            let column = features.column_mut(j);
            column[0] = bowl * point.iter().map(|u| u * u).sum::<f64>();
            let (second, higher) = column[1..].split_at_mut(axes);
            let (third, fourth) = higher.split_at_mut(axes);
            for (axis, &w) in along.column(j).iter().enumerate() {
                second[axis] = squares * w * w;
                third[axis] = powers * w * w * w;
                fourth[axis] = third[axis] * w;
            }
        }
        features
    }

    pub(super) fn deviations(&self) -> [f64; 3] {
        [Term::Bowl, Term::AxisSquares, Term::AxisPowers].map(|t| self.variances[t.place()].sqrt())
    }

    pub(super) fn covariance(&self, first: &Matrix, second: &Matrix) -> Matrix {
        let mut covariance = self.of_dots(first.gram(second));
        covariance.add_gram(1.0, &self.features(first), &self.features(second));
        covariance
    }

    /// The prior variance of the series at each point.
    pub fn variance(&self, points: &Matrix) -> Vec<f64> {
        let square = |column: &[f64]| column.iter().map(|x| x * x).sum::<f64>();
        let features = self.features(points);
        let both = points.each_column().zip(features.each_column());
        both.map(|(point, features)| self.of_dot(square(point)) + square(features)).collect()
    }

    /// The part of the covariance that depends on the two points' dot product alone.
    #[inline]
    pub(super) fn of_dot(&self, dot: f64) -> f64 {
        self.variances[..ORDERS].iter().rev().fold(0.0, |sum, variance| (sum + variance) * dot)
    }

    /// [`of_dot`](Self::of_dot) of every entry.
    pub(super) fn of_dots(&self, mut dots: Matrix) -> Matrix {
        Arch::new().dispatch(OfDots { kernel: self, dots: dots.entries_mut() });
        dots
    }

    /// The first and second derivative of [`of_dot`](Self::of_dot).
    #[inline]
    pub(super) fn derivatives_of_dot(&self, dot: f64) -> (f64, f64) {
        let (mut first, mut second) = (0.0, 0.0);
        for (place, variance) in self.variances[..ORDERS].iter().enumerate().rev() {
            second = second * dot + first;
            first = first * dot + (place + 1) as f64 * variance;
        }
        (first, second)
    }
}

struct OfDots<'a> {
    kernel: &'a Kernel,
    dots: &'a mut [f64],
}

impl WithSimd for OfDots<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let mut variances = [simd.splat_f64s(0.0); ORDERS];
        for (lanes, &variance) in variances.iter_mut().zip(&self.kernel.variances) {
            *lanes = simd.splat_f64s(variance);
        }
        let (whole, rest) = S::as_mut_simd_f64s(self.dots);
        for dot in whole {
            let mut sum = variances[ORDERS - 1];
            for degree in (0..ORDERS - 1).rev() {
                sum = simd.mul_add_e_f64s(sum, *dot, variances[degree]);
            }
            *dot = simd.mul_f64s(sum, *dot);
        }
        rest.iter_mut().for_each(|dot| *dot = self.kernel.of_dot(*dot));
    }
}
