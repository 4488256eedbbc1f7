//! Wrong: it refuses if the account stays locked for 100 tries.

use crate::kit::*;

pub fn withdraw(account: &Account, amount: u64) -> bool {
    for _ in 0..100 {
        if let Some(mut balance) = account.balance.try_lock() {
            let has_enough = *balance >= amount;
            *balance -= if has_enough { amount } else { 0 };
            return has_enough;
        }
        spin();
    }
    false
}
