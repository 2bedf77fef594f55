//! The journals of every release keep their answers and resume, whatever has become of the methods.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use fd_core::journal::{Contents, Row};
use serde_json::Value;

use crate::shell::{Shell, column};

/// A stored journal, as `j` in a shell of its own.
struct Stored {
    name: String,
    shell: Shell,
    contents: Contents,
    /// The command that made it, unless Python did.
    call: Option<String>,
    /// What that release's `report` gave.
    answer: Value,
}

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../compatibility")
}

fn stored(is_wanted: impl Fn(&Stored) -> bool) -> Vec<Stored> {
    let entries = fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap());
    let releases = entries.filter(|entry| entry.path().join("surface").is_dir());
    let journals = releases.flat_map(|entry| of_release(entry.file_name().to_str().unwrap()));
    let wanted: Vec<_> = journals.filter(is_wanted).collect();
    assert!(!wanted.is_empty());
    wanted
}

fn of_release(release: &str) -> Vec<Stored> {
    let journals = folder().join(release).join("journals");
    let index = fs::read(journals.join("answers.json")).unwrap();
    let index: BTreeMap<String, Value> = serde_json::from_slice(&index).unwrap();
    let open = |(name, entry): (String, Value)| {
        let shell = Shell::new();
        for file in ["bowl", "shop", "decay", "decay.csv"] {
            fs::copy(folder().join(file), shell.path(file)).unwrap();
        }
        shell.write("j", fs::read(journals.join(&name)).unwrap());
        let contents = Contents::read(shell.path("j")).unwrap();
        let call = entry["call"].as_str().map(|call| call.replacen(' ', " --journal j ", 1));
        let name = format!("{release}/{name}");
        Stored { name, shell, contents, call, answer: entry["answer"].clone() }
    };
    index.into_iter().map(open).collect()
}

impl Stored {
    fn is_adaptive(&self) -> bool {
        self.contents.header.as_ref().unwrap().method.as_deref() == Some("adaptive")
    }

    fn is_finished(&self) -> bool {
        !self.name.contains("unfinished")
    }

    /// Whether it is an optimisation or a fit.
    fn is_search(&self) -> bool {
        self.answer["x"].is_object()
    }

    fn is_optimum(&self) -> bool {
        self.is_search() && self.answer["fitted"].is_null()
    }

    /// The first release wrote no answer into its journals.
    fn holds_its_answer(&self) -> bool {
        self.is_finished() && !self.name.starts_with("0.1.0/")
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Checks that `now` has each field of `then` with the very same value. It may have more, and may
/// word a warning anew under the same code.
fn assert_holds(now: &Value, then: &Value, place: &str) {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            for (field, then) in then.iter().filter(|(field, _)| *field != "warnings") {
                let now = now.get(field).unwrap_or_else(|| panic!("{place} has lost {field}"));
                assert_holds(now, then, &format!("{place} {field}"));
            }
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            now.iter().zip(then).for_each(|(now, then)| assert_holds(now, then, place));
        }
        _ => assert_eq!(now, then, "{place}"),
    }
}

#[test]
fn a_stored_answer_is_reported_exactly() {
    for Stored { name, shell, answer, .. } in stored(Stored::holds_its_answer) {
        assert_holds(&shell.json("report j"), &answer, &name);
    }
}

#[test]
fn the_same_call_gives_a_finished_search_its_answer_for_nothing() {
    for journal in stored(|it| it.holds_its_answer() && it.is_search() && it.call.is_some()) {
        let Stored { name, shell, call, answer, .. } = journal;
        let before = shell.read("j");
        assert_holds(&shell.json(&call.unwrap()), &answer, &name);
        assert!(shell.lines("calls") == 0 && shell.read("j") == before, "{name}");
    }
}

#[test]
fn an_unfinished_search_reports_a_point_from_all_its_rows() {
    for Stored { name, shell, contents, answer, .. } in
        stored(|it| it.is_search() && !it.is_finished())
    {
        let report = shell.json("report j");
        assert_eq!(report["evaluations"], contents.rows.len(), "{name}");
        for parameter in answer["x"].as_object().unwrap().keys() {
            assert!(report["x"][parameter].is_number(), "{name}: {report}");
        }
    }
}

/// The rows fix each parameter to about 0.03. The global search's model has two equal optima.
#[test]
fn the_rows_of_an_unfinished_search_lead_to_the_point_that_it_had_reached() {
    let is_comparable = |name: &str| !name.starts_with("0.1.0/") && !name.contains("global");
    for Stored { name, shell, answer, .. } in
        stored(|it| it.is_search() && !it.is_finished() && is_comparable(&it.name))
    {
        let report = shell.json("report j");
        for (parameter, then) in answer["x"].as_object().unwrap() {
            assert!(
                (number(&report["x"][parameter]) - number(then)).abs() < 0.1,
                "{name}: {report}"
            );
        }
    }
}

