//! The fits of the objective and of the measured constraints, and how they are weighed together (15).

use fd_core::archive::Archive;
use fd_regress::matrix::Matrix;
use fd_surrogate::{Fit, Surrogate};

use super::newton::{Newton, Weighted};
use crate::step::Polytope;
use crate::transform::Transform;
use crate::tuning::*;
use crate::vector::{dot, norm};

#[derive(Debug, Clone)]
pub(crate) struct Lagrangian {
    pub(crate) objective: Fit,
    pub(crate) constraints: Vec<Excess>,
    /// How many standard errors a constraint's excess must lie below 0.
    margin: f64,
}

/// What is known of a measured constraint.
#[derive(Debug, Clone)]
pub(crate) struct Excess {
    /// `None` where its readings do not differ between points, or cannot be fitted, and the last one.
    fit: Option<Fit>,
    reading: f64,
    /// The objective's units that one of its own is worth. It is 0 unless the constraint binds.
    multiplier: f64,
}

impl Excess {
    /// At the centre and in its own units, so many standard `errors` above its mean.
    pub(crate) fn at_centre(&self, errors: f64) -> f64 {
        self.fit.as_ref().map_or(self.reading, |fit| {
            let (_, mean, error) = tangent(fit, &vec![0.0; fit.dimension()]);
            fit.value(fit.change_to_zero() + mean + errors * error)
        })
    }
}

/// A constraint's mean and standard error at each of `points`, on its link's scale.
fn excesses(fit: &Fit, points: &Matrix) -> Vec<(f64, f64)> {
    let read = |(change, variance): (f64, f64)| (change - fit.change_to_zero(), variance.sqrt());
    fit.values_at(points).into_iter().map(read).collect()
}

/// Its slope, and the same two, `at` one point.
fn tangent(fit: &Fit, at: &[f64]) -> (Vec<f64>, f64, f64) {
    let (mean, error) = excesses(fit, &Matrix::from_columns(at.len(), [at]))[0];
    (fit.slope_at(at), mean, error)
}

impl Lagrangian {
    pub(super) fn new(
        surrogates: &[Surrogate],
        archive: &Archive,
        transform: &Transform,
        margin: f64,
    ) -> Option<Self> {
        let objective = surrogates[0].fit(archive, transform)?;
        let site = archive.site(*objective.sites.last()?)?;
        let excess = |surrogate: &Surrogate| Excess {
            fit: surrogate.fit(archive, transform),
            reading: site.response(surrogate.response()).unwrap_or(f64::INFINITY),
            multiplier: 0.0,
        };
        Some(Self { constraints: surrogates[1..].iter().map(excess).collect(), objective, margin })
    }

    /// Finds the multipliers, from the constraints that a step within `limits` would press on.
    pub(super) fn weigh(&mut self, limits: &Polytope) -> Option<Newton> {
        let newton = Newton::of(&self.terms())?;
        if self.constraints.is_empty() {
            return Some(newton);
        }
        let (origin, pull) = (vec![0.0; newton.slope.len()], norm(&newton.slope));
        let within = limits.clone().and(&self.faces(&origin));
        let step = newton.convex.least((&origin, &newton.slope), pull / 2.0, &within);
        for excess in &mut self.constraints {
            let Some((slope, mean, error)) = excess.fit.as_ref().map(|it| tangent(it, &origin))
            else {
                continue;
            };
            let upper = mean + self.margin * error;
            let slack =
                2.0 * OVERSHOOT.get() * (upper.abs() + error) + ROUNDING.sqrt() * norm(&slope);
            let binds = step.as_ref().is_none_or(|step| upper + dot(&slope, step) > -slack);
            // A broken constraint matters even where the objective would mend it.
            let least = f64::from(upper > 0.0) * pull / 2.0;
            let pressure = (-dot(&newton.slope, &slope) / norm(&slope)).max(least) / norm(&slope);
            excess.multiplier = if binds && pressure.is_finite() { pressure } else { 0.0 };
        }
        Newton::of(&self.terms())
    }

    /// The objective, and the constraints that bind.
    pub(crate) fn terms(&self) -> Vec<Weighted<'_>> {
        let binding = self.constraints.iter().filter(|it| it.multiplier > 0.0);
        let binding = binding.filter_map(|it| Some((it.fit.as_ref()?, it.multiplier)));
        [(&self.objective, 1.0)].into_iter().chain(binding).collect()
    }

    /// The constraints' fits.
    pub(crate) fn fits(&self) -> impl Iterator<Item = &Fit> {
        self.constraints.iter().filter_map(|it| it.fit.as_ref())
    }

    /// The fit whose slope adds most to the errors.
    pub(super) fn least_sure(&self) -> &Fit {
        let error = |(fit, weight): &Weighted<'_>| {
            weight * weight * norm(fit.posterior.slope_covariance().entries())
        };
        self.terms()
            .into_iter()
            .max_by(|a, b| error(a).total_cmp(&error(b)))
            .map_or(&self.objective, |it| it.0)
    }

    /// What the objective loses to the errors of levels that replications at the centre would
    /// remove: the margins of constraints, or the shift of the least sum of squares.
    pub(super) fn level_loss(&self) -> f64 {
        let variance = |fit: &Fit| fit.posterior.level_variance().min(fit.one_run());
        let (terms, fit) = (self.terms(), &self.objective);
        let shift = f64::from(fit.residuals.is_some()) * fit.dimension() as f64 * variance(fit);
        shift / 4.0
            + terms[1..].iter().map(|(fit, weight)| weight * variance(fit).sqrt()).sum::<f64>()
    }

    /// Each constraint's slope, mean and standard error `at` a point.
    pub(crate) fn tangents(&self, at: &[f64]) -> Vec<(Vec<f64>, f64, f64)> {
        self.fits().map(|fit| tangent(fit, at)).collect()
    }

    /// The constraints with their margins, as planes that touch them at `at`.
    pub(super) fn faces(&self, at: &[f64]) -> Polytope {
        let mut faces = Polytope::default();
        for (slope, mean, error) in self.tangents(at) {
            let upper = mean + self.margin * error;
            let limit = dot(&slope, at) - upper - OVERSHOOT.get() * (upper.max(0.0) + error);
            faces.cut(slope, limit);
        }
        faces
    }

    /// By how much each of `points` breaks the constraints with their margins, in all.
    pub(super) fn violations(&self, points: &Matrix) -> Vec<f64> {
        let mut violations = vec![0.0; points.columns()];
        for fit in self.fits() {
            let (.., known) = tangent(fit, &vec![0.0; points.rows()]);
            for (sum, (mean, error)) in violations.iter_mut().zip(excesses(fit, points)) {
                // A negative margin is no licence to go where nothing is known.
                let margin = match self.margin < 0.0 {
                    true => self.margin * error.min(known) + 2.0 * (error - 2.0 * known).max(0.0),
                    false => self.margin * error,
                };
                *sum += (mean + margin).max(0.0);
            }
        }
        violations
    }

    /// For each of `points`, whether it lies within so many standard `errors` of all constraints.
    pub(super) fn may_hold(&self, points: &Matrix, errors: f64) -> Vec<bool> {
        let all: Vec<_> = self.fits().map(|fit| excesses(fit, points)).collect();
        (0..points.columns()).map(|k| all.iter().all(|at| at[k].0 <= errors * at[k].1)).collect()
    }

    /// Whether a constraint is broken, and no reading shows which way would mend it.
    pub(super) fn is_lost(&self) -> bool {
        self.constraints.iter().any(|it| it.fit.is_none() && it.reading > 0.0)
    }
}
