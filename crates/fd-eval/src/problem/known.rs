//! The constraints that can be checked without calling the model.

use crate::formula::Constraint;

/// An equality holds to this share of the size of its terms.
const ROUNDING: f64 = 1e-11;

#[derive(Debug, Clone, Default)]
pub struct Known {
    /// Each has `coefficients · x + constant == 0`.
    pub equalities: Vec<(Vec<f64>, f64)>,
    pub inequalities: Vec<Constraint>,
}

impl Known {
    pub fn among(constraints: &[Constraint]) -> Self {
        let known = constraints.iter().filter(|it| !it.is_measured()).cloned();
        let (equalities, inequalities): (Vec<_>, _) = known.partition(Constraint::is_equality);
        Self {
            equalities: equalities.iter().filter_map(Constraint::linear).collect(),
            inequalities,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.equalities.is_empty() && self.inequalities.is_empty()
    }

    pub fn hold(&self, point: &[f64]) -> bool {
        let is_met = |(coefficients, constant): &(Vec<f64>, f64)| {
            let terms = || coefficients.iter().zip(point).map(|(a, x)| a * x).chain([*constant]);
            terms().sum::<f64>().abs() <= ROUNDING * terms().map(f64::abs).sum::<f64>()
        };
        self.equalities.iter().all(is_met)
            && self.inequalities.iter().all(|it| it.excess(point) <= 0.0)
    }
}
