//! Joins a row that NumPy or R has wrapped over several lines, and notices MATLAB's common factor.

use super::lines::LONGEST_LINE;
use crate::number;

/// The last line of some output, with those that it continues.
#[derive(Debug, Default)]
pub(super) struct LastRow {
    pub(super) text: String,
    /// A line such as `1.0e+03 *` that stands above it.
    pub(super) factor: Option<String>,
    /// How many numbers R's row has so far.
    count: usize,
}

impl LastRow {
    pub(super) fn take(&mut self, line: &str) {
        let own = line.trim();
        if own.strip_suffix(" *").and_then(number::parse).is_some() {
            self.factor = Some(own.to_owned());
        } else if !line.starts_with(' ') {
            // MATLAB indents all that the factor applies to.
            self.factor = None;
        }
        // R begins each line with the place of its first number.
        let (place, rest) = own.strip_prefix('[').and_then(|it| it.split_once("] ")).unzip();
        let place = place.and_then(|it| it.parse::<usize>().ok());
        let goes_on = rest.filter(|_| self.count > 0 && place == Some(self.count + 1));
        match goes_on.or((line.starts_with(' ') && self.is_open()).then_some(own)) {
            Some(more) if self.text.len() < LONGEST_LINE << 20 => self.text.extend([" ", more]),
            _ => own.clone_into(&mut self.text),
        }
        self.count = match (place, rest) {
            (Some(place), Some(rest)) if place == 1 || goes_on.is_some() => {
                place - 1 + rest.split_whitespace().count()
            }
            _ => 0,
        };
    }

    /// Whether a bracket has opened a row of numbers, and not closed it.
    pub(super) fn is_open(&self) -> bool {
        let items = self.text.strip_prefix("array(").unwrap_or(&self.text).strip_prefix('[');
        items.is_some_and(|items| {
            let first = items.trim_start().split([' ', ',']).next();
            first.and_then(number::parse).is_some() && !items.contains(']')
        })
    }
}
