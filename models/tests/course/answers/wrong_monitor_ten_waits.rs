//! Wrong: `take` sleeps ten times at most.

use crate::kit::*;

pub fn put(buffer: &Buffer, item: i64) {
    let mut items = buffer.lock();
    while items.len() >= CAPACITY {
        items = buffer.wait(items);
    }
    items.push_back(item);
    buffer.notify_all();
}

pub fn take(buffer: &Buffer) -> i64 {
    let (mut items, mut waits) = (buffer.lock(), 0);
    while items.is_empty() && waits < 10 {
        items = buffer.wait(items);
        waits += 1;
    }
    buffer.notify_all();
    items.pop_front().unwrap_or(-1)
}
