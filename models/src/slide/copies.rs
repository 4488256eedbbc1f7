//! A list behind one lock that may hold a key more than once: its invariant, and its abstraction map.

use handoverhand::check::{Checker, Heap, Key};

use super::{Head, List, Operation, Window, named, set_checker};

/// A checker for the set with these two updates.
pub fn checker(insert: Operation, remove: Operation) -> Checker {
    let apply = move |head: &Head, name: &str, key| {
        head.with_list(|list| named(name, [insert, remove, contains])(list, key))
    };
    set_checker(apply, abstract_set).invariant(keys_never_decrease)
}

#[track_caller]
pub fn contains(list: &List<'_>, key: Key) -> bool {
    Window::under_one_lock(list, key).contains(key)
}

/// The abstraction map: a key is in the set if some linked node holds it.
fn abstract_set(head: &Head) -> Vec<Key> {
    let mut keys = head.keys();
    keys.dedup();
    keys
}

/// The invariant.
fn keys_never_decrease(heap: &Heap) -> Result<(), String> {
    let in_disorder = heap.reachable().into_iter().find_map(|pred| {
        let curr = pred.next().filter(|curr| curr.key() < pred.key())?;
        Some(format!("keys decrease: {pred} points to {curr}"))
    });
    in_disorder.map_or(Ok(()), Err)
}
