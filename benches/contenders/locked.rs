//! std's B-tree under a read/write lock: parking_lot's, or std's.

use super::*;

macro_rules! locked {
    ($variant:literal, $lock:ident::$($path:ident)::+, $($unwrap:ident)?) => {
        impl<K: Key> Contender<K> for $lock::$($path)::+<BTreeSet<K>> {
            const NAME: &str = BTREE;

            unguarded!();

            fn variant() -> String {
                $variant.to_owned()
            }
            fn insert(&self, key: &K::Borrowed, (): &()) {
                let key = key.to_owned();
                self.write()$(.$unwrap())?.insert(key);
            }
            fn remove(&self, key: &K::Borrowed, (): &()) {
                self.write()$(.$unwrap())?.remove(key);
            }
            fn contains(&self, key: &K::Borrowed, (): &()) -> bool {
                self.read()$(.$unwrap())?.contains(key)
            }
            fn scan(&self, start: &K::Borrowed, (): &()) -> usize {
                read(self.read()$(.$unwrap())?.range::<K::Borrowed, _>(from(start)))
            }
        }

        impl Queue for $lock::$($path)::+<BTreeSet<u64>> {
            fn pop_first(&self, (): &()) -> Option<u64> {
                self.write()$(.$unwrap())?.pop_first()
            }
        }

        impl<K: Key> Contender<K> for $lock::$($path)::+<BTreeMap<K, u64>> {
            const NAME: &str = BTREE;

            unguarded!();

            fn variant() -> String {
                $variant.to_owned()
            }
            fn insert(&self, key: &K::Borrowed, (): &()) {
                let key = key.to_owned();
                self.write()$(.$unwrap())?.insert(key, value());
            }
            fn remove(&self, key: &K::Borrowed, (): &()) {
                self.write()$(.$unwrap())?.remove(key);
            }
            fn contains(&self, key: &K::Borrowed, (): &()) -> bool {
                black_box(self.read()$(.$unwrap())?.get(key).copied()).is_some()
            }
            fn scan(&self, start: &K::Borrowed, (): &()) -> usize {
                read(self.read()$(.$unwrap())?.range::<K::Borrowed, _>(from(start)))
            }
        }
    };
}

locked!("parking_lot's lock", parking_lot::RwLock,);
locked!("std's lock", std::sync::RwLock, unwrap);
