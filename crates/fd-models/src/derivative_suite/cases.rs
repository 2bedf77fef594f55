//! The cases themselves.

use std::f64::consts::FRAC_PI_2;

use statrs::function::gamma::gamma;

use super::case::DerivativeCase as Case;
use super::response::Response::{
    Call, Coin, Count, Exponential, HeavyTailed, Normal, Queue, Uneven,
};
use super::response::normal_cdf;

pub(super) fn standard() -> Vec<Case> {
    let polynomial = Normal(|x| 1.0 + x * (-6.0 + x * (6.0 + x * (-2.5 + 0.1 * x * x))), 1.0);
    let queue = |customers, arrival_rate| Queue { customers, arrival_rate };
    let bump = |x: f64| 5e4 * (-((x - 2000.0) / 30.0).powi(2)).exp();
    let saturation = Uneven(|x| 90.0 * x / (0.3 + x), |x| 4.5 * x / (0.3 + x));
    let call = Call { strike: 100.0, volatility: 0.2, digital: false };
    let digital = Call { strike: 45.0, volatility: 0.3, digital: true };
    vec![
        Case::new("polynomial-0", polynomial, 0.0),
        Case::new("polynomial-1", polynomial, 1.0),
        Case::new("polynomial-2", polynomial, 2.0),
        Case::new("polynomial-3", polynomial, 3.0),
        Case::new("sine", Normal(|x| 10.0 * x.sin(), 1.0), 0.0),
        Case::new("sine-uneven-noise", Uneven(|x| 10.0 * x.sin(), |x| (-1.5 * x).exp()), 0.0),
        Case::new("queue-critical", queue(10, 4.0), 4.0).positive(),
        Case::new("queue-light", queue(10, 3.0), 5.0).positive(),
        Case::new("exponential", Normal(f64::exp, 0.1), 1.0),
        Case::new("fast-sine", Normal(|x| (100.0 * x).sin(), 0.01), 0.3).scale(0.01),
        Case::new("slow-sine", Normal(|x| 10.0 * (x / 1e3).sin(), 1.0), 500.0).scale(1e3),
        Case::new("runge", Normal(|x| 1.0 / (1.0 + 25.0 * x * x), 0.01), 0.2).scale(0.2),
        Case::new("logarithm", Normal(f64::ln, 0.01), 0.01).positive().scale(0.01),
        Case::new("coin", Coin(logistic), 0.5),
        Case::new("quiet-cosine", Normal(f64::cos, 1e-6), 1.0),
        Case::new("call-option", call, 100.0).positive().scale(20.0),
        Case::new("arctan", Normal(|x| (7.0 * x).atan(), 0.02), 0.1).scale(0.14),
        Case::new("bessel", Normal(bessel_j0, 0.003), 12.0),
        Case::new("bump", Normal(bump, 300.0), 2015.0).scale(30.0),
        Case::new("gamma-function", Normal(gamma, 0.01), 0.7).positive().scale(0.5),
        Case::new("tiny-output", Normal(|x| 1e-12 * x.tanh(), 2e-14), 0.4),
        Case::new("origin-micro", Normal(|x| (x / 2e-5).exp_m1(), 0.01), 0.0).scale(2e-5),
        Case::new("saturation", saturation, 0.5).positive().scale(0.5),
        Case::new("photon-counts", Count(|x| 40.0 * (-x / 3e-4).exp()), 2e-4)
            .positive()
            .scale(3e-4),
        Case::new("heavy-tails", HeavyTailed(f64::cosh, 0.1), 1.5),
        Case::new("skewed", Exponential(f64::sqrt), 9.0).positive().scale(9.0),
        Case::new("blocking", Coin(|load| erlang_loss(load, 8)), 6.0).positive().scale(3.0),
        Case::new("digital-option", digital, 42.0).positive().scale(12.6),
        Case::new("queue-long", queue(25, 0.8), 1.0).positive(),
        Case::new("softplus", Normal(|x| softplus(3.0 * x), 0.05), 0.2).scale(0.3),
        Case::new("origin-kilo", Normal(|x| 5.0 * (x / 2e3 + 0.5).sin(), 0.1), 0.0).scale(2e3),
    ]
}

