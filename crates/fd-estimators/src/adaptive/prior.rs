//! What a smooth response may look like: families of power series, each with a length scale.

use std::array::from_fn;

use fd_regress::{LANES, Lanes};

use super::line::Order;
use super::probe::{Contrast, Probe};
use super::tuning::*;

/// The powers that are fitted, from the constant up. The next two are treated as noise.
pub(super) const COLUMNS: usize = 10;

/// The fitted powers and the two beyond them.
pub(super) const POWERS: usize = COLUMNS + 2;

/// A value for each power, under eight hypotheses.
pub(super) type Terms = [Lanes; POWERS];

/// A series `Σ cₖ · envelope(u) · warp(u)ᵏ` in `u = offset / reach`, with random `cₖ`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Family {
    /// Polynomials, waves and exponentials: coefficients fall like `1 / k!`.
    Entire,
    /// Responses that level off beyond the reach.
    Plateau,
    /// Responses that become straight beyond the reach.
    Ramp,
    /// Logarithms and powers, with a singularity at one reach from the point on the given side.
    /// Coefficients fall like `rateᵏ / k!`, so `rate` is about the largest exponent.
    Power { side: f64, rate: f64 },
    /// The shoulder of an S-shaped curve, whose middle lies on the given side.
    Shoulder(f64),
    /// An S-shaped curve with exponential tails, as of a probability. Its middle lies on the given
    /// side, or at the point for 0.
    Sigmoid(f64),
}

impl Family {
    pub(super) const ALL: [Self; 10] = [
        Self::Entire,
        Self::Plateau,
        Self::Ramp,
        Self::Power { side: -1.0, rate: POWER_RATE },
        Self::Power { side: 1.0, rate: POWER_RATE },
        Self::Shoulder(-1.0),
        Self::Shoulder(1.0),
        Self::Sigmoid(-1.0),
        Self::Sigmoid(0.0),
        Self::Sigmoid(1.0),
    ];

    /// The log of the family's weight before any data. A mean that is a chance must level off.
    pub(super) fn log_prior(self, is_chance: bool) -> f64 {
        match self {
            Self::Entire | Self::Plateau => 0.0,
            Self::Ramp => RAMP_PRIOR,
            Self::Power { .. } => POWER_PRIOR,
            Self::Shoulder(_) => SHOULDER_PRIOR,
            Self::Sigmoid(_) if is_chance => CHANCE_SIGMOID_PRIOR,
            Self::Sigmoid(_) => SIGMOID_PRIOR,
        }
    }

    /// The warp and the envelope. At 0 the warp has slope 1, and the envelope is 1 and flat.
    #[inline(always)]
    fn warp(self, u: f64) -> (f64, f64) {
        match self {
            Self::Entire => (u.clamp(-100.0, 100.0), 1.0),
            Self::Plateau => (u / (1.0 + u * u).sqrt(), 1.0),
            Self::Ramp => {
                let stretch = (1.0 + u * u).sqrt();
                (u / stretch, stretch)
            }
            Self::Power { side, .. } => (-side * (-side * u).max(-0.999).ln_1p(), 1.0),
            Self::Shoulder(side) => {
                let shift = side * SHOULDER_SHIFT;
                let (here, there) =
                    ((1.0 + shift * shift).sqrt(), (1.0 + (u - shift).powi(2)).sqrt());
                // The difference of two values of v / √(1 + v²), in a form that does not cancel.
                let rise = u * (here + shift * (u - 2.0 * shift) / (here + there));
                (rise * here * here / there, 1.0)
            }
            Self::Sigmoid(side) => {
                // tanh's addition rule, with sinh cut after its fifth power.
                let height = side * SIGMOID_HEIGHT;
                let sinh = u * (1.0 + u * u * (1.0 / 6.0 + u * u / 120.0));
                (sinh / ((1.0 + sinh * sinh).sqrt() - height * sinh), 1.0)
            }
        }
    }

    /// The warp's second derivative at 0.
    fn curvature(self) -> f64 {
        match self {
            Self::Entire | Self::Plateau | Self::Ramp => 0.0,
            Self::Power { side, .. } => side,
            Self::Shoulder(side) => 3.0 * side * SHOULDER_SHIFT / (1.0 + SHOULDER_SHIFT.powi(2)),
            Self::Sigmoid(side) => 2.0 * side * SIGMOID_HEIGHT,
        }
    }

    /// The prior standard deviation of power `k`'s coefficient, over that of the power before.
    fn decay(self, k: usize) -> f64 {
        match self {
            Self::Entire => ENTIRE_RATE / k as f64,
            Self::Power { rate, .. } => rate / k as f64,
            Self::Plateau => 1.0,
            Self::Ramp => RAMP_RATE,
            Self::Shoulder(_) => SHOULDER_RATE,
            Self::Sigmoid(_) => SIGMOID_RATE,
        }
    }
}

/// Eight series, side by side.
#[derive(Debug, Clone, Copy)]
pub(super) struct Series {
    families: [Family; LANES],
    /// The family, if all lanes have the same.
    common: Option<Family>,
    reaches: Lanes,
    /// The prior standard deviation of each power's coefficient, for an amplitude of 1.
    scales: [Lanes; POWERS],
}

