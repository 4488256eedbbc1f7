//! Wrong: its order is the opposite of the auditor's.

use crate::kit::*;

pub fn transfer(from: &Account, to: &Account, amount: u64) -> bool {
    let is_down = from.number > to.number;
    let (high, low) = if is_down { (from, to) } else { (to, from) };
    let (high, low) = (high.balance.lock(), low.balance.lock());
    let (mut from, mut to) = if is_down { (high, low) } else { (low, high) };
    *from >= amount && {
        *from -= amount;
        *to += amount;
        true
    }
}