pub(super) fn extended() -> Vec<Case> {
    let resonance = |x: f64| ((1.0 - x * x).powi(2) + 0.01 * x * x).sqrt().recip();
    let arrhenius = |x: f64| 1e9 * (-6e3 / x).exp();
    let planck = |x: f64| x * x * x / x.exp_m1();
    let lennard_jones = |r: f64| 4.0 * ((3.4e-10 / r).powi(12) - (3.4e-10 / r).powi(6));
    let newsvendor = |stock: f64| 9.0 * 400.0 * -(-stock / 400.0).exp_m1() - 4.0 * stock;
    let chirp = |x: f64| (x * x).sin();
    let loan = |rate: f64| 2e5 * rate / (1.0 - (1.0 + rate).powi(-30));
    let deep_digital = Call { strike: 0.8, volatility: 0.25, digital: true };
    let far_call = Call { strike: 120.0, volatility: 0.15, digital: false };
    vec![
        Case::new("near-zero", Normal(|x| (x + 0.7).sin(), 0.01), 1e-5),
        Case::new("far-from-zero", Normal(|x| (x - 1e4).tanh(), 0.02), 10_000.3),
        Case::new("ripple", Normal(|x| x + 0.05 * (20.0 * x).sin(), 0.005), 2.0).scale(0.05),
        Case::new("resonance", Normal(resonance, 0.1), 0.93).positive().scale(0.05),
        Case::new("arrhenius", Uneven(arrhenius, |x| 1e8 * (-6e3 / x).exp()), 320.0)
            .positive()
            .scale(17.0),
        Case::new("pole", Normal(|x| 1.0 / (1.0 - x), 0.3), 0.8).within(0.0, 1.0).scale(0.2),
        Case::new("hill", Normal(|x| x.powi(4) / (16.0 + x.powi(4)), 0.05), 1.5).positive(),
        Case::new("faint-sine", Normal(f64::sin, 0.5), 1.0),
        Case::new("sign-coin", Coin(|x| (1.0 + x.cos()) / 2.0), 0.5),
        Case::new("rare-event", Coin(|x| normal_cdf(-x)), 1.5),
        Case::new("steep-coin", Coin(|x| logistic((x - 50.0) / 2.0)), 51.0).scale(2.0),
        Case::new("few-counts", Count(|x| 0.1 * x * x * x), 2.0).positive(),
        Case::new("lifetime", Exponential(|x| 1.0 / x), 0.02).positive().scale(0.02),
        Case::new("out-of-the-money", far_call, 100.0).positive().scale(15.0),
        Case::new("damped-wave", Normal(|x| (-x / 3.0).exp() * (4.0 * x).cos(), 0.02), 2.2)
            .scale(0.25),
        Case::new("gaussian-tail", Normal(|x| (-x * x / 2.0).exp(), 0.003), 2.5),
        Case::new("entropy", Normal(|p| -p * p.ln() - (1.0 - p) * (1.0 - p).ln(), 0.02), 0.15)
            .within(0.0, 1.0)
            .scale(0.1),
        Case::new("cube-at-zero", Normal(|x| x * x * x + 0.1 * x, 0.01), 0.0),
        Case::new("hyperbola", Normal(|x| x.hypot(0.1), 0.004), 0.05).scale(0.1),
        Case::new("two-scales", Normal(|x| x * x + 0.3 * (8.0 * (x - 3.0)).tanh(), 0.03), 3.05)
            .scale(0.12),
        Case::new("planck", Uneven(planck, |x| 0.02 * (x * x * x / x.exp_m1()).sqrt()), 1.2)
            .positive(),
        Case::new("lennard-jones", Normal(lennard_jones, 0.02), 4.2e-10).positive().scale(3e-11),
        Case::new("newsvendor", Normal(newsvendor, 300.0), 150.0).positive().scale(400.0),
        Case::new("chirp", Normal(chirp, 0.05), 7.0).scale(0.07),
        Case::new("loan-payment", HeavyTailed(loan, 150.0), 0.04).within(1e-4, 1.0).scale(0.04),
        Case::new("gompertz", Coin(|x| (-3.0 * (-x / 20.0).exp()).exp()), 30.0)
            .positive()
            .scale(20.0),
        Case::new("reliability", Coin(|p| p * p * (3.0 - 2.0 * p)), 0.7)
            .within(0.0, 1.0)
            .scale(0.3),
        Case::new("infections", Count(|x| 200.0 * logistic(12.0 * (x - 1.0))), 1.1)
            .positive()
            .scale(0.08),
        Case::new("waiting-time", Exponential(|x| 1.0 + x * x / 8.0), 3.0),
        Case::new("queue-busy", Queue { customers: 15, arrival_rate: 0.03 }, 0.02)
            .positive()
            .scale(0.02),
        Case::new("in-the-money-digital", deep_digital, 1.0).positive().scale(0.25),
        Case::new("sinc", Normal(|x| x.sin() / x, 1e-4), -4.0),
        Case::new("tangent", Normal(f64::tan, 0.05), 1.3).scale(0.25),
        Case::new("seasons", Normal(|t| 1e6 + 30.0 * (t / 58.0).cos() + 0.02 * t, 2.0), 7_400.0)
            .scale(58.0),
    ]
}

