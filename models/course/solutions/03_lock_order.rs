//! # 3. Lock order
//!
//! Two transfers can wait for each other for ever. Fix this deadlock. A transfer must stay one atomic
//! action: an auditor, who locks all accounts from the lowest `number` up, never sees money on its way.
//!
//! Traces write `transfer(from, to, amount)`. Each account starts with 2.

use crate::kit::*;

/// Moves `amount` if `from` has that much, and says whether it did. The accounts are different.
pub fn transfer(from: &Account, to: &Account, amount: u64) -> bool {
    let (mut from_balance, mut to_balance);
    if from.number < to.number {
        from_balance = from.balance.lock();
        to_balance = to.balance.lock();
    } else {
        to_balance = to.balance.lock();
        from_balance = from.balance.lock();
    }
    if *from_balance < amount {
        return false;
    }
    *from_balance -= amount;
    *to_balance += amount;
    true
}
