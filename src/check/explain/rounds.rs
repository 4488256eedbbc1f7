//! Which events of an endless execution are its lead-in, and which its round.

use std::collections::VecDeque;

use super::access::{AtomicAccess, action};
use super::narrate;
use super::waits::spinners;
use crate::check::machine::{Action, Cause, MAX_THREADS, Site};
use crate::check::runtime::{Deed, Event, Record};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    LeadIn,
    Round,
    /// It only repeats the event with this index, so the trace leaves it out.
    Echo(usize),
}

/// The part of each event. In an execution that ends, all are lead-in.
pub(super) fn parts(record: &Record) -> Vec<Part> {
    let events = &record.events;
    let mut parts = vec![Part::LeadIn; events.len()];
    let Some(fault) = record.fault() else {
        return parts;
    };
    if let Cause::Cycle { from_turn, .. } = fault.cause {
        mark_cycle(record, from_turn, &mut parts);
    }
    if let Cause::Unfinished { from_turn, .. } = fault.cause {
        let first = events.partition_point(|event| event.turn < from_turn);
        parts[first..].fill(Part::Round);
    }
    for thread in spinners(record) {
        mark_spin_loop(events, thread, &mut parts);
    }
    parts
}

/// A search may go round a few times before it knows a state again. The first time is enough to
/// read.
fn mark_cycle(record: &Record, from_turn: usize, parts: &mut [Part]) {
    let events = &record.events;
    // A call shares the turn of its first step, but is made only once.
    let mut has_stepped = [false; MAX_THREADS];
    let mut round = Vec::from_iter((0..events.len()).filter(|&i| {
        let event = &events[i];
        has_stepped[event.thread] |= event.turn >= from_turn && action(event).is_some();
        has_stepped[event.thread]
    }));
    let mut later_rounds = Vec::new();
    round.sort_by_key(|&i| events[i].thread);
    while let Some(earlier) = round_before(record, &round) {
        later_rounds.extend(std::mem::replace(&mut round, earlier));
    }
    mark(&round, &later_rounds, parts);
    for (echo, original) in detour(record, &round) {
        parts[echo] = Part::Echo(original);
    }
}

/// The longest stretch just before `round` in which the threads only make whole rounds, at any pace,
/// and memory ends as it began. Each of its events comes with the one that it repeats.
fn detour(record: &Record, round: &[usize]) -> Vec<(usize, usize)> {
    let (events, end) = (&record.events, round.iter().min().copied().unwrap_or(0));
    let mut own: [VecDeque<usize>; MAX_THREADS] = std::array::from_fn(|_| VecDeque::new());
    (round.iter()).for_each(|&event| own[events[event].thread].push_back(event));
    let (mut echoes, mut longest) = (Vec::new(), 0);
    for event in (0..end)
        .rev()
        .filter(|&i| !matches!(events[i].deed, Deed::Call))
    {
        let (mine, seen) = (&mut own[events[event].thread], look(&events[event]));
        match mine.back() {
            Some(&last) if seen.is_some() && look(&events[last]) == seen => {
                echoes.push((event, last))
            }
            _ => break,
        }
        mine.rotate_right(1);
        let is_whole = own.iter().all(|round| round.front() <= round.back());
        if is_whole && picture_before(record, event) == picture_before(record, end) {
            longest = echoes.len();
        }
    }
    echoes.truncate(longest);
    echoes
}

fn picture_before(record: &Record, event: usize) -> String {
    let last = record.events[..event].last();
    last.map_or(&record.start, |last| &last.heap).to_string()
}

/// The events just before `round`, if in them each thread does the same, and memory ends as it
/// began. Both rounds are sorted by thread.
fn round_before(record: &Record, round: &[usize]) -> Option<Vec<usize>> {
    let (events, &end) = (&record.events, round.iter().min()?);
    let before = (0..end)
        .rev()
        .filter(|&i| !matches!(events[i].deed, Deed::Call));
    let mut earlier = Vec::from_iter(before.take(round.len()));
    let restores_memory = picture_before(record, *earlier.last()?) == picture_before(record, end);
    earlier.sort_by_key(|&i| (events[i].thread, i));
    let looks =
        |round: &[usize]| Option::<Vec<_>>::from_iter(round.iter().map(|&i| look(&events[i])));
    (restores_memory && looks(&earlier)? == looks(round)?).then_some(earlier)
}

/// A spin loop is known to be stuck only once it has made the same round twice. One is enough to
/// read.
fn mark_spin_loop(events: &[Event], thread: usize, parts: &mut [Part]) {
    let own = (0..events.len()).filter(|&i| events[i].thread == thread);
    let latest_first = Vec::from_iter(own.rev());
    let looks = Vec::from_iter(latest_first.iter().map_while(|&i| look(&events[i])));
    let repeats = |&length: &usize| looks[..length] == looks[length..2 * length];
    let Some(length) = (1..=looks.len() / 2).find(repeats) else {
        return;
    };
    let is_same = |round: &&[_]| *round == &looks[..length];
    let rounds = looks.chunks(length).take_while(is_same).count();
    let (echoes, round) = latest_first[..rounds * length].split_at((rounds - 1) * length);
    mark(round, echoes, parts);
}

/// What the reader sees of an event, unless it is of a sort that no round has.
fn look(event: &Event) -> Option<(usize, Site, String)> {
    let is_once_only = matches!(event.deed, Deed::Call | Deed::Return)
        || action(event) == Some(Action::Spin)
        || AtomicAccess::of(event).is_some_and(|access| access.staleness > 0);
    (!is_once_only).then(|| (event.thread, event.at, narrate::deed(event).1))
}

/// `echoes` is any number of copies of `round`.
fn mark(round: &[usize], echoes: &[usize], parts: &mut [Part]) {
    for &event in round {
        parts[event] = Part::Round;
    }
    for (&echo, &original) in echoes.iter().zip(round.iter().cycle()) {
        parts[echo] = Part::Echo(original);
    }
}
