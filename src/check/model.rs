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

    /// Whether `op` takes effect between an [`open`](Self::open) and a [`close`](Self::close), and
    /// not at one instant.
    fn is_scan(&self, _op: Op) -> bool {
        false
    }

    /// The state once `thread` has begun `scan`, or `None` if it had begun already.
    fn open(&mut self, _state: StateId, _thread: usize, _scan: Op) -> Option<StateId> {
        None
    }

    /// The state once that scan has ended, or `None` if it has not begun or cannot give `result`.
    fn close(&mut self, _state: StateId, _thread: usize, _result: &Value) -> Option<StateId> {
        None
    }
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

    pub fn state(&self, id: StateId) -> &S {
        &self.states[id]
    }

    pub fn intern(&mut self, state: S) -> StateId {
        *self.ids.entry(state).or_insert_with_key(|state| {
            // Each is kept twice, in collections that may be half empty.
            self.bytes += 4 * (size_of::<S>() + size_of_val(&state.contents()[..]));
            self.states.push(state.clone());
            self.states.len() - 1
        })
    }
}

impl<S: Spec> Model for Interned<S> {
    fn apply(&mut self, state: StateId, op: Op) -> Option<(StateId, Value)> {
        let mut next = self.states[state].clone();
        let result = next.apply(op)?;
        Some((self.intern(next), result))
    }

    fn contents(&self, state: StateId) -> Vec<Key> {
        self.states[state].contents()
    }

    fn bytes(&self) -> usize {
        self.bytes
    }
}
