//! What a smooth response may look like: families of power series, each with a length scale.

use fd_regress::{LANES, Lanes};

use super::line::Order;
use super::probe::{Contrast, Probe};
use super::tuning::*;

/// The powers that are fitted, from the constant up. The next two are treated as noise.
pub(super) const COLUMNS: usize = 10;

/// The fitted powers and the two beyond them.
pub(super) const POWERS: usize = COLUMNS + 2;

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
    Power(f64),
    /// The shoulder of an S-shaped curve, whose middle lies on the given side.
    Shoulder(f64),
}

impl Family {
    pub(super) const ALL: [Self; 7] = [
        Self::Entire,
        Self::Plateau,
        Self::Ramp,
        Self::Power(-1.0),
        Self::Power(1.0),
        Self::Shoulder(-1.0),
        Self::Shoulder(1.0),
    ];

    /// The log of the family's weight before any data.
    pub(super) fn log_prior(self) -> f64 {
        match self {
            Self::Entire => 0.0,
            Self::Plateau => PLATEAU_PRIOR,
            Self::Ramp => RAMP_PRIOR,
            Self::Power(_) => POWER_PRIOR,
            Self::Shoulder(_) => SHOULDER_PRIOR,
        }
    }

    /// The warp and the envelope. At 0 the warp has slope 1, and the envelope is 1 and flat.
    fn warp(self, u: f64) -> (f64, f64) {
        match self {
            Self::Entire => (u.clamp(-100.0, 100.0), 1.0),
            Self::Plateau => (u / (1.0 + u * u).sqrt(), 1.0),
            Self::Ramp => {
                let stretch = (1.0 + u * u).sqrt();
                (u / stretch, stretch)
            }
            Self::Power(side) => (-side * (-side * u).max(-0.999).ln_1p(), 1.0),
            Self::Shoulder(side) => {
                let shift = side * SHOULDER_SHIFT;
                let (here, there) =
                    ((1.0 + shift * shift).sqrt(), (1.0 + (u - shift).powi(2)).sqrt());
                // The difference of two values of v / √(1 + v²), in a form that does not cancel.
                let rise = u * (here + shift * (u - 2.0 * shift) / (here + there));
                (rise * here * here / there, 1.0)
            }
        }
    }

    /// The warp's second derivative at 0.
    fn curvature(self) -> f64 {
        match self {
            Self::Entire | Self::Plateau | Self::Ramp => 0.0,
            Self::Power(side) => side,
            Self::Shoulder(side) => 3.0 * side * SHOULDER_SHIFT / (1.0 + SHOULDER_SHIFT.powi(2)),
        }
    }

    /// The prior standard deviation of power `k`'s coefficient, over that of the power before.
    fn decay(self, k: usize) -> f64 {
        match self {
            Self::Entire => ENTIRE_RATE / (k as f64).powf(ENTIRE_POWER),
            Self::Plateau | Self::Ramp => PLATEAU_RATE,
            Self::Power(_) => POWER_RATE / k as f64,
            Self::Shoulder(_) => SHOULDER_RATE,
        }
    }
}

/// Eight series, side by side.
#[derive(Debug, Clone, Copy)]
pub(super) struct Series {
    families: [Family; LANES],
    reaches: Lanes,
    /// The prior standard deviation of each power's coefficient, for an amplitude of 1.
    scales: [Lanes; POWERS],
}

impl Series {
    pub(super) fn new(families: [Family; LANES], reaches: Lanes, order: Order) -> Self {
        let mut scales = [[1.0; LANES]; POWERS];
        for k in 2..POWERS {
            scales[k] = lanes(|lane| scales[k - 1][lane] * families[lane].decay(k));
        }
        // The wanted term gets a wider prior, so that a weak signal is not pulled towards zero.
        scales[1] = scales[1].map(|scale| scale * TARGET_FREEDOM);
        if order == Order::Second {
            scales[2] = scales[2].map(|scale| scale * TARGET_FREEDOM);
        }
        Self { families, reaches, scales }
    }

    /// Each term's value at an offset.
    pub(super) fn at(&self, offset: f64) -> [Lanes; POWERS] {
        let warps: [(f64, f64); LANES] =
            std::array::from_fn(|lane| self.families[lane].warp(offset / self.reaches[lane]));
        let (warp, mut power) = (warps.map(|pair| pair.0), warps.map(|pair| pair.1));
        let mut terms = [[1.0; LANES]; POWERS];
        for (term, scale) in terms.iter_mut().zip(&self.scales).skip(1) {
            power = lanes(|lane| power[lane] * warp[lane]);
            *term = lanes(|lane| power[lane] * scale[lane]);
        }
        terms
    }

    /// Each term's value in each of a probe's contrasts.
    pub(super) fn contrasts(
        &self,
        probe: Probe,
        mut visit: impl FnMut(Contrast, &[Lanes; POWERS]),
    ) {
        let mut points = [[[0.0; LANES]; POWERS]; 3];
        points.iter_mut().zip(probe.offsets()).for_each(|(terms, offset)| *terms = self.at(offset));
        for &contrast in probe.contrasts() {
            let mut sum = [[0.0; LANES]; POWERS];
            for (terms, weight) in points.iter().zip(probe.weights(contrast)) {
                for (sum, term) in sum.as_flattened_mut().iter_mut().zip(terms.as_flattened()) {
                    *sum += weight * term;
                }
            }
            visit(contrast, &sum);
        }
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
pub(super) fn remainder(terms: &[Lanes; POWERS]) -> Lanes {
    lanes(|lane| terms[COLUMNS][lane].powi(2) + terms[COLUMNS + 1][lane].powi(2))
}

#[inline(always)]
pub(super) fn lanes(value: impl FnMut(usize) -> f64) -> Lanes {
    std::array::from_fn(value)
}
