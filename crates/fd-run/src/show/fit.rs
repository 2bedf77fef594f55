//! A fit's table and sentences.

use fd_core::Moments;
use fd_dfo::Fit;

use super::column::Figure;
use super::grid::Grid;
use super::interval::{ends, even};
use crate::Subject;
use crate::number::{grouped, rounded};

/// The most missing data that a table lists.
const MOST_FORECASTS: usize = 12;

/// `Fit to 14 data`.
pub(super) fn title(fit: &Fit) -> String {
    match fit.residuals.iter().filter(|residual| !residual.is_nan()).count() {
        1 => "Fit to 1 datum".to_owned(),
        count => format!("Fit to {} data", grouped(count as u64)),
    }
}

/// The ends of the intervals get columns of their own if any is lopsided.
pub(super) fn grid(subject: &Subject, fit: &Fit) -> Grid {
    let intervals =
        || (0..fit.x.len()).map(|index| (fit.x[index], fit.low[index], fit.high[index]));
    let grid = Grid::default()
        .words("parameter", subject.names.parameters.iter().cloned())
        .figures("start", subject.point.iter().copied().map(Figure::Exact));
    let evens: Option<Vec<_>> = intervals().map(|(x, low, high)| even(x, low, high)).collect();
    let part = |place: usize| intervals().map(move |(x, low, high)| ends(x, low, high)[place]);
    let grid = match evens {
        Some(figures) => grid.figures("fitted", figures),
        None => grid.figures("fitted", part(0)).figures("from", part(1)).figures("to", part(2)),
    };
    let share = |(share, std_error): (&f64, &f64)| match share.is_finite() && std_error.is_normal()
    {
        true => format!("{:3.0}%", 100.0 * share),
        false => String::new(),
    };
    grid.words(
        "variance from simulation",
        fit.simulation_share.iter().zip(&fit.std_error).map(share),
    )
}

/// The derived quantities, and the forecasts for missing data.
pub(super) fn more_grids(subject: &Subject, fit: &Fit) -> Vec<Grid> {
    let derived = fit.derived.iter().map(|it| (it.name.clone(), ends(it.value, it.low, it.high)));
    let missing =
        (0..fit.band_low.len()).filter(|&k| fit.residuals[k].is_nan() && fit.fitted[k].is_finite());
    let missing: Vec<usize> = missing.collect();
    // A long forecast is shown at even steps, up to its end.
    let shown = missing.iter().rev().step_by(missing.len().div_ceil(MOST_FORECASTS).max(1)).rev();
    let forecast = |&k: &usize| {
        (subject.names.outputs[k].clone(), ends(fit.fitted[k], fit.band_low[k], fit.band_high[k]))
    };
    let grid = |([name, value, low, high], rows): ([&str; 4], Vec<(String, [Figure; 3])>)| {
        let part = |place: usize| rows.iter().map(move |row| row.1[place]);
        let grid = Grid::default().words(name, rows.iter().map(|row| row.0.clone()));
        (!rows.is_empty())
            .then(|| grid.figures(value, part(0)).figures(low, part(1)).figures(high, part(2)))
    };
    let both = [
        (["derived", "value", "from", "to"], derived.collect()),
        (["no datum", "fitted", "a new one from", "to"], shown.map(forecast).collect()),
    ];
    both.into_iter().filter_map(grid).collect()
}

/// Whether the table shows its intervals by their ends.
pub(super) fn has_ends(fit: &Fit) -> bool {
    (0..fit.x.len()).any(|index| even(fit.x[index], fit.low[index], fit.high[index]).is_none())
}

pub(super) fn remarks(subject: &Subject, fit: &Fit) -> Vec<String> {
    let present = fit.residuals.iter().filter(|residual| residual.is_finite());
    let squares: Moments = present.map(|residual| residual * residual).collect();
    let p_value = fit.p_value.map_or_else(String::new, |p_value| match p_value {
        ..1e-12 => ", and their p-value is below 1e-12".to_owned(),
        _ => format!(", and their p-value is {}", rounded(p_value, 2)),
    });
    let size = rounded(squares.mean().sqrt(), 3);
    let misfit = format!("The residuals' root mean square is {size}{p_value}.");
    let source = (!subject.columns.is_empty()).then(|| {
        let noun = if subject.columns.len() == 1 { "column" } else { "columns" };
        format!("The data are from the {noun} {}.", crate::listed(&subject.columns))
    });
    let remarks = [source, (squares.count() > 0).then_some(misfit), Some(fit.message.clone())];
    remarks.into_iter().flatten().collect()
}
