//! Wrong: it stops waiting after 1,000 looks.

use crate::kit::*;

pub fn lock(tickets: &TicketLock) {
    let mine = tickets.draw();
    for _ in 0..1000 {
        if tickets.serving.get() == mine {
            break;
        }
        spin();
    }
}

pub fn unlock(tickets: &TicketLock) {
    let now = tickets.serving.get();
    tickets.serving.compare_and_set(now, now + 1);
}
