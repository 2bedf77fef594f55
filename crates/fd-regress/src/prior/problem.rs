//! Eight regressions of one shape, side by side.

/// The number of hypotheses that a [`PriorFit`](crate::PriorFit) handles at once.
pub const LANES: usize = 8;

/// One number for each hypothesis.
pub type Lanes = [f64; LANES];

#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub(super) design: &'a [Lanes],
    pub(super) observed: &'a [f64],
    pub(super) noise_variance: &'a [Lanes],
    pub(super) prior_sd: &'a [Lanes],
}

impl<'a> Problem<'a> {
    pub(super) fn new(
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
