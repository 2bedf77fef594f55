//! Cuts a child's output into lines, and keeps the end of its standard error, in bounded memory.

use std::ops::Range;

use crate::text;

/// The most that one evaluation may print on its two streams together, in mebibytes. Little of it
/// is kept: the limit is there to end a program that prints for ever.
pub(super) const MOST_OUTPUT: usize = 64;

/// The longest line of output, in mebibytes.
pub(super) const LONGEST_LINE: usize = 1;

/// How much of standard error a failure shows: enough for the end of a traceback.
const TAIL_BYTES: usize = 4_096;
const TAIL_LINES: usize = 12;

/// Bytes that have come and are not yet handed out. A carriage return ends a line too, as it does
/// under a progress bar.
#[derive(Debug, Default)]
pub(super) struct Lines {
    bytes: Vec<u8>,
    /// Where the next line starts.
    start: usize,
    /// No line ends between `start` and here.
    searched: usize,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct LineTooLong;

impl Lines {
    pub(super) fn push(&mut self, more: &[u8]) {
        self.bytes.drain(..self.start);
        self.searched -= std::mem::take(&mut self.start);
        self.bytes.extend_from_slice(more);
    }

    /// The place of the next line that is not blank. At the end of the output it needs no break.
    pub(super) fn next(&mut self, at_end: bool) -> Result<Option<Range<usize>>, LineTooLong> {
        while self.start < self.bytes.len() {
            let found = self.bytes[self.searched..].iter().position(|&b| b == b'\n' || b == b'\r');
            let line = self.start..found.map_or(self.bytes.len(), |place| self.searched + place);
            self.searched = self.bytes.len().min(line.end + 1);
            if line.len() > LONGEST_LINE << 20 {
                return Err(LineTooLong);
            }
            if found.is_none() && !at_end {
                break;
            }
            self.start = self.searched;
            if !self.get(line.clone()).trim_ascii().is_empty() {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    pub(super) fn get(&self, line: Range<usize>) -> &[u8] {
        &self.bytes[line]
    }
}

#[derive(Debug, Default)]
pub(super) struct Tail(Vec<u8>);

impl Tail {
    pub(super) fn push(&mut self, more: &[u8]) {
        self.0.extend_from_slice(more);
        self.0.drain(..self.0.len().saturating_sub(TAIL_BYTES));
    }

    /// The last few lines that are not blank. It leaves the tail empty.
    pub(super) fn take(&mut self) -> Vec<String> {
        let bytes = std::mem::take(&mut self.0);
        let text = String::from_utf8_lossy(&bytes);
        let text = text::uncoloured(&text);
        let lines = text.split(['\n', '\r']).map(str::trim_end).filter(|line| !line.is_empty());
        let mut last: Vec<String> = lines.rev().take(TAIL_LINES).map(str::to_owned).collect();
        last.reverse();
        last
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_line_without_end_is_refused_at_the_limit() {
        let mut lines = Lines::default();
        lines.push(&vec![b'7'; 1 << 20]);
        assert_eq!(lines.next(false), Ok(None));
        lines.push(b"7");
        assert_eq!(lines.next(false), Err(LineTooLong));
    }

    proptest! {
        #![proptest_config(crate::seeded_cases())]

        #[test]
        fn the_lines_do_not_depend_on_how_the_bytes_arrive(text in "[ab \r\n]{0,40}", size in 1..9_usize) {
            let (mut lines, mut found) = (Lines::default(), Vec::new());
            for piece in text.as_bytes().chunks(size).chain([&[][..]]) {
                lines.push(piece);
                while let Some(line) = lines.next(piece.is_empty()).unwrap() {
                    found.push(String::from_utf8(lines.get(line).to_vec()).unwrap());
                }
            }
            let expected: Vec<_> = text.split(['\r', '\n']).filter(|line| !line.trim().is_empty()).collect();
            prop_assert_eq!(found, expected);
        }
    }
}
