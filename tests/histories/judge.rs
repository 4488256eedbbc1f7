//! Whether a history could have come from a `BTreeMap`. It shares no code with the library's checker.
//!
//! Each call becomes steps, which take effect at some instant between its start and its end: one step
//! if it is linearizable, and otherwise one for each key. The search for an order of the steps is Wing
//! and Gong's, and tries only those that could matter to the step that must end first.

use std::collections::{BTreeMap, HashSet};
use std::iter::repeat_n;
use std::ops::{RangeBounds, RangeInclusive};

use crate::calls::{
    Answer, Atomic, Bounds, Call, Entry, Seen, Walked, computed, is_doomed, updated,
};

/// The search gives up after this many positions.
const PATIENCE: usize = 2_000;

type Model = BTreeMap<u32, Entry>;

/// One call, between two readings of a shared clock.
#[derive(Clone, Debug)]
pub struct Event {
    pub start: u64,
    pub end: u64,
    pub call: Call,
    pub answer: Answer,
}

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Right,
    Wrong(String),
    Undecided,
}

/// Judges `events`, whose keys are below `keys`, on a map that is given `initial` in turn.
pub fn judge(initial: &[Entry], keys: u32, events: &[Event]) -> Verdict {
    let mut start = Position::default();
    (initial.iter()).for_each(|&entry| _ = apply(Atomic::Insert(entry), &mut start.model));
    let mut steps = Vec::new();
    for event in events {
        let overlaps = |other: &&Event| other.start <= event.end && event.start <= other.end;
        let beside = &Vec::from_iter(events.iter().filter(overlaps));
        let step = |action: Action| Step {
            event,
            action,
            is_contested: action
                .blind_removal()
                .is_some_and(|(key, _)| may_get_a_value(key, beside)),
        };
        match expand(event, keys, beside, &mut start.owed) {
            Ok(actions) => steps.extend(actions.into_iter().map(step)),
            Err(why) => return Verdict::Wrong(format!("{why}: {event:?}")),
        }
    }
    steps.sort_by_key(|step| step.event.start);
    search(&steps, start)
}

struct Step<'a> {
    event: &'a Event,
    action: Action,
    /// Whether it is a blind removal of a key that may get a value meanwhile.
    is_contested: bool,
}

#[derive(Clone, Copy, Debug)]
enum Action {
    Gives(Atomic, Option<Seen>),
    /// Its answer is unknown.
    Does(Atomic),
    /// It may also have done nothing.
    Perhaps(Atomic),
    /// A removal that counts towards one of [`Position::owed`].
    Counted(u32, usize),
    Len(usize),
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Position {
    model: Model,
    /// How many steps have started, and those of them that are not yet taken, by their ends.
    started: usize,
    due: Vec<usize>,
    /// For each `remove_range`: the entries that it has yet to remove, and its steps that are left.
    owed: Vec<(usize, usize)>,
}

/// The specification.
fn apply(call: Atomic, model: &mut Model) -> Option<Entry> {
    use Atomic::*;
    let update = |model: &mut Model, key, salt| {
        let entry = model.get_mut(&key)?;
        entry.value = updated(entry.value, salt);
        Some(*entry)
    };
    match call {
        Insert(new) => {
            let old = model.get(&new.key).copied();
            model.entry(new.key).or_insert(new).value = new.value;
            old
        }
        TryInsert(new) => {
            let old = model.get(&new.key).copied();
            model.entry(new.key).or_insert(new);
            old
        }
        GetOrInsert(new) => Some(*model.entry(new.key).or_insert(new)),
        UpdateOrInsert(new) => {
            update(model, new.key, new.value).or_else(|| apply(GetOrInsert(new), model))
        }
        Compute(new) => match computed(model.get(&new.key).map(|old| old.value), new.value) {
            None => apply(Get(new.key), model),
            Some(None) => apply(Remove(new.key), model),
            Some(Some(value)) => apply(Insert(Entry { value, ..new }), model),
        },
        Update(key, salt) => update(model, key, salt),
        RemoveIf(key, salt) => {
            is_doomed(model.get(&key)?.value, salt).then(|| model.remove(&key))?
        }
        Contains(key) | Get(key) | GetWith(key) | GetEntry(key) => model.get(&key).copied(),
        Remove(key) | RemoveEntry(key) => model.remove(&key),
        First | IsEmpty => model.values().next().copied(),
        Last => model.values().next_back().copied(),
        PopFirst => Some(model.pop_first()?.1),
        PopLast => Some(model.pop_last()?.1),
        Clear => {
            model.clear();
            None
        }
    }
}

fn expand(
    event: &Event,
    keys: u32,
    beside: &[&Event],
    owed: &mut Vec<(usize, usize)>,
) -> Result<Vec<Action>, &'static str> {
    use {Action::*, Atomic::*};
    let within = |bounds: Bounds| (0..keys).filter(move |key| bounds.contains(key));
    // Removing a key twice differs from removing it once only if it can come back in between.
    let removals = |key, call| match (may_get_a_value(key, beside), &event.answer) {
        (true, Answer::Repeated) => vec![Does(call), Perhaps(call)],
        _ => vec![Does(call)],
    };
    Ok(match (event.call, &event.answer) {
        (Call::Atomic(call), Answer::Entry(seen)) => vec![Gives(call, *seen)],
        (Call::Atomic(call), Answer::Lost) => vec![Perhaps(call)],
        (Call::Walk(_, bounds, _), Answer::Walked(walked)) => {
            reads(walked, within(bounds).collect())?
        }
        (Call::RemoveRange(bounds), &Answer::Count(count)) => {
            let steps = Vec::from_iter(within(bounds).map(|key| Counted(key, owed.len())));
            if count > steps.len() {
                return Err("it counts more keys than its range has");
            }
            owed.push((count, steps.len()));
            steps
        }
        (Call::RemoveRange(bounds), _) => within(bounds)
            .flat_map(|key| removals(key, Remove(key)))
            .collect(),
        (Call::Retain(salt), _) => (0..keys)
            .flat_map(|key| removals(key, RemoveIf(key, salt)))
            .collect(),
        (Call::Len, &Answer::Count(len)) if beside.len() == 1 => vec![Len(len)],
        (Call::Len, &Answer::Count(len)) if len > keys as usize => {
            return Err("it counts a key twice");
        }
        _ => vec![],
    })
}

