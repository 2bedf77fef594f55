//! Today's surfaces offer all that each release did.
//!
//! Other tests hold the snapshots to the product. These hold them to `compatibility/`, which never
//! changes, so a snapshot can only be accepted if it adds.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

/// What a listing promises, in pieces that an addition leaves as they are.
type Promises = BTreeSet<String>;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// The folder of each release's listings.
fn releases() -> Vec<PathBuf> {
    let entries = fs::read_dir(root().join("compatibility")).unwrap();
    let releases: Vec<_> = entries
        .map(|entry| entry.unwrap().path().join("surface"))
        .filter(|it| it.is_dir())
        .collect();
    assert!(!releases.is_empty());
    releases
}

fn assert_none_lost(name: &str, released: &Promises, today: &Promises) {
    let broken: Vec<_> = released.difference(today).collect();
    assert!(!released.is_empty(), "nothing was found in a release's {name}");
    assert!(broken.is_empty(), "{name} has lost these, so put them back: {broken:#?}");
}

fn assert_kept(frozen: &str, snapshot: &str, promises: fn(&str) -> Promises) {
    let read = |path: &Path| promises(&fs::read_to_string(path).unwrap());
    let today = read(&root().join("crates").join(snapshot));
    for release in releases() {
        assert_none_lost(snapshot, &read(&release.join(frozen)), &today);
    }
}

fn snapshot(library: &str) -> String {
    let path = root().join("crates").join(library).join("tests/snapshots/public-api.txt");
    fs::read_to_string(path).unwrap()
}

/// Replaces each path that begins with `prefix` by what `change` makes of the rest of it.
fn with_paths(line: &str, prefix: &str, change: impl Fn(&str) -> String) -> String {
    let changed = |piece: &str| {
        let end = piece.find(|c: char| !(c.is_alphanumeric() || "_:".contains(c)));
        let path = piece[..end.unwrap_or(piece.len())].trim_end_matches(':');
        change(path) + &piece[path.len()..]
    };
    let mut pieces = line.split(prefix);
    pieces.next().map(str::to_owned).into_iter().chain(pieces.map(changed)).collect()
}

fn without_modules(mut path: &str) -> &str {
    let is_module = |name: &str| name.chars().all(|c| c.is_ascii_lowercase() || c == '_');
    while let Some((_, rest)) = path.split_once("::").filter(|(name, _)| is_module(name)) {
        path = rest;
    }
    path
}

/// A library's items. `eval` is the listing of `fd-eval` from the same time, or empty.
///
/// A type of `fd-core` or `fd-eval` stands in other listings under the private path of its
/// definition, which no program can name. Only their own listings say where it is public.
fn items(library: &str, listing: &str, eval: &str) -> Promises {
    let bare = |path: &str| format!("fd_core::{}", without_modules(path));
    let item = |line: &str| {
        let line =
            line.split_once(" = ").filter(|_| line.starts_with("pub use ")).map_or(line, |it| it.0);
        with_paths(&line.replace("fd_eval::", "fd_core::"), "fd_core::", bare)
    };
    match library {
        "fd-eval" => listing.lines().map(str::to_owned).collect(),
        "fd-core" => with_reexports_followed(listing, eval),
        _ => listing.lines().map(item).collect(),
    }
}

/// The lines of `fd-core`, and those of `fd-eval` under the paths that `fd-core` gives them. An item
/// that it does not pass on keeps its path in `fd_eval`, and so matches nothing that a release had.
fn with_reexports_followed(core: &str, eval: &str) -> Promises {
    let reexport = |line| str::strip_prefix(line, "pub use ")?.split_once(" = fd_eval::");
    let reexports: Vec<_> = core.lines().filter_map(reexport).collect();
    let declaration = |line| {
        let mut kinds = ["mod", "struct", "enum", "trait", "type", "const", "static", "fn"].iter();
        let (_, rest) =
            kinds.find_map(|it| str::split_once(line, &format!("pub {it} fd_eval::")))?;
        let path = rest.split(['<', '(', ' ']).next()?.trim_end_matches(':');
        (!without_modules(path).contains("::")).then_some(path)
    };
    let declared: Vec<_> = eval.lines().filter_map(declaration).collect();
    let follow = |path: &str| {
        let name = without_modules(path).split("::").next().unwrap();
        let owner = &path[..path.len() - without_modules(path).len() + name.len()];
        let same_name = || declared.iter().find(|it| without_modules(it) == name);
        let Some(public) = declared.iter().find(|it| **it == owner).or_else(same_name) else {
            // No program can name a sealed trait, wherever it is.
            return format!("fd_core::{path}");
        };
        let path = format!("{public}{}", &path[owner.len()..]);
        let passed_on = reexports.iter().find_map(|(alias, source)| {
            let rest = path.strip_prefix(source)?;
            (rest.is_empty() || rest.starts_with("::")).then(|| format!("{alias}{rest}"))
        });
        passed_on.unwrap_or_else(|| format!("fd_eval::{path}"))
    };
    let lines = core.lines().filter(|line| reexport(line).is_none()).chain(eval.lines());
    lines.map(|line| with_paths(line, "fd_eval::", follow)).collect()
}

