//! A box for every figure of every scene, with room for all that will ever be written by it.
//!
//! The nodes' key cells start at `y = 0`. Towers and detours go above, at negative `y`; threads,
//! notes and the structure's variables go below. A tree has a row for each of its tiers, and since
//! arrows leave its inner nodes downwards, those have their threads and notes at their right.

use std::collections::HashMap;

use super::columns::{columns, tiers};
use super::scene::{Figure, Id, Note, Scene};
use super::text::{LABEL, SMALL, width};

pub(super) const CELL_HEIGHT: i32 = 36;
pub(super) const FLOOR_HEIGHT: i32 = 22;
pub(super) const PORT_WIDTH: i32 = 22;
pub(super) const BADGE_PITCH: i32 = 24;
pub(super) const BADGE_ROW: i32 = 30;
pub(super) const NOTE_HEIGHT: i32 = 15;
pub(super) const PADLOCK_WIDTH: i32 = 14;
/// Between boxes: enough for an arrow, and for detours to pass on both sides of it.
const ARROW_GAP: i32 = 40;
const TOWER_GAP: i32 = 52;
const TEXT_GAP: i32 = 10;
const TITLE_HEIGHT: i32 = 24;
const ROW_GAP: i32 = 14;
const TIER_GAP: i32 = 46;
/// Free at the left of a tree, for an arrow that passes a tier.
pub(super) const BYPASS: i32 = 16;
/// Variables wrap at this width, unless the nodes take more, so that a phone can show them.
const VARIABLES_WIDTH: i32 = 440;

pub(super) struct Layout {
    places: HashMap<Id, Place>,
    pub threads: i32,
    pub width: i32,
    /// The top of the tallest tower.
    pub roof: i32,
    pub bottom: i32,
    /// The top and bottom of each row of a tree; none for a list.
    pub tiers: Vec<(i32, i32)>,
}

/// A key cell, with the link cell at its side if it has one.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub left: i32,
    pub top: i32,
    pub width: i32,
    /// The width of what is written at its right, if nothing is written under it.
    pub aside: Option<i32>,
}

impl Place {
    pub fn right(self) -> i32 {
        self.left + self.width
    }

    pub fn centre(self) -> i32 {
        self.left + self.width / 2
    }

    /// The middle of the top edge of the room for threads and notes.
    pub fn annex(self) -> (i32, i32) {
        match self.aside {
            Some(width) => (self.right() + TEXT_GAP + width / 2, self.top - 4),
            None => (self.centre(), self.top + CELL_HEIGHT),
        }
    }
}

/// The most that a place has to hold.
#[derive(Clone, Copy, Default)]
struct Room {
    frame: i32,
    text: i32,
    notes: i32,
    floors: i32,
    has_branches: bool,
}

impl Layout {
    pub fn new(scenes: &[&Scene], threads: usize) -> Self {
        let mut rooms: HashMap<&Id, Room> = HashMap::new();
        let mut variables = Vec::new();
        for figure in scenes.iter().flat_map(|scene| &scene.0) {
            if matches!(figure.id, Id::Variable(_)) && !rooms.contains_key(&figure.id) {
                variables.push(&figure.id);
            }
            let room = rooms.entry(&figure.id).or_default();
            *room = room.max(Room::of(figure, threads as i32));
        }
        let mut layout = Self {
            places: HashMap::new(),
            threads: threads as i32,
            width: 0,
            roof: -FLOOR_HEIGHT * rooms.values().map(|room| room.floors).max().unwrap_or(0),
            bottom: 0,
            tiers: Vec::new(),
        };

        let shared = |ids: &[Id]| {
            ids.iter()
                .map(|id| rooms[id])
                .fold(Room::default(), Room::max)
        };
        let sized =
            |row: Vec<Vec<Id>>| Vec::from_iter(row.into_iter().map(|ids| (shared(&ids), ids)));
        let is_tree = rooms.values().any(|room| room.has_branches);
        let mut rows = match (is_tree, layout.roof < 0) {
            (true, _) => Vec::from_iter(
                tiers(scenes)
                    .into_iter()
                    .map(|row| Row::new(sized(row), 2 * TEXT_GAP, 0)),
            ),
            (_, true) => vec![Row::new(sized(columns(scenes)), TOWER_GAP, 0)],
            (_, false) => vec![Row::new(sized(columns(scenes)), ARROW_GAP, 0)],
        };
        let tier_count = if is_tree { rows.len() } else { 0 };
        let limit = rows
            .iter()
            .map(|row| row.width)
            .fold(VARIABLES_WIDTH, i32::max);
        let mut variables =
            Vec::from_iter(variables.iter().map(|&id| (rooms[id], vec![id.clone()])));
        while !variables.is_empty() {
            // Rows of equal length, rather than full ones and a straggler.
            let total = Row::new(variables.clone(), 2 * TEXT_GAP, 0).width;
            let count = variables.len().div_ceil((total / limit + 1) as usize);
            let row = variables.drain(..count).collect();
            rows.push(Row::new(row, 2 * TEXT_GAP, TITLE_HEIGHT));
        }
        layout.width = rows.iter().map(|row| row.width).max().unwrap_or(0);
        layout.width += if is_tree { 2 * BYPASS } else { 0 };
        for (index, row) in rows
            .into_iter()
            .filter(|row| !row.places.is_empty())
            .enumerate()
        {
            if index > 0 {
                layout.bottom += if index < tier_count {
                    TIER_GAP
                } else {
                    ROW_GAP
                };
            }
            (layout.tiers).extend(
                (index < tier_count).then_some((layout.bottom, layout.bottom + row.height)),
            );
            for (id, mut place) in row.places {
                place.left += (layout.width - row.width) / 2;
                place.top += layout.bottom;
                layout.places.insert(id, place);
            }
            layout.bottom += row.height;
        }
        layout
    }

