//! The checks under these tests.

use std::collections::BTreeSet;

use handoverhand::check::{Kind, Verdict};
use handoverhand::shim::cell::UnsafeCell;
use handoverhand::shim::model::Builder;

/// The test fails in this way, and so does a replay. Returns the report.
#[track_caller]
pub fn fails(kind: Kind, test: impl Fn() + Clone + Send + Sync + 'static) -> String {
    let report = Builder::new().report(test.clone());
    let found = report.violation.as_ref().map(|violation| violation.kind);
    assert_eq!(found, Some(kind), "{report}");
    let again = Builder::new()
        .replay(&report.violation.as_ref().unwrap().schedule)
        .report(test);
    assert_eq!(
        again.violation.as_ref().map(|violation| violation.kind),
        found,
        "{again}"
    );
    let text = report.to_string();
    assert!(!text.contains("unnamed"), "{text}");
    println!("{text}");
    text
}

#[track_caller]
pub fn says(report: &str, words: &[&str]) {
    for words in words {
        assert!(report.contains(words), "no {words:?} in\n{report}");
    }
}

/// The test holds, and can return exactly these.
#[track_caller]
pub fn gives<T: Ord + std::fmt::Debug + Send + 'static>(
    expected: impl IntoIterator<Item = T>,
    test: impl Fn() -> T + Send + Sync + 'static,
) {
    let all = std::sync::Arc::new(std::sync::Mutex::new(BTreeSet::new()));
    let seen = all.clone();
    let report = Builder::new().report(move || {
        let result = test();
        seen.lock().unwrap().insert(result);
    });
    assert_eq!(report.verdict, Verdict::Holds, "{report}");
    assert_eq!(*all.lock().unwrap(), BTreeSet::from_iter(expected));
}

/// Plain data, which shows whether something orders its uses.
pub struct Data(UnsafeCell<u32>);

// SAFETY: the checker stops an access that would race.
unsafe impl Sync for Data {}

impl Data {
    #[track_caller]
    pub fn new() -> Self {
        Self(UnsafeCell::new(0))
    }

    #[track_caller]
    pub fn get(&self) -> u32 {
        // SAFETY: as for `Sync`.
        self.0.with(|value| unsafe { *value })
    }

    #[track_caller]
    pub fn bump(&self) {
        // SAFETY: as for `Sync`.
        self.0.with_mut(|value| unsafe { *value += 1 });
    }
}

/// Runs `theirs` in a second thread and `ours` in this one.
pub fn both<A: Send, B>(theirs: impl FnOnce() -> A + Send, ours: impl FnOnce() -> B) -> (A, B) {
    handoverhand::shim::thread::scope(|scope| {
        let other = scope.spawn(theirs);
        let own = ours();
        (other.join().unwrap(), own)
    })
}
