//! The regression of all readings on the step, averaged over hypotheses by their evidence.

use fd_regress::{LANES, Lanes, PriorFit};

use super::line::Line;
use super::prior::{COLUMNS, Family, POWERS, Series, lanes, remainder};
use super::probe::Contrast;
use super::readings::{Noisy, Readings};
use super::tuning::*;

/// The prior standard deviation of the output at the centre, in spans: wide enough to say nothing.
const ANY_LEVEL: f64 = 1e3;

/// One guess at the kind of response. Amplitude and roughness are in spans.
#[derive(Debug, Clone, Copy)]
struct Hypothesis {
    family: Family,
    reach: f64,
    amplitude: f64,
    /// An error at each point that replications do not show, as from rounded outputs.
    roughness: f64,
}

/// The regression of one set of readings, in units of their span. It keeps its buffers.
#[derive(Debug, Default)]
pub(super) struct Regression {
    observed: Vec<f64>,
    noise: Vec<f64>,
    level_sd: f64,
    design: Vec<Lanes>,
    remainders: Vec<Lanes>,
    variances: Vec<Lanes>,
    pub(super) fit: PriorFit,
}

impl Regression {
    fn observe(&mut self, line: &Line, readings: &Readings) {
        self.observed.clear();
        self.noise.clear();
        for reading in &readings.all {
            for contrast in &reading.contrasts[..reading.probe.points()] {
                let scaled = *contrast * readings.span.recip();
                self.observed.push(scaled.mean);
                self.noise.push(scaled.variance);
            }
        }
        let noisiest = self.noise.iter().fold(1.0, |most, noise| noise.max(most));
        self.level_sd = if line.is_anchored() { 1e-20 } else { ANY_LEVEL * noisiest.sqrt() };
    }

    /// Builds the design, and returns how far each series of amplitude 1 moves over the steps.
    fn lay_out(&mut self, series: &Series, readings: &Readings) -> Lanes {
        let rows = self.observed.len();
        self.design.resize(rows * COLUMNS, [0.0; LANES]);
        self.remainders.clear();
        let mut widest = [0.0_f64; LANES];
        for reading in &readings.all {
            let mut squares = [0.0; LANES];
            series.contrasts(reading.probe, |_, terms| {
                let row = self.remainders.len();
                for (column, term) in terms[..COLUMNS].iter().enumerate() {
                    self.design[column * rows + row] = *term;
                }
                self.remainders.push(remainder(terms));
                for term in &terms[1..POWERS] {
                    squares = lanes(|lane| squares[lane] + term[lane] * term[lane]);
                }
            });
            let points = reading.probe.points() as f64;
            widest = lanes(|lane| widest[lane].max(squares[lane] / points));
        }
        widest.map(f64::sqrt)
    }

