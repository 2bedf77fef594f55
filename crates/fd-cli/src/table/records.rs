//! Cuts text into rows of cells.

use csv::{ReaderBuilder, StringRecord};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    /// In the order to try them.
    pub(super) const ALL: [Self; 5] =
        [Self::Byte(b'\t'), Self::Byte(b';'), Self::Byte(b','), Self::Byte(b'|'), Self::Blanks];

    /// Hands `visit` each row with its line number, where `text` begins at line `first`.
    pub(super) fn each_row(
        self,
        text: &str,
        first: usize,
        mut visit: impl FnMut(usize, &StringRecord) -> Result<(), String>,
    ) -> Result<(), String> {
        let mut record = StringRecord::new();
        let Self::Byte(separator) = self else {
            return (first..).zip(text.lines()).try_for_each(|(number, line)| {
                record.clear();
                record.extend(line.split_ascii_whitespace());
                visit(number, &record)
            });
        };
        let mut builder = ReaderBuilder::new();
        let mut reader = builder
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        while reader.read_record(&mut record).map_err(|error| error.to_string())? {
            let (line, byte) =
                record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
            // A record's position is that of the empty lines before it.
            let empty = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
            visit(first + line - 1 + empty, &record)?;
        }
        Ok(())
    }

    /// The cells of one line.
    pub(super) fn cells(self, line: &str) -> Vec<String> {
        let mut cells = Vec::new();
        // Text that is valid UTF-8 and has no fixed number of cells cannot fail to be read.
        let _ = self.each_row(line, 1, |_, record| {
            cells.extend(record.iter().map(|cell| bare(cell).to_owned()));
            Ok(())
        });
        cells
    }
}

/// A cell without the spaces, invisible marks and quotes around it.
pub(super) fn bare(cell: &str) -> &str {
    cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '"' | '\'' | '\u{feff}' | '\u{200b}' | '\0' | '\x1a')
    })
}
