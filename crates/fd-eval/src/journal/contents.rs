//! Reads a journal's lines.

use std::collections::BTreeMap;
use std::fs::{File, Metadata};
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::{Map, Value};

use super::answer;
use super::header::{FORMATS, Header};
use crate::{Error, Inputs};

/// How a journal begins as it is written. A tool that sorts the fields may move the name.
const OPENING: &[u8] = br#"{"corcfd_journal":"#;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// The longest line, in bytes: room for half a million parameters, and no more memory than that
/// for a file that is not what it seems.
pub(super) const LONGEST_LINE: u64 = 1 << 26;

/// What a journal holds. A last line that was cut short is left out.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Contents {
    /// The latest run's header. `None` if the file ends before its first line does.
    pub header: Option<Header>,
    /// The outputs' names, from the header or from the model's first answer.
    pub outputs: Option<Vec<String>>,
    /// The evaluations, in the order in which they ended. Failures that were followed by a new
    /// header before any success are left out, since they were tried again.
    pub rows: Vec<Row>,
    /// How many of the rows stand before the latest header: those made under other settings.
    pub earlier: usize,
    /// The latest run's answer, if it has ended.
    pub(super) answer: Option<Value>,
    /// Under a time limit, the calls that the latest run planned in all, by those that it had made.
    pub(crate) plans: BTreeMap<u64, u64>,
    /// In an asynchronous run, the parcels that the method got at each of its turns.
    pub(crate) arrivals: Vec<Vec<u64>>,
    /// How many outputs the rows have. `None` until one of them has a number.
    pub(crate) width: Option<usize>,
    /// How many draws of uncertain inputs they have.
    draws: usize,
    /// The bytes up to the end of the last whole line.
    pub(super) length: u64,
    /// Whether that line lacks only its line break.
    pub(super) unterminated: bool,
}

/// One evaluation.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The point.
    pub x: Vec<f64>,
    /// The replication's seed. A model that is not seeded never saw it.
    pub seed: u32,
    /// The draws of the uncertain inputs, in the order in which those were declared.
    pub inputs: Vec<f64>,
    /// The outputs, with NaN for one that was not finite. Empty if the model gave none.
    pub y: Vec<f64>,
    /// Why the model gave none, if it said.
    pub error: Option<String>,
}

impl Row {
    /// Whether any output is a number.
    #[doc(hidden)]
    pub fn has_worked(&self) -> bool {
        self.y.iter().any(|y| y.is_finite())
    }
}

/// The line of an evaluation. Other fields are passed over.
#[derive(Deserialize)]
struct Evaluation {
    x: Vec<f64>,
    seed: Option<u64>,
    inputs: Option<Value>,
    y: Option<Vec<Option<f64>>>,
    error: Option<String>,
}

