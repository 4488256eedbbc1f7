//! Names for what no description names: the field or variable in the line that made it.

use std::collections::HashSet;
use std::panic::Location;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};

use super::binding::{binding, defaulted_fields};
use super::world::{Naming, World};
use crate::check::machine::{CellId, Effect, SOLO, Site, is_in_std, thread_name};
use crate::sync::shape::{Label, Role};

/// Names a cell of this type, such as `Mutex`, after the caller's line.
#[track_caller]
pub(crate) fn name(cell: CellId, noun: &'static str) {
    let at = Location::caller();
    World::with(|world| {
        if !world.mode.tracing {
            return;
        }
        let origin = Some((noun, at));
        let earlier = world
            .names
            .iter()
            .filter(|other| other.origin == origin)
            .count();
        let file = at.file().rsplit(['/', '\\']).next().unwrap_or_default();
        let mut name = match is_in_std(at) {
            true => noun.to_owned(),
            false => bound_to(at, noun, earlier)
                .unwrap_or_else(|| format!("{noun}@{file}:{}", at.line())),
        };
        // `let pair = (Mutex::new(..), Condvar::new())` makes `pair` and `pair.condvar`.
        let mut namesakes = world.names.iter().filter(|other| other.name == name);
        if noun != "Arc" && namesakes.any(|other| ![noun, "Arc"].contains(&noun_of(other))) {
            name = format!("{name}.{}", noun.to_lowercase());
        }
        give(world, cell, name, origin);
    });
}

/// Names a cell outright.
pub(super) fn name_as(world: &mut World, cell: CellId, name: &str) {
    if world.mode.tracing {
        give(world, cell, name.to_owned(), None);
    }
}

/// Namesakes are told apart by their maker and their order, which no schedule changes: `next`,
/// `next#2`, and for what thread B makes `next#B1`.
fn give(world: &mut World, cell: CellId, name: String, origin: Option<(&'static str, Site)>) {
    let maker = world.current;
    let new = Naming {
        name,
        origin,
        maker,
    };
    let is_namesake = |other: &&Naming| {
        (&other.name, noun_of(other), other.maker) == (&new.name, noun_of(&new), maker)
    };
    let number = 1 + world.names.iter().filter(is_namesake).count();
    let is_main = maker == SOLO || world.is_model && maker == 0;
    let name = match (is_main, number) {
        (true, 1) => new.name.clone(),
        (true, _) => format!("{}#{number}", new.name),
        (false, _) => format!("{}#{}{number}", new.name, thread_name(maker)),
    };
    world.names.push(new);
    label(world, cell, name);
}

fn noun_of(naming: &Naming) -> &'static str {
    naming.origin.map_or("", |origin| origin.0)
}

pub(super) fn label(world: &mut World, cell: CellId, name: String) {
    let label = Label {
        part: "",
        name: intern(name),
        level: None,
        role: Role::Plain,
    };
    world.apply(Effect::Name(cell, label));
}

/// The name for a `noun` that is made at this place after `earlier` others.
fn bound_to(at: Site, noun: &str, earlier: usize) -> Option<String> {
    // The compiler gives a path from the workspace's root, and tests run in a package's.
    let package = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let starts = Vec::from_iter(package.into_iter().chain(std::env::current_dir().ok()));
    let mut folders = starts.iter().flat_map(|start| start.ancestors());
    let source =
        folders.find_map(|folder: &Path| std::fs::read_to_string(folder.join(at.file())).ok())?;
    let line = at.line() as usize;
    match defaulted_fields(&source, line, noun) {
        Some(fields) => fields.get(earlier.checked_rem(fields.len())?).cloned(),
        None => binding(&source, line, at.column() as usize),
    }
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
