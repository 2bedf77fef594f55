//! `report`: shows a journal's answer.

use std::sync::Arc;

use fd_core::journal::Contents;

use crate::args::ReportCall;
use crate::error::Error;
use crate::{builtin, show};

pub(crate) fn run(call: &ReportCall) -> Result<(), Error> {
    show::check_page(&call.show, [&call.journal])?;
    let contents = Arc::new(Contents::read(&call.journal).map_err(fd_run::Error::from)?);
    let mut findings = fd_run::journal::findings(&contents, &call.journal)?;
    builtin::add_exact_of_journal(&contents, &mut findings);
    show::findings(&findings, &call.show)
}
