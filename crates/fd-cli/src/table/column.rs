//! Gathers a column's numbers, and settles its decimal mark from the cells that show one.

use fd_run::shortened;

use super::cell::{Cell, Decimal};
use super::records::Separator;

#[derive(Debug)]
pub(super) struct Column {
    /// Its place in a row.
    pub(super) index: usize,
    title: String,
    /// An open cell stands here with its value under a point.
    values: Vec<f64>,
    /// The open cells' rows, and their values under a comma.
    under_comma: Vec<(usize, f64)>,
    first_open: Option<(usize, String)>,
    /// Whether an open cell holds a comma, which no plain file does.
    has_open_comma: bool,
    /// The mark that the user gave, or that a cell showed, with that cell's line.
    mark: Option<(Decimal, Option<usize>)>,
}

impl Column {
    pub(super) fn new(index: usize, title: &str, given: Option<Decimal>) -> Self {
        Self {
            index,
            title: title.to_owned(),
            values: Vec::new(),
            under_comma: Vec::new(),
            first_open: None,
            has_open_comma: false,
            mark: given.map(|mark| (mark, None)),
        }
    }

    pub(super) fn push(&mut self, cell: Cell, text: &str, line: usize) -> Result<(), String> {
        let value = match cell {
            Cell::Plain(value) => value,
            Cell::Missing => f64::NAN,
            Cell::Garbled => {
                return Err(self.fault(line, text, "is not a number. Mend it, or empty the cell"));
            }
            Cell::Marked(mark, value) => match *self.mark.get_or_insert((mark, Some(line))) {
                (settled, _) if settled == mark => value,
                (_, Some(other)) => {
                    let why = format!(
                        "has another decimal mark than line {other}. Use one in the whole column"
                    );
                    return Err(self.fault(line, text, &why));
                }
                (_, None) => {
                    return Err(self.fault(
                        line,
                        text,
                        "has another decimal mark than --decimal says",
                    ));
                }
            },
            Cell::Open { point, comma } => {
                self.under_comma.push((self.values.len(), comma));
                self.first_open.get_or_insert_with(|| (line, text.to_owned()));
                self.has_open_comma |= text.contains(',');
                point
            }
        };
        self.values.push(value);
        Ok(())
    }

    /// Each column's numbers. One that shows no mark of its own takes the others', if they agree.
    pub(super) fn settle(
        columns: Vec<Self>,
        separator: Separator,
    ) -> Result<Vec<Vec<f64>>, String> {
        let shown =
            |mark| columns.iter().any(|column| column.mark.is_some_and(|(own, _)| own == mark));
        let marks = (shown(Decimal::Point), shown(Decimal::Comma));
        let settled = |column: Self| {
            let others = match marks {
                (true, false) => Some(Decimal::Point),
                (false, true) => Some(Decimal::Comma),
                // Semicolons come from the countries where 1.250 may be a whole number.
                (false, false) if !column.has_open_comma && separator != Separator::Byte(b';') => {
                    Some(Decimal::Point)
                }
                _ => None,
            };
            column.finish(others)
        };
        columns.into_iter().map(settled).collect()
    }

    fn finish(mut self, others: Option<Decimal>) -> Result<Vec<f64>, String> {
        match (self.mark.map(|(mark, _)| mark).or(others), &self.first_open) {
            (Some(Decimal::Comma), _) => {
                self.under_comma.iter().for_each(|&(row, value)| self.values[row] = value)
            }
            (None, Some((line, text))) => {
                let why = "could have decimals or thousands, and no other cell tells. Give --decimal point or --decimal comma";
                return Err(self.fault(*line, text, why));
            }
            _ => {}
        }
        Ok(self.values)
    }

    fn fault(&self, line: usize, text: &str, why: &str) -> String {
        format!(
            "line {line}, column {} ({}): `{}` {why}",
            self.index + 1,
            self.title,
            shortened(text, 40)
        )
    }
}
