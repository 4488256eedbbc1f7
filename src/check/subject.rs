//! A structure and its specification, with both types hidden from the engines.

use std::any::Any;
use std::rc::Rc;

use super::key::Key;
use super::model::{Interned, Model};
use super::scenario::Scenario;
use super::spec::{Op, Signature, Spec, Value};
use crate::sync::Describe;

pub(crate) struct Subject {
    pub operations: &'static [Signature],
    pub model: fn() -> Box<dyn Model>,
    pub create: fn() -> Rc<dyn Any>,
    pub describe: fn(&dyn Any) -> &dyn Describe,
    pub apply: Box<Apply>,
    pub contents: Box<Contents>,
}

type Apply = dyn Fn(&dyn Any, Op) -> Value + Send + Sync;
type Contents = dyn Fn(&dyn Any, &Scenario) -> Vec<Key> + Send + Sync;

impl Subject {
    pub fn new<P: Spec, S: Default + Describe + 'static>(
        apply: impl Fn(&S, Op) -> Value + Send + Sync + 'static,
        contents: impl Fn(&S, &Scenario) -> Vec<Key> + Send + Sync + 'static,
    ) -> Self {
        Self {
            operations: P::OPERATIONS,
            model: || Box::new(Interned::<P>::new()),
            create: || Rc::new(S::default()),
            describe: |structure| typed::<S>(structure),
            apply: Box::new(move |structure, op| apply(typed(structure), op)),
            contents: Box::new(move |structure, scenario| contents(typed(structure), scenario)),
        }
    }
}

fn typed<S: Any>(structure: &dyn Any) -> &S {
    structure.downcast_ref().expect("`create` made it")
}