impl Contents {
    /// Reads the journal at `path`, which a run may still be writing.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::of_file(&File::open(path).map_err(Error::journal_io(path))?, path)
    }

    /// What a run that is about to open the journal at `path` will find. `None` if it is no regular
    /// file or cannot be read, which that run will say.
    #[doc(hidden)]
    pub fn so_far(path: &Path) -> Option<Self> {
        match path.metadata() {
            Ok(file) => file.is_file().then(|| Self::read(path).ok())?,
            Err(error) => (error.kind() == std::io::ErrorKind::NotFound).then(Self::default),
        }
    }

    /// Reads a journal from anywhere. `path` is its name in errors.
    pub fn from_reader(mut reader: impl BufRead, path: &Path) -> Result<Self, Error> {
        let refuse = |reason| Error::JournalRefused { path: path.to_owned(), reason };
        let mut contents = Self::default();
        let mut line = Vec::new();
        for number in 1.. {
            line.clear();
            let read = reader.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line);
            let length = read.map_err(Error::journal_io(path))? as u64;
            let text = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&line).trim_ascii();
            let is_last = !line.ends_with(b"\n") && length < LONGEST_LINE;
            if contents.header.is_none() && !text.is_empty() && !opens_a_journal(text, is_last) {
                let is_utf_16 = text.starts_with(b"\xff\xfe") || text.starts_with(b"\xfe\xff");
                return Err(refuse(match is_utf_16 || text.starts_with(b"{\0") {
                    true => "it is in UTF-16, and a journal is in UTF-8. Save it so".into(),
                    false => "it is some other kind of file, since it does not begin with a journal's header. Check the name".into(),
                }));
            }
            if text.contains(&b'\r') && text.windows(3).any(|part| part == b"}\r{") {
                let how = "Save it with Unix or Windows line ends";
                return Err(refuse(format!("its lines end in a carriage return alone. {how}")));
            }
            if is_last && is_torn(text) {
                break;
            }
            if !text.is_empty() {
                contents
                    .take_line(text)
                    .map_err(|fault| refuse(format!("line {number} {fault}")))?;
            }
            contents.length += length;
            contents.unterminated = is_last;
        }
        Ok(contents)
    }

    /// The answer that the latest run ended with, if it did and the answer is a `T`.
    #[doc(hidden)]
    pub fn answer<T: DeserializeOwned>(&self) -> Option<T> {
        answer::decode(self.answer.as_ref()?)
    }

    /// The last evaluation that worked within these bounds.
    #[doc(hidden)]
    pub fn last_success(&self, bounds: Option<&[(f64, f64)]>) -> Option<&Row> {
        let is_inside = |row: &Row| {
            bounds
                .into_iter()
                .flatten()
                .zip(&row.x)
                .all(|(&(low, high), x)| (low..=high).contains(x))
        };
        self.rows.iter().rev().find(|row| row.has_worked() && is_inside(row))
    }

    /// Takes all that has been added since these contents were read out of their file. It is for a
    /// run that has ended, and whose results turned out not to be its model's.
    #[doc(hidden)]
    pub fn restore(&self, path: &Path) -> Result<(), Error> {
        let file = File::options().write(true).open(path).map_err(Error::journal_io(path))?;
        let length = file.metadata().map_err(Error::journal_io(path))?.len();
        if length > self.length {
            file.set_len(self.length)
                .and_then(|()| file.sync_data())
                .map_err(Error::journal_io(path))?;
        }
        Ok(())
    }

    /// Drops the rows that have no number, and says whether there were any.
    pub(crate) fn forget_failures(&mut self) -> bool {
        let count = self.rows.len();
        self.earlier = self.rows[..self.earlier].iter().filter(|row| row.has_worked()).count();
        self.rows.retain(Row::has_worked);
        self.rows.len() < count
    }

    /// Stops at the file's present length, so that a device without end reads as empty.
    pub(super) fn of_file(file: &File, path: &Path) -> Result<Self, Error> {
        let metadata = file.metadata().map_err(Error::journal_io(path))?;
        let length = if is_pipe(&metadata) { u64::MAX } else { metadata.len() };
        Self::from_reader(BufReader::new(file.take(length)), path)
    }

    /// Whether any evaluation gave a number. Until then a journal has nothing to lose.
    pub(crate) fn has_success(&self) -> bool {
        self.width.is_some()
    }

    /// The error completes "line 7 ".
    fn take_line(&mut self, text: &[u8]) -> Result<(), String> {
        let fault = match serde_json::from_slice::<Evaluation>(text) {
            Ok(Evaluation { x, seed, inputs, y, error }) if text.starts_with(b"{") => {
                let seed = seed.and_then(|seed| seed.try_into().ok());
                let seed = seed.ok_or_else(|| damaged(&"it has no valid seed"))?;
                let y = y.into_iter().flatten().map(|y| y.unwrap_or(f64::NAN)).collect();
                let inputs = self.read_inputs(inputs)?;
                return self.take_row(Row { x, seed, inputs, y, error });
            }
            other => other.err(),
        };
        let fields: Map<_, _> = serde_json::from_slice(text).map_err(|error| damaged(&error))?;
        match (fields.get("corcfd_journal"), fault) {
            (Some(format), _) if format.as_u64().is_some_and(|it| FORMATS.contains(&it)) => {
                self.take_header(serde_json::from_slice(text).map_err(|error| damaged(&error))?)
            }
            (Some(format), _) if !format.is_u64() => {
                Err(damaged(&format!("its format is {format}, and not a whole number")))
            }
            (Some(format), _) => Err(format!(
                "is in format {format}, and this release reads up to format {}. Use a later release",
                FORMATS.end()
            )),
            (None, Some(fault)) if fields.get("x").is_some_and(|x| !x.is_null()) => {
                Err(damaged(&fault))
            }
            _ => {
                self.take_note(fields);
                Ok(())
            }
        }
    }

    /// A row's draws. Without uncertain inputs, a field of that name is another tool's.
    fn read_inputs(&self, field: Option<Value>) -> Result<Vec<f64>, String> {
        if self.draws == 0 {
            return Ok(Vec::new());
        }
        let draws = field.and_then(|it| serde_json::from_value::<Vec<f64>>(it).ok());
        let draws = draws.filter(|draws| draws.len() == self.draws);
        draws.ok_or_else(|| damaged(&"it lacks the draws of the uncertain inputs"))
    }

    /// Takes a line that is neither a header nor an evaluation. Those that count have one field.
    fn take_note(&mut self, fields: Map<String, Value>) {
        let is_alone = fields.len() == 1;
        let Some((name, value)) = fields.into_iter().next().filter(|_| is_alone) else { return };
        match &*name {
            "outputs" => self.outputs = serde_json::from_value(value).ok().or(self.outputs.take()),
            "plan" => self.plans.extend(serde_json::from_value::<(u64, u64)>(value).ok()),
            "arrived" => self.arrivals.extend(serde_json::from_value::<Vec<u64>>(value).ok()),
            "answer" => self.answer = Some(value),
            "retry_failed" if value == true && self.forget_failures() => self.answer = None,
            _ => {}
        }
    }

    fn take_header(&mut self, header: Header) -> Result<(), String> {
        if !self.has_success() {
            self.rows.clear();
            self.outputs.clone_from(&header.outputs);
        }
        let fits = self.rows.first().is_none_or(|row| row.x.len() == header.point.len());
        if !(fits && header.is_consistent()) {
            return Err(damaged(&"it disagrees on the number of parameters"));
        }
        self.earlier = self.rows.len();
        self.plans.clear();
        self.arrivals.clear();
        self.draws = Inputs::restored(&header.uncertain).draws();
        (self.header, self.answer) = (Some(header), None);
        Ok(())
    }

    fn take_row(&mut self, row: Row) -> Result<(), String> {
        if self.header.as_ref().is_none_or(|header| header.point.len() != row.x.len()) {
            return Err(damaged(&"its point has the wrong number of parameters"));
        }
        if row.has_worked() {
            self.width.get_or_insert(row.y.len());
        }
        if !row.y.is_empty() && self.width.is_some_and(|width| width != row.y.len()) {
            return Err(damaged(&"it has the wrong number of outputs"));
        }
        self.rows.push(row);
        self.answer = None;
        Ok(())
    }
}

#[cfg(unix)]
pub(super) fn is_pipe(file: &Metadata) -> bool {
    std::os::unix::fs::FileTypeExt::is_fifo(&file.file_type())
}

#[cfg(not(unix))]
pub(super) fn is_pipe(_: &Metadata) -> bool {
    false
}

/// Whether `text` is a header, or as much of one as was written.
fn opens_a_journal(text: &[u8], is_last: bool) -> bool {
    let name = &OPENING[1..];
    let has_name = text.starts_with(b"{") && text.windows(name.len()).any(|part| part == name);
    has_name || (is_last && OPENING.starts_with(text))
}

/// Whether a last line without a break is the start of one line. Many lines that an editor has
/// joined with carriage returns are not, and must not be dropped.
fn is_torn(text: &[u8]) -> bool {
    !text.contains(&b'\r') && serde_json::from_slice::<IgnoredAny>(text).is_err()
}

fn damaged(why: &dyn std::fmt::Display) -> String {
    let why = why.to_string().replace(" at line 1 column ", " at column ");
    format!("is damaged ({why}). Mend or delete that line")
}
