//! Shuttle's own schedulers as engines: PCT and random, and the unpruned depth-first search.

use std::rc::Rc;

use shuttle::scheduler::{DfsScheduler, PctScheduler, RandomScheduler, Scheduler};

use super::Search;
use super::shuttle::{Point, Policy, drive, task_of};
use crate::check::execution::{Record, Run};
use crate::sync::checked::{Move, World};

/// PCT finds a bug that needs `d` orderings with a chance that falls fast as `d` grows.
const PCT_DEPTHS: [usize; 3] = [2, 3, 5];

/// Takes turns between the PCT depths and uniformly random schedules.
pub(super) fn random(run: &Rc<Run>, search: Search) -> Search {
    let seed = run.checker.seed;
    let mut search = drive(
        run,
        Random {
            pct: PCT_DEPTHS.map(|depth| PctScheduler::new_from_seed(seed, depth, usize::MAX)),
            uniform: None,
            has_branched: [false; PCT_DEPTHS.len()],
            search,
        },
    )
    .search;
    search.is_random = true;
    search
}

pub(super) fn unpruned(run: &Rc<Run>, search: Search) -> Search {
    drive(
        run,
        Unpruned {
            dfs: DfsScheduler::new(None, false),
            search,
        },
    )
    .search
}

/// Lets `scheduler` pick among the threads that can move, and returns that thread's turns.
fn pick(scheduler: &mut dyn Scheduler, point: Point<'_>) -> Vec<Move> {
    let can_move = |task: &&shuttle::scheduler::Task| {
        point
            .moves
            .iter()
            .any(|turn| task_of(turn.thread) == task.id())
    };
    let tasks = Vec::from_iter(point.tasks.iter().copied().filter(can_move));
    let task = scheduler.next_task(&tasks, point.current, false);
    point
        .moves
        .iter()
        .copied()
        .filter(|turn| Some(task_of(turn.thread)) == task)
        .collect()
}

struct Random {
    pct: [PctScheduler; PCT_DEPTHS.len()],
    /// Whether each has met a choice of threads. One that has not refuses a second execution.
    has_branched: [bool; PCT_DEPTHS.len()],
    /// Set for an execution that PCT does not drive.
    uniform: Option<RandomScheduler>,
    search: Search,
}

impl Random {
    fn slot(&self) -> usize {
        self.search.executions as usize % (PCT_DEPTHS.len() + 1)
    }
}

impl Policy for Random {
    fn begin(&mut self, run: &Run, _: &mut World) -> bool {
        let (count, slot) = (self.search.executions, self.slot());
        if count >= run.checker.executions as u64 || !self.search.goes_on(run) {
            return false;
        }
        match self.pct.get_mut(slot) {
            Some(pct) if self.has_branched[slot] || count == slot as u64 => pct.new_execution(),
            _ => {
                // A scheduler of zero executions still hands out turns, and unlike one that is
                // stopped early, it prints nothing when dropped.
                let seed = run.checker.seed.rotate_left(32) ^ count;
                self.uniform = Some(RandomScheduler::new_from_seed(seed, 0));
                None
            }
        };
        true
    }

    fn choose(&mut self, run: &Run, world: &mut World, point: Point<'_>) -> Option<Move> {
        let slot = self.slot();
        let turns = match &mut self.uniform {
            Some(uniform) => pick(uniform, point),
            None => {
                self.has_branched[slot] |= point
                    .moves
                    .iter()
                    .any(|t| t.thread != point.moves[0].thread);
                pick(&mut self.pct[slot], point)
            }
        };
        let place = u128::from(self.search.executions) << 64 | world.schedule.len() as u128;
        let coin = crate::sync::checked::mix(run.checker.seed.into(), place);
        turns.get(coin as usize % turns.len().max(1)).copied()
    }

    fn end(&mut self, run: &Run, record: Record) {
        self.uniform = None;
        self.search.absorb(run, &record);
        run.renew_model();
    }
}

struct Unpruned {
    dfs: DfsScheduler,
    search: Search,
}

impl Policy for Unpruned {
    fn begin(&mut self, run: &Run, _: &mut World) -> bool {
        self.dfs.new_execution().is_some() && self.search.goes_on(run)
    }

    fn choose(&mut self, _: &Run, _: &mut World, point: Point<'_>) -> Option<Move> {
        let turns = pick(&mut self.dfs, point);
        if turns.len() > 1 {
            self.search
                .leave_out("the unpruned search branches on threads only, not on choices");
        }
        turns.first().copied()
    }

    fn end(&mut self, run: &Run, record: Record) {
        self.search.absorb(run, &record);
    }
}