/// Each command, with its flags' spellings, whether they take a value, and their choices.
fn flags(help: &str) -> Promises {
    let (mut promises, mut command) = (Promises::new(), "");
    for line in help.lines() {
        command = line.strip_prefix("$ ").unwrap_or(command);
        let Some(entry) = line.strip_prefix("  ").map(str::trim_start) else { continue };
        let Some((spelling, about)) = entry.split_once("  ") else { continue };
        let name = spelling.split(" <").next().unwrap_or(spelling);
        let value = if spelling.contains(" <") { " VALUE" } else { "" };
        promises.extend(name.split(", ").map(|form| format!("{command}: {form}{value}")));
        let choices = about.split_once("[possible values: ").and_then(|it| it.1.split(']').next());
        let choices = choices.into_iter().flat_map(|list| list.split(", "));
        promises.extend(choices.map(|choice| format!("{command}: {name} {choice}")));
    }
    promises
}

/// Each field's path and type, under the call that prints it. One that was `null` may gain a type.
fn fields(listing: &str) -> Promises {
    let (mut promises, mut call) = (Promises::new(), "");
    for line in listing.lines() {
        call = line.strip_prefix("$ ").unwrap_or(call);
        let Some((path, kind)) = line.split_once(": ") else { continue };
        promises.insert(format!("{call}: {path}"));
        promises.extend((kind != "null").then(|| format!("{call}: {line}")));
    }
    promises
}

/// Each class's fields, each method's settings, and each argument's name, place and default.
/// Annotations are left out, since they may widen.
fn signatures(listing: &str) -> Promises {
    let (mut promises, mut class) = (Promises::new(), "");
    for line in listing.lines() {
        let owner = if line.starts_with(' ') { class } else { "" };
        class = line.strip_prefix("class ").unwrap_or(class);
        let (name, rest) = line.trim().split_at(line.trim().find(['(', ':']).unwrap_or(0));
        let parts = match rest.split_at(1) {
            ("(", rest) => arguments(rest),
            (":", settings) if owner.is_empty() => settings.split(',').map(str::to_owned).collect(),
            _ => Vec::new(),
        };
        promises.insert(format!("{owner} {}", if name.is_empty() { rest } else { name }));
        promises.extend(parts.iter().map(|part| format!("{owner} {name} {part}")));
    }
    promises
}

/// `signature` is what follows the opening bracket.
fn arguments(signature: &str) -> Vec<String> {
    let (mut depth, mut outermost) = (0, String::new());
    for c in signature.chars() {
        depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        match depth {
            ..0 => break,
            0 => outermost.push(c),
            _ => {}
        }
    }
    let star = outermost.split(", ").position(|argument| argument.starts_with('*'));
    let describe = |(place, argument): (usize, &str)| {
        let name = argument.split(':').next().unwrap_or(argument);
        let place = star.is_none_or(|star| place < star).then_some(place);
        let default = argument.split_once(" = ").map(|(_, default)| format!("{name}={default}"));
        [format!("{name} at {place:?}")].into_iter().chain(default)
    };
    outermost
        .split(", ")
        .enumerate()
        .filter(|(_, argument)| *argument != "*")
        .flat_map(describe)
        .collect()
}

