//! The exam of the Field.

use handoverhand::check::{Engine, Key, Scenario};

use super::exam::Exam;
use crate::course::kit::field::Field;
use crate::course::kit::number;
use crate::slide::field::{self, PlainMap};

type Operation = fn(&Field<'_>, i64);

/// Threads, operations in each, and tiles.
const SWEEPS: &[(usize, usize, usize)] = &[(1, 3, 2), (2, 1, 2), (2, 2, 2), (3, 1, 2)];

/// The faults that take several waiters, a tile that is used again, or tiles of any number.
const LONGER: &[&str] = &[
    "enter(1); leave(1); enter(1) | enter(1); leave(1); enter(1)",
    "enter(1); leave(1) | enter(1); leave(1) | enter(1)",
    "{1} leave(1) | enter(1); leave(1) | enter(2); leave(2)",
    "{1,2} leave(1); leave(2) | enter(1) | enter(2)",
    "{1} leave(1) | enter(1) | enter(1) | enter(2)",
    "{1,2,3,4,5} enter(0); leave(0); enter(-1) | enter(1000); leave(3); enter(3)",
];

/// Tiles that hold one player each. A player who waits for one holds up nobody else.
pub fn field(enter: Operation, leave: Operation) -> Exam {
    let on_field = |operation: Operation| {
        move |shared: &field::Field<PlainMap>, tile| operation(&Field(shared), number(Some(tile)))
    };
    let checker = field::checker(on_field(enter), on_field(leave)).legal(only_players_leave);
    Exam::default()
        .sweeps(&checker, SWEEPS)
        .scenarios(&checker, Engine::Exhaustive, LONGER)
        .contended(&checker, &["enter(1); leave(1) | enter(1); leave(1)"])
        .on_the_kit()
}

/// Each `leave` is that of a player who is on the tile: its own thread's, or one there from the start.
fn only_players_leave(scenario: &Scenario) -> bool {
    let mut from_the_start = scenario.initial().to_vec();
    scenario.threads().iter().all(|calls| {
        let mut own = Vec::new();
        calls.iter().all(|call| {
            let tile = call.parts().1[0];
            if call.name() == "enter" {
                own.push(tile);
                return true;
            }
            take_out(&mut own, tile) || take_out(&mut from_the_start, tile)
        })
    })
}

fn take_out(tiles: &mut Vec<Key>, tile: Key) -> bool {
    let place = tiles.iter().position(|&other| other == tile);
    place.map(|place| tiles.remove(place)).is_some()
}
