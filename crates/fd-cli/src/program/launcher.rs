//! Runs the command once for one evaluation, in a scratch folder if it works by files.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{self, Component, Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fd_core::Precision;
use tempfile::TempDir;

use super::child::{Child, Patience};
use super::failure::{Failure, Fault, quoted};
use super::fields::Field;
use super::lines::MOST_OUTPUT;
use super::lock::locked;
use super::outputs::Protocol;
use super::placeholders::{Form, Hole};
use super::reading::{Reader, Reading};
use super::reaper::Charge;
use super::shared_files::SharedFile;
use crate::args::ProgramCall;
use crate::error::{Error, refuse};
use crate::text;

#[derive(Debug)]
pub(super) struct Launcher {
    words: Vec<Form>,
    templates: Vec<Template>,
    result: Option<PathBuf>,
    /// The user's files that several jobs were given the full paths of.
    shared: Mutex<Vec<SharedFile>>,
    /// Holds the scratch folders, so that the reaper knows of each before it exists.
    root: Mutex<Option<(TempDir, Charge)>>,
    jobs: usize,
    launches: AtomicUsize,
}

/// One evaluation's arguments, and the texts of its templates.
pub(super) struct Filled {
    words: Vec<String>,
    files: Vec<Vec<u8>>,
}

#[derive(Debug)]
struct Template {
    name: OsString,
    text: Vec<u8>,
    form: Form,
    /// So that a script stays executable.
    permissions: Permissions,
}

impl Launcher {
    pub(super) fn new(call: &ProgramCall, fields: &[Field], jobs: usize) -> Result<Self, Error> {
        let templates = call.templates.iter().map(|path| Template::read(path, fields));
        let templates: Vec<_> = templates.collect::<Result<_, _>>()?;
        let mut own: HashSet<PathBuf> = HashSet::new();
        if let Some(twice) = templates.iter().find(|file| !own.insert(file.name.clone().into())) {
            refuse!("two templates are named {}: rename one", twice.name.display());
        }
        if let Some(result) = &call.result {
            let Some(inside) = inside_folder(result) else {
                refuse!(
                    "--result {} lies outside the scratch folder, where runs would overwrite each \
                     other: give a name such as out.txt",
                    result.display()
                );
            };
            own.insert(inside);
        }
        let mut shared = Vec::new();
        let word = |word: &String| {
            let moved = if own.is_empty() { None } else { seen_from_scratch(word, &own, call) };
            let whole = moved.as_deref().map(Path::new).filter(|path| path.is_absolute());
            shared.extend(
                whole.filter(|_| jobs > 1 && Path::new(word).is_relative()).map(SharedFile::new),
            );
            Form::new(moved.as_ref().unwrap_or(word).as_bytes(), fields)
        };
        Ok(Self {
            words: call.command.iter().map(word).collect(),
            templates,
            result: call.result.clone(),
            shared: Mutex::new(shared),
            root: Mutex::default(),
            jobs,
            launches: AtomicUsize::new(0),
        })
    }

    /// The placeholders in the arguments and the templates.
    pub(super) fn holes(&self) -> impl Iterator<Item = (Hole, Option<Precision>)> {
        self.forms().flat_map(Form::holes)
    }

    pub(super) fn forms(&self) -> impl Iterator<Item = &Form> {
        self.words.iter().chain(self.templates.iter().map(|file| &file.form))
    }

    pub(super) fn template_texts(&self) -> impl Iterator<Item = &[u8]> {
        self.templates.iter().map(|file| &file.text[..])
    }

    pub(super) fn evaluate(
        &self,
        (x, seed): (&[f64], u32),
        protocol: Protocol<'_>,
        patience: Patience<'_>,
    ) -> Result<Vec<f64>, Failure> {
        let Filled { words, files } =
            self.fill(x, seed).map_err(|why| Failure::new(Fault::Fatal(why), String::new()))?;
        let unstarted = |fault| Failure::new(fault, quoted(&words));
        let scratch = self.scratch(files).map_err(|error| {
            unstarted(Fault::Fatal(format!("its scratch folder could not be made: {error}")))
        })?;
        let folder = scratch.as_ref().map(TempDir::path);
        let mut child = start(&words, folder, Stdio::null()).map_err(unstarted)?;
        let reading = self.read(&mut child, folder, protocol.reader(), patience);
        let outputs = self.check_shared().and(reading).and_then(|it| protocol.outputs.select(&it));
        outputs.map_err(|fault| Failure {
            status: child.status(),
            errors: child.take_errors(),
            ..unstarted(fault)
        })
    }

    /// The error says which value is too wide for its format.
    pub(super) fn fill(&self, x: &[f64], seed: u32) -> Result<Filled, String> {
        let word = |form: &Form| Ok(String::from_utf8_lossy(&form.filled(x, seed)?).into_owned());
        let files = self.templates.iter().map(|file| file.form.filled(x, seed));
        let words = self.words.iter().map(word).collect::<Result<_, String>>()?;
        Ok(Filled { words, files: files.collect::<Result<_, _>>()? })
    }

    fn scratch(&self, files: Vec<Vec<u8>>) -> io::Result<Option<TempDir>> {
        if self.templates.is_empty() && self.result.is_none() {
            return Ok(None);
        }
        let folder = tempfile::Builder::new().prefix("run-").tempdir_in(self.root()?)?;
        for (template, text) in self.templates.iter().zip(files) {
            let path = folder.path().join(&template.name);
            fs::write(&path, text)?;
            fs::set_permissions(&path, template.permissions.clone())?;
        }
        Ok(Some(folder))
    }

