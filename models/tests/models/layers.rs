//! The checker and the pages can be read from the bottom up: no file imports, even through others,
//! a file that imports it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Each layer of the checker, with those that it must not import.
const LAYERS: &[(&str, &[&str])] = &[
    ("machine", &["runtime", "judge", "search", "explain"]),
    ("runtime", &["judge", "search", "explain"]),
    ("judge", &["search", "explain"]),
    ("explain", &["search"]),
];

#[test]
fn the_checker_has_no_cycle() {
    let cycles = Modules::read("../src", "check").cycles();
    assert!(cycles.is_empty(), "\n{}", cycles.join("\n"));
}

#[test]
fn the_checker_keeps_its_layers() {
    let breaches = Modules::read("../src", "check").breaches();
    assert!(breaches.is_empty(), "\n{}", breaches.join("\n"));
}

#[test]
fn the_pages_have_no_cycle() {
    let cycles = Modules::read("src", "page").cycles();
    assert!(cycles.is_empty(), "\n{}", cycles.join("\n"));
}

#[test]
fn a_cycle_and_a_breach_are_found_behind_a_re_export() {
    let with_heap = |heap| {
        Modules::of([
            ("check/machine/mod.rs", "mod heap;\npub use heap::Heap;"),
            ("check/machine/heap.rs", heap),
            ("check/judge/mod.rs", "pub(super) use ruling::Judge;"),
            (
                "check/judge/ruling.rs",
                "use crate::check::{\n    key::Key,\n    machine::{Heap as Memory},\n};",
            ),
        ])
    };
    let sound = with_heap("// use crate::check::judge::Judge;\nuse std::fmt;");
    assert!(sound.cycles().is_empty() && sound.breaches().is_empty());
    let tangled = with_heap("use super::super::judge::Judge;");
    let [heap, ruling] = ["check::machine::heap", "check::judge::ruling"];
    assert_eq!(
        tangled.cycles(),
        [format!("{ruling} -> {heap} -> {ruling}")]
    );
    assert_eq!(tangled.breaches(), [format!("{heap} imports {ruling}")]);
}

/// Each file's `use` lines, by the path of its module, such as `check::machine::heap`.
struct Modules(BTreeMap<String, Vec<Use>>);

struct Use {
    /// From the crate's root.
    path: String,
    /// What the importing file calls it.
    name: String,
    /// A `pub use` in a `mod.rs` only passes the name on.
    is_re_export: bool,
}

impl Modules {
    /// The files under `folder` of a crate's `src`, but for its tests.
    fn read(src: &str, folder: &str) -> Self {
        let src = Path::new(env!("CARGO_MANIFEST_DIR")).join(src);
        let (mut open, mut files) = (vec![folder.to_owned()], Vec::new());
        while let Some(path) = open.pop() {
            if let Ok(entries) = fs::read_dir(src.join(&path)) {
                let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
                let names = names.filter(|name| name != "tests" && name != "tests.rs");
                open.extend(names.map(|name| format!("{path}/{name}")));
            } else if path.ends_with(".rs") {
                files.push((fs::read_to_string(src.join(&path)).unwrap(), path));
            }
        }
        assert!(files.len() > 10, "{folder} has moved");
        Self::of(files.iter().map(|(text, path)| (&**path, &**text)))
    }

