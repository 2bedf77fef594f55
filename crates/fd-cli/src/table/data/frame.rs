//! Finds the header of a table of data, if it has one, and cuts the rows below into cells.

use crate::table::Wanted;
use crate::table::cell::{Cell, Decimal};
use crate::table::layout::{Layout, folded};
use crate::table::records::{Separator, bare};
use crate::table::rows::{check_quotes, check_width};

/// The title of data that have none.
const UNTITLED: &str = "data";

/// It is in no text, so each line is one cell.
const WHOLE_LINES: Separator = Separator::Byte(0x1f);

#[derive(Debug)]
pub(super) struct Frame {
    pub(super) separator: Separator,
    pub(super) titles: Vec<String>,
    pub(super) rows: Vec<Row>,
}

#[derive(Debug)]
pub(super) struct Row {
    pub(super) line: usize,
    record: csv::StringRecord,
}

impl Row {
    pub(super) fn cell(&self, column: usize) -> &str {
        bare(self.record.get(column).unwrap_or(""))
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(bare)
    }

    pub(super) fn is_comment(&self) -> bool {
        self.cell(0) == "#" || self.cell(0).starts_with("# ")
    }

    fn has_number(&self) -> bool {
        self.cells().any(|cell| Cell::of(cell).is_number())
    }

    fn has_only_numbers(&self) -> bool {
        self.has_number() && self.cells().all(is_datum) && !self.is_comment()
    }
}

/// Whether a cell is a number, or one of the words for a missing one.
pub(super) fn is_datum(text: &str) -> bool {
    const GAPS: [&str; 12] =
        ["", "-", "–", "—", "?", ".", "na", "n/a", "nan", "null", "none", "missing"];
    GAPS.iter().any(|word| text.eq_ignore_ascii_case(word))
        || text.starts_with('#')
            && text.len() > 1
            && !text.contains(|c: char| c.is_lowercase() || c == ' ')
        || Cell::of(text).is_number()
}

impl Frame {
    /// The table that has these `names` in its header, and their columns.
    pub(super) fn find(
        text: &str,
        names: &[String],
        decimal: Option<Decimal>,
    ) -> Result<(Self, Vec<usize>), String> {
        if names.is_empty() {
            return Ok((Self::guessed(text, decimal)?, Vec::new()));
        }
        let found = Self::named(text, names);
        // Between blanks, the words of a title may pass for a header.
        let is_sure = found.as_ref().is_ok_and(|(frame, _)| frame.separator != Separator::Blanks);
        if let ([name], false) = (names, is_sure) {
            let mut rows = cut(WHOLE_LINES, text, 1)?;
            if let Some(header) = rows.iter().position(|row| folded(row.cell(0)) == folded(name)) {
                let (titles, rows) = (vec![name.clone()], rows.split_off(header + 1));
                return Ok((Self { separator: WHOLE_LINES, titles, rows }, vec![0]));
            }
        }
        found.map_err(|fault| match Self::guessed(text, decimal) {
            Ok(Self { titles, separator: WHOLE_LINES, .. }) => format!(
                "it has one column, {}, and none named {}",
                titles[0],
                fd_run::listed(names.iter().filter(|name| folded(name) != folded(&titles[0])))
            ),
            _ => fault,
        })
    }

    fn named(text: &str, names: &[String]) -> Result<(Self, Vec<usize>), String> {
        let wanted = Wanted { parameters: &[], outputs: names, seed: None, decimal: None };
        let Layout { separator, titles, body: (line, start), outputs, .. } =
            Layout::find(text, &wanted)?;
        let frame = Self { separator, titles, rows: cut(separator, &text[start..], line)? };
        Ok((frame, outputs.into_iter().map(|(column, _)| column).collect()))
    }

