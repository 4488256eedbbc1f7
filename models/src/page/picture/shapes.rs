//! The SVG for boxes, threads and padlocks. Colours come from classes, in `picture.css`.

use std::fmt::Write;

use handoverhand::check::thread_name;

use super::arrows::{Point, port_centre, roof};
use super::layout::{
    BADGE_ROW, CELL_HEIGHT, FLOOR_HEIGHT, Layout, NOTE_HEIGHT, PADLOCK_WIDTH, PORT_WIDTH,
};
use super::scene::{Figure, Id, Look, Note, Target};
use super::text::{self, LABEL, SMALL};

/// A thread's outline around the origin. There is one for each colour, so neither stands alone.
const OUTLINES: [&str; 4] = [
    "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0Z",
    "M-9-9H9V9H-9Z",
    "M0-12L12 0L0 12L-12 0Z",
    "M-6-10H6L11 0L6 10H-6L-11 0Z",
];

/// The class that gives a thread's colour.
pub fn colour(thread: usize) -> String {
    format!("t{}", thread % OUTLINES.len())
}

/// A thread's letter in its shape.
pub fn badge(thread: usize, (x, y): Point) -> String {
    format!(
        "<g class='badge {}' transform='translate({x} {y})'><path d='{}'/><text y='4.5'>{}</text></g>",
        colour(thread),
        OUTLINES[thread % OUTLINES.len()],
        thread_name(thread),
    )
}

pub(super) fn figure(layout: &Layout, figure: &Figure) -> String {
    let place = layout.of(figure);
    let (left, top, width) = (place.left, place.top, place.width);
    let mut svg = match figure.look {
        Look::Anchor => "<g class='figure anchor",
        Look::Plain => "<g class='figure",
        Look::Apart => "<g class='figure apart",
        Look::Freed => "<g class='figure apart freed",
    }
    .to_owned();
    if figure.marked {
        svg += " marked";
    }
    if let Some(holder) = figure.holder {
        let _ = write!(svg, " held {}", colour(holder));
    }
    svg += "'>";
    svg += &frame(layout, figure, "box", 0);

    let mut label_x = place.centre();
    if let Some(keys) = &figure.separators {
        let y = top + CELL_HEIGHT;
        let _ = write!(svg, "<path class='rule' d='M{left} {y}h{width}'/>");
        for (index, key) in (1..).zip(keys) {
            let x = left + width * index / figure.ports.len() as i32;
            text::write(&mut svg, "separator", (x, y + 15), key);
        }
    } else if figure.is_tower() {
        for (floor, port) in figure.ports.iter().enumerate() {
            let y = -FLOOR_HEIGHT * floor as i32;
            let _ = write!(svg, "<path class='rule' d='M{left} {y}h{width}'/>");
            text::write(&mut svg, "tag", (left + 8, y - 7), &port.tag);
        }
    } else if !figure.ports.is_empty() {
        let x = place.right() - PORT_WIDTH;
        let _ = write!(svg, "<path class='rule' d='M{x} {top}v{CELL_HEIGHT}'/>");
        label_x -= PORT_WIDTH / 2;
    }
    for (index, port) in figure.ports.iter().enumerate() {
        let (x, y) = port_centre(layout, figure, index);
        let _ = match (&port.target, port.marked) {
            (_, true) => write!(
                svg,
                "<path class='mark' d='M{x} {y}m-6-6l12 12m0-12l-12 12'/>"
            ),
            (Target::Figure(_), _) => write!(svg, "<circle class='dot' cx='{x}' cy='{y}' r='3'/>"),
            (Target::Null, _) => write!(svg, "<path class='null' d='M{x} {y}m-6 8l12-16'/>"),
            (Target::Nothing, _) => Ok(()),
        };
    }

    let baseline = top + CELL_HEIGHT / 2 + 5;
    if let Id::Variable(name) = &figure.id {
        text::write(&mut svg, "note name", (place.centre(), top - 10), name);
        if figure.holder.is_some() {
            label_x += PADLOCK_WIDTH / 2;
            padlock(&mut svg, (label_x, baseline), &figure.label, LABEL);
        }
    }
    text::write(&mut svg, "label", (label_x, baseline), &figure.label);
    for (line, note) in figure.notes.iter().enumerate() {
        let (x, y) = place.annex();
        let mut at = (x, y + BADGE_ROW + NOTE_HEIGHT * line as i32 + 10);
        let class = match note {
            Note::Remark(_) => "note remark".to_owned(),
            Note::Value(_) => "note".to_owned(),
            Note::Marked => "note warning".to_owned(),
            Note::Lock(text, holder) => {
                at.0 += PADLOCK_WIDTH / 2;
                padlock(&mut svg, at, text, SMALL);
                format!("note lock {}", colour(*holder))
            }
        };
        text::write(&mut svg, &class, at, note.text());
    }
    svg + "</g>"
}

/// A rectangle round the figure, tower and all, at a distance of `margin`.
pub(super) fn frame(layout: &Layout, figure: &Figure, class: &str, margin: i32) -> String {
    let place = layout.of(figure);
    let branches = FLOOR_HEIGHT * i32::from(figure.separators.is_some());
    format!(
        "<rect class='{class}' x='{}' y='{}' width='{}' height='{}' rx='{}'/>",
        place.left - margin,
        place.top + roof(figure) - margin,
        place.width + 2 * margin,
        CELL_HEIGHT + branches - roof(figure) + 2 * margin,
        4 + margin,
    )
}

/// To the left of `text`, whose baseline has its middle at the given point.
fn padlock(svg: &mut String, (middle, y): Point, text: &str, size: i32) {
    let x = middle - text::width(text, size) / 2 - PADLOCK_WIDTH;
    let _ = write!(
        svg,
        "<path class='padlock' d='M{x} {y}m0 1v-7h1v-2a4 4 0 0 1 8 0v2h1v7zm3-7h4v-2a2 2 0 0 0-4 0z'/>"
    );
}
