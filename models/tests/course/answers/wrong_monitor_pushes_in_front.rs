//! Wrong: the newest item comes out first.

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
    let mut items = buffer.lock();
    while items.is_empty() {
        items = buffer.wait(items);
    }
    buffer.notify_all();
    items.pop_front().unwrap()
}
