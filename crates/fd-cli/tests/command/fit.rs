//! `fit`: tables of data, the forms of a program's answer, and the journal.

use fd_core::Stream;
use fd_dfo::{Calibration, Sigma};
use serde_json::{Value, json};

use crate::shell::Shell;

/// `./line FORMAT A B SEED` prints a + b t at t = 1 to 4, with noise unless the seed is 0.
const LINE: &str = r#"echo >> calls
exec awk -v f="$1" -v a="$2" -v b="$3" -v s="$4" 'BEGIN {
    for (t = 1; t <= 4; t++) y[t] = a + b * t + (s ? (s % (90 + t)) / (89 + t) - 0.5 : 0)
    gsub(/#/, "%.17g", f); printf f "\n", y[1], y[2], y[3], y[4]
}'"#;

const TABLE: &str = "t,y,se\n1,3.1,0.1\n2,4.9,0.1\n3,7.2,0.2\n4,8.8,0.2\n";

fn shell() -> Shell {
    let shell = Shell::new();
    shell.script("line", LINE);
    shell.write("data.csv", TABLE);
    shell
}

/// A call for the line, which is exact unless `seed` is `{seed}`.
fn call(flags: &str, format: &str, seed: &str) -> String {
    format!(
        "fit -p a=0.5 -p b=1 --seed 1 --budget 80 {flags} -- ./line '{format}' {{a}} {{b}} {seed}"
    )
}

#[track_caller]
fn assert_pair(found: &Value, expected: [f64; 2]) {
    let is_near = |(name, expected): (&str, f64)| {
        (found[name].as_f64().unwrap() / expected - 1.0).abs() < 2e-3
    };
    assert!(["a", "b"].into_iter().zip(expected).all(is_near), "{found} for {expected:?}");
}

/// The figures are those of ordinary, weighted and generalised least squares, from NumPy.
#[test]
fn each_kind_of_sigma_gives_its_regression() {
    let shell = shell();
    shell.write("c.txt", ".04 .02 0 0\n.02 .04 .02 0\n0 .02 .04 .02\n0 0 .02 .04\n");
    for (flags, x, std_error) in [
        ("", [1.15, 1.94], [0.24799, 0.090554]),
        ("--sigma 0.2", [1.15, 1.94], [0.24495, 0.089443]),
        ("--sigma-column se", [1.1281, 1.9326], [0.14221, 0.06704]),
        ("--sigma c.txt", [1.4333, 1.82], [0.2582, 0.089443]),
    ] {
        let answer =
            shell.json(&call(&format!("--data data.csv --column y {flags}"), "# # # #", "0"));
        assert_pair(&answer["x"], x);
        assert_pair(&answer["std_error"], std_error);
        assert_eq!(answer["p_value"].is_null(), flags.is_empty());
        assert_eq!(answer["outputs"][3], "y[t=4]");
    }
}

/// The prior is one more row of the regression, whose figures are from NumPy.
#[test]
fn a_prior_a_formula_a_forecast_and_draws_reach_every_output() {
    let shell = shell();
    shell.write("ahead.csv", "t,y\n1,3.1\n2,4.9\n3,7.2\n4,\n");
    let flags =
        "--data ahead.csv --column y --sigma 0.2 --prior 'a=normal(0, 0.2)' --derive end=a+4*b";
    let flags = format!("{flags} --draws draws.csv --html fit.html");
    let answer = shell.json(&call(&flags, "# # # #", "0"));
    assert_pair(&answer["x"], [0.29, 2.34]);
    assert!((answer["derived"]["end"]["value"].as_f64().unwrap() - 9.65).abs() < 0.01);
    assert!((answer["band_high"][3].as_f64().unwrap() - 10.27).abs() < 0.03, "{answer}");
    assert!(shell.read("draws.csv").starts_with("a,b\n") && shell.lines("draws.csv") == 1_001);
    let page = shell.read("fit.html");
    assert!(
        ["Derived quantities", "y[t=4]", "new observations"].iter().all(|it| page.contains(it))
    );
}

