//! Failures that are the fault of the program's surroundings.

use crate::shell::{AT, BOWL, RUN_BOWL, Shell};

/// A `./bowl` that exits with 255 whenever `condition` holds.
fn fragile(condition: &str) -> Shell {
    let shell = Shell::new();
    let fail = "echo >> failed; echo 'no route to host' >&2; exit 255";
    shell.script("bowl", &format!("if {condition}; then {fail}; fi\n{BOWL}"));
    shell.write("calls", "");
    shell
}

#[test]
fn an_outage_stops_the_run_at_once_and_the_same_command_resumes_it() {
    for (task, flags) in
        [("gradient", "--journal j"), ("minimize", "--journal j -j 4"), ("hessian", "")]
    {
        let shell = fragile("[ $(wc -l < calls) -ge 30 ]");
        let call = format!("{task} {AT} --budget 200 --seed 1 {flags} {RUN_BOWL}");
        shell.fails(&call, 1, &["where it worked before", "command: ./bowl", "no route to host"]);
        assert!(shell.lines("failed") < 25 && !shell.read("j").contains("error"), "{task}");
        shell.script("bowl", BOWL);
        assert_eq!(shell.json(&call), Shell::new().json(&call));
    }
}

#[test]
fn a_resumed_run_that_only_fails_keeps_its_bounds_and_leaves_the_journal_as_it_was() {
    for bounds in ["-b a=1.999:2.001 -b b=0.999:1.001", "-b a=2:"] {
        let shell = Shell::new();
        let call = |bounds| format!("gradient {AT} {bounds} --journal j {RUN_BOWL}");
        shell.json(&call("--budget 40"));
        let before = shell.read("j");
        shell.script("bowl", "echo $1 >> tried; exit 1");
        shell.fails(&call(bounds), 1, &["exit status 1"]);
        assert_eq!(shell.read("j"), before);
        assert!(shell.read("tried").lines().all(|a| a.parse::<f64>().unwrap() >= 1.999));
    }
}

#[test]
fn retries_repeat_a_crash_with_its_seed_but_not_an_answer_of_nan() {
    let call = format!("gradient {AT} --budget 60 --seed 1 --retries 1 {RUN_BOWL}");
    let shell = fragile(r#"[ "$*" != "$(cat last)" ] && echo "$*" > last || ! : > last"#);
    assert_eq!(shell.json(&call), Shell::new().json(&call));
    assert_eq!(shell.lines("failed"), shell.lines("calls"));

    let shell = Shell::new();
    shell
        .script("bowl", &format!("case $3 in *[137]) echo >> nans; echo nan; exit;; esac\n{BOWL}"));
    let answer = shell.json(&call);
    assert!(answer["failures"] != 0 && answer["failures"] == shell.lines("nans"), "{answer}");
}

#[test]
fn retry_failed_makes_a_journals_failures_again() {
    let shell = fragile(r#"[ "${3%1}" != "$3" ]"#);
    let call = |flag| {
        format!("gradient {AT} --method tra-cfd --budget 99 --seed 1 --journal j {flag} {RUN_BOWL}")
    };
    let spoilt = shell.json(&call(""));
    shell.script("bowl", BOWL);
    assert!(spoilt["failures"] != 0 && shell.json(&call("")) == spoilt);
    let mended = shell.json(&call("--retry-failed"));
    assert_eq!(mended, Shell::new().json(&call("")));
    assert!(mended["evaluations"] == shell.lines("calls") && shell.json("report j") == mended);
}

#[test]
fn an_outage_that_begins_before_the_first_success_ends_stays_out_of_the_journal() {
    let wait = "until [ -s failed ] && [ $(wc -l < failed) -ge 2 ]; do sleep 0.01; done";
    let shell =
        fragile(&format!("if mkdir first 2> /dev/null; then {wait}; false; else sleep 0.1; fi"));
    let call = format!("gradient {AT} --budget 200 --seed 1 --journal j -j 2 {RUN_BOWL}");
    assert_eq!(shell.run(&call).status, Some(1));
    shell.script("bowl", BOWL);
    assert_eq!(shell.json(&call), Shell::new().json(&call));
}
