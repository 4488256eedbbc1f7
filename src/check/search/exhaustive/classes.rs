//! Merges the states of a thread whose futures are equal.
//!
//! A removal whose CAS fails starts again from the head. It has read more than one that has just
//! begun, so the automaton keeps the two apart, but from here on they do the same. States that have
//! done the same in every execution so far are put in one *class*, by the state merging of grammar
//! inference (Lang, Pearlmutter and Price, 1998).
//!
//! That is a guess: the code may yet give up on its third try. So a class never stands in for its
//! members. The [space](super::space) has every member run the real code on every value that it can
//! meet. If one then differs from its class, the pass proves nothing. The classes are made anew
//! from what it has learnt, and it is run again.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::check::machine::{Pending, Seen};
use crate::check::search::automaton::{Automaton, Edge, Local, LocalId, Target};

/// Named after one of its members.
pub(super) type ClassId = LocalId;

#[derive(Default)]
pub(super) struct Classes {
    /// For each local state. While it is empty, each state is a class of its own.
    of: Vec<ClassId>,
    /// For each class, what its members have been seen to do.
    edges: Vec<Vec<Edge>>,
    /// How many of the automaton's edges it has taken in.
    known: usize,
    /// How many classes there were after merging, and how many have come since.
    merged: usize,
    fresh: usize,
    has_misfits: bool,
}

/// What two states must have in common before their futures are compared.
type Signature = (u32, usize, Option<Pending>);

impl Classes {
    pub fn merging(automaton: &Automaton) -> Self {
        let complete = |local: &Local| {
            let edges = local.edges.iter().filter(|edge| edge.to != Target::Unknown);
            edges.copied().collect()
        };
        let mut merger = Merger {
            automaton,
            parents: (0..automaton.locals.len() as LocalId).collect(),
            edges: automaton.locals.iter().map(complete).collect(),
            trail: Vec::new(),
        };
        let merged = merger.merge_all();
        Self {
            of: Vec::from_iter((0..merger.parents.len()).map(|id| merger.class(id as LocalId))),
            edges: merger.edges,
            known: automaton.learnt.len(),
            merged,
            fresh: 0,
            has_misfits: false,
        }
    }

    pub fn merges(&self) -> bool {
        !self.of.is_empty()
    }

    pub fn of(&self, local: LocalId) -> ClassId {
        self.of.get(local as usize).copied().unwrap_or(local)
    }

    /// Whether so much has been learnt since that merging again would pay.
    pub fn are_outgrown(&self) -> bool {
        self.fresh > self.merged
    }

    /// Whether some member has turned out to differ from its class.
    pub fn has_misfits(&self) -> bool {
        self.has_misfits
    }

    /// Takes in what the automaton has learnt since. A new state joins the class that the others'
    /// edges lead to, if it fits there, and otherwise has its own.
    pub fn keep_up_with(&mut self, automaton: &Automaton) {
        if !self.merges() {
            return;
        }
        let mut is_placed = vec![true; self.of.len()];
        is_placed.resize(automaton.locals.len(), false);
        self.of
            .extend(self.of.len() as LocalId..is_placed.len() as LocalId);
        self.edges.resize(is_placed.len(), Vec::new());
        let news = &automaton.learnt[std::mem::replace(&mut self.known, automaton.learnt.len())..];
        for &(from, seen) in news {
            let edge = *automaton.local(from).edge(seen).expect("it was learnt");
            let class = self.of(from) as usize;
            let is_new = matches!(edge.to, Target::Local(to) if !std::mem::replace(&mut is_placed[to as usize], true));
            let Some(expected) = find(&self.edges[class], seen) else {
                self.edges[class].push(edge);
                self.fresh += usize::from(is_new);
                continue;
            };
            let arrives = match (edge.to, expected.to) {
                (Target::Local(to), Target::Local(like)) => {
                    if is_new && signature(automaton.local(to)) == signature(automaton.local(like))
                    {
                        self.of[to as usize] = self.of(like);
                    }
                    self.of(to) == self.of(like)
                }
                (to, like) => to == like,
            };
            self.has_misfits |= !arrives || !agree(&edge, &expected);
        }
    }
}

