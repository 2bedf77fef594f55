//! The rows that other runs of the same model have paid for.

use crate::Error;
use crate::journal::{Contents, Journal, Row};

/// The rows of the other journals, each once.
#[derive(Debug, Default)]
pub(super) struct Reused {
    /// Each with its journal's seed and its replication there.
    pub(super) rows: Vec<(Row, u64, u64)>,
    /// How many rows have been handed on. The budget has grown by so many.
    pub(super) count: u64,
    /// How many evaluations those make, as the method counts them.
    pub(super) whole: u64,
}

impl Reused {
    /// Refuses a journal of another model than the one that `options` describe.
    pub(super) fn read(
        options: &crate::RunOptions,
        parameters: usize,
        is_seeded: bool,
    ) -> Result<Self, Error> {
        let mut rows = Vec::new();
        for journal in &options.reuse {
            let refuse = |reason: String| Error::NotReusable { path: journal.path.clone(), reason };
            let own = options.journal.as_ref().and_then(|it| it.path.canonicalize().ok());
            if own.is_some() && own == journal.path.canonicalize().ok() {
                return Err(refuse(
                    "it is this run's own journal, which is resumed anyway. Leave it out".into(),
                ));
            }
            let contents = Contents::read(&journal.path)?;
            let Some(header) = &contents.header else {
                return Err(refuse("it is empty. Check the name".into()));
            };
            let mut wanted = options.header(journal, &vec![0.0; parameters], 0);
            wanted.seeded = is_seeded;
            if let Some(difference) = header.other_model(&wanted) {
                return Err(refuse(format!("it is of another model: {difference}")));
            }
            let (columns, family) = (columns(journal, &contents).map_err(refuse)?, header.family());
            for row in contents.rows.iter().filter(|row| row.has_worked()) {
                let y = columns.iter().map(|&column| row.y[column]).collect();
                rows.push((Row { y, ..row.clone() }, header.seed, family.replication(row.seed)));
            }
            if rows.iter().any(|(row, ..)| row.y.len() != columns.len()) {
                return Err(refuse(
                    "it has other outputs than the journals before it. Reuse one kind".into(),
                ));
            }
        }
        Ok(Self { rows, count: 0, whole: 0 })
    }

    /// A number that changes with the rows, for the header. It is FNV-1a.
    pub(super) fn digest(&self) -> Option<u32> {
        let words = self.rows.iter().flat_map(|(row, ..)| row.x.iter().chain(&row.y));
        let mix = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        (!self.rows.is_empty())
            .then(|| words.flat_map(|it| it.to_le_bytes()).fold(0x811c_9dc5, mix))
    }
}

/// The place among the file's outputs of each that the `journal` names, or else all of them.
fn columns(journal: &Journal, contents: &Contents) -> Result<Vec<usize>, String> {
    let width = contents.width.ok_or("it holds no evaluation that worked. Leave it out")?;
    let (Some(wanted), Some(stored)) = (&journal.outputs, &contents.outputs) else {
        return Ok((0..width).collect());
    };
    let place = |name: &String| {
        let place = stored.iter().take(width).position(|it| it == name);
        place.ok_or_else(|| {
            format!("it did not keep the output {name}, only {}. Leave it out", stored.join(", "))
        })
    };
    wanted.iter().map(place).collect()
}
