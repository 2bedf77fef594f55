//! Unseen simulators of machines and of living things.

use fd_core::Stream;

use crate::laws::{arrivals, average, normal_below, normal_integral, pick};
use crate::optimizer_suite::response::Simulator;

/// Five pallets that circle through three machines, in their steady state. The parameters are the
/// machines' rates. The output is their cost less the worth of the laps, per unit of time.
pub(super) struct Conveyor;

impl Conveyor {
    const PALLETS: i32 = 5;
    const HORIZON: f64 = 12.0;

    /// Every way to place the pallets, and its weight in the steady state.
    fn states(pallets: i32, rates: &[f64]) -> (Vec<[i32; 3]>, Vec<f64>) {
        let ways =
            (0..=pallets).flat_map(|a| (0..=pallets - a).map(move |b| [a, b, pallets - a - b]));
        ways.map(|way| (way, (0..3).map(|k| rates[k].powi(-way[k])).product::<f64>())).unzip()
    }

    fn loss(rates: &[f64], laps: f64) -> f64 {
        0.8 * rates[0].powi(2) + 0.15 * rates[1].powi(2) + 1.5 * rates[2] - 10.0 * laps
    }
}

impl Simulator for Conveyor {
    fn simulate(&self, rates: &[f64], rng: &mut Stream) -> f64 {
        let (ways, weights) = Self::states(Self::PALLETS, rates);
        let (mut present, mut clock, mut laps) = (ways[pick(&weights, rng)], 0.0, 0.0);
        loop {
            let working = [0, 1, 2].map(|k| if present[k] > 0 { rates[k] } else { 0.0 });
            clock += rng.exponential() / working.iter().sum::<f64>();
            if clock > Self::HORIZON {
                return Self::loss(rates, laps / Self::HORIZON);
            }
            let machine = pick(&working, rng);
            present[machine] -= 1;
            present[(machine + 1) % 3] += 1;
            laps += f64::from(machine == 2);
        }
    }

    fn mean(&self, rates: &[f64]) -> f64 {
        let total = |pallets| Self::states(pallets, rates).1.iter().sum::<f64>();
        Self::loss(rates, total(Self::PALLETS - 1) / total(Self::PALLETS))
    }
}

/// What is spent on hardening each of the five links of a bridge network. The output is the
/// spending, plus a penalty for the share of ten storms that cut it in two.
pub(super) struct Bridge;

impl Bridge {
    const FRAILTY: [f64; 5] = [0.6, 0.4, 0.5, 0.7, 0.2];
    /// The sets of links that join its ends, as bits. The last link is the crossing.
    const PATHS: [u32; 4] = [0b00101, 0b01010, 0b11001, 0b10110];

    fn breaks(spending: &[f64], link: usize) -> f64 {
        Self::FRAILTY[link] / (1.0 + spending[link])
    }

    fn loss(spending: &[f64], standing: u32) -> f64 {
        let cut = Self::PATHS.iter().all(|path| path & !standing != 0);
        spending.iter().sum::<f64>() + 60.0 * f64::from(cut)
    }
}

impl Simulator for Bridge {
    fn simulate(&self, spending: &[f64], rng: &mut Stream) -> f64 {
        average(10, || {
            let standing = (0..5).filter(|&link| rng.uniform() >= Self::breaks(spending, link));
            Self::loss(spending, standing.map(|link| 1 << link).sum())
        })
    }

    fn mean(&self, spending: &[f64]) -> f64 {
        let chance = |standing: u32, link| match standing >> link & 1 {
            0 => Self::breaks(spending, link),
            _ => 1.0 - Self::breaks(spending, link),
        };
        let weight = |standing| (0..5).map(|link| chance(standing, link)).product::<f64>();
        (0..32).map(|standing| weight(standing) * Self::loss(spending, standing)).sum()
    }
}

/// The shares of a fish stock that are caught in nine years, before all is taken in the tenth. The
/// stock grows log-normally. The output is minus the discounted square roots of the catches.
pub(super) struct Harvest;

impl Harvest {
    const GROWTH: f64 = 0.1;
    const VOLATILITY: f64 = 0.35;

    /// `root_growth` gives the square root of each year's growth.
    fn loss(shares: &[f64], mut root_growth: impl FnMut() -> f64) -> f64 {
        let (mut worth, mut loss) = (10.0, 0.0);
        for share in shares {
            loss -= worth * share.sqrt();
            worth *= 0.85 * (1.0 - share).sqrt() * root_growth();
        }
        loss - worth
    }
}

impl Simulator for Harvest {
    fn simulate(&self, shares: &[f64], rng: &mut Stream) -> f64 {
        Self::loss(shares, || ((Self::GROWTH + Self::VOLATILITY * rng.normal()) / 2.0).exp())
    }

    fn mean(&self, shares: &[f64]) -> f64 {
        Self::loss(shares, || (Self::GROWTH / 2.0 + Self::VOLATILITY.powi(2) / 8.0).exp())
    }
}

/// A pest that breeds for six generations in two fields, and crosses between them. The parameters
/// are the doses sprayed on each. The output is their cost plus all the pests that lived.
pub(super) struct Pests;

impl Pests {
    /// The mean young in each field, for a parent in each.
    const YOUNG: [[f64; 2]; 2] = [[1.3, 0.3], [0.5, 0.8]];

    /// `born` turns a mean number of young into a number.
    fn loss(doses: &[f64], mut born: impl FnMut(f64) -> f64) -> f64 {
        let (mut pests, mut loss) = ([2.0, 1.0], 0.1 * doses[0] + 6.0 * doses[1]);
        let survival = [(-doses[0] / 200.0).exp(), (-doses[1] / 2.0).exp()];
        for _ in 0..6 {
            pests = [0, 1].map(|field| {
                let [first, second] = Self::YOUNG[field];
                born(survival[field] * (first * pests[0] + second * pests[1]))
            });
            loss += pests[0] + pests[1];
        }
        loss
    }
}

impl Simulator for Pests {
    fn simulate(&self, doses: &[f64], rng: &mut Stream) -> f64 {
        Self::loss(doses, |mean| arrivals(mean, rng) as f64)
    }

    fn mean(&self, doses: &[f64]) -> f64 {
        Self::loss(doses, |mean| mean)
    }
}

/// The doses of two drugs for one patient, who absorbs both more or less than others do. The output
/// is 0 for a cure without either drug's side effect, and otherwise 1.
pub(super) struct Dosing;

impl Dosing {
    /// How far, in standard deviations of the patient's own thresholds, the cure and the absence of
    /// each side effect are assured.
    fn margins(doses: &[f64], uptake: f64) -> [f64; 3] {
        let [first, second] = [doses[0] / 100.0, doses[1] / 4.0];
        let effect = first + second + first * second;
        let logs = [(effect / 1.5).ln(), (2.2 / first).ln(), (1.6 / second).ln()];
        let shift = 0.3 * uptake;
        [(logs[0] + shift) / 0.5, (logs[1] - shift) / 0.4, (logs[2] - shift) / 0.6]
    }
}

impl Simulator for Dosing {
    fn simulate(&self, doses: &[f64], rng: &mut Stream) -> f64 {
        f64::from(Self::margins(doses, rng.normal()).iter().any(|&margin| rng.normal() > margin))
    }

    fn mean(&self, doses: &[f64]) -> f64 {
        let cured = |uptake| Self::margins(doses, uptake).map(normal_below).iter().product();
        1.0 - normal_integral(-8.0, 8.0, cured)
    }
}
