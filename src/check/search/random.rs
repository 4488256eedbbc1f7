//! The random engine, which takes turns between PCT and uniformly random schedules.
//!
//! PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, "A Randomized Scheduler with Probabilistic
//! Guarantees of Finding Bugs", 2010) ranks the threads at random and always runs the highest that
//! can move. At a few random turns it drops that one to the bottom. Shuttle has such a scheduler,
//! but lets an environment variable override its seed.

use super::tally::Search;
use super::walk::{Dice, judge_all, walk};
use crate::check::machine::Move;

/// PCT finds a bug that needs `d` orderings with a chance that falls fast as `d` grows.
const DEPTHS: [Option<usize>; 4] = [Some(2), Some(3), Some(5), None];

/// After this many turns for each operation, the highest thread is taken to be waiting in a loop.
const TURNS_BEFORE_FAIRNESS: usize = 200;

pub(super) fn search(search: &mut Search) {
    let (settings, scenario) = (
        search.program().settings.clone(),
        search.program().scenario.clone(),
    );
    let patience = TURNS_BEFORE_FAIRNESS * scenario.operations();
    let mut longest = 1;
    judge_all(search, |search, stage| {
        let execution = Some(search.executions).filter(|&n| n < settings.executions as u64)?;
        let mut dice = Dice::new(settings.seed, execution);
        let depth = DEPTHS[execution as usize % DEPTHS.len()];
        let mut pct =
            depth.map(|depth| Pct::new(&mut dice, scenario.threads.len(), depth, longest));
        let mut turns = 0;
        let record = walk(search, stage, |moves| {
            turns += 1;
            let pct = pct.as_mut().filter(|_| turns < patience);
            let thread = pct.and_then(|pct| pct.pick(moves, turns));
            let thread = thread.unwrap_or_else(|| moves[dice.roll(moves.len())].mover());
            let first = moves.iter().position(|turn| turn.mover() == thread)?;
            Some(first + dice.roll(moves.iter().filter(|turn| turn.mover() == thread).count()))
        });
        longest = longest.max(turns.min(patience));
        Some(record)
    });
}

struct Pct {
    /// The highest first.
    ranking: Vec<usize>,
    drops: Vec<usize>,
}

impl Pct {
    fn new(dice: &mut Dice, threads: usize, depth: usize, turns: usize) -> Self {
        let mut ranking = Vec::new();
        (0..threads).for_each(|thread| ranking.insert(dice.roll(thread + 1), thread));
        let drops = (1..depth).map(|_| 1 + dice.roll(turns)).collect();
        Self { ranking, drops }
    }

    fn pick(&mut self, moves: &[Move], turn: usize) -> Option<usize> {
        let can_move = |&thread: &usize| moves.iter().any(|turn| turn.mover() == thread);
        let rank = self.ranking.iter().position(can_move)?;
        let thread = self.ranking[rank];
        if self.drops.contains(&turn) {
            self.ranking[rank..].rotate_left(1);
        }
        Some(thread)
    }
}
