//! The search for a call that never finishes: one that is stuck on its own, one that starves in a
//! fair run, or one that is not wait-free.
//!
//! It comes after an engine has found nothing else wrong. For the last two each thread repeats its
//! operations for ever, so states are compared by their [likeness](crate::check::runtime::likeness),
//! which leaves out which nodes they are made of. A call is wait-free if no state leaves it without a
//! turn, and no cycle has a turn of it: its steps are then bounded by the size of the graph.
//!
//! A retrying thread is never twice in a state that is sure to be the same. So the search first
//! guesses that it is, and tests any cycle that it finds on the real code. Only a graph that was
//! drawn without a guess can show that a claim holds. The one exception is for the rivals of a
//! wait-free call in this crate's own structures, whose retries are known to start afresh.

mod atlas;
mod calls;
mod claim;
mod lasso;

use self::atlas::Atlas;
use self::calls::Calls;
pub(in crate::check) use self::lasso::play_endless;
use super::tally::Search;
use crate::check::judge::broken;
use crate::check::machine::Guarantee;
use crate::check::runtime::Stage;

/// How often a thread comes to one line before that is guessed to be a loop, in each attempt.
const PATIENCE: [usize; 3] = [2, 4, 8];

const RETRIES: &str = "some operation can start again and again, so no search can finish";

pub(super) fn search(search: &mut Search) {
    for claim in Guarantee::ALL {
        let is_open = search.violation().is_none() && search.restart.is_none();
        if !is_open || !search.wants(broken(claim)) {
            continue;
        }
        if claim.is_made(search.program()) {
            // A wait-free operation may well have a long loop with a fixed bound, and a loop
            // that counts its rounds comes round only after all of them.
            let counts = !search.mode.needs.counted_loops.is_empty();
            let without_cuts = (claim == Guarantee::WaitFree || counts).then_some(usize::MAX);
            let mut attempts = PATIENCE.into_iter().chain(without_cuts);
            if !attempts.any(|patience| attempt(search, claim, patience)) {
                leave_undecided(search, claim, RETRIES);
            }
        } else if claim == Guarantee::WaitFree {
            sum_up(search, Calls::default(), Vec::new());
        }
    }
}

/// Says whether more patience would be of no use.
fn attempt(search: &mut Search, claim: Guarantee, patience: usize) -> bool {
    let program = search.program().clone();
    let mut atlas = Atlas::new(claim, search, patience);
    loop {
        let goes_on = Stage::open(&program, |stage| atlas.grow(search, stage));
        let confirmed = Stage::open(&program, |stage| {
            lasso::candidates(&atlas)
                .find(|lasso| lasso.victim(stage, &atlas.mode, claim).is_some())
        });
        if let Some(lasso) = confirmed {
            search.offer_endless(broken(claim), &lasso.moves, lasso.from_turn);
            return true;
        } else if !goes_on {
            break;
        }
    }
    // Less patience gave a whole graph, so it is the retries that make this one grow.
    let grows_by_retries = patience > PATIENCE[0] && atlas.doubt.as_deref() == Some(atlas::GROWS);
    let doubt = match () {
        () if search.restart.is_some() || search.limit.is_some() => return true,
        () if grows_by_retries => Some(RETRIES.to_owned()),
        () if atlas.doubt.is_some() => atlas.doubt.take(),
        () if atlas.is_guessed() => return false,
        () if lasso::candidates(&atlas).next().is_some() => Some(atlas::STRAYS.to_owned()),
        () => Stage::open(&program, |stage| atlas.audit(stage)),
    };
    match doubt.or_else(|| atlas.calls.untested(&atlas.graph)) {
        Some(doubt) => leave_undecided(search, claim, &doubt),
        None if claim == Guarantee::WaitFree => {
            let caveats = atlas.calls.caveats(atlas.has_other_loops_cut);
            sum_up(search, atlas.calls, caveats);
        }
        None => {}
    }
    true
}

/// No call has failed to be wait-free. That counts only for the operations that were put to the
/// test, though a sweep may leave that to its other scenarios.
fn sum_up(search: &mut Search, mut calls: Calls, caveats: Vec<String>) {
    for (name, why) in calls.idle(&mut search.judge) {
        if !search.program().settings.is_in_a_sweep {
            return leave_undecided(search, Guarantee::WaitFree, &why);
        }
        calls.most_steps.remove(name);
    }
    if !calls.most_steps.is_empty() {
        (search.most_steps, search.caveats) = (calls.most_steps, caveats);
    }
}

fn leave_undecided(search: &mut Search, claim: Guarantee, doubt: &str) {
    search.leave_out(&format!(
        "it cannot tell whether the operations are {claim}: {doubt}"
    ));
}
