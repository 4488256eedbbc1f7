//! Right: it locks afresh after each sleep, and keeps the oldest item at the back.

use crate::kit::*;

pub fn put(buffer: &Buffer, item: i64) {
    let mut items = buffer.lock();
    while items.len() >= CAPACITY {
        items = buffer.wait(items);
    }
    items.push_front(item);
    buffer.notify_all();
}

pub fn take(buffer: &Buffer) -> i64 {
    loop {
        let mut items = buffer.lock();
        if let Some(item) = items.pop_back() {
            buffer.notify_all();
            return item;
        }
        drop(buffer.wait(items));
    }
}
