//! One child process: talks to it without ever blocking, and ends it with all that it started.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::process::{self, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::Pid;

use super::clock::{Clock, TICK};
use super::failure::Fault;
use super::lines::{LineTooLong, Lines, MOST_OUTPUT, Tail};
use super::reaper::{self, Charge};
use crate::interrupt;

/// How long standard output may stay open after the child has ended. A `tee` that it started needs
/// a moment; a server that it left behind would hold the run for ever.
const LINGER: Duration = Duration::from_secs(1);

/// When to stop waiting for a child.
#[derive(Debug, Clone, Copy)]
pub(super) struct Patience<'a> {
    pub(super) timeout: Option<Duration>,
    /// Set when the run has no more use for the answer.
    pub(super) halted: &'a AtomicBool,
}

impl Patience<'_> {
    fn check(&self, waited: Duration) -> Result<(), Fault> {
        if interrupt::has_come() || self.halted.load(Relaxed) {
            return Err(Fault::Halted);
        }
        let passed = self.timeout.filter(|&timeout| waited > timeout);
        passed.map_or(Ok(()), |timeout| Err(Fault::TimedOut(timeout)))
    }
}

#[derive(Debug)]
pub(super) struct Child {
    /// Its pipes are taken out as they close.
    process: process::Child,
    /// Becomes readable when the child ends, on systems that offer it.
    exit_notice: Option<OwnedFd>,
    /// It runs from the start, or from the last request.
    clock: Clock,
    /// With the clock's time then.
    ended: Option<(ExitStatus, Duration)>,
    /// The length of the last request, and whether it was still unread at the last tick.
    request: (u64, bool),
    unsent: Vec<u8>,
    lines: Lines,
    errors: Tail,
    /// Bytes printed since the start, or since the last request.
    printed: usize,
    _charge: Charge,
}

impl Child {
    /// Starts `command` in a process group of its own, which the terminal's Ctrl-C does not reach.
    pub(super) fn start(command: &mut Command, input: Stdio) -> io::Result<Self> {
        // Until the child has a number, the reaper can know it only by the pipe that it writes to.
        let (errors, their_end) = io::pipe()?;
        let _unborn = Charge::of_errors(&errors)?;
        command.stdin(input).stdout(Stdio::piped()).stderr(their_end).process_group(0);
        let process = spawn(command);
        command.stderr(Stdio::null());
        let mut process = process?;
        process.stderr = Some(OwnedFd::from(errors).into());
        let child = Self {
            exit_notice: exit_notice(&process),
            _charge: Charge::of_group(&process),
            process,
            clock: Clock::start(),
            request: (0, false),
            ended: None,
            unsent: Vec::new(),
            lines: Lines::default(),
            errors: Tail::default(),
            printed: 0,
        };
        if let Some(input) = &child.process.stdin {
            rustix::io::ioctl_fionbio(input, true)?;
        }
        Ok(child)
    }

    /// Queues a line for the child's input, which opens a new evaluation.
    pub(super) fn send(&mut self, request: &str) {
        self.unsent.extend(request.bytes().chain([b'\n']));
        (self.printed, self.request) = (0, (request.len() as u64, false));
        self.restart_clock();
    }

    pub(super) fn restart_clock(&mut self) {
        self.clock = Clock::start();
        self.ended = self.ended.map(|(status, _)| (status, Duration::ZERO));
    }

    pub(super) fn waited(&mut self) -> Duration {
        self.clock.read()
    }

    /// Whether the last request still lies whole in the pipe. Only Linux tells.
    pub(super) fn has_unread_request(&self) -> bool {
        let unread = self.process.stdin.as_ref().and_then(|it| rustix::io::ioctl_fionread(it).ok());
        unread.is_some_and(|unread| unread + self.unsent.len() as u64 > self.request.0)
    }

    /// Whether it left the last request unread until just before the line that came.
    pub(super) fn was_behind(&self) -> bool {
        self.request.1
    }

    /// The next line that is not blank. `None` once the child has ended and all is read.
    pub(super) fn next_line(&mut self, patience: Patience<'_>) -> Result<Option<&[u8]>, Fault> {
        loop {
            let now = self.clock.read();
            let is_over = self
                .ended
                .is_some_and(|(_, when)| self.process.stdout.is_none() || now > when + LINGER);
            if let Some(line) =
                self.lines.next(is_over).map_err(|LineTooLong| Fault::LineTooLong)?
            {
                return Ok(Some(self.lines.get(line)));
            }
            if is_over {
                return Ok(None);
            }
            patience.check(now)?;
            self.request.1 = now >= TICK && self.has_unread_request();
            self.exchange(self.longest_wait(patience, now))?;
        }
    }

    /// A whole line that the child has printed already, if there is one.
    pub(super) fn waiting_line(&mut self) -> Option<&[u8]> {
        self.exchange(Duration::ZERO).ok()?;
        let line = self.lines.next(false).ok()??;
        Some(self.lines.get(line))
    }

