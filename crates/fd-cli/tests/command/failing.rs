//! Programs that crash, hang or babble, and calls that are wrong.

use std::collections::HashSet;

use crate::shell::{AT, BOWL, RUN_BOWL, Ran, Shell, assert_near, warns};

#[test]
fn crashes_and_unreadable_output_are_failed_evaluations_on_any_number_of_jobs() {
    let shell = Shell::new();
    shell.script(
        "flaky",
        r#"case $3 in
    *1) echo 1e9; echo "bad luck" >&2; exit 3;;
    *2) kill -s KILL $$;;
    *3) echo "no luck"; exit;;
    *4) echo nan; exit;;
esac
exec ./bowl "$@""#,
    );
    let call = |jobs| {
        format!("gradient {AT} --budget 200 --seed 1 -j {jobs} -- ./flaky {{a}} {{b}} {{seed}}")
    };
    let answer = shell.json(&call(1));
    // After a streak of failures, a call that worked is made again.
    let worked = shell.read("calls").lines().map(str::to_owned).collect::<HashSet<_>>().len();
    assert_eq!(answer["failures"], answer["evaluations"].as_u64().unwrap() - worked as u64);
    assert!(warns(&answer, "evaluations failed"), "{answer}");
    assert_near(&answer, &[2.0, 6.0], 0.4);
    assert_eq!(shell.json(&call(5)), answer);
}

#[test]
fn a_program_that_never_works_is_shown_in_full_and_given_up_at_once() {
    for method in ["adaptive", "cor-cfd"] {
        let shell = Shell::new();
        shell.script("broken", "echo >> calls; seq 100 >&2; echo 'no licence' >&2; exit 7");
        shell.fails(
            &format!("gradient -p x=1 -p n=5 -b n=5:5 --budget 9000 --method {method} -- ./broken 'a b' {{n}} {{x}}"),
            1,
            &["all failed", "command: ./broken 'a b' 5 ", "exit status 7", "100\n    no licence"],
        );
        assert!(shell.lines("calls") <= 20, "{method}: {}", shell.lines("calls"));
    }
}

#[test]
fn each_kind_of_fault_says_what_to_try() {
    let shell = Shell::new();
    shell.write("plain", "");
    shell.script("chatty", "echo Welcome; while read -r _; do echo 1; done");
    shell.script("double", "while read -r _; do printf '1\\n2\\n'; done");
    for (rest, expected) in [
        ("-- ./absent {x}", "could not be started"),
        ("-- './bowl {x}'", "No shell is used"),
        ("-- bowl {x}", "write ./bowl"),
        ("-- ./plain {x}", "chmod +x"),
        ("-- echo mean {x}", "--pattern"),
        ("-- true {x}", "its output is empty"),
        ("--result out.txt -- true {x}", "out.txt could not be read"),
        ("--stream -- ./chatty", "`Welcome`"),
        ("--stream -- ./double", "`2` unasked"),
        ("--stream -- true", "ended without an answer"),
    ] {
        shell.fails(&format!("gradient -p x=1 {rest}"), 1, &[expected]);
    }
}

#[test]
fn a_time_out_ends_the_run_and_its_children_even_if_they_ignore_the_request() {
    let shell = Shell::new();
    shell.script("hang", "trap '' TERM; sleep 600 & echo $! >> children; wait");
    shell.fails("gradient -p x=1 -j 10 --timeout 300ms -- ./hang {x}", 1, &["--timeout of 300ms"]);
    shell.assert_all_end("children");
}

#[test]
fn output_that_comes_after_the_program_has_ended_is_read() {
    let answer =
        Shell::new().json("gradient -p x=1 --budget 40 -j 8 -- sh -c '(sleep 0.01; echo {x}) &'");
    assert_near(&answer, &[1.0], 1e-9);
}

#[test]
fn a_program_that_prints_without_end_is_refused_in_bounded_memory() {
    let shell = Shell::new();
    let long = "7".repeat(500);
    for (command, expected) in [
        (format!("yes {long}{{x}}"), "limit of 64 MiB"),
        ("sh -c 'cat /dev/zero >&2 # {x}'".to_owned(), "limit of 64 MiB"),
        ("sh -c 'cat /dev/zero # {x}'".to_owned(), "line longer than the limit of 1 MiB"),
    ] {
        // Half of what it is allowed to print.
        let line = format!("ulimit -d 32768; corcfd gradient -p x=1 -- {command}");
        let ran = Ran::of(shell.line(&line).spawn().unwrap());
        assert!(ran.status == Some(1) && ran.stderr.contains(expected), "{ran:?}");
    }
}

