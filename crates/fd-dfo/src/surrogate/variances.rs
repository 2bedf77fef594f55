//! The unknowns of the statistical model, their prior, and how the evidence moves them.
//!
//! The mean is a Taylor series, and a misfit that no replication removes. The noise has a part that
//! each evaluation has alone, and a part that the points of a seed share.

use fd_regress::local::{Kernel, ORDERS, Score, Term};
use fd_regress::matrix::Matrix;

use crate::tuning::*;

/// The first degree that the series leaves out.
pub(super) const REMAINDER: usize = Term::COUNT;
/// Ripples and kinks: a misfit of one size, and one that grows with the height above the least mean.
pub(super) const MISFIT: usize = REMAINDER + 1;
/// Each evaluation's own noise, in three parts: times 1, the height, and its square.
pub(super) const OWN: usize = MISFIT + 2;
/// What a seed adds to a whole path: a level, a multiple of the height, a slope, and a random walk.
pub(super) const LEVEL: usize = OWN + 3;
pub(super) const FACTOR: usize = LEVEL + 1;
pub(super) const TILT: usize = LEVEL + 2;
pub(super) const WALK: usize = LEVEL + 3;
pub(super) const COUNT: usize = LEVEL + 4;

const SLOPE: usize = Term::Order(1).place();
const SQUARES: usize = Term::Order(2).place();
const CUBES: usize = Term::Order(3).place();
const BOWL: usize = Term::Bowl.place();
const AXIS_SQUARES: usize = Term::AxisSquares.place();
const AXIS_POWERS: usize = Term::AxisPowers.place();

/// The log of how far a variance may fall below the signal's. It can then rise again in a few steps.
const DEPTH: f64 = 50.0;

/// Their logarithms, in the chart's units and the output's own.
#[derive(Debug, Clone)]
pub(super) struct Variances([f64; COUNT]);

/// A normal prior on a weighted sum of the logarithms.
struct Tie {
    weights: Vec<(usize, f64)>,
    mean: f64,
    deviation: f64,
}

impl Variances {
    /// The prior's guess, for outputs that vary by about `size` over the unit ball.
    pub(super) fn guess(size: f64) -> Self {
        let (signal, decay) = (2.0 * size.ln(), CUBIC.get().ln());
        let mut logs = [signal + FIRST_NOISE.get().ln(); COUNT];
        for (place, log) in logs[..=REMAINDER].iter_mut().enumerate() {
            *log = signal + decay * (length_power(place) / 2.0 - 2.0).max(0.0);
        }
        logs[LEVEL] = signal + FIRST_LEVEL.get().ln();
        logs[MISFIT] += ROUGH.get().ln();
        logs[MISFIT + 1] = GROWING_MISFIT.get().ln();
        (logs[OWN + 2], logs[FACTOR]) = (GROWING_NOISE.get().ln(), GROWING_NOISE.get().ln());
        logs[OWN + 1] = (logs[OWN] + logs[OWN + 2]) / 2.0;
        Self(logs)
    }

    /// How much the outputs vary over the unit ball, a seed's level apart.
    pub(super) fn size(&self) -> f64 {
        let logs = [SLOPE, SQUARES, BOWL, MISFIT, OWN, TILT, WALK].map(|place| self.0[place]);
        (logs.into_iter().fold(f64::MIN, f64::max) / 2.0).clamp(-690.0, 690.0).exp()
    }

    /// The variances, for outputs that are counted in `unit`.
    pub(super) fn in_unit(&self, unit: f64) -> [f64; COUNT] {
        std::array::from_fn(|place| (self.0[place] - output_power(place) * unit.ln()).exp())
    }

    pub(super) fn kernel(&self, unit: f64, axes: Matrix) -> Kernel {
        let all = self.in_unit(unit);
        Kernel { variances: std::array::from_fn(|place| all[place]), axes }
    }

    /// Follows the chart, when its unit grows by `factor`.
    pub(super) fn rescale(&mut self, factor: f64) {
        self.0.iter_mut().enumerate().for_each(|(k, log)| *log += length_power(k) * factor.ln());
    }

