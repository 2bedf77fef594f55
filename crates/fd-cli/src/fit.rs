//! `fit`: reads the data, and has them matched by a program.

use fd_run::{Data, DataError, Formulas, Names, Request, Task};

use crate::args::{DataCall, RunCall, SigmaFlag};
use crate::error::{Error, refuse};
use crate::program::Series;
use crate::run::{self, Observed};
use crate::show;
use crate::table::data::{self, Choice, Sheet};
use crate::text::read_table;

pub(crate) fn run(own: &DataCall, call: &RunCall) -> Result<(), Error> {
    if call.model.is_some() || call.program.command.is_empty() {
        refuse!(
            "`fit` needs a simulator of your own: give its command after --, as in `corcfd fit \
             --param beta=0.5 --data cases.csv -- ./sir {{beta}} {{seed}}`"
        );
    }
    let matrix = match &own.sigma {
        Some(SigmaFlag::Covariance(path)) => Some(path),
        _ => None,
    };
    show::check_page(&call.show, [&own.data].into_iter().chain(matrix))?;
    let inputs = [&own.data].into_iter().chain(matrix).chain(call.files());
    show::check_target("--draws", own.draws.as_ref(), inputs.chain(&call.show.html))?;
    let choice = Choice { columns: &own.columns, sigmas: &own.sigma_columns, decimal: own.decimal };
    let sheet = read_table(&own.data, |bytes| data::read(bytes, &choice))?;
    let series = series(&sheet, &call.outputs)?;
    let error = match &own.sigma {
        None if sheet.sigmas.is_empty() => DataError::Unknown,
        None => DataError::Each(sheet.sigmas.clone()),
        Some(SigmaFlag::Common(std_dev)) => DataError::Common(*std_dev),
        Some(SigmaFlag::Model) => DataError::Model,
        Some(SigmaFlag::Covariance(path)) => DataError::Covariance(read_table(path, |bytes| {
            let is_by_row = series.labels.len() > 1;
            data::read_matrix(
                bytes,
                if is_by_row { &series.labels } else { &series.names },
                own.decimal,
            )
        })?),
    };
    let data = Data { values: sheet.values, error };
    let mut request = Request { data, ..run::request(Task::Fit, call, &call.params)? };
    // Here `--output` names the fields of the series, and is never a formula.
    request.question.outputs.clear();
    request.question.derived = Formulas::of(&request.parameters).derived(&own.derived)?;
    for (name, law) in &own.priors {
        let index = run::indices("--prior", std::slice::from_ref(name), &request.parameters)?[0];
        if request.question.priors.iter().any(|it| it.0 == index) {
            refuse!("--prior {name} is given twice: keep one");
        }
        request.question.priors.push((index, law.clone()));
    }
    run::fit(
        call,
        request,
        Observed { series, columns: sheet.columns, warning: sheet.skipped },
        own.draws.as_ref(),
    )
}

/// Names the outputs: by their columns if there is one row, by their rows if those have names, and
/// else by both.
fn series(sheet: &Sheet, fields: &[String]) -> Result<Series, Error> {
    let Sheet { columns, axis, labels, values, .. } = sheet;
    if ![0, columns.len()].contains(&fields.len()) {
        refuse!(
            "--output is given {} times, and the data have {} columns: give it once for each, or \
             not at all",
            fields.len(),
            columns.len()
        );
    }
    let rows = values.len() / columns.len();
    let is_named = columns.len() == 1 && sheet.has_named_rows;
    let name = |datum: usize| match (&columns[datum / rows], labels.get(datum % rows)) {
        (_, Some(label)) if is_named => label.clone(),
        (column, _) if rows == 1 => column.clone(),
        (column, Some(label)) => Names::of_datum(column, axis, label),
        (column, None) => Names::of_datum(column, "", &(datum % rows + 1).to_string()),
    };
    Ok(Series {
        fields: if fields.is_empty() { columns } else { fields }.to_vec(),
        labels: if columns.len() == 1 { labels.clone() } else { Vec::new() },
        names: (0..values.len()).map(name).collect(),
        is_needed: values.iter().map(|value| !value.is_nan()).collect(),
    })
}
