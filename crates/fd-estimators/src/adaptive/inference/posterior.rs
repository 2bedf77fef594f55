//! The derivative, averaged over hypotheses about the response by their evidence.

use fd_regress::{LANES, Lanes, PriorFit};

use super::prior::{Family, Series};
use super::regression::Regression;
use crate::adaptive::noise::Readings;
use crate::adaptive::sampling::{Contrast, Line};
use crate::statistics::{Gaussian, NEGLIGIBLE, as_normal, lanes, moments};
use crate::tuning::*;

/// One guess at the kind of response. Amplitude and roughness are in spans.
#[derive(Debug, Clone, Copy)]
struct Hypothesis {
    family: Family,
    length: f64,
    amplitude: f64,
    /// An error at each point that replications do not show, as from rounded outputs.
    roughness: f64,
}

/// Eight shapes of response, with the logs of their weights before any data.
struct Block {
    families: [Family; LANES],
    lengths: Lanes,
    log_priors: Lanes,
}

/// A hypothesis with its verdict.
struct Judged {
    hypothesis: Hypothesis,
    derivative: Gaussian,
    /// A logarithm until all are known.
    weight: f64,
}

/// What the readings say of the derivative.
#[derive(Debug, Clone)]
pub(crate) struct Posterior {
    /// Its variance holds both the noise and the doubt about the response's shape.
    pub(crate) derivative: Gaussian,
    /// Hypotheses drawn by their weights, which stand for all of them.
    draws: [Hypothesis; LANES],
}

/// The draws of a [`Posterior`], fitted.
pub(crate) struct Draws<'a> {
    pub(crate) series: Series,
    pub(crate) amplitudes: Lanes,
    pub(crate) roughness: Lanes,
    pub(crate) fit: &'a PriorFit,
}

impl Posterior {
    /// With a `level`, the variance is that of an interval at that level. Without, a coarser grid
    /// gives one that is good enough to plan by. `None` if no step has a reading.
    pub(crate) fn of(
        line: &Line,
        readings: &Readings,
        regression: &mut Regression,
        level: Option<f64>,
    ) -> Option<Self> {
        let (length_ratio, amplitudes) = if level.is_some() {
            (FINE_RATIO.get(), FINE_AMPLITUDES.get())
        } else {
            (COARSE_RATIO.get(), COARSE_AMPLITUDES.get())
        };
        let blocks = blocks(line, readings, length_ratio)?;
        let mut judged = judge(line, readings, &blocks, amplitudes, regression);
        let best = judged.iter().map(|one| one.weight).reduce(f64::max)?;
        judged.retain(|one| one.weight - best > -NEGLIGIBLE);
        judged.iter_mut().for_each(|one| one.weight = (one.weight - best).exp());

        let parts: Vec<_> = judged.iter().map(|one| (one.weight, one.derivative)).collect();
        let derivative = level.map_or_else(|| moments(&parts), |level| as_normal(&parts, level));
        Some(Self { derivative: derivative * readings.span, draws: drawn(&judged) })
    }

    pub(crate) fn draws<'a>(
        &self,
        line: &Line,
        readings: &Readings,
        regression: &'a mut Regression,
    ) -> Draws<'a> {
        let series = Series::new(
            self.draws.map(|one| one.family),
            self.draws.map(|one| one.length),
            line.order,
        );
        let amplitudes = self.draws.map(|one| one.amplitude);
        let roughness = self.draws.map(|one| one.roughness);
        regression.observe(line, readings);
        regression.lay_out(&series, readings);
        regression.solve(amplitudes, roughness);
        Draws { series, amplitudes, roughness, fit: &regression.fit }
    }
}

/// Every family at a geometric grid of lengths, and power laws that start at the line's landmarks.
fn blocks(line: &Line, readings: &Readings, length_ratio: f64) -> Option<Vec<Block>> {
    let (first, last) =
        (readings.stepped().first()?.stencil.step(), readings.stepped().last()?.stencil.step());
    let (shortest, longest) = (
        first.max((last / SHORTEST_SCALE.get()).min(line.size() / 2.0)),
        LONGEST_SCALE.get() * last,
    );
    let range = (longest / shortest).ln();
    let count = ((range / length_ratio.ln() / LANES as f64).ceil() as usize).clamp(1, 3);
    let spacing = range / (count * LANES - 1) as f64;
    let log_prior = |length: f64| {
        -LONG_SCALE_DOUBT.get() * (length / (LONG_SCALE.get() * line.size())).ln().max(0.0)
    };

    // Exact outputs reach steps where all families agree, and their roughness multiplies the work.
    let all = Family::all();
    let families = if readings.exact { &all[..2] } else { &all[..] };
    let mut blocks = Vec::new();
    for block in 0..count {
        let lengths = lanes(|lane| shortest * (spacing * (block * LANES + lane) as f64).exp());
        let log_priors = lengths.map(|length| log_prior(length) + spacing.ln());
        blocks.extend(families.iter().map(|&family| Block {
            families: [family; LANES],
            lengths,
            log_priors:
                log_priors.map(|log_prior| log_prior + family.log_prior(readings.is_chance)),
        }));
    }
    let landmarks = line.landmarks().into_iter().filter(|at| !readings.exact && at.abs() < longest);
    blocks.extend(landmarks.map(|at| Block {
        families: std::array::from_fn(|lane| Family::Power {
            side: at.signum(),
            rate: LANDMARK_RATE.get() * LANDMARK_RATIO.get().powi(lane as i32),
        }),
        lengths: [at.abs(); LANES],
        log_priors: [LANDMARK_PRIOR.get() + log_prior(at.abs()); LANES],
    }));
    Some(blocks)
}

