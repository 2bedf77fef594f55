//! The choice of the next stencils: those that remove the largest share of the derivative's variance.

use fd_regress::{LANES, Lanes};

use crate::adaptive::inference::{COLUMNS, Draws, POWERS, remainder};
use crate::adaptive::noise::{Readings, Spread};
use crate::adaptive::sampling::{Contrast, Line, MOST_POINTS, Order, Shape, Stencil};
use crate::statistics::{lanes, mean, vectorised};
use crate::tuning::*;

/// A linear function of the coefficients, scaled so that its squared length is its posterior variance.
type Whitened = [Lanes; COLUMNS];

/// What the draws predict of some quantity.
#[derive(Clone, Copy)]
struct Prediction {
    row: Whitened,
    /// How far each hypothesis's prediction lies from their mean.
    deviation: Lanes,
}

/// A stencil that could be sampled, seen through the one contrast that bears on the derivative.
struct Candidate {
    stencil: Stencil,
    prediction: Prediction,
    spread: Spread,
    /// The variance that all its replications share, and that more of them cannot cut.
    shared: Lanes,
    count: f64,
    /// The values of the line that one replication takes.
    cost: f64,
}

impl Candidate {
    #[inline(always)]
    fn new(stencil: Stencil, line: &Line, readings: &Readings, draws: &Draws) -> Self {
        let wanted = match (stencil.shape, line.order) {
            (Shape::Centre | Shape::Single(_), _) | (Shape::Pair, Order::Second) => Contrast::Sum,
            (Shape::Triple | Shape::Run(_), Order::Second) => Contrast::Bend,
            _ => Contrast::Slope,
        };
        let mut contrasts = [[[0.0; LANES]; POWERS]; MOST_POINTS];
        draws.series.contrasts(stencil, &mut contrasts);
        let terms = &contrasts[wanted as usize];
        let (mut row, shared): (Whitened, _) =
            (std::array::from_fn(|column| terms[column]), remainder(terms));
        let deviation = centred(draws.fit.predict(&mut row).0);
        let rounding = (readings.rounding.hypot(readings.stair_error) / readings.span).powi(2);
        let shared = lanes(|lane| {
            shared[lane] * draws.amplitudes[lane].powi(2) + draws.roughness[lane].powi(2) + rounding
        });
        let count = readings.at(stencil).map_or(0.0, |reading| reading.count);
        let mut spread = readings.noise.at(stencil, wanted);
        let usual = readings.busiest().map_or(1.0, |one| one.stencil.step());
        let preference = SHORT_PREFERENCE.get() * readings.noise.smooth_share(usual);
        spread.variance *= (stencil.step() / usual).powf(preference);
        let cost = if line.borrows_centre(stencil) { 1.0 } else { stencil.points() as f64 };
        Self { stencil, prediction: Prediction { row, deviation }, spread, shared, count, cost }
    }

    /// The variance of the one observation that tells as much as `values` more outputs would.
    #[inline(always)]
    fn equivalent_noise(&self, values: f64, span: f64) -> Lanes {
        let more = values / self.cost;
        let noise = |count| self.spread.of_mean(count) / (span * span);
        let after = noise(self.count + more);
        if self.count == 0.0 {
            return lanes(|lane| self.shared[lane] + after);
        }
        let before = noise(self.count);
        let gained = (before - after).max(TINY);
        lanes(|lane| (self.shared[lane] + after) * (self.shared[lane] + before) / gained)
    }
}

