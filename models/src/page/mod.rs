//! A web page on which to watch a run and to play the scheduler.
//!
//! `study` runs the searches, `picture` draws heaps, `data` packs both for the script in `assets`,
//! `document` puts one page together, and `site` makes the catalogue's pages. The script knows no
//! algorithm and no geometry.

mod data;
mod document;
mod escape;
mod film;
mod markup;
mod picture;
mod rows;
mod site;
mod sources;
mod study;
mod table;

pub use document::Page;
pub(crate) use escape::escape;
pub(crate) use markup::{check_replaceable, fill};
pub use site::write_site;
