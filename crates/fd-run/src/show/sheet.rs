//! A comparison, a screening or a fit's draws as the cells of a spreadsheet.

use fd_study::{Comparison, Interval, Screening};

use super::{comparison, screening};
use crate::number::exact;
use crate::{Findings, Found, Subject};

const DRAWS: usize = 1_000;

/// The header and the rows. Other findings have none.
pub fn sheet(Findings { subject, found, .. }: &Findings) -> Vec<Vec<String>> {
    match found {
        Found::Comparison(table) => of_comparison(subject, table),
        Found::Screening(shares) => of_screening(subject, shares),
        Found::Fit(fit) => {
            let header = subject.names.parameters.iter().map(|it| as_text(it)).collect();
            let rows = fit.draws(DRAWS).into_iter().map(|x| x.into_iter().map(exact).collect());
            [header].into_iter().chain(rows).collect()
        }
        _ => Vec::new(),
    }
}

fn of_comparison(subject: &Subject, table: &Comparison) -> Vec<Vec<String>> {
    let parameters = &subject.names.parameters;
    let mut header = vec!["scenario".to_owned()];
    header.extend(parameters.iter().map(|it| as_text(it)));
    for output in &table.outputs {
        let name =
            if parameters.contains(output) { format!("{output}_value") } else { output.clone() };
        header.extend(titles(&name).into_iter().chain(titles(&format!("{output}_difference"))));
    }
    header.extend(["runs", "feasible", "contender", "best"].map(str::to_owned));
    let rows = table.scenarios.iter().enumerate().map(|(index, row)| {
        let mut cells = vec![as_text(&row.label)];
        let value =
            |(it, &value)| comparison::text(table, it, value).map_or_else(|| exact(value), as_text);
        cells.extend(row.x.iter().enumerate().map(value));
        cells.extend(
            row.values.iter().zip(&row.differences).flat_map(|(a, b)| [a, b]).flat_map(numbers),
        );
        cells.push(row.runs.to_string());
        let is_contender = table.contenders.binary_search(&index).is_ok();
        cells.extend(
            [row.feasible, is_contender, table.best == Some(index)].map(|it| it.to_string()),
        );
        cells
    });
    [header].into_iter().chain(rows).collect()
}

fn of_screening(subject: &Subject, shares: &Screening) -> Vec<Vec<String>> {
    let header = [&["parameter".to_owned()][..], &titles("total"), &titles("first")].concat();
    let rows = screening::named(subject, shares).map(|(name, it)| {
        [&[as_text(name)][..], &numbers(&it.total), &numbers(&it.first)].concat()
    });
    [header].into_iter().chain(rows).collect()
}

fn titles(name: &str) -> [String; 3] {
    ["", "_low", "_high"].map(|end| as_text(&format!("{name}{end}")))
}

/// One that is not finite is an empty cell.
fn numbers(it: &Interval) -> [String; 3] {
    [it.value, it.low, it.high].map(|it| if it.is_finite() { exact(it) } else { String::new() })
}

/// A spreadsheet would take what does not begin with a letter for a formula, a number or a date.
fn as_text(text: &str) -> String {
    let is_safe = text.is_empty() || text.starts_with(char::is_alphabetic);
    format!("{}{text}", if is_safe { "" } else { "'" })
}