#[test]
fn every_form_of_the_data_and_of_the_answer_gives_one_fit() {
    let shell = shell();
    shell.write("named.csv", "moment;value\np;3,1\nq;4,9\nr;7,2\ns;8,8\n");
    shell.write("wide.csv", "p,q,r,s\n3.1,4.9,7.2,8.8\n");
    shell.write("two.csv", "u,v\n3.1,7.2\n4.9,8.8\n");
    let by_name = r#"{"p": #, "q": #, "r": #, "s": #, "other": 1}"#;
    for (flags, format) in [
        ("--data data.csv --column y", "[#, #, #, #]"),
        ("--data data.csv --column y", r#"{"y": [#, #, #, #]}"#),
        ("--data data.csv --column y --output z", r#"{"y": 1, "z": [#, #, #, #]}"#),
        ("--data data.csv --column y --pattern 'y = (.*)'", r"y = #,#,#,#\ndone"),
        ("--data - --column y < data.csv", "# # # #"),
        ("--data named.csv", by_name),
        ("--data wide.csv", by_name),
        (r"--data wide.csv --pattern '(?<p>\S+) (?<q>\S+) (?<r>\S+) (?<s>\S+)'", "# # # #"),
        ("--data two.csv --column u --column v", r#"{"u": [#, #], "v": [#, #]}"#),
    ] {
        assert_pair(&shell.json(&call(flags, format, "0"))["x"], [1.15, 1.94]);
    }
}

#[test]
fn a_gap_keeps_its_place_and_a_total_is_skipped() {
    let shell = shell();
    shell.write("gap.csv", "t,y\n1,3\n2,\n3,7\n4,9\nTotal,19\n");
    let answer = shell.json(&call("--data gap.csv --column y --sigma 1", "# # # #", "0"));
    assert_pair(&answer["x"], [1.0, 2.0]);
    assert_eq!(
        (&answer["residuals"][1], &answer["warning_codes"]),
        (&Value::Null, &json!(["rows-skipped"]))
    );
}

#[test]
fn a_noisy_program_gives_the_librarys_bits_on_any_number_of_jobs() {
    let line = |x: &[f64], rng: &mut Stream| {
        let noise = |t: u32| f64::from(rng.seed() % (90 + t)) / f64::from(89 + t) - 0.5;
        [1, 2, 3, 4].map(|t| x[0] + x[1] * f64::from(t) + noise(t))
    };
    let method = Calibration::new(80).seed(1).sigma(Sigma::Model);
    let fit = method.fit(&line, &[0.5, 1.0], &[3.1, 4.9, 7.2, 8.8]).unwrap();
    let answer =
        shell().json(&call("--data data.csv --column y --sigma model -j 3", "# # # #", "{seed}"));
    assert_eq!(answer["x"], json!({ "a": fit.x[0], "b": fit.x[1] }));
    assert_eq!(
        (&answer["covariance"], &answer["spread"]),
        (&json!(fit.covariance), &json!(fit.spread))
    );
}

#[test]
fn a_journal_gives_the_same_table_and_page_without_the_program() {
    let shell = shell();
    let flags = "--data data.csv --column y --sigma-column se --journal j --html first.html";
    let first = shell.run(&call(flags, "# # # #", "{seed}"));
    assert!(
        first.stdout.starts_with("Fit to 4 data\n") && first.stdout.contains("p-value"),
        "{first:?}"
    );
    let calls = shell.lines("calls");
    assert_eq!(shell.run("report j --html second.html").stdout, first.stdout);
    assert_eq!(shell.read("second.html"), shell.read("first.html"));
    assert_eq!(shell.run(&call(flags, "# # # #", "{seed}")).stdout, first.stdout);
    assert_eq!(shell.lines("calls"), calls);

    let page = shell.read("first.html");
    for part in ["The data and the fit", "Residuals", "Parameters", "Correlations", "y[t=3]: 7.2,"]
    {
        assert!(page.contains(part), "{part}");
    }
    shell.write("j", shell.read("j").split_inclusive('\n').take(3).collect::<String>());
    shell.fails("report j", 1, &["no answer yet"]);
}

#[test]
fn a_wrong_call_is_refused_before_the_budget_is_spent() {
    let shell = shell();
    shell.write("zero.csv", TABLE.replace("7.2,0.2", "7.2,0"));
    shell.write("one.csv", "y\n1\nNA\nNA\nNA\n");
    shell.write("short.csv", "y\n1\n2\n3\n");
    for (flags, expected) in [
        ("--data none.csv", "cannot read none.csv"),
        ("--data data.csv", "could be any of t, y, se: choose with --column"),
        ("--data data.csv --column y --prior 'c=normal(0, 1)'", "--prior names c"),
        ("--data data.csv --column y --prior 'a=normal(0)'", "write normal(mean, sd)"),
        ("--data data.csv --column y --derive a/b", "write NAME=FORMULA"),
        ("--data data.csv --column y --derive r=a/c", "in the parameters alone"),
        ("--data data.csv --column y --draws data.csv", "would overwrite"),
        ("--data data.csv --column y --sigma -1", "must be positive"),
        ("--data data.csv --column y --sigma se", "give --sigma-column"),
        ("--data data.csv --column y --sigma short.csv", "needs 4 rows of 4 numbers"),
        ("--data zero.csv --column y --sigma-column se", "line 4, column 3 (se)"),
        ("--data one.csv --sigma 1", "2 parameters"),
        ("--data data.csv --column y -o u -o v", "give it once for each"),
        ("--data data.csv --column y --method spsa", "`fit` has no method spsa"),
        ("--data data.csv --column y --html data.csv", "would overwrite"),
    ] {
        shell.fails(&call(flags, "# # # #", "0"), 2, &[expected]);
    }
    shell.fails("fit --data data.csv --model queue", 2, &["a simulator of your own"]);
    assert_eq!(shell.lines("calls"), 0);

    shell.fails(
        &call("--data short.csv", "# # # #", "0"),
        1,
        &["it gave 4 numbers, and the data have 3"],
    );
    assert_eq!(shell.lines("calls"), 1);
}
