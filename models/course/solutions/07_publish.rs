//! # 7. Memory orderings
//!
//! So far, all threads have seen all steps in one order. Compilers and processors promise that only if you
//! ask. Here a thread can see the flag and still miss the letter, which is plain memory. Fix this race.
//!
//! An ordering is `Relaxed`, `Acquire` (for a load) or `Release` (for a store). Do without `SeqCst`,
//! which is what you have had so far.

use crate::kit::*;

/// Puts the letter in. It is called once at most.
pub fn send(mailbox: &Mailbox, letter: i64) {
    mailbox.letter.write(letter);
    mailbox.full.store(true, Release);
}

/// The letter, if it has come. It stays in the mailbox.
pub fn receive(mailbox: &Mailbox) -> Option<i64> {
    if mailbox.full.load(Acquire) {
        Some(mailbox.letter.read())
    } else {
        None
    }
}
