//! The choice of the next probes: those that remove the largest share of the derivative's variance.

use fd_regress::{LANES, Lanes};

use super::line::Order;
use super::noise::Spread;
use super::posterior::Panel;
use super::prior::{COLUMNS, POWERS, lanes, mean, remainder};
use super::probe::{Contrast, Probe, Shape};
use super::readings::Readings;
use super::simd::vectorised;
use super::tuning::*;

type Whitened = [Lanes; COLUMNS];

/// What the panel expects of some quantity.
#[derive(Clone, Copy)]
struct Forecast {
    row: Whitened,
    /// How far each hypothesis's forecast lies from the panel's.
    dissent: Lanes,
}

/// A probe that could be sampled, seen through the one contrast that bears on the derivative.
struct Candidate {
    probe: Probe,
    forecast: Forecast,
    spread: Spread,
    /// The variance that all its replications share, and that more of them cannot cut.
    shared: Lanes,
    count: f64,
}

impl Candidate {
    #[inline(always)]
    fn new(probe: Probe, order: Order, readings: &Readings, panel: &Panel) -> Self {
        let wanted = match (probe.shape, order) {
            (Shape::Centre | Shape::Single(_), _) | (Shape::Pair, Order::Second) => Contrast::Level,
            (Shape::Triple | Shape::Run(_), Order::Second) => Contrast::Bend,
            _ => Contrast::Slope,
        };
        let mut contrasts = [[[0.0; LANES]; POWERS]; 3];
        panel.series.contrasts(probe, &mut contrasts);
        let terms = &contrasts[wanted as usize];
        let (mut row, shared): (Whitened, _) =
            (std::array::from_fn(|column| terms[column]), remainder(terms));
        let dissent = centred(panel.fit.predict(&mut row).0);
        let rounding = (readings.rounding / readings.span).powi(2);
        let shared = lanes(|lane| {
            shared[lane] * panel.amplitudes[lane].powi(2) + panel.roughness[lane].powi(2) + rounding
        });
        let count = readings.at(probe).map_or(0.0, |reading| reading.count);
        let mut spread = readings.noise.at(probe, wanted);
        if readings.noise.may_be_smooth(wanted) && !readings.is_chance {
            spread.variance *= (probe.step()
                / readings.busiest().map_or(1.0, |one| one.probe.step()))
            .powf(SHORT_PREFERENCE);
        }
        Self { probe, forecast: Forecast { row, dissent }, spread, shared, count }
    }

    /// The variance of the one observation that tells as much as `values` more outputs would.
    #[inline(always)]
    fn equivalent_noise(&self, values: f64, span: f64) -> Lanes {
        let more = values / self.probe.points() as f64;
        let noise = |count| self.spread.of_mean(count) / (span * span);
        let after = noise(self.count + more);
        if self.count == 0.0 {
            return lanes(|lane| self.shared[lane] + after);
        }
        let before = noise(self.count);
        let gained = (before - after).max(1e-200);
        lanes(|lane| (self.shared[lane] + after) * (self.shared[lane] + before) / gained)
    }
}

/// Splits `values` outputs among the probes, a portion at a time. Returns each portion's probe.
///
/// It goes by the share of variance removed under each hypothesis of the panel, not the amount:
/// otherwise the most pessimistic one would draw every sample to tiny steps.
pub(super) fn plan(
    probes: &[Probe],
    values: f64,
    order: Order,
    readings: &Readings,
    panel: &Panel,
) -> Vec<Probe> {
    vectorised(
        #[inline(always)]
        || {
            let mut candidates = Vec::with_capacity(probes.len());
            for probe in probes {
                candidates.push(Candidate::new(*probe, order, readings, panel));
            }
            let mut row = panel.series.derivative(order);
            let dissent = centred(panel.fit.predict(&mut row).0);
            let mut planner = Planner {
                candidates,
                target: Forecast { row, dissent },
                portion: values / f64::from(PORTIONS),
                span: readings.span,
            };
            let mut chosen = Vec::with_capacity(PORTIONS as usize);
            for _ in 0..PORTIONS {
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
    target: Forecast,
    /// The outputs in one portion.
    portion: f64,
    span: f64,
}

impl Planner {
    /// The place of the candidate that gains most from one more portion.
    #[inline(always)]
    fn best(&self) -> Option<usize> {
        let Forecast { row: target, dissent } = &self.target;
        let left = dot(target, target);
        let doubt = mean_product(dissent, dissent) + mean(&left);
        let (mut best, mut most) = (None, f64::NEG_INFINITY);
        for (place, candidate) in self.candidates.iter().enumerate() {
            let Forecast { row, dissent: apart } = &candidate.forecast;
            let noise = candidate.equivalent_noise(self.portion, self.span);
            let (link, own) = (dot(row, target), dot(row, row));
            let shares =
                lanes(|lane| link[lane].powi(2) / ((own[lane] + noise[lane]) * left[lane]));
            // A probe on which the hypotheses disagree also tells them apart.
            let blur = mean(&own) + mean(&noise) + mean_product(apart, apart);
            let settled = mean_product(apart, dissent).powi(2) / blur;
            let gain = (mean(&shares) * mean(&left) + settled) / doubt;
            if gain.is_finite() && gain >= most {
                (best, most) = (Some(place), gain);
            }
        }
        best
    }

    /// Gives a portion to a candidate. By Potter's update, its observation shrinks every whitened
    /// vector along its own.
    #[inline(always)]
    fn take(&mut self, place: usize) -> Probe {
        let taken = &mut self.candidates[place];
        let (probe, noise) = (taken.probe, taken.equivalent_noise(self.portion, self.span));
        taken.count += self.portion / probe.points() as f64;

        let Forecast { row: along, dissent: apart } = taken.forecast;
        let own = dot(&along, &along);
        let blur = mean(&own) + mean(&noise);
        let total = blur + mean_product(&apart, &apart);
        let dissent_rate = (total + (total * blur).sqrt()).recip();
        let rate = lanes(|lane| {
            let total = own[lane] + noise[lane];
            (total + (total * noise[lane]).sqrt()).recip()
        });
        let forecasts = self.candidates.iter_mut().map(|one| &mut one.forecast);
        for Forecast { row, dissent } in forecasts.chain([&mut self.target]) {
            let shift = mean_product(dissent, &apart) * dissent_rate;
            *dissent = lanes(|lane| dissent[lane] - shift * apart[lane]);
            let overlap = dot(row, &along);
            let shift = lanes(|lane| rate[lane] * overlap[lane]);
            for (entry, along) in row.iter_mut().zip(&along) {
                *entry = lanes(|lane| entry[lane] - shift[lane] * along[lane]);
            }
        }
        probe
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
