//! The search for a call that never finishes: one that starves, or one that is stuck on its own.
//!
//! It comes after an engine has found nothing else wrong. For starvation each thread repeats its
//! operations for ever, so states are compared by their [likeness](crate::check::runtime::likeness),
//! which leaves out which nodes they are made of.
//!
//! A retrying thread is never twice in a state that is sure to be the same. So the search first
//! guesses that it is, and tests any cycle that it finds on the real code. Only a graph that was
//! drawn without a guess can show that a claim holds.

mod atlas;
mod claim;
mod lasso;

use self::atlas::Atlas;
use self::claim::Claim;
pub(in crate::check) use self::lasso::play_endless;
use super::tally::Search;
use crate::check::runtime::Stage;

/// How often a thread comes to one line before that is guessed to be a loop, in each attempt.
const PATIENCE: [usize; 3] = [2, 4, 8];

pub(super) fn search(search: &mut Search) {
    for claim in Claim::ALL {
        let is_open = search.violation().is_none() && search.restart.is_none();
        if is_open && search.wants(claim.kind()) && claim.is_made(search.program()) {
            let is_settled = PATIENCE
                .into_iter()
                .any(|patience| attempt(search, claim, patience));
            if !is_settled {
                search.leave_out(&format!(
                    "some operation can start again and again, so no search can finish and show \
                     that the claimed ones are {claim}"
                ));
            }
        }
    }
}

/// Says whether more patience would be of no use.
fn attempt(search: &mut Search, claim: Claim, patience: usize) -> bool {
    let program = search.program().clone();
    let mut atlas = Atlas::new(claim, &search.mode, patience);
    loop {
        let goes_on = Stage::open(&program, |stage| atlas.grow(search, stage));
        let confirmed = Stage::open(&program, |stage| {
            lasso::candidates(&atlas)
                .find(|lasso| lasso.victim(stage, &atlas.mode, claim).is_some())
        });
        if let Some(lasso) = confirmed {
            search.offer_endless(claim.kind(), &lasso.moves, lasso.from_turn);
            return true;
        } else if !goes_on {
            break;
        }
    }
    let doubt = match () {
        () if search.restart.is_some() || search.limit.is_some() => return true,
        () if atlas.doubt.is_some() => atlas.doubt.take(),
        () if atlas.has_loops_cut => return false,
        () if lasso::candidates(&atlas).next().is_some() => Some(atlas::STRAYS.to_owned()),
        () => Stage::open(&program, |stage| atlas.audit(stage)),
    };
    doubt.inspect(|doubt| {
        search.leave_out(&format!(
            "it cannot tell whether the operations are {claim}: {doubt}"
        ))
    });
    true
}
