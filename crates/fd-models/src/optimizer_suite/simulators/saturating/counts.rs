//! Counts of faults, whose noise grows with their mean.

use fd_core::Stream;

use crate::laws::arrivals;
use crate::optimizer_suite::response::Simulator;

/// A film deposited on one wafer. The parameters are the temperature in °C, the pressure in torr
/// and the flow of gas. The output is the number of defects of four kinds, which is Poisson.
pub(super) struct Wafer;

impl Wafer {
    /// The mean numbers of particles, pinholes, flakes and thin spots.
    fn rates(x: &[f64]) -> [f64; 4] {
        let (heat, pressure, flow) = ((x[0] - 400.0) / 40.0, x[1] / 4.0, x[2] / 60.0);
        [
            0.8 * (0.9 * heat).exp() * pressure.powf(1.5) / flow,
            1.1 * (-1.6 * heat).exp() / pressure.sqrt(),
            0.5 * flow.powi(3),
            0.6 * (0.7 * heat).exp() / (pressure * flow).powf(1.2),
        ]
    }
}

impl Simulator for Wafer {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        Self::rates(x).iter().map(|&rate| arrivals(rate, rng) as f64).sum()
    }

    fn mean(&self, x: &[f64]) -> f64 {
        Self::rates(x).iter().sum()
    }
}

/// A ring of six zones in a power grid. The parameters are the margins of their relays. A tight one
/// trips without cause, and a loose one lets a trip set off others in the next zone. The output is
/// the number of trips in a year, which come in bursts.
pub(super) struct Cascade;

impl Cascade {
    const ZONES: usize = 6;
    const FAULTS: [f64; Self::ZONES] = [0.3, 0.6, 0.2, 0.5, 0.9, 0.4];
    const SWINGS: [f64; Self::ZONES] = [0.08, 0.15, 0.11, 0.2, 0.06, 0.13];

    /// The mean number of trips that begin in a zone.
    fn first(margins: &[f64], zone: usize) -> f64 {
        Self::FAULTS[zone] + 15.0 * (-margins[zone] / Self::SWINGS[zone]).exp()
    }

    /// The mean number of trips that one in this zone sets off in the next.
    fn spread(margins: &[f64], zone: usize) -> f64 {
        0.15 + 0.8 * margins[zone % Self::ZONES].powi(2)
    }
}

impl Simulator for Cascade {
    fn simulate(&self, margins: &[f64], rng: &mut Stream) -> f64 {
        let mut trips = 0;
        for origin in 0..Self::ZONES {
            let (mut zone, mut wave) = (origin, arrivals(Self::first(margins, origin), rng));
            while wave > 0 {
                trips += wave;
                wave = arrivals(wave as f64 * Self::spread(margins, zone), rng);
                zone += 1;
            }
        }
        trips as f64
    }

    /// Each lap of the ring shrinks a burst's mean by the same factor.
    fn mean(&self, margins: &[f64]) -> f64 {
        let burst = |origin: usize| {
            let (mut trips, mut wave) = (0.0, 1.0);
            for zone in origin..origin + Self::ZONES {
                (trips, wave) = (trips + wave, wave * Self::spread(margins, zone));
            }
            trips / (1.0 - wave)
        };
        (0..Self::ZONES).map(|zone| Self::first(margins, zone) * burst(zone)).sum()
    }
}
