//! Notices when jobs that should each have their own scratch folder write to one file.
//!
//! An argument that names a file in the user's folder gets its full path. That is right for an
//! input. For an old copy of something that the program writes, it makes the jobs mix their results.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// How many bytes of a file's start are compared.
const OPENING: u64 = 1 << 20;

#[derive(Debug)]
pub(super) struct SharedFile {
    path: PathBuf,
    stamp: Option<(SystemTime, u64)>,
    opening: Vec<u8>,
    was_rewritten: bool,
}

impl SharedFile {
    pub(super) fn new(path: &Path) -> Self {
        let mut file =
            Self { path: path.to_owned(), stamp: None, opening: Vec::new(), was_rewritten: false };
        file.was_rewritten();
        file
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether it has changed at any look other than by growing, as a log does.
    pub(super) fn was_rewritten(&mut self) -> bool {
        let stamp = fs::metadata(&self.path).and_then(|it| Ok((it.modified()?, it.len()))).ok();
        if std::mem::replace(&mut self.stamp, stamp) != stamp {
            let mut opening = Vec::new();
            // A file that cannot be read any more counts as empty.
            let _ =
                File::open(&self.path).and_then(|it| it.take(OPENING).read_to_end(&mut opening));
            self.was_rewritten |= !opening.starts_with(&self.opening);
            self.opening = opening;
        }
        self.was_rewritten
    }
}
