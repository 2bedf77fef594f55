//! Reads a table of runs, however it was saved.
//!
//! The [`layout`] finds the header, and with it the separator. [`records`] cuts the rows below into
//! cells, [`rows`] sorts the data from the remarks, and each [`column`] settles what its [`cell`]s
//! mean. The [`data`] of a fit are read with the same parts.

mod cell;
mod column;
pub(crate) mod data;
mod layout;
mod records;
mod rows;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use encoding_rs::{
    EUC_KR, Encoding, GBK, MACINTOSH, SHIFT_JIS, UTF_8, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252,
    WINDOWS_1253,
};

pub(crate) use self::cell::Decimal;
use self::layout::Layout;
pub(crate) use self::layout::Wanted;
pub(crate) use self::rows::Table;
use crate::text;

/// Text that is not Unicode is read in the first of these that shows the wanted names. They agree
/// on digits, so the choice cannot change a number. UTF-8 is here for a file with a stray byte.
const CODE_PAGES: [&Encoding; 9] = [
    WINDOWS_1252,
    UTF_8,
    WINDOWS_1250,
    WINDOWS_1251,
    WINDOWS_1253,
    MACINTOSH,
    SHIFT_JIS,
    GBK,
    EUC_KR,
];

/// The longest line, in mebibytes.
const LONGEST_LINE: usize = 1;

/// The error says what is wrong and where, and follows the file's name.
pub(crate) fn read(bytes: &[u8], wanted: &Wanted<'_>) -> Result<Table, String> {
    decoded(bytes, |text| {
        let layout = Layout::find(text, wanted)?;
        Ok(rows::read(text, &layout, wanted.decimal))
    })?
}

/// What `find` makes of the text in the first encoding that suits it.
fn decoded<T>(bytes: &[u8], find: impl Fn(&str) -> Result<T, String>) -> Result<T, String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err("it is a workbook or an archive. Save the sheet as CSV".to_owned());
    }
    let unicode = text::unicode(bytes).into_iter();
    let code_pages = if unicode.len() == 0 { &CODE_PAGES[..] } else { &[] };
    let mut first_fault = None;
    for text in
        unicode.chain(code_pages.iter().map(|page| page.decode_without_bom_handling(bytes).0))
    {
        match find(&plain_lines(text)?) {
            Ok(found) => return Ok(found),
            Err(fault) => first_fault.get_or_insert(fault),
        };
    }
    Err(first_fault.unwrap_or_default())
}

/// The text with every kind of line break as `\n`.
fn plain_lines(mut text: Cow<'_, str>) -> Result<Cow<'_, str>, String> {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    if text.trim_end_matches('\0').contains('\0') {
        return Err("it is not text in UTF-8, UTF-16 or a code page. Save it as CSV".to_owned());
    }
    match text.split('\n').position(|line| line.len() > LONGEST_LINE << 20) {
        Some(index) => {
            Err(format!("line {} is longer than the limit of {LONGEST_LINE} MiB", index + 1))
        }
        None => Ok(text),
    }
}
