//! Regression under a normal prior, for eight hypotheses side by side.

mod kernel;

use pulp::{Arch, Simd, WithSimd};

use kernel::{OneAtATime, SideBySide, Table};

/// The number of hypotheses that a [`PriorFit`] handles at once.
pub const LANES: usize = 8;

/// One number for each hypothesis.
pub type Lanes = [f64; LANES];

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
    table: Table<Lanes>,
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
        let problem = Problem::new(design, observed, noise_variance, prior_sd);
        Arch::new().dispatch(Factor(&mut self.table, problem));
        self.log_determinant = std::array::from_fn(|lane| self.determinant_of(lane, &problem));
    }

    /// Does what [`fit`](Self::fit) does, one hypothesis after another: the reference for tests
    /// and benchmarks.
    ///
    /// # Panics
    ///
    /// If the lengths do not agree.
    pub fn fit_scalar(
        &mut self,
        design: &[Lanes],
        observed: &[f64],
        noise_variance: &[Lanes],
        prior_sd: &[Lanes],
    ) {
        let problem = Problem::new(design, observed, noise_variance, prior_sd);
        let mut single = Table::default();
        self.table.reshape(observed.len(), prior_sd.len());
        for lane in 0..LANES {
            single.factor(OneAtATime(lane), problem);
            self.table.set_lane(lane, &single);
        }
        self.log_determinant = std::array::from_fn(|lane| self.determinant_of(lane, &problem));
    }

    /// The log of the observations' density under each hypothesis, less `rows · ln(2π) / 2`.
    pub fn log_evidence(&self) -> Lanes {
        std::array::from_fn(|lane| -0.5 * (self.misfit()[lane] + self.log_determinant[lane]))
    }

    /// The least sum of the squared residuals and coefficients, each over its variance.
    pub fn misfit(&self) -> Lanes {
        *self.table.misfit()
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
        assert_eq!(weights.len(), self.table.columns(), "one weight for each column");
        Arch::new().dispatch(Predict(&self.table, weights))
    }

    fn determinant_of(&self, lane: usize, problem: &Problem) -> f64 {
        let mut determinant = LogProduct::default();
        for variance in problem.noise_variance {
            determinant.multiply(variance[lane]);
        }
        for (column, sd) in problem.prior_sd.iter().enumerate() {
            determinant.multiply((sd[lane] / self.table.inverse_pivot(column)[lane]).powi(2));
        }
        determinant.ln()
    }
}

#[derive(Clone, Copy)]
struct Problem<'a> {
    design: &'a [Lanes],
    observed: &'a [f64],
    noise_variance: &'a [Lanes],
    prior_sd: &'a [Lanes],
}

impl<'a> Problem<'a> {
    fn new(
        design: &'a [Lanes],
        observed: &'a [f64],
        noise_variance: &'a [Lanes],
        prior_sd: &'a [Lanes],
    ) -> Self {
        assert_eq!(noise_variance.len(), observed.len(), "one variance for each observation");
        assert_eq!(design.len(), observed.len() * prior_sd.len(), "a design of rows × columns");
        Self { design, observed, noise_variance, prior_sd }
    }
}

/// A product that takes a logarithm only when it nears the end of the floating-point range.
struct LogProduct {
    product: f64,
    log: f64,
}

impl Default for LogProduct {
    fn default() -> Self {
        Self { product: 1.0, log: 0.0 }
    }
}

impl LogProduct {
    #[inline]
    fn multiply(&mut self, factor: f64) {
        let product = self.product * factor;
        if product > 1e-300 && product < 1e300 {
            self.product = product;
        } else {
            self.log += self.product.ln();
            self.product = factor;
        }
    }

    fn ln(&self) -> f64 {
        self.log + self.product.ln()
    }
}

struct Factor<'a>(&'a mut Table<Lanes>, Problem<'a>);

impl WithSimd for Factor<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.0.factor(SideBySide(simd), self.1);
    }
}

struct Predict<'a>(&'a Table<Lanes>, &'a mut [Lanes]);

impl WithSimd for Predict<'_> {
    type Output = (Lanes, Lanes);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        self.0.predict(SideBySide(simd), self.1)
    }
}
