//! Reads a covariance matrix, and puts it in the order of the data.

use fd_run::listed;

use super::frame::Frame;
use crate::table::cell::{Cell, Decimal};
use crate::table::layout::folded;

/// The matrix of the data with these `labels`. It may have a header and a label before each row, which
/// decide the order wherever they are the data's.
pub(crate) fn read_matrix(
    bytes: &[u8],
    labels: &[String],
    decimal: Option<Decimal>,
) -> Result<Vec<Vec<f64>>, String> {
    let as_written: Vec<usize> = (0..labels.len()).collect();
    let (frame, [of_rows, header]) =
        crate::table::decoded(bytes, |text| Frame::square(text, labels.len()))?;
    let columns = super::numbers(&frame, &as_written, decimal)?;
    // R numbers the rows of a matrix that has a header alone.
    let is_counted = !header.is_empty() && of_rows.iter().all(|it| Cell::of(it).is_number());
    let (by_row, by_column) = match (order(&of_rows, labels)?, order(&header, labels)?) {
        (Some(by_row), Some(by_column)) => (by_row, by_column),
        (None, Some(both)) => (both.clone(), both),
        (Some(both), None) if !is_counted => (both.clone(), both),
        _ => (as_written.clone(), order(&header, &of_rows).ok().flatten().unwrap_or(as_written)),
    };
    Ok(by_row.iter().map(|&row| by_column.iter().map(|&it| columns[it][row]).collect()).collect())
}

/// The place among its `own` labels of each that is `wanted`. `None` for labels of another kind.
fn order(own: &[String], wanted: &[String]) -> Result<Option<Vec<usize>>, String> {
    let key = |text: &String| {
        crate::number::parse(text).map_or_else(|| folded(text), fd_run::number::exact)
    };
    let places: std::collections::HashMap<_, _> = own.iter().map(key).zip(0..).collect();
    let found: std::collections::HashSet<_> =
        wanted.iter().filter_map(|it| places.get(&key(it))).collect();
    if own.len() != wanted.len() || places.len() < own.len() || found.is_empty() {
        Ok(None)
    } else if found.len() == own.len() {
        Ok(Some(wanted.iter().map(|it| places[&key(it)]).collect()))
    } else if own.iter().all(|it| Cell::of(it).is_number()) {
        Ok(None)
    } else {
        Err(format!(
            "its labels are {}, and the data's are {}: make them the same",
            listed(own),
            listed(wanted)
        ))
    }
}
