//! Shows findings as a table, as JSON and as a page.

mod column;
mod fit;
mod grid;
mod html;
mod interval;
mod json;
mod outcomes;
mod summary;

pub use self::column::{Figure, column};
pub use self::html::{fragment, page};
pub use self::interval::with_ends;
pub use self::json::json;
use self::summary::Summary;
use crate::Findings;

/// The table and the sentences, which are wrapped to `width` characters.
pub fn text(findings: &Findings, width: usize) -> String {
    Summary::of(findings).to_text(width)
}