    /// With no name to go by, the header is the line of words that stands above the numbers.
    fn guessed(text: &str, decimal: Option<Decimal>) -> Result<Self, String> {
        if let Some(items) = text.trim().strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
            let is_json = items.contains(',') && !items.contains(';');
            let separators = if is_json { &[Separator::Byte(b',')][..] } else { &Separator::ALL };
            return Self::bare_row(&items.replace(['\n', '\r'], " "), separators);
        }
        for separator in Separator::ALL {
            let mut rows = cut(separator, text, 1)?;
            if let Some((header, titles)) = header(&rows, separator) {
                return Ok(Self { separator, titles, rows: rows.split_off(header + 1) });
            }
        }
        let mut rows = cut(WHOLE_LINES, text, 1)?;
        let first = rows.iter().position(|row| !row.cell(0).is_empty() && is_datum(row.cell(0)));
        let lines = rows.iter().filter(|row| !row.is_comment()).count();
        let Some(first) = first.filter(|_| lines > 1 || !rows[0].cell(0).contains([',', ' ']))
        else {
            return Self::bare_row(text, &Separator::ALL);
        };
        let title = rows[..first].last().map(|row| row.cell(0).trim_start_matches("# "));
        let titles = vec![title.filter(|it| !it.is_empty()).unwrap_or(UNTITLED).to_owned()];
        let is_unsure = title.is_none() && decimal.is_none();
        if let Some(row) = rows.iter().find(|row| is_unsure && row.cell(0).contains(',')) {
            return Err(format!(
                "line {}: `{}` could be one number or two. Add a header, or give --decimal",
                row.line,
                fd_run::shortened(row.cell(0), 40)
            ));
        }
        Ok(Self { separator: WHOLE_LINES, titles, rows: rows.split_off(first) })
    }

    /// A table whose cells may all be words. Its header stands above any numbers, or else first.
    pub(super) fn of_words(text: &str) -> Result<Self, String> {
        let titled = |separator, mut rows: Vec<Row>, (header, titles): (usize, _)| {
            let mut rows = rows.split_off(header + 1);
            rows.retain(|row| !row.is_comment());
            Some(Self { separator, titles, rows }).filter(|it| !it.rows.is_empty())
        };
        for separator in Separator::ALL.into_iter().chain([WHOLE_LINES]) {
            let rows = cut(separator, text, 1)?;
            let is_plain = separator == WHOLE_LINES;
            let above_numbers = rows.iter().position(Row::has_only_numbers).filter(|_| is_plain);
            let width =
                rows.iter().rfind(|row| !row.is_comment()).map_or(0, |row| row.record.len());
            let is_full = |row: &Row| {
                !(row.is_comment() || row.has_number() || row.cells().skip(1).any(str::is_empty))
                    && row.record.len() == width
                    && (is_plain || width > 1 && separator != Separator::Blanks)
            };
            let first = rows.iter().position(is_full);
            let first = above_numbers.map_or(first, |at| at.checked_sub(1));
            let plain = first.map(|at| (at, rows[at].cells().map(str::to_owned).collect()));
            let found =
                header(&rows, separator).filter(|it| first.is_none_or(|at| it.0 <= at)).or(plain);
            if let Some(frame) = found.and_then(|it| titled(separator, rows, it)) {
                return Ok(frame);
            }
        }
        Err("it holds no scenarios. It needs a header that names parameters, and a row below for each".to_owned())
    }

    /// One row of numbers with no header, as a column.
    fn bare_row(text: &str, separators: &[Separator]) -> Result<Self, String> {
        for &separator in separators {
            let mut rows = cut(separator, text, 1)?;
            rows.retain(Row::has_only_numbers);
            match &rows[..] {
                [row] => {
                    let alone = |cell| Row { line: row.line, record: vec![cell].into() };
                    let rows = row.cells().map(alone).collect();
                    return Ok(Self { separator, titles: vec![UNTITLED.to_owned()], rows });
                }
                [] => {}
                _ => return Err("it has several columns and no header. Add one, and choose the data with --column".to_owned()),
            }
        }
        Err("it holds no column or row of numbers".to_owned())
    }

    /// The last `size` cells of the last `size` rows of numbers, and any labels of those rows and columns.
    pub(super) fn square(text: &str, size: usize) -> Result<(Self, [Vec<String>; 2]), String> {
        for separator in Separator::ALL {
            let mut rows = cut(separator, text, 1)?;
            let ends_empty = |row: &Row| row.record.len() > size && row.cells().last() == Some("");
            while rows.iter().any(Row::has_number)
                && rows.iter().filter(|row| row.has_number()).all(ends_empty)
            {
                rows.iter_mut()
                    .filter(|row| ends_empty(row))
                    .for_each(|row| row.record.truncate(row.record.len() - 1));
            }
            let last_cells = |row: &Row| -> Vec<String> {
                row.cells().skip(row.record.len().saturating_sub(size)).map(str::to_owned).collect()
            };
            let is_wide = |row: &Row| (size..=size + 1).contains(&row.record.len());
            let above = rows.iter().take_while(|row| !row.has_number() || row.is_comment());
            let mut header =
                above.filter(|row| is_wide(row) && !row.is_comment()).last().map(last_cells);
            rows.retain(|row| row.has_number() && !row.is_comment());
            // A header of numbers shows by the empty cell above the rows' labels.
            if rows.len() == size + 1
                && (rows[0].cell(0).is_empty() || rows[0].record.len() < rows[size].record.len())
            {
                header = Some(last_cells(&rows.remove(0)));
            }
            if rows.len() == size && rows.iter().all(is_wide) {
                let labelled = rows.iter().filter(|row| row.record.len() > size);
                let labels = [
                    labelled.map(|row| row.cell(0).to_owned()).collect(),
                    header.unwrap_or_default(),
                ];
                rows.iter_mut().for_each(|row| row.record = last_cells(row).into());
                return Ok((
                    Self { separator, titles: vec!["covariance".to_owned(); size], rows },
                    labels,
                ));
            }
        }
        Err(format!(
            "it is no covariance matrix of the data, which needs {size} rows of {size} numbers"
        ))
    }

    /// Refuses a row whose numbers may stand in the wrong columns, or hide others.
    pub(super) fn check_shape(&self, row: &Row) -> Result<(), String> {
        check_width((self.separator, self.titles.len()), row.line, &row.record)
    }

    /// Refuses a quote that takes in the rows below it.
    pub(super) fn check_quotes(&self) -> Result<(), String> {
        let shape = (self.separator, self.titles.len());
        self.rows.iter().try_for_each(|row| check_quotes(shape, row.line, &row.record))
    }
}

