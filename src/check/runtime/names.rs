//! Names for what no description names: the field or variable in the line that made it.

use std::collections::HashSet;
use std::panic::Location;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};

use super::binding::binding;
use super::world::World;
use crate::check::machine::{CellId, Effect, SOLO, Site, thread_name};
use crate::sync::shape::{Label, Role};

/// Names a cell of this type, such as `Mutex`, after the caller's line.
#[track_caller]
pub(crate) fn name(cell: CellId, noun: &'static str) {
    let at = Location::caller();
    World::with(|world| {
        if !world.mode.tracing {
            return;
        }
        let file = at.file().rsplit(['/', '\\']).next().unwrap_or_default();
        let mut name = bound_to(at).unwrap_or_else(|| format!("{noun}@{file}:{}", at.line()));
        // `let pair = (Mutex::new(..), Condvar::new())` makes `pair` and `pair.condvar`.
        let mut namesakes = world.names.iter().filter(|other| other.0 == name);
        if noun != "Arc" && namesakes.any(|other| ![noun, "Arc"].contains(&other.1)) {
            name = format!("{name}.{}", noun.to_lowercase());
        }
        give(world, cell, name, noun);
    });
}

/// Names a cell outright.
pub(super) fn name_as(world: &mut World, cell: CellId, name: &str) {
    if world.mode.tracing {
        give(world, cell, name.to_owned(), "");
    }
}

/// Namesakes are told apart by their maker and their order, which no schedule changes: `next`,
/// `next#2`, and for what thread B makes `next#B1`.
fn give(world: &mut World, cell: CellId, name: String, noun: &'static str) {
    let entry = (name, noun, world.current);
    let number = 1 + world.names.iter().filter(|other| **other == entry).count();
    let is_main = world.current == SOLO || world.is_model && world.current == 0;
    let name = match (is_main, number) {
        (true, 1) => entry.0.clone(),
        (true, _) => format!("{}#{number}", entry.0),
        (false, _) => format!("{}#{}{number}", entry.0, thread_name(world.current)),
    };
    world.names.push(entry);
    let label = Label {
        part: "",
        name: intern(name),
        level: None,
        role: Role::Plain,
    };
    world.apply(Effect::Name(cell, label));
}

/// The compiler gives a path from the workspace's root, and tests run in a package's.
fn bound_to(at: Site) -> Option<String> {
    let package = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let starts = Vec::from_iter(package.into_iter().chain(std::env::current_dir().ok()));
    let mut folders = starts.iter().flat_map(|start| start.ancestors());
    let source =
        folders.find_map(|folder: &Path| std::fs::read_to_string(folder.join(at.file())).ok())?;
    binding(&source, at.line() as usize, at.column() as usize)
}

fn intern(name: String) -> &'static str {
    static ALL: LazyLock<Mutex<HashSet<&str>>> = LazyLock::new(Mutex::default);
    let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
    let interned = all
        .get(name.as_str())
        .copied()
        .unwrap_or_else(|| name.leak());
    all.insert(interned);
    interned
}
