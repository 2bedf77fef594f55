//! The limited-memory BFGS approximation of an inverse Hessian.

use std::collections::VecDeque;

use crate::vector::{add_scaled, dot};

/// A step s, the change y of the gradient over it, and sᵀy.
#[derive(Debug, Clone)]
struct Pair {
    step: Vec<f64>,
    change: Vec<f64>,
    curvature: f64,
}

/// The latest pairs, which stand for the matrix H.
#[derive(Debug, Clone)]
pub(crate) struct Memory {
    pairs: VecDeque<Pair>,
    capacity: usize,
}

impl Memory {
    pub(crate) fn new(capacity: usize) -> Self {
        Self { pairs: VecDeque::new(), capacity }
    }

    /// Remembers a pair, unless sᵀy ≤ 0, which would cost H its positive definiteness.
    pub(crate) fn push(&mut self, step: Vec<f64>, change: Vec<f64>) {
        let curvature = dot(&step, &change);
        if curvature > 0.0 && curvature.is_finite() {
            self.pairs.push_back(Pair { step, change, curvature });
            if self.pairs.len() > self.capacity {
                self.pairs.pop_front();
            }
        }
    }

    /// Forgets every pair, and says whether there were any.
    pub(crate) fn clear(&mut self) -> bool {
        self.pairs.drain(..).count() > 0
    }

    /// H·`gradient` by the two-loop recursion. H starts from the identity times the latest pair's
    /// sᵀy/yᵀy, without which the first steps on a badly scaled problem are wild.
    pub(crate) fn apply(&self, gradient: &[f64]) -> Vec<f64> {
        let mut product = gradient.to_vec();
        let mut shares = Vec::with_capacity(self.pairs.len());
        for pair in self.pairs.iter().rev() {
            let share = dot(&pair.step, &product) / pair.curvature;
            add_scaled(&mut product, -share, &pair.change);
            shares.push(share);
        }
        if let Some(pair) = self.pairs.back() {
            let scale = pair.curvature / dot(&pair.change, &pair.change);
            product.iter_mut().for_each(|value| *value *= scale);
        }
        for (pair, share) in self.pairs.iter().zip(shares.into_iter().rev()) {
            let correction = share - dot(&pair.change, &product) / pair.curvature;
            add_scaled(&mut product, correction, &pair.step);
        }
        product
    }
}

#[cfg(test)]
mod tests {
    use fd_core::Stream;

    use super::*;

    const SIZE: usize = 5;

    /// The textbook update H ← (I − ρsyᵀ)H(I − ρysᵀ) + ρssᵀ, on full matrices.
    fn dense_bfgs(pairs: &[(Vec<f64>, Vec<f64>)]) -> [[f64; SIZE]; SIZE] {
        let matrix = |entry: &dyn Fn(usize, usize) -> f64| -> [[f64; SIZE]; SIZE] {
            std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
        };
        let (s, y) = pairs.last().unwrap();
        let mut h = matrix(&|i, j| f64::from(i == j) * dot(s, y) / dot(y, y));
        for (s, y) in pairs {
            let rho = 1.0 / dot(s, y);
            let v = matrix(&|i, j| f64::from(i == j) - rho * s[i] * y[j]);
            let vh = matrix(&|i, j| (0..SIZE).map(|k| v[i][k] * h[k][j]).sum());
            h = matrix(&|i, j| dot(&vh[i], &v[j]) + rho * s[i] * s[j]);
        }
        h
    }

    #[test]
    fn the_recursion_is_dense_bfgs_on_the_remembered_pairs() {
        let mut rng = Stream::new(1);
        let mut draw = || (0..SIZE).map(|_| rng.normal()).collect::<Vec<f64>>();
        let (mut memory, mut accepted) = (Memory::new(4), Vec::new());
        for _ in 0..30 {
            let (step, change, gradient) = (draw(), draw(), draw());
            memory.push(step.clone(), change.clone());
            if dot(&step, &change) > 0.0 {
                accepted.push((step, change));
            }
            if !accepted.is_empty() {
                let dense = dense_bfgs(&accepted[accepted.len().saturating_sub(4)..]);
                let expected = dense.map(|row| dot(&row, &gradient));
                approx::assert_relative_eq!(
                    &memory.apply(&gradient)[..],
                    &expected[..],
                    max_relative = 1e-8
                );
            }
        }
        assert!(accepted.len() > 4 && accepted.len() < 30);
    }
}
