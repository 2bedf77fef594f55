//! Cleans up after a command that was killed, and so could not do it itself.
//!
//! The reaper is this program, started again in a process group of its own. It reads what to end
//! and to remove, and acts on what is left when its input closes.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::io::{self, BufRead, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{self, Command, Stdio};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};

use super::clock::TICK;

/// The argument that makes the command a reaper.
const ROLE: &str = "--be-the-reaper";

/// The time between asking a child to end and killing it. `srun` needs it to cancel its job.
const GRACE: Duration = Duration::from_millis(500);

/// The process that reaps for this one.
static REAPER: Mutex<Option<process::Child>> = Mutex::new(None);

/// Keeps a reaper alive. Without one, which the system may refuse, a run loses nothing else.
#[derive(Debug)]
pub(super) struct Reaper(());

impl Reaper {
    pub(super) fn start() -> Self {
        if let (Ok(program), Ok(mut reaper)) = (std::env::current_exe(), REAPER.lock()) {
            let mut command = Command::new(program);
            command.arg(ROLE).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
            *reaper = command.process_group(0).spawn().ok();
        }
        Self(())
    }
}

impl Drop for Reaper {
    fn drop(&mut self) {
        if let Some(mut reaper) = REAPER.lock().ok().and_then(|mut reaper| reaper.take()) {
            let _ = reaper.wait();
        }
    }
}

/// A process group or a folder that the reaper knows of, for as long as this lives.
#[derive(Debug)]
pub(super) struct Charge(Vec<u8>);

impl Charge {
    pub(super) fn of_group(leader: &process::Child) -> Self {
        Self::new([b"g", leader.id().to_string().as_bytes()].concat())
    }

    /// The group whose leader has this pipe as its standard error. Only Linux tells which that is.
    pub(super) fn of_errors(pipe: &io::PipeReader) -> io::Result<Self> {
        Ok(Self::new(format!("epipe:[{}]", rustix::fs::fstat(pipe)?.st_ino).into_bytes()))
    }

    pub(super) fn of_folder(path: &Path) -> Self {
        Self::new([b"f", path.as_os_str().as_bytes()].concat())
    }

    fn new(name: Vec<u8>) -> Self {
        let charge = Self(name);
        charge.announce();
        charge
    }

    /// The first mention of a name hands it over, and the second takes it back.
    fn announce(&self) {
        if let Ok(mut reaper) = REAPER.lock()
            && let Some(input) = reaper.as_mut().and_then(|reaper| reaper.stdin.as_mut())
        {
            let _ = input.write_all(&[&self.0[..], b"\0"].concat());
        }
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.announce();
    }
}

/// If this process was started as a reaper, does that work and returns true.
pub(crate) fn reap_if_asked() -> bool {
    if std::env::args_os().nth(1).is_none_or(|first| first != ROLE) {
        return false;
    }
    let mut left = HashSet::new();
    for name in io::stdin().lock().split(0).map_while(Result::ok) {
        if !left.remove(&name) {
            left.insert(name);
        }
    }
    let named = |kind: &'static [u8]| left.iter().filter_map(move |name| name.strip_prefix(kind));
    let groups = named(b"g").filter_map(process_id).chain(named(b"e").flat_map(writers_to));
    end_groups(&groups.collect::<Vec<_>>(), || ());
    named(b"f").for_each(|path| drop(std::fs::remove_dir_all(OsStr::from_bytes(path))));
    true
}

fn process_id(digits: &[u8]) -> Option<Pid> {
    Pid::from_raw(str::from_utf8(digits).ok()?.parse().ok().filter(|&id| id > 1)?)
}

/// The processes whose standard error is this `pipe`.
fn writers_to(pipe: &[u8]) -> Vec<Pid> {
    let is_writer = |process: &std::fs::DirEntry| {
        process.path().join("fd/2").read_link().is_ok_and(|it| it.as_os_str().as_bytes() == pipe)
    };
    let processes = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    processes.filter(is_writer).filter_map(|it| process_id(it.file_name().as_bytes())).collect()
}

/// Asks process groups to end, and kills what is left of them after a moment. `collect` gets the
/// chance to wait for those that have ended.
pub(super) fn end_groups(groups: &[Pid], mut collect: impl FnMut()) {
    // Each call fails only where there is nothing left to end.
    let signal = |signal| groups.iter().for_each(|&it| _ = kill_process_group(it, signal));
    let asked = Instant::now();
    signal(Signal::TERM);
    while asked.elapsed() < GRACE {
        collect();
        if groups.iter().all(|&group| test_kill_process_group(group).is_err()) {
            return;
        }
        std::thread::sleep(TICK / 10);
    }
    signal(Signal::KILL);
}
