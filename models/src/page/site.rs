//! The catalogue as a static site: an index, and a page for each race.

use std::fs;
use std::io::{self, ErrorKind};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::thread;

use super::document::{Page, Surroundings};
use super::escape::escape;
use super::markup::{self, capitalised, fill};
use crate::{Race, races};

/// Writes `index.html` and a page for each race into `dir`, which is created if need be.
///
/// It replaces pages that it wrote before, and leaves every other file alone.
///
/// # Errors
/// If a file cannot be written. If some other file has the name of a page, nothing is written.
pub fn write_site(dir: impl AsRef<Path>) -> io::Result<()> {
    let (dir, races) = (dir.as_ref(), Vec::from_iter(races()));
    let path = |name: &str| dir.join(format!("{name}.html"));
    let names = races.iter().map(|race| race.name).chain(["index"]);
    names.map(path).try_for_each(check_replaceable)?;
    fs::create_dir_all(dir)?;

    let waiting = Mutex::new(0..races.len());
    let next = || waiting.lock().expect("nothing panics under it").next();
    let work = || -> io::Result<()> {
        while let Some(index) = next() {
            fs::write(path(races[index].name), race_page(&races, index)?)?;
        }
        Ok(())
    };
    thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        let workers = Vec::from_iter((0..cores.min(8)).map(|_| scope.spawn(work)));
        let mut results = workers.into_iter().map(|worker| worker.join());
        results.try_for_each(|result| result.expect("a page's searches catch their panics"))
    })?;
    fs::write(path("index"), index(&races))
}

fn check_replaceable(path: PathBuf) -> io::Result<()> {
    match fs::read(&path) {
        Ok(bytes) if markup::is_generated(&String::from_utf8_lossy(&bytes)) => Ok(()),
        Ok(_) => Err(io::Error::new(
            ErrorKind::AlreadyExists,
            format!(
                "{} is not a handoverhand page, so it stays as it is",
                path.display()
            ),
        )),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Err(error) => Err(error),
    }
}

fn race_page(races: &[&Race], index: usize) -> io::Result<String> {
    let race = races[index];
    let page = Page::named(race.name, race.engine, race.scenario);
    let page = page.map_err(|error| io::Error::other(format!("{}: {error}", race.name)))?;
    let link = |relation: &str, label: &str, neighbour: Option<&&Race>| {
        let link = neighbour.map(|Race { name, .. }| {
            format!(r#"<a rel="{relation}" href="{name}.html" title="{name}">{label}</a>"#)
        });
        link.unwrap_or_default()
    };
    let (why, fix) = match race.expected {
        Some(_) => ("Why it breaks", "The fix"),
        None => ("Why it holds", "What would break it"),
    };
    let lesson = [
        ("why-heading", why),
        ("why", &escape(race.why)),
        ("fix-heading", fix),
        ("fix", &escape(race.fix)),
    ];
    Ok(page.render(&Surroundings {
        navigation: format!(
            r#"<nav aria-label="Catalogue"><a href="index.html">All races</a>{}{}</nav>"#,
            link("prev", "Previous", races[..index].last()),
            link("next", "Next", races.get(index + 1)),
        ),
        summary: format!("<p>{}</p>", escape(&capitalised(race.summary))),
        lesson: fill(include_str!("assets/lesson.html"), &lesson),
    }))
}

fn index(races: &[&Race]) -> String {
    let entry = |race: &&Race| {
        let (class, verdict) = match race.expected {
            Some(kind) => ("bad", kind.to_string()),
            None => ("good", "looks wrong, and holds".to_owned()),
        };
        let slots = [
            ("name", race.name),
            ("summary", &escape(&capitalised(race.summary))),
            ("scenario", &escape(race.scenario)),
            ("class", class),
            ("verdict", &verdict),
        ];
        fill(include_str!("assets/entry.html"), &slots)
    };
    let entries = String::from_iter(races.iter().map(entry));
    let body = fill(include_str!("assets/index.html"), &[("entries", &entries)]);
    markup::document("The races", &body)
}
