//! Notices workers that repeat each other's random draws.
//!
//! Copies of one generator make the same draws, so their replications are not independent and the
//! intervals come out too narrow. It shows when two of them are at one point at the same place in
//! their streams, and give the same outputs. Honest workers tie too, where outputs are counts or
//! are rounded, but not again and again with the same lag between their streams.
//!
//! So each tie is a bet on that lag, at odds that are fair for independent workers.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

/// How many evaluations are watched. More would slow a cheap model, and fill the memory.
const MOST_WATCHED: usize = 20_000;

/// The share of the evidence that each bet risks. With more, one chance tie wipes it out.
const STAKE: f64 = 0.9;

/// The evidence that convicts. Independent workers reach it in fewer than one run in 10⁸.
const CONVICTION: f64 = 1e12;

/// A worker, and how many evaluations it had made before.
pub type Turn = (u64, u64);

#[derive(Debug, Default)]
pub struct Twins {
    /// Each evaluation's point, by its hash.
    points: HashMap<Turn, u64>,
    counts: HashMap<u64, u32>,
    /// Who first gave these outputs at this point. `None` once they have been repeated.
    firsts: HashMap<(u64, u64), Option<Turn>>,
    /// For each worker, how far ahead of each other one it was at their last tie.
    lags: HashMap<u64, HashMap<u64, u64>>,
    evidence: f64,
}

impl Twins {
    /// Whether more evaluations are wanted.
    pub fn is_watching(&self) -> bool {
        self.points.len() < MOST_WATCHED
    }

    /// Takes an evaluation of a model that is not seeded. True once the workers are seen to be twins.
    pub fn are_exposed_by(&mut self, turn: Turn, x: &[f64], y: &[f64]) -> bool {
        if !(self.is_watching() && y.iter().any(|y| y.is_finite())) {
            return false;
        }
        let point = hash(x);
        let first = self.firsts.entry((point, hash(y)));
        let mut partner = None;
        first.and_modify(|first| partner = first.take()).or_insert(Some(turn));
        self.lags.entry(turn.0).or_default();
        partner.into_iter().for_each(|partner| self.settle(turn, partner, point));
        self.points.insert(turn, point);
        *self.counts.entry(point).or_default() += 1;
        self.evidence > CONVICTION
    }

    /// Settles the bet that a tie's `partner` is where the last tie between those two would put it.
    fn settle(&mut self, (worker, made): Turn, partner: Turn, point: u64) {
        let lag = |other| self.lags[&worker].get(&other).copied().unwrap_or(0);
        let others = self.lags.keys().copied().filter(|&other| other != worker);
        let suspects = others.map(|other| (other, made.wrapping_sub(lag(other))));
        let suspects: Vec<_> = suspects.filter(|it| self.points.get(it) == Some(&point)).collect();
        if !suspects.is_empty() {
            let odds = f64::from(self.counts[&point]) / suspects.len() as f64;
            let winnings = if suspects.contains(&partner) { STAKE * odds } else { 0.0 };
            self.evidence = self.evidence.max(1.0) * (1.0 - STAKE + winnings);
        }
        let lag = made.wrapping_sub(partner.1);
        self.lags.entry(worker).or_default().insert(partner.0, lag);
    }
}

fn hash(numbers: &[f64]) -> u64 {
    let mut hasher = DefaultHasher::new();
    numbers.iter().for_each(|number| number.to_bits().hash(&mut hasher));
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use fd_core::Stream;

    use super::*;

    /// Whether `workers` that take turns at random are exposed, with 40 replications at each point.
    fn are_exposed(mut workers: Vec<Stream>, output: fn(f64) -> f64, seed: u64) -> bool {
        let (mut twins, mut order) = (Twins::default(), Stream::new(seed));
        let mut made = vec![0; workers.len()];
        (0..1_000_u32).any(|number| {
            let worker = (order.uniform() * made.len() as f64) as usize;
            made[worker] += 1;
            let (x, noise) = (f64::from(number / 40), workers[worker].normal());
            twins.are_exposed_by((worker as u64, made[worker]), &[x], &[x + output(noise)])
        })
    }

    #[test]
    fn copies_of_a_generator_are_exposed_even_if_one_is_ahead() {
        for (count, lead) in [(2, 0), (4, 0), (16, 0), (2, 3)] {
            let mut workers = vec![Stream::new(1); count];
            (0..lead).for_each(|_| _ = workers[0].normal());
            assert!(are_exposed(workers, |noise| noise, 2), "{count} {lead}");
        }
    }

    /// By the bound on the bets, it raises a false alarm once in 100,000 choices of the seeds.
    #[test]
    fn independent_workers_are_not_whatever_ties_their_outputs_have() {
        let outputs: [fn(f64) -> f64; 5] =
            [|z| z, |_| 0.0, f64::signum, |z| z.max(0.0), |z| (20.0 * z).round()];
        for (seed, output) in (0..500).zip(outputs.into_iter().cycle()) {
            let workers = (0..2 + seed % 7).map(|own| Stream::new(1_000 + 10 * seed + own));
            assert!(!are_exposed(workers.collect(), output, seed), "{seed}");
        }
    }
}