/// The rows that are not empty, where `text` begins at line `first`. In a sole column, pandas
/// writes a missing number as `""`, which counts.
fn cut(separator: Separator, text: &str, first: usize) -> Result<Vec<Row>, String> {
    let (mut rows, lines): (_, Vec<_>) = (Vec::new(), text.lines().collect());
    separator.each_row(text, first, |line, record| {
        let is_quoted = lines.get(line - first).is_some_and(|line| line.trim() == "\"\"");
        if is_quoted || record.iter().any(|cell| !bare(cell).is_empty()) {
            rows.push(Row { line, record: record.clone() });
        }
        Ok(())
    })?;
    Ok(rows)
}

/// The place and the titles of the first full line of words above the numbers. A row of units may
/// come between, and R gives the names of its rows no title.
fn header(rows: &[Row], separator: Separator) -> Option<(usize, Vec<String>)> {
    // This is how pandas heads a series that has no name.
    if rows.len() > 1 && rows[0].cells().eq(["", "0"]) {
        return Some((0, vec![String::new(), UNTITLED.to_owned()]));
    }
    let is_data = |row: &Row| row.has_number() && !row.is_comment();
    let width = rows.iter().rfind(|row| is_data(row))?.record.len();
    let first = rows.iter().position(|row| is_data(row) && row.record.len() >= width.max(2))?;
    let titles = |row: &Row| -> Vec<String> {
        let cells = row.cells().map(|cell| cell.trim_start_matches("# ").to_owned());
        cells.filter(|cell| separator != Separator::Blanks || cell != "#").collect()
    };
    let words = |row: &Row| titles(row).iter().filter(|title| !title.is_empty()).count();
    let has_row_names =
        rows[first].record[0].starts_with('"') || separator != Separator::Byte(b',');
    let fits = |row: &Row| {
        let count = titles(row).len();
        count >= 2 && (count == width || has_row_names && count + 1 == width)
    };
    let above = rows[..first].iter().enumerate().filter(|(_, row)| !row.has_number() && fits(row));
    let (place, row) =
        above.min_by_key(|(_, row)| (std::cmp::Reverse(words(row)), row.is_comment()))?;
    let titles = titles(row);
    Some((place, [vec![String::new(); width - titles.len()], titles].concat()))
}
