//! How a schedule ends: with all threads finished, with none able to move, or in a loop.

use crate::check::digest::digest;
use crate::check::machine::{Cause, Move, share_a_creator};
use crate::check::runtime::{Execution, Halt, Mode, Next, Program, Record, Stage, Transition};

/// How many turns of a loop are recorded, to find where its rounds begin.
const WARM_UP: usize = 256;

/// A loop whose stacks have repeated runs for this many times the step limit more. That catches a
/// counter which it keeps on the heap.
const CONFIRMATION: usize = 10;

/// How far into an endless loop a search still looks for other violations.
const TURNS_FOLLOWED: usize = 32;

pub(in crate::check) enum Misfit {
    /// The turn after this many is impossible.
    Refused(usize),
    TooShort,
    /// The execution is over after this many turns.
    TooLong(usize),
    /// Repeating its round for ever is impossible, or breaks no claim.
    Harmless,
}

/// A schedule whose turns from `from_turn` on can repeat for ever.
pub(super) struct Lasso {
    pub moves: Vec<Move>,
    pub from_turn: usize,
    pub fair: bool,
}

/// Whether there is no turn to take, or an operation that must not block does.
pub(in crate::check) fn is_at_an_end(execution: &Execution<'_>) -> bool {
    execution.moves().is_empty() || blocking(execution).is_some()
}

/// Finishes an execution that [`is_at_an_end`].
pub(in crate::check) fn conclude(mut execution: Execution<'_>) -> Record {
    if !execution.is_over() {
        let ready = ready_threads(&execution).next();
        match (blocking(&execution), ready) {
            (Some((mover, waiter)), _) => execution.blame(mover, Cause::Blocking { waiter }),
            (None, None) => execution.blame(0, Cause::Stuck),
            (None, Some(_)) => execution.stop(Halt::Overdue),
        }
    }
    execution.finish()
}

/// Runs `moves`. If threads can still move after those, they have to be in a loop.
pub(in crate::check) fn play(
    stage: &mut Stage<'_>,
    mode: &Mode,
    moves: &[Move],
) -> Result<Record, Misfit> {
    let untraced = &Mode {
        tracing: false,
        ..mode.clone()
    };
    let mut execution = stage.start(untraced);
    let taken = execution.follow(moves.iter().copied());
    if execution.with_record(|record| matches!(record.halt, Some(Halt::Restart(_)))) {
        return Ok(execution.finish());
    }
    match (taken < moves.len(), execution.is_over()) {
        (true, true) => return Err(Misfit::TooLong(taken)),
        (true, false) => return Err(Misfit::Refused(taken)),
        _ if execution.is_setting_up() => return Err(Misfit::TooShort),
        _ => {}
    }
    let is_stuck = ready_threads(&execution).next().is_none() || blocking(&execution).is_some();
    drop(execution);
    if is_stuck {
        let mut execution = stage.start(mode);
        execution.follow(moves.iter().copied());
        return Ok(conclude(execution));
    }
    let lasso = closed_cycle(stage, untraced, moves);
    let lasso = lasso.or_else(|| endless_after(stage, untraced, moves, CONFIRMATION));
    let Lasso {
        moves,
        from_turn,
        fair,
    } = lasso.ok_or(Misfit::TooShort)?;
    let mut execution = stage.start(mode);
    execution.follow(moves.iter().copied());
    execution.blame(moves[from_turn].mover(), Cause::Cycle { from_turn, fair });
    Ok(execution.finish())
}

fn ready_threads(execution: &Execution<'_>) -> impl Iterator<Item = usize> {
    (0..execution.program.threads()).filter(|&thread| execution.is_ready(thread))
}

/// The only thread that can move, and a thread that it holds up though it must not.
fn blocking(execution: &Execution<'_>) -> Option<(usize, usize)> {
    let program = execution.program;
    let claims = !program.settings.non_blocking.is_empty();
    let ready = ready_threads(execution).filter(|_| claims);
    lone_mover(program, ready, |thread| {
        execution.position(thread).operation
    })
}

/// If only one thread is `ready` and it stopped for good, all the others would be stuck. Returns it
/// with the first of those whose `operation` must not block.
pub(super) fn lone_mover(
    program: &Program,
    mut ready: impl Iterator<Item = usize>,
    operation: impl Fn(usize) -> usize,
) -> Option<(usize, usize)> {
    let mover = ready.next().filter(|_| ready.next().is_none())?;
    let mut others = (0..program.threads()).filter(|&other| other != mover);
    Some((
        mover,
        others.find(|&other| program.must_not_block(other, operation(other)))?,
    ))
}