fn may_get_a_value(key: u32, from: &[&Event]) -> bool {
    use Atomic::*;
    from.iter().any(|event| match event.call {
        Call::Atomic(
            Insert(new) | TryInsert(new) | GetOrInsert(new) | UpdateOrInsert(new) | Compute(new),
        ) => new.key == key,
        Call::Atomic(Update(own, _)) => own == key,
        _ => false,
    })
}

/// A walk amounts to a lookup of each key that it has passed, of those `in_range`.
fn reads(walked: &Walked, in_range: Vec<u32>) -> Result<Vec<Action>, &'static str> {
    let seen = Vec::from_iter(walked.front.iter().chain(walked.back.iter().rev()));
    if !seen.is_sorted_by(|a, b| a.key < b.key) {
        return Err("keys come twice or out of order");
    }
    if !(seen.iter()).all(|seen| seen.key.is_some_and(|key| in_range.contains(&key))) {
        return Err("a key is out of range");
    }
    let is_passed = |&key: &u32| {
        walked.is_complete
            || walked
                .front
                .last()
                .is_some_and(|last| Some(key) <= last.key)
            || walked.back.last().is_some_and(|last| Some(key) >= last.key)
    };
    let read = |key| {
        let found = seen.iter().find(|seen| seen.key == Some(key));
        Action::Gives(Atomic::Get(key), found.map(|&&seen| seen))
    };
    Ok(in_range.into_iter().filter(is_passed).map(read).collect())
}

impl Action {
    /// The keys on which it depends or has an effect. Steps with none in common commute.
    fn footprint(self) -> RangeInclusive<u32> {
        use Atomic::*;
        let (call, found) = match self {
            Self::Gives(call, seen) => (call, seen.and_then(|seen| seen.key)),
            Self::Does(call) | Self::Perhaps(call) => (call, None),
            Self::Counted(key, _) => (Remove(key), None),
            Self::Len(_) => (IsEmpty, None),
        };
        match call {
            Insert(new) | TryInsert(new) | GetOrInsert(new) | UpdateOrInsert(new)
            | Compute(new) => new.key..=new.key,
            Update(key, _) | RemoveIf(key, _) | Remove(key) | RemoveEntry(key) => key..=key,
            Contains(key) | Get(key) | GetWith(key) | GetEntry(key) => key..=key,
            First | PopFirst => 0..=found.unwrap_or(u32::MAX),
            Last | PopLast => found.unwrap_or(0)..=u32::MAX,
            Clear | IsEmpty => 0..=u32::MAX,
        }
    }

    /// If it changes nothing wherever it fits, whether it fits. Such a step is best taken at once.
    fn fits_as_a_read(self, model: &mut Model) -> Option<bool> {
        use Atomic::*;
        let (read, seen) = match self {
            Self::Len(len) => return Some(model.len() == len),
            Self::Gives(
                call @ (Contains(_) | Get(_) | GetWith(_) | GetEntry(_) | First | Last | IsEmpty),
                seen,
            ) => (call, seen),
            Self::Gives(Remove(key) | RemoveEntry(key) | Update(key, _), None) => (Get(key), None),
            Self::Gives(TryInsert(new), seen @ Some(_)) => (Get(new.key), seen),
            _ => return None,
        };
        Some(agree(seen, apply(read, model)))
    }

