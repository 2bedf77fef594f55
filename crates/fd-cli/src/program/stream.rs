//! Keeps processes alive between evaluations, and talks to each a line at a time.

use std::process::Stdio;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use regex::Regex;

use super::child::{Child, Patience};
use super::failure::{Failure, Fault, quoted};
use super::placeholders::SEED;
use super::reading::{Reader, Reading};
use super::{launcher, locked};
use crate::show;

/// How long the processes get to end by themselves, once their input is closed.
const FAREWELL: Duration = Duration::from_secs(2);

/// After this long with no answer at all, the user is reminded to flush. Sooner would nag every
/// program that starts slowly.
const SUSPICIOUS_SILENCE: Duration = Duration::from_secs(15);

#[derive(Debug)]
pub(super) struct Pool {
    words: Vec<String>,
    /// The parameters' names as JSON strings.
    keys: Vec<String>,
    idle: Mutex<Vec<Child>>,
    /// Whether a process has answered, or the reminder has been given.
    needs_no_reminder: AtomicBool,
}

impl Pool {
    pub(super) fn new(words: Vec<String>, parameters: &[String]) -> Self {
        let keys = parameters.iter().map(|name| serde_json::Value::from(&**name).to_string());
        Self {
            words,
            keys: keys.collect(),
            idle: Mutex::default(),
            needs_no_reminder: false.into(),
        }
    }

    /// `accept` turns the reading into outputs, while there is still a child to blame.
    pub(super) fn evaluate<T>(
        &self,
        (x, seed): (&[f64], u32),
        patterns: &[Regex],
        patience: Patience<'_>,
        accept: impl FnOnce(Reading) -> Result<T, Fault>,
    ) -> Result<T, Failure> {
        let fields =
            self.keys.iter().zip(x).map(|(key, &x)| format!("{key}:{},", fd_run::number::exact(x)));
        let request = format!("{{{}\"{SEED}\":{seed}}}", fields.collect::<String>());
        let failure = |fault, status, errors| Failure {
            fault,
            command: quoted(&self.words),
            request: Some(request.clone()),
            status,
            errors,
        };
        let mut child =
            self.idle_child(patterns).map_err(|fault| failure(fault, None, Vec::new()))?;
        child.send(&request);
        let outputs = self.answer(&mut child, Reader::new(patterns), patience).and_then(accept);
        let outputs = outputs.map_err(|fault| failure(fault, child.status(), child.take_errors()));
        // After any other fault its next line might answer this request, and be taken for the next.
        if matches!(outputs, Ok(_) | Err(Failure { fault: Fault::NoNumber(_), .. })) {
            locked(&self.idle).push(child);
        }
        outputs
    }

    /// A process that waits for a request, or else a new one.
    fn idle_child(&self, patterns: &[Regex]) -> Result<Child, Fault> {
        let waiting = locked(&self.idle).pop();
        if let Some(mut child) = waiting {
            while let Some(line) = child.waiting_line() {
                let mut reader = Reader::new(patterns);
                reader.take(line);
                if reader.is_complete() {
                    return Err(Fault::Fatal(format!(
                        "it printed `{}` unasked, so its answers cannot be matched with the \
                         requests. Print one line for each, and all else on standard error",
                        fd_run::shortened(&String::from_utf8_lossy(line), 120)
                    )));
                }
            }
            if child.status().is_none() {
                return Ok(child);
            }
        }
        launcher::start(&self.words, None, Stdio::piped())
    }

    fn answer(
        &self,
        child: &mut Child,
        mut reader: Reader<'_>,
        patience: Patience<'_>,
    ) -> Result<Reading, Fault> {
        loop {
            let reminds = !self.needs_no_reminder.load(Relaxed) && patience.timeout.is_none();
            let timeout = if reminds { Some(SUSPICIOUS_SILENCE) } else { patience.timeout };
            match child.next_line(Patience { timeout, ..patience }) {
                Ok(Some(line)) => reader.take(line),
                Ok(None) => {
                    let crashed = child.status().filter(|status| !status.success());
                    let silent = || Fault::Unreadable("it ended without an answer".to_owned());
                    return Err(crashed.map_or_else(silent, Fault::Crashed));
                }
                Err(Fault::TimedOut(_)) if reminds => {
                    self.remind();
                    continue;
                }
                Err(fault) => return Err(fault),
            }
            if reader.is_complete() {
                self.needs_no_reminder.store(true, Relaxed);
                return reader.finish().map_err(|fault| match fault {
                    Fault::Unreadable(why) => Fault::Unreadable(format!(
                        "{why}. With --stream, all but the answers goes to standard error"
                    )),
                    other => other,
                });
            }
        }
    }

    fn remind(&self) {
        if !self.needs_no_reminder.swap(true, Relaxed) {
            show::say(
                "note: no answer yet. With --stream, a program must flush its output after each line.",
            );
        }
    }
}

impl Drop for Pool {
    /// Sees all the processes off at once, since each may take its time.
    fn drop(&mut self) {
        let halted = &AtomicBool::new(false);
        let patience = Patience { began: Instant::now(), timeout: Some(FAREWELL), halted };
        thread::scope(|scope| {
            for mut child in locked(&self.idle).drain(..) {
                child.close_input();
                let see_off = move || while let Ok(Some(_)) = child.next_line(patience) {};
                // Without a thread, the child is dropped here, which ends it.
                drop(thread::Builder::new().spawn_scoped(scope, see_off));
            }
        });
    }
}
