//! A specification as a machine with numbered states, which are cheap to copy and compare.

use rustc_hash::FxHashMap;

use super::key::Key;
use super::spec::{Op, Spec, Value};

/// State 0 is the empty value.
pub(crate) type StateId = usize;

pub(crate) trait Model {
    /// The next state and the result, or `None` if `op` has to wait.
    fn apply(&mut self, state: StateId, op: Op) -> Option<(StateId, Value)>;

    fn contents(&self, state: StateId) -> Vec<Key>;

    /// An estimate of the memory that its states take.
    fn bytes(&self) -> usize;
}

pub(crate) struct Interned<S> {
    states: Vec<S>,
    ids: FxHashMap<S, StateId>,
    bytes: usize,
}

impl<S: Spec> Interned<S> {
    pub fn new() -> Self {
        Self {
            states: vec![S::default()],
            ids: FxHashMap::from_iter([(S::default(), 0)]),
            bytes: 0,
        }
    }
}

impl<S: Spec> Model for Interned<S> {
    fn apply(&mut self, state: StateId, op: Op) -> Option<(StateId, Value)> {
        let mut next = self.states[state].clone();
        let result = next.apply(op)?;
        let id = self.ids.entry(next).or_insert_with_key(|next| {
            // Each is kept twice, in collections that may be half empty.
            self.bytes += 4 * (size_of::<S>() + size_of_val(&next.contents()[..]));
            self.states.push(next.clone());
            self.states.len() - 1
        });
        Some((*id, result))
    }

    fn contents(&self, state: StateId) -> Vec<Key> {
        self.states[state].contents()
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}