    fn solve(&mut self, amplitudes: Lanes, roughness: Lanes) {
        self.variances.clear();
        self.variances.extend(self.noise.iter().zip(&self.remainders).map(|(noise, remainder)| {
            lanes(|lane| {
                noise + roughness[lane].powi(2) + amplitudes[lane].powi(2) * remainder[lane]
            })
        }));
        let mut prior = [amplitudes; COLUMNS];
        prior[0] = [self.level_sd; LANES];
        self.fit.fit(&self.design, &self.observed, &self.variances, &prior);
    }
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

/// A hypothesis with its verdict.
struct Judged {
    hypothesis: Hypothesis,
    derivative: Noisy,
    /// A logarithm until all are known.
    weight: f64,
}

impl Posterior {
    /// `None` if no step has a reading.
    pub(super) fn of(
        line: &Line,
        readings: &Readings,
        regression: &mut Regression,
    ) -> Option<Self> {
        let reaches = reaches(line, readings)?;
        let roughnesses = roughnesses(readings);
        regression.observe(line, readings);
        let families = if readings.exact { &Family::ALL[..2] } else { &Family::ALL[..] };
        let noise = readings.noise.at(readings.stepped()[0].probe, Contrast::Slope).variance.sqrt();
        let faintest = NOISE_AMPLITUDE * noise / readings.span;
        let mut judged = Vec::with_capacity(families.len() * reaches.len() * LANES * 4);
        for &family in families {
            if family.log_prior() < -20.0 {
                continue;
            }
            for &reaches in &reaches {
                let series = Series::new([family; LANES], reaches, line.order);
                let widest = regression.lay_out(&series, readings);
                let beliefs =
                    reaches.map(|reach| family.log_prior() + reach_log_prior(line, reach));
                for size in (0..AMPLITUDES).map(|k| AMPLITUDE_RATIO.powi(k)) {
                    let amplitudes =
                        widest.map(|widest| size * (LEAST_AMPLITUDE / widest).max(faintest));
                    for &roughness in &roughnesses {
                        regression.solve(amplitudes, [roughness; LANES]);
                        let evidence = regression.fit.log_evidence();
                        let (means, variances) =
                            regression.fit.predict(&mut series.derivative(line.order));
                        judged.extend((0..LANES).map(|lane| Judged {
                            hypothesis: Hypothesis {
                                family,
                                reach: reaches[lane],
                                amplitude: amplitudes[lane],
                                roughness,
                            },
                            derivative: Noisy { mean: means[lane], variance: variances[lane] },
                            weight: evidence[lane] + beliefs[lane],
                        }));
                    }
                }
            }
        }
        judged
            .retain(|one| (one.weight + one.derivative.mean + one.derivative.variance).is_finite());
        let best = judged.iter().map(|one| one.weight).reduce(f64::max)?;
        judged.retain(|one| one.weight - best > -14.0);
        judged.iter_mut().for_each(|one| one.weight = (one.weight - best).exp());
        let mean = average(&judged, VALUE_PRECISION, |one| one.mean);
        let variance =
            average(&judged, ERROR_PRECISION, |one| one.variance + (one.mean - mean).powi(2));
        Some(Self { derivative: Noisy { mean, variance } * readings.span, panel: drawn(&judged) })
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

/// A geometric grid of reaches around the steps that have readings.
fn reaches(line: &Line, readings: &Readings) -> Option<Vec<Lanes>> {
    let (first, last) = (readings.stepped().first()?, readings.stepped().last()?);
    let longest = LONGEST_REACH * last.probe.step();
    let shortest =
        first.probe.step().max((last.probe.step() / SHORTEST_REACH).min(line.size() / 2.0));
    let count = (longest / shortest).ln() / REACH_RATIO.ln();
    let blocks = ((count / LANES as f64).ceil() as usize).clamp(1, 3);
    let ratio = (longest / shortest).powf(((blocks * LANES - 1) as f64).recip());
    Some(
        (0..blocks)
            .map(|block| lanes(|lane| shortest * ratio.powi((block * LANES + lane) as i32)))
            .collect(),
    )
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

fn reach_log_prior(line: &Line, reach: f64) -> f64 {
    let relative = (reach / line.size()).ln();
    REACH_BELIEF * relative - LONG_REACH_DOUBT * (relative - LONG_REACH.ln()).max(0.0)
}

/// The mean of `value`, with each hypothesis weighted by its probability and a power of its
/// precision.
fn average(judged: &[Judged], power: f64, value: impl Fn(Noisy) -> f64) -> f64 {
    let (mut sum, mut total) = (0.0, 0.0);
    for one in judged {
        let weight = one.weight * one.derivative.variance.powf(-power);
        sum += weight * value(one.derivative);
        total += weight;
    }
    sum / total
}

/// The hypotheses at evenly spaced quantiles of the weights.
fn drawn(judged: &[Judged]) -> [Hypothesis; LANES] {
    let mut sorted: Vec<&Judged> = judged.iter().filter(|one| one.weight > 1e-3).collect();
    sorted.sort_unstable_by(|a, b| a.derivative.variance.total_cmp(&b.derivative.variance));
    let total: f64 = sorted.iter().map(|one| one.weight).sum();
    let (mut place, mut passed) = (0, sorted[0].weight);
    std::array::from_fn(|lane| {
        while passed < total * (lane as f64 + PANEL_OFFSET) / LANES as f64
            && place + 1 < sorted.len()
        {
            place += 1;
            passed += sorted[place].weight;
        }
        sorted[place].hypothesis
    })
}
