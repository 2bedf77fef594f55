//! Guards that no files or folders import each other in a circle, and that every dependency is used.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::{Path, PathBuf};

use syn::visit::{self, Visit};
use syn::{Item, ItemMod, ItemUse, UseTree, Visibility};

/// A path's segments. A module's start below the crate's root.
type Name = Vec<String>;

/// The module of one file.
#[derive(Default)]
struct Module {
    file: PathBuf,
    /// The names that `use` brings in, each with its path.
    imports: BTreeMap<String, Name>,
    /// The paths that it relies on. A `pub use` only passes a name on, so it is not among them.
    needs: Vec<Name>,
    children: Vec<String>,
}

impl Module {
    fn import(&mut self, mut path: Name, tree: &UseTree, is_need: bool) {
        let (last, alias) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.import(path, &step.tree, is_need);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|one| self.import(path.clone(), one, is_need));
            }
            UseTree::Name(name) => (name.ident.to_string(), name.ident.to_string()),
            UseTree::Rename(name) => (name.ident.to_string(), name.rename.to_string()),
            UseTree::Glob(_) => ("*".to_owned(), "*".to_owned()),
        };
        let alias = if alias == "self" { path[path.len() - 1].clone() } else { alias };
        path.extend((last != "self").then_some(last));
        self.needs.extend(is_need.then(|| path.clone()));
        self.imports.insert(alias, path);
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &ItemUse) {
        self.import(Vec::new(), &item.tree, matches!(item.vis, Visibility::Inherited));
    }

    /// Modules inside a file hold its tests, which may use anything.
    fn visit_item_mod(&mut self, item: &ItemMod) {
        if item.content.is_none() && item.ident != "tests" {
            self.children.push(item.ident.to_string());
        }
    }

    fn visit_visibility(&mut self, _: &Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.needs.push(path.segments.iter().map(|one| one.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }
}

#[derive(Default)]
struct Crate {
    modules: BTreeMap<Name, Module>,
}

impl Crate {
    fn read(&mut self, name: Name, file: PathBuf, source: &dyn Fn(&Path) -> Option<String>) {
        let items: Vec<Item> = syn::parse_file(&source(&file).unwrap()).unwrap().items;
        let is_index = name.is_empty() || file.ends_with("mod.rs");
        let folder = if is_index { file.with_file_name("") } else { file.with_extension("") };
        let mut module = Module { file, ..Module::default() };
        items.iter().for_each(|item| module.visit_item(item));
        for child in &module.children {
            let files = [folder.join(format!("{child}.rs")), folder.join(child).join("mod.rs")];
            let file = files.into_iter().find(|file| source(file).is_some()).unwrap();
            self.read([&name[..], std::slice::from_ref(child)].concat(), file, source);
        }
        self.modules.insert(name, module);
    }

    /// The module that defines what `path` names in the module `from`. A name from another crate
    /// stays with `from`, or has none if a module passed it on.
    fn home(&self, from: &[String], path: &[String]) -> Option<Name> {
        let (module, [first, rest @ ..]) = (&self.modules[from], path) else {
            return Some(from.to_vec());
        };
        match first.as_str() {
            "crate" => self.home(&[], rest),
            "self" => self.home(from, rest),
            "super" => self.home(&from[..from.len() - 1], rest),
            _ if module.children.contains(first) => {
                self.home(&[from, std::slice::from_ref(first)].concat(), rest)
            }
            _ => match module.imports.get(first).filter(|_| first != "*") {
                Some(target) if target[0] == *first => None,
                Some(target) => self.home(from, &[target, rest].concat()).filter(|at| at != from),
                None => Some(from.to_vec()),
            },
        }
    }

    /// What each module needs of its parent, children and siblings, with one import that shows it.
    /// A folder needs all that its files do, so two folders cannot lean on each other through
    /// different files.
    fn needs(&self) -> BTreeMap<Name, BTreeMap<Name, String>> {
        let mut needs: BTreeMap<Name, BTreeMap<Name, String>> = BTreeMap::new();
        for (name, module) in &self.modules {
            let homes = module.needs.iter().filter_map(|path| self.home(name, path));
            for home in homes.filter(|home| home != name) {
                let shared = name.iter().zip(&home).take_while(|(a, b)| a == b).count();
                let [from, to] =
                    [name, &home].map(|it| it.iter().take(shared + 1).cloned().collect::<Name>());
                let files = [module, &self.modules[&home]].map(|it| it.file.display());
                needs.entry(from).or_default().insert(to, format!("{} → {}", files[0], files[1]));
            }
        }
        needs
    }

    /// For each module on a circle, the imports of the shortest one that it starts.
    fn circles(&self) -> Vec<String> {
        let needs = self.needs();
        let circle = |start: &Name| {
            let (mut trails, mut seen) = (VecDeque::from([(start, Vec::new())]), BTreeSet::new());
            while let Some((last, imports)) = trails.pop_front() {
                for (need, import) in needs.get(last).into_iter().flatten() {
                    let imports = [&imports[..], &[import.as_str()]].concat();
                    if need == start {
                        return Some(imports.join(", "));
                    } else if seen.insert(need) {
                        trails.push_back((need, imports));
                    }
                }
            }
            None
        };
        needs.keys().filter_map(circle).collect()
    }
}

/// The folders of the workspace's packages.
fn packages() -> Vec<PathBuf> {
    let crates = std::fs::read_dir("../crates").unwrap().map(|entry| entry.unwrap().path());
    crates.chain([PathBuf::from(".")]).collect()
}

#[test]
fn no_files_or_folders_import_each_other_in_a_circle() {
    let roots =
        packages().into_iter().flat_map(|at| ["src/lib.rs", "src/main.rs"].map(|f| at.join(f)));
    let mut circles = Vec::new();
    for root in roots.filter(|root| root.exists()) {
        let mut found = Crate::default();
        found.read(Vec::new(), root, &|file| std::fs::read_to_string(file).ok());
        circles.extend(found.circles());
    }
    assert!(
        circles.is_empty(),
        "move what they share to a file of its own:\n{}",
        circles.join("\n")
    );
}

/// The circles of a crate that has these files, by name and text.
fn circles_of(files: &[(&str, &str)]) -> Vec<String> {
    let source = |path: &Path| Some(files.iter().find(|file| path == Path::new(file.0))?.1.into());
    let mut found = Crate::default();
    found.read(Vec::new(), "lib.rs".into(), &source);
    found.circles()
}

#[test]
fn a_circle_is_found_through_a_name_that_was_passed_on() {
    let circles = |last: &str| {
        circles_of(&[
            ("lib.rs", "mod a; mod b; pub use a::A; pub use b::B; pub use std::fmt::Debug;"),
            ("a.rs", "use crate::{B, Debug}; pub struct A(B);"),
            ("b.rs", last),
        ])
    };
    let both_ways = ["a.rs → b.rs, b.rs → a.rs", "b.rs → a.rs, a.rs → b.rs"];
    assert_eq!(circles("pub struct B(Box<crate::A>);"), both_ways);
    assert!(circles("pub struct B;").is_empty());
}

#[test]
fn a_circle_is_found_between_a_folder_and_a_file_that_stands_between_two_of_its_own() {
    let circles = |middle: &str| {
        circles_of(&[
            ("lib.rs", "mod a; mod b;"),
            ("a/mod.rs", "mod high; pub mod low;"),
            ("a/high.rs", "use crate::b::B;"),
            ("a/low.rs", "pub struct Low;"),
            ("b.rs", middle),
        ])
    };
    assert_eq!(
        circles("pub struct B(crate::a::low::Low);")[0],
        "a/high.rs → b.rs, b.rs → a/low.rs"
    );
    assert!(circles("pub struct B;").is_empty());
}

/// All the Rust below a folder.
fn sources(folder: &Path) -> String {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let source = |path: PathBuf| match path.extension() {
        Some(extension) if extension == "rs" => std::fs::read_to_string(path).unwrap(),
        _ if path.is_dir() => sources(&path),
        _ => String::new(),
    };
    paths.map(source).collect()
}

#[test]
fn every_dependency_is_named_in_its_package() {
    let mut unused = Vec::new();
    for package in packages() {
        let manifest = std::fs::read_to_string(package.join("Cargo.toml")).unwrap();
        let (code, mut is_dependency) = (sources(&package), false);
        for line in manifest.lines().filter(|line| line.starts_with(|c: char| c != ' ' && c != '#'))
        {
            if line.starts_with('[') {
                is_dependency = line.ends_with("dependencies]");
            } else if let Some((name, _)) = line.split_once([' ', '.']).filter(|_| is_dependency)
                // An optional one may serve only to switch on its features.
                && !(line.contains("optional") && manifest.contains(&format!("\"{name}/")))
                && !code.contains(&format!("{}::", name.replace('-', "_")))
            {
                unused.push(format!("{name} in {}", package.display()));
            }
        }
    }
    assert!(unused.is_empty(), "{unused:?}");
}
