//! The plots of a fit: the data beside the model, the residuals, and the parameters.

use fd_core::critical_value;
use fd_dfo::Fit;

use super::chart::Chart;
use super::markup::{MOST_PLOTS, Text, figure, section};
use super::scale::Scale;
use super::series::Series;
use crate::Subject;
use crate::names::shortened;
use crate::number::rounded;
use crate::show::interval::with_ends;

/// The most dots in one plot. More only make the page heavy.
const MOST_DOTS: usize = 2_000;

struct Plots<'a> {
    subject: &'a Subject,
    fit: &'a Fit,
    /// How many standard deviations of a run stand in for a band, in an answer that has none.
    reach: f64,
}

pub(super) fn sections(subject: &Subject, fit: &Fit) -> String {
    let plots = Plots { subject, fit, reach: critical_value(subject.level, f64::INFINITY) };
    let note = format!(
        "Dots are the data, and the line is the fitted mean. The band holds {}% of {}. A residual \
         is a datum less its fitted mean.",
        rounded(100.0 * subject.level, 10),
        if fit.band_low.is_empty() {
            "single runs"
        } else {
            "new observations, with the parameters' error"
        }
    );
    let data = match Series::of(&subject.names.outputs) {
        Some(all) => {
            let pairs = all.iter().map(|series| plots.curve(series) + &plots.residuals(series));
            section("The data and the fit", &note, pairs)
        }
        None => {
            let each = (0..fit.fitted.len()).map(|output| plots.moment(output));
            section("The data and the fit", &note, each)
                + &section("Residuals", "", [plots.named_residuals()].into_iter())
        }
    };
    let parameters = (0..fit.x.len()).filter(|&index| fit.low[index] != fit.high[index]);
    let parameters: Vec<_> = parameters.collect();
    let each = fit.derived.iter().map(|it| interval(&it.name, [it.value, it.low, it.high], None));
    let derived = if fit.derived.is_empty() {
        String::new()
    } else {
        section("Derived quantities", "", each)
    };
    data + &section(
        "Parameters",
        "Each with its interval, and a dot at its start. An interval that runs off the plot \
             has no end.",
        parameters.iter().map(|&index| plots.parameter(index)),
    ) + &derived
        + &plots.correlations(&parameters)
}

