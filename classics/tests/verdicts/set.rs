//! The hand-over-hand list against the specification of a set.

/// Sweeps the list in the module `$list`, right and broken.
macro_rules! sweeps {
    ($($list:ident)::+) => {
        use std::borrow::Borrow;

        use handoverhand::ConcurrentSet;
        use handoverhand::check::{Checker, Engine, Key, Kind, Sweep};
        use handoverhand::shim::Undescribed;
        use $($list)::+::{Bug, List};

        const VERSIONS: [Option<Bug>; 5] = [
            None,
            Some(Bug::LeaksVictim),
            Some(Bug::VictimUnlocked),
            Some(Bug::UnlocksEarly),
            Some(Bug::FreesTwice),
        ];

        /// A checker makes its structure with `Default`, so the version has to be in the type.
        struct Version<const INDEX: usize>(List<Key>);

        impl<const INDEX: usize> Default for Version<INDEX> {
            fn default() -> Self {
                Self(List::new(VERSIONS[INDEX]))
            }
        }

        impl<const INDEX: usize> ConcurrentSet<Key> for Version<INDEX> {
            fn insert(&self, key: Key) -> bool {
                self.0.insert(key)
            }

            fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
            where
                Key: Borrow<Q>,
            {
                self.0.remove(key)
            }

            fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
            where
                Key: Borrow<Q>,
            {
                self.0.contains(key)
            }
        }

        fn sweep_finds<const INDEX: usize>(kind: Kind) {
            let checker = Checker::set::<Undescribed<Version<INDEX>>>();
            let sweep = checker.sweep(Engine::Exhaustive, Sweep::new(2, 1, 2)).unwrap();
            println!("{sweep}");
            let violation = sweep.violation.as_ref().expect("a scenario fails");
            assert_eq!(violation.kind, kind, "{sweep}");
            let again = checker.replay(&violation.scenario, &violation.schedule).unwrap();
            assert_eq!(again.violation.unwrap().kind, kind);
        }

        #[test]
        fn the_correct_list_is_a_set() {
            let checker = Checker::set::<Undescribed<Version<0>>>();
            for engine in [Engine::Exhaustive, Engine::Weak] {
                checker.sweep(engine, Sweep::new(2, 1, 2)).unwrap().assert_holds();
            }
        }

        #[test]
        fn a_leaked_victim_is_found() {
            sweep_finds::<1>(Kind::Leak);
        }

        #[test]
        fn an_unlocked_victim_is_found() {
            sweep_finds::<2>(Kind::UseAfterFree);
        }

        #[test]
        fn an_early_unlock_is_found() {
            sweep_finds::<3>(Kind::UseAfterFree);
        }

        #[test]
        fn a_second_free_is_found() {
            sweep_finds::<4>(Kind::DoubleFree);
        }
    };
}

mod on_the_shim {
    sweeps!(handoverhand_classics::on_shim::list);
}

mod on_the_generic_mutex {
    sweeps!(super::list);
}

#[expect(dead_code, reason = "the sweeps stand in for its closure")]
#[path = "../../src/programs/list.rs"]
mod list;

/// Gives `list` the crate's generic mutex, under std's signatures.
mod imports {
    pub use handoverhand::shim::thread;

    pub mod sync {
        use std::sync::LockResult;

        use handoverhand::check::Checked;
        pub use handoverhand::shim::sync::Arc;
        use handoverhand::sync;

        pub type MutexGuard<'a, T> = sync::MutexGuard<'a, T, Checked>;

        pub struct Mutex<T>(sync::Mutex<T, Checked>);

        impl<T> Mutex<T> {
            #[track_caller]
            pub fn new(value: T) -> Self {
                Self(sync::Mutex::new(value))
            }

            #[track_caller]
            pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
                Ok(self.0.lock())
            }

            #[track_caller]
            pub fn get_mut(&mut self) -> LockResult<&mut T> {
                Ok(self.0.get_mut())
            }
        }
    }
}
