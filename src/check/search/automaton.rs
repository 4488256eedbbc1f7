//! What each thread does next, given what it has read: an automaton, learnt from executions.
//!
//! A thread that has read the same values is in the same place, with the same variables. So once a
//! turn has been run, the search can take it again without running it. A thread that breaks this
//! rule has hidden state, and shows up here as a [`Contradiction`].

use std::collections::BTreeSet;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::check::machine::{Action, Effect, Pending, Seen, Site};
use crate::check::runtime::{Next, Position, Record, Repetition, Transition};
use crate::check::spec::Value;

pub(super) type LocalId = u32;

/// One state of one thread.
pub(super) struct Local {
    pub position: Position,
    /// The same for all that ask the same of the machine.
    pub request: u32,
    /// Set if it is in a loop without a spin hint, which the search does not follow further.
    pub is_looping: bool,
    pub edges: Vec<Edge>,
}

/// What a thread does on seeing one thing.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub seen: Seen,
    pub deed: u32,
    /// The number of the result, if its operation returns.
    pub returned: Option<u32>,
    pub to: Target,
    pub reach: Reach,
    /// Whether its spin loop comes round to where it was.
    pub repeats: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    Local(LocalId),
    Panic,
    /// The only execution that took the turn met a fault on the way.
    Unknown,
}

/// How far a turn's effects reach, beside its action.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    /// It only looks at nodes.
    Nowhere,
    /// It makes, changes or drops things that no other thread can get at.
    OwnNodes,
    /// It also lets go of locks, data or guards, which can only help other threads along.
    Releases,
    Retirements,
}

/// All that a turn does to the machine.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Deed {
    pub thread: usize,
    pub pending: Pending,
    pub effects: Box<[Effect]>,
}

/// A thread did two different things, having read the same values.
pub(super) struct Contradiction {
    pub thread: usize,
    pub at: Option<Site>,
    pub operation: usize,
}

#[derive(Default)]
pub(super) struct Automaton {
    pub locals: Vec<Local>,
    /// The states in which a thread can start.
    pub starts: Vec<LocalId>,
    /// Every complete edge, oldest first.
    pub learnt: Vec<(LocalId, Seen)>,
    /// The spin hints at which a thread's rounds have repeated, in one of its operations. Only
    /// those can make a cycle of states.
    pub repeating: BTreeSet<(usize, usize, Site)>,
    pub deeds: Numbered<Deed>,
    pub results: Numbered<Value>,
    ids: FxHashMap<u128, LocalId>,
    requests: Numbered<Request>,
    bytes: usize,
}

type Request = (usize, Option<Action>, Option<Vec<(u32, Seen)>>, [bool; 2]);

impl Automaton {
    pub fn local(&self, id: LocalId) -> &Local {
        &self.locals[id as usize]
    }

    /// Takes in an execution.
    pub fn learn(&mut self, record: &Record) -> Result<(), Contradiction> {
        let mut current = self.opening(&record.opening)?;
        for turn in &record.transitions {
            let from = current[turn.thread];
            let effects = &record.effects[turn.effects.clone()];
            let known = self.local(from).edge(turn.seen).copied();
            let operation = self.local(from).position.operation;
            let contradiction = || Contradiction {
                thread: turn.thread,
                operation,
                at: Some(turn.pending.at),
            };
            if let Some(Repetition { hint, .. }) = turn.repeats {
                self.repeating.insert((turn.thread, operation, hint));
            }
            let to = match known {
                _ if turn.next == Next::Unknown && known.is_some() => break,
                Some(edge) if edge.to != Target::Unknown => {
                    let agrees = self.agrees(edge, turn, effects);
                    agrees.then_some(edge.to).ok_or_else(contradiction)?
                }
                _ => self
                    .add_edge(from, turn, effects)
                    .ok_or_else(contradiction)?,
            };
            if let Target::Local(to) = to {
                current[turn.thread] = to;
            }
        }
        Ok(())
    }

    /// The states in which the threads start.
    pub fn opening(&mut self, positions: &[Position]) -> Result<Vec<LocalId>, Contradiction> {
        let intern = |position: &Position| {
            let known = self.locals.len();
            let id = self.intern(position);
            self.starts.extend(id.filter(|&id| id as usize == known));
            id.ok_or(Contradiction {
                thread: position.thread,
                at: position.pending.map(|pending| pending.at),
                operation: 0,
            })
        };
        positions.iter().map(intern).collect()
    }

