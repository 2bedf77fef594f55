//! A table of names and numbers.

use std::fmt;

use super::column::{Figure, column};

#[derive(Debug, Default)]
pub(super) struct Grid {
    pub(super) columns: Vec<Column>,
}

#[derive(Debug)]
pub(super) struct Column {
    pub(super) header: String,
    pub(super) cells: Vec<String>,
    /// Whether the cells are numbers, which spaces have lined up.
    pub(super) is_padded: bool,
}

impl Grid {
    /// Adds a column of text, unless all of it is empty.
    pub(super) fn words(self, header: &str, cells: impl IntoIterator<Item = String>) -> Self {
        self.with(header, cells.into_iter().collect(), false)
    }

    /// Adds a column of numbers, unless all of them are blank.
    pub(super) fn figures(self, header: &str, figures: impl IntoIterator<Item = Figure>) -> Self {
        self.with(header, column(figures), true)
    }

    /// Each row's cells, with their columns.
    pub(super) fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = (&Column, &str)>> {
        let count = self.columns.first().map_or(0, |column| column.cells.len());
        (0..count).map(|row| self.columns.iter().map(move |column| (column, &*column.cells[row])))
    }

    fn with(mut self, header: &str, cells: Vec<String>, is_padded: bool) -> Self {
        if cells.iter().any(|cell| !cell.is_empty()) {
            self.columns.push(Column { header: header.to_owned(), cells, is_padded });
        }
        self
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: &Column| {
            let texts = column.cells.iter().chain([&column.header]);
            texts.map(|text| width_in_characters(text)).max().unwrap_or(0)
        };
        let widths: Vec<usize> = self.columns.iter().map(width).collect();
        let mut line = |cells: &mut dyn Iterator<Item = &str>| {
            let pad = |(cell, width): (&str, &usize)| {
                cell.to_owned() + &" ".repeat(width + 3 - width_in_characters(cell))
            };
            writeln!(f, "  {}", cells.zip(&widths).map(pad).collect::<String>().trim_end())
        };
        line(&mut self.columns.iter().map(|column| &*column.header))?;
        self.rows().try_for_each(|row| line(&mut row.map(|(_, cell)| cell)))
    }
}

/// Korean, Chinese and Japanese characters take the room of two.
pub(super) fn width_in_characters(text: &str) -> usize {
    text.chars().map(|c| if c < '\u{2e80}' { 1 } else { 2 }).sum()
}
