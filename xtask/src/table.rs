//! Tables of results, as Markdown and as CSV.

use std::fmt;
use std::path::Path;

use anyhow::Result;

use crate::shell;

/// A header and rows of text. It prints as Markdown, in aligned columns.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    pub(crate) fn new(header: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut table = Self { rows: Vec::new() };
        table.row(header);
        table
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string()).collect());
        assert_eq!(
            self.rows.last().map(Vec::len),
            Some(self.rows[0].len()),
            "a row fits the header"
        );
    }

    /// The header and the last row, which in some tables sums up the rest.
    pub(crate) fn last_row(&self) -> Self {
        Self { rows: vec![self.rows[0].clone(), self.rows[self.rows.len() - 1].clone()] }
    }

    pub(crate) fn save_csv(&self, path: &Path) -> Result<()> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        self.rows.iter().try_for_each(|row| writer.write_record(row))?;
        shell::write(path, writer.into_inner()?)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| self.rows.iter().map(|row| row[column].chars().count()).max();
        let widths: Vec<usize> = (0..self.rows[0].len()).filter_map(width).collect();
        let rule: Vec<String> = widths.iter().map(|&width| "-".repeat(width.max(1))).collect();
        for row in [&self.rows[0], &rule].into_iter().chain(&self.rows[1..]) {
            row.iter().zip(&widths).try_for_each(|(cell, &width)| write!(f, "| {cell:width$} "))?;
            writeln!(f, "|")?;
        }
        Ok(())
    }
}

/// A number to three significant digits, or a dash for NaN.
pub(crate) fn figure(value: f64) -> String {
    match value.abs() {
        size if size.is_nan() => "–".to_owned(),
        0.0 => "0".to_owned(),
        size if (1e-3..1e5).contains(&size) => {
            format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize)
        }
        _ => format!("{value:.2e}"),
    }
}

/// The value that a `share` of `values` lies below, by linear interpolation.
pub(crate) fn quantile(values: &[f64], share: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let place = share * (sorted.len() as f64 - 1.0);
    match (sorted.get(place.floor() as usize), sorted.get(place.ceil() as usize)) {
        (Some(&below), Some(&above)) if below != above => below + place.fract() * (above - below),
        (below, _) => below.copied().unwrap_or(f64::NAN),
    }
}

/// The geometric mean of the values that are not NaN.
pub(crate) fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    let logarithms: Vec<f64> = values.filter(|value| !value.is_nan()).map(f64::ln).collect();
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_three_digits() {
        assert_eq!(
            [0.012345, -1234.5, 2.0, 4.0649e13].map(figure),
            ["0.0123", "-1234", "2.00", "4.06e13"]
        );
    }

    #[test]
    fn quantiles_interpolate() {
        assert_eq!(
            [0.0, 0.5, 1.0].map(|share| quantile(&[4.0, 1.0, 2.0, 3.0], share)),
            [1.0, 2.5, 4.0]
        );
    }
}
