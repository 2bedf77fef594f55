//! Differentiates a queue's mean time in system, then finds its cheapest service rate, by the
//! paper's two algorithms. The queue's exact answers stand beside ours.

use fd_dfo::{Lbfgs, Optimizer, Stream};
use fd_estimators::{CorCfd, Estimator};
use fd_models::Queue;

const ARRIVAL_RATE: f64 = 4.0;

/// What a unit of service rate costs, in units of a customer's time.
const PRICE: f64 = 0.2;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (queue, limits) = (Queue::new(10), [(0.1, f64::INFINITY)]);
    let simulate = |rate: f64, rng: &mut Stream| queue.simulate(rate, ARRIVAL_RATE, rng);
    let exact_slope = |rate| queue.gradient(rate, ARRIVAL_RATE)[0];

    let slope = CorCfd::new(10_000).bounds(limits).seed(1).derivative(simulate, 4.0)?;
    println!("Derivative of the time in system, at service rate 4");
    println!("  ours   {slope}, from {} evaluations", slope.evaluations);
    println!("  exact  {:.4}", exact_slope(4.0));

    let cost = |x: &[f64], rng: &mut Stream| simulate(x[0], rng) + PRICE * x[0];
    let best = Lbfgs::cor_cfd(200_000).bounds(limits).seed(1).minimize(&cost, &[2.0])?;
    let rate = root(|rate| exact_slope(rate) + PRICE, 1.0, 10.0);
    println!("Service rate with the least time + {PRICE} × rate");
    let (value, reach) = (best.value, best.high - best.value);
    println!(
        "  ours   {:.3} at a cost of {value:.3} ± {reach:.3}, from {} evaluations",
        best.x[0], best.evaluations
    );
    println!(
        "  exact  {rate:.3} at a cost of {:.3}",
        queue.mean(rate, ARRIVAL_RATE) + PRICE * rate
    );
    Ok(())
}

/// Where a rising function crosses 0, by bisection.
fn root(rising: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    while high - low > 1e-9 {
        let middle = (low + high) / 2.0;
        *(if rising(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    low
}
