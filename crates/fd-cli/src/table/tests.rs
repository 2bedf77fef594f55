//! A table gives the same runs however it was saved, and says where it is ambiguous.

use proptest::prelude::*;

use fd_run::Runs;

use super::*;

const CLEAN: &str = "seed,µ,wait\n7,3.5,0.25\n7,1250,-1.125\n8,4,2e-3\n";

fn read_with(bytes: &[u8], outputs: &[String], decimal: Option<Decimal>) -> Result<Table, String> {
    read(bytes, &Wanted { parameters: &["µ".to_owned()], outputs, seed: None, decimal })
}

fn table(bytes: impl AsRef<[u8]>) -> Result<Table, String> {
    read_with(bytes.as_ref(), &["wait".to_owned()], None)
}

fn clean_runs() -> Runs {
    Runs {
        points: vec![3.5, 1250.0, 4.0],
        outputs: vec![vec![0.25, -1.125, 0.002]],
        seeds: vec![7, 7, 8],
    }
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// As R's `write.table` writes it.
fn with_row_names(separator: char, quote: &str) -> String {
    let (header, body) = CLEAN.split_once('\n').unwrap();
    let header = format!("{quote}{}{quote}\n", header.replace(',', &format!("{quote},{quote}")));
    let rows = (1..).zip(body.lines()).map(|(name, row)| format!("{quote}{name}{quote},{row}\n"));
    (header + &rows.collect::<String>()).replace(',', &separator.to_string())
}

#[test]
fn every_encoding_gives_the_clean_runs() {
    let marked = format!("\u{feff}{CLEAN}");
    for bytes in [
        CLEAN.as_bytes().to_vec(),
        marked.as_bytes().to_vec(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        [b"\xe9\n", CLEAN.as_bytes()].concat(),
        WINDOWS_1252.encode(CLEAN).0.to_vec(),
        SHIFT_JIS.encode(&CLEAN.replace('µ', "μ")).0.to_vec(),
    ] {
        assert_eq!(table(&bytes).unwrap().runs, clean_runs(), "{bytes:?}");
    }
}

#[test]
fn every_layout_gives_the_clean_runs() {
    for text in [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " ,  "),
        format!("# {}", CLEAN.replace(',', "  ")),
        CLEAN.replace(',', ";").replace('.', ","),
        format!("sep=;\n{}", CLEAN.replace(',', ";").replace('.', ",").replace("1250", "1.250")),
        CLEAN.replace("1250", "\"1,250\""),
        CLEAN.to_uppercase(),
        with_row_names(' ', "\""),
        with_row_names(',', "\""),
        with_row_names('\t', ""),
        CLEAN.replace('\n', ",\n\n,,,\n"),
        format!("Runs of wait against µ\n\"Made 1 May, 2024\",,\n\n{CLEAN}"),
        "\"\",\"wait\",\"note\",\"µ\",\"seed\"\n1,.25,\"a,\nb\",3.5,7\n2,-1.125,,1250,7.0\n3,0.2%,x,4,8".into(),
    ] {
        let table = table(&text).unwrap();
        assert_eq!((table.runs, table.skipped), (clean_runs(), None), "{text}");
    }
}

#[test]
fn remarks_are_skipped_and_counted() {
    let (header, body) = CLEAN.split_once('\n').unwrap();
    let table =
        table(format!("{header}\n,1/s,s\n{body}\n{header}\n9,,1\nTotal,1257.5,3\n")).unwrap();
    assert_eq!(table.runs, clean_runs());
    let sentence = table.skipped.unwrap().to_string();
    assert!(sentence.contains("4 rows") && sentence.contains("lines 2, 7, 8, 9"), "{sentence}");
}

#[test]
fn rows_of_statistics_are_no_runs() {
    let below = "Average,2,5\nStd dev,1,1\nSt. Dev.:,1,1\nCount,2,2\nMin,1,4\nMAX,3,6\n";
    let table = table(format!("run,µ,wait\n1,1,4\n2,3,6\n{below}")).unwrap();
    assert_eq!((table.runs.points, table.runs.outputs), (vec![1.0, 3.0], vec![vec![4.0, 6.0]]));
    assert!(table.skipped.unwrap().to_string().contains("6 rows"));
}

#[test]
fn a_missing_output_is_a_failed_evaluation() {
    let table = table(format!("{CLEAN}9,1,\n9,2,NA\n9,3,#DIV/0!\n9,4\n")).unwrap();
    assert_eq!((table.runs.count(), table.runs.failures(), table.skipped), (7, 4, None));
}

#[test]
fn what_is_ambiguous_is_refused_with_its_line_and_column() {
    for (text, expected) in [
        ("µ;wait\n1;2\n\n1,250;3\n", "line 4, column 1 (µ): `1,250` could have decimals or"),
        ("µ;wait\n1;0,5\n2;0.5\n", "line 3, column 2 (wait): `0.5` has another decimal mark"),
        ("title\nµ,wait\n1,12 ms\n", "line 3, column 2 (wait): `12 ms` is not a number"),
        ("µ,wait\n1,5,0,25\n", "line 2, column 3: the header has only 2 columns"),
        ("run,µ,wait\n1,0,5,3\n2,1,5,4\n", "line 2, column 4: the header has only 3 columns"),
        ("µ,wait,note\n1,2,\"oops\n3,4,\n5,6,\n", "line 2, column 3: a quote opens"),
        ("µ other wait\n1 2\n", "line 2, column 3: the row ends early"),
        ("µ,Wait,WAIT\n1,2,3\n", "line 1, columns 2 and 3 are both named wait"),
        ("Title here\nµ,delay\n1,2\n", "no column is named wait. The likeliest header is line 2"),
        ("", "no table"),
        ("PK\x03\x04", "workbook"),
    ] {
        let message = table(text).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
    let message = table(format!("{CLEAN}{}", "9".repeat(2 << 20))).unwrap_err();
    assert_eq!(message, "line 5 is longer than the limit of 1 MiB");
}

#[test]
fn the_user_settles_an_open_decimal_mark() {
    for (mark, value) in [(Decimal::Comma, 1.25), (Decimal::Point, 1250.0)] {
        let table = read_with("µ;wait\n1,250;3\n".as_bytes(), &[], Some(mark)).unwrap();
        assert_eq!((table.runs.points, table.outputs), (vec![value], vec!["wait".to_owned()]));
    }
}

proptest! {
    #![proptest_config(crate::seeded_cases())]

    #[test]
    fn any_numbers_survive_any_separator_and_mark(
        rows in prop::collection::vec((any::<f64>(), -1e4..1e4_f64), 1..6),
        (separator, mark) in prop::sample::select(vec![(",", "."), (";", ","), ("\t", ","), ("  ", ".")]),
    ) {
        let lines = rows.iter().map(|(x, y)| format!("{x:e}/{y}\n").replace('.', mark));
        let text = format!("µ/wait\n{}", lines.collect::<String>()).replace('/', separator);
        let runs = table(text).unwrap().runs;
        prop_assert_eq!((runs.points, runs.outputs[0].clone()), rows.into_iter().unzip::<_, _, Vec<_>, Vec<_>>());
    }

    #[test]
    fn any_text_gives_whole_rows_or_a_reason(
        header in "(seed[,;\t ])?µ[,;\t ]wait\n|",
        body in "([0-9]{1,4}|[,;\t\n\r\" .#%()eD−-]|\u{feff}|Total|\\PC){0,40}",
        bytes in any::<Vec<u8>>(),
    ) {
        for tail in [body.as_bytes(), &bytes] {
            match table([header.as_bytes(), tail].concat()) {
                Ok(Table { runs, .. }) => {
                    prop_assert_eq!(runs.points.len(), runs.count());
                    prop_assert!(runs.seeds.is_empty() || runs.seeds.len() == runs.count());
                }
                Err(reason) => prop_assert!(!reason.is_empty()),
            }
        }
    }
}
