//! The choice of the next probes: those that remove the largest share of the derivative's variance.

use fd_regress::{LANES, Lanes};

use super::line::Order;
use super::noise::Spread;
use super::posterior::Panel;
use super::prior::{COLUMNS, POWERS, lanes, remainder};
use super::probe::{Contrast, Probe, Shape};
use super::readings::Readings;
use super::tuning::*;

type Whitened = [Lanes; COLUMNS];

/// A probe that could be sampled, seen through the one contrast that bears on the derivative.
struct Candidate {
    probe: Probe,
    row: Whitened,
    /// How far each hypothesis's forecast of the contrast lies from the panel's.
    dissent: Lanes,
    spread: Spread,
    /// The variance that all its replications share, and that more of them cannot cut.
    shared: Lanes,
    count: f64,
}

impl Candidate {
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
        Self { probe, row, dissent, spread, shared, count }
    }

    /// The variance of the one observation that tells as much as `more` replications would.
    fn equivalent_noise(&self, more: f64, span: f64) -> Lanes {
        let noise = |count| self.spread.of_mean(count) / (span * span);
        let after = noise(self.count + more);
        if self.count == 0.0 {
            return self.shared.map(|shared| shared + after);
        }
        let before = noise(self.count);
        self.shared
            .map(|shared| (shared + after) * (shared + before) / (before - after).max(1e-200))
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
    let mut candidates: Vec<_> =
        probes.iter().map(|probe| Candidate::new(*probe, order, readings, panel)).collect();
    let mut target = panel.series.derivative(order);
    let mut dissent = centred(panel.fit.predict(&mut target).0);
    let mut chosen = Vec::new();
    for _ in 0..PORTIONS {
        let replications = |probe: Probe| values / f64::from(PORTIONS) / probe.points() as f64;
        let left = dot(&target, &target);
        let doubt = mean_product(&dissent, &dissent) + mean(&left);
        let offers = candidates.iter().enumerate().map(|(place, candidate)| {
            let noise = candidate.equivalent_noise(replications(candidate.probe), readings.span);
            let (link, own) = (dot(&candidate.row, &target), dot(&candidate.row, &candidate.row));
            let shares =
                lanes(|lane| link[lane].powi(2) / ((own[lane] + noise[lane]) * left[lane]));
            // A probe on which the hypotheses disagree also tells them apart.
            let blur =
                mean(&own) + mean(&noise) + mean_product(&candidate.dissent, &candidate.dissent);
            let settled = mean_product(&candidate.dissent, &dissent).powi(2) / blur;
            (place, (mean(&shares) * mean(&left) + settled) / doubt, noise, own)
        });
        let offers = offers.filter(|offer| offer.1.is_finite());
        let Some((place, _, noise, own)) = offers.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let best = &mut candidates[place];
        best.count += replications(best.probe);
        chosen.push(best.probe);

        // Potter's update: the observation shrinks every whitened vector along its own.
        let (along, apart) = (best.row, best.dissent);
        let blur = mean(&own) + mean(&noise);
        let total = blur + mean_product(&apart, &apart);
        for vector in candidates.iter_mut().map(|one| &mut one.dissent).chain([&mut dissent]) {
            let shift = mean_product(vector, &apart) / (total + (total * blur).sqrt());
            *vector = lanes(|lane| vector[lane] - shift * apart[lane]);
        }
        let rate = lanes(|lane| {
            let total = own[lane] + noise[lane];
            (total + (total * noise[lane]).sqrt()).recip()
        });
        for vector in candidates.iter_mut().map(|one| &mut one.row).chain([&mut target]) {
            let overlap = dot(vector, &along);
            for (entry, along) in vector.iter_mut().zip(&along) {
                *entry = lanes(|lane| entry[lane] - rate[lane] * overlap[lane] * along[lane]);
            }
        }
    }
    chosen
}

#[inline(always)]
fn dot(a: &Whitened, b: &Whitened) -> Lanes {
    let mut sum = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        sum = lanes(|lane| sum[lane] + a[lane] * b[lane]);
    }
    sum
}

fn mean(values: &Lanes) -> f64 {
    values.iter().sum::<f64>() / LANES as f64
}

fn mean_product(a: &Lanes, b: &Lanes) -> f64 {
    mean(&lanes(|lane| a[lane] * b[lane]))
}

fn centred(values: Lanes) -> Lanes {
    let mean = mean(&values);
    values.map(|value| value - mean)
}