    pub(super) fn id(&self) -> u32 {
        self.process.id()
    }

    pub(super) fn status(&self) -> Option<ExitStatus> {
        self.ended.map(|(status, _)| status)
    }

    /// The last lines of standard error since the previous call.
    pub(super) fn take_errors(&mut self) -> Vec<String> {
        // A fault in reading changes nothing for an evaluation that has failed already.
        let _ = self.exchange(Duration::ZERO);
        self.errors.take()
    }

    pub(super) fn close_input(&mut self) {
        self.process.stdin = None;
    }

    /// With both pipes closed and no notice of the exit, only looking again soon will find it.
    fn longest_wait(&self, patience: Patience<'_>, now: Duration) -> Duration {
        let is_blind = self.exit_notice.is_none() && self.process.stdout.is_none();
        let left = patience.timeout.map_or(TICK, |timeout| timeout.saturating_sub(now));
        TICK.min(if is_blind { now / 32 } else { left })
    }

    /// Waits up to `wait` for news, then moves whatever can be moved through each pipe.
    fn exchange(&mut self, wait: Duration) -> Result<(), Fault> {
        let [input, output, errors, exit] = self.ready(wait)?;
        if input && let Some(pipe) = &mut self.process.stdin {
            match pipe.write(&self.unsent) {
                Ok(sent) => drop(self.unsent.drain(..sent)),
                Err(error) if is_passing(&error) => {}
                // The child has stopped listening. Its exit status will say why.
                Err(_) => self.close_input(),
            }
        }
        if output {
            self.printed += read_some(&mut self.process.stdout, |bytes| self.lines.push(bytes))?;
        }
        if errors {
            self.printed += read_some(&mut self.process.stderr, |bytes| self.errors.push(bytes))?;
        }
        if exit || self.exit_notice.is_none() && self.ended.is_none() {
            self.ended = self.process.try_wait()?.map(|status| (status, self.clock.read()));
            self.exit_notice = None;
        }
        if self.printed > MOST_OUTPUT << 20 { Err(Fault::TooMuchOutput) } else { Ok(()) }
    }

    /// Which of the input, the output, standard error and the exit notice can be served.
    fn ready(&self, wait: Duration) -> io::Result<[bool; 4]> {
        let input = self.process.stdin.as_ref().filter(|_| !self.unsent.is_empty());
        let watched = [
            input.map(|pipe| (pipe.as_fd(), PollFlags::OUT)),
            self.process.stdout.as_ref().map(|pipe| (pipe.as_fd(), PollFlags::IN)),
            self.process.stderr.as_ref().map(|pipe| (pipe.as_fd(), PollFlags::IN)),
            self.exit_notice.as_ref().map(|notice| (notice.as_fd(), PollFlags::IN)),
        ];
        let open = watched.iter().flatten();
        let mut polled: Vec<_> =
            open.map(|&(fd, flags)| PollFd::from_borrowed_fd(fd, flags)).collect();
        match poll(&mut polled, wait.try_into().ok().as_ref()) {
            Ok(_) | Err(rustix::io::Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
        let mut news = polled.iter().map(|polled| !polled.revents().is_empty());
        Ok(watched.map(|slot| slot.is_some() && news.next() == Some(true)))
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        if self.ended.is_some() && self.process.stdout.is_none() {
            return;
        }
        reaper::end_groups(&[Pid::from_child(&self.process)], || {
            // Closed pipes free a child that is stuck in printing.
            (self.process.stdout, self.process.stderr) = (None, None);
            let _ = self.process.try_wait();
        });
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

/// A script that was just filled in counts as busy while another job's child is being started.
fn spawn(command: &mut Command) -> io::Result<process::Child> {
    let began = Instant::now();
    loop {
        match command.spawn() {
            Err(error)
                if error.kind() == ErrorKind::ExecutableFileBusy && began.elapsed() < LINGER =>
            {
                std::thread::sleep(TICK / 10);
            }
            spawned => return spawned,
        }
    }
}

#[cfg(target_os = "linux")]
fn exit_notice(process: &process::Child) -> Option<OwnedFd> {
    rustix::process::pidfd_open(Pid::from_child(process), rustix::process::PidfdFlags::empty()).ok()
}

#[cfg(not(target_os = "linux"))]
fn exit_notice(_: &process::Child) -> Option<OwnedFd> {
    None
}

/// Reads once from a pipe that is ready, and closes it at its end.
fn read_some(pipe: &mut Option<impl Read>, take: impl FnOnce(&[u8])) -> io::Result<usize> {
    let mut buffer = [0; 1 << 16];
    let count = match pipe.as_mut().map_or(Ok(0), |pipe| pipe.read(&mut buffer)) {
        Err(error) if is_passing(&error) => return Ok(0),
        read => read?,
    };
    if count == 0 {
        *pipe = None;
    }
    take(&buffer[..count]);
    Ok(count)
}

fn is_passing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock)
}
