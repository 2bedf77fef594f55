//! Selling things, and carrying them.

use fd_core::Stream;

use crate::laws::{average, pick};
use crate::optimizer_suite::response::Simulator;

/// Ten second-price auctions, each among three bidders with exponential values. The parameter is
/// the reserve price, and the output is the seller's mean loss.
pub(super) struct Auction;

impl Auction {
    const MEAN_BID: f64 = 100.0;
    const OWN_VALUE: f64 = 40.0;
}

impl Simulator for Auction {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        average(10, || {
            let mut bids = [(); 3].map(|()| Self::MEAN_BID * rng.exponential());
            bids.sort_by(f64::total_cmp);
            if bids[2] > x[0] { Self::OWN_VALUE - bids[1].max(x[0]) } else { 0.0 }
        })
    }

    /// By Myerson's lemma, the winner pays on average the bid less the mean bid.
    fn mean(&self, x: &[f64]) -> f64 {
        let above = (-x[0] / Self::MEAN_BID).exp();
        let sold = 1.0 - (1.0 - above).powi(3);
        let beyond_reserve = Self::MEAN_BID * above * (3.0 - 1.5 * above + above * above / 3.0);
        (Self::OWN_VALUE + Self::MEAN_BID - x[0]) * sold - beyond_reserve
    }
}

/// The right to sell at one of eight exponential offers, which are discounted in turn. The
/// parameters are the least offers to accept, and the last offer is always taken. The output is the
/// mean loss on ten such rights. It is a staircase on one seed, and the late thresholds matter little.
pub(super) struct Exercise;

impl Exercise {
    const MEAN_OFFER: f64 = 100.0;
    const DISCOUNT: f64 = 0.93;
}

impl Simulator for Exercise {
    fn simulate(&self, thresholds: &[f64], rng: &mut Stream) -> f64 {
        -average(10, || {
            let last = Self::MEAN_OFFER * rng.exponential();
            thresholds.iter().rev().fold(last, |later, &threshold| {
                let offer = Self::MEAN_OFFER * rng.exponential();
                if offer > threshold { offer } else { Self::DISCOUNT * later }
            })
        })
    }

    fn mean(&self, thresholds: &[f64]) -> f64 {
        -thresholds.iter().rev().fold(Self::MEAN_OFFER, |later, threshold| {
            let taken = (-threshold / Self::MEAN_OFFER).exp();
            taken * (threshold + Self::MEAN_OFFER) + (1.0 - taken) * Self::DISCOUNT * later
        })
    }
}

/// The places of three hubs, each of which serves four towns. The output is the mean cost of 20
/// parcels between random towns, which travel more cheaply from hub to hub.
pub(super) struct Hubs;

impl Hubs {
    const TOWNS: [[f64; 2]; 12] = [
        [8.0, 12.0],
        [25.0, 5.0],
        [30.0, 34.0],
        [5.0, 41.0],
        [62.0, 18.0],
        [91.0, 9.0],
        [95.0, 44.0],
        [70.0, 47.0],
        [22.0, 78.0],
        [48.0, 66.0],
        [74.0, 88.0],
        [41.0, 96.0],
    ];
    const SIZES: [f64; 12] = [5.0, 2.0, 3.0, 3.0, 2.0, 4.0, 3.0, 1.0, 2.0, 1.0, 2.0, 2.0];

    fn cost(x: &[f64], from: usize, to: usize) -> f64 {
        // Even the shortest leg costs something.
        let leg =
            |a: &[f64], b: &[f64]| ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2) + 4.0).sqrt();
        let hub = |town: usize| &x[town / 4 * 2..];
        let local = |town: usize| leg(&Self::TOWNS[town], hub(town));
        local(from) + 0.6 * leg(hub(from), hub(to)) + local(to)
    }
}

impl Simulator for Hubs {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        average(20, || Self::cost(x, pick(&Self::SIZES, rng), pick(&Self::SIZES, rng)))
    }

    fn mean(&self, x: &[f64]) -> f64 {
        let route = |from, to| Self::SIZES[from] * Self::SIZES[to] * Self::cost(x, from, to);
        let routes: f64 = (0..12).flat_map(|from| (0..12).map(move |to| route(from, to))).sum();
        routes / Self::SIZES.iter().sum::<f64>().powi(2)
    }
}
