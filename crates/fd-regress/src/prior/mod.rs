//! Regression under a normal prior, for eight hypotheses side by side.

mod kernel;
mod problem;

use pulp::{Arch, Simd, WithSimd};

use self::kernel::Factor;
use self::problem::Problem;
pub use self::problem::{LANES, Lanes};

/// The posteriors of eight linear models of the same observations.
///
/// Each hypothesis says that `observed = design · coefficients + noise`, with independent normal
/// noise and independent normal coefficients of mean zero. It has its own design, noise and
/// prior, and all have one shape. The fit is a Householder QR, so it stays accurate when the
/// signal is 10¹⁵ times the noise, and the prior makes it full rank with any number of rows.
///
/// A `PriorFit` keeps its buffers: reuse one for many fits.
///
/// ```
/// use fd_regress::{LANES, PriorFit};
///
/// // One coefficient with prior variance 1, seen once as 3 with noise of variance 2.
/// let mut fit = PriorFit::default();
/// fit.fit(&[[1.0; LANES]], &[3.0], &[[2.0; LANES]], &[[1.0; LANES]]);
/// let (mean, variance) = fit.predict(&mut [[1.0; LANES]]);
/// assert!((mean[0] - 1.0).abs() < 1e-12 && (variance[0] - 2.0 / 3.0).abs() < 1e-12);
/// ```
#[derive(Clone, Debug, Default)]
pub struct PriorFit {
    factor: Factor,
    log_determinant: Lanes,
}

impl PriorFit {
    /// Fits every hypothesis, with the widest vector instructions that this processor has.
    ///
    /// `design` holds one column after another. `noise_variance` has an entry for each
    /// observation and `prior_sd` one for each column, all of them positive.
    ///
    /// # Panics
    ///
    /// If the lengths do not agree.
    pub fn fit(
        &mut self,
        design: &[Lanes],
        observed: &[f64],
        noise_variance: &[Lanes],
        prior_sd: &[Lanes],
    ) {
        self.fit_with(Arch::new(), Problem::new(design, observed, noise_variance, prior_sd));
    }

    /// Does what [`fit`](Self::fit) does, one hypothesis after another: the reference for tests
    /// and benchmarks.
    ///
    /// # Panics
    ///
    /// If the lengths do not agree.
    #[doc(hidden)]
    pub fn fit_scalar(
        &mut self,
        design: &[Lanes],
        observed: &[f64],
        noise_variance: &[Lanes],
        prior_sd: &[Lanes],
    ) {
        self.fit_with(Arch::Scalar, Problem::new(design, observed, noise_variance, prior_sd));
    }

    /// The log of the observations' density under each hypothesis, less `rows · ln(2π) / 2`.
    pub fn log_evidence(&self) -> Lanes {
        std::array::from_fn(|lane| -0.5 * (self.misfit()[lane] + self.log_determinant[lane]))
    }

    /// The least sum of the squared residuals and coefficients, each over its variance.
    pub fn misfit(&self) -> Lanes {
        self.factor.misfit
    }

    /// The log of the determinant of the observations' covariance before the fit.
    pub fn log_determinant(&self) -> Lanes {
        self.log_determinant
    }

    /// The posterior mean and variance of the sum of the coefficients times `weights`.
    ///
    /// It leaves `weights` whitened: the dot product of two whitened vectors is the posterior
    /// covariance of their sums.
    ///
    /// # Panics
    ///
    /// If there is not one weight for each column.
    pub fn predict(&self, weights: &mut [Lanes]) -> (Lanes, Lanes) {
        assert_eq!(weights.len(), self.factor.columns, "one weight for each column");
        Arch::new().dispatch(Predicting(&self.factor, weights))
    }

    fn fit_with(&mut self, arch: Arch, problem: Problem) {
        arch.dispatch(Fitting(self, problem));
    }
}

struct Fitting<'a>(&'a mut PriorFit, Problem<'a>);

impl WithSimd for Fitting<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(fit, problem) = self;
        fit.factor.compute(simd, problem);
        let mut determinant = Product { fractions: [1.0; LANES], exponents: [0; LANES] };
        for variance in problem.noise_variance {
            determinant.multiply(variance);
        }
        for (column, sd) in problem.prior_sd.iter().enumerate() {
            let mut ratio = *sd;
            for (ratio, inverse) in ratio.iter_mut().zip(fit.factor.inverse_pivot(column)) {
                *ratio = (*ratio / inverse) * (*ratio / inverse);
            }
            determinant.multiply(&ratio);
        }
        fit.log_determinant = determinant.ln();
    }
}

struct Predicting<'a>(&'a Factor, &'a mut [Lanes]);

impl WithSimd for Predicting<'_> {
    type Output = (Lanes, Lanes);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        self.0.predict(simd, self.1)
    }
}

/// Products of positive numbers that cannot overflow, for the cost of one logarithm each.
struct Product {
    /// Between 1 and 2.
    fractions: Lanes,
    exponents: [i64; LANES],
}

impl Product {
    #[inline(always)]
    fn multiply(&mut self, factors: &Lanes) {
        const ONE: u64 = 1.0_f64.to_bits();
        const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
        for ((fraction, exponent), factor) in
            self.fractions.iter_mut().zip(&mut self.exponents).zip(factors)
        {
            let bits = (*fraction * factor).to_bits();
            *exponent += (bits >> FRACTION_BITS) as i64 - (ONE >> FRACTION_BITS) as i64;
            *fraction = f64::from_bits(bits & ((1 << FRACTION_BITS) - 1) | ONE);
        }
    }

    fn ln(&self) -> Lanes {
        std::array::from_fn(|lane| {
            self.fractions[lane].ln() + self.exponents[lane] as f64 * std::f64::consts::LN_2
        })
    }
}