/// Fits each shape with `amplitudes` amplitudes from the highest down, and with each roughness.
/// Those that are sure to be negligible are left out.
fn judge(
    line: &Line,
    readings: &Readings,
    blocks: &[Block],
    amplitudes: u32,
    regression: &mut Regression,
) -> Vec<Judged> {
    let noise = readings.noise.at(readings.stepped()[0].stencil, Contrast::Slope).variance.sqrt();
    let faintest = NOISE_AMPLITUDE.get() * noise / readings.span;
    let roughnesses = roughnesses(readings);
    let log_sizes = (0..amplitudes)
        .rev()
        .map(|k| AMPLITUDE_RANGE.get().ln() * (f64::from(k) + 0.5) / f64::from(amplitudes));
    let choices: Vec<_> = log_sizes
        .flat_map(|size| roughnesses.iter().map(move |roughness| (size, *roughness)))
        .collect();

    regression.observe(line, readings);
    let mut judged = Vec::with_capacity(blocks.len() * choices.len() * LANES);
    let mut best = f64::NEG_INFINITY;
    for Block { families, lengths, log_priors } in blocks {
        let series = Series::new(*families, *lengths, line.order);
        let least = regression
            .lay_out(&series, readings)
            .map(|widest| (LEAST_AMPLITUDE.get() / widest).max(faintest));
        for &(log_size, roughness) in &choices {
            let size = log_size.exp();
            regression.solve(least.map(|least| least * size), [roughness; LANES]);
            let evidence = regression.fit.log_evidence();
            let weights =
                lanes(|lane| evidence[lane] + log_priors[lane] + AMPLITUDE_PRIOR.get() * log_size);
            let is_within = |gap: f64| weights.iter().any(|weight| *weight > best - gap);
            if !(readings.exact || is_within(HOPELESS.get())) {
                break;
            } else if !is_within(NEGLIGIBLE) {
                continue;
            }
            let (means, variances) = regression.fit.predict(&mut series.derivative(line.order));
            let verdicts = (0..LANES).map(|lane| Judged {
                hypothesis: Hypothesis {
                    family: families[lane],
                    length: lengths[lane],
                    amplitude: least[lane] * size,
                    roughness,
                },
                derivative: Gaussian { mean: means[lane], variance: variances[lane] },
                weight: weights[lane],
            });
            let is_sound = |one: &Judged| {
                (one.weight + one.derivative.mean).is_finite()
                    && one.derivative.variance.is_normal()
            };
            for one in verdicts.filter(is_sound) {
                best = one.weight.max(best);
                judged.push(one);
            }
        }
    }
    judged
}

/// Where there is no noise to measure, the roughness may be anything from rounding upwards.
fn roughnesses(readings: &Readings) -> Vec<f64> {
    let mut all = vec![0.0];
    if readings.exact {
        let least = readings.rounding / readings.span;
        let grid = (1..).map(|k| least * ROUGHNESS_RATIO.get().powi(k));
        all.extend(grid.take_while(|roughness| *roughness < 1.0));
    }
    all
}

/// The hypotheses at evenly spaced quantiles of the weights.
fn drawn(judged: &[Judged]) -> [Hypothesis; LANES] {
    let mut sorted: Vec<&Judged> = judged.iter().filter(|one| one.weight > 1e-3).collect();
    sorted.sort_unstable_by(|a, b| a.derivative.variance.total_cmp(&b.derivative.variance));
    let total: f64 = sorted.iter().map(|one| one.weight).sum();
    let (mut place, mut passed) = (0, sorted[0].weight);
    std::array::from_fn(|lane| {
        while passed < total * (lane as f64 + 0.5) / LANES as f64 && place + 1 < sorted.len() {
            place += 1;
            passed += sorted[place].weight;
        }
        sorted[place].hypothesis
    })
}