#[test]
fn every_journal_opens_whole_and_says_whether_its_run_ended() {
    for journal in stored(|_| true) {
        let Stored { name, shell, contents, answer, .. } = &journal;
        assert_eq!(contents.rows.len(), shell.read("j").matches(r#"{"x":"#).count(), "{name}");
        let report = shell.json("report j --html page.html");
        assert_eq!(report["interrupted"], !journal.is_finished(), "{name}: {report}");
        assert_eq!((&report["seed"], &report["level"]), (&answer["seed"], &answer["level"]));
        assert!(shell.read("page.html").contains("<svg"), "{name}");
    }
}

#[test]
fn the_papers_methods_give_the_same_answers() {
    for Stored { name, shell, answer, .. } in stored(|it| !it.is_adaptive() && it.is_finished()) {
        let report = shell.json("report j");
        match answer["x"].is_object() {
            true => assert_eq!((&report["x"], &report["high"]), (&answer["x"], &answer["high"])),
            false => assert_eq!(column(&report, "high"), column(&answer, "high"), "{name}"),
        }
    }
}

#[test]
fn a_finished_optimisation_keeps_its_point_value_and_interval() {
    for Stored { name, shell, answer, .. } in stored(|it| it.is_optimum() && it.is_finished()) {
        let report = shell.json("report j");
        for field in ["x", "evaluations", "failures", "success"] {
            assert_eq!(report[field], answer[field], "{name}: {report}");
        }
        for field in ["value", "std_error", "low", "high"] {
            assert!((number(&report[field]) - number(&answer[field])).abs() < 1e-12, "{name}");
        }
    }
}

/// Both answers come from the same rows, so honest intervals all but always overlap.
#[test]
fn finished_derivatives_agree_with_their_answers_and_stay_about_as_sharp() {
    for Stored { name, shell, answer, .. } in stored(|it| !it.is_search() && it.is_finished()) {
        let report = shell.json("report j");
        for field in ["parameter", "second_parameter", "output"] {
            assert_eq!(column(&report, field), column(&answer, field), "{name}");
        }
        let intervals = |answer| {
            let ends = column(answer, "low").into_iter().zip(column(answer, "high"));
            ends.map(|(low, high)| (number(&low), number(&high)))
        };
        for (now, then) in intervals(&report).zip(intervals(&answer)) {
            let overlaps = now.0.max(then.0) <= now.1.min(then.1) + 1e-6;
            let is_sharp = now.1 - now.0 < 5.0 * (then.1 - then.0) + 0.1;
            assert!(overlaps && is_sharp, "{name}: {now:?} for {then:?}");
        }
    }
}

#[test]
fn the_same_call_resumes_and_pays_for_no_row_twice() {
    for journal in stored(|it| it.call.is_some()) {
        let is_warm_start = journal.is_adaptive() && journal.is_search();
        let is_only_read = is_warm_start && journal.is_finished() && !journal.holds_its_answer();
        let Stored { name, shell, contents, call, .. } = journal;
        let before = shell.read("j");
        let resumed = shell.json(&call.unwrap());
        let paid = contents.rows.len() + shell.lines("calls");
        let (header, rows) =
            (contents.header.unwrap(), Contents::read(shell.path("j")).unwrap().rows);
        assert!(paid.max(rows.len()) as u64 <= header.budget, "{name}: {paid}");
        let is_old =
            |new: &Row| contents.rows.iter().any(|old| (&old.x, old.seed) == (&new.x, new.seed));
        let added = &rows[contents.rows.len()..];
        assert!(!(header.seeded && added.iter().any(is_old)), "{name} paid for a row again");
        assert!(shell.lines("calls") <= added.len(), "{name} made calls that it did not keep");
        assert!(!is_warm_start || resumed["evaluations"] == rows.len(), "{name}: {resumed}");
        assert!(shell.read("j").starts_with(&before) && resumed["interrupted"] == false, "{name}");
        let report = shell.json("report j");
        if is_only_read {
            // `report` keeps to what that release said, while a call also fits the rows.
            assert_eq!(report["x"], resumed["x"], "{name}");
            for end in ["low", "high"] {
                assert!((number(&report[end]) - number(&resumed[end])).abs() < 1e-9, "{name}");
            }
        } else {
            assert_eq!(report, resumed, "{name}");
        }
    }
}
