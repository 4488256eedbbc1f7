//! When keys are dropped. The lists share one collector, which another test's pinned thread would hold
//! up, so these take turns.

use std::cmp::Ordering;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Barrier, Mutex, MutexGuard, PoisonError};
use std::thread;

use handoverhand::sync::{Backend, Std};
use handoverhand::*;

/// A number that counts its instances and clones, and does `on_drop` when it goes.
struct Key {
    number: u32,
    family: Arc<Family>,
}

#[derive(Default)]
struct Family {
    clones: AtomicUsize,
    on_drop: Option<Box<dyn Fn(u32) + Send + Sync>>,
}

fn family(on_drop: impl Fn(u32) + Send + Sync + 'static) -> Arc<Family> {
    Arc::new(Family {
        on_drop: Some(Box::new(on_drop)),
        ..Family::default()
    })
}

fn keys(family: &Arc<Family>, count: u32) -> impl Iterator<Item = Key> {
    (0..count).map(|number| Key {
        number,
        family: family.clone(),
    })
}

fn alive(family: &Arc<Family>) -> usize {
    Arc::strong_count(family) - 1
}

/// Keeps other tests out until this thread has ended. Crossbeam pins a thread once more as it ends, and
/// that could hold up the next test's freeing.
fn alone() {
    static TURN: Mutex<()> = Mutex::new(());
    thread_local! {
        static HELD: MutexGuard<'static, ()> = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    }
    HELD.with(|_| ());
}

#[test]
fn dropping_a_tree_drops_all_it_held_whatever_others_do() {
    alone();
    let family = Arc::default();
    let (map, gate) = (Arc::new(BlockMap::new()), Barrier::new(2));
    let theirs = map.clone();
    thread::scope(|scope| {
        scope.spawn(|| {
            let _pinned = Std::pin();
            for key in keys(&family, 100).chain(keys(&family, 50)) {
                theirs.insert(key.clone(), key);
            }
            (0..7).for_each(|number| drop(theirs.remove(&number)));
            drop(theirs);
            (0..2).for_each(|_| _ = gate.wait());
        });
        gate.wait();
        drop(map);
        let left = alive(&family);
        gate.wait();
        assert_eq!(left, 0);
    });
}

#[test]
fn collect_frees_what_an_idle_thread_took_out_of_a_tree() {
    alone();
    let family = Arc::default();
    let set = BlockSet::<Key>::from_iter(keys(&family, 5));
    thread::scope(|scope| drop(scope.spawn(|| set.remove(&3))));
    assert_eq!(alive(&family), 5);
    Std::collect();
    assert_eq!(alive(&family), 4);
}

#[test]
fn collect_and_drop_free_a_whole_backlog() {
    alone();
    for drops in [false, true] {
        let family = Arc::default();
        let set = LazySkipSet::<Key>::from_iter(keys(&family, 50_000));
        let guard = Std::pin();
        assert!((0..50_000).all(|number| set.remove(&number)));
        Std::collect();
        assert_eq!(alive(&family), 50_000);
        drop(guard);
        if drops {
            drop(set)
        } else {
            Std::collect()
        }
        assert_eq!(alive(&family), 0);
    }
}

#[test]
fn destructors_may_use_and_drop_sets_to_any_depth() {
    alone();
    let uses_sets = family(|number| {
        let (list, tree) = (
            LazySet::<_>::from_iter([number]),
            BlockSet::<_>::from_iter([number]),
        );
        assert!(list.remove(&number) && tree.remove(&number));
        Std::collect();
    });
    let list = LazySkipSet::<Key>::from_iter(keys(&uses_sets, 50_000));
    let guard = Std::pin();
    assert!((0..50_000).all(|number| list.remove(&number)));
    drop(guard);
    Std::collect();
    assert_eq!(alive(&uses_sets), 0);

    // Each key removes the next from its own tree, and the last one drops the tree.
    let home = Arc::new(Mutex::new(None::<Arc<BlockSet<Key>>>));
    let seen = home.clone();
    let dominoes = family(move |number| {
        let tree = seen.lock().unwrap().clone();
        if tree.is_some_and(|tree| !tree.remove(&(number + 1)) && tree.is_empty()) {
            let last = seen.lock().unwrap().take();
            drop(last);
        }
    });
    let tree = Arc::new(BlockSet::<Key>::from_iter(keys(&dominoes, 2000)));
    *home.lock().unwrap() = Some(tree.clone());
    tree.remove(&0);
    drop(tree);
    (0..2100).for_each(|_| Std::collect());
    assert_eq!(alive(&dominoes), 0);
}

#[test]
fn any_number_of_destructors_may_panic() {
    static ARMED: AtomicBool = AtomicBool::new(false);
    fn exercise<S: ConcurrentSet<Key> + FromIterator<Key> + IntoIterator>(fuses: &Arc<Family>) {
        let ends: [fn(S); 2] = [drop, |set| drop(set.into_iter())];
        for end in ends {
            let set = S::from_iter(keys(fuses, 200));
            ARMED.store(true, SeqCst);
            (0..100)
                .for_each(|number| drop(catch_unwind(AssertUnwindSafe(|| set.remove(&number)))));
            Std::collect();
            assert!(catch_unwind(AssertUnwindSafe(|| end(set))).is_err());
            let twice = keys(fuses, 9).chain(keys(fuses, 9));
            assert!(catch_unwind(AssertUnwindSafe(|| S::from_iter(twice))).is_err());
            ARMED.store(false, SeqCst);
            Std::collect();
            assert_eq!(alive(fuses), 0);
        }
    }
    alone();
    let fuses = family(|_| {
        if ARMED.load(SeqCst) {
            resume_unwind(Box::new(()))
        }
    });
    exercise::<CoarseSet<Key>>(&fuses);
    exercise::<LazySet<Key>>(&fuses);
    exercise::<LazySkipSet<Key>>(&fuses);
    exercise::<BlockSet<Key>>(&fuses);

    let entries = |count| keys(&fuses, count).zip(keys(&fuses, count));
    let maps = [(); 2].map(|()| BlockMap::<Key, Key>::from_iter(entries(200)));
    ARMED.store(true, SeqCst);
    let mut unfinished = maps[0].iter();
    let first = unfinished.next().unwrap();
    drop(unfinished);
    let update = || maps[0].update_or_insert(first.0.clone(), first.1.clone(), Key::clone);
    let updated = update();
    for key in [first.0, first.1, updated] {
        assert!(catch_unwind(AssertUnwindSafe(|| drop(key))).is_err());
    }
    maps[0].clear();
    assert!(catch_unwind(AssertUnwindSafe(|| drop(maps))).is_err());
    let twice = entries(9).chain(entries(9));
    assert!(catch_unwind(AssertUnwindSafe(|| BlockMap::<Key, Key>::from_iter(twice))).is_err());
    ARMED.store(false, SeqCst);
    assert_eq!(alive(&fuses), 0);
}

#[test]
fn a_chain_of_removed_values_takes_no_stack() {
    struct Folder(BlockMap<u8, Arc<Folder>>);
    alone();
    let bottom = Arc::new(Folder(BlockMap::new()));
    let mut top = bottom.clone();
    for _ in 0..20_000 {
        let folder = Folder(BlockMap::new());
        folder.0.insert(0, top);
        folder.0.clear();
        top = Arc::new(folder);
    }
    drop(top);
    assert_eq!(Arc::strong_count(&bottom), 1);
}

#[test]
fn a_destructor_may_wait_for_a_thread_that_collects() {
    alone();
    let joins = family(|_| thread::spawn(Std::collect).join().unwrap());
    let set = BlockSet::<Key>::from_iter(keys(&joins, 1));
    assert!(set.remove(&0));
    Std::collect();
    assert_eq!(alive(&joins), 0);
}

#[test]
fn lookups_free_what_another_slot_was_left_with() {
    alone();
    let family = Arc::default();
    let map = BlockMap::<u32, Key>::from_iter((0..).zip(keys(&family, 1000)));
    map.get_with(&0, |_| {
        thread::scope(|scope| drop(scope.spawn(|| map.clear())))
    });
    assert_eq!(alive(&family), 1000);
    assert!((0..3000).all(|number| !map.contains_key(&number)));
    assert_eq!(alive(&family), 0);
}

#[test]
fn only_a_split_clones_a_key() {
    alone();
    let family = Arc::<Family>::default();
    let set = BlockSet::new();
    for mut key in keys(&family, 5000) {
        key.number = key.number * 77 % 5000;
        set.insert(key);
    }
    assert!(family.clones.swap(0, SeqCst) < 5000 / 30);
    assert_eq!(set.scan::<Key, ()>(.., |_| ControlFlow::Continue(())), None);
    set.retain(|key| key.number % 100 == 0);
    assert_eq!(set.into_iter().count(), 50);
    assert_eq!((family.clones.load(SeqCst), alive(&family)), (0, 0));
}

impl Clone for Key {
    fn clone(&self) -> Self {
        self.family.clones.fetch_add(1, SeqCst);
        Self {
            number: self.number,
            family: self.family.clone(),
        }
    }
}

impl Drop for Key {
    fn drop(&mut self) {
        self.family
            .on_drop
            .iter()
            .for_each(|on_drop| on_drop(self.number));
    }
}

impl std::borrow::Borrow<u32> for Key {
    fn borrow(&self) -> &u32 {
        &self.number
    }
}

impl Ord for Key {
    fn cmp(&self, other: &Self) -> Ordering {
        self.number.cmp(&other.number)
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for Key {}
