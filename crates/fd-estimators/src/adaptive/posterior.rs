//! The derivative, averaged over hypotheses about the response by their evidence.

use fd_regress::{LANES, Lanes, PriorFit};

use super::line::Line;
use super::mixture::{NEGLIGIBLE, as_normal, moments};
use super::prior::{Family, Series, lanes};
use super::probe::Contrast;
use super::readings::{Noisy, Readings};
use super::regression::Regression;
use super::tuning::*;

/// One guess at the kind of response. Amplitude and roughness are in spans.
#[derive(Debug, Clone, Copy)]
struct Hypothesis {
    family: Family,
    reach: f64,
    amplitude: f64,
    /// An error at each point that replications do not show, as from rounded outputs.
    roughness: f64,
}

/// Eight shapes of response, with the logs of their weights before any data.
struct Block {
    families: [Family; LANES],
    reaches: Lanes,
    beliefs: Lanes,
}

/// A hypothesis with its verdict.
struct Judged {
    hypothesis: Hypothesis,
    derivative: Noisy,
    /// A logarithm until all are known.
    weight: f64,
}

/// What the readings say of the derivative.
#[derive(Debug, Clone)]
pub(super) struct Posterior {
    /// Its variance holds both the noise and the doubt about the response's shape.
    pub(super) derivative: Noisy,
    /// Hypotheses drawn by their weights, which stand for all of them.
    panel: [Hypothesis; LANES],
}

/// The panel of a [`Posterior`], fitted.
pub(super) struct Panel<'a> {
    pub(super) series: Series,
    pub(super) amplitudes: Lanes,
    pub(super) roughness: Lanes,
    pub(super) fit: &'a PriorFit,
}

impl Posterior {
    /// With a `level`, the variance is that of an interval at that level. Without, a coarser grid
    /// gives one that is good enough to plan by. `None` if no step has a reading.
    pub(super) fn of(
        line: &Line,
        readings: &Readings,
        regression: &mut Regression,
        level: Option<f64>,
    ) -> Option<Self> {
        let (reach_ratio, amplitudes) = if level.is_some() { FINE_GRID } else { COARSE_GRID };
        let blocks = blocks(line, readings, reach_ratio)?;
        let mut judged = judge(line, readings, &blocks, amplitudes, regression);
        let best = judged.iter().map(|one| one.weight).reduce(f64::max)?;
        judged.retain(|one| one.weight - best > -NEGLIGIBLE);
        judged.iter_mut().for_each(|one| one.weight = (one.weight - best).exp());

        let parts: Vec<_> = judged.iter().map(|one| (one.weight, one.derivative)).collect();
        let derivative = level.map_or_else(|| moments(&parts), |level| as_normal(&parts, level));
        Some(Self { derivative: derivative * readings.span, panel: drawn(&judged) })
    }

    pub(super) fn panel<'a>(
        &self,
        line: &Line,
        readings: &Readings,
        regression: &'a mut Regression,
    ) -> Panel<'a> {
        let series = Series::new(
            self.panel.map(|one| one.family),
            self.panel.map(|one| one.reach),
            line.order,
        );
        let amplitudes = self.panel.map(|one| one.amplitude);
        let roughness = self.panel.map(|one| one.roughness);
        regression.observe(line, readings);
        regression.lay_out(&series, readings);
        regression.solve(amplitudes, roughness);
        Panel { series, amplitudes, roughness, fit: &regression.fit }
    }
}

/// Every family at a geometric grid of reaches, and power laws that start at the line's landmarks.
fn blocks(line: &Line, readings: &Readings, reach_ratio: f64) -> Option<Vec<Block>> {
    let (first, last) =
        (readings.stepped().first()?.probe.step(), readings.stepped().last()?.probe.step());
    let (shortest, longest) =
        (first.max((last / SHORTEST_REACH).min(line.size() / 2.0)), LONGEST_REACH * last);
    let range = (longest / shortest).ln();
    let count = ((range / reach_ratio.ln() / LANES as f64).ceil() as usize).clamp(1, 3);
    let spacing = range / (count * LANES - 1) as f64;
    let belief =
        |reach: f64| -LONG_REACH_DOUBT * (reach / (LONG_REACH * line.size())).ln().max(0.0);

    // Exact outputs reach steps where all families agree, and their roughness multiplies the work.
    let families = if readings.exact { &Family::ALL[..2] } else { &Family::ALL[..] };
    let mut blocks = Vec::new();
    for block in 0..count {
        let reaches = lanes(|lane| shortest * (spacing * (block * LANES + lane) as f64).exp());
        let beliefs = reaches.map(|reach| belief(reach) + spacing.ln());
        blocks.extend(families.iter().map(|&family| Block {
            families: [family; LANES],
            reaches,
            beliefs: beliefs.map(|belief| belief + family.log_prior(readings.is_chance)),
        }));
    }
    let landmarks = line.landmarks().into_iter().filter(|at| !readings.exact && at.abs() < longest);
    blocks.extend(landmarks.map(|at| Block {
        families: LANDMARK_RATES.map(|rate| Family::Power { side: at.signum(), rate }),
        reaches: [at.abs(); LANES],
        beliefs: [LANDMARK_PRIOR + belief(at.abs()); LANES],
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
    let noise = readings.noise.at(readings.stepped()[0].probe, Contrast::Slope).variance.sqrt();
    let faintest = NOISE_AMPLITUDE * noise / readings.span;
    let roughnesses = roughnesses(readings);
    let log_sizes = (0..amplitudes)
        .rev()
        .map(|k| AMPLITUDE_RANGE.ln() * (f64::from(k) + 0.5) / f64::from(amplitudes));
    let choices: Vec<_> = log_sizes
        .flat_map(|size| roughnesses.iter().map(move |roughness| (size, *roughness)))
        .collect();

    regression.observe(line, readings);
    let mut judged = Vec::with_capacity(blocks.len() * choices.len() * LANES);
    let mut best = f64::NEG_INFINITY;
    for Block { families, reaches, beliefs } in blocks {
        let series = Series::new(*families, *reaches, line.order);
        let least = regression
            .lay_out(&series, readings)
            .map(|widest| (LEAST_AMPLITUDE / widest).max(faintest));
        for &(log_size, roughness) in &choices {
            let size = log_size.exp();
            regression.solve(least.map(|least| least * size), [roughness; LANES]);
            let evidence = regression.fit.log_evidence();
            let weights =
                lanes(|lane| evidence[lane] + beliefs[lane] + AMPLITUDE_BELIEF * log_size);
            let is_within = |gap: f64| weights.iter().any(|weight| *weight > best - gap);
            if !(readings.exact || is_within(HOPELESS)) {
                break;
            } else if !is_within(NEGLIGIBLE) {
                continue;
            }
            let (means, variances) = regression.fit.predict(&mut series.derivative(line.order));
            let verdicts = (0..LANES).map(|lane| Judged {
                hypothesis: Hypothesis {
                    family: families[lane],
                    reach: reaches[lane],
                    amplitude: least[lane] * size,
                    roughness,
                },
                derivative: Noisy { mean: means[lane], variance: variances[lane] },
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
        let grid = (1..).map(|k| least * ROUGHNESS_RATIO.powi(k));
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