pub(super) fn held_out() -> Vec<Case> {
    let drag = |speed: f64| 0.4 * speed * speed + 9e5 / (speed * speed);
    let diode = |volts: f64| 1e-12 * (volts / 0.026).exp_m1();
    let bond = |rate: f64| {
        (1..=10).map(|year| 4.0 * (1.0 + rate).powi(-year)).sum::<f64>()
            + 100.0 * (1.0 + rate).powi(-10)
    };
    let birthday = |people: f64| -(-people * (people - 1.0) / 730.0).exp_m1();
    let dose = |hours: f64| 80.0 * ((-hours / 9.0).exp() - (-hours / 1.5).exp());
    let short_call = Call { strike: 3_000.0, volatility: 0.08, digital: false };
    let wide_digital = Call { strike: 12.0, volatility: 0.5, digital: true };
    vec![
        Case::new("drag", Normal(drag, 25.0), 28.0).positive().scale(14.0),
        Case::new("diode", Uneven(diode, |volts| 5e-14 * (volts / 0.026).exp()), 0.55).scale(0.026),
        Case::new("bond-price", Normal(bond, 0.5), 0.03).within(-0.5, 1.0).scale(0.1),
        Case::new("birthday", Coin(birthday), 20.0).within(1.0, 365.0).scale(15.0),
        Case::new("dose", HeavyTailed(dose, 1.0), 1.2).positive(),
        Case::new("short-call", short_call, 2_900.0).positive().scale(240.0),
        Case::new("wide-digital", wide_digital, 10.0).positive().scale(5.0),
        Case::new("queue-short", Queue { customers: 5, arrival_rate: 50.0 }, 70.0)
            .positive()
            .scale(70.0),
        Case::new("defects", Count(|heat| 2.0 + ((heat - 180.0) / 12.0).powi(2)), 200.0)
            .scale(12.0),
        Case::new("repair-time", Exponential(|crew| 1.0 + 20.0 / crew), 4.0).positive().scale(4.0),
        Case::new("beats", Normal(|t| (5.0 * t).sin() + (6.0 * t).sin(), 0.1), 0.0).scale(0.2),
        Case::new("lorentz-factor", Normal(|v| (1.0 - v * v).sqrt().recip(), 0.02), 0.8)
            .within(-1.0, 1.0)
            .scale(0.2),
        Case::new("log-sum", Normal(|x| (x.exp() + (-2.0 * x).exp()).ln(), 2e-4), -0.1).scale(0.5),
        Case::new("cobb-douglas", Normal(|capital| 40.0 * capital.powf(0.3), 50.0), 2e5)
            .positive()
            .scale(2e5),
    ]
}

fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

/// The share of calls that find all of `servers` busy.
fn erlang_loss(load: f64, servers: u32) -> f64 {
    (1..=servers).fold(1.0, |lost, k| load * lost / (f64::from(k) + load * lost))
}

/// Bessel's integral by the midpoint rule, which is exact to rounding with this many nodes.
fn bessel_j0(x: f64) -> f64 {
    let nodes = 8 + (0.4 * x.abs()).min(1e4) as u32;
    let angles = (0..nodes).map(|k| FRAC_PI_2 * (f64::from(k) + 0.5) / f64::from(nodes));
    angles.map(|angle| (x * angle.sin()).cos()).sum::<f64>() / f64::from(nodes)
}
