//! Ties a structure to its specification, and hides both types from the engines.

use std::any::Any;
use std::rc::Rc;

use super::judge::{Interned, Model};
use super::{Checked, Checker, Key, Op, Scenario, Signature, Spec, Value, specs};
use crate::lock::{Lock, RawLock};
use crate::sync::Describe;
use crate::sync::checked::World;
use crate::{ConcurrentSet, ConcurrentStack};

pub(super) struct Subject {
    pub operations: &'static [Signature],
    pub model: fn() -> Box<dyn Model>,
    pub create: fn() -> Rc<dyn Any>,
    pub describe: fn(&dyn Any, &mut World),
    pub apply: Box<Apply>,
    pub contents: Box<Contents>,
}

type Apply = dyn Fn(&dyn Any, Op) -> Value + Send + Sync;
type Contents = dyn Fn(&dyn Any, &Scenario) -> Vec<Key> + Send + Sync;

impl Checker {
    /// A checker for any structure `S`, against the specification `P`.
    ///
    /// `apply` calls one operation. `contents` reads out what the structure holds once the
    /// scenario is over, in the order of [`Spec::contents`], and may empty it.
    pub fn new<P: Spec, S: Default + Describe + 'static>(
        apply: impl Fn(&S, Op) -> Value + Send + Sync + 'static,
        contents: impl Fn(&S, &Scenario) -> Vec<Key> + Send + Sync + 'static,
    ) -> Self {
        fn typed<S: Any>(structure: &dyn Any) -> &S {
            structure.downcast_ref().expect("`create` made it")
        }
        let path = std::any::type_name::<S>().split('<').next();
        let name = path.and_then(|path| path.rsplit("::").next());
        let subject = Subject {
            operations: P::OPERATIONS,
            model: || Box::new(Interned::<P>::new()),
            create: || Rc::new(S::default()),
            describe: |structure, world| world.describe_structure(typed::<S>(structure)),
            apply: Box::new(move |structure, op| apply(typed(structure), op)),
            contents: Box::new(move |structure, scenario| contents(typed(structure), scenario)),
        };
        Self::of(name.unwrap_or_default(), subject)
    }

    /// A checker for a set, against [`specs::Set`]. The final contents are read with `contains`.
    pub fn set<S: ConcurrentSet<Key> + Default + Describe + 'static>() -> Self {
        Self::new::<specs::Set, S>(apply_to_set, |set, scenario| {
            scenario
                .keys()
                .into_iter()
                .filter(|key| set.contains(key))
                .collect()
        })
    }

    /// A checker for a stack, against [`specs::Stack`].
    pub fn stack<S: ConcurrentStack<Key> + Default + Describe + 'static>() -> Self {
        let apply = |stack: &S, op: Op| match op.parts() {
            ("push", &[key]) => {
                stack.push(key);
                Value::Unit
            }
            _ => stack.pop().into(),
        };
        Self::new::<specs::Stack, S>(apply, |stack, scenario| {
            let mut items = drain(scenario, || stack.pop());
            items.reverse();
            items
        })
    }

    /// A checker for a lock: a plain count, read and written under it, against [`specs::Counter`].
    ///
    /// Two threads inside at once, or an unlock that does not publish, are a data race. A lost
    /// wake-up is a deadlock.
    pub fn lock<R: RawLock<Backend = Checked> + 'static>() -> Self {
        Self::new::<specs::Counter, Lock<u64, R>>(
            |lock, op| {
                let mut count = lock.lock();
                let mut value = *count;
                if op.name() == "increment" {
                    value += 1;
                    *count = value;
                }
                value.into()
            },
            |lock, _| vec![Key::Number(lock.lock().cast_signed())],
        )
    }
}

pub(super) fn apply_to_set(set: &impl ConcurrentSet<Key>, op: Op) -> Value {
    Value::Bool(match op.parts() {
        ("insert", &[key]) => set.insert(key),
        ("remove", [key]) => set.remove(key),
        (_, keys) => set.contains(&keys[0]),
    })
}

/// Takes items until there are none, or more than went in: a broken chain may be a ring.
pub(super) fn drain(scenario: &Scenario, take: impl FnMut() -> Option<Key>) -> Vec<Key> {
    let most = scenario.initial.len() + scenario.operations();
    std::iter::from_fn(take).take(most + 1).collect()
}