impl Series {
    pub(super) fn new(families: [Family; LANES], reaches: Lanes, order: Order) -> Self {
        let common = Some(families[0]).filter(|first| families == [*first; LANES]);
        let mut scales = [[1.0; LANES]; POWERS];
        for k in 2..POWERS {
            let decay = common.map_or_else(
                || families.map(|family| family.decay(k)),
                |family| [family.decay(k); LANES],
            );
            scales[k] = lanes(|lane| scales[k - 1][lane] * decay[lane]);
        }
        // The wanted term gets a wider prior, so that a weak signal is not pulled towards zero.
        scales[1] = scales[1].map(|scale| scale * TARGET_FREEDOM);
        if order == Order::Second {
            scales[2] = scales[2].map(|scale| scale * SECOND_FREEDOM);
        }
        Self { families, common, reaches, scales }
    }

    /// Each term's value at an offset.
    pub(super) fn at(&self, offset: f64) -> Terms {
        let mut terms = [[[0.0; LANES]; POWERS]];
        self.combine([offset], [&[1.0]], &mut terms);
        terms[0]
    }

    /// Writes each term's value in each of a probe's contrasts.
    #[inline(always)]
    pub(super) fn contrasts(&self, probe: Probe, out: &mut [Terms; 3]) {
        let mut offsets = probe.offsets();
        let mut next = |_| offsets.next().unwrap_or_default();
        let weights = |contrast: usize| probe.weights(Contrast::ALL[contrast]);
        match probe.points() {
            1 => self.combine::<1>(from_fn(&mut next), from_fn(weights), out),
            2 => self.combine::<2>(from_fn(&mut next), from_fn(weights), out),
            _ => self.combine::<3>(from_fn(&mut next), from_fn(weights), out),
        }
    }

    /// Writes the terms' values at `offsets`, summed with each set of `weights`.
    #[inline(always)]
    fn combine<const N: usize>(&self, offsets: [f64; N], weights: [&[f64]; N], out: &mut [Terms]) {
        let (mut warps, mut powers) = ([[0.0; LANES]; N], [[0.0; LANES]; N]);
        for point in 0..N {
            (warps[point], powers[point]) = self.warps(offsets[point]);
            out[point][0] = [weights[point].iter().sum(); LANES];
        }
        for k in 1..POWERS {
            for point in 0..N {
                powers[point] = lanes(|lane| powers[point][lane] * warps[point][lane]);
            }
            for (terms, weights) in out.iter_mut().zip(weights) {
                let mut sum = [0.0; LANES];
                for point in 0..N {
                    sum = lanes(|lane| sum[lane] + weights[point] * powers[point][lane]);
                }
                terms[k] = lanes(|lane| sum[lane] * self.scales[k][lane]);
            }
        }
    }

    /// The warps and the envelopes. Naming the family lets a block of one family vectorise.
    #[inline(always)]
    fn warps(&self, offset: f64) -> (Lanes, Lanes) {
        let places = lanes(|lane| offset / self.reaches[lane]);
        let (mut warps, mut envelopes) = ([0.0; LANES], [1.0; LANES]);
        macro_rules! each {
            ($lane:ident => $family:expr) => {
                for $lane in 0..LANES {
                    (warps[$lane], envelopes[$lane]) = $family.warp(places[$lane]);
                }
            };
        }
        match self.common {
            _ if offset == 0.0 => {}
            Some(Family::Plateau) => each!(lane => Family::Plateau),
            Some(Family::Ramp) => each!(lane => Family::Ramp),
            Some(Family::Shoulder(side)) => each!(lane => Family::Shoulder(side)),
            Some(Family::Sigmoid(side)) => each!(lane => Family::Sigmoid(side)),
            _ => each!(lane => self.families[lane]),
        }
        (warps, envelopes)
    }

    /// Each fitted term's derivative at the centre.
    pub(super) fn derivative(&self, order: Order) -> [Lanes; COLUMNS] {
        let mut terms = [[0.0; LANES]; COLUMNS];
        let (scales, reaches) = (&self.scales, &self.reaches);
        if order == Order::First {
            terms[1] = lanes(|lane| scales[1][lane] / reaches[lane]);
        } else {
            let curvature = self.families.map(Family::curvature);
            terms[1] = lanes(|lane| scales[1][lane] * curvature[lane] / reaches[lane].powi(2));
            terms[2] = lanes(|lane| scales[2][lane] * 2.0 / reaches[lane].powi(2));
        }
        terms
    }
}

/// The variance that the powers beyond the fitted ones add to a contrast, for an amplitude of 1.
#[inline(always)]
pub(super) fn remainder(terms: &Terms) -> Lanes {
    lanes(|lane| {
        REMAINDER_WEIGHT * (terms[COLUMNS][lane].powi(2) + terms[COLUMNS + 1][lane].powi(2))
    })
}

/// A value for each lane. Spelled out, it is sure to be inlined and vectorised.
#[inline(always)]
pub(super) fn lanes(mut value: impl FnMut(usize) -> f64) -> Lanes {
    [value(0), value(1), value(2), value(3), value(4), value(5), value(6), value(7)]
}

/// The mean over the lanes. It sums in halves, so that the additions need not wait for each other.
#[inline(always)]
pub(super) fn mean([a, b, c, d, e, f, g, h]: &Lanes) -> f64 {
    (((a + e) + (c + g)) + ((b + f) + (d + h))) / LANES as f64
}
