//! Writes to the terminal, and writes the page and the sheet.

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use fd_run::Findings;

use crate::args::ShowCall;
use crate::error::{Error, refuse};
use crate::{builtin, text};

/// Prints the findings, and then writes the page, so that a fault there loses no answer.
pub(crate) fn findings(findings: &Findings, call: &ShowCall) -> Result<(), Error> {
    let printed = print(&if call.json {
        fd_run::show::json(findings)
    } else {
        text::printable(&fd_run::show::text(findings, prose_width()))
    });
    if let Some(path) = &call.html {
        let unwritten =
            |error| Error::NoAnswer(format!("cannot write {}: {error}", path.display()));
        fs::write(path, fd_run::show::page(findings)).map_err(unwritten)?;
    }
    printed
}

/// Writes a study's table, or a fit's draws, as CSV. Excel reads it as UTF-8 only behind a byte-order mark.
pub(crate) fn write_sheet(findings: &Findings, path: &Path) -> Result<(), Error> {
    let rows = fd_run::show::sheet(findings);
    let mark = if rows.iter().flatten().all(|cell| cell.is_ascii()) { "" } else { "\u{feff}" };
    let write = || -> io::Result<()> {
        let mut file = fs::File::create(path)?;
        file.write_all(mark.as_bytes())?;
        let mut writer = csv::Writer::from_writer(file);
        rows.iter().try_for_each(|row| writer.write_record(row))?;
        writer.flush()
    };
    write().map_err(|error| Error::NoAnswer(format!("cannot write {}: {error}", path.display())))
}

/// A terminal's width, up to what reads well. In a file or a pipe a sentence stays on one line.
fn prose_width() -> usize {
    let columns = rustix::termios::tcgetwinsize(io::stdout()).map(|size| size.ws_col);
    columns.map_or(
        usize::MAX,
        |columns| if columns == 0 { usize::MAX } else { columns.min(100).into() },
    )
}

/// Refuses a page that could not be written, or would overwrite one of the `inputs`, before the
/// work is done.
pub(crate) fn check_page<'a>(
    call: &ShowCall,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), Error> {
    check_target("--html", call.html.as_ref(), inputs)
}

/// The same for the file that any `flag` names.
pub(crate) fn check_target<'a>(
    flag: &str,
    target: Option<&PathBuf>,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), Error> {
    let Some(page) = target else { return Ok(()) };
    if inputs.into_iter().any(|input| is_same_file(input, page)) {
        refuse!(
            "{flag} {} would overwrite a file that this call reads: choose another name",
            page.display()
        );
    }
    let folder = page.parent().filter(|folder| *folder != Path::new(""));
    if page.is_dir() || folder.is_some_and(|folder| !folder.is_dir()) {
        refuse!("{flag} {} must name a file in a folder that exists", page.display());
    }
    Ok(())
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    let whole = |path: &Path| std::path::absolute(path).ok();
    whole(one) == whole(other) || identity(one).is_some_and(|one| Some(one) == identity(other))
}

/// The list of built-in models.
pub(crate) fn models(as_json: bool) -> String {
    if as_json {
        return models_as_json();
    }
    let entry = |model: &builtin::BuiltIn| {
        let values = model
            .parameters
            .iter()
            .map(|&(name, value, _)| format!("{name}={} ", fd_run::number::exact(value)));
        let values: String = values.collect();
        format!("{:12}{}\n{:12}{values}→ {}\n", model.name, model.about, "", model.output)
    };
    builtin::ALL.iter().map(entry).collect()
}

fn models_as_json() -> String {
    let describe = |model: &builtin::BuiltIn| {
        let parameters = model.parameters.iter().map(|&(name, value, (low, high))| {
            serde_json::json!({ "name": name, "value": value, "low": low, "high": high })
        });
        serde_json::json!({
            "name": model.name,
            "description": model.about,
            "parameters": parameters.collect::<Vec<_>>(),
            "output": model.output,
        })
    };
    let models: Vec<_> = builtin::ALL.iter().map(describe).collect();
    format!("{}\n", serde_json::json!({ "models": models }))
}

/// Writes to standard output. A reader that has left, such as `head`, is no fault.
pub(crate) fn print(text: &str) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::NoAnswer(format!("cannot print the answer: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, where a fault has nowhere to be told.
pub(crate) fn say(line: &str) {
    let over_progress_bar = if io::stderr().is_terminal() { "\r\x1b[K" } else { "" };
    let _ = writeln!(io::stderr(), "{over_progress_bar}{}", text::printable(line));
}
