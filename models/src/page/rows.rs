//! The state graph as rows of numbers, and as few of them as a player can tell apart.
//!
//! The checker keeps two states apart if a thread has read different things, even if that never
//! shows. Such states look the same, and so does all that can follow them: they are bisimilar.

use super::table::Table;

/// A state. Each number but `distance` is an index into one of the page's tables.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Row {
    pub scene: usize,
    pub standings: usize,
    pub ending: Option<usize>,
    pub distance: Option<usize>,
    /// Each turn, with the row that it leads to.
    pub moves: Vec<(usize, usize)>,
}

/// Merges bisimilar rows, and writes the rest as `data.js` reads them. The first stays first.
pub fn pack(rows: &[Row]) -> Vec<Vec<i64>> {
    // Start with all rows in one class, and split classes until none splits any further.
    let (mut classes, mut count) = (vec![0; rows.len()], 1);
    let merged = loop {
        let mut table = Table::default();
        let refined = rows.iter().map(|row| {
            let mut row = row.clone();
            row.moves.iter_mut().for_each(|(_, to)| *to = classes[*to]);
            table.index(row)
        });
        classes = refined.collect();
        let merged = table.into_items();
        if merged.len() == count {
            break merged;
        }
        count = merged.len();
    };
    let numbers = |(at, row): (usize, Row)| {
        let head = [
            Some(row.scene),
            Some(row.standings),
            row.ending,
            row.distance,
        ];
        let head = head.map(|number| number.map_or(-1, |number| number as i64));
        // A step usually leads to a row nearby, and a difference has fewer digits.
        let moves = row.moves.into_iter();
        let moves = moves.flat_map(|(turn, to)| [turn as i64, to as i64 - at as i64]);
        head.into_iter().chain(moves).collect()
    };
    merged.into_iter().enumerate().map(numbers).collect()
}
