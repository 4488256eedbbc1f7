//! bbtree, which has only a map. As a set it is often faster with a value than with `()`.

use std::any::type_name;

use ::bbtree::{BBTreeMap, Configured, Global, InlineKeyStrategy, NodeConfig};

use super::*;

pub struct BbTree<K, V, L: Leaves<K>, const MAP: bool>(BBTreeMap<K, V, L>);

pub trait Leaves<K>: InlineKeyStrategy<K> + Send + Sync + 'static {
    const VARIANT: &str;
}

impl<K> Leaves<K> for Auto {
    const VARIANT: &str = "";
}

/// Four times the default size.
pub type LargeLeaves = Configured<Auto, Page>;

pub struct Page;

impl NodeConfig for Page {
    const LEAF_PAGE_SIZE: usize = 4096;
}

impl<K> Leaves<K> for LargeLeaves {
    const VARIANT: &str = ", 4 KiB leaves";
}

impl<K, V, L: Leaves<K>, const MAP: bool> Default for BbTree<K, V, L, MAP> {
    fn default() -> Self {
        Self(BBTreeMap::new_in(Global))
    }
}

impl<K: Key, V: Value, L: Leaves<K>, const MAP: bool> Contender<K> for BbTree<K, V, L, MAP> {
    const NAME: &str = BBTREE;
    const CALLS: &[Calls] = match MAP {
        true => &[Calls::PLAIN],
        false => &[Calls::PLAIN, Calls::LOOKING],
    };

    unguarded!();

    fn variant() -> String {
        format!("{} values{}", type_name::<V>(), L::VARIANT)
    }
    fn insert(&self, key: &K::Borrowed, (): &()) {
        match MAP {
            true => _ = self.0.insert(key.to_owned(), value()),
            false => _ = (self.0).get_or_insert(key.to_owned(), V::default(), |_, _| ()),
        }
    }
    fn remove(&self, key: &K::Borrowed, (): &()) {
        self.0.remove(key);
    }
    fn contains(&self, key: &K::Borrowed, (): &()) -> bool {
        match MAP {
            true => black_box(self.0.get_copied(key)).is_some(),
            false => self.0.contains_key(key),
        }
    }
    fn scan(&self, start: &K::Borrowed, (): &()) -> usize {
        visit(|reader| {
            (self.0).scan::<K::Borrowed, _>(from(start), |key, value| {
                reader.read_entry::<MAP, _, _>(key, value)
            })
        })
    }
}

impl<V: Value, L: Leaves<u64>> Queue for BbTree<u64, V, L, false> {
    fn pop_first(&self, (): &()) -> Option<u64> {
        pop(
            || Some(self.0.first_copied::<u64>(..)?.0),
            |key| self.0.remove(key).is_some(),
        )
    }
}
