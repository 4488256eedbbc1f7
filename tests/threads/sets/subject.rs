//! Any set behind one `dyn` trait, so that each test is compiled once and not once for each set.

use std::borrow::Borrow;
use std::fmt::{self, Debug};
use std::ops::{Bound, ControlFlow};
use std::sync::{Mutex, MutexGuard, PoisonError};

use handoverhand::SequentialSet;

use crate::probe::Probe;

/// Collects keys of each type into one kind of set.
pub struct Kind {
    pub integers: Collect<i64>,
    pub strings: Collect<String>,
    pub units: Collect<()>,
    pub probes: Collect<Probe>,
}

pub type Collect<K> = fn(Vec<K>) -> Box<dyn Set<K>>;
pub type Keys<'a, K> = Box<dyn Iterator<Item = K> + 'a>;
pub type Range<'a, K> = (Bound<&'a Lookup<K>>, Bound<&'a Lookup<K>>);
pub type Visitor<'a, K> = &'a mut dyn FnMut(&K) -> ControlFlow<K>;
pub type Lookup<K> = <K as Key>::Lookup;

pub trait Key: Ord + Clone + Debug + Send + Sync + Borrow<Self::Lookup> + 'static {
    type Lookup: Ord + ?Sized;
}

impl Key for i64 {
    type Lookup = Self;
}

impl Key for String {
    type Lookup = str;
}

impl Key for () {
    type Lookup = Self;
}

impl Key for Probe {
    type Lookup = Self;
}

pub trait Set<K: Key>: Debug + Send + Sync {
    fn insert(&self, key: K) -> bool;
    fn remove(&self, key: &Lookup<K>) -> bool;
    fn contains(&self, key: &Lookup<K>) -> bool;
    fn len(&self) -> usize;
    fn is_empty(&self) -> bool;
    fn iter(&self) -> Keys<'_, K>;
    fn range<'a>(&'a self, range: Range<'a, K>) -> Keys<'a, K>;
    fn extend(&mut self, keys: Vec<K>);
    fn scan(&self, range: Range<'_, K>, visit: Visitor<'_, K>) -> Option<K>;
    fn into_keys(self: Box<Self>) -> Vec<K>;
}

impl dyn Set<Probe> {
    pub fn values(&self) -> Vec<usize> {
        self.iter().map(|key| key.value()).collect()
    }
}

/// Defines `KIND` for the concurrent set type `$set` with keys `K`.
macro_rules! concurrent_kind {
    ($set:ty) => {
        use $crate::sets::subject::{Key, Keys, Kind, Lookup, Range, Set, Visitor};

        const KIND: Kind = Kind {
            integers: collect,
            strings: collect,
            units: collect,
            probes: collect,
        };

        fn collect<K: Key>(keys: Vec<K>) -> Box<dyn Set<K>> {
            Box::new(<$set>::from_iter(keys))
        }

        impl<K: Key> Set<K> for $set {
            fn insert(&self, key: K) -> bool {
                ConcurrentSet::insert(self, key)
            }
            fn remove(&self, key: &Lookup<K>) -> bool {
                ConcurrentSet::remove(self, key)
            }
            fn contains(&self, key: &Lookup<K>) -> bool {
                ConcurrentSet::contains(self, key)
            }
            fn len(&self) -> usize {
                Self::len(self)
            }
            fn is_empty(&self) -> bool {
                Self::is_empty(self)
            }
            fn iter(&self) -> Keys<'_, K> {
                self.into_iter()
            }
            fn range<'a>(&'a self, range: Range<'a, K>) -> Keys<'a, K> {
                Box::new(Self::range::<Lookup<K>, _>(self, range))
            }
            fn extend(&mut self, keys: Vec<K>) {
                Extend::extend(self, keys);
            }
            fn scan(&self, range: Range<'_, K>, visit: Visitor<'_, K>) -> Option<K> {
                Self::scan::<Lookup<K>, K>(self, range, visit)
            }
            fn into_keys(self: Box<Self>) -> Vec<K> {
                Vec::from_iter(*self)
            }
        }
    };
}

pub(super) use concurrent_kind;

pub const SEQUENTIAL: Kind = Kind {
    integers: sequential,
    strings: sequential,
    units: sequential,
    probes: sequential,
};

fn sequential<K: Key>(keys: Vec<K>) -> Box<dyn Set<K>> {
    Box::new(Sequential(Mutex::new(keys.into_iter().collect())))
}

/// Lets [`SequentialSet`], whose updates take `&mut self`, join the suite.
struct Sequential<K>(Mutex<SequentialSet<K>>);

impl<K> Sequential<K> {
    fn set(&self) -> MutexGuard<'_, SequentialSet<K>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<K: Key> Set<K> for Sequential<K> {
    fn insert(&self, key: K) -> bool {
        self.set().insert(key)
    }
    fn remove(&self, key: &Lookup<K>) -> bool {
        self.set().remove(key)
    }
    fn contains(&self, key: &Lookup<K>) -> bool {
        self.set().contains(key)
    }
    fn len(&self) -> usize {
        self.set().len()
    }
    fn is_empty(&self) -> bool {
        self.set().is_empty()
    }
    fn iter(&self) -> Keys<'_, K> {
        Box::new(Vec::from_iter(&*self.set()).into_iter())
    }
    fn range<'a>(&'a self, range: Range<'a, K>) -> Keys<'a, K> {
        Box::new(Vec::from_iter(self.set().range::<Lookup<K>, _>(range)).into_iter())
    }
    fn extend(&mut self, keys: Vec<K>) {
        self.set().extend(keys);
    }
    fn scan(&self, range: Range<'_, K>, visit: Visitor<'_, K>) -> Option<K> {
        self.set().scan::<Lookup<K>, K>(range, visit)
    }
    fn into_keys(self: Box<Self>) -> Vec<K> {
        Vec::from_iter(self.0.into_inner().unwrap())
    }
}

impl<K: Debug> Debug for Sequential<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.set().fmt(f)
    }
}
