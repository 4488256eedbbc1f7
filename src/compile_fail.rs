//! Programs that must not compile, since they would race or use freed memory.
//!
//! `compile_fail` accepts any error, a typing slip too. So each program runs twice, with only its
//! first line changed, and the twin must pass. `tests/threads/auto_traits.rs` has the full table of
//! `Send` and `Sync`.

macro_rules! twins {
    ($name:ident, passes: $good:literal, fails: $bad:literal, $rest:literal) => {
        #[doc = concat!("```\n", $good, "\n", $rest, "\n```")]
        #[doc = concat!("```compile_fail\n", $bad, "\n", $rest, "\n```")]
        mod $name {}
    };
}

twins!(
    sharing_a_set_of_rc,
    passes: "use std::sync::Arc as Shared;",
    fails: "use std::rc::Rc as Shared;",
    "let set = handoverhand::LazySet::<_>::from_iter([Shared::new(1)]);
    std::thread::scope(|threads| drop(threads.spawn(|| set.iter().count())));"
);

twins!(
    sharing_a_lock_guard_over_a_cell,
    passes: "let value = 1;",
    fails: "let value = std::cell::Cell::new(1);",
    "let lock = handoverhand::lock::SpinLock::new(value);
    let guard = lock.lock();
    std::thread::scope(|threads| drop(threads.spawn(|| drop(guard.clone()))));"
);

// The collector may drop a removed key after the local is gone.
twins!(
    a_key_that_borrows_a_local,
    passes: "static KEY: u8 = 1;",
    fails: "let KEY: u8 = 1;",
    "handoverhand::LockFreeSet::new().extend([&KEY]);"
);

twins!(
    an_iterator_that_outlives_its_set,
    passes: "macro_rules! finish { ($set:ident) => { $set.len() } }",
    fails: "macro_rules! finish { ($set:ident) => { drop($set) } }",
    "let set = handoverhand::LazySet::<_>::from_iter([1]);
    let mut keys = set.iter();
    finish!(set);
    assert_eq!(keys.next(), Some(1));"
);

// The backends' primitives take addresses on trust.
twins!(
    calling_a_primitive_through_the_backend,
    passes: "fn call<B: handoverhand::sync::Backend>() { B::pin(); }",
    fails: "fn call<B: handoverhand::sync::Backend>() { B::enter(); }",
    "call::<handoverhand::sync::Std>();"
);
