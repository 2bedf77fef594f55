//! The fits of the objective and of the measured constraints, and how they are weighed together.

use fd_regress::matrix::Matrix;

use crate::step::Polytope;
use crate::surrogate::{LocalFit, Shape, WeightedFit};
use crate::tuning::*;
use crate::vector::{dot, norm};

#[derive(Debug, Clone)]
pub(crate) struct Lagrangian {
    pub(crate) objective: LocalFit,
    pub(crate) constraints: Vec<Excess>,
    /// How many standard errors a constraint's excess must lie below 0.
    pub(super) margin: f64,
}

/// What is known of a measured constraint.
#[derive(Debug, Clone)]
pub(crate) struct Excess {
    /// `None` where all its readings were alike, and that reading.
    pub(super) fit: Option<LocalFit>,
    pub(super) reading: f64,
    /// The objective's units that one of its own is worth. It is 0 unless the constraint binds.
    pub(super) multiplier: f64,
}

impl Excess {
    /// Its mean and standard error at each of `points`, in the fit's unit.
    fn at(fit: &LocalFit, points: &Matrix) -> Vec<(f64, f64)> {
        let read =
            |(change, variance): (f64, f64)| (fit.value / fit.unit + change, variance.sqrt());
        fit.values_at(points).into_iter().map(read).collect()
    }

    fn at_one(fit: &LocalFit, at: &[f64]) -> (f64, f64) {
        Self::at(fit, &Matrix::from_columns(at.len(), [at]))[0]
    }

    /// Its mean and standard error at the centre, in its own units.
    pub(crate) fn at_centre(&self) -> (f64, f64) {
        self.fit.as_ref().map_or((self.reading, 0.0), |fit| {
            let (mean, error) = Self::at_one(fit, &vec![0.0; fit.dimension()]);
            (fit.unit * mean, fit.unit * error)
        })
    }
}

impl Lagrangian {
    /// Finds the multipliers, from the constraints that a step within `limits` would press on.
    pub(super) fn weigh(&mut self, limits: &Polytope) -> Option<Shape> {
        let shape = Shape::of(&self.terms())?;
        if self.constraints.is_empty() {
            return Some(shape);
        }
        let origin = vec![0.0; shape.slope.len()];
        let within = limits.clone().and(&self.faces(&origin));
        let step = shape.convex.least((&origin, &shape.slope), norm(&shape.slope) / 2.0, &within);
        for excess in &mut self.constraints {
            let Some(fit) = &excess.fit else { continue };
            let (slope, (mean, error)) = (fit.slope_at(&origin), Excess::at_one(fit, &origin));
            let upper = mean + self.margin * error;
            let slack = 2.0 * OVERSHOOT.get() * (upper.abs() + error) + 1e-6 * norm(&slope);
            let binds = step.as_ref().is_none_or(|step| upper + dot(&slope, step) > -slack);
            // A broken constraint matters even where the objective would mend it.
            let least = if upper > 0.0 { 0.3 * norm(&shape.slope) } else { 0.0 };
            let pressure = (-dot(&shape.slope, &slope) / norm(&slope)).max(least) / norm(&slope);
            excess.multiplier = if binds && pressure.is_finite() { pressure } else { 0.0 };
        }
        Shape::of(&self.terms())
    }

    /// The objective, and the constraints that bind.
    pub(super) fn terms(&self) -> Vec<WeightedFit<'_>> {
        let binding = self.constraints.iter().filter(|it| it.multiplier > 0.0);
        let binding = binding.filter_map(|it| Some((it.fit.as_ref()?, it.multiplier)));
        [(&self.objective, 1.0)].into_iter().chain(binding).collect()
    }

    /// The fit whose slope adds most to the doubt.
    pub(super) fn least_sure(&self) -> &LocalFit {
        let d = self.objective.dimension();
        let doubt = |(fit, weight): &WeightedFit<'_>| {
            let axes = Matrix::diagonal(&vec![1.0; d]);
            weight
                * weight
                * fit
                    .posterior
                    .variances(fd_regress::local::Part::Linear, &axes)
                    .iter()
                    .sum::<f64>()
        };
        match &self.terms()[..] {
            [(only, _)] => only,
            terms => terms
                .iter()
                .max_by(|a, b| doubt(a).total_cmp(&doubt(b)))
                .map_or(&self.objective, |it| it.0),
        }
    }

    /// What the objective loses to the errors of levels, which replications at the centre lessen:
    /// the margins of constraints, or the shift of a misfit's optimum.
    pub(super) fn level_cost(&self) -> f64 {
        let cost = |(place, (fit, weight)): (usize, WeightedFit<'_>)| match fit.residuals {
            Some(_) => fit.dimension() as f64 * fit.removable_level() * MISFIT_LEVEL.get(),
            None if place > 0 => weight * fit.removable_level().sqrt(),
            None => 0.0,
        };
        self.terms().into_iter().enumerate().map(cost).sum()
    }

    /// The constraints with their margins, as planes that touch them at `at`.
    pub(super) fn faces(&self, at: &[f64]) -> Polytope {
        let mut faces = Polytope::default();
        for fit in self.fits() {
            let (slope, (mean, error)) = (fit.slope_at(at), Excess::at_one(fit, at));
            let upper = mean + self.margin * error;
            let limit = dot(&slope, at) - upper - OVERSHOOT.get() * (upper.max(0.0) + error);
            faces.cut(slope, limit);
        }
        faces
    }

    /// Each constraint's slope, mean and standard error at the centre.
    pub(super) fn planes(&self) -> Vec<(Vec<f64>, f64, f64)> {
        let origin = vec![0.0; self.objective.dimension()];
        let plane = |fit: &LocalFit| {
            let (mean, error) = Excess::at_one(fit, &origin);
            (fit.slope_at(&origin), mean, error)
        };
        self.fits().map(plane).collect()
    }

    /// By how much each of `points` breaks the constraints with their margins, in all.
    pub(super) fn violations(&self, points: &Matrix) -> Vec<f64> {
        let mut violations = vec![0.0; points.columns()];
        for fit in self.fits() {
            let at_centre = Excess::at_one(fit, &vec![0.0; points.rows()]).1;
            for (sum, (mean, error)) in violations.iter_mut().zip(Excess::at(fit, points)) {
                // A negative margin is no licence to go where nothing is known.
                let margin = if self.margin < 0.0 {
                    self.margin * error.min(at_centre) + 2.0 * (error - 2.0 * at_centre).max(0.0)
                } else {
                    self.margin * error
                };
                *sum += (mean + margin).max(0.0);
            }
        }
        violations
    }

    /// For each of `points`, whether it lies within so many standard `errors` of all constraints.
    pub(super) fn may_hold(&self, points: &Matrix, errors: f64) -> Vec<bool> {
        let excesses: Vec<_> = self.fits().map(|fit| Excess::at(fit, points)).collect();
        (0..points.columns())
            .map(|k| excesses.iter().all(|at| at[k].0 <= errors * at[k].1))
            .collect()
    }

    /// Whether a constraint is broken, and no reading shows which way would mend it.
    pub(super) fn is_lost(&self) -> bool {
        self.constraints.iter().any(|it| it.fit.is_none() && it.reading > 0.0)
    }

    pub(super) fn fits(&self) -> impl Iterator<Item = &LocalFit> {
        self.constraints.iter().filter_map(|it| it.fit.as_ref())
    }
}
