//! Right: one guard, and a value in a note.

use crate::kit::*;

pub fn withdraw(account: &Account, amount: u64) -> bool {
    let mut balance = account.balance.lock();
    note(*balance);
    balance
        .checked_sub(amount)
        .map(|left| std::mem::replace(&mut *balance, left))
        .is_some()
}
