//! Right and wrong answers to the Field.

use handoverhand_models::course::Mark::Violated;

use crate::kit::field::*;
use crate::solutions::field::{enter, leave};
use crate::{accepted, exams, handouts, rejected};

/// The tile's semaphore, for a caller that holds the lock.
fn get_or_make(field: &Field, tile: i64) -> Semaphore {
    field.get(tile).unwrap_or_else(|| {
        field.put_new(tile);
        field.get(tile).unwrap()
    })
}

fn fetch(field: &Field, tile: i64) -> Semaphore {
    let _held = field.lock();
    get_or_make(field, tile)
}

#[test]
fn each_use_of_the_map_needs_the_lock() {
    let reads_outside = |field: &Field, tile| {
        fetch(field, tile);
        field.get(tile).unwrap().acquire();
    };
    rejected(exams::field(reads_outside, leave), Violated, "data race");

    let double_checked = |field: &Field, tile| {
        let found = field.get(tile);
        found.unwrap_or_else(|| fetch(field, tile)).acquire();
    };
    rejected(exams::field(double_checked, leave), Violated, "data race");

    let leaves_unlocked = exams::field(enter, handouts::field::leave);
    rejected(leaves_unlocked, Violated, "data race");
}

#[test]
fn nobody_waits_with_the_lock() {
    let waits_inside = |field: &Field, tile| {
        let _held = field.lock();
        get_or_make(field, tile).acquire();
    };
    rejected(exams::field(waits_inside, leave), Violated, "deadlock");
}

#[test]
fn each_tile_has_one_semaphore() {
    let locks_each_call = |field: &Field, tile| {
        let is_new = (field.lock(), field.get(tile)).1.is_none();
        if is_new {
            let _held = field.lock();
            field.put_new(tile);
        }
        fetch(field, tile).acquire();
    };
    let exam = exams::field(locks_each_call, leave);
    rejected(exam, Violated, "not linearizable");

    let leaves_a_new_one = exams::field(enter, |field, tile| {
        let _held = field.lock();
        field.put_new(tile);
    });
    rejected(leaves_a_new_one, Violated, "deadlock");

    let one_for_all = exams::field(|field, _| enter(field, 1), |field, _| leave(field, 1));
    rejected(one_for_all, Violated, "deadlock");

    let releases_twice = exams::field(enter, |field, tile| {
        leave(field, tile);
        leave(field, tile);
    });
    rejected(releases_twice, Violated, "not linearizable");
}

#[test]
#[ignore = "deep"]
fn right_answers_pass() {
    accepted(exams::field(
        |field, tile| fetch(field, tile).acquire(),
        |field, tile| fetch(field, tile).release(),
    ));

    // A semaphore that nobody else has seen yet cannot make its maker wait.
    let takes_a_new_one_inside = |field: &Field, tile| {
        let held = field.lock();
        match field.get(tile) {
            None => get_or_make(field, tile).acquire(),
            Some(semaphore) => {
                drop(held);
                semaphore.acquire();
            }
        }
    };
    accepted(exams::field(takes_a_new_one_inside, leave));
}
