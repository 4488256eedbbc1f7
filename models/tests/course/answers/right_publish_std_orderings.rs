//! Right: it takes its orderings from std.

use std::sync::atomic::{self, Ordering as Order};

use crate::kit::*;

pub fn send(mailbox: &Mailbox, letter: i64) {
    mailbox.letter.write(letter);
    mailbox.full.store(true, atomic::Ordering::Release);
}

pub fn receive(mailbox: &Mailbox) -> Option<i64> {
    (mailbox.full.load(Order::Relaxed) && mailbox.full.load(Order::Acquire))
        .then(|| mailbox.letter.read())
}