/// A schedule that ends in a state where it has been before stands for an endless one.
fn closed_cycle(stage: &mut Stage<'_>, mode: &Mode, moves: &[Move]) -> Option<Lasso> {
    let mut execution = stage.start(mode);
    let program = execution.program;
    let state = |execution: &Execution<'_>| {
        let mut machine = execution.machine();
        machine.tidy();
        let threads = Vec::from_iter((0..program.threads()).map(|t| execution.position(t).digest));
        (
            digest(&(machine, threads)),
            Vec::from_iter(ready_threads(execution)),
        )
    };
    let mut states = Vec::new();
    for &turn in moves {
        states.push(state(&execution));
        execution.take(turn);
    }
    let last = state(&execution);
    let from_turn = states.iter().rposition(|earlier| *earlier == last)?;
    // A fair cycle may pass through its first state more than once.
    let from_turns = [
        from_turn,
        states.iter().position(|earlier| *earlier == last)?,
    ];
    let is_fair = |from: &usize| {
        let mut ready = states[*from..].iter().flat_map(|(_, ready)| ready);
        ready.all(|&could| moves[*from..].iter().any(|did| did.mover() == could))
    };
    let fair_from = from_turns.into_iter().find(is_fair);
    let must_not_block = |turn: &Move| {
        program.must_not_block(turn.mover(), execution.position(turn.mover()).operation)
    };
    let from_turn = fair_from.unwrap_or(from_turns[1]);
    let cycle = &moves[from_turn..];
    // A store does become visible in the end, so a cycle that depends on missing it is none.
    let is_real = cycle.iter().all(|turn| turn.staleness == 0);
    (is_real && (fair_from.is_some() || cycle.iter().any(must_not_block))).then(|| Lasso {
        moves: moves.to_vec(),
        from_turn,
        fair: fair_from.is_some(),
    })
}

/// Whether after `moves` all threads go round for ever, or else one that must not block does when
/// it runs alone.
pub(super) fn endless_after(
    stage: &mut Stage<'_>,
    mode: &Mode,
    moves: &[Move],
    confirmation: usize,
) -> Option<Lasso> {
    let program = stage.program;
    let mut attempt = |threads: Vec<usize>, fair: bool| {
        let mut execution = stage.start(mode);
        execution.follow(moves.iter().copied());
        let must_not_block =
            |&t: &usize| program.must_not_block(t, execution.position(t).operation);
        if !fair && !threads.iter().all(must_not_block) {
            return None;
        }
        let (moves, from_turn, _) = goes_round(execution, threads, confirmation)?;
        Some(Lasso {
            moves,
            from_turn,
            fair,
        })
    };
    attempt(Vec::from_iter(0..program.threads()), true)
        .or_else(|| (0..program.threads()).find_map(|thread| attempt(vec![thread], false)))
}

/// Lets `threads` take turns, the longest waiting first. If they are shown to go round for ever,
/// returns the schedule up to the end of the first round, where that round starts, and the digest
/// of a position beyond which a search need not go.
pub(super) fn goes_round(
    mut execution: Execution<'_>,
    mut threads: Vec<usize>,
    confirmation: usize,
) -> Option<(Vec<Move>, usize, u128)> {
    let returns = |execution: &Execution<'_>| {
        execution.with_record(|record| record.results.iter().map(Vec::len).sum::<usize>())
    };
    let is_alone = threads.len() == 1;
    let mut before = returns(&execution);
    let mut turn = |execution: &mut Execution<'_>, may_return: bool| {
        let next = threads
            .iter()
            .position(|&t| is_alone || execution.is_ready(t))?;
        threads[next..].rotate_left(1);
        execution.take(Move::of(*threads.last()?)).then_some(())?;
        let has_returned = std::mem::replace(&mut before, returns(execution)) < before;
        (may_return || !has_returned).then(|| digest(&threads))
    };
    for _ in 0..WARM_UP {
        turn(&mut execution, !is_alone)?;
    }
    let lasso = execution.with_record(first_round)?;

    let limit = execution.program.settings.step_limit;
    let (mut order, mut turns) = (0, 0..limit.saturating_mul(2));
    while !execution.recurs(order) {
        turns.next()?;
        order = turn(&mut execution, false)?;
    }
    for _ in 0..limit.saturating_mul(confirmation) {
        turn(&mut execution, false)?;
    }
    Some(lasso)
}

/// Finds the round that the end of the record repeats, and cuts the schedule after its first time.
fn first_round(record: &Record) -> Option<(Vec<Move>, usize, u128)> {
    let turns = &record.transitions;
    let start_of_repeats = |period: usize| {
        let differs = |&i: &usize| !are_alike(&turns[i], &turns[i + period]);
        (0..turns.len() - period)
            .rfind(differs)
            .map_or(0, |i| i + 1)
    };
    let (start, period) = (1..WARM_UP / 3)
        .map(|period| (start_of_repeats(period), period))
        .find(|(start, _)| turns.len() - start >= 2 * WARM_UP / 3)?;
    let Next::At(position) = &turns[start + TURNS_FOLLOWED.next_multiple_of(period) - 1].next
    else {
        return None;
    };
    let from_turn = record.schedule.moves.len() - turns.len() + start;
    let moves = record.schedule.moves[..from_turn + period].to_vec();
    Some((moves, from_turn, position.digest))
}

/// Each round may work on a new node of its own.
fn are_alike(one: &Transition, other: &Transition) -> bool {
    let cells = (one.pending.action.cell(), other.pending.action.cell());
    let is_same_access = match cells {
        (Some(a), Some(b)) if a != b => share_a_creator(a, b) && !share_a_creator(a, 0),
        _ => one.seen.value == other.seen.value,
    };
    (one.thread, one.pending.at) == (other.thread, other.pending.at) && is_same_access
}
