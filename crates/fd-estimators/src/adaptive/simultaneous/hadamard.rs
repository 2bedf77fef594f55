//! Orthogonal patterns of signs.

use fd_core::Stream;

/// More parameters in one perturbation gain little, and each evaluation would take longer to lay out.
pub(super) const LARGEST_ORDER: usize = 32;

/// A Hadamard matrix, column after column.
#[derive(Debug, Clone)]
pub(super) struct Hadamard {
    columns: Vec<Vec<f64>>,
}

impl Hadamard {
    /// The smallest that has this many columns, up to [`LARGEST_ORDER`].
    pub(super) fn with_at_least(columns: usize) -> Self {
        // Paley's construction takes an order that is a multiple of 4, and one more than a prime.
        let serves = |order: &usize| {
            order.is_multiple_of(4) && (2..order - 1).all(|it| !(order - 1).is_multiple_of(it))
        };
        let prime = (columns.max(1)..LARGEST_ORDER).find(serves).unwrap_or(LARGEST_ORDER) - 1;
        let is_square = |number: usize| (1..prime).any(|root| root * root % prime == number);
        let sign = |row: usize, column: usize| {
            let is_plus =
                row == prime || column == prime || is_square((row + prime - column) % prime);
            if is_plus { 1.0 } else { -1.0 }
        };
        let column = |column| (0..=prime).map(|row| sign(row, column)).collect();
        Self { columns: (0..=prime).map(column).collect() }
    }

    pub(super) fn order(&self) -> usize {
        self.columns.len()
    }

    /// Some of its columns, drawn at random and with random signs. That turns what three parameters do
    /// together into noise, where it would be a bias in a fourth.
    pub(super) fn drawn(&self, count: usize, rng: &mut Stream) -> Vec<Vec<f64>> {
        let mut left: Vec<_> = self.columns.iter().collect();
        let draw = |_| {
            let column = left.swap_remove((rng.uniform() * left.len() as f64) as usize);
            let sign = if rng.uniform() < 0.5 { -1.0 } else { 1.0 };
            column.iter().map(|entry| sign * entry).collect()
        };
        (0..count).map(draw).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_columns_are_orthogonal() {
        for count in 2..=LARGEST_ORDER {
            let columns = Hadamard::with_at_least(count).drawn(count, &mut Stream::new(1));
            for (place, one) in columns.iter().enumerate() {
                let product =
                    |other: &Vec<f64>| one.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
                assert!(columns[..place].iter().all(|other| product(other) == 0.0), "{count}");
            }
        }
    }
}
