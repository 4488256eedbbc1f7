//! Right: each round waits twice as long as the one before.

use crate::kit::*;

pub fn lock(tickets: &TicketLock) {
    let (mine, mut delay) = (tickets.draw(), 1_u64);
    while tickets.serving.get() < mine {
        for _ in 0..delay {
            spin();
        }
        delay = delay.saturating_mul(2);
    }
}

pub fn unlock(tickets: &TicketLock) {
    let now = tickets.serving.get();
    tickets.serving.compare_and_set(now, now + 1);
}
