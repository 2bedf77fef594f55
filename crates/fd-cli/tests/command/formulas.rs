//! Formulas as outputs, and derivatives in whole numbers.

use crate::shell::{Shell, assert_near, column};

/// `./shop A SEED` has a `wait` that is uniform between 0 and A, and a `cost` of A².
pub(crate) const SHOP: &str = r#"echo "$*" >> calls
exec awk -v a="$1" -v s="$2" 'BEGIN {
    printf "{\"a\": %s, \"wait\": %.17g, \"cost\": %.17g, \"cost/hour\": %.17g%s}\n",
        a, a * (s % 1000) / 999, a * a, 7 * a, s % 2 ? ", \"note\": 1" : ""
}'"#;

pub(crate) fn shop() -> Shell {
    let shell = Shell::new();
    shell.script("shop", SHOP);
    shell
}

const RUN_SHOP: &str = "-p a=2 --seed 1 -- ./shop {a} {seed}";

#[test]
fn formulas_are_worked_out_from_a_journal_that_keeps_every_output() {
    let shell = shop();
    let call = format!(
        "gradient -o 'quantile(wait, 0.75)' -o '-cost / a' --budget 400 --journal run {RUN_SHOP}"
    );
    let answer = shell.json(&call);
    assert_eq!(column(&answer, "output"), ["quantile(wait, 0.75)", "-cost / a"]);
    // The quantile's slope has a standard error of about 0.04.
    assert_near(&answer, &[0.75, -1.0], 0.2);
    assert_eq!(
        (&answer["evaluations"], &answer["failures"]),
        (&shell.lines("calls").into(), &0.into())
    );
    assert!(shell.read("run").contains(r#"["cost","cost/hour","#));

    let calls = shell.lines("calls");
    assert_eq!((shell.json(&call), shell.json("report run")), (answer.clone(), answer));
    assert_eq!(shell.lines("calls"), calls);

    let unfinished: Vec<_> = shell.read("run").lines().take(300).map(str::to_owned).collect();
    shell.write("part", unfinished.join("\n") + "\n");
    assert_near(&shell.json("report part"), &[0.75, -1.0], 0.3);
}

#[test]
fn an_exact_name_wins_and_a_bare_number_takes_a_label() {
    let shell = shop();
    assert_near(
        &shell.json(&format!("gradient -o cost/hour --budget 100 {RUN_SHOP}")),
        &[7.0],
        1e-6,
    );
    let bare = |output| format!("gradient -p a=2 -o '{output}' --budget 100 -- echo {{a}}");
    assert_near(&shell.json(&bare("wait-time")), &[1.0], 1e-6);
    assert_near(&shell.json(&bare("3 * output + a")), &[4.0], 1e-6);
    shell.fails(&bare("sd(wait)"), 2, &["named wait", "one bare number"]);
}

#[test]
fn a_slip_is_pointed_at_after_one_run() {
    let shell = shop();
    let pointer = "\n    2 * sd(wiat)\n           ^^^^";
    shell.fails(
        &format!("gradient -o '2 * sd(wiat)' {RUN_SHOP}"),
        2,
        &["Did you mean wait?", pointer],
    );
    assert_eq!(shell.lines("calls"), 1);
    shell.fails(&format!("gradient -o 'quantile(wait 0.9)' {RUN_SHOP}"), 2, &["a comma"]);
    shell.fails(&format!("gradient -o 'sd(wait)' --budget 50 {RUN_SHOP}"), 2, &["budget of 50"]);
}

#[test]
fn a_built_in_model_shows_no_exact_mean_beside_a_formula() {
    let shown = Shell::new().run("gradient --model queue -o 'sd(wait)' --seed 1").stdout;
    assert!(shown.contains("\nsd(wait) at this point") && !shown.contains("exact"), "{shown}");
}

#[test]
fn a_whole_number_is_written_without_a_point() {
    let shell = shop();
    let answer = shell.json(&format!("gradient --integer a -o cost --budget 20 {RUN_SHOP}"));
    assert_near(&answer, &[(9.0 - 1.0) / 2.0], 1e-12);
    assert!(
        shell.read("calls").lines().all(|call| call.starts_with("1 ") || call.starts_with("3 "))
    );

    shell.fails(
        "gradient -p a=2.5 --integer a -- echo {a}",
        2,
        &["a is a whole number", "round it"],
    );
    shell.fails("gradient -p a=2 --integer b -- echo {a}", 2, &["--integer names b"]);
    shell.fails("hessian -p a=2 --integer a -- echo {a}", 2, &["a is a whole number"]);
    shell.fails("gradient -p a=2 --integer a --method cor-cfd -- echo {a}", 2, &["default method"]);
    shell.fails(
        "gradient -p a=2 --subject-to 'a <= 3' -- echo {a}",
        2,
        &["leave out --subject-to"],
    );
}
