//! One process that stays alive, and the proof that its answers belong to their requests.
//!
//! One stray number among its answers would pair every later one with the next request. Such a
//! process always owes a line, so it gives itself away by printing when nothing was asked. That is
//! listened for now and then, and for certain at the end.

use std::time::Duration;

use fd_run::Turn;

use super::child::{Child, Patience};
use super::clock::TICK;
use super::failure::Fault;
use super::outputs::Protocol;
use super::reading::{self, Reader};

/// The longest wait for a line that is owed, where nothing suggests that there is one.
const LONGEST_SPOT_CHECK: Duration = Duration::from_millis(100);

/// How often a process is waited for since it was slow to take up a request. One that tidies up
/// after each answer always is, and more checks would leave it idle.
const MOST_SUSPICIONS: u8 = 2;

#[derive(Debug)]
pub(super) struct Worker {
    pub(super) child: Child,
    answers: u64,
    /// The longest wait for an answer but the first, which includes the process's start.
    longest: Duration,
    suspicions: u8,
}

impl Worker {
    pub(super) fn new(child: Child) -> Self {
        Self { child, answers: 0, longest: Duration::ZERO, suspicions: 0 }
    }

    /// Reads the answer to the request that was just sent. With an `id`, other lines are passed
    /// over. `on_silence` may answer a time-out with new patience.
    pub(super) fn answer<'p>(
        &mut self,
        protocol: Protocol<'_>,
        id: Option<u64>,
        mut patience: Patience<'p>,
        mut on_silence: impl FnMut() -> Option<Patience<'p>>,
    ) -> Result<Vec<f64>, Fault> {
        let mut reader = protocol.reader();
        loop {
            match self.child.next_line(patience) {
                Ok(Some(line)) if id.is_some_and(|id| !reading::has_id(line, id)) => continue,
                Ok(Some(line)) => reader.take(line),
                Ok(None) => {
                    let crashed = self.child.status().filter(|status| !status.success());
                    let silent = || Fault::Unreadable("it ended without an answer".to_owned());
                    return Err(crashed.map_or_else(silent, Fault::Crashed));
                }
                Err(late @ Fault::TimedOut(_)) => {
                    patience = on_silence().ok_or(late)?;
                    continue;
                }
                Err(fault) => return Err(fault),
            }
            if reader.is_complete() {
                break;
            }
        }
        let line = reader.shown_line();
        let reading = reader.finish().map_err(|fault| match fault {
            Fault::Unreadable(why) => Fault::Unreadable(format!(
                "{why}. With --stream, all but the answers goes to standard error"
            )),
            other => other,
        });
        let outputs = reading.and_then(|reading| protocol.outputs.select(&reading));
        self.answers += 1;
        if id.is_none() && is_an_answer(&outputs) {
            if self.child.has_unread_request() {
                return Err(unmatched(&line));
            }
            let timeout = self.pause();
            timeout.map_or(Ok(()), |_| self.listen(protocol, Patience { timeout, ..patience }))?;
        }
        outputs
    }

    /// Refuses a process that has printed while it was idle.
    pub(super) fn check_silence(&mut self, protocol: Protocol<'_>) -> Result<(), Fault> {
        let mut reader = protocol.reader();
        while let Some(line) = self.child.waiting_line() {
            reader.take(line);
            if reader.is_complete() {
                let line = reader.shown_line();
                judge(&mut reader, protocol)?;
                return Err(Fault::Fatal(format!(
                    "it printed `{line}` unasked. Print one line for each request, and all else \
                     on standard error"
                )));
            }
        }
        Ok(())
    }

    /// Reads on until the process ends or patience does, and refuses any answer that comes.
    pub(super) fn listen(
        &mut self,
        protocol: Protocol<'_>,
        patience: Patience<'_>,
    ) -> Result<(), Fault> {
        let mut reader = protocol.reader();
        self.child.restart_clock();
        while let Ok(Some(line)) = self.child.next_line(patience) {
            reader.take(line);
            if reader.is_complete() {
                judge(&mut reader, protocol)?;
            }
        }
        Ok(())
    }

    /// Which process this is, and how many answers it has given.
    pub(super) fn turn(&self) -> Turn {
        (self.child.id().into(), self.answers)
    }

    /// How long an answer that is owed may take.
    pub(super) fn longest_debt(&self) -> Duration {
        2 * self.longest + TICK / 4
    }

    /// After an answer, says how long to listen for another, if at all.
    fn pause(&mut self) -> Option<Duration> {
        if self.answers == 1 {
            return None;
        }
        self.longest = self.longest.max(self.child.waited());
        let is_suspect = self.child.was_behind() && self.suspicions < MOST_SUSPICIONS;
        self.suspicions += u8::from(is_suspect);
        let is_due = self.answers.is_power_of_two() && self.longest_debt() <= LONGEST_SPOT_CHECK;
        (is_suspect || is_due).then(|| self.longest_debt())
    }
}

/// Whether the process gave outputs, or said that it had none.
pub(super) fn is_an_answer(outputs: &Result<Vec<f64>, Fault>) -> bool {
    matches!(outputs, Ok(_) | Err(Fault::NoNumber(_)))
}

/// Empties a `reader` of lines that no one asked for, and fails if they would pass for an answer.
fn judge<'a>(reader: &mut Reader<'a>, protocol: Protocol<'a>) -> Result<(), Fault> {
    let line = reader.shown_line();
    let reading = std::mem::replace(reader, protocol.reader()).finish();
    let outputs = reading.and_then(|reading| protocol.outputs.select(&reading));
    if is_an_answer(&outputs) { Err(unmatched(&line)) } else { Ok(()) }
}

fn unmatched(line: &str) -> Fault {
    Fault::Untrusted(format!(
        "it printed `{line}` unasked, so its answers cannot be matched with the requests. Print \
         one line for each and all else on standard error, or give --request-ids"
    ))
}
