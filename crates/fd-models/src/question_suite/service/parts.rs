//! What the service problems share.

use crate::question_suite::case::QuestionCase;

/// Those that were tuned on, and those that were held out.
pub(super) type Cases = (&'static [QuestionCase], &'static [QuestionCase]);

/// The sum of each amount times its price.
pub(super) fn cost(amounts: &[f64], prices: &[f64]) -> f64 {
    amounts.iter().zip(prices).map(|(amount, price)| amount * price).sum()
}

/// The chances that a Poisson count with this `mean` is 0, 1, 2 and so on.
pub(super) fn poisson(mean: f64) -> impl Iterator<Item = f64> {
    (1..).scan((-mean).exp(), move |chance, count| {
        Some(std::mem::replace(chance, *chance * mean / f64::from(count)))
    })
}

/// The chance that it is at most `count`.
pub(super) fn poisson_within(mean: f64, count: f64) -> f64 {
    poisson(mean).take(count as usize + 1).sum()
}
