//! Wrong: after 1,000 tries it writes without looking.

use crate::kit::*;

pub fn increment(count: &Number) -> u64 {
    let attempt = |_| Some(count.get()).filter(|&seen| count.compare_and_set(seen, seen + 1));
    let seen = (0..1000).find_map(attempt).unwrap_or_else(|| {
        let seen = count.get();
        count.set(seen + 1);
        seen
    });
    seen + 1
}