impl Plots<'_> {
    fn datum(&self, output: usize) -> f64 {
        self.fit.fitted[output] + self.fit.residuals[output]
    }

    /// How far the band's ends lie above the fitted mean.
    fn band(&self, output: usize) -> [f64; 2] {
        let Fit { band_low, band_high, fitted, spread, .. } = self.fit;
        match band_low.get(output).zip(band_high.get(output)) {
            Some((low, high)) => [low, high].map(|end| end - fitted[output]),
            None => [-self.reach, self.reach].map(|side| side * spread[output]),
        }
    }

    fn curve(&self, series: &Series) -> String {
        self.scatter(series, (&series.name, &series.name), |output| self.fit.fitted[output])
    }

    fn residuals(&self, series: &Series) -> String {
        self.scatter(series, (&format!("Residuals of {}", series.name), "residual"), |_| 0.0)
    }

    /// The residuals and the band, about a `centre` for each output.
    fn scatter(
        &self,
        series: &Series,
        (caption, title): (&str, &str),
        centre: impl Fn(usize) -> f64,
    ) -> String {
        let stride = series.places.len().div_ceil(MOST_DOTS);
        let places = || series.places.iter().step_by(stride);
        let edge = |side: usize| {
            let centre = &centre;
            places().map(move |&(at, output)| (at, centre(output) + self.band(output)[side]))
        };
        let line = || places().map(|&(at, output)| (at, centre(output)));
        let dot = |output: usize| centre(output) + self.fit.residuals[output];

        let edges = edge(1).chain(edge(0)).chain(line()).map(|point| point.1);
        let up = Scale::linear(edges.chain(places().map(|&(_, output)| dot(output))));
        let across = Scale::linear(places().map(|place| place.0));
        let mut chart = Chart::new((across, &series.axis), (up, title));
        chart.trace("band", edge(1).chain(edge(0).rev()));
        chart.trace("line", line());
        for &(at, output) in places().filter(|place| dot(place.1).is_finite()) {
            chart.dot("sample", (at, dot(output)), &self.hint(output));
        }
        let caption = match stride {
            1 => caption.to_owned(),
            _ => format!("{caption}: one datum in {stride}"),
        };
        figure(&caption, &chart.into_svg(&format!("{caption}, by {}", series.axis)))
    }

    fn hint(&self, output: usize) -> String {
        let (name, fitted) = (&self.subject.names.outputs[output], self.fit.fitted[output]);
        // The sum that gives a datum of 0 may leave a rounding error.
        let datum =
            Some(self.datum(output)).filter(|it| it.is_nan() || it.abs() > 1e-12 * fitted.abs());
        match datum.unwrap_or(0.0) {
            datum if datum.is_nan() => format!("{name}: no datum, fitted {}", rounded(fitted, 4)),
            datum => format!("{name}: {}, fitted {}", rounded(datum, 6), rounded(fitted, 4)),
        }
    }

    /// One datum on a scale of its own, since named data have no unit in common.
    fn moment(&self, output: usize) -> String {
        let (fitted, datum) = (self.fit.fitted[output], self.datum(output));
        let [low, high] = self.band(output).map(|offset| fitted + offset);
        let mut chart = strip([low, high, fitted, datum]);
        chart.trace("band", [(low, -0.3), (high, -0.3), (high, 0.3), (low, 0.3)]);
        chart.trace("line", [(fitted, -0.4), (fitted, 0.4)]);
        let hint = self.hint(output);
        if datum.is_finite() {
            chart.dot("sample", (datum, 0.0), &hint);
        }
        figure(&hint, &chart.into_svg(&hint))
    }

    fn named_residuals(&self) -> String {
        let Fit { residuals, spread, .. } = self.fit;
        let is_noisy = spread.iter().all(|&spread| spread > 0.0);
        let scaled =
            |(residual, spread): (&f64, &f64)| residual / if is_noisy { *spread } else { 1.0 };
        let values: Vec<_> = residuals.iter().zip(spread).map(scaled).collect();
        let unit = if is_noisy { "standard deviations of one run" } else { "residual" };
        let across = Scale::linear(values.iter().flat_map(|value| [*value, -value]));
        let mut chart = Chart::of_rows((across, unit), &self.subject.names.outputs);
        for (row, value) in (0..).map(|row| -f64::from(row)).zip(values) {
            let (top, bottom) = (row + 0.35, row - 0.35);
            chart.trace("bar", [(0.0, bottom), (value, bottom), (value, top), (0.0, top)]);
        }
        figure("", &chart.into_svg("The residual of each datum"))
    }

    fn parameter(&self, index: usize) -> String {
        let (Fit { x, low, high, .. }, Subject { names, point, .. }) = (self.fit, self.subject);
        interval(&names.parameters[index], [x[index], low[index], high[index]], Some(point[index]))
    }

    /// The lower triangle, shaded by size.
    fn correlations(&self, parameters: &[usize]) -> String {
        let shown = &parameters[..parameters.len().min(MOST_PLOTS)];
        let [columns @ .., _] = shown else { return String::new() };
        if columns.is_empty() {
            return String::new();
        }
        let title = |&index: &usize| {
            format!("<th>{}</th>", Text(&shortened(&self.subject.names.parameters[index], 24)))
        };
        let cell = |row: usize, column: usize| {
            let scale = self.fit.std_error[row] * self.fit.std_error[column];
            match self.fit.covariance[row][column] / scale {
                value if value.is_finite() && scale.is_finite() => {
                    let shade = 50.0 * value * value;
                    let colour = format!("color-mix(in srgb, var(--fit) {shade:.0}%, transparent)");
                    format!(r#"<td style="background: {colour}">{value:.2}</td>"#)
                }
                _ => "<td>?</td>".to_owned(),
            }
        };
        let row = |(before, index): (usize, &usize)| {
            let cells: String = shown[..before].iter().map(|&other| cell(*index, other)).collect();
            format!("<tr>{}{cells}</tr>\n", title(index))
        };
        let part = if shown.len() < parameters.len() {
            format!(" These are the first {} of {}.", shown.len(), parameters.len())
        } else {
            String::new()
        };
        format!(
            "<h2>Correlations</h2>\n<p class=\"note\">Of the parameters' errors. Near 1 or −1, the \
             data fix a combination of the two far better than either.{part}</p>\n\
             <div class=\"answer\"><table class=\"matrix\">\n<tr><th></th>{}</tr>\n{}</table></div>\n",
            columns.iter().map(title).collect::<String>(),
            shown.iter().enumerate().skip(1).map(row).collect::<String>(),
        )
    }
}

fn interval(name: &str, [value, low, high]: [f64; 3], start: Option<f64>) -> String {
    let text = with_ends(value, low, high);
    let mut chart = strip([low, high, value, start.unwrap_or(value)]);
    if let Some(start) = start {
        chart.dot("sample", (start, 0.0), &format!("start: {}", rounded(start, 6)));
    }
    chart.trace("result", [low, high].map(|end| (end.clamp(-1e300, 1e300), 0.0)));
    chart.dot("result", (value, 0.0), &text);
    let caption = format!("{name}: {text}");
    figure(&caption, &chart.into_svg(&caption))
}

/// A plot of one row, which shows these values.
fn strip(values: [f64; 4]) -> Chart {
    Chart::of_rows((Scale::linear(values), ""), &[String::new()])
}
