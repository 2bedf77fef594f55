//! Running means and variances, summed with the widest instructions that the processor has.

use pulp::{Arch, Simd, WithSimd};

/// Sums run in this many lanes on every processor, so that all of them round alike.
const LANES: usize = 8;

/// The count, mean and variance of a sample, in constant memory. NaN and infinity are skipped.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Moments {
    count: u64,
    mean: f64,
    squares: f64,
}

impl Moments {
    /// The moments of `values`.
    pub fn of(values: &[f64]) -> Self {
        Self::of_pairs(values, values, |value, _| value)
    }

    /// The moments of `first[i] − second[i]`.
    pub fn of_differences(first: &[f64], second: &[f64]) -> Self {
        Self::of_pairs(first, second, |a, b| a - b)
    }

    /// The moments of `combine(first[i], second[i])`, as far as both slices reach.
    #[doc(hidden)]
    #[inline]
    pub fn of_pairs(first: &[f64], second: &[f64], combine: impl Fn(f64, f64) -> f64) -> Self {
        let count = first.len().min(second.len());
        let (first, second) = (&first[..count], &second[..count]);
        if count >= LANES {
            // Measuring from a member of the sample keeps the sum of squares from cancelling.
            let origin = combine(first[0], second[0]);
            let term = |a, b| combine(a, b) - origin;
            let (sum, squares) = Arch::new().dispatch(Sums { first, second, term });
            if squares.is_finite() {
                let shift = sum / count as f64;
                let squares = (squares - sum * shift).max(0.0);
                return Self { count: count as u64, mean: origin + shift, squares };
            }
        }
        first.iter().zip(second).map(|(&a, &b)| combine(a, b)).collect()
    }

    /// Adds one value.
    #[inline]
    pub fn push(&mut self, value: f64) {
        if value.is_finite() {
            self.merge(&Self { count: 1, mean: value, squares: 0.0 });
        }
    }

    /// Adds another sample.
    #[inline]
    pub fn merge(&mut self, other: &Self) {
        if self.count == 0 {
            *self = *other;
        } else if other.count > 0 {
            let share = other.count as f64 / (self.count + other.count) as f64;
            let gap = other.mean - self.mean;
            self.squares += other.squares + gap * gap * share * self.count as f64;
            self.mean += gap * share;
            self.count += other.count;
        }
    }

    /// The moments of the same sample, with each value times `factor`.
    #[must_use]
    pub fn scaled(&self, factor: f64) -> Self {
        Self { mean: self.mean * factor, squares: self.squares * factor * factor, ..*self }
    }

    /// How many values there are.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The mean, or 0 of no values.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The sum of squared distances from the mean.
    pub fn squares(&self) -> f64 {
        self.squares
    }

    /// The unbiased variance S², or 0 of fewer than two values.
    pub fn variance(&self) -> f64 {
        self.squares / (self.count.max(2) - 1) as f64
    }

    /// The standard error of the mean, or 0 of fewer than two values.
    pub fn std_error(&self) -> f64 {
        (self.variance() / self.count.max(1) as f64).sqrt()
    }
}

impl FromIterator<f64> for Moments {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut moments = Self::default();
        values.into_iter().for_each(|value| moments.push(value));
        moments
    }
}

/// The sum of `term(first[i], second[i])`, and of its square.
struct Sums<'a, F> {
    first: &'a [f64],
    second: &'a [f64],
    term: F,
}

impl<F: Fn(f64, f64) -> f64> WithSimd for Sums<'_, F> {
    type Output = (f64, f64);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> (f64, f64) {
        let (first, first_rest) = self.first.as_chunks::<LANES>();
        let (second, second_rest) = self.second.as_chunks::<LANES>();
        let (mut sums, mut squares) = ([0.0; LANES], [0.0; LANES]);
        for (a, b) in first.iter().zip(second) {
            let terms: [f64; LANES] = std::array::from_fn(|lane| (self.term)(a[lane], b[lane]));
            let totals = S::as_mut_simd_f64s(&mut sums).0.iter_mut();
            let totals = totals.zip(S::as_mut_simd_f64s(&mut squares).0);
            for ((sum, square), &term) in totals.zip(S::as_simd_f64s(&terms).0) {
                *sum = simd.add_f64s(*sum, term);
                *square = simd.add_f64s(*square, simd.mul_f64s(term, term));
            }
        }
        let (mut sum, mut square) = (total(sums), total(squares));
        for (&a, &b) in first_rest.iter().zip(second_rest) {
            let term = (self.term)(a, b);
            sum += term;
            square += term * term;
        }
        (sum, square)
    }
}

#[inline(always)]
fn total([a, b, c, d, e, f, g, h]: [f64; LANES]) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

/// Whether no value is NaN or infinite.
pub(crate) fn all_finite(values: &[f64]) -> bool {
    Arch::new().dispatch(
        #[inline(always)]
        || {
            // Only an exponent of all ones carries into the sign bit.
            let carry = |value: &f64| (value.to_bits() & f64::INFINITY.to_bits()) + (1 << 52);
            values.iter().fold(0, |carries, value| carries | carry(value)) >> 63 == 0
        },
    )
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_large_offset_costs_no_accuracy() {
        let values: Vec<f64> = (0..101).map(|k| 1e12 + f64::from(k)).collect();
        let moments = Moments::of(&values);
        assert_eq!(moments.mean(), 1e12 + 50.0);
        assert_relative_eq!(moments.variance(), 101.0 * 102.0 / 12.0, max_relative = 1e-12);
    }

    #[test]
    fn failures_are_skipped() {
        let mut values = vec![2.0; 20];
        values.extend([f64::NAN, f64::INFINITY]);
        let moments = Moments::of(&values);
        assert_eq!((moments.count(), moments.mean(), moments.variance()), (20, 2.0, 0.0));
        assert!(all_finite(&[0.0, f64::MAX, f64::MIN]) && !all_finite(&values[..21]));
        assert!(!all_finite(&[1.0, f64::NEG_INFINITY]));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn lanes_and_merging_agree_with_the_definition(
            values in prop::collection::vec(-1e3..1e3, 2..200),
            cut in 0..200usize,
        ) {
            let (head, tail) = values.split_at(cut % values.len());
            let mut moments = Moments::of(head);
            moments.merge(&Moments::of(tail));
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
            prop_assert!((moments.mean() - mean).abs() < 1e-9);
            prop_assert!((moments.squares() - squares).abs() < 1e-10 * squares + 1e-9);
        }

        #[test]
        fn every_instruction_set_gives_the_same_bits(
            values in prop::collection::vec(-1e3..1e3, 0..200),
        ) {
            let sums = || Sums { first: &values, second: &values, term: |a, _| a };
            prop_assert_eq!(Arch::new().dispatch(sums()), Arch::Scalar.dispatch(sums()));
        }
    }
}
