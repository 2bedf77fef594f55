//! Sorts the rows below a header into runs, and remarks that are skipped and counted.

use std::hash::{DefaultHasher, Hash, Hasher};

use csv::StringRecord;
use fd_core::{Warning, WarningKind};
use fd_run::Runs;
use fd_run::number::counted;

use super::cell::{Cell, Decimal};
use super::column::Column;
use super::layout::Layout;
use super::records::{Separator, bare};

#[derive(Debug)]
pub(crate) struct Table {
    pub(crate) runs: Runs,
    pub(crate) outputs: Vec<String>,
    /// The rows that were left out.
    pub(crate) skipped: Option<Warning>,
}

/// What people write in the first cell of a row that sums up the others.
/// They are compared by their letters alone, so "Std. Dev." is `stddev`.
const SUMMARIES: &str = "total totals grandtotal subtotal sum mean average avg median mode count n \
    min max minimum maximum range sd std stdev stddev stdeviation stddeviation standarddeviation \
    se sem stderr stderror standarderror var variance";

/// How many of the skipped lines are named.
const NAMED_LINES: usize = 5;

struct Reader<'a> {
    layout: &'a Layout,
    /// The parameters, and then the outputs.
    columns: Vec<Column>,
    cells: Vec<Cell>,
    seeds: Vec<u64>,
    /// Whether the first column is one of labels, where "mean" is as good as any other.
    starts_with_summary: Option<bool>,
    skipped: Vec<usize>,
}

pub(super) fn read(text: &str, layout: &Layout, decimal: Option<Decimal>) -> Result<Table, String> {
    let indices = layout.parameters.iter().chain(layout.outputs.iter().map(|(index, _)| index));
    let columns =
        indices.map(|&index| Column::new(index, &layout.titles[index], decimal)).collect();
    let mut reader = Reader {
        layout,
        columns,
        cells: Vec::new(),
        seeds: Vec::new(),
        starts_with_summary: None,
        skipped: Vec::new(),
    };
    let (first_line, start) = layout.body;
    layout
        .separator
        .each_row(&text[start..], first_line, |line, record| reader.take(line, record))?;

    let mut parameters = Column::settle(reader.columns, layout.separator)?;
    let outputs = parameters.split_off(layout.parameters.len());
    let points =
        (0..outputs[0].len()).flat_map(|row| parameters.iter().map(move |column| column[row]));
    Ok(Table {
        runs: Runs { points: points.collect(), outputs, seeds: reader.seeds },
        outputs: layout.outputs.iter().map(|(_, name)| name.clone()).collect(),
        skipped: skipped_warning(&reader.skipped),
    })
}

impl Reader<'_> {
    fn take(&mut self, line: usize, record: &StringRecord) -> Result<(), String> {
        if record.iter().all(|cell| bare(cell).is_empty()) {
            return Ok(());
        }
        let text = |index: usize| bare(record.get(index).unwrap_or(""));
        self.cells.clear();
        self.cells.extend(self.columns.iter().map(|column| Cell::of(text(column.index))));
        let shape = (self.layout.separator, self.layout.titles.len());
        check_quotes(shape, line, record)?;
        if self.is_remark(text(0)) {
            self.skipped.push(line);
            return Ok(());
        }
        check_width(shape, line, record)?;
        for (column, &cell) in self.columns.iter_mut().zip(&self.cells) {
            column.push(cell, text(column.index), line)?;
        }
        self.seeds.extend(self.layout.seed.map(|index| seed(text(index), line)));
        Ok(())
    }

    /// Whether the row is a comment, a total, a row of units, or a run without all its parameters.
    fn is_remark(&mut self, first: &str) -> bool {
        let parameters = &self.cells[..self.layout.parameters.len()];
        let is_summary = is_summary(first);
        first == "#"
            || first.starts_with("# ")
            || parameters.contains(&Cell::Missing)
            || !self.cells.iter().any(|cell| cell.is_number())
            || !*self.starts_with_summary.get_or_insert(is_summary) && is_summary
    }
}

/// A table's separator, and how many columns its header has.
type Shape = (Separator, usize);

/// A quote that is never closed would swallow the rows below it without a trace.
pub(super) fn check_quotes(
    (separator, width): Shape,
    line: usize,
    record: &StringRecord,
) -> Result<(), String> {
    let Separator::Byte(separator) = separator else { return Ok(()) };
    if !record.as_slice().contains('\n') {
        return Ok(());
    }
    let is_row = |text: &str| {
        text.split(char::from(separator)).count() >= width
            && text.contains(|c: char| c.is_ascii_digit())
    };
    match record.iter().position(|cell| cell.lines().skip(1).any(is_row)) {
        Some(index) => Err(format!(
            "line {line}, column {}: a quote opens here and takes in the next rows. Close it",
            index + 1
        )),
        None => Ok(()),
    }
}

/// With a cell too many, or one too few between blanks, the numbers may be in the wrong columns.
pub(super) fn check_width(
    (separator, width): Shape,
    line: usize,
    record: &StringRecord,
) -> Result<(), String> {
    let extra = record.iter().skip(width).position(|cell| !bare(cell).is_empty());
    match extra {
        Some(extra) => Err(format!(
            "line {line}, column {}: the header has only {width} columns. If numbers have \
             commas in them, quote them or separate the columns with semicolons",
            width + extra + 1
        )),
        None if separator == Separator::Blanks && record.len() < width => Err(format!(
            "line {line}, column {}: the row ends early, and spaces do not show which cell is \
             empty. Write NA there",
            record.len() + 1
        )),
        None => Ok(()),
    }
}

pub(super) fn is_summary(cell: &str) -> bool {
    let letters = || cell.bytes().filter(|byte| !b" .:_-".contains(byte));
    let is_word = |word: &str| letters().map(|byte| byte.to_ascii_lowercase()).eq(word.bytes());
    cell.starts_with(char::is_alphabetic) && SUMMARIES.split(' ').any(is_word)
}

/// A seed is only a label, so any text will do. A row without one is paired with no other.
fn seed(text: &str, line: usize) -> u64 {
    let whole = text.strip_suffix(".0").unwrap_or(text);
    whole.parse().unwrap_or_else(|_| {
        let is_absent = ["", "-", "na", "n/a", "#n/a", "nan", "null", "none"]
            .iter()
            .any(|word| text.eq_ignore_ascii_case(word));
        let mut hasher = DefaultHasher::new();
        (text, is_absent.then_some(line)).hash(&mut hasher);
        hasher.finish()
    })
}

pub(super) fn skipped_warning(lines: &[usize]) -> Option<Warning> {
    let named: Vec<String> = lines.iter().take(NAMED_LINES).map(usize::to_string).collect();
    let more = if lines.len() > NAMED_LINES { ", …" } else { "" };
    let noun = if lines.len() == 1 { "line" } else { "lines" };
    (!lines.is_empty()).then(|| {
        Warning::new(WarningKind::RowsSkipped {
            rows: counted(lines.len() as u64, "row"),
            lines: format!("{noun} {}{more}", named.join(", ")),
        })
    })
}
