//! Finds a table's header: the first line that names all the wanted columns.

use fd_run::listed;

use super::cell::Decimal;
use super::records::Separator;

/// How far down the header may stand, below titles and comments.
const MOST_LINES_ABOVE: usize = 1_000;

/// How many rows show whether the header is one cell short.
const SAMPLED_ROWS: usize = 20;

const SEED: &str = "seed";

/// The columns that the user named.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wanted<'a> {
    pub(crate) parameters: &'a [String],
    /// With none, the output is the only other column.
    pub(crate) outputs: &'a [String],
    pub(crate) seed: Option<&'a str>,
    pub(crate) decimal: Option<Decimal>,
}

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) separator: Separator,
    /// The header's cells.
    pub(super) titles: Vec<String>,
    /// The number of the line below the header, and the byte where it begins.
    pub(super) body: (usize, usize),
    pub(super) parameters: Vec<usize>,
    /// Each output's column, and its name as the user wrote it.
    pub(super) outputs: Vec<(usize, String)>,
    pub(super) seed: Option<usize>,
}

/// One way to read one line.
struct Candidate {
    separator: Separator,
    titles: Vec<String>,
    line: usize,
    end: usize,
    missing: Vec<String>,
}

impl Layout {
    pub(super) fn find(text: &str, wanted: &Wanted<'_>) -> Result<Self, String> {
        let names =
            wanted.parameters.iter().chain(wanted.outputs).map(String::as_str).chain(wanted.seed);
        let names: Vec<(&str, String)> = names.map(|name| (name, folded(name))).collect();
        let mut nearest: Option<Candidate> = None;
        let mut end = 0;
        for (line, text) in (1..=MOST_LINES_ABOVE).zip(text.split_inclusive('\n')) {
            end += text.len();
            for separator in Separator::ALL {
                let candidate = Candidate::new(separator, text, (line, end), &names);
                if candidate.titles.len() < 2 {
                    continue;
                }
                let is_nearer =
                    nearest.as_ref().is_none_or(|nearest| candidate.rank() < nearest.rank());
                if is_nearer {
                    nearest = Some(candidate);
                }
            }
            // A title may hold the names as words, so blanks count only if nothing else fits.
            if nearest
                .as_ref()
                .is_some_and(|best| best.missing.is_empty() && best.separator != Separator::Blanks)
            {
                break;
            }
        }
        match nearest {
            Some(header) if header.missing.is_empty() => {
                header.with_row_names(text).into_layout(wanted)
            }
            Some(Candidate { missing, line, titles, .. }) => Err(format!(
                "no column is named {}. The likeliest header is line {line}, which has {}",
                listed(missing),
                listed(titles)
            )),
            None => Err("it holds no table with two columns or more".to_owned()),
        }
    }
}

impl Candidate {
    fn new(
        separator: Separator,
        text: &str,
        (line, end): (usize, usize),
        names: &[(&str, String)],
    ) -> Self {
        // NumPy writes its header as a comment.
        let titles = separator.cells(text.strip_prefix("# ").unwrap_or(text));
        let present: std::collections::HashSet<String> =
            titles.iter().map(|title| folded(title)).collect();
        let missing = names.iter().filter(|(_, folded)| !present.contains(folded));
        Self {
            separator,
            titles,
            line,
            end,
            missing: missing.map(|(name, _)| (*name).to_owned()).collect(),
        }
    }

    /// R's `write.table` starts each row with its name, and gives that column no title. Its names
    /// are in quotes, as its titles then are, or else count up from 1. Between commas only quotes
    /// tell a name from a number that was split at its decimal mark.
    fn with_row_names(mut self, text: &str) -> Self {
        let rows = || text[self.end..].lines().filter(|line| !line.trim().is_empty());
        let is_quoted = text[..self.end].trim_end().ends_with('"');
        let may_count = self.separator != Separator::Byte(b',');
        let is_named = |(number, line): (usize, &str)| {
            let cells = self.separator.cells(line);
            cells.len() == self.titles.len() + 1
                && (is_quoted && line.starts_with('"')
                    || may_count
                        && cells[0] == number.to_string()
                        && !cells[self.titles.len()].is_empty())
        };
        if rows().nth(1).is_some() && (1..=SAMPLED_ROWS).zip(rows()).all(is_named) {
            self.titles.insert(0, String::new());
        }
        self
    }

    /// Lower is more like a header.
    fn rank(&self) -> (usize, bool) {
        (self.missing.len(), self.separator == Separator::Blanks)
    }

    fn into_layout(self, wanted: &Wanted<'_>) -> Result<Layout, String> {
        let required =
            |name: &str| self.column(name)?.ok_or_else(|| format!("no column is named {name}"));
        let parameters: Vec<_> =
            wanted.parameters.iter().map(|name| required(name)).collect::<Result<_, _>>()?;
        let seed = self.column(wanted.seed.unwrap_or(SEED))?;
        let named = wanted.outputs.iter().map(|name| Ok((required(name)?, name.clone())));
        let mut outputs: Vec<_> = named.collect::<Result<_, String>>()?;
        if outputs.is_empty() {
            outputs.push(
                self.only_other(|column| parameters.contains(&column) || seed == Some(column))?,
            );
        }
        let mut used: Vec<usize> = outputs
            .iter()
            .map(|&(column, _)| column)
            .chain(parameters.clone())
            .chain(seed)
            .collect();
        used.sort_unstable();
        if let Some(twice) = used.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(format!(
                "column {} ({}) is given two roles: name it once",
                twice[0] + 1,
                self.titles[twice[0]]
            ));
        }
        let Self { separator, titles, line, end, .. } = self;
        Ok(Layout { separator, titles, body: (line + 1, end), parameters, outputs, seed })
    }

    /// The column with exactly this title, or else with this title in any letter case.
    fn column(&self, name: &str) -> Result<Option<usize>, String> {
        let those = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..self.titles.len()).filter(|&column| test(&self.titles[column])).collect()
        };
        let (exact, wanted) = (those(&|title| title == name), folded(name));
        let found = if exact.is_empty() { those(&|title| folded(title) == wanted) } else { exact };
        match found[..] {
            [first, second, ..] => Err(format!(
                "line {}, columns {} and {} are both named {name}: rename one",
                self.line,
                first + 1,
                second + 1
            )),
            _ => Ok(found.first().copied()),
        }
    }

    fn only_other(&self, is_taken: impl Fn(usize) -> bool) -> Result<(usize, String), String> {
        let others = self.titles.iter().cloned().enumerate();
        let mut others: Vec<_> =
            others.filter(|(column, title)| !title.is_empty() && !is_taken(*column)).collect();
        match others.len() {
            0 => Err(format!("line {} has no column left for the output", self.line)),
            1 => Ok(others.remove(0)),
            _ => Err(format!(
                "the output could be any of {} (line {}): choose with --output",
                listed(others.iter().map(|(_, title)| title)),
                self.line
            )),
        }
    }
}

/// A name without its letter case and spacing. The upper case unites µ with μ, and ß with ss.
pub(super) fn folded(name: &str) -> String {
    name.trim_start_matches('#').split_whitespace().collect::<Vec<_>>().join(" ").to_uppercase()
}
