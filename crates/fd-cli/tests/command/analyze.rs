//! `analyze` gives the library's estimate from a table or a journal.

use fd_core::Stream;
use fd_estimators::Analysis;

use crate::shell::{Ran, Shell, assert_near, column, warns};

/// Rows of seed, mu and wait. Each seed's noise is far larger than the effect of mu.
fn rows() -> Vec<(u64, f64, f64)> {
    let mut rng = Stream::new(1);
    let mut rows = Vec::new();
    for seed in 1..=20 {
        let shared = 10.0 * rng.normal();
        rows.extend(
            [3.0, 3.5, 4.5, 5.0].map(|mu| (seed, mu, shared - 0.25 * mu + 0.01 * rng.normal())),
        );
    }
    rows
}

fn table() -> String {
    let lines = rows().into_iter().map(|(seed, mu, wait)| format!("{seed},{mu},{wait}\n"));
    format!("seed,mu,wait\n{}", lines.collect::<String>())
}

#[test]
fn rows_are_paired_by_their_seeds_as_in_the_library() {
    let shell = Shell::new();
    shell.write("runs.csv", table());
    let answer = shell.json("analyze runs.csv --param mu=4 --output wait");
    assert_near(&answer, &[-0.25], 0.02);
    let (seeds, points, outputs): (Vec<_>, Vec<_>, Vec<_>) = rows().into_iter().collect();
    let theirs = Analysis::new(&points, &outputs).seeds(&seeds).gradient(&[4.0]).unwrap();
    assert_eq!(column(&answer, "high"), [theirs[0].high]);

    shell.write("other.csv", table().replace("seed", "run"));
    assert_eq!(shell.json("analyze other.csv -p mu=4 --seed-column run"), answer);
    let unpaired = shell.json("analyze other.csv -p mu=4 -o wait");
    assert!(column(&unpaired, "std_error")[0].as_f64().unwrap() > 10.0 * theirs[0].std_error);
}

#[test]
fn a_spreadsheets_export_on_standard_input_gives_the_clean_files_answer() {
    let shell = Shell::new();
    shell.write("clean.csv", table());
    let saved =
        table().replace(',', " ; ").replace('.', ",").replace('\n', "\r\n\r\n").to_uppercase();
    let saved = format!("\u{feff}Läufe vom 1. Mai\r\n{saved}");
    shell.write("saved.csv", saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let piped = shell.line("corcfd analyze - -p mu=4 -o wait --json < saved.csv").spawn().unwrap();
    assert_eq!(Ran::of(piped).answer(), shell.json("analyze clean.csv -p mu=4"));
}

#[test]
fn skipped_and_failed_rows_are_counted_aloud() {
    let shell = Shell::new();
    shell.write("runs.csv", table() + "21,4,NA\n22,,1\n");
    let answer = shell.json("analyze runs.csv -p mu=4");
    assert!(warns(&answer, "Skipped 1 row") && warns(&answer, "line 83"), "{answer}");
    assert_eq!((&answer["evaluations"], &answer["failures"]), (&81.into(), &1.into()));
}

#[test]
fn a_journal_is_analysed_at_its_own_point_or_another() {
    let shell = Shell::new();
    shell.json(
        "gradient --model sine --method cor-cfd --scale 2 --budget 4000 --seed 1 --journal j",
    );
    assert_near(&shell.json("analyze j"), &[10.0], 0.6);
    assert_near(&shell.json("analyze j -p x=0.5"), &[10.0 * 0.5_f64.cos()], 0.6);
    shell.fails("analyze j -p z=1", 2, &["no parameter z: it has x"]);
}

#[test]
fn a_table_that_cannot_serve_says_why() {
    let shell = Shell::new();
    shell.write("runs.csv", table());
    shell.write("wide.csv", "mu,a,b\n1,2,3\n");
    shell.write("garbled.csv", table() + "21,4,1.2.3\n");
    shell.write("bare.csv", "mu,wait\n");
    shell.fails("analyze runs.csv", 2, &["--param"]);
    shell.fails("analyze absent.csv -p mu=4", 2, &["cannot read absent.csv"]);
    shell.fails("analyze runs.csv -p nu=4", 2, &["no column is named nu", "seed, mu, wait"]);
    shell.fails("analyze wide.csv -p mu=4", 2, &["any of a, b", "--output"]);
    shell.fails("analyze garbled.csv -p mu=4", 2, &["garbled.csv: line 82, column 3 (wait)"]);
    shell.fails("analyze wide.csv -p mu=4 -o a", 1, &["add runs"]);
    shell.fails("analyze bare.csv -p mu=4", 1, &["no evaluations"]);
}