/// A union-find forest that can take its unions back.
struct Merger<'a> {
    automaton: &'a Automaton,
    parents: Vec<LocalId>,
    edges: Vec<Vec<Edge>>,
    /// For each union: the class that was absorbed, its new parent, and that one's edges before.
    trail: Vec<(ClassId, ClassId, usize)>,
}

impl Merger<'_> {
    /// Goes through the states, nearest to a start first. Each joins the class with which it shares
    /// the most edges and contradicts none, or else founds one. Returns the number of classes.
    fn merge_all(&mut self) -> usize {
        let mut founded: FxHashMap<Signature, Vec<ClassId>> = FxHashMap::default();
        let mut is_queued = vec![false; self.parents.len()];
        let mut is_founder = is_queued.clone();
        let mut open = VecDeque::from_iter(self.automaton.starts.iter().copied());
        let mut founders = Vec::new();
        while !open.is_empty() {
            while let Some(state) = open.pop_front().map(|state| self.class(state)) {
                if is_founder[state as usize] {
                    continue;
                }
                let peers = founded
                    .entry(signature(self.automaton.local(state)))
                    .or_default();
                let evidence = |&peer: &ClassId| {
                    let shared = self.unite(peer, state);
                    self.undo();
                    Some((
                        shared.filter(|&shared| shared > 0)?,
                        std::cmp::Reverse(peer),
                    ))
                };
                if let Some((_, peer)) = peers
                    .iter()
                    .rev()
                    .take(MOST_PEERS)
                    .filter_map(evidence)
                    .max()
                {
                    self.unite(peer.0, state);
                    self.trail.clear();
                } else {
                    peers.push(state);
                    founders.push(state);
                    is_founder[state as usize] = true;
                }
            }
            // A union can give any founder new successors.
            for edge in founders
                .iter()
                .flat_map(|&founder| &self.edges[founder as usize])
            {
                if let Target::Local(to) = edge.to
                    && !std::mem::replace(&mut is_queued[to as usize], true)
                {
                    open.push_back(to);
                }
            }
        }
        founders.len()
    }

    /// Merges two states, and their successors in turn. Returns how many edges agreed, or `None`
    /// if any did not.
    fn unite(&mut self, keeper: ClassId, joiner: ClassId) -> Option<usize> {
        let (mut open, mut shared) = (vec![(keeper, joiner)], 0);
        while let Some((keeper, joiner)) = open.pop() {
            let (keeper, joiner) = (self.class(keeper), self.class(joiner));
            if keeper == joiner {
                continue;
            }
            let [one, other] = [keeper, joiner].map(|id| signature(self.automaton.local(id)));
            (one == other).then_some(())?;
            self.parents[joiner as usize] = keeper;
            self.trail
                .push((joiner, keeper, self.edges[keeper as usize].len()));
            for index in 0..self.edges[joiner as usize].len() {
                let edge = self.edges[joiner as usize][index];
                let Some(kept) = find(&self.edges[keeper as usize], edge.seen) else {
                    self.edges[keeper as usize].push(edge);
                    continue;
                };
                match (kept.to, edge.to) {
                    _ if !agree(&kept, &edge) => return None,
                    (Target::Local(keeper), Target::Local(joiner)) => open.push((keeper, joiner)),
                    (one, other) => (one == other).then_some(())?,
                }
                shared += 1;
            }
        }
        Some(shared)
    }

    fn undo(&mut self) {
        while let Some((joiner, keeper, edges)) = self.trail.pop() {
            self.parents[joiner as usize] = joiner;
            self.edges[keeper as usize].truncate(edges);
        }
    }

    fn class(&self, mut state: LocalId) -> ClassId {
        while self.parents[state as usize] != state {
            state = self.parents[state as usize];
        }
        state
    }
}

/// A state is compared with this many classes at most, so that merging takes linear time.
const MOST_PEERS: usize = 32;

fn signature(local: &Local) -> Signature {
    (
        local.request,
        local.position.operation,
        local.position.pending,
    )
}

fn find(edges: &[Edge], seen: Seen) -> Option<Edge> {
    edges.iter().find(|edge| edge.seen == seen).copied()
}

fn agree(one: &Edge, other: &Edge) -> bool {
    (one.deed, one.returned, one.repeats) == (other.deed, other.returned, other.repeats)
}
