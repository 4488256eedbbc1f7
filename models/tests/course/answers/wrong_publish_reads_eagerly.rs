//! Wrong: `then_some` reads the letter whether or not it has come.

use crate::kit::*;

pub fn send(mailbox: &Mailbox, letter: i64) {
    mailbox.letter.write(letter);
    mailbox.full.store(true, Release);
}

pub fn receive(mailbox: &Mailbox) -> Option<i64> {
    mailbox.full.load(Acquire).then_some(mailbox.letter.read())
}
