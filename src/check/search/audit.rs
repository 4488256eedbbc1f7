//! Before a search says `holds`, it tests its own assumptions on the real code.
//!
//! It took two states to be the same if they looked the same, and two turns to commute if they
//! touched different things. Both fail if the threads share something behind the checker's back. So
//! schedules are drawn from all that there are, without pruning, and run. Each must do what the
//! automaton predicts, and end in an outcome that the search found. A small scenario has so few
//! schedules that all are run.

use super::learner::Learner;
use super::spinners::ends_its_wait;
use super::tally::{Goal, Search};
use super::walk::{Dice, walk};
use crate::check::judge::Ruling;
use crate::check::machine::{Move, thread_name};
use crate::check::runtime::{Execution, Needs, Stage};
use crate::check::verdict::Kind;

/// One schedule for each state that the search saw, but at least this many if the settings allow.
const FEWEST_SCHEDULES: u64 = 256;

/// For this crate's structures the audit checks only the checker.
const SPOT_CHECKS: u64 = 2;

/// A schedule that goes round a loop is followed for this many turns.
const MOST_TURNS: usize = 1000;

/// The turns that a spinning thread gets, to show that it is not stuck.
const ESCAPE: usize = 4;

pub(super) fn audit(search: &mut Search, stage: &mut Stage<'_>, learner: &mut Learner) {
    match search.violation() {
        _ if search.restart.is_some() => {}
        // The bound has hidden the way out, so the loop has to be followed to its end.
        Some((Kind::Livelock | Kind::Blocking, schedule))
            if ends_its_wait(stage, &search.mode, &schedule.moves) =>
        {
            search.restart = Some(Needs {
                bounded_loops: Vec::new(),
                follows_every_count: true,
                ..search.mode.needs.clone()
            });
        }
        // It may rest on a loop's not counting its rounds, which the learner tests.
        Some((kind, schedule)) => {
            let mut execution = stage.start(&search.mode);
            execution.follow(schedule.moves.iter().copied());
            let escapee = (kind == Kind::Livelock)
                .then(|| escapee(&mut execution))
                .flatten();
            let record = execution.finish();
            learner.absorb(search, stage, &record);
            if let Some(thread) = escapee.map(thread_name) {
                search.hidden_state(&format!(
                    "{thread} left a spin loop, though nothing that it read had changed"
                ));
            }
        }
        // With hidden state, a violation is the better answer if one can be found.
        None if search.limit.is_none() || search.has_hidden_state => sample(search, stage, learner),
        None => {}
    }
}

/// A thread that is taken to spin for good, but that returns if it is given more turns.
fn escapee(execution: &mut Execution<'_>) -> Option<usize> {
    (0..execution.program.threads()).find(|&thread| {
        let before = execution.position(thread);
        before.stall.is_some()
            && !execution.is_ready(thread)
            && execution.follow([Move::of(thread); ESCAPE]) > 0
            && execution.position(thread).operation > before.operation
    })
}

fn sample(search: &mut Search, stage: &mut Stage<'_>, learner: &mut Learner) {
    let schedules = match search.goal {
        Goal::Any(_) if !search.has_hidden_state => 0,
        _ if search.program().settings.hides_nothing => SPOT_CHECKS,
        _ => (search.states.max(FEWEST_SCHEDULES)).min(search.program().settings.audits),
    };
    let mut tree = Tree(vec![Branch::default()]);
    for number in 0..schedules {
        if tree.0[0].is_done || !search.goes_on() {
            break;
        }
        let (mut dice, mut path, mut last) = (Dice::new(0, number), vec![0], None);
        // Some races need many changes of thread, and others long runs of one.
        let patience = 1 << dice.roll(4);
        let record = walk(search, stage, |moves| {
            let stays = last.filter(|_| dice.roll(patience) > 0);
            let index = tree.pick(&mut path, moves, stays, &mut dice)?;
            last = Some(moves[index].thread);
            (path.len() < MOST_TURNS).then_some(index)
        });
        tree.finish(&path);
        let known = search.outcomes.len();
        if let Some(Ruling::Fine(outcome)) = learner.absorb(search, stage, &record)
            && search.outcomes.len() > known
        {
            let schedule = &record.schedule;
            search.hidden_state(&format!(
                "schedule {schedule} gave {outcome}, unlike others that look the same"
            ));
        }
    }
}

/// The schedules run so far, so that none is run twice.
struct Tree(Vec<Branch>);

#[derive(Default)]
struct Branch {
    /// For each turn that can come next, its branch if it has been taken.
    next: Vec<Option<usize>>,
    is_done: bool,
}

impl Tree {
    /// Extends `path` by a turn that leads to a new schedule, of thread `preferred` if possible.
    fn pick(
        &mut self,
        path: &mut Vec<usize>,
        moves: &[Move],
        preferred: Option<u8>,
        dice: &mut Dice,
    ) -> Option<usize> {
        let (here, fresh) = (*path.last()?, self.0.len());
        self.0[here].next.resize(moves.len(), None);
        let mut open =
            Vec::from_iter((0..moves.len()).filter(|&i| !self.is_done(self.0[here].next[i])));
        if open.iter().any(|&i| Some(moves[i].thread) == preferred) {
            open.retain(|&i| Some(moves[i].thread) == preferred);
        }
        let &index = open.get(dice.roll(open.len().max(1)))?;
        let next = *self.0[here].next[index].get_or_insert(fresh);
        if next == fresh {
            self.0.push(Branch::default());
        }
        path.push(next);
        Some(index)
    }

    fn finish(&mut self, path: &[usize]) {
        for &branch in path.iter().rev() {
            self.0[branch].is_done = self.0[branch].next.iter().all(|&next| self.is_done(next));
        }
    }

    fn is_done(&self, branch: Option<usize>) -> bool {
        branch.is_some_and(|branch| self.0[branch].is_done)
    }
}
