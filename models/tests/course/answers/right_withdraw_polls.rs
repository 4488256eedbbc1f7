//! Right: it tries the lock until it gets it, and counts.

use std::cmp::Ordering::{Equal, Greater, Less};

use crate::kit::*;

pub fn withdraw(account: &Account, amount: u64) -> bool {
    let mut misses = 0_u64;
    let mut balance = loop {
        match account.balance.try_lock() {
            Some(balance) => break balance,
            None => misses += 1,
        }
        spin();
    };
    note(format!("{misses} misses"));
    match amount.cmp(&balance) {
        Greater => false,
        Less | Equal => {
            *balance -= amount;
            true
        }
    }
}
