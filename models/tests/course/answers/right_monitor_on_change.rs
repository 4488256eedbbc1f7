//! Right: it wakes the others only when it ends what they wait for.

use crate::kit::*;

pub fn put(buffer: &Buffer, item: i64) {
    let mut items = buffer.lock();
    while items.len() == CAPACITY {
        items = buffer.wait(items);
    }
    let was_empty = items.is_empty();
    items.push_back(item);
    drop(items);
    if was_empty {
        buffer.notify_all();
    }
}

pub fn take(buffer: &Buffer) -> i64 {
    let mut items = buffer.lock();
    while items.is_empty() {
        items = buffer.wait(items);
    }
    if items.len() == CAPACITY {
        buffer.notify_all();
    }
    items.remove(0).unwrap()
}
