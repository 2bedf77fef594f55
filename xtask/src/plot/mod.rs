//! SVG figures: a grid of charts over one legend.

mod axis;

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

pub(crate) use self::axis::Axis;
use crate::shell;
use crate::table::quantile;

/// Okabe and Ito's colours, which people with colour blindness can tell apart, then two more.
const COLOURS: [RGBColor; 9] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(30, 30, 30),
    RGBColor(150, 150, 150),
    RGBColor(120, 60, 20),
];
const FONT: &str = "sans-serif";
const LEGEND_ROW: u32 = 22;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Mark {
    Line,
    Dots,
}

/// Series with one name share a colour and a legend entry. One with no name is grey.
#[derive(Debug, Clone)]
struct Series {
    name: String,
    mark: Mark,
    places: Vec<(f64, f64)>,
}

#[derive(Debug, Clone)]
pub(crate) struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Chart {
    pub(crate) fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self { title: title.to_owned(), x, y, series: Vec::new() }
    }

    /// Joins the points. Here and in the other marks, those that the axes cannot show are left out.
    pub(crate) fn line(&mut self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        self.add(name, Mark::Line, points);
    }

    pub(crate) fn dots(&mut self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        self.add(name, Mark::Dots, points);
    }

    /// An upright box at `x`: the quartiles and median, with whiskers to the 5th and 95th percentile.
    pub(crate) fn box_plot(&mut self, name: &str, x: f64, values: &[f64]) {
        let [least, lower, median, upper, most] =
            [0.05, 0.25, 0.5, 0.75, 0.95].map(|p| quantile(values, p));
        let (left, right) = (x - 0.3, x + 0.3);
        self.line(
            name,
            [(left, lower), (right, lower), (right, upper), (left, upper), (left, lower)],
        );
        self.line(name, [(left, median), (right, median)]);
        self.line(name, [(x, least), (x, lower)]);
        self.line(name, [(x, upper), (x, most)]);
    }

    fn add(&mut self, name: &str, mark: Mark, points: impl IntoIterator<Item = (f64, f64)>) {
        let places = points.into_iter().map(|(x, y)| (self.x.place(x), self.y.place(y)));
        let places = places.filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        self.series.push(Series { name: name.to_owned(), mark, places });
    }

    fn draw(&self, area: &Area<'_>, names: &[&str]) -> Result<()> {
        let places = || self.series.iter().flat_map(|series| &series.places);
        let (x, y) =
            (self.x.covering(places().map(|p| p.0)), self.y.covering(places().map(|p| p.1)));
        let mut chart = ChartBuilder::on(area)
            .caption(&self.title, (FONT, 17))
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(y.label_width())
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .bold_line_style(RGBColor(228, 228, 228))
            .light_line_style(TRANSPARENT)
            .label_style((FONT, 14))
            .axis_desc_style((FONT, 15))
            .x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .draw()?;
        for Series { name, mark, places } in &self.series {
            let colour = names
                .iter()
                .position(|known| known == name)
                .map_or(RGBColor(110, 110, 110), colour);
            match mark {
                Mark::Line => {
                    let width = if name.is_empty() { 1 } else { 2 };
                    chart.draw_series([PathElement::new(
                        places.clone(),
                        colour.stroke_width(width),
                    )])?
                }
                Mark::Dots => chart
                    .draw_series(places.iter().map(|&at| Circle::new(at, 4, colour.filled())))?,
            };
        }
        Ok(())
    }
}

/// Saves `charts`, `columns` to a row, each `size` pixels wide and high.
pub(crate) fn save(path: &Path, charts: &[Chart], columns: usize, size: (u32, u32)) -> Result<()> {
    let mut names: Vec<&str> = Vec::new();
    for series in charts.iter().flat_map(|chart| &chart.series) {
        if !series.name.is_empty() && !names.contains(&series.name.as_str()) {
            names.push(&series.name);
        }
    }
    let rows = charts.len().div_ceil(columns);
    let (width, height) = (size.0 * columns as u32, size.1 * rows as u32);
    let legend = lay_out_legend(&names, width);
    let legend_height = legend.last().map_or(0, |&(_, y)| y as u32 + LEGEND_ROW);

    let mut svg = String::new();
    {
        let whole =
            SVGBackend::with_string(&mut svg, (width, height + legend_height)).into_drawing_area();
        whole.fill(&WHITE)?;
        let (grid, footer) = whole.split_vertically(height);
        for (chart, area) in charts.iter().zip(grid.split_evenly((rows, columns))) {
            chart.draw(&area, &names)?;
        }
        for (place, (name, (x, y))) in names.iter().zip(legend).enumerate() {
            footer.draw(&Rectangle::new([(x, y + 1), (x + 14, y + 11)], colour(place).filled()))?;
            footer.draw(&Text::new(*name, (x + 20, y + 1), (FONT, 15)))?;
        }
        whole.present()?;
    }
    shell::write(path, svg)
}

fn colour(place: usize) -> RGBColor {
    COLOURS[place % COLOURS.len()]
}

/// The corner of each legend entry, in rows that fit `width`.
fn lay_out_legend(names: &[&str], width: u32) -> Vec<(i32, i32)> {
    const MARGIN: u32 = 40;
    let (mut x, mut y) = (MARGIN, 0);
    let corner = |name: &&str| {
        let length = 40 + 7 * name.chars().count() as u32;
        if x > MARGIN && x + length > width {
            (x, y) = (MARGIN, y + LEGEND_ROW);
        }
        x += length;
        ((x - length) as i32, y as i32)
    };
    names.iter().map(corner).collect()
}
