//! `--subject-to` and `--integer` on an optimum.

use crate::formulas::shop;

const RUN_SHOP: &str = "--seed 1 -- ./shop {a} {seed}";

#[test]
fn a_whole_number_keeps_to_a_measured_and_a_known_constraint() {
    let shell = shop();
    // The mean wait is a / 2, so 4 is the most that is safe.
    let limits = "--subject-to 'wait <= 2.3' --subject-to 'a^2 <= 60'";
    let call = format!(
        "maximize -p a=9 -b a=1: --integer a -o a {limits} --budget 500 --journal run {RUN_SHOP}"
    );
    let answer = shell.json(&call);
    assert_eq!(
        (answer["x"]["a"].as_f64(), &answer["feasible"]),
        (Some(4.0), &true.into()),
        "{answer}"
    );
    let [wait, square] = [0, 1].map(|place| &answer["constraints"][place]);
    assert_eq!((&wait["formula"], &wait["binds"]), (&"wait <= 2.3".into(), &true.into()));
    assert!(wait["high"].as_f64() <= Some(0.0) && wait["low"].as_f64() < wait["value"].as_f64());
    assert_eq!((square["value"].as_f64(), &square["binds"]), (Some(-44.0), &false.into()));
    let is_allowed = |call: &str| call.split(' ').next().unwrap().parse().is_ok_and(|a: u8| a <= 7);
    assert!(shell.read("calls").lines().all(is_allowed));

    assert_eq!(shell.json("report run"), answer);
    let shown = shell.run("report run").stdout;
    let words: Vec<&str> = shown.split_whitespace().collect();
    for row in
        ["a^2 <= 60 16 at most 60 has room", "mean of at the start at the best a 7 4 cost 49 16"]
    {
        assert!(words.join(" ").contains(row), "{shown}");
    }
    assert_eq!(
        (&answer["stop"], &square["left"], &square["right"]),
        (&"budget".into(), &16.0.into(), &60.0.into())
    );
    // The start was moved to 7. A mean wait of 2 is measured to a few percent.
    for (means, wait) in [("start_means", 3.5), ("means", 2.0)] {
        let found =
            answer[means].as_array().unwrap().iter().find(|it| it["output"] == "wait").unwrap();
        let error = found["std_error"].as_f64().unwrap();
        assert!((found["value"].as_f64().unwrap() - wait).abs() < 6.0 * error, "{found}");
    }

    let unfinished: Vec<_> = shell.read("run").lines().take(40).map(str::to_owned).collect();
    shell.write("part", unfinished.join("\n") + "\n");
    assert_eq!(shell.json("report part")["constraints"][1]["formula"], "a^2 <= 60");
}

#[test]
fn wrong_constraints_are_refused() {
    let shell = shop();
    let call = |more| format!("minimize -p a=2 {more} {RUN_SHOP}");
    shell.fails(
        &call("-o cost --subject-to 'a <= 1' --subject-to 'a >= 3'"),
        2,
        &["`a <= 1` and `a >= 3`"],
    );
    shell.fails(&call("-o cost --subject-to 'a < 1'"), 2, &["write <= or >=", "\n      ^"]);
    shell.fails(&call("-o cost --subject-to 'a <= 1' --method spsa"), 2, &["default method"]);
    assert_eq!(shell.lines("calls"), 0);
    shell.fails(&call("--subject-to 'wait <= 1'"), 2, &["say which is the output"]);
}
