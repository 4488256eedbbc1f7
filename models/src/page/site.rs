//! The catalogue as a static site: an index, and a page for each race.

use std::fs;
use std::io;
use std::num::NonZero;
use std::path::Path;
use std::sync::Mutex;
use std::thread;

use super::document::{Page, Surroundings};
use super::escape::escape;
use super::markup::{self, capitalised, check_replaceable, fill};
use crate::races::{CATALOGUE, Entry};
use crate::{Race, races};

/// The race whose page has the guide for newcomers. It is the one with the fewest steps to follow.
const FIRST_LEVEL: &str = "lost-increment";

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
    names
        .map(path)
        .try_for_each(|file| check_replaceable(&file))?;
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
    fs::write(path("index"), index())
}

fn race_page(races: &[&Race], index: usize) -> io::Result<String> {
    let race = races[index];
    let page = Page::named(race.name, race.engine, race.scenario);
    let page = page.map_err(|error| io::Error::other(format!("{}: {error}", race.name)))?;
    let link = |relation: &str, label: &str, neighbour: Option<&&Race>| {
        let link = neighbour.map(|Race { name, .. }| {
            format!(r#"<a rel="{relation}" href="{name}.html#play" title="{name}">{label}</a>"#)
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
        level: Some(race.name),
        navigation: format!(
            r#"<nav aria-label="Catalogue"><a href="index.html">All races</a>{}{}</nav>"#,
            link("prev", "Previous", races[..index].last()),
            link("next", "Next", races.get(index + 1)),
        ),
        summary: format!(
            r#"<p class="answer">{}</p>"#,
            escape(&capitalised(race.summary))
        ),
        lesson: fill(include_str!("assets/lesson.html"), &lesson),
    }))
}

fn index() -> String {
    let entry = |Entry { race, .. }: &Entry| {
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
    let topic = |entries: &[Entry]| {
        let cards = String::from_iter(entries.iter().map(entry));
        let slots = [("topic", &*escape(entries[0].topic)), ("entries", &cards)];
        fill(include_str!("assets/topic.html"), &slots)
    };
    let topics = String::from_iter(CATALOGUE.chunk_by(|a, b| a.topic == b.topic).map(topic));
    let slots = [
        ("first", FIRST_LEVEL),
        ("topics", &topics),
        ("script", &markup::index_script()),
    ];
    markup::document(
        "The races",
        &fill(include_str!("assets/index.html"), &slots),
    )
}
