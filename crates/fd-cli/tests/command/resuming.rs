//! No run is lost: to `kill -9`, to Ctrl-C, to a full disk or to a mistake.

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::shell::{AT, BOWL, RUN_BOWL, Ran, Shell, assert_near, wait_until};

const JOBS: usize = 3;

/// A `./bowl` that hangs once the file `limit` says that there have been enough calls.
fn stalling() -> Shell {
    let shell = Shell::new();
    let stall = "if [ -e limit ] && [ $(wc -l < calls) -ge $(cat limit) ]; then\n\
                 echo $$ >> stalled; while [ -e limit ]; do sleep 0.02; done; exit 1\nfi";
    shell.script("bowl", &format!("{stall}\n{BOWL}"));
    shell.write("calls", "");
    shell
}

fn start_and_stall(shell: &Shell, call: &str, calls: usize) -> std::process::Child {
    shell.write("limit", calls.to_string());
    let child = shell.start(call);
    wait_until(|| shell.lines("stalled") > 0);
    child
}

fn release(shell: &Shell) {
    std::fs::remove_file(shell.path("limit")).unwrap();
}

#[test]
fn after_kill_9_at_any_moment_the_same_command_gives_the_unbroken_answer() {
    for task in ["gradient", "minimize", "gradient --method cor-cfd"] {
        let call = |flags| format!("{task} {AT} --budget 200 -j {JOBS} {flags} {RUN_BOWL}");
        let reference = Shell::new();
        let unbroken = reference.json(&call("--seed 9"));
        let needed = reference.lines("calls");

        let (shell, mut kills) = (Shell::new(), 0);
        for percent in [1, 5, 20, 45, 70, 90] {
            // Only the first call gives the seed. The others take the journal's.
            let mut child =
                shell.start(&call(if kills == 0 { "--journal j --seed 9" } else { "--journal j" }));
            wait_until(|| shell.lines("calls") >= (needed * percent / 100).max(1));
            child.kill().unwrap();
            kills += usize::from(child.wait().unwrap().code().is_none());
        }
        assert!(kills > 0);
        assert_eq!(shell.json(&call("--journal j")), unbroken, "{task}");
        assert!(shell.lines("calls") <= needed + kills * JOBS, "{task}");
        assert_eq!(shell.read("j").matches(r#"{"x":"#).count(), needed);
    }
}

#[test]
fn a_finished_journal_answers_alone_with_the_outputs_names() {
    let shell = Shell::new();
    shell.script("two", r#"echo >> calls; echo "{\"same\": $1, \"fixed\": 2}""#);
    let call = "gradient -p x=1 --budget 40 --journal j -- ./two {x}";
    let first = shell.json(call);
    shell.write("j", shell.read("j") + r#"{"x":[1.2"#);
    assert_eq!(shell.json(call), first);
    assert_eq!(first["evaluations"], shell.lines("calls"));
    assert!(shell.read("j").ends_with("}\n"));
}

#[test]
fn a_larger_budget_keeps_every_row_and_pays_only_for_the_rest() {
    let shell = Shell::new();
    let call = |budget| format!("gradient {AT} --budget {budget} --seed 1 --journal j {RUN_BOWL}");
    shell.json(&call(100));
    let before = shell.read("j");
    let larger = shell.json(&call(140));
    assert!(shell.read("j").starts_with(&before) && larger["warnings"][0].is_null(), "{larger}");
    assert!(larger["evaluations"] == shell.lines("calls") && shell.lines("calls") > 130);
    assert_eq!(shell.json("report j"), larger);
}

#[test]
fn a_journal_of_another_problem_is_refused_and_left_untouched() {
    let shell = Shell::new();
    shell.write("in", "{a} {b}");
    let call = format!("gradient {AT} --budget 40 --seed 1 --journal j --template in {RUN_BOWL}");
    shell.json(&call);
    let before = shell.read("j");
    for (from, to, expected) in [
        ("a=2", "a=3", "its point is [2.0,1.0]"),
        ("{seed}", "{seed} fast", "its model is"),
        ("gradient", "minimize", "its task is"),
        ("--seed 1", "--seed 2", "its seed is 1"),
        ("--seed 1", "--output cost", "its output list"),
    ] {
        shell.fails(&call.replace(from, to), 2, &["different problem", expected]);
    }
    shell.write("in", "{b} {a}");
    shell.fails(&call, 2, &["the model's input"]);
    shell.fails(&call.replace("--journal j", "--journal bowl"), 2, &["other kind of file"]);
    assert_eq!(shell.read("j"), before);
}

#[test]
fn a_journal_in_use_is_refused_but_can_be_reported_on() {
    let shell = stalling();
    let call = format!("gradient {AT} --budget 200 --seed 1 --journal j {RUN_BOWL}");
    let mut running = start_and_stall(&shell, &call, 100);
    let before = shell.read("j");
    shell.fails(&call, 2, &["another run has it open"]);
    assert_eq!(shell.json("report j")["interrupted"], true);
    assert_eq!(shell.read("j"), before);
    running.kill().and_then(|()| running.wait()).unwrap();
    release(&shell);
}

#[test]
fn ctrl_c_ends_the_children_gives_the_answer_so_far_and_says_how_to_resume() {
    for (task, journal, signal, status) in [
        ("gradient", "--journal j", Signal::INT, 130),
        ("gradient --method cor-cfd", "", Signal::INT, 130),
        ("minimize", "--journal j", Signal::TERM, 143),
    ] {
        let shell = stalling();
        let call = format!("{task} {AT} --json --budget 200 --seed 1 -j 2 {journal} {RUN_BOWL}");
        let child = start_and_stall(&shell, &call, 130);
        kill_process(Pid::from_child(&child), signal).unwrap();
        let ran = Ran::of(child);
        shell.assert_all_end("stalled");
        assert_eq!(ran.status, Some(status), "{ran:?}");
        let answer: Value = serde_json::from_str(&ran.stdout).unwrap();
        assert_eq!((&answer["interrupted"], &answer["failures"]), (&true.into(), &0.into()));
        match answer["x"]["b"].as_f64() {
            Some(b) => assert!(b.abs() < 0.5, "{answer}"),
            None => assert_near(&answer, &[2.0, 6.0], 1.5),
        }
        let advice = if journal.is_empty() { "--journal" } else { "run the same command again" };
        assert!(ran.stderr.contains(advice), "{ran:?}");
        release(&shell);
        assert_eq!(shell.run(&call).answer(), Shell::new().run(&call).answer());
    }
}

#[test]
fn a_full_disk_is_a_clear_error_and_the_run_resumes_after_it() {
    let shell = Shell::new();
    let call = format!("gradient {AT} --json --budget 200 --seed 1 -j 2 --journal j {RUN_BOWL}");
    let ran = Ran::of(shell.line(&format!("ulimit -f 8; corcfd {call}")).spawn().unwrap());
    assert!(ran.status == Some(1) && ran.stderr.contains("The disk is full"), "{ran:?}");
    assert_eq!(shell.run(&call).answer(), Shell::new().run(&call).answer());
}

#[test]
fn a_program_that_is_broken_for_a_while_does_not_spoil_its_journal() {
    let shell = Shell::new();
    let call = format!("gradient {AT} --budget 100 --seed 1 --journal j {RUN_BOWL}");
    shell.script("bowl", "exit 1");
    shell.fails(&call, 1, &["all failed"]);
    shell.script("bowl", BOWL);
    let whole = shell.json(&call);
    assert_eq!(whole["failures"], 0);

    let journal = shell.read("j");
    let most: String = journal.split_inclusive('\n').take(journal.lines().count() - 30).collect();
    shell.write("j", &most);
    shell.script("bowl", "exit 1");
    shell.fails(&call, 1, &["fails where it worked before"]);
    assert_eq!(shell.read("j"), most);
    shell.script("bowl", BOWL);
    assert_eq!(shell.json(&call), whole);
}

#[test]
fn a_resumed_run_keeps_the_failures_that_are_the_models_own() {
    let shell = Shell::new();
    shell.script("flaky", r#"case $3 in *[1-3]) exit 1;; esac; exec ./bowl "$@""#);
    let call =
        format!("gradient {AT} --budget 100 --seed 1 --journal j -- ./flaky {{a}} {{b}} {{seed}}");
    let whole = shell.json(&call);
    let journal = shell.read("j");
    let last_failure = journal.rfind(r#""error""#).unwrap();
    // Only a failure is missing, so nothing that it runs can work.
    let start = journal[..last_failure].rfind('\n').unwrap();
    let end = last_failure + journal[last_failure..].find('\n').unwrap();
    shell.write("j", [&journal[..start], &journal[end..]].concat());
    assert_eq!(shell.json(&call), whole);
    assert_eq!(shell.read("j").matches(r#"{"x":"#).count(), journal.matches(r#"{"x":"#).count());
}

#[test]
fn an_asynchronous_run_loses_no_finished_evaluation_to_kill_9() {
    for task in ["gradient", "minimize"] {
        let call = format!(
            "{task} {AT} --budget 200 -j {JOBS} --asynchronous --seed 9 --journal j {RUN_BOWL}"
        );
        let (shell, stages) = (Shell::new(), [5, 40, 90, 150]);
        for calls in stages {
            let mut child = shell.start(&call);
            wait_until(|| shell.lines("calls") >= calls);
            child.kill().unwrap();
            child.wait().unwrap();
        }
        let answer = shell.json(&call);
        assert_eq!(answer["evaluations"], shell.read("j").matches(r#"{"x":"#).count());
        let calls = shell.lines("calls");
        assert!(calls <= 200 + stages.len() * JOBS, "{task}: {calls}");
        assert_eq!((shell.json(&call), shell.lines("calls")), (answer, calls));
    }
}

/// Other vector instructions round differently, and so ask for points that differ in the last bit.
#[test]
fn the_rows_of_another_processor_are_a_warm_start() {
    let shell = Shell::new();
    let call = format!("minimize {AT} --budget 200 --seed 9 --journal j {RUN_BOWL}");
    shell.json(&call);
    let nudged = |(index, line): (usize, &str)| {
        let mut row: Value = serde_json::from_str(line).unwrap();
        if index > 12 {
            row["x"][0] = row["x"][0].as_f64().unwrap().next_up().into();
        }
        if index < 2 {
            format!("{line}\n")
        } else {
            format!(r#"{{"x":{},"seed":{},"y":{}}}"#, row["x"], row["seed"], row["y"]) + "\n"
        }
    };
    shell.write("j", shell.read("j").lines().take(152).enumerate().map(nudged).collect::<String>());
    shell.write("calls", "");
    let answer = shell.json(&call);
    assert!(shell.lines("calls") <= 50 && answer["warnings"][0].is_null(), "{answer}");
}

#[test]
fn a_fit_reuses_the_rows_of_a_gradient_of_the_same_program_alone() {
    let shell = Shell::new();
    shell.script("two", r#"echo >> calls; echo "{\"a\": $1, \"b\": $1}""#);
    shell.write("data", "name,value\na,1\nb,2\n");
    shell.json("gradient -p x=2 --budget 60 --seed 1 --journal j -- ./two {x}");
    shell.write("calls", "");
    let fit =
        shell.json("fit -p x=2 --data data --sigma 1 --budget 40 --seed 2 --reuse j -- ./two {x}");
    assert!(
        (fit["x"]["x"].as_f64().unwrap() - 1.5).abs() < 1e-3 && shell.lines("calls") <= 40,
        "{fit}"
    );
    assert_eq!(fit["columns"][0], "value");
    shell.fails("gradient -p x=2 --reuse j -- ./two {x} 5", 2, &["another model"]);
}

#[test]
fn a_journal_knows_whether_requests_had_ids() {
    let shell = Shell::new();
    shell.script("serve", r#"while read -r line; do echo "$line" | sed 's/"x"/"y"/'; done"#);
    let call = |flag| format!("gradient -p x=2 --budget 40 --stream {flag} --journal j -- ./serve");
    shell.json(&call("-o y"));
    shell.fails(&call("-o y --request-ids"), 2, &["request"]);
}

#[test]
fn a_report_calls_an_early_journal_unfinished() {
    let shell = Shell::new();
    shell.json(&format!("gradient {AT} -o 'sd(output)' --budget 400 --journal j {RUN_BOWL}"));
    for rows in [1, 3, 5] {
        shell.write(
            "early",
            shell
                .read("j")
                .lines()
                .take(2 + rows)
                .map(|it| it.to_owned() + "\n")
                .collect::<String>(),
        );
        shell.fails("report early", 1, &["unfinished"]);
    }
}
