//! Today's surfaces offer all that each release did.
//!
//! Other tests hold the snapshots to the product. These hold them to `compatibility/`, which never
//! changes, so a snapshot can only be accepted if it adds.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

/// What a listing promises, in pieces that an addition leaves as they are.
type Promises = BTreeSet<String>;

fn assert_kept(frozen: &str, snapshot: &str, promises: fn(&str) -> Promises) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let read = |path: &Path| promises(&fs::read_to_string(path).unwrap());
    let today = read(&root.join("crates").join(snapshot));
    let entries = fs::read_dir(root.join("compatibility")).unwrap();
    let releases: Vec<_> = entries
        .map(|entry| entry.unwrap().path().join("surface"))
        .filter(|it| it.is_dir())
        .collect();
    assert!(!releases.is_empty());
    for release in releases {
        let released = read(&release.join(frozen));
        let broken: Vec<_> = released.difference(&today).collect();
        assert!(!released.is_empty(), "nothing was found in {frozen}");
        assert!(broken.is_empty(), "{snapshot} has lost these, so put them back: {broken:#?}");
    }
}

/// A type of `fd-core` stands in other listings under the private path of its definition, which no
/// program can name. Only its own listing says where it is public.
fn items(listing: &str) -> Promises {
    if listing.lines().any(|line| line == "pub mod fd_core") {
        return listing.lines().map(str::to_owned).collect();
    }
    let without_modules = |mut path: &str| {
        let is_module = |name: &str| name.chars().all(|c| c.is_ascii_lowercase() || c == '_');
        while let Some((_, rest)) = path.split_once("::").filter(|(name, _)| is_module(name)) {
            path = rest;
        }
        path.to_owned()
    };
    let item = |line: &str| {
        let mut pieces = line.split("fd_core::");
        let first = pieces.next().map(str::to_owned);
        Vec::from_iter(first.into_iter().chain(pieces.map(without_modules))).join("fd_core::")
    };
    listing.lines().map(item).collect()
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
    for library in ["fd-core", "fd-regress", "fd-estimators", "fd-models", "fd-dfo"] {
        let snapshot = format!("{library}/tests/snapshots/public-api.txt");
        assert_kept(&format!("{library}.txt"), &snapshot, items);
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
