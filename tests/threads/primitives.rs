//! The backend's own types, on each backend for real threads.

use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Duration;

use handoverhand::sync::{
    Atomic, Backend, Condvar, Describe, Link, Mutex, Owned, RwLock, Shape, Std,
};

fn a_monitor_hands_over<B: Backend>() {
    let (turn, changed) = (Mutex::<u32, B>::new(0), Condvar::<B>::new());
    thread::scope(|threads| {
        for me in 0..4 {
            let (turn, changed) = (&turn, &changed);
            threads.spawn(move || {
                *changed.wait_while(turn.lock(), |&turn| turn != me) += 1;
                changed.notify_all();
            });
        }
    });
    let mut held = turn.lock();
    assert!(turn.try_lock().is_none());
    assert_eq!(format!("{turn:?}"), "Mutex(<held>)");
    let mut timed_out = false;
    while !timed_out {
        (held, timed_out) = changed.wait_timeout(held, Duration::from_millis(1));
    }
    drop(held);
    assert_eq!(format!("{turn:?}"), "Mutex(4)");
    assert_eq!(turn.into_inner(), 4);
}

#[test]
fn monitors_work() {
    a_monitor_hands_over::<Std>();
    #[cfg(feature = "parking_lot")]
    a_monitor_hands_over::<handoverhand::sync::ParkingLot>();
}

#[test]
fn readers_share_and_a_panic_does_not_poison() {
    let lock: RwLock<u32> = RwLock::new(1);
    let reading = lock.read();
    assert!(lock.try_read().is_some() && lock.try_write().is_none());
    drop(reading);
    let write_and_panic = || {
        let mut value = lock.write();
        *value = 2;
        assert!(lock.try_read().is_some(), "on purpose");
    };
    assert!(thread::scope(|threads| threads.spawn(write_and_panic).join()).is_err());
    assert_eq!(lock.try_write().as_deref(), Some(&2));
    assert_eq!(lock.into_inner(), 2);
}

#[test]
fn atomics_compute() {
    let mut small: Atomic<i8> = Atomic::new(-2);
    assert_eq!(small.fetch_max(-5, SeqCst), -2);
    assert_eq!(small.fetch_min(-5, SeqCst), -2);
    assert_eq!(
        small.fetch_update(SeqCst, SeqCst, |n| n.checked_mul(100)),
        Err(-5)
    );
    *small.get_mut() = i8::MIN;
    small.fetch_sub(1, SeqCst);
    assert_eq!(format!("{small:?}"), "127");
    let flag: Atomic<bool> = false.into();
    assert!(!flag.fetch_not(SeqCst) && flag.into_inner());
}

#[test]
fn a_link_is_swapped_with_its_mark() {
    #[derive(Debug)]
    struct Item(u32);
    impl Describe for Item {
        fn describe(&self, shape: &mut Shape<'_>) {
            shape.key(&self.0);
        }
    }
    let guard = &Std::pin();
    let item = Owned::new(Item(7)).share(guard);
    let link: Link<Item> = Link::new(handoverhand::sync::Target::marked(Some(item)));
    let old = link.swap(None, guard);
    assert_eq!(
        format!("{old:?}"),
        "Target { node: Some(Item(7)), marked: true }"
    );
    assert!(link.load(guard).is_none());
    // SAFETY: no link holds it any more.
    unsafe { item.free() };
}
