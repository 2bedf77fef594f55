//! A scratch folder to call the command in, and the simulator that most tests give it.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::{Arc, Once};
use std::time::{Duration, Instant};

use fd_core::Stream;
use rustix::process::{Pid, test_kill_process};
use serde_json::Value;
use signal_hook::consts::{SIGHUP, SIGINT};
use signal_hook::flag;
use tempfile::TempDir;

/// `./bowl A B SEED` prints [`bowl`] to the last bit, and notes the call in `calls`.
pub(crate) const BOWL: &str = r#"echo "$*" >> calls
exec awk -v a="$1" -v b="$2" -v s="$3" 'BEGIN {
    u = (s % 1000) / 1000 - 0.4995
    printf "%.17g\n", (a - 1) * (a - 1) + 3 * b * b + u * (1 + a / 4)
}'"#;

/// The point where its mean has the gradient (2, 6), and the command for it.
pub(crate) const AT: &str = "-p a=2 -p b=1";
pub(crate) const RUN_BOWL: &str = "-- ./bowl {a} {b} {seed}";

pub(crate) fn bowl(x: &[f64], rng: &mut Stream) -> f64 {
    let (a, b, u) = (x[0], x[1], f64::from(rng.seed() % 1000) / 1000.0 - 0.4995);
    (a - 1.0) * (a - 1.0) + 3.0 * b * b + u * (1.0 + a / 4.0)
}

pub(crate) struct Shell(TempDir);

#[derive(Debug)]
pub(crate) struct Ran {
    /// As a shell shows it: 128 and the signal's number, for a process that a signal ended.
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Shell {
    pub(crate) fn new() -> Self {
        pass_on_no_ignored_signal();
        let shell = Self(tempfile::tempdir().unwrap());
        shell.script("bowl", BOWL);
        shell
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    /// A file's text. One that does not exist is empty.
    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub(crate) fn lines(&self, name: &str) -> usize {
        self.read(name).lines().count()
    }

    pub(crate) fn script(&self, name: &str, body: &str) {
        self.write(name, format!("#!/bin/sh\n{body}\n"));
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// A line for `sh`, in which `corcfd` is the command under test.
    pub(crate) fn line(&self, line: &str) -> Command {
        let mut path = PathBuf::from(env!("CARGO_BIN_EXE_corcfd"));
        path.pop();
        let path = format!("{}:{}", path.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("sh");
        command.args(["-c", line]).current_dir(self.0.path()).env("PATH", path);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Starts `corcfd` itself as a child, so that it can be signalled.
    pub(crate) fn start(&self, arguments: &str) -> std::process::Child {
        self.line(&format!("exec corcfd {arguments}")).spawn().unwrap()
    }

    pub(crate) fn run(&self, arguments: &str) -> Ran {
        Ran::of(self.start(arguments))
    }

    /// The answer of a call, which gets `--json` after its first word.
    pub(crate) fn json(&self, arguments: &str) -> Value {
        self.run(&format!("{arguments} ").replacen(' ', " --json ", 1)).answer()
    }

    /// Checks that a call ends with `status`, prints no answer, and says all of `expected`.
    #[track_caller]
    pub(crate) fn fails(&self, arguments: &str, status: i32, expected: &[&str]) {
        let ran = self.run(arguments);
        assert_eq!((ran.status, &*ran.stdout), (Some(status), ""), "{arguments}: {ran:?}");
        assert!(
            expected.iter().all(|text| ran.stderr.contains(text)),
            "{arguments}: {}",
            ran.stderr
        );
    }

    /// Waits until each process whose id is in the file has ended.
    pub(crate) fn assert_all_end(&self, name: &str) {
        assert!(self.lines(name) > 0);
        let exists =
            |id: &&str| test_kill_process(Pid::from_raw(id.parse().unwrap()).unwrap()).is_ok();
        for id in self.read(name).lines().filter(exists) {
            let state = || {
                self.line(&format!("ps -o stat= -p {id} || cut -d' ' -f3 /proc/{id}/stat"))
                    .output()
                    .unwrap()
                    .stdout
            };
            wait_until(|| matches!(state().trim_ascii().first(), None | Some(b'Z')));
        }
    }
}

/// Under `nohup`, or in a script's background job, children would inherit ignored signals. They
/// inherit no handler.
fn pass_on_no_ignored_signal() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        flag::register(SIGHUP, Arc::default()).unwrap();
        flag::register_conditional_default(SIGINT, Arc::new(true.into())).unwrap();
    });
}

impl Ran {
    pub(crate) fn of(child: std::process::Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().or(output.status.signal().map(|signal| 128 + signal)),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub(crate) fn answer(&self) -> Value {
        assert_eq!((self.status, &*self.stderr), (Some(0), ""), "{self:?}");
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// One field of each estimate.
pub(crate) fn column(answer: &Value, field: &str) -> Vec<Value> {
    answer["estimates"].as_array().unwrap().iter().map(|estimate| estimate[field].clone()).collect()
}

#[track_caller]
pub(crate) fn assert_near(answer: &Value, expected: &[f64], within: f64) {
    let values = column(answer, "value");
    let is_near =
        |(value, expected): (&Value, &f64)| (value.as_f64().unwrap() - expected).abs() < within;
    assert!(values.len() == expected.len() && values.iter().zip(expected).all(is_near), "{answer}");
}

pub(crate) fn warns(answer: &Value, text: &str) -> bool {
    answer["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .any(|warning| warning.as_str().unwrap().contains(text))
}

#[track_caller]
pub(crate) fn wait_until(condition: impl Fn() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// Whether a tool that a test needs `is_there`. Only outside CI may the test be skipped.
pub(crate) fn has(tool: &str, is_there: bool) -> bool {
    if !is_there {
        assert_ne!(std::env::var("CI").as_deref(), Ok("true"), "CI needs {tool}");
        // The test harness hides `eprintln!`, but not this.
        let _ = std::io::Write::write_all(
            &mut std::io::stderr(),
            format!("skipped: no {tool}\n").as_bytes(),
        );
    }
    is_there
}