    /// It is made again if a cleaner has removed it during a long run.
    fn root(&self) -> io::Result<PathBuf> {
        let mut root = locked(&self.root);
        if let Some((folder, _)) = root.as_ref().filter(|(folder, _)| folder.path().is_dir()) {
            return Ok(folder.path().to_owned());
        }
        let folder = tempfile::Builder::new().prefix("corcfd-").tempdir()?;
        let (path, charge) = (folder.path().to_owned(), Charge::of_folder(folder.path()));
        *root = Some((folder, charge));
        Ok(path)
    }

    /// A file that changes in the first rounds is the jobs' own doing, and may have spoilt any of
    /// them. Later it is more likely the user's edit, and the results before it are sound.
    fn check_shared(&self) -> Result<(), Fault> {
        let is_early = self.launches.fetch_add(1, Relaxed) < 2 * self.jobs;
        let mut shared = locked(&self.shared);
        let Some(path) = shared.iter_mut().find_map(|it| it.was_rewritten().then(|| it.path()))
        else {
            return Ok(());
        };
        let why = format!(
            "{} changed during the run, and all the jobs share it, so they may have mixed their \
             results. If the program writes it, delete it from this folder, and each job gets its \
             own. To share it on purpose, give its full path",
            path.display()
        );
        Err(if is_early { Fault::Untrusted(why) } else { Fault::Fatal(why) })
    }

    fn read(
        &self,
        child: &mut Child,
        folder: Option<&Path>,
        mut reader: Reader<'_>,
        patience: Patience<'_>,
    ) -> Result<Reading, Fault> {
        while let Some(line) = child.next_line(patience)? {
            if self.result.is_none() {
                reader.take(line);
            }
        }
        if let Some(status) = child.status().filter(|status| !status.success()) {
            return Err(Fault::Crashed(status));
        }
        let Some((folder, result)) = folder.zip(self.result.as_ref()) else {
            return reader.finish();
        };
        let path = folder.join(result);
        if path.metadata().is_ok_and(|file| !file.is_file()) {
            return Err(Fault::Fatal(format!(
                "{} is no regular file. Write the result to one, or to standard output",
                result.display()
            )));
        }
        match text::read_file(&path, MOST_OUTPUT as u64) {
            Ok(bytes) => reader.read_file(&bytes),
            Err(error) => Err(Fault::Unreadable(format!(
                "{} could not be read from the folder that it ran in: {error}",
                result.display()
            ))),
        }
    }
}

impl Template {
    fn read(path: &Path, fields: &[Field]) -> Result<Self, Error> {
        let read = text::read_file(path, MOST_OUTPUT as u64)
            .and_then(|text| Ok((text, fs::metadata(path)?)));
        let (text, metadata) = match read {
            Ok(read) => read,
            Err(error) => refuse!("cannot read the template {}: {error}", path.display()),
        };
        if text.starts_with(b"\xff\xfe") || text.starts_with(b"\xfe\xff") {
            refuse!("the template {} is in UTF-16: save it as UTF-8", path.display());
        }
        Ok(Self {
            name: path.file_name().unwrap_or_default().to_owned(),
            form: Form::new(&text, fields),
            text,
            permissions: Permissions::from_mode(metadata.permissions().mode() | 0o600),
        })
    }
}

/// Starts a command, and says what to try if it cannot be started.
pub(super) fn start(words: &[String], folder: Option<&Path>, input: Stdio) -> Result<Child, Fault> {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]);
    if let Some(folder) = folder {
        command.current_dir(folder).env("PWD", folder);
    }
    Child::start(&mut command, input).map_err(|error| {
        let program = &words[0];
        let advice = match error.kind() {
            io::ErrorKind::NotFound if program.contains(' ') => {
                "No shell is used: give each argument apart, or write sh -c '...'".to_owned()
            }
            io::ErrorKind::NotFound if !program.contains('/') && Path::new(program).is_file() => {
                format!("For the one in this folder, write ./{program}")
            }
            io::ErrorKind::NotFound => "Check its name, and a script's #! line".to_owned(),
            io::ErrorKind::PermissionDenied => "Make it executable with chmod +x".to_owned(),
            _ => "Check that it runs by hand (a script needs a #! line), or try fewer --jobs"
                .to_owned(),
        };
        Fault::Fatal(format!("it could not be started: {error}. {advice}"))
    })
}

/// The path without any `./`, if it stays within the folder that it starts from.
fn inside_folder(path: &Path) -> Option<PathBuf> {
    let parts = path.components().filter(|part| *part != Component::CurDir);
    parts.map(|part| matches!(part, Component::Normal(_)).then_some(part)).collect()
}

/// How a command that runs in the scratch folder must name the file that `word` names here. `None`
/// if the word can stay: it is no file, or one of the scratch folder's `own`.
fn seen_from_scratch(word: &str, own: &HashSet<PathBuf>, call: &ProgramCall) -> Option<String> {
    let path = Path::new(word);
    let is_looked_up = word == call.command[0] && !word.contains('/');
    if is_looked_up
        || !path.is_file()
        || inside_folder(path).is_some_and(|path| own.contains(&path))
    {
        return None;
    }
    let whole = path::absolute(path).ok()?;
    let is_same = |template: &&PathBuf| path::absolute(template).is_ok_and(|other| other == whole);
    match call.templates.iter().find(is_same) {
        Some(template) => Some(format!("./{}", template.file_name()?.to_str()?)),
        None => whole.into_os_string().into_string().ok(),
    }
}
