//! Generators and integer seeds, each derived from a run's seed and a replication's number.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// SplitMix64's increment: 2⁶⁴ over the golden ratio.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// Integer seeds lie in 1 to this, which most simulators' generators accept.
pub(crate) const LARGEST_SEED: u32 = i32::MAX as u32;

/// A numbered family of streams and seeds.
///
/// Journals are matched by seed, so a change to these formulas makes stored runs unusable.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Family {
    key: u64,
    largest_seed: u32,
}

impl Family {
    /// The streams that the model draws from.
    pub(crate) fn of_model(seed: u64) -> Self {
        Self::of_key(seed.wrapping_add(GOLDEN))
    }

    /// The same, with no integer seed above the `limit`.
    pub(crate) fn up_to(self, limit: Option<u32>) -> Self {
        Self { largest_seed: limit.map_or(LARGEST_SEED, |it| it.clamp(1, LARGEST_SEED)), ..self }
    }

    /// How many integer seeds it has.
    pub(crate) fn seeds(self) -> u64 {
        self.largest_seed.into()
    }

    fn of_key(word: u64) -> Self {
        Self { key: scramble(word), largest_seed: LARGEST_SEED }
    }

    /// The mask of the bits that its integer seeds have, and the two shifts that mix them.
    #[inline]
    fn bits(self) -> (u32, u32, u32) {
        let bits = (self.largest_seed.ilog2() + 1).max(2);
        (u32::MAX >> (u32::BITS - bits), bits / 2, bits.div_ceil(2))
    }

    /// The streams that a method draws its own choices from.
    pub(crate) fn of_method(seed: u64) -> Self {
        Self::of_key(Self::of_model(seed).key ^ GOLDEN)
    }

    /// Those that scramble the points of uncertain inputs. Each `layout` of them has its own.
    pub(crate) fn of_inputs(seed: u64, layout: u64) -> Self {
        Self::of_key(Self::of_method(seed).key ^ scramble(layout.wrapping_add(GOLDEN)))
    }

    /// The state is four consecutive outputs of SplitMix64, as xoshiro's authors advise.
    #[inline]
    pub(crate) fn generator(self, replication: u64) -> Xoshiro256PlusPlus {
        let mut counter = self.key.wrapping_add(replication.wrapping_mul(GOLDEN.wrapping_mul(4)));
        let mut state = [0; 32];
        for word in state.as_chunks_mut::<8>().0 {
            counter = counter.wrapping_add(GOLDEN);
            *word = scramble(counter).to_le_bytes();
        }
        // One set bit spares the generator its test for a state of zeros, which stalls the processor.
        state[0] |= 1;
        Xoshiro256PlusPlus::from_seed(state)
    }

    /// A keyed permutation of 1 to the largest. Counting upwards would not do: linear congruential
    /// generators give correlated draws from neighbouring seeds.
    #[inline]
    pub(crate) fn integer_seed(self, replication: u64) -> u32 {
        let (mask, short, long) = self.bits();
        // A division costs as much as a cheap model.
        let mut seed =
            if replication < self.seeds() { replication } else { replication % self.seeds() }
                as u32
                + 1;
        loop {
            // Each line permutes the numbers of so many bits. Walking on past the rest permutes the seeds.
            for key in [self.key as u32, (self.key >> 32) as u32] {
                seed = (seed ^ key).wrapping_mul(0x2c1b_3c6d) & mask;
                seed = (seed ^ (seed >> short)).wrapping_mul(0x297a_2d39) & mask;
                seed ^= seed >> long;
            }
            if (1..=self.largest_seed).contains(&seed) {
                return seed;
            }
        }
    }

    /// The first replication that has this [integer seed](Self::integer_seed). Each line undoes
    /// one of the permutation's, and the factors are the inverses of its own modulo 2³¹.
    pub(crate) fn replication(self, mut seed: u32) -> u64 {
        let (mask, short, long) = self.bits();
        seed = (seed & mask).clamp(1, self.largest_seed);
        loop {
            for key in [(self.key >> 32) as u32, self.key as u32] {
                seed = (seed ^ (seed >> long)).wrapping_mul(0x0cf0_b109) & mask;
                seed ^= (seed >> short) ^ (seed >> (2 * short));
                seed = (seed.wrapping_mul(0x64ea_2d65) ^ key) & mask;
            }
            if (1..=self.largest_seed).contains(&seed) {
                return u64::from(seed - 1);
            }
        }
    }
}

/// SplitMix64's output function.
#[inline]
fn scramble(mut word: u64) -> u64 {
    word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use rand::{RngExt, TryRng};
    use rand_distr::StandardNormal;

    use super::*;

    #[test]
    fn scrambling_is_the_librarys_splitmix() {
        let expected = rand_xoshiro::SplitMix64::seed_from_u64(7).try_next_u64();
        assert_eq!(Ok(scramble(GOLDEN + 7)), expected);
    }

    #[test]
    fn integer_seeds_are_distinct_and_in_range() {
        let family = Family::of_model(1);
        let seeds: HashSet<u32> = (0..300_000).map(|n| family.integer_seed(n)).collect();
        assert_eq!(seeds.len(), 300_000);
        assert!(seeds.iter().all(|seed| (1..=LARGEST_SEED).contains(seed)));
    }

    #[test]
    fn a_seed_leads_back_to_its_replication() {
        for (family, n) in (0..20).map(Family::of_model).zip((0..).step_by(104_729_000)) {
            assert!((n..n + 1_000).all(|n| family.replication(family.integer_seed(n)) == n));
        }
    }

    #[test]
    fn under_a_limit_every_seed_comes_once_and_leads_back() {
        for limit in [1, 2, 7, 8, 1_000, 32_767, 65_536] {
            let family = Family::of_model(5).up_to(Some(limit));
            let seeds: HashSet<u32> = (0..limit.into()).map(|n| family.integer_seed(n)).collect();
            assert_eq!(seeds, (1..=limit).collect());
            assert!((0..limit.into()).all(|n| family.replication(family.integer_seed(n)) == n));
        }
    }

    /// Each mean is held to 4.5 standard errors: false alarms in 1.4·10⁻⁵ of seeds.
    #[test]
    fn neighbouring_replications_and_seeds_are_uncorrelated() {
        let count = 100_000;
        let draw = |seed, replication| {
            Family::of_model(seed).generator(replication).sample::<f64, _>(StandardNormal)
        };
        let replications: f64 = (0..count).map(|n| draw(3, n) * draw(3, n + 1)).sum();
        let seeds: f64 = (0..count).map(|n| draw(n, 0) * draw(n + 1, 0)).sum();
        assert!(replications.abs().max(seeds.abs()) < 4.5 * (count as f64).sqrt());
    }
}