#[test]
fn the_rust_api_has_only_gained() {
    for release in releases() {
        let frozen = |library: &str| fs::read_to_string(release.join(format!("{library}.txt")));
        let eval = frozen("fd-eval").unwrap_or_default();
        let first = ["fd-core", "fd-regress", "fd-estimators", "fd-models", "fd-dfo"];
        // A release has no listing of a library that came after it.
        let later = ["fd-eval"].into_iter().filter(|library| frozen(library).is_ok());
        for library in first.into_iter().chain(later) {
            let released = items(library, &frozen(library).unwrap(), &eval);
            let today = items(library, &snapshot(library), &snapshot("fd-eval"));
            assert_none_lost(library, &released, &today);
        }
    }
}

/// What a release had under `fd_core`, and these listings lack.
fn lost_from_core(core: &str, eval: &str) -> Vec<String> {
    let released = root().join("compatibility/ba72e36/surface/fd-core.txt");
    let released = items("fd-core", &fs::read_to_string(released).unwrap(), "");
    released.difference(&items("fd-core", core, eval)).cloned().collect()
}

#[test]
fn a_reexport_that_is_removed_or_points_elsewhere_is_missed() {
    let (core, eval) = (snapshot("fd-core"), snapshot("fd-eval"));
    for (name, declaration) in [
        ("Trial", "pub struct fd_core::Trial"),
        ("Model", "pub trait fd_core::Model: core::marker::Sync"),
        ("critical_value", "pub fn fd_core::critical_value(f64, f64) -> f64"),
        ("journal", "pub struct fd_core::journal::Description"),
    ] {
        let line = format!("pub use fd_core::{name} = fd_eval::{name}\n");
        for instead in [String::new(), format!("pub use fd_core::{name} = fd_eval::Batch\n")] {
            let lost = lost_from_core(&core.replace(&line, &instead), &eval);
            assert!(lost.iter().any(|it| it.ends_with(declaration)), "{name}: {lost:#?}");
        }
    }
}

#[test]
fn a_method_field_or_impl_that_is_removed_behind_a_reexport_is_missed() {
    let (core, eval) = (snapshot("fd-core"), snapshot("fd-eval"));
    for line in [
        "pub fn fd_eval::Warning::code(&self) -> &'static str",
        "pub fn fd_eval::formula::Formula::text(&self) -> &str",
        "pub fn fd_eval::Model::is_seeded(&self) -> bool",
        "pub fd_eval::journal::Contents::earlier: usize",
        "impl core::clone::Clone for fd_eval::Warning",
    ] {
        let lost = lost_from_core(&core, &eval.replace(&format!("{line}\n"), ""));
        assert_eq!(lost, [line.replace("fd_eval", "fd_core")]);
    }
}

#[test]
fn the_command_has_only_gained() {
    let snapshot = |name| format!("fd-cli/tests/command/snapshots/command__surface__{name}.snap");
    assert_kept("command-help.txt", &snapshot("help"), flags);
    assert_kept("command-json.txt", &snapshot("json"), fields);
}

#[test]
fn the_python_package_has_only_gained() {
    assert_kept("python.txt", "fd-py/tests/surface.txt", signatures);
}

#[test]
fn a_loss_is_told_from_an_addition() {
    let help = "$ corcfd run --help\n  -j, --jobs <N>  How [possible values: a, b]";
    let call = "f(x: list[int, str], y: int = 1, *, z: int = 2) -> int";
    let class = "class C\n    x: int";
    for (promises, before, from, to, is_kept) in [
        (flags as fn(&str) -> Promises, help, "a, b", "a, c, b", true),
        (flags, help, "a, b", "a", false),
        (flags, help, "-j, ", "", false),
        (flags, help, " <N>", "", false),
        (fields, "$ corcfd run\n.a: number", "number", "text", false),
        (signatures, call, "*, ", "*, new: int = 0, ", true),
        (signatures, call, "y: int", "y: int | None", true),
        (signatures, call, "y: int", "new: int = 0, y: int", false),
        (signatures, call, "= 2", "= 3", false),
        (signatures, call, " = 2", "", false),
        (signatures, call, "str]", "str] = None", true),
        (signatures, class, "x:", "y:", false),
        (signatures, "minimize spsa: gains", "gains", "step", false),
    ] {
        let after = before.replace(from, to);
        assert_eq!(promises(before).is_subset(&promises(&after)), is_kept, "{after}");
    }
}
