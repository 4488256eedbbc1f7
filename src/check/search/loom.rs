//! The loom engine: loom picks the schedules, and every one is run on the real code.

use std::cell::RefCell;
use std::rc::Rc;

use super::tally::Search;
use super::walk::look_for_a_loop;
use crate::check::judge::Ruling;
use crate::check::runtime::{Stage, explore_under_loom};

/// Loom's executions are slower, and find less that is new.
const SLOWNESS: u64 = 40;

/// Once a loop has met the step limit, loom would go on to try every way out of it.
const EXECUTIONS_AFTER_A_LOOP: u64 = 100;

pub(super) fn search(mut search: Search) -> Search {
    search.slowness = SLOWNESS;
    let (program, mode) = (search.program().clone(), search.mode.clone());
    let shared = Rc::new(RefCell::new((search, None)));
    let visitor = shared.clone();
    let finished = explore_under_loom(&program, &mode, move |record| {
        let (search, overdue) = &mut *visitor.borrow_mut();
        if let Ruling::Overdue = search.absorb(&record) {
            overdue.get_or_insert((search.executions + EXECUTIONS_AFTER_A_LOOP, record.schedule));
        }
        search.goes_on()
            && overdue
                .as_ref()
                .is_none_or(|(last, _)| search.executions < *last)
    });
    let (mut search, overdue) = Rc::into_inner(shared).expect("loom is done").into_inner();
    if let Err(failure) = finished {
        search.stop(format!("loom gave up: {failure}"));
    }
    if let Some((_, schedule)) = overdue {
        Stage::open(&program, |stage| {
            look_for_a_loop(&mut search, stage, &schedule.moves)
        });
    }
    search.slowness = 1;
    // The audit should ask only for what loom covers in full: the plain interleavings.
    search.mode.weak_memory = search.violation().is_some();
    search
}