    pub fn mark_as_looping(&mut self, digest: u128) {
        if let Some(&id) = self.ids.get(&digest) {
            self.locals[id as usize].is_looping = true;
        }
    }

    /// An estimate of the memory held.
    pub fn bytes(&self) -> usize {
        self.bytes + 2 * self.locals.len() * (size_of::<Local>() + size_of::<Edge>() + 40)
    }

    fn agrees(&self, edge: Edge, turn: &Transition, effects: &[Effect]) -> bool {
        let arrives = match (edge.to, &turn.next) {
            (Target::Local(to), Next::At(position)) => self.local(to).position == *position,
            (to, next) => to == Target::Panic && *next == Next::Panic,
        };
        arrives
            && edge.returned.map(|id| self.results.get(id)) == turn.returned.as_ref()
            && *self.deeds.get(edge.deed).effects == *effects
    }

    fn add_edge(&mut self, from: LocalId, turn: &Transition, effects: &[Effect]) -> Option<Target> {
        let to = match &turn.next {
            Next::At(position) => Target::Local(self.intern(position)?),
            Next::Panic => Target::Panic,
            Next::Unknown => Target::Unknown,
        };
        let deeds = self.deeds.all.len();
        let deed = self.deeds.number(Deed {
            thread: turn.thread,
            pending: turn.pending,
            effects: effects.into(),
        });
        self.bytes += (self.deeds.all.len() - deeds) * (400 + 200 * effects.len());
        let edge = Edge {
            seen: turn.seen,
            deed,
            returned: turn
                .returned
                .clone()
                .map(|result| self.results.number(result)),
            to,
            reach: effects.iter().map(reach).max().unwrap_or(Reach::Nowhere),
            repeats: turn.repeats.is_some(),
        };
        let edges = &mut self.locals[from as usize].edges;
        edges.retain(|other| other.seen != edge.seen);
        edges.reserve_exact(1);
        edges.push(edge);
        if to != Target::Unknown {
            self.learnt.push((from, edge.seen));
        }
        Some(to)
    }

    /// `None` if a different position has the same digest.
    fn intern(&mut self, position: &Position) -> Option<LocalId> {
        if let Some(&id) = self.ids.get(&position.digest) {
            return (self.local(id).position == *position).then_some(id);
        }
        let request = self.requests.number((
            position.thread,
            position.pending.map(|pending| pending.action),
            position.stall.as_deref().map(<[_]>::to_vec),
            [position.sees_newest, position.is_overdue],
        ));
        let id = self.locals.len() as LocalId;
        self.ids.insert(position.digest, id);
        self.locals.push(Local {
            position: position.clone(),
            request,
            is_looping: false,
            edges: Vec::new(),
        });
        Some(id)
    }
}

impl Local {
    pub fn edge(&self, seen: Seen) -> Option<&Edge> {
        self.edges.iter().find(|edge| edge.seen == seen)
    }
}

/// A shared node is freed only by a turn whose action says so.
fn reach(effect: &Effect) -> Reach {
    match effect {
        Effect::Use(_) | Effect::Enclose(..) | Effect::Name(..) => Reach::Nowhere,
        Effect::Create(..)
        | Effect::Describe(..)
        | Effect::Set(..)
        | Effect::GiveBack(..)
        | Effect::Free(_) => Reach::OwnNodes,
        Effect::Revise(..)
        | Effect::ListKeys(..)
        | Effect::Renew(..)
        | Effect::Rewind { .. }
        | Effect::Unlock(_)
        | Effect::Settle { .. }
        | Effect::Give(_)
        | Effect::Take(_)
        | Effect::Glimpse(_)
        | Effect::Destroy(_)
        | Effect::Visit(_)
        | Effect::Unpin
        | Effect::Exit => Reach::Releases,
        Effect::Retire(_) => Reach::Retirements,
    }
}

/// Values, each with a small number.
pub(super) struct Numbered<T> {
    all: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Numbered<T> {
    fn default() -> Self {
        Self {
            all: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }
}

impl<T: Clone + Eq + Hash> Numbered<T> {
    pub fn get(&self, number: u32) -> &T {
        &self.all[number as usize]
    }

    fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.all.push(value.clone());
            self.all.len() as u32 - 1
        })
    }
}
