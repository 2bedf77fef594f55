//! `report` finds the answer in a journal alone, whoever wrote it and however it ends.

use fd_core::Journal;
use fd_dfo::{Lbfgs, Sampling};
use fd_estimators::{Adaptive, CorCfd};
use serde_json::{Value, json};

use crate::running::{estimators, optimizers, seeded};
use crate::shell::{Shell, assert_near, bowl, column, warns};

/// The report of `j`, which must be the same from its answer where the method cannot be replayed,
/// and from its rows where the answer is gone.
fn stored_and_replayed(shell: &Shell) -> Value {
    let journal = shell.read("j");
    shell.write(
        "j",
        journal.replacen(r#""settings":{"#, r#""settings":{"unknown":[1],"#, 1).replace(",}", "}"),
    );
    let stored = shell.json("report j");
    shell.write("j", &journal[..journal.rfind(r#"{"answer":"#).unwrap()]);
    let replayed = shell.json("report j");
    assert!(["x", "estimates", "evaluations"].iter().all(|field| replayed[field] == stored[field]));
    stored
}

#[test]
fn the_report_is_the_runs_own_answer_and_page() {
    let shell = Shell::new();
    for task in ["gradient", "hessian", "maximize -b mu=1:5 -b lambda=1:5"] {
        shell.write("j", "");
        let ran =
            shell.run(&format!("{task} --model queue --level 0.9 --journal j --html run.html"));
        assert_eq!(ran.status, Some(0));
        assert_eq!(shell.run("report j --html report.html").stdout, ran.stdout);
        assert_eq!(shell.read("report.html"), shell.read("run.html"));
    }
}

#[test]
fn a_journal_from_rust_replays_with_every_method_and_its_settings() {
    let shell = Shell::new();
    let mut options = seeded(3);
    options.journal = Some(shell.path("j").into());
    options.bounds = Some(vec![(0.0, f64::INFINITY), (-9.0, 9.0)]);
    for (flags, method) in estimators(&options) {
        shell.write("j", "");
        let theirs = method.gradient(&bowl, &[2.0, 1.0]).unwrap();
        let ours = stored_and_replayed(&shell);
        assert_eq!(column(&ours, "high"), [theirs[0].high, theirs[1].high], "{flags}");
        assert_eq!(column(&ours, "parameter"), ["x0", "x1"]);
    }
    let mut optimizers = optimizers(&options);
    let unusual = Lbfgs::new(300, CorCfd::new(1).perturbations(3), Sampling::Fixed(9))
        .line_search(0.01, 0.3, 2.0);
    optimizers.push(("settings without flags", Box::new(unusual.options(options))));
    for (flags, method) in optimizers {
        shell.write("j", "");
        let theirs = method.minimize(&bowl, &[2.0, 1.0]).unwrap();
        assert_eq!(
            stored_and_replayed(&shell)["x"],
            json!({"x0": theirs.x[0], "x1": theirs.x[1]}),
            "{flags}"
        );
    }
}

#[test]
fn a_directional_derivative_replays() {
    let shell = Shell::new();
    let method = Adaptive::new(100).journal(Journal::new(shell.path("j")).outputs(["cost"]));
    let theirs = method.directional_derivative(&bowl, &[2.0, 1.0], &[1.0, -1.0]).unwrap();
    let ours = stored_and_replayed(&shell);
    assert_eq!(
        (column(&ours, "value"), column(&ours, "output")),
        (vec![json!(theirs.value)], vec![json!("cost")])
    );
}

#[test]
fn a_journal_that_was_cut_short_gives_the_answer_so_far() {
    let shell = Shell::new();
    for task in ["gradient", "gradient --method cor-cfd", "minimize -b mu=1:5 -b lambda=1:5"] {
        shell.write("j", "");
        shell.json(&format!("{task} --model queue --seed 1 --journal j"));
        let journal = shell.read("j");
        shell.write("j", &journal[..journal.rfind(r#"{"answer":"#).unwrap() * 3 / 4]);
        let answer = shell.json("report j --html page.html");
        assert!(answer["interrupted"] == true && warns(&answer, "ends before its run"), "{answer}");
        assert!(!warns(&answer, "release") && shell.read("page.html").contains("<svg"), "{answer}");
        if task.starts_with("gradient") {
            assert_near(&answer, &[-0.249, 0.095], 0.2);
        }
    }
}

#[test]
fn a_journal_that_no_longer_replays_shows_what_its_rows_do() {
    let shell = Shell::new();
    let other_requests = |call: &str| {
        shell.write("j", "");
        shell.json(&format!("{call} --seed 1 --journal j"));
        let journal = shell.read("j").replacen(r#""seed":1,"#, r#""seed":2,"#, 1);
        shell.write("j", &journal[..journal.rfind(r#"{"answer":"#).unwrap()]);
        let answer = shell.json("report j --html page.html");
        assert!(
            warns(&answer, "cannot be replayed") && shell.read("page.html").contains("<svg"),
            "{answer}"
        );
        answer
    };
    assert_near(&other_requests("gradient --model queue"), &[-0.249, 0.095], 0.05);
    let best = other_requests("maximize --model sine --method cor-cfd");
    assert!(best["x"]["x"].as_f64().unwrap().sin() > 0.95, "{best}");
}

/// The file must never change. Later releases need not replay it, but they must read and resume it.
#[test]
fn a_journal_of_format_1_always_opens() {
    let shell = Shell::new();
    let fixture = include_str!("../fixtures/format-1.jsonl");
    shell.write("j", fixture);
    let contents = fd_core::journal::Contents::read(shell.path("j")).unwrap();
    let header = contents.header.unwrap();
    assert_eq!((header.seed, header.budget, header.point), (1, 60, vec![2.0, 1.0]));
    assert_eq!(header.bounds.unwrap(), [(Some(0.0), None), (None, None)]);
    assert_eq!(contents.outputs.unwrap(), ["cost", "twice"]);
    assert_eq!(contents.rows.len(), fixture.matches(r#"{"x":"#).count());
    assert!(contents.rows.iter().any(|row| row.error.is_some()));
    assert!(contents.rows.iter().any(|row| row.y.iter().any(|y| y.is_nan())));

    for command in ["report j", "analyze j"] {
        assert_near(&shell.json(command), &[2.0, 6.0, 2.0, 0.0], 0.3);
    }
    shell.script(
        "model",
        r#"echo "{\"cost\": $(./bowl "$@"), \"twice\": $(awk "BEGIN { print 2 * $1 }")}""#,
    );
    let resumed = shell
        .json("gradient -p a=2 -p b=1 -b a=0: --budget 60 --journal j -- ./model {a} {b} {seed}");
    assert_eq!(resumed["seed"], 1);
    assert!(shell.read("j").starts_with(fixture));
}

#[test]
fn what_is_no_journal_is_refused() {
    let shell = Shell::new();
    shell.write("empty", "");
    shell.fails("report absent", 2, &["absent"]);
    shell.fails("report empty", 2, &["is empty"]);
    shell.fails("report bowl", 2, &["other kind of file"]);
    shell.fails("gradient -p x=1 --journal j -- false {x}", 1, &[]);
    shell.fails("report j", 1, &["no evaluation that worked", "exit status 1"]);
    shell.fails("report j --html ./j", 2, &["would overwrite"]);
}