    pub fn place(&self, id: &Id) -> Option<Place> {
        self.places.get(id).copied()
    }

    /// The place of a figure from one of the scenes that were laid out.
    pub fn of(&self, figure: &Figure) -> Place {
        self.places[&figure.id]
    }
}

struct Row {
    places: Vec<(Id, Place)>,
    width: i32,
    height: i32,
}

impl Row {
    fn new(columns: Vec<(Room, Vec<Id>)>, gap: i32, top: i32) -> Self {
        let height = |room: &Room| {
            let annex = BADGE_ROW + NOTE_HEIGHT * room.notes;
            match room.has_branches {
                true => annex.max(CELL_HEIGHT + FLOOR_HEIGHT),
                false => CELL_HEIGHT + annex,
            }
        };
        let height = top
            + columns
                .iter()
                .map(|(room, _)| height(room))
                .max()
                .unwrap_or(0);
        let mut places = Vec::new();
        let (mut frames_end, mut texts_end) = (-gap, -TEXT_GAP);
        for (room, ids) in columns {
            let aside = room.has_branches.then_some(room.text);
            // A box with text at its right gets as much room at its left, to look centred.
            let overhang =
                aside.map_or((room.text - room.frame).max(0) / 2, |text| text + TEXT_GAP);
            let lead = if aside.is_some() && !places.is_empty() {
                0
            } else {
                overhang
            };
            let left = (frames_end + gap).max(texts_end + TEXT_GAP + lead);
            let width = room.frame;
            places.extend(ids.into_iter().map(|id| {
                (
                    id,
                    Place {
                        left,
                        top,
                        width,
                        aside,
                    },
                )
            }));
            (frames_end, texts_end) = (left + width, left + width + overhang);
        }
        Self {
            places,
            width: texts_end.max(0),
            height,
        }
    }
}

impl Room {
    fn of(figure: &Figure, threads: i32) -> Self {
        let label = (width(&figure.label, LABEL) + 16).max(36);
        let tags = figure.ports.iter().map(|port| width(&port.tag, SMALL));
        let (frame, floors) = match (figure.is_tower(), &figure.id) {
            _ if let Some(keys) = &figure.separators => {
                let widest = keys.iter().map(|key| width(key, SMALL)).max().unwrap_or(0);
                (
                    label.max((PORT_WIDTH + widest) * figure.ports.len() as i32),
                    0,
                )
            }
            (true, _) => {
                let tag = tags.max().unwrap_or(0) + 16 + PORT_WIDTH;
                (label.max(tag), figure.ports.len() as i32)
            }
            (false, Id::Variable(_)) if figure.holder.is_some() => (label + PADLOCK_WIDTH, 0),
            (false, _) => (label + PORT_WIDTH * figure.ports.len() as i32, 0),
        };
        let notes = figure.notes.iter().map(|note| match note {
            Note::Lock(..) => width(note.text(), SMALL) + PADLOCK_WIDTH,
            _ => width(note.text(), SMALL),
        });
        let title = match &figure.id {
            Id::Variable(name) => width(name, SMALL),
            _ => 0,
        };
        Self {
            frame,
            text: notes.fold(title.max(threads * BADGE_PITCH), i32::max),
            notes: figure.notes.len() as i32,
            floors,
            has_branches: figure.separators.is_some(),
        }
    }

    fn max(self, other: Self) -> Self {
        Self {
            frame: self.frame.max(other.frame),
            text: self.text.max(other.text),
            notes: self.notes.max(other.notes),
            floors: self.floors.max(other.floors),
            has_branches: self.has_branches || other.has_branches,
        }
    }
}
