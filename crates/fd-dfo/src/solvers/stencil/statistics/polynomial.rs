//! Orthonormal polynomials on a few nodes, which split a line's outputs into independent terms.

/// The most nodes on a line: the centre and three pairs.
pub(crate) const MAX_NODES: usize = 7;

/// One number for each node, or for each degree.
pub(crate) type PerNode = [f64; MAX_NODES];

/// The polynomials of degree 0 to `len() − 1` that are orthonormal over some nodes.
#[derive(Debug, Clone)]
pub(crate) struct Basis {
    len: usize,
    /// Each polynomial's values at the nodes.
    values: [PerNode; MAX_NODES],
    /// Each polynomial's first derivative at 0.
    pub(crate) slopes: PerNode,
    /// Each polynomial's second derivative at 0.
    pub(crate) curvatures: PerNode,
}

impl Basis {
    /// Builds the basis by the three-term recurrence. The nodes are distinct and of order 1.
    pub(crate) fn on(nodes: &[f64]) -> Self {
        let len = nodes.len();
        let mut values = [[0.0; MAX_NODES]; MAX_NODES];
        let [mut at_zero, mut slopes, mut curvatures] = [[0.0; MAX_NODES]; 3];
        at_zero[0] = (len as f64).sqrt().recip();
        values[0][..len].fill(at_zero[0]);
        let mut last_norm = 0.0;
        for k in 0..len - 1 {
            let before = k.saturating_sub(1);
            let shift: f64 = nodes.iter().zip(values[k]).map(|(t, p)| t * p * p).sum();
            let mut next = [0.0; MAX_NODES];
            for (i, t) in nodes.iter().enumerate() {
                next[i] = (t - shift) * values[k][i] - last_norm * values[before][i];
            }
            let norm = next.iter().map(|p| p * p).sum::<f64>().sqrt();
            let recur = |terms: &PerNode, lower: f64| {
                (lower - shift * terms[k] - last_norm * terms[before]) / norm
            };
            values[k + 1] = next.map(|p| p / norm);
            curvatures[k + 1] = recur(&curvatures, 2.0 * slopes[k]);
            slopes[k + 1] = recur(&slopes, at_zero[k]);
            at_zero[k + 1] = recur(&at_zero, 0.0);
            last_norm = norm;
        }
        Self { len, values, slopes, curvatures }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The coefficient of each polynomial in the one that passes through `outputs`.
    pub(crate) fn coefficients(&self, outputs: &PerNode) -> PerNode {
        self.values.map(|values| values.iter().zip(outputs).map(|(p, y)| p * y).sum())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn a_polynomial_is_differentiated_exactly_on_any_nodes() {
        let sextic = |t: f64| 4.0 + 3.0 * t - 5.0 * t * t + 2.0 * t.powi(3) + 7.0 * t.powi(6);
        for nodes in
            [[0.0, -1.0, -0.75, -0.35, 0.35, 0.75, 1.0], [0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0]]
        {
            let basis = Basis::on(&nodes);
            let terms = basis.coefficients(&nodes.map(sextic));
            assert_relative_eq!(crate::vector::dot(&terms, &basis.slopes), 3.0, epsilon = 1e-9);
            assert_relative_eq!(
                crate::vector::dot(&terms, &basis.curvatures),
                -10.0,
                epsilon = 1e-9
            );
        }
    }
}
