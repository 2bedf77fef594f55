//! Signals end the command as a shell expects, and leave nothing behind.

use std::os::unix::process::ExitStatusExt;
use std::process::Child;

use rustix::process::{Pid, Signal, kill_process};

use crate::shell::{Ran, Shell, assert_near, wait_until};

/// Starts two jobs that wait for the file `go`, each with a child of its own.
fn start_waiting(shell: &Shell, launcher: &str) -> Child {
    let wait = r#"(until [ -e "$TMPDIR/../go" ]; do sleep 0.02; done) &
echo $! >> "$TMPDIR/../children"; wait; cat in"#;
    shell.script("wait", wait);
    shell.write("in", "{x}");
    let call = "corcfd gradient -p x=1 --json --budget 40 -j 2 --template in -- ./wait";
    let line = format!("mkdir scratch; TMPDIR=$PWD/scratch exec {launcher} {call}");
    let child = shell.line(&line).spawn().unwrap();
    wait_until(|| shell.lines("children") == 2);
    child
}

#[test]
fn the_command_ends_by_the_signal_and_no_child_or_scratch_folder_stays() {
    for signal in [Signal::HUP, Signal::INT, Signal::TERM, Signal::KILL] {
        let shell = Shell::new();
        let mut child = start_waiting(&shell, "");
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
        shell.assert_all_end("children");
        wait_until(|| shell.path("scratch").read_dir().unwrap().count() == 0);
    }
}

#[test]
fn under_nohup_a_hang_up_changes_nothing() {
    let shell = Shell::new();
    let child = start_waiting(&shell, "nohup");
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    shell.write("go", "");
    assert_near(&Ran::of(child).answer(), &[1.0], 1e-6);
}

#[test]
fn a_suspension_does_not_count_towards_a_time_out() {
    let shell = Shell::new();
    let suspend = "kill -s STOP $PPID; (sleep 2.5; kill -s CONT $PPID) > /dev/null 2>&1 &";
    shell.script("nap", &format!("mkdir once 2> /dev/null && {{ {suspend} }}\necho $1"));
    let answer = shell.json("gradient -p x=1 --budget 40 -j 2 --timeout 2 -- ./nap {x}");
    assert_eq!(answer["failures"], 0);
}

/// The child often strikes before the command has learnt its number.
#[test]
#[cfg(target_os = "linux")]
fn a_child_that_has_only_just_started_does_not_outlive_a_kill() {
    let shell = Shell::new();
    let strike = "sh -c 'kill -s KILL $PPID; echo $$ >> children; exec sleep 600 # {x}'";
    for _ in 0..20 {
        assert_eq!(shell.run(&format!("gradient -p x=1 -j 4 -- {strike}")).status, Some(137));
    }
    wait_until(|| shell.lines("children") > 0);
    shell.assert_all_end("children");
}
