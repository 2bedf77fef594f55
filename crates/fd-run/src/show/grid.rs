//! Rows of text in aligned columns.

use std::fmt;

/// The first row is the header.
#[derive(Debug)]
pub(super) struct Grid {
    pub(super) rows: Vec<Vec<String>>,
}

impl Grid {
    pub(super) fn new<const N: usize>(header: [&str; N]) -> Self {
        Self { rows: vec![header.map(str::to_owned).to_vec()] }
    }

    /// Drops the columns that have nothing below their header.
    pub(super) fn without_empty_columns(mut self) -> Self {
        for column in (0..self.rows[0].len()).rev() {
            if self.rows[1..].iter().all(|row| row[column].is_empty()) {
                self.rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }

    /// A column's cells. Those that are numbers leave room for a sign, if any has one.
    fn column(&self, index: usize) -> Vec<String> {
        let cells = || self.rows.iter().map(|row| &row[index]);
        let is_signed = cells().skip(1).any(|cell| cell.starts_with('-'));
        let padded = |cell: &String| {
            if is_signed && !cell.starts_with('-') { format!(" {cell}") } else { cell.clone() }
        };
        cells().map(padded).collect()
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns: Vec<_> = (0..self.rows[0].len()).map(|index| self.column(index)).collect();
        let width = |column: &Vec<String>| {
            column.iter().map(|cell| cell.chars().count()).max().unwrap_or(0)
        };
        let widths: Vec<usize> = columns.iter().map(width).collect();
        for row in 0..self.rows.len() {
            let cells = columns.iter().zip(&widths).map(|(column, &width)| {
                format!("{}{}", column[row], " ".repeat(width + 3 - column[row].chars().count()))
            });
            writeln!(f, "  {}", cells.collect::<String>().trim_end())?;
        }
        Ok(())
    }
}
