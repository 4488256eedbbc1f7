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

/// The `insert` of `blame-game`. Under the invariant below it is right.
pub fn insert(list: &List<'_>, key: Key) -> bool {
    if contains(list, key) {
        return false;
    }
    let window = Window::under_one_lock(list, key);
    // Looks wrong: another thread may have inserted the key since the test above. Copies are allowed.
    window.pred.next.store(list.node(key, window.curr));
    !window.contains(key)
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
