//! Programs that work by files: fixed columns, files that jobs share, and files that are pipes.

use fd_core::journal::Contents;

use crate::shell::{Ran, Shell, assert_near, column};

/// A solver that reads `k` from columns 1 to 10 and `n` from the next five, and prints 3k + n.
fn fixed_columns(template: &str) -> Shell {
    let shell = Shell::new();
    shell.write("in", template);
    let solve = r#"{ printf "%.17g\n", 3 * substr($0, 1, 10) + substr($0, 11, 5) }"#;
    shell.script("solve", &format!("exec awk '{solve}' in"));
    shell
}

#[test]
fn the_program_the_journal_and_the_method_get_the_value_as_written() {
    for method in ["adaptive", "cor-cfd --scale 0.05,3", "tra-cfd --step 1.2345"] {
        for format in ["10.2f", "10.2e"] {
            let shell = fixed_columns(&format!("{{k:{format}}}{{n:5d}}\n"));
            let bounds = "-b k=-50:50 -b n=-999:999";
            let call =
                format!("gradient -p k=1.004 -p n=40 {bounds} --budget 100 --method {method}");
            let answer =
                shell.json(&format!("{call} --seed 1 --journal j --template in -- ./solve"));
            // The adaptive method keeps to its ladder of steps, and takes the rounding for noise.
            assert_near(&answer, &[3.0, 1.0], if method == "adaptive" { 0.05 } else { 1e-6 });
            for (estimate, exact) in answer["estimates"].as_array().unwrap().iter().zip([3., 1.]) {
                let [low, high] = ["low", "high"].map(|end| estimate[end].as_f64().unwrap());
                assert!(low - 1e-6 <= exact && exact <= high + 1e-6, "{estimate}");
            }
            let contents = Contents::read(shell.path("j")).unwrap();
            assert_eq!(contents.header.unwrap().point, [1.0, 40.0]);
            for row in contents.rows {
                assert_eq!(row.y, [3.0 * row.x[0] + row.x[1]], "{method} {format}");
            }
        }
    }
}

#[test]
fn an_optimum_is_a_value_that_can_be_written() {
    for method in ["adaptive", "spsa --gains 0.1,0.5"] {
        let call = format!("minimize -p a=2 -p b=1 --budget 100 --seed 1 --method {method}");
        let best = Shell::new().json(&format!("{call} -- ./bowl {{a:.2f}} {{b:.2f}} {{seed}}"));
        for x in ["a", "b"].map(|name| best["x"][name].as_f64().unwrap()) {
            assert_eq!(x, (x * 100.0).round() / 100.0, "{best}");
        }
    }
}

#[test]
fn a_value_that_does_not_fit_its_format_is_an_error() {
    let shell = fixed_columns("{k:4.2f}");
    let call = |k| format!("gradient -p k={k} --method tra-cfd --step 1 --template in -- ./solve");
    shell.fails(&call("12"), 2, &["12.00 is too wide for {k:4.2f}"]);
    shell.fails(&call("9.5"), 1, &["10.50 is too wide for {k:4.2f}", "--bounds"]);
    shell.fails("gradient -p k=1 -- echo {k} {seed:5d}", 2, &["ten digits"]);
    shell.fails("gradient -p k=1 -- echo {k:.2f} {k:.2e}", 2, &["keep to one"]);
}

#[test]
fn a_file_that_all_jobs_overwrite_is_noticed_and_a_log_is_not() {
    let call = "gradient -p x=1 --budget 40 -j 4 --journal j --template in -- \
                sh -c 'echo >> $2; cp $0 $1; sleep 0.01; cat $1' in out.tmp log";
    for old in ["0.5\n", ""] {
        let shell = Shell::new();
        [("in", "{x}\n"), ("out.tmp", old), ("log", "")]
            .iter()
            .for_each(|it| shell.write(it.0, it.1));
        shell.fails(
            &call.replace("gradient", "gradient --method cor-cfd"),
            1,
            &["out.tmp changed", "delete it"],
        );
        assert_eq!(Contents::read(shell.path("j")).unwrap().rows, []);
        std::fs::remove_file(shell.path("out.tmp")).unwrap();
        assert_near(&shell.json(call), &[1.0], 1e-6);
        assert!(shell.lines("log") > 0);
    }
}

#[test]
fn a_pipe_can_be_reported_on_and_is_refused_as_a_journal_or_a_result() {
    let shell = Shell::new();
    let answer = shell.json("gradient --model queue --journal j");
    let piped = shell.line("cat j | corcfd report --json /dev/stdin").spawn().unwrap();
    assert_eq!(column(&Ran::of(piped).answer(), "high"), column(&answer, "high"));

    assert!(shell.line("mkfifo pipe").status().unwrap().success());
    shell.fails("gradient --model queue --journal pipe", 2, &["it is a pipe"]);
    shell.fails("gradient -p x=1 --journal pipe -- echo {x}", 2, &["it is a pipe"]);
    shell.fails(
        "gradient -p x=1 --result out -- sh -c 'mkfifo out # {x}'",
        1,
        &["no regular file"],
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_short_runs_journal_is_synced_after_its_last_line() {
    let spy = r#"#include <stdio.h>
#include <unistd.h>
int fdatasync(int file) { return fprintf(stderr, "%ld\n", (long) lseek(file, 0, SEEK_END)) < 0; }"#;
    let shell = Shell::new();
    shell.write("spy.c", spy);
    let call = "cc -shared -fPIC spy.c -o spy.so && \
                LD_PRELOAD=$PWD/spy.so corcfd gradient --model sine --budget 50 --journal j";
    let ran = Ran::of(shell.line(call).spawn().unwrap());
    assert_eq!(ran.stderr.lines().last(), Some(&*shell.read("j").len().to_string()), "{ran:?}");
}

#[test]
fn a_format_that_cannot_serve_says_what_to_change() {
    let shell = Shell::new();
    let call = "gradient -p x=1 --budget 40";
    shell.fails(&format!("{call} -- ./bowl {{x}} 1 {{seed:8d}}"), 2, &["--seed-limit"]);
    shell.json(&format!("{call} --seed-limit 99999999 -- ./bowl {{x}} 1 {{seed:8d}}"));
    let fixed = "-p k=0.123 -b k=0.123:0.123 -- ./bowl {x} {k:.2f} 1";
    shell.fails(&format!("{call} {fixed}"), 2, &["give it more digits"]);
    assert!(
        shell
            .run(&format!("{call} -- ./bowl {{x}} 1 1 {{x:%.2f}}"))
            .stderr
            .contains("{x:%.2f} stays as text")
    );
}