#[test]
fn a_wrong_call_names_its_fault_and_runs_nothing() {
    let shell = Shell::new();
    let many: String = (0..1_001).map(|n| format!("-p x{n}=1 ")).collect();
    for (call, expected) in [
        ("gradient -p x=1", "there is no model"),
        ("gradient -- ./bowl", "--param"),
        ("gradient -p x=1 ./bowl {x}", "put -- before it"),
        ("gradient -p x -- ./bowl {x}", "NAME=VALUE"),
        ("gradient -p x=nan -- ./bowl {x}", "not a finite number"),
        ("gradient -p x=1 -p x=2 -- ./bowl {x}", "given twice"),
        ("gradient -p seed=1 -- ./bowl {seed}", "cannot be named seed"),
        ("gradient -p x=1 -p y=1 -- ./bowl {x}", "never gets y"),
        ("gradient -p x=1 -b y=0: -- ./bowl {x}", "--bounds names y"),
        ("gradient -p rate=1 -b rate=2: -- ./bowl {rate}", "rate is 1, outside its bounds"),
        ("gradient -p x=1 --budget 1 -- ./bowl {x}", "too small"),
        ("gradient -p x=1 --level 95 -- ./bowl {x}", "between 0 and 1"),
        ("gradient -p x=1 --method spsa -- ./bowl {x}", "no method spsa"),
        ("gradient -p x=1 --perturbations 5 -- ./bowl {x}", "--method cor-cfd or boot-cfd"),
        ("gradient -p x=1 --method cor-cfd --perturbations 1 -- ./bowl {x}", "at least 2"),
        ("gradient -p x=1 --method opt-cfd -- ./bowl {x}", "--bias-constant and --noise"),
        ("gradient -p x=1 --method tra-cfd --noise=-1 -- ./bowl {x}", "cannot be negative"),
        ("gradient -p x=1 --method em-cfd --budget 1e12 -- ./bowl {x}", "at most 10,000,000"),
        (
            "gradient -p x=1 --method cor-cfd --resamples 1000000000 -- ./bowl {x}",
            "at most 1,000,000",
        ),
        (
            "gradient --model sine --method cor-cfd --resamples 9 --budget 1e12",
            "at most 250,000,000",
        ),
        (
            "gradient --model sine --method cor-cfd --perturbations 99999999999 --budget 1e12",
            "pilot steps",
        ),
        ("gradient -p x=1 --retry-failed -- ./bowl {x}", "--journal"),
        ("minimize -p x=1 --method spsa --gains 1 -- ./bowl {x}", "needs 2 numbers"),
        ("hessian -p x=1 -o a -o b -- ./bowl {x}", "give one --output"),
        ("gradient -p x=1 --stream -- ./bowl {x}", "standard input"),
        ("gradient -p x=1 --pattern '(a)(b)' -- ./bowl {x}", "needs a name"),
        ("gradient -p x=1 --template absent -- ./bowl", "cannot read the template"),
        ("gradient -p x=1 --result ../out -- ./bowl {x}", "outside the scratch folder"),
        ("gradient -p x=1 --journal a --html a -- ./bowl {x}", "would overwrite"),
        ("gradient -p x=1 --html absent/a.html -- ./bowl {x}", "a folder that exists"),
        ("gradient -p x=1 --journal absent/a -- ./bowl {x}", "absent/a"),
        ("gradient --model queue -p nu=1", "it has mu, lambda"),
        ("gradient --model queue -- ./bowl", "cannot be used with"),
        ("gradient --model kew", "queue"),
        (&format!("gradient {many} --stream -- ./bowl"), "the limit is 1000"),
    ] {
        shell.fails(call, 2, &[expected]);
    }
    assert_eq!(shell.lines("calls"), 0);
}

#[test]
fn warnings_have_codes_and_the_users_names_and_one_bias_constant_serves_all() {
    let shell = Shell::new();
    let call =
        "gradient --model queue -b mu=4:4 --seed 1 --method opt-cfd --noise 1 --bias-constant";
    let answer = shell.json(&format!("{call} 0.1"));
    assert_eq!(answer, shell.json(&format!("{call} 0.1,0.1")));
    assert!(answer["warning_codes"][0] == "fixed" && warns(&answer, "mu is fixed"), "{answer}");
}

#[test]
fn outputs_that_are_too_large_to_average_are_counted_as_failures() {
    let shell = Shell::new();
    let wild = "if [ $(wc -l < calls) -ge 60 ] && [ $(($3 % 9)) = 0 ]; then echo >> wild; echo 1e200; exit; fi";
    shell.script("bowl", &format!("touch calls\n{wild}\n{BOWL}"));
    let answer = shell.json(&format!("gradient {AT} --budget 200 --seed 1 {RUN_BOWL}"));
    assert!(answer["failures"] != 0 && answer["failures"] == shell.lines("wild"), "{answer}");
    assert!(warns(&answer, "too large"), "{answer}");
    assert_near(&answer, &[2.0, 6.0], 0.4);
}

#[test]
fn a_results_faulty_json_is_named() {
    let shell = Shell::new();
    for (text, cause) in [
        ("{\n \"wait\": 1,\n}", "trailing comma at line 3"),
        ("{\"wait\": \"1\"}", "without quotes"),
    ] {
        shell.write("given", text);
        let call = "gradient -p x=1 -o wait --result out -- sh -c 'cp $0 out # {x}' given";
        shell.fails(call, 1, &[cause]);
    }
}