/// Splits `values` outputs among the stencils, a portion at a time. Returns each portion's stencil.
///
/// It goes by the share of variance removed under each hypothesis of the draws, not the amount:
/// otherwise the most pessimistic one would draw every sample to tiny steps.
pub(crate) fn plan(
    stencils: &[Stencil],
    values: f64,
    line: &Line,
    readings: &Readings,
    draws: &Draws,
) -> Vec<Stencil> {
    vectorised(
        #[inline(always)]
        || {
            let mut candidates = Vec::with_capacity(stencils.len());
            for stencil in stencils {
                candidates.push(Candidate::new(*stencil, line, readings, draws));
            }
            let mut row = draws.series.derivative(line.order);
            let deviation = centred(draws.fit.predict(&mut row).0);
            let mut planner = Planner {
                candidates,
                target: Prediction { row, deviation },
                portion: values / f64::from(PORTIONS.get()),
                span: readings.span,
            };
            let mut chosen = Vec::with_capacity(PORTIONS.get() as usize);
            for _ in 0..PORTIONS.get() {
                let Some(place) = planner.best() else { break };
                chosen.push(planner.take(place));
            }
            chosen
        },
    )
}

struct Planner {
    candidates: Vec<Candidate>,
    /// The derivative.
    target: Prediction,
    /// The outputs in one portion.
    portion: f64,
    span: f64,
}

impl Planner {
    /// The place of the candidate that gains most from one more portion (10).
    #[inline(always)]
    fn best(&self) -> Option<usize> {
        let Prediction { row: target, deviation } = &self.target;
        let left = dot(target, target);
        let variance = mean_product(deviation, deviation) + mean(&left);
        let (mut best, mut most) = (None, f64::NEG_INFINITY);
        for (place, candidate) in self.candidates.iter().enumerate() {
            let Prediction { row, deviation: apart } = &candidate.prediction;
            let noise = candidate.equivalent_noise(self.portion, self.span);
            let (link, own) = (dot(row, target), dot(row, row));
            let shares =
                lanes(|lane| link[lane].powi(2) / ((own[lane] + noise[lane]) * left[lane]));
            // A stencil on which the hypotheses disagree also tells them apart.
            let blur = mean(&own) + mean(&noise) + mean_product(apart, apart);
            let settled = mean_product(apart, deviation).powi(2) / blur;
            let gain = (mean(&shares) * mean(&left) + settled) / variance;
            if gain.is_finite() && gain >= most {
                (best, most) = (Some(place), gain);
            }
        }
        best
    }

    /// Gives a portion to a candidate. By Potter's update, its observation shrinks every whitened
    /// vector along its own.
    #[inline(always)]
    fn take(&mut self, place: usize) -> Stencil {
        let taken = &mut self.candidates[place];
        let (stencil, noise) = (taken.stencil, taken.equivalent_noise(self.portion, self.span));
        taken.count += self.portion / taken.cost;

        let Prediction { row: along, deviation: apart } = taken.prediction;
        let own = dot(&along, &along);
        let blur = mean(&own) + mean(&noise);
        let total = blur + mean_product(&apart, &apart);
        let deviation_rate = (total + (total * blur).sqrt()).recip();
        let rate = lanes(|lane| {
            let total = own[lane] + noise[lane];
            (total + (total * noise[lane]).sqrt()).recip()
        });
        let predictions = self.candidates.iter_mut().map(|one| &mut one.prediction);
        for Prediction { row, deviation } in predictions.chain([&mut self.target]) {
            let shift = mean_product(deviation, &apart) * deviation_rate;
            *deviation = lanes(|lane| deviation[lane] - shift * apart[lane]);
            let overlap = dot(row, &along);
            let shift = lanes(|lane| rate[lane] * overlap[lane]);
            for (entry, along) in row.iter_mut().zip(&along) {
                *entry = lanes(|lane| entry[lane] - shift[lane] * along[lane]);
            }
        }
        stencil
    }
}

#[inline(always)]
fn dot(a: &Whitened, b: &Whitened) -> Lanes {
    let mut sum = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        sum = lanes(|lane| sum[lane] + a[lane] * b[lane]);
    }
    sum
}

#[inline(always)]
fn mean_product(a: &Lanes, b: &Lanes) -> f64 {
    mean(&lanes(|lane| a[lane] * b[lane]))
}

#[inline(always)]
fn centred(values: Lanes) -> Lanes {
    let mean = mean(&values);
    lanes(|lane| values[lane] - mean)
}
