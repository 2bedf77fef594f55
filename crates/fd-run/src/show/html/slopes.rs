//! The plots of derivatives: their ranking, and the evidence for each.

use fd_core::critical_value;
use fd_estimators::{FittedSlope, SampledSlope};

use super::chart::Chart;
use super::markup::{MOST_PLOTS, figure, folded, section};
use super::scale::Scale;
use crate::findings::{Slope, Subject};
use crate::number::{counted, rounded};
use crate::show::Figure::Measured;
use crate::show::summary::measured;

/// A plot shows steps up to this many times the one that most evaluations went to. Wider ones only
/// served to find the scale, and would squeeze the rest into a corner.
const WIDEST_STEP: f64 = 4.0;

/// A sample with more than this many times the least error is drawn faintly, and may run off the
/// plot. With a larger factor its error bar flattens all else.
const VAGUE: f64 = 8.0;

/// One output's derivatives, the largest first.
struct Ranking<'a> {
    /// Each with the factor that makes it comparable with the others.
    entries: Vec<(&'a Slope, f64)>,
    is_by_elasticity: bool,
}

pub(super) fn sections(subject: &Subject, slopes: &[Slope]) -> String {
    let by_output = slopes.chunk_by(|a, b| a.output == b.output);
    let rankings: Vec<_> = by_output
        .map(|slopes| Ranking::of(subject, slopes))
        .filter(|ranking| !ranking.entries.is_empty())
        .collect();
    let ranked = rankings.iter().flat_map(|ranking| &ranking.entries).map(|&(slope, _)| slope);
    let sampled: Vec<_> = ranked.filter(|slope| !slope.estimate.work.samples.is_empty()).collect();
    let ranking_note = if rankings.iter().any(|ranking| ranking.is_by_elasticity) {
        "Largest first, with intervals. An elasticity is the percentage by which the output \
         changes when the parameter grows by one percent."
    } else {
        "Largest first, with intervals. Their sizes depend on each parameter's unit."
    };
    let (note, fits) = (evidence_note(&sampled), sampled.iter().map(|it| evidence(subject, it)));
    section("Sensitivities", ranking_note, rankings.iter().map(|ranking| ranking.plot(subject)))
        + &folded("Slope against step", &note, fits)
}

