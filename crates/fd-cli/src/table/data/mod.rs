//! Reads the data of a fit. Their order matters, so a row without its number keeps its place.
//!
//! The [`frame`] finds the header and cuts the rows, and [`remarks`] sets aside those that are no
//! data. A table of [`scenarios`] is read with the same parts.

mod covariance;
mod frame;
mod remarks;
pub(crate) mod scenarios;
#[cfg(test)]
mod tests;

use fd_core::Warning;
use fd_run::listed;

pub(crate) use self::covariance::read_matrix;
use self::frame::{Frame, Row};
use super::cell::{Cell, Decimal};
use super::column::Column;
use super::rows::skipped_warning;

/// The columns that the user named.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Choice<'a> {
    pub(crate) columns: &'a [String],
    pub(crate) sigmas: &'a [String],
    pub(crate) decimal: Option<Decimal>,
}

#[derive(Debug)]
pub(crate) struct Sheet {
    pub(crate) columns: Vec<String>,
    /// One column after the other. A missing datum is NaN.
    pub(crate) values: Vec<f64>,
    /// Their standard deviations, if a column holds them.
    pub(crate) sigmas: Vec<f64>,
    /// The title of the column that labels the rows, and its cells. Both are empty without one.
    pub(crate) axis: String,
    pub(crate) labels: Vec<String>,
    /// Whether the labels are words that each name one row, and not times or places.
    pub(crate) has_named_rows: bool,
    /// The rows that were left out.
    pub(crate) skipped: Option<Warning>,
}

/// The error says what is wrong and where, and follows the file's name.
pub(crate) fn read(bytes: &[u8], choice: &Choice<'_>) -> Result<Sheet, String> {
    let names = [choice.columns, choice.sigmas].concat();
    let (mut frame, mut wanted) =
        super::decoded(bytes, |text| Frame::find(text, &names, choice.decimal))?;
    let sigmas = wanted.split_off(choice.columns.len());
    let data = if wanted.is_empty() { only_data(&frame, &sigmas)? } else { wanted };
    if ![0, data.len()].contains(&sigmas.len()) {
        return Err(format!(
            "the data have {} columns, and their errors {}: give --sigma-column once for each",
            data.len(),
            sigmas.len()
        ));
    }
    let used = [&data[..], &sigmas].concat();
    let label = label_column(&frame, &used);
    frame.check_quotes()?;
    let skipped = remarks::remove(&mut frame, &data, label);

    let mut numbers = numbers(&frame, &used, choice.decimal)?;
    let (errors, values) = (numbers.split_off(data.len()).concat(), numbers.concat());
    if values.iter().all(|value| value.is_nan()) {
        let titles = listed(data.iter().map(|&column| &frame.titles[column]));
        return Err(format!("there is no number under {titles}"));
    }
    let is_unusable = |&at: &usize| !(values[at].is_nan() || errors[at] > 0.0);
    if let Some(at) = (0..errors.len()).find(is_unusable) {
        let (row, column) = (&frame.rows[at % frame.rows.len()], sigmas[at / frame.rows.len()]);
        return Err(format!(
            "line {}, column {} ({}): `{}` is no standard deviation. Give each datum a positive one",
            row.line,
            column + 1,
            frame.titles[column],
            row.cell(column)
        ));
    }
    let labels = label.map_or_else(Vec::new, |column| labels(&frame, column, choice.decimal));
    let distinct: std::collections::HashSet<_> = labels.iter().collect();
    Ok(Sheet {
        columns: match choice.columns {
            [] => data.iter().map(|&column| frame.titles[column].clone()).collect(),
            named => named.to_vec(),
        },
        values,
        sigmas: errors,
        axis: label.map_or_else(String::new, |column| frame.titles[column].clone()),
        has_named_rows: distinct.len() == frame.rows.len()
            && labels.iter().all(|label| label.starts_with(char::is_alphabetic)),
        labels,
        skipped: skipped_warning(&skipped),
    })
}

