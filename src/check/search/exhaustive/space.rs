//! The states seen so far, numbered in the order of their discovery, and the edges between them.
//!
//! Two states are *alike* if they differ only in which members of their [classes](super::classes)
//! the threads are in. A state is left out if each of its threads has been in that very member in
//! some state alike. So every member still meets everything that it could meet, but the members of
//! different threads are not tried in all combinations: the cost is a sum, not a product.

use hashbrown::HashTable;
use rustc_hash::FxHashSet;

use super::classes::Classes;
use super::state::State;
use crate::check::search::automaton::LocalId;

pub(super) type StateId = u32;

pub(super) struct Space {
    pub classes: Classes,
    threads: usize,
    /// The states, end to end.
    words: Vec<u32>,
    /// The first of each group of states alike, with half of its hash, so that growing need not look
    /// at the states.
    firsts: HashTable<(StateId, u32)>,
    /// For each of those, the members that only later states alike have had.
    members: FxHashSet<(StateId, LocalId)>,
    /// The state from which each was first reached. An initial state is its own.
    parents: Vec<StateId>,
    /// Each first state that has been expanded, then how many successors it has, and those.
    edges: Vec<u32>,
}

impl Space {
    pub fn new(threads: usize, classes: Classes) -> Self {
        Self {
            classes,
            threads,
            words: Vec::new(),
            firsts: HashTable::new(),
            members: FxHashSet::default(),
            parents: Vec::new(),
            edges: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.parents.len()
    }

    pub fn state(&self, id: StateId) -> State {
        State::from_words(self.words_of(id))
    }

    pub fn parent(&self, id: StateId) -> Option<StateId> {
        Some(self.parents[id as usize]).filter(|&parent| parent != id)
    }

    /// The first state like this one, unless this one has something new.
    pub fn find(&self, words: &[u32]) -> Option<StateId> {
        let first = self.first_like(words, self.half_hash(words))?;
        let mut locals = words.iter().zip(self.words_of(first)).skip(2);
        let is_old = |(&local, &own)| local == own || self.members.contains(&(first, local));
        locals.all(is_old).then_some(first)
    }

    /// Adds the state if it has something new. Returns the first state like it.
    pub fn add(&mut self, words: &[u32], parent: Option<StateId>) -> StateId {
        let (id, half) = (self.len() as StateId, self.half_hash(words));
        let first = self.first_like(words, half);
        let mut is_new = first.is_none();
        match first {
            Some(first) => {
                for (index, &local) in words.iter().enumerate().skip(2) {
                    is_new |=
                        local != self.words_of(first)[index] && self.members.insert((first, local));
                }
            }
            None => {
                _ = self
                    .firsts
                    .insert_unique(whole(half), (id, half), |entry| whole(entry.1))
            }
        }
        if is_new {
            self.words.extend_from_slice(words);
            self.parents.push(parent.unwrap_or(id));
        }
        first.unwrap_or(id)
    }

    pub fn is_first(&self, id: StateId) -> bool {
        let words = self.words_of(id);
        !self.classes.merges() || self.first_like(words, self.half_hash(words)) == Some(id)
    }

    pub fn add_edges(&mut self, from: StateId, targets: &[StateId]) {
        self.edges.extend([from, targets.len() as u32]);
        self.edges.extend_from_slice(targets);
    }

    /// Each first state that has been expanded, with the first states like its successors.
    pub fn edges(&self) -> impl Iterator<Item = (StateId, &[StateId])> {
        let mut rest = &self.edges[..];
        std::iter::from_fn(move || {
            let (&[from, count], after) = rest.split_first_chunk()?;
            let targets;
            (targets, rest) = after.split_at(count as usize);
            Some((from, targets))
        })
    }

    /// What it may take once its tables have grown again; growing briefly holds old and new.
    pub fn bytes(&self) -> usize {
        let tables = self.firsts.allocation_size() + 10 * self.members.capacity();
        4 * (self.words.len() + self.parents.len() + self.edges.len()) + 3 * tables
    }

    fn first_like(&self, words: &[u32], half: u32) -> Option<StateId> {
        let is_alike = |&(id, other): &(StateId, u32)| {
            other == half
                && self
                    .classified(self.words_of(id))
                    .eq(self.classified(words))
        };
        self.firsts.find(whole(half), is_alike).map(|&(id, _)| id)
    }

    fn classified(&self, words: &[u32]) -> impl Iterator<Item = u32> {
        let class = |(index, &word)| {
            if index < 2 {
                word
            } else {
                self.classes.of(word)
            }
        };
        words.iter().enumerate().map(class)
    }

    fn half_hash(&self, words: &[u32]) -> u32 {
        let mix = |hash: u64, word| whole(word).wrapping_add(hash.rotate_left(23)) ^ hash >> 40;
        (self.classified(words).fold(0, mix).wrapping_mul(ODD) >> 32) as u32
    }

    fn words_of(&self, id: StateId) -> &[u32] {
        let width = 2 + self.threads;
        &self.words[id as usize * width..][..width]
    }
}

/// 2⁶⁴ over the golden ratio, which scatters small numbers well.
const ODD: u64 = 0x9E37_79B9_7F4A_7C15;

/// The table takes its place from a hash's low bits, and a tag from its high ones.
fn whole(half: u32) -> u64 {
    u64::from(half).wrapping_mul(ODD)
}