    /// One step towards the most probable variances. Returns how much it mattered: about the gain
    /// in log probability. `floors` has the least logarithms of the own noise and of the random walk.
    pub(super) fn learn(
        &mut self,
        scores: &[Score; COUNT],
        (dimension, evaluations): (usize, f64),
        floors: [f64; 2],
    ) -> f64 {
        let damping = DAMPING.get();
        let weights = scores.map(|score| score.freedom.max(0.0) + damping);
        let pull =
            |k: usize| weights[k] * ((scores[k].squares.max(0.0) + damping) / weights[k]).ln();
        let (mut pulls, mut stiffness): (Vec<f64>, _) =
            ((0..COUNT).map(pull).collect(), Matrix::diagonal(&weights));
        for Tie { weights, mean, deviation } in ties(dimension) {
            let precision = 2.0 / (deviation * deviation);
            let excess = weights.iter().map(|&(k, w)| w * self.0[k]).sum::<f64>() - mean;
            for &(k, w) in &weights {
                pulls[k] -= precision * w * excess;
                weights.iter().for_each(|&(l, v)| stiffness[(k, l)] += precision * w * v);
            }
        }
        let steps = stiffness.cholesky().map(|factor| factor.solve(&pulls));
        let Some(steps) = steps.filter(|steps| steps.iter().all(|s| s.is_finite())) else {
            return 0.0;
        };
        let before = self.0;
        self.0.iter_mut().zip(steps).for_each(|(log, step)| *log += step);
        for (place, floor) in [OWN, WALK].into_iter().zip(floors) {
            self.0[place] = self.0[place].max(floor);
        }
        self.keep_in_range(dimension as f64 / evaluations);
        let change = |k: usize| scores[k].freedom.max(0.0) * (self.0[k] - before[k]).powi(2) / 4.0;
        (0..COUNT).map(change).sum()
    }

    /// `resolution` is the share of the noise's variance that is left in a slope's estimate.
    fn keep_in_range(&mut self, resolution: f64) {
        // The centre is put where the slope seemed to be zero, which is no evidence that it is small.
        let curvature = self.0[SQUARES].max(self.0[BOWL]);
        self.0[SLOPE] = self.0[SLOPE].max(curvature + LEAST_SLOPE.get().ln());
        let size = self.size().ln();
        for (place, log) in self.0.iter_mut().enumerate() {
            let natural = output_power(place) * size;
            *log = log.clamp(natural - DEPTH, natural + 2.0 * DEPTH);
        }
        // Noise is no evidence against a signal that it hides, and a variance that has fallen further
        // gets no pull from the data to rise again. What the series misses is a signal too.
        let noise = self.0[OWN].max(self.0[TILT]).max(self.0[WALK]);
        let faint = (noise + (FAINTEST.get() * resolution).ln())
            .max(self.0[MISFIT] + SIGNAL_OVER_MISFIT.get().ln());
        [SLOPE, BOWL].into_iter().for_each(|place| self.0[place] = self.0[place].max(faint));
    }
}

/// The power of the chart's unit that a variance grows with.
fn length_power(place: usize) -> f64 {
    match place {
        _ if place < ORDERS => 2.0 * (place + 1) as f64,
        BOWL | AXIS_SQUARES => 4.0,
        AXIS_POWERS => 6.0,
        REMAINDER => 2.0 * (ORDERS + 1) as f64,
        TILT => 2.0,
        WALK => 1.0,
        _ => 0.0,
    }
}

/// The power of the output's unit that it has.
fn output_power(place: usize) -> f64 {
    match place {
        _ if [MISFIT + 1, OWN + 2, FACTOR].contains(&place) => 0.0,
        _ if place == OWN + 1 => 1.0,
        _ => 2.0,
    }
}

fn ties(dimension: usize) -> Vec<Tie> {
    let (kin, noise) = (KIN_DOUBT.get(), NOISE_DOUBT.get());
    let near = |place, ratio: f64, deviation| Tie {
        weights: vec![(place, 1.0)],
        mean: ratio.ln(),
        deviation,
    };
    let ratio = |upper, lower, ratio: f64, deviation| Tie {
        weights: vec![(upper, 1.0), (lower, -1.0)],
        mean: ratio.ln(),
        deviation,
    };
    let between = |[low, middle, high]: [usize; 3], deviation| Tie {
        weights: vec![(low, 1.0), (middle, -2.0), (high, 1.0)],
        mean: 0.0,
        deviation,
    };
    let mut ties = vec![
        ratio(SLOPE, BOWL, 3.0, 1.5 * kin),
        ratio(SQUARES, BOWL, 1.0 / dimension as f64, kin),
        ratio(AXIS_SQUARES, SQUARES, AXIS_TERMS.get(), kin),
        ratio(AXIS_POWERS, CUBES, AXIS_TERMS.get(), kin),
        ratio(CUBES, SQUARES, CUBIC.get(), CUBIC_DOUBT.get()),
        ratio(MISFIT, OWN, ROUGH.get(), noise),
        near(MISFIT + 1, GROWING_MISFIT.get(), noise),
        near(OWN + 2, GROWING_NOISE.get(), noise),
        between([OWN, OWN + 1, OWN + 2], 2.0 * noise),
        ratio(LEVEL, OWN, 1.0, 3.0 * noise),
        near(FACTOR, GROWING_NOISE.get(), noise),
        ratio(TILT, WALK, 1.0, noise),
        ratio(WALK, OWN, 1.0, noise),
    ];
    // The series' terms shrink by about the same factor from each degree to the next.
    let degrees: Vec<usize> = (SQUARES..ORDERS).chain([REMAINDER]).collect();
    ties.extend(degrees.windows(3).map(|k| between([k[0], k[1], k[2]], DECAY_DOUBT.get())));
    ties
}
