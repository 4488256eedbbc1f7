//! The unpruned engine: a depth-first search that runs every schedule from its start.

use super::tally::Search;
use super::walk::{judge_all, walk};

pub(super) fn search(search: &mut Search) {
    // For each turn of the last schedule: which it took, and how many there were to take.
    let mut path: Vec<(usize, usize)> = Vec::new();
    judge_all(search, |search, stage| {
        if search.executions > 0 {
            while path.pop_if(|(taken, all)| *taken + 1 >= *all).is_some() {}
            path.last_mut()?.0 += 1;
        }
        let mut depth = 0;
        Some(walk(search, stage, |moves| {
            if depth == path.len() {
                path.push((0, moves.len()));
            }
            depth += 1;
            Some(path[depth - 1].0.min(moves.len() - 1))
        }))
    });
}
