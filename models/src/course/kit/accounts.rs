//! Bank accounts.

use handoverhand::check::Checked;
use handoverhand::sync::Mutex;

/// An account, whose balance is under its lock.
pub struct Account {
    /// No two accounts have the same number.
    pub number: u64,
    /// `balance.lock()` waits for the lock, and returns a guard. `*guard` is the balance, and the lock
    /// is held until the guard is dropped.
    pub balance: Mutex<u64, Checked>,
}
