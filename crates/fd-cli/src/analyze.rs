//! `analyze`: derivatives from a table or a journal of runs already made.

use std::path::Path;

use fd_core::journal::Contents;
use fd_run::{Findings, Names, Runs, Subject, Task, listed};

use crate::args::{AnalyzeCall, Param};
use crate::error::{Error, refuse};
use crate::table::{self, Wanted};
use crate::{builtin, show, text};

/// The largest file, in mebibytes. It is read whole.
const LARGEST_FILE: u64 = 1_024;

pub(crate) fn run(call: &AnalyzeCall) -> Result<(), Error> {
    Param::check_all(&call.params)?;
    show::check_page(&call.show, [&call.file])?;
    let read = match call.file == Path::new("-") {
        true => text::read_at_most(std::io::stdin().lock(), LARGEST_FILE),
        false => text::read_file(&call.file, LARGEST_FILE),
    };
    let bytes = match read {
        Ok(bytes) => bytes,
        Err(error) => refuse!("cannot read {}: {error}", call.file.display()),
    };
    let findings = if is_journal(&bytes) {
        of_journal(call, &text::lenient(&bytes))?
    } else {
        of_table(call, &bytes)?
    };
    show::findings(&findings, &call.show)
}

fn is_journal(bytes: &[u8]) -> bool {
    let opening = text::lenient(&bytes[..bytes.len().min(1 << 16)]);
    opening.contains(r#""corcfd_journal":"#)
}

fn of_table(call: &AnalyzeCall, bytes: &[u8]) -> Result<Findings, Error> {
    if call.params.is_empty() {
        refuse!(
            "there are no parameters: give each one's column, and the value to take the \
             derivative at, as --param NAME=VALUE"
        );
    }
    let parameters: Vec<String> = call.params.iter().map(|param| param.name.clone()).collect();
    let wanted = Wanted {
        parameters: &parameters,
        outputs: &call.outputs,
        seed: call.seed_column.as_deref(),
        decimal: call.decimal,
    };
    let table = match table::read(bytes, &wanted) {
        Ok(table) => table,
        Err(fault) => refuse!("{}: {fault}", call.file.display()),
    };
    let point = call.params.iter().map(|param| param.value).collect();
    let names = Names { parameters, outputs: table.outputs };
    let analysed = table.runs.analyze(subject(call, names, point)).map_err(Error::from);
    match (analysed, table.skipped) {
        (Ok(mut findings), skipped) => {
            findings.warnings.splice(0..0, skipped);
            Ok(findings)
        }
        (Err(Error::NoAnswer(why)), Some(skipped)) => {
            Err(Error::NoAnswer(format!("{why}. {skipped}")))
        }
        (Err(error), _) => Err(error),
    }
}

fn of_journal(call: &AnalyzeCall, text: &str) -> Result<Findings, Error> {
    let contents = Contents::from_reader(text.as_bytes(), &call.file);
    let contents = contents.map_err(fd_run::Error::from)?;
    let header = fd_run::journal::header(&contents, &call.file)?;
    let mut names = Names::of_journal(&contents);
    let place = |kind: &str, names: &[String], name: &String| match names
        .iter()
        .position(|own| own == name)
    {
        Some(index) => Ok(index),
        None => refuse!("the journal has no {kind} {name}: it has {}", listed(names)),
    };
    let mut point = header.point.clone();
    for param in &call.params {
        point[place("parameter", &names.parameters, &param.name)?] = param.value;
    }
    call.outputs.iter().try_for_each(|name| place("output", &names.outputs, name).map(drop))?;
    let is_wanted =
        |&index: &usize| call.outputs.is_empty() || call.outputs.contains(&names.outputs[index]);
    let outputs: Vec<usize> = (0..names.outputs.len()).filter(is_wanted).collect();
    names.outputs = outputs.iter().map(|&index| names.outputs[index].clone()).collect();

    let mut findings =
        Runs::of_journal(&contents, &outputs).analyze(subject(call, names, point))?;
    findings.seed = Some(header.seed);
    builtin::add_exact_of_journal(&contents, &mut findings);
    Ok(findings)
}

fn subject(call: &AnalyzeCall, names: Names, point: Vec<f64>) -> Subject {
    let model = Some(call.file.display().to_string());
    Subject {
        task: Task::Gradient,
        model,
        method: None,
        names,
        point,
        bounds: None,
        level: call.level,
        columns: Vec::new(),
    }
}
