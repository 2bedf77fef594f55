//! Reliability and yield.

use super::parts::{Cases, cost};
use crate::laws::normal_below;
use crate::question_suite::case::QuestionCase;

/// The chance that one unit fails, in each of four stages. A stage fails if all its units do.
const UNITS: [f64; 4] = [0.6, 0.4, 0.7, 0.5];

/// What each of five parts costs at a tolerance of 1.
const PARTS: [f64; 5] = [1.0, 2.0, 4.0, 8.0, 3.0];

/// The load on each of three links.
const LOADS: [f64; 3] = [2.0, 5.0, 3.0];

fn stages_work(x: &[f64]) -> f64 {
    x.iter().zip(UNITS).map(|(units, fails)| 1.0 - fails.powf(*units)).product()
}

/// A beam's median stress. It fails at 1.
fn stress(x: &[f64]) -> f64 {
    600.0 / (x[0] * x[1] * x[1])
}

fn squares(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

/// Each link's strength is Weibull, with the shape 4 and its size as the scale.
fn chain_holds(x: &[f64]) -> f64 {
    (-x.iter().zip(LOADS).map(|(size, load)| (load / size).powi(4)).sum::<f64>()).exp()
}

/// The chance that a part is neither raw nor burnt.
fn well_cured(x: &[f64]) -> f64 {
    let dose = x[1].ln() + (x[0] - 150.0) / 30.0;
    normal_below((dose - 3.0) / 0.15) * normal_below((200.0 - x[0]) / 8.0)
}

const STAGE: (f64, f64) = (1.0, 30.0);
const TOLERANCE: (f64, f64) = (0.01, 10.0);
const LINK: (f64, f64) = (0.5, 50.0);

pub(super) const CASES: Cases = (
    &[
        QuestionCase {
            name: "redundancy",
            parameters: &[
                ("a", 1.0, STAGE),
                ("b", 1.0, STAGE),
                ("c", 1.0, STAGE),
                ("d", 1.0, STAGE),
            ],
            integer: &[0, 1, 2, 3],
            outputs: &["works"],
            objective: "2 * a + 5 * b + c + 3 * d",
            constraints: &["works >= 0.95"],
            simulate: |x, rng, y| y[0] = f64::from(rng.uniform() < stages_work(x)),
            exact: |x| vec![cost(x, &[2.0, 5.0, 1.0, 3.0]), 0.95 - stages_work(x)],
            best: &[9.0, 4.0, 14.0, 7.0],
            reference: &[25.0; 4],
        },
        QuestionCase {
            name: "beam",
            parameters: &[("width", 2.0, (1.0, 20.0)), ("height", 3.0, (1.0, 40.0))],
            integer: &[],
            outputs: &["stress"],
            objective: "width * height",
            constraints: &["prob(stress > 1) <= 0.03", "height <= 3 * width"],
            simulate: |x, rng, y| y[0] = stress(x) * (0.2 * rng.normal()).exp(),
            exact: |x| vec![x[0] * x[1], normal_below(stress(x).ln() / 0.2) - 0.03],
            best: &[4.596_467, 13.789_400_6],
            reference: &[10.0, 20.0],
        },
        QuestionCase {
            name: "filling line",
            parameters: &[("fill", 430.0, (400.0, 600.0)), ("spread", 8.0, (0.5, 20.0))],
            integer: &[],
            outputs: &["weight"],
            objective: "fill + 20 / spread",
            constraints: &["prob(abs(weight - 500) <= 15) >= 0.95"],
            simulate: |x, rng, y| y[0] = x[0] + x[1] * rng.normal(),
            exact: |x| {
                let below = |weight: f64| normal_below((weight - x[0]) / x[1]);
                vec![x[0] + 20.0 / x[1], 0.95 - below(515.0) + below(485.0)]
            },
            best: &[490.735_859, 3.487_154_5],
            reference: &[505.0, 1.0],
        },
        QuestionCase {
            name: "tolerances",
            parameters: &[
                ("a", 8.0, TOLERANCE),
                ("b", 8.0, TOLERANCE),
                ("c", 8.0, TOLERANCE),
                ("d", 8.0, TOLERANCE),
                ("e", 8.0, TOLERANCE),
            ],
            integer: &[],
            outputs: &["play"],
            objective: "1 / a + 2 / b + 4 / c + 8 / d + 3 / e",
            constraints: &["prob(abs(play) > 1) <= 0.05"],
            simulate: |x, rng, y| y[0] = x.iter().map(|spread| spread * rng.normal()).sum(),
            exact: |x| {
                let price = x.iter().zip(PARTS).map(|(spread, price)| price / spread).sum();
                vec![price, 2.0 * normal_below(-squares(x).sqrt().recip()) - 0.05]
            },
            best: &[0.152_422_2, 0.192_2, 0.242_142_1, 0.305_121, 0.220_029],
            reference: &[0.05; 5],
        },
    ],
    &[
        QuestionCase {
            name: "chain",
            parameters: &[("a", 1.0, LINK), ("b", 1.0, LINK), ("c", 1.0, LINK)],
            integer: &[],
            outputs: &["reserve"],
            objective: "3 * a + b + 2 * c",
            constraints: &["prob(reserve < 0) <= 0.04"],
            simulate: |x, rng, y| {
                let reserve = |(size, load)| size * rng.exponential().powf(0.25) - load;
                y[0] = x.iter().zip(LOADS).map(reserve).fold(f64::INFINITY, f64::min);
            },
            exact: |x| vec![cost(x, &[3.0, 1.0, 2.0]), 0.96 - chain_holds(x)],
            best: &[5.788_419, 15.008_502, 8.682_632],
            reference: &[30.0; 3],
        },
        QuestionCase {
            name: "curing oven",
            parameters: &[("heat", 100.0, (80.0, 260.0)), ("time", 5.0, (1.0, 120.0))],
            integer: &[],
            outputs: &["good"],
            objective: "heat * time",
            constraints: &["good >= 45"],
            simulate: |x, rng, y| {
                let chance = well_cured(x);
                y[0] = (0..50).filter(|_| rng.uniform() < chance).count() as f64;
            },
            exact: |x| vec![x[0] * x[1], 45.0 - 50.0 * well_cured(x)],
            best: &[187.766_821_5, 7.424_690_6],
            reference: &[150.0, 60.0],
        },
    ],
);
