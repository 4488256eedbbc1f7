//! The counting and the binary semaphore.

use std::iter;
use std::panic::catch_unwind;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use handoverhand::lock::Semaphore;

use crate::support::{THREADS, let_others_block, together, watchdog};

fn take_all(semaphore: &Semaphore) -> usize {
    iter::from_fn(|| semaphore.try_acquire().then_some(())).count()
}

#[test]
fn only_a_counting_semaphore_remembers_every_release() {
    let semaphores = [
        (Semaphore::default(), 2),
        (Semaphore::new(3), 5),
        (Semaphore::binary(false), 1),
        (Semaphore::binary(true), 1),
    ];
    for (semaphore, permits) in semaphores {
        semaphore.release();
        semaphore.release();
        assert_eq!(take_all(&semaphore), permits);
    }
}

#[test]
fn no_more_threads_are_inside_than_there_are_permits() {
    watchdog(|| {
        for (semaphore, permits) in [(Semaphore::binary(true), 1), (Semaphore::new(2), 2)] {
            let inside = AtomicU32::new(0);
            together(THREADS, &|_| {
                for step in 0..5_000 {
                    semaphore.acquire();
                    let others = inside.fetch_add(1, SeqCst);
                    if step % 250 == 0 {
                        thread::yield_now();
                    }
                    inside.fetch_sub(1, SeqCst);
                    semaphore.release();
                    assert!(others < permits);
                }
            });
            assert_eq!(take_all(&semaphore), permits as usize);
        }
    });
}

#[test]
fn each_release_wakes_a_sleeper() {
    watchdog(|| {
        let semaphore = Semaphore::new(0);
        thread::scope(|scope| {
            let sleepers = [(); THREADS].map(|()| scope.spawn(|| semaphore.acquire()));
            let_others_block();
            assert!(!sleepers.iter().any(|sleeper| sleeper.is_finished()));
            (0..THREADS).for_each(|_| semaphore.release());
        });
        assert_eq!(take_all(&semaphore), 0);
    });
}

#[test]
fn a_release_beyond_the_limit_panics_and_changes_nothing() {
    let full = Semaphore::new(u32::MAX / 2);
    assert!(catch_unwind(|| full.release()).is_err());
    assert_eq!(
        format!("{full:?}"),
        "Semaphore { permits: 2147483647, binary: false }"
    );
}

#[test]
#[should_panic = "a semaphore holds at most 2147483647 permits"]
fn too_many_initial_permits_are_refused() {
    Semaphore::new(1 << 31);
}
