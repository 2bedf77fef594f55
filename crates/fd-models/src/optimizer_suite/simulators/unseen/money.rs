//! Unseen simulators of finance and trade.

use fd_core::Stream;

use crate::laws::{arrivals, average, drained, mean_count, normal_below};
use crate::optimizer_suite::response::Simulator;

/// A sold call, hedged with cash, the stock and two other calls. The output is the mean squared
/// shortfall in ten log-normal markets.
pub(super) struct Hedge;

impl Hedge {
    const SPOT: f64 = 100.0;
    const VOLATILITY: f64 = 0.25;

    /// The cash, and the strike and number of each call. The stock is a call struck at 0.
    fn book(x: &[f64]) -> (f64, [(f64, f64); 4]) {
        (x[0] - Self::SPOT * x[1], [(0.0, x[1]), (85.0, x[2]), (120.0, x[3]), (100.0, -1.0)])
    }

    /// The mean of a power of the price, counting only prices above the strike.
    fn tail(power: f64, strike: f64) -> f64 {
        let variance = Self::VOLATILITY.powi(2);
        let z = ((Self::SPOT / strike).ln() + (power - 0.5) * variance) / Self::VOLATILITY;
        Self::SPOT.powf(power) * (power * (power - 1.0) * variance / 2.0).exp() * normal_below(z)
    }
}

impl Simulator for Hedge {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        let (cash, calls) = Self::book(x);
        average(10, || {
            let price =
                Self::SPOT * (Self::VOLATILITY * (rng.normal() - Self::VOLATILITY / 2.0)).exp();
            let paid: f64 =
                calls.iter().map(|(strike, held)| held * (price - strike).max(0.0)).sum();
            (cash + paid).powi(2)
        })
    }

    fn mean(&self, x: &[f64]) -> f64 {
        let (cash, calls) = Self::book(x);
        let mut square = cash * cash;
        for (a, held) in calls {
            square += 2.0 * cash * held * (Self::tail(1.0, a) - a * Self::tail(0.0, a));
            for (b, other) in calls {
                let tail = |power| Self::tail(power, a.max(b));
                square += held * other * (tail(2.0) - (a + b) * tail(1.0) + a * b * tail(0.0));
            }
        }
        square
    }
}

/// The prices of 15 coats in five weeks of waning interest. The output is minus the takings.
pub(super) struct Markdown;

impl Markdown {
    const STOCK: usize = 15;
    const WILLING: [f64; 5] = [150.0, 120.0, 90.0, 60.0, 40.0];

    /// Each week's price and mean demand.
    fn weeks(prices: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        prices
            .iter()
            .zip(Self::WILLING)
            .map(|(&price, usual)| (price, 14.0 * (-price / usual).exp()))
    }
}

impl Simulator for Markdown {
    fn simulate(&self, prices: &[f64], rng: &mut Stream) -> f64 {
        let (mut stock, mut loss) = (Self::STOCK, 0.0);
        for (price, demand) in Self::weeks(prices) {
            let sold = arrivals(demand, rng).min(stock);
            (stock, loss) = (stock - sold, loss - price * sold as f64);
        }
        loss
    }

    fn mean(&self, prices: &[f64]) -> f64 {
        let (mut stock, mut loss) = (vec![0.0; Self::STOCK], 0.0);
        stock.push(1.0);
        for (price, demand) in Self::weeks(prices) {
            let after = drained(&stock, demand);
            loss -= price * (mean_count(&stock) - mean_count(&after));
            stock = after;
        }
        loss
    }
}

/// An insurer that starts with some capital, and pays out all that it gains beyond it, until ruin
/// or a random closing day. Claims have the rate 1 and the mean 1. The output is the capital less
/// the dividends, over three such firms.
pub(super) struct Dividends;

impl Dividends {
    const PREMIUM: f64 = 1.5;
    const CLOSING: f64 = 0.03;
}

impl Simulator for Dividends {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        average(3, || {
            let (mut left, mut funds, mut loss) = (rng.exponential() / Self::CLOSING, x[0], x[0]);
            while left > 0.0 && funds >= 0.0 {
                let pause = rng.exponential();
                funds += Self::PREMIUM * pause.min(left);
                loss -= (funds - x[0]).max(0.0);
                (left, funds) = (left - pause, funds.min(x[0]) - rng.exponential());
            }
            loss
        })
    }

    /// De Finetti's value of a barrier: the scale function over its slope.
    fn mean(&self, x: &[f64]) -> f64 {
        let middle = (1.0 + Self::CLOSING - Self::PREMIUM) / (2.0 * Self::PREMIUM);
        let spread = (middle * middle + Self::CLOSING / Self::PREMIUM).sqrt();
        let roots = [middle + spread, middle - spread];
        let [rising, falling] = roots.map(|root| (1.0 + root) * (root * x[0]).exp());
        x[0] - (rising - falling) / (roots[0] * rising - roots[1] * falling)
    }
}

/// Bids for eight kinds of advertisement, five of each, against exponential rival bids. The output
/// is the spending, with a charge on its square, less the worth of what was won.
pub(super) struct Bids;

impl Bids {
    const ROUNDS: f64 = 5.0;
    const CHARGE: f64 = 0.02;
    /// Each kind's worth net of fees, and its mean rival bid.
    const KINDS: [(f64, f64); 8] = [
        (2.0, 1.0),
        (9.0, 4.0),
        (0.6, 0.2),
        (-0.3, 0.5),
        (5.0, 6.0),
        (1.5, 0.4),
        (14.0, 10.0),
        (3.0, 2.0),
    ];
}

impl Simulator for Bids {
    fn simulate(&self, bids: &[f64], rng: &mut Stream) -> f64 {
        let (mut spent, mut gained) = (0.0, 0.0);
        for (&(worth, usual), &bid) in
            (0..Self::ROUNDS as u32).flat_map(|_| Self::KINDS.iter().zip(bids))
        {
            let rival = usual * rng.exponential();
            if rival < bid {
                (spent, gained) = (spent + rival, gained + worth);
            }
        }
        spent + Self::CHARGE * spent * spent - gained
    }

    fn mean(&self, bids: &[f64]) -> f64 {
        let (mut spent, mut variance, mut gained) = (0.0, 0.0, 0.0);
        for (&(worth, usual), bid) in Self::KINDS.iter().zip(bids) {
            let (reach, lost) = (bid / usual, (-bid / usual).exp());
            let price = usual * (1.0 - lost * (1.0 + reach));
            let square = usual * usual * (2.0 - lost * (2.0 + reach * (2.0 + reach)));
            spent += Self::ROUNDS * price;
            variance += Self::ROUNDS * (square - price * price);
            gained += Self::ROUNDS * worth * (1.0 - lost);
        }
        spent + Self::CHARGE * (spent * spent + variance) - gained
    }
}
