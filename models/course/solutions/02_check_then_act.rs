//! # 2. Check, then act
//!
//! Every access to the balance is under its lock, and still two threads can take the same money. Fix this
//! race. The account starts with 2.
//!
//! `account.balance.lock()` waits for the lock and returns a guard. `*guard` is the balance. The lock is
//! held until the guard is dropped.

use crate::kit::*;

/// Takes `amount` out if there is that much, and says whether it did.
pub fn withdraw(account: &Account, amount: u64) -> bool {
    let mut balance = account.balance.lock();
    if *balance < amount {
        return false;
    }
    *balance -= amount;
    true
}