/// The only column of numbers, or all those of the only row.
fn only_data(frame: &Frame, sigmas: &[usize]) -> Result<Vec<usize>, String> {
    let is_offered = |column: &usize| !sigmas.contains(column) && !frame.titles[*column].is_empty();
    let has_number = |row: &Row, column: usize| Cell::of(row.cell(column)).is_number();
    let offered = || (0..frame.titles.len()).filter(is_offered);
    let numeric: Vec<_> =
        offered().filter(|&it| frame.rows.iter().any(|row| has_number(row, it))).collect();
    let rows: Vec<_> =
        frame.rows.iter().filter(|row| numeric.iter().any(|&it| has_number(row, it))).collect();
    match (&numeric[..], &rows[..]) {
        ([], _) => Err("it holds no numbers".to_owned()),
        (&[column], _) => match offered().find_map(|other| hidden_data(frame, column, other)) {
            Some(fault) => Err(fault),
            None => Ok(numeric),
        },
        (_, [row]) => Ok(offered()
            .filter(|&it| {
                has_number(row, it)
                    || remarks::is_gap(row.cell(it))
                    || remarks::is_spoilt(row.cell(it))
            })
            .collect()),
        _ => Err(format!(
            "the data could be any of {}: choose with --column",
            listed(numeric.iter().map(|&column| &frame.titles[column]))
        )),
    }
}

/// What is wrong with the `other` column, if it was meant for the data and the only column of numbers
/// is their axis: one that rises, and stands first or counts in ones.
fn hidden_data(frame: &Frame, column: usize, other: usize) -> Option<String> {
    let place = |row: &Row| crate::number::parse(&row.cell(column).replace(',', "."));
    let rows: Vec<_> = frame.rows.iter().filter_map(|row| Some((row, place(row)?))).collect();
    let rises = |step: f64| step == 1.0 || other > column && step > 0.0;
    let is_axis = rows.len() > 1 && rows.windows(2).all(|pair| rises(pair[1].1 - pair[0].1));
    let cells = || rows.iter().map(|(row, _)| (row.line, row.cell(other)));
    let is_lost = cells().all(|(_, it)| remarks::is_gap(it) || remarks::is_spoilt(it));
    let (line, cell) = cells().find(|(_, it)| remarks::is_spoilt(it)).or(cells().next())?;
    let [title, axis] = [other, column].map(|it| &frame.titles[it]);
    (other != column && is_axis && is_lost).then(|| {
        format!(
            "line {line}, column {} ({title}): `{}` is not a number, which leaves only {axis} to \
             fit. Mend the cells, or give --column {axis} if those are the data",
            other + 1,
            fd_run::shortened(cell, 40)
        )
    })
}

/// The first column that is not `used`. The row numbers that pandas and R write have no title, and
/// serve only if no other column comes before the data.
fn label_column(frame: &Frame, used: &[usize]) -> Option<usize> {
    let is_titled = |column: &usize| !frame.titles[*column].is_empty();
    let is_filled = |column: &usize| frame.rows.iter().any(|row| !row.cell(*column).is_empty());
    let free = || (0..frame.titles.len()).filter(|column| !used.contains(column)).filter(is_filled);
    free().take_while(|column| *column < used[0]).find(is_titled).or_else(|| free().next())
}

fn numbers(
    frame: &Frame,
    wanted: &[usize],
    decimal: Option<Decimal>,
) -> Result<Vec<Vec<f64>>, String> {
    let column = |&index: &usize| Column::new(index, &frame.titles[index], decimal);
    let mut columns: Vec<_> = wanted.iter().map(column).collect();
    for row in &frame.rows {
        frame.check_shape(row)?;
        for column in &mut columns {
            let text = row.cell(column.index);
            let cell = if remarks::is_infinite(text) { Cell::Garbled } else { Cell::of(text) };
            column.push(cell, text, row.line)?;
        }
    }
    // The other columns may show the decimal mark too.
    let others = (0..frame.titles.len()).filter(|index| !wanted.contains(index));
    let shown = |index: usize| {
        let mut marks = frame.rows.iter().map(|row| (Cell::of(row.cell(index)), row.line));
        let (cell, line) = marks.find(|(cell, _)| matches!(cell, Cell::Marked(..)))?;
        let mut column = Column::new(index, "", None);
        column.push(cell, "", line).ok().map(|()| column)
    };
    columns.extend(others.filter_map(shown).filter(|_| decimal.is_none()));
    let mut numbers = Column::settle(columns, frame.separator)?;
    numbers.truncate(wanted.len());
    Ok(numbers)
}

/// Numbers are spelled in one way, so that it does not matter how the table was saved.
fn labels(frame: &Frame, column: usize, decimal: Option<Decimal>) -> Vec<String> {
    match numbers(frame, &[column], decimal) {
        Ok(places) if places[0].iter().all(|place| place.is_finite()) => {
            places[0].iter().map(|&place| fd_run::number::exact(place)).collect()
        }
        _ => frame.rows.iter().map(|row| row.cell(column).to_owned()).collect(),
    }
}
