//! The states seen so far, numbered in the order of their discovery, and the edges between them.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::state::State;

pub(super) type StateId = u32;

pub(super) struct Space {
    threads: usize,
    /// The states, end to end.
    words: Vec<u32>,
    /// Each with half of its hash, so that growing need not look at the states.
    table: HashTable<(StateId, u32)>,
    /// The state from which each was first reached. An initial state is its own.
    parents: Vec<StateId>,
    /// Each expanded state, followed by how many successors it has, and by those.
    edges: Vec<u32>,
}

impl Space {
    pub fn new(threads: usize) -> Self {
        Self {
            threads,
            words: Vec::new(),
            table: HashTable::new(),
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

    pub fn find(&self, words: &[u32]) -> Option<StateId> {
        let half = half_hash(words);
        let is_it = |&(id, other): &(StateId, u32)| other == half && self.words_of(id) == words;
        self.table.find(whole(half), is_it).map(|&(id, _)| id)
    }

    /// Returns the state's number, which is the highest if it is new.
    pub fn add(&mut self, words: &[u32], parent: Option<StateId>) -> StateId {
        self.find(words).unwrap_or_else(|| {
            let (id, half) = (self.len() as StateId, half_hash(words));
            self.table
                .insert_unique(whole(half), (id, half), |entry| whole(entry.1));
            self.words.extend_from_slice(words);
            self.parents.push(parent.unwrap_or(id));
            id
        })
    }

    pub fn add_edges(&mut self, from: StateId, targets: &[StateId]) {
        self.edges.extend([from, targets.len() as u32]);
        self.edges.extend_from_slice(targets);
    }

    /// Each expanded state with its successors.
    pub fn edges(&self) -> impl Iterator<Item = (StateId, &[StateId])> {
        let mut rest = &self.edges[..];
        std::iter::from_fn(move || {
            let (&[from, count], after) = rest.split_first_chunk()?;
            let targets;
            (targets, rest) = after.split_at(count as usize);
            Some((from, targets))
        })
    }

    /// What it may take once its table has grown again; growing briefly holds old and new.
    pub fn bytes(&self) -> usize {
        4 * (self.words.len() + self.parents.len() + self.edges.len())
            + 3 * self.table.allocation_size()
    }

    fn words_of(&self, id: StateId) -> &[u32] {
        let width = 2 + self.threads;
        &self.words[id as usize * width..][..width]
    }
}

fn half_hash(words: &[u32]) -> u32 {
    let hash = FxBuildHasher.hash_one(words);
    (hash >> 32) as u32 ^ hash as u32
}

/// The table takes its place from a hash's low bits, and a tag from its high ones.
fn whole(half: u32) -> u64 {
    u64::from(half).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
