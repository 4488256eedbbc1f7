//! Right: it sorts the accounts, and locks them in that order.

use ::std::collections::BTreeMap as Sorted;

use crate::kit::*;

pub fn transfer(from: &Account, to: &Account, amount: u64) -> bool {
    let accounts = Sorted::from([from, to].map(|account| (account.number, account)));
    let mut held = Sorted::from_iter(
        accounts
            .iter()
            .map(|(&number, account)| (number, account.balance.lock())),
    );
    if *held[&from.number] < amount {
        return false;
    }
    **held.get_mut(&from.number).unwrap() -= amount;
    **held.get_mut(&to.number).unwrap() += amount;
    true
}