    /// If it removes a key with no answer of its own: that key, and the salt of its condition.
    fn blind_removal(self) -> Option<(u32, Option<u32>)> {
        match self {
            Self::Does(Atomic::Remove(key)) | Self::Counted(key, _) => Some((key, None)),
            Self::Does(Atomic::RemoveIf(key, salt)) => Some((key, Some(salt))),
            _ => None,
        }
    }

    /// Takes effect, and says whether that gave its answer.
    fn fits(self, position: &mut Position) -> bool {
        let model = &mut position.model;
        match self {
            Self::Gives(call, seen) => agree(seen, apply(call, model)),
            Self::Does(call) | Self::Perhaps(call) => (apply(call, model), true).1,
            Self::Counted(key, index) => {
                let (entries, steps) = &mut position.owed[index];
                *entries = entries.wrapping_sub(usize::from(model.remove(&key).is_some()));
                *steps -= 1;
                entries <= steps
            }
            Self::Len(len) => model.len() == len,
        }
    }
}

fn agree(seen: Option<Seen>, entry: Option<Entry>) -> bool {
    match (seen, entry) {
        (Some(seen), Some(entry)) => seen.agrees_with(entry),
        _ => seen.is_none() && entry.is_none(),
    }
}

fn search(steps: &[Step<'_>], start: Position) -> Verdict {
    let (mut tried, mut furthest) = (HashSet::new(), (0, 0));
    let mut open = vec![start];
    while let Some(mut position) = open.pop() {
        position.take_reads(steps);
        let Some(&urgent) = position.due.first() else {
            return Verdict::Right;
        };
        furthest = furthest.max((steps[urgent].event.end, urgent));
        let choices = position.choices(steps);
        // Only a position with a choice is worth remembering.
        let is_optional = |&index: &usize| matches!(steps[index].action, Action::Perhaps(_));
        if (choices.len() > 1 || choices.iter().any(is_optional)) && !tried.insert(position.clone())
        {
            continue;
        }
        if tried.len() > PATIENCE {
            return Verdict::Undecided;
        }
        let copies = repeat_n(position, choices.len());
        for (index, mut next) in choices.into_iter().rev().zip(copies) {
            let action = steps[index].action;
            next.due.retain(|&other| other != index);
            let skipped = is_optional(&index).then(|| next.clone());
            if action.fits(&mut next) {
                open.extend(skipped.filter(|skipped| *skipped != next));
                open.push(next);
            }
        }
    }
    let Step { event, action, .. } = steps[furthest.1];
    let start = event.start;
    Verdict::Wrong(format!(
        "no order gets past {action:?}, of the call at {start}"
    ))
}

impl Position {
    /// Makes due each step that starts before the first end, and takes the reads that fit.
    fn take_reads(&mut self, steps: &[Step<'_>]) {
        let end = |index: usize| steps[index].event.end;
        loop {
            (self.due)
                .retain(|&index| steps[index].action.fits_as_a_read(&mut self.model) != Some(true));
            let started = self.started;
            while let Some(Step { event, .. }) = steps.get(self.started)
                && self
                    .due
                    .first()
                    .is_none_or(|&first| event.start < end(first))
            {
                let place = self.due.partition_point(|&other| end(other) <= event.end);
                self.due.insert(place, self.started);
                self.started += 1;
            }
            if self.started == started {
                return;
            }
        }
    }

    /// The step that ends first, and those that are due and linked to it by common keys. Any other
    /// commutes with all of these, and can wait. The reads that are left do not fit yet.
    fn choices(&mut self, steps: &[Step<'_>]) -> Vec<usize> {
        // A removal that will find nothing to remove, whenever it is taken, may as well be taken now.
        let is_idle = |&&index: &&usize| {
            let removal = steps[index].action.blind_removal();
            let finds = |(key, salt): (u32, Option<u32>)| {
                let is_due = |entry: &Entry| salt.is_none_or(|salt| is_doomed(entry.value, salt));
                self.model.get(&key).is_some_and(is_due)
            };
            !steps[index].is_contested && removal.is_some_and(|removal| !finds(removal))
        };
        if let Some(&idle) = self.due.iter().find(is_idle) {
            return vec![idle];
        }
        let footprint = |index: usize| steps[index].action.footprint().into_inner();
        let (mut chosen, mut others) = (vec![self.due[0]], self.due[1..].to_vec());
        let (mut low, mut high) = footprint(chosen[0]);
        let mut known = 0;
        while known < chosen.len() {
            known = chosen.len();
            chosen.extend(others.extract_if(.., |&mut index| {
                let (start, end) = footprint(index);
                let meets = start <= high && low <= end;
                if meets {
                    (low, high) = (low.min(start), high.max(end));
                }
                meets
            }));
        }
        chosen.retain(|&index| {
            steps[index]
                .action
                .fits_as_a_read(&mut self.model)
                .is_none()
        });
        chosen
    }
}
