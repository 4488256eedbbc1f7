//! A list behind one lock, ordered by hash code as the lectures' lists are.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, Window};

fn find<'g>(list: &'g List<'g>, key: Key) -> Window<'g> {
    let mut window = Window::new(list, list.head, None);
    window.lock(list.head);
    loop {
        window.curr = window.pred.next.load(list);
        match window.curr {
            Some(curr) if curr.key.map(hash_code) < Some(hash_code(key)) => window.pred = curr,
            _ => return window,
        }
    }
}

fn is_at(window: &Window<'_>, key: Key) -> bool {
    // BUG: compares the hash codes, and never the items.
    window.curr.and_then(|curr| curr.key).map(hash_code) == Some(hash_code(key))
}

fn insert(list: &List<'_>, key: Key) -> bool {
    let window = find(list, key);
    !is_at(&window, key) && window.insert(key)
}

fn remove(list: &List<'_>, key: Key) -> bool {
    let window = find(list, key);
    let item = window.curr.and_then(|curr| curr.key);
    is_at(&window, key) && item.is_some_and(|item| window.remove(item))
}

fn contains(list: &List<'_>, key: Key) -> bool {
    is_at(&find(list, key), key)
}

/// Java's `hashCode`, of a `Long` or a `String`.
fn hash_code(key: Key) -> i32 {
    match key {
        Key::Number(number) => (number ^ (number >> 32)) as i32,
        Key::Word(word) => word.encode_utf16().fold(0, |hash, unit| {
            hash.wrapping_mul(31).wrapping_add(unit.into())
        }),
    }
}

pub const RACE: Race = Race {
    name: "hash-as-key",
    summary: "takes equal hash codes for equal items",
    scenario: r#"{} insert("Aa"); insert("BB")"#,
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "In Java \"Aa\" and \"BB\" both hash to 2112. The second insert stops at the node for \
          \"Aa\", finds its own hash code there, and reports an item that was never added. It \
          takes no second thread.",
    fix: "Order the nodes by the items themselves, or go on comparing items among the nodes of \
          equal hash.",
    twin: "coarse",
    build: || slide::unsorted_checker(insert, remove, contains),
};
