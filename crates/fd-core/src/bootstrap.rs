//! The bootstrap distribution of a sample's mean, in closed form and by resampling.

use pulp::{Arch, Simd, WithSimd};
use rand::Rng;

use crate::{Moments, Stream};

/// Generators that run side by side. Each word that one yields picks for two resamples.
const LANES: usize = 8;

/// The mean E* and the variance Var* of the mean of a resample.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Bootstrap {
    /// The mean of the resamples' means.
    pub mean: f64,
    /// The variance of the resamples' means.
    pub variance: f64,
}

impl Bootstrap {
    /// The limit of ever more resamples: the sample's mean, and (n − 1)S²/n².
    pub fn exact(sample: &Moments) -> Self {
        Self {
            mean: sample.mean(),
            variance: sample.squares() / (sample.count().max(1) as f64).powi(2),
        }
    }

    /// The Monte Carlo version, from I `resamples` of the first 2³² − 1 values of a finite `sample`.
    /// With no resamples or no values, it is the [`exact`](Self::exact) one.
    pub fn resampled(sample: &[f64], resamples: usize, rng: &mut Stream) -> Self {
        if resamples == 0 || sample.is_empty() {
            return Self::exact(&Moments::of(sample));
        }
        let size = u32::try_from(sample.len()).unwrap_or(u32::MAX);
        // Sums of distances from one member keep their precision beside a large mean. The padding
        // lets a mask stand in for the bounds check.
        let mut table: Vec<f64> = sample.iter().map(|value| value - sample[0]).collect();
        table.resize(sample.len().next_power_of_two(), 0.0);
        let state = [(); 4].map(|()| [(); LANES].map(|()| rng.next_u64()));
        let sums = Arch::new().dispatch(Resampler { table: &table, size, resamples, state });
        let means = sums.scaled(1.0 / f64::from(size));
        Self { mean: sample[0] + means.mean(), variance: means.squares() / resamples as f64 }
    }
}

/// Draws resamples side by side, and gives the moments of their sums.
struct Resampler<'a> {
    table: &'a [f64],
    size: u32,
    resamples: usize,
    state: [[u64; LANES]; 4],
}

impl WithSimd for Resampler<'_> {
    type Output = Moments;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) -> Moments {
        const DRAWS: usize = 64;
        let mut moments = Moments::default();
        let mut picks = [[0; 2 * LANES]; DRAWS];
        let table = &self.table[..=self.table.len() - 1];
        for done in (0..self.resamples).step_by(2 * LANES) {
            let mut sums = [0.0; 2 * LANES];
            for drawn in (0..self.size as usize).step_by(DRAWS) {
                let picks = &mut picks[..DRAWS.min(self.size as usize - drawn)];
                for row in picks.iter_mut() {
                    pick(&mut self.state, self.size, row);
                }
                for row in picks {
                    for (sum, &index) in sums.iter_mut().zip(row.iter()) {
                        *sum += table[index as usize & (table.len() - 1)];
                    }
                }
            }
            moments.merge(&Moments::of(&sums[..(2 * LANES).min(self.resamples - done)]));
        }
        moments
    }
}

/// One step of xoshiro256++ in every lane. Each half of a word, scaled, is an index below `size`.
#[inline(always)]
fn pick([a, b, c, d]: &mut [[u64; LANES]; 4], size: u32, indices: &mut [u64; 2 * LANES]) {
    for lane in 0..LANES {
        let word = a[lane].wrapping_add(d[lane]).rotate_left(23).wrapping_add(a[lane]);
        indices[lane] = ((word >> 32) * u64::from(size)) >> 32;
        indices[LANES + lane] = ((word & 0xffff_ffff) * u64::from(size)) >> 32;
        let shifted = b[lane] << 17;
        c[lane] ^= a[lane];
        d[lane] ^= b[lane];
        b[lane] ^= c[lane];
        a[lane] ^= d[lane];
        c[lane] ^= shifted;
        d[lane] = d[lane].rotate_left(45);
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn the_closed_form_is_the_mean_over_every_resample() {
        let sample = [1.0, 4.0, 10.0];
        let means: Vec<f64> =
            (0..27).map(|k| (sample[k % 3] + sample[k / 3 % 3] + sample[k / 9]) / 3.0).collect();
        let variance = means.iter().map(|mean| (mean - 5.0).powi(2)).sum::<f64>() / 27.0;
        let exact = Bootstrap::exact(&Moments::of(&sample));
        approx::assert_relative_eq!(exact.mean, 5.0, max_relative = 1e-14);
        approx::assert_relative_eq!(exact.variance, variance, max_relative = 1e-14);
    }

    /// Six checks at 4.5 standard errors, which shrink as I^(−1/2): false alarms in 10⁻⁴ of seeds.
    #[test]
    fn resampling_converges_to_the_closed_form() {
        let mut rng = Stream::new(5);
        let sample: Vec<f64> = (0..101).map(|_| 1e6 + rng.normal()).collect();
        let exact = Bootstrap::exact(&Moments::of(&sample));
        for resamples in [1_001, 10_000, 200_000] {
            let drawn = Bootstrap::resampled(&sample, resamples, &mut rng);
            let limit = 4.5 / (resamples as f64).sqrt();
            assert!((drawn.mean - exact.mean).abs() < limit * exact.variance.sqrt());
            assert!((drawn.variance / exact.variance - 1.0).abs() < limit * 2.0_f64.sqrt());
        }
    }

    #[test]
    fn the_lanes_are_the_librarys_generator() {
        let words = [3_u64, 5, 7, 11].map(|k| k.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let seed = words.map(u64::to_le_bytes).concat().try_into().unwrap();
        let mut reference = Xoshiro256PlusPlus::from_seed(seed);
        let (mut state, mut indices) = (words.map(|word| [word; LANES]), [0; 2 * LANES]);
        for _ in 0..20 {
            pick(&mut state, 1 << 20, &mut indices);
            assert_eq!(indices[LANES - 1], reference.next_u64() >> 44);
        }
    }
}
