//! Series of counts.

use std::f64::consts::TAU;

use fd_core::Stream;
use rand_distr::{Distribution, Poisson};

use super::simulator::{Simulator, binomial};
use crate::laws::{arrivals, mean_count, successes};

/// The ill on each of 14 days, among 80 people of whom 8 begin ill. Each day the ill infect, and
/// then each of those who were ill before may recover. The parameters are the daily contacts of one
/// person and the chance to recover.
pub(super) struct Epidemic;

impl Epidemic {
    const PEOPLE: usize = 80;
    const FIRST_ILL: usize = 8;
    const DAYS: usize = 14;

    /// States that are less likely than this are dropped from the exact mean.
    const NEGLIGIBLE: f64 = 1e-13;

    fn risk(x: &[f64], ill: usize) -> f64 {
        -(-x[0] * ill as f64 / Self::PEOPLE as f64).exp_m1()
    }

    /// The law of the next day's ill and susceptible, indexed in that order.
    fn next_day(x: &[f64], law: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut next = vec![vec![0.0; Self::PEOPLE + 1]; Self::PEOPLE + 1];
        for (ill, row) in law.iter().enumerate() {
            // The joint law of the newly ill and of those who escape.
            let (risk, mut fresh) = (Self::risk(x, ill), Vec::new());
            let mut caught = vec![1.0];
            for (susceptible, &chance) in row[..=Self::PEOPLE - ill].iter().enumerate() {
                let joint = caught.iter().enumerate().map(|(new, share)| (new, chance * share));
                let likely = joint.filter(|&(_, chance)| chance > Self::NEGLIGIBLE);
                fresh.extend(likely.map(|(new, chance)| (new, susceptible - new, chance)));
                caught.push(0.0);
                for new in (0..caught.len()).rev() {
                    let fewer = if new == 0 { 0.0 } else { caught[new - 1] };
                    caught[new] = (1.0 - risk) * caught[new] + risk * fewer;
                }
            }
            for (still, share) in successes((0..ill).map(|_| 1.0 - x[1])).into_iter().enumerate() {
                fresh
                    .iter()
                    .for_each(|&(new, left, chance)| next[still + new][left] += share * chance);
            }
        }
        next
    }
}

impl Simulator for Epidemic {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        let (mut susceptible, mut ill) = (Self::PEOPLE - Self::FIRST_ILL, Self::FIRST_ILL);
        let day = |_| {
            let new = binomial(susceptible, Self::risk(x, ill), rng);
            (susceptible, ill) = (susceptible - new, ill + new - binomial(ill, x[1], rng));
            ill as f64
        };
        (0..Self::DAYS).map(day).collect()
    }

    fn mean(&self, x: &[f64]) -> Vec<f64> {
        let mut law = vec![vec![0.0; Self::PEOPLE + 1]; Self::PEOPLE + 1];
        law[Self::FIRST_ILL][Self::PEOPLE - Self::FIRST_ILL] = 1.0;
        let day = |_| {
            law = Self::next_day(x, &law);
            mean_count(&law.iter().map(|row| row.iter().sum()).collect::<Vec<_>>())
        };
        (0..Self::DAYS).map(day).collect()
    }
}

/// A colony over 20 seasons, from 400 members. The parameters are the chance that a member
/// survives a season, and the mean number of newcomers.
pub(super) struct Branching;

impl Branching {
    const FOUNDERS: usize = 400;
    const SEASONS: i32 = 20;
}

impl Simulator for Branching {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        let mut members = Self::FOUNDERS;
        let season = |_| {
            members = binomial(members, x[0], rng) + arrivals(x[1], rng);
            members as f64
        };
        (0..Self::SEASONS).map(season).collect()
    }

    fn mean(&self, x: &[f64]) -> Vec<f64> {
        let newcomers = |seasons| x[1] * (0..seasons).map(|age| x[0].powi(age)).sum::<f64>();
        let members = |seasons| Self::FOUNDERS as f64 * x[0].powi(seasons) + newcomers(seasons);
        (1..=Self::SEASONS).map(members).collect()
    }
}

/// Poisson counts in 36 months. The parameters make the logarithm of their mean: a level, a trend,
/// and the sines and cosines of a year and of half a year.
pub(super) struct Seasons;

impl Simulator for Seasons {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        let count = |mean| Poisson::new(mean).map_or(f64::NAN, |law| law.sample(rng));
        self.mean(x).into_iter().map(count).collect()
    }

    fn mean(&self, x: &[f64]) -> Vec<f64> {
        let month = |month: f64| {
            let [(sin, cos), (fast_sin, fast_cos)] =
                [12.0, 6.0].map(|it| (TAU * month / it).sin_cos());
            let terms = [1.0, month / 36.0, sin, cos, fast_sin, fast_cos];
            terms.iter().zip(x).map(|(term, weight)| term * weight).sum::<f64>().exp()
        };
        (0..36).map(f64::from).map(month).collect()
    }
}

/// How many of 200 atoms are left at 12 times. The parameters are the share of a short-lived
/// isotope, its rate of decay, and that of the rest.
pub(super) struct Decay;

impl Decay {
    const ATOMS: u32 = 200;
    const TIMES: [f64; 12] = [0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 9.0, 13.0, 18.0, 25.0];
}

impl Simulator for Decay {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        let life = |_| rng.exponential() / if rng.uniform() < x[0] { x[1] } else { x[2] };
        let lives: Vec<_> = (0..Self::ATOMS).map(life).collect();
        Self::TIMES.map(|time| lives.iter().filter(|&&life| life > time).count() as f64).to_vec()
    }

    fn mean(&self, x: &[f64]) -> Vec<f64> {
        let share = |time: f64| x[0] * (-x[1] * time).exp() + (1.0 - x[0]) * (-x[2] * time).exp();
        Self::TIMES.map(|time| f64::from(Self::ATOMS) * share(time)).to_vec()
    }
}

/// Faults that are found in each of 12 weeks, about nine in all. The parameters are the mean in the
/// first week, and the rate at which it fades.
pub(super) struct Faults;

impl Simulator for Faults {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        self.mean(x).into_iter().map(|mean| arrivals(mean, rng) as f64).collect()
    }

    fn mean(&self, x: &[f64]) -> Vec<f64> {
        (0..12).map(|week| x[0] * (-x[1] * f64::from(week)).exp()).collect()
    }
}

/// How many parts fail in each of two batches of 15. The parameter is the chance that one does.
pub(super) struct Batches;

impl Simulator for Batches {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        (0..2).map(|_| binomial(15, x[0], rng) as f64).collect()
    }

    fn mean(&self, x: &[f64]) -> Vec<f64> {
        vec![15.0 * x[0]; 2]
    }
}