    fn of<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let module = |(file, text): (&str, &str)| {
            let module = file.trim_end_matches(".rs").trim_end_matches("/mod");
            let module = module.replace('/', "::");
            let uses = uses(&module, text, file.ends_with("/mod.rs"));
            (module, uses)
        };
        Self(files.into_iter().map(module).collect())
    }

    /// The files that define what `module` imports.
    fn imports(&self, module: &str) -> BTreeSet<&str> {
        let uses = self.0[module].iter().filter(|found| !found.is_re_export);
        let files = uses.flat_map(|found| self.definers(&found.path));
        files.filter(|&file| file != module).collect()
    }

    /// The file that defines `path`. A whole module stands for all that it re-exports too.
    fn definers(&self, path: &str) -> Vec<&str> {
        let path = path.trim_end_matches("::*");
        let modules = self.0.iter().filter(|(module, _)| is_within(path, module));
        let Some((module, uses)) = modules.max_by_key(|(module, _)| module.len()) else {
            return Vec::new();
        };
        let re_exports = uses.iter().filter(|found| found.is_re_export);
        let Some(name) = path[module.len()..].split("::").nth(1) else {
            let behind = re_exports.flat_map(|found| self.definers(&found.path));
            return behind.chain([&**module]).collect();
        };
        match uses.iter().find(|found| found.name == name) {
            Some(found) if found.path != path => self.definers(&found.path),
            _ => vec![module],
        }
    }

    /// A shortest cycle through each file that is on one, told once.
    fn cycles(&self) -> Vec<String> {
        let mut told = BTreeSet::new();
        let cycles = self.0.keys().filter_map(|start| self.cycle_from(start));
        let new = cycles.filter(|cycle| told.insert(BTreeSet::from_iter(cycle.clone())));
        new.map(|cycle| cycle.join(" -> ")).collect()
    }

    fn cycle_from<'a>(&'a self, start: &'a str) -> Option<Vec<&'a str>> {
        let (mut paths, mut seen) = (vec![vec![start]], BTreeSet::new());
        for index in 0.. {
            let path = paths.get(index)?.clone();
            for next in self.imports(path[path.len() - 1]) {
                let longer = [&path[..], &[next]].concat();
                if next == start {
                    return Some(longer);
                }
                paths.extend(seen.insert(next).then_some(longer));
            }
        }
        None
    }

    fn breaches(&self) -> Vec<String> {
        let is_in = |module: &str, layer: &str| is_within(module, &format!("check::{layer}"));
        let mut breaches = Vec::new();
        for (layer, forbidden) in LAYERS {
            for module in self.0.keys().filter(|module| is_in(module, layer)) {
                let imports = self.imports(module).into_iter();
                let wrong = imports.filter(|to| forbidden.iter().any(|above| is_in(to, above)));
                breaches.extend(wrong.map(|to| format!("{module} imports {to}")));
            }
        }
        breaches
    }
}

fn is_within(path: &str, module: &str) -> bool {
    let rest = path.strip_prefix(module);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
}

/// What a file imports, outside its tests.
fn uses(module: &str, text: &str, is_mod_rs: bool) -> Vec<Use> {
    let lines = text.lines().map(str::trim);
    let mut lines = lines.take_while(|line| *line != "mod tests {");
    let mut uses = Vec::new();
    while let Some(line) = lines.next() {
        let Some((before, tree)) = line.split_once("use ") else {
            continue;
        };
        let is_restricted = before.starts_with("pub(") && before.ends_with(") ");
        if !(before.is_empty() || before == "pub " || is_restricted) {
            continue;
        }
        let mut tree = tree.to_owned();
        while !tree.contains(';') {
            tree += lines.next().expect("a `use` ends with a semicolon");
        }
        for leaf in leaves(&tree) {
            let (path, alias) = leaf.split_once(" as ").unzip();
            let path = absolute(module, path.unwrap_or(&leaf));
            let name = alias.or(path.rsplit("::").next()).unwrap_or_default();
            uses.push(Use {
                name: name.to_owned(),
                is_re_export: is_mod_rs && !before.is_empty(),
                path,
            });
        }
    }
    uses
}

/// `a::{b, c::{d}};` gives `a::b` and `a::c::d`.
fn leaves(tree: &str) -> Vec<String> {
    let (mut prefixes, mut leaves) = (Vec::new(), Vec::new());
    for piece in tree.split_inclusive(['{', '}', ',', ';']) {
        let word = piece.trim_end_matches(['{', '}', ',', ';']).trim();
        if piece.ends_with('{') {
            prefixes.push(word);
        } else if !word.is_empty() {
            leaves.push(prefixes.concat() + word);
        }
        if piece.ends_with('}') {
            prefixes.pop();
        }
    }
    leaves
}

/// Another crate's path comes out as a name within `module`, and so as no import.
fn absolute(module: &str, path: &str) -> String {
    let mut segments = Vec::from_iter(module.split("::"));
    for segment in path.split("::") {
        match segment {
            "crate" => segments.clear(),
            "super" => _ = segments.pop(),
            "self" => {}
            name => segments.push(name),
        }
    }
    segments.join("::")
}
