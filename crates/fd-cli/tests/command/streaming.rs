//! With `--stream`, no answer is taken for another request's.

use fd_core::journal::Contents;

use crate::shell::{Shell, assert_near};

/// A `./serve` whose output is `x`. It runs `before` once, and `each` before every answer.
fn serving(before: &str, each: &str, answer: &str) -> Shell {
    let shell = Shell::new();
    let body = format!("n=$((n + 1)); {each}; echo {answer}");
    shell.script(
        "serve",
        &format!("{before}\nwhile IFS=':,}}' read -r _ x _ _ _ id; do {body}; done"),
    );
    shell
}

const CALL: &str = "gradient -p x=1 --budget 40 --journal j --stream";

#[test]
fn a_stray_number_stops_the_run_and_no_shifted_row_is_kept() {
    for (before, each) in [
        ("echo 7", "sleep 0.01"),
        ("echo 7", "sleep 0.1"),
        ("echo 7", ":"),
        ("", "[ $n = 20 ] && echo 7; sleep 0.005"),
        ("", "[ $n = 38 ] && echo nan; sleep 0.005"),
    ] {
        let shell = serving(before, each, "$x");
        shell.fails(
            &format!("{CALL} --method tra-cfd -- ./serve"),
            1,
            &["unasked", "--request-ids"],
        );
        assert_eq!(Contents::read(shell.path("j")).unwrap().rows, [], "{each}");
    }
}

#[test]
fn the_rows_of_earlier_runs_outlast_a_stray_number() {
    let shell = serving("[ -e stray ] && echo 7", "sleep 0.002", "$x");
    shell.json(&format!("{CALL} -- ./serve"));
    let half: String = shell.read("j").split_inclusive('\n').take(20).collect();
    shell.write("j", &half);
    shell.write("stray", "");
    shell.fails(&format!("{CALL} -- ./serve"), 1, &["unasked"]);
    assert_eq!(shell.read("j"), half);
}

#[test]
fn a_program_that_is_slow_to_read_or_says_goodbye_is_trusted() {
    let shell = serving("sleep 0.1; trap 'echo goodbye' EXIT", ":", "$x; sleep 0.03");
    assert_near(&shell.json(&format!("{CALL} -j 4 -- ./serve")), &[1.0], 1e-6);
}

#[test]
fn with_ids_other_lines_do_no_harm() {
    let answer = r#""{\"id\": $id, \"y\": $x}"; echo '{"id": 0, "y": 9}'"#;
    let shell = serving("echo 7", "echo 8; echo working", answer);
    assert_near(&shell.json(&format!("{CALL} --request-ids -- ./serve")), &[1.0], 1e-6);
}

#[test]
fn processes_that_repeat_each_others_random_numbers_stop_the_run() {
    let draw = "r=$((r * 16807 % 2147483647)); sleep 0.002";
    let call = "gradient -p x=1 --method tra-cfd --budget 400 -j 3 --journal j --stream -- ./serve";
    let shell = serving("r=1", draw, "$r");
    shell.fails(call, 1, &["repeat each other's random numbers", "--seeded"]);
    assert_eq!(Contents::read(shell.path("j")).unwrap().rows, []);
    assert_eq!(serving("r=$$", draw, "$r").json(call)["evaluations"], 400);
}