/// It speaks only of the marks that are drawn.
fn evidence_note(slopes: &[&Slope]) -> String {
    let any = |has: fn(&Slope) -> bool| slopes.iter().take(MOST_PLOTS).any(|slope| has(slope));
    let has_fit = |slope: &Slope| {
        let work = &slope.estimate.work;
        within_view(&work.samples, &work.fit).1.len() > 1
    };
    let sentences = [
        Some(
            "Dots are the mean difference quotients at each step: noisy when it is small, and \
             biased when it is large. The orange mark at step 0 is the estimate.",
        ),
        any(has_fit).then_some("The blue curve is the fit, with its interval."),
        any(|slope| slope.exact.is_some()).then_some("The dashed line is the exact answer."),
    ];
    sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

impl<'a> Ranking<'a> {
    fn of(subject: &Subject, slopes: &'a [Slope]) -> Self {
        // A fixed parameter stands as an exact 0, and has no place here.
        let is_measured = |slope: &&Slope| {
            slope.estimate.value.is_finite()
                && slope.estimate.work != fd_estimators::Work::default()
        };
        let measured = || slopes.iter().filter(is_measured);
        let elastic: Option<Vec<_>> = measured()
            .map(|slope| Some((slope, slope.elasticity_factor(&subject.point)?)))
            .collect();
        let is_by_elasticity = elastic.is_some();
        let mut entries = elastic.unwrap_or_else(|| measured().map(|slope| (slope, 1.0)).collect());
        let size = |&(slope, factor): &(&Slope, f64)| (factor * slope.estimate.value).abs();
        entries.sort_by(|a, b| size(b).total_cmp(&size(a)));
        Self { entries, is_by_elasticity }
    }

    fn plot(&self, subject: &Subject) -> String {
        let shown = &self.entries[..self.entries.len().min(MOST_PLOTS)];
        let spans = shown.iter().map(|&(slope, factor)| {
            [slope.estimate.value, slope.estimate.low, slope.estimate.high].map(|x| factor * x)
        });
        let across = Scale::linear(spans.clone().flatten().chain([0.0]));
        let names: Vec<_> =
            shown.iter().map(|(slope, _)| slope.parameter_names(&subject.names)).collect();
        let measure = if self.is_by_elasticity { "elasticity" } else { "derivative" };
        let mut chart = Chart::of_rows((across, measure), &names);
        for (row, [value, low, high]) in (0..).zip(spans) {
            let y = -f64::from(row);
            chart.trace(
                "bar",
                [(0.0, y - 0.35), (value, y - 0.35), (value, y + 0.35), (0.0, y + 0.35)],
            );
            chart.trace("sample", [(low, y), (high, y)]);
            chart.dot("sample", (value, y), &Measured(value, (high - low).abs() / 2.0).to_string());
        }
        let output = &subject.names.outputs[shown[0].0.output];
        let caption = match self.entries.len() {
            ..=MOST_PLOTS => output.clone(),
            count => format!("{output}: the largest {MOST_PLOTS} of {count}"),
        };
        figure(&caption, &chart.into_svg(&format!("The {measure} of {output} in each parameter")))
    }
}

fn evidence(subject: &Subject, slope: &Slope) -> String {
    let (estimate, reach) = (&slope.estimate, critical_value(subject.level, f64::INFINITY));
    let (samples, fit) = within_view(&estimate.work.samples, &estimate.work.fit);
    let band = |side: f64| {
        fit.iter().map(move |point| (point.step, point.slope + side * reach * point.std_error))
    };
    let interval =
        |sample: &SampledSlope| [-reach, reach].map(|side| sample.slope + side * sample.std_error);

    let least_error = samples.iter().map(|sample| sample.std_error).fold(f64::INFINITY, f64::min);
    let is_precise =
        |sample: &SampledSlope| sample.std_error <= VAGUE * least_error.max(estimate.std_error);
    let precise = samples.iter().filter(|sample| is_precise(sample));
    let heights = precise
        .flat_map(|sample| interval(sample))
        .chain([estimate.low, estimate.high, estimate.value])
        .chain(slope.exact);
    let across = Scale::linear(samples.iter().map(|sample| sample.step).chain([0.0]));
    let mut chart = Chart::new((across, "step"), (Scale::linear(heights), "difference quotient"));

    chart.trace("band", band(1.0).chain(band(-1.0).rev()));
    chart.trace("line", band(0.0));
    slope.exact.into_iter().for_each(|exact| chart.level("exact", exact));
    for sample in samples {
        let value = Measured(sample.slope, reach * sample.std_error);
        let hint = format!(
            "{value} at step {}, from {}",
            rounded(sample.step, 3),
            counted(sample.pairs, "pair")
        );
        let class = if is_precise(sample) { "sample" } else { "sample vague" };
        chart.trace(class, interval(sample).map(|y| (sample.step, y)));
        chart.dot(class, (sample.step, sample.slope), &hint);
    }
    let value = measured(estimate).to_string();
    chart.trace("result", [(0.0, estimate.low), (0.0, estimate.high)]);
    chart.dot("result", (0.0, estimate.value), &value);
    let names = &subject.names;
    let caption =
        format!("{} in {}: {value}", names.outputs[slope.output], slope.parameter_names(names));
    figure(&caption, &chart.into_svg(&format!("Slope against step for {caption}")))
}

/// The samples at the steps that matter, and the fit as far as they reach.
fn within_view<'a>(
    samples: &'a [SampledSlope],
    fit: &'a [FittedSlope],
) -> (Vec<&'a SampledSlope>, &'a [FittedSlope]) {
    let most = samples.iter().map(|sample| sample.pairs).max().unwrap_or(0);
    let busy = samples.iter().filter(|sample| 2 * sample.pairs >= most).map(|sample| sample.step);
    let widest = WIDEST_STEP * busy.fold(0.0, f64::max);
    let count = fit.iter().take_while(|point| point.step <= widest).count();
    (
        samples.iter().filter(|sample| sample.step <= widest).collect(),
        &fit[..fit.len().min(count + 1)],
    )
}
