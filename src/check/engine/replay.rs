//! Follows one given schedule, or says where it stops fitting.

use std::rc::Rc;

use super::fingerprint::Fingerprint;
use super::shuttle::{Point, Policy, drive};
use crate::check::execution::{Record, Run};
use crate::check::schedule::Schedule;
use crate::check::thread_name;
use crate::sync::checked::{Cause, Halt, Move, World};

pub(super) fn replay(run: &Rc<Run>, schedule: &Schedule) -> Result<Record, String> {
    let moves = schedule.moves.clone();
    let replay = drive(
        run,
        Replay {
            moves,
            ..Replay::default()
        },
    );
    let record = replay.record.expect("one execution has run");
    let (taken, given) = (record.schedule.moves.len(), schedule.moves.len());
    match (&record.halt, schedule.moves.get(taken)) {
        (Some(Halt::Restart(_)), _) => {
            Err("the code frees a shared node, so the schedule must start with `+`".to_owned())
        }
        (Some(Halt::Abandoned), Some(turn)) => Err(format!(
            "thread {} cannot take turn {} of {given}",
            thread_name(turn.thread.into()),
            taken + 1,
        )),
        (Some(Halt::Abandoned), None) => {
            Err(format!("the threads need more than its {given} turns"))
        }
        (_, Some(_)) => Err(format!(
            "the execution is over after {taken} of its {given} turns"
        )),
        (_, None) => Ok(record),
    }
}

#[derive(Default)]
struct Replay {
    moves: Vec<Move>,
    /// Before each turn: the state, and the turns that were possible.
    states: Vec<(u128, Vec<Move>)>,
    record: Option<Record>,
}

impl Policy for Replay {
    fn begin(&mut self, _: &Run, _: &mut World) -> bool {
        self.record.is_none()
    }

    fn choose(&mut self, run: &Run, world: &mut World, point: Point<'_>) -> Option<Move> {
        // Within one execution, the history is known by its length.
        let state = Fingerprint::after(run, world, world.boundaries.len() as u128).whole;
        if let Some(&turn) = self.moves.get(self.states.len()) {
            self.states.push((state, point.moves.to_vec()));
            return point.moves.contains(&turn).then_some(turn);
        }
        // A schedule that ends where it has been before stands for an endless one.
        let from_turn = self
            .states
            .iter()
            .position(|(earlier, _)| *earlier == state)?;
        let cycle = &self.moves[from_turn..];
        let mut possible = self.states[from_turn..].iter().flat_map(|(_, moves)| moves);
        let fair = possible.all(|could| cycle.iter().any(|did| did.thread == could.thread));
        if fair
            || cycle
                .iter()
                .any(|turn| run.must_not_block(turn.thread.into()))
        {
            world.fail(Cause::Cycle { from_turn, fair });
        }
        None
    }

    fn end(&mut self, _: &Run, record: Record) {
        self.record = Some(record);
    }
}
