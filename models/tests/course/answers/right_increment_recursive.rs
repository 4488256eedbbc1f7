//! Right: it starts again by calling itself.

use crate::kit::*;

pub fn increment(count: &Number) -> u64 {
    let next = count.get() + 1;
    match count.compare_and_set(next - 1, next) {
        true => next,
        false => increment(count),
    }
}
