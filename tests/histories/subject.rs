//! The map and the set behind one `dyn` trait, which turns each call's data into the real call.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Bound, ControlFlow};

use handoverhand::sync::Backend;
use handoverhand::{BlockMap, BlockSet, Change, ConcurrentSet};

use crate::calls::{
    Answer, Atomic, Bounds, Call, Entry, Seen, Walk, Walked, computed, is_doomed, key_of, no_value,
    updated,
};
use crate::items::{Item, Ledger};
use crate::mischief::{self, Occasion};

pub trait Subject: Send + Sync {
    fn call(&self, call: Call) -> Answer;

    /// Takes it apart in one of several ways, once it has been compared with its clone and with std's.
    fn into_entries(self: Box<Self>, way: u32) -> Vec<Seen>;
}

/// Builds a subject from entries with distinct keys, in one of several ways.
pub type Build = fn(&[Entry], u32, &'static Ledger) -> Box<dyn Subject>;

/// A walk under an `Ord` that lies need not end by itself.
const MOST_ENTRIES: usize = 500;

struct Map<K: 'static, V: 'static, B: Backend>(BlockMap<K, V, B>, &'static Ledger);

pub fn map<K: Item, V: Item, B: Backend>(
    entries: &[Entry],
    way: u32,
    ledger: &'static Ledger,
) -> Box<dyn Subject> {
    let mut pairs = entries.iter().map(|entry| pair(*entry, ledger));
    let mut map: BlockMap<K, V, B> = match way % 3 {
        0 => pairs.by_ref().collect(),
        1 => pairs.by_ref().take(entries.len() / 2).collect(),
        _ => pairs
            .next()
            .map_or_else(BlockMap::default, |first| BlockMap::from_iter([first])),
    };
    map.extend(pairs);
    Box::new(Map(map, ledger))
}

impl<K: Item, V: Item, B: Backend> Subject for Map<K, V, B> {
    fn call(&self, call: Call) -> Answer {
        let Self(map, ledger) = self;
        match call {
            Call::Atomic(call) => Answer::Entry(self.atomic(call)),
            Call::Walk(walk, bounds, limit) => Answer::Walked(self.walk(walk, bounds, limit)),
            Call::RemoveRange(bounds) => {
                Answer::Count(map.remove_range(range::<K>(bounds, ledger)))
            }
            Call::Retain(salt) => {
                map.retain(|_, value| !is_doomed(read(value), salt));
                Answer::Nothing
            }
            Call::Len => Answer::Count(map.len()),
            Call::Collect => {
                B::collect();
                Answer::Nothing
            }
        }
    }

    fn into_entries(self: Box<Self>, way: u32) -> Vec<Seen> {
        let map = self.0;
        assert_eq!(
            format!("{map:?}"),
            format!("{:?}", BTreeMap::from_iter(&map))
        );
        let clone = map.clone();
        assert!(clone == map);
        assert!(clone.pop_last().is_none_or(|(key, value)| {
            let is_shorter = clone != map;
            clone.insert(key, V::new(value.number() + 1, 0, self.1));
            is_shorter && clone != map
        }));
        match way % 3 {
            0 => map.into_iter().map(both).collect(),
            1 => map.into_keys().map(|key| of_key(&key)).collect(),
            _ => map.into_values().map(|value| of_value(&value)).collect(),
        }
    }
}

impl<K: Item, V: Item, B: Backend> Map<K, V, B> {
    fn atomic(&self, call: Atomic) -> Option<Seen> {
        let Self(map, ledger) = self;
        let (key, value) = (
            |key| K::new(key, 0, ledger),
            |value| V::new(value, 0, ledger),
        );
        let new_key = |new: Entry| K::new(new.key, new.tag, ledger);
        let shown = |value: V| of_value(&value);
        let change = |salt| move |old: &V| value(updated(read(old), salt));
        match call {
            Atomic::Insert(new) => map.insert(new_key(new), value(new.value)).map(shown),
            Atomic::TryInsert(new) => {
                let refusal = map.try_insert(new_key(new), value(new.value)).err()?;
                assert!(of_entry(&refusal.key, &refusal.value).agrees_with(new));
                Some(of_value(&refusal.current))
            }
            Atomic::GetOrInsert(new) => Some(shown(map.get_or_insert_with(new_key(new), || {
                mischief::make(Occasion::Closure);
                value(new.value)
            }))),
            Atomic::UpdateOrInsert(new) => Some(shown(map.update_or_insert(
                new_key(new),
                value(new.value),
                change(new.value),
            ))),
            Atomic::Compute(new) => {
                let decide = |old: Option<&V>| match computed(old.map(read), new.value) {
                    None => Change::Keep,
                    Some(None) => Change::Remove,
                    Some(Some(number)) => Change::Set(value(number)),
                };
                map.compute(new_key(new), decide).map(shown)
            }
            Atomic::Update(at, salt) => map.update(&key(at), change(salt)).map(shown),
            Atomic::RemoveIf(at, salt) => map
                .remove_if(&key(at), |_, old| is_doomed(read(old), salt))
                .map(both),
            Atomic::Contains(at) => map.contains_key(&key(at)).then(Seen::default),
            Atomic::Get(at) => map.get(&key(at)).map(shown),
            Atomic::GetWith(at) => map.get_with(&key(at), |value| (read(value), of_value(value)).1),
            Atomic::GetEntry(at) => map.get_key_value(&key(at)).map(both),
            Atomic::Remove(at) => map.remove(&key(at)).map(shown),
            Atomic::RemoveEntry(at) => map.remove_entry(&key(at)).map(both),
            Atomic::First => map.first().map(both),
            Atomic::Last => map.last().map(both),
            Atomic::PopFirst => map.pop_first().map(both),
            Atomic::PopLast => map.pop_last().map(both),
            Atomic::IsEmpty => (!map.is_empty()).then(Seen::default),
            Atomic::Clear => {
                map.clear();
                None
            }
        }
    }

    fn walk(&self, walk: Walk, bounds: Bounds, limit: usize) -> Walked {
        let (map, range) = (&self.0, || range::<K>(bounds, self.1));
        match walk {
            Walk::Scan => visited(false, limit, |visit| {
                map.scan(range(), |key, value| visit(&|| of_entry(key, value)))
            }),
            Walk::ScanRev => visited(true, limit, |visit| {
                map.scan_rev(range(), |key, value| visit(&|| of_entry(key, value)))
            }),
            Walk::Range(ends) => taken(ends, limit, map.range(range()).map(both)),
            Walk::RangeMin => taken(0, 1, map.range(range()).min().map(both).into_iter()),
            Walk::RangeMax => taken(1, 1, map.range(range()).max().map(both).into_iter()),
            Walk::RangeLast => taken(1, 1, map.range(range()).last().map(both).into_iter()),
            Walk::Iter(ends) => taken(ends, limit, map.into_iter().map(both)),
            Walk::Keys(ends) => taken(ends, limit, map.keys().map(|key| of_key(&key))),
            Walk::Values(ends) => taken(ends, limit, map.values().map(|value| of_value(&value))),
            Walk::Clone => taken(0, limit, map.clone().into_iter().map(both)),
        }
    }
}

struct Set<K: 'static, B: Backend>(BlockSet<K, B>, &'static Ledger);

pub fn set<K: Item, B: Backend>(
    entries: &[Entry],
    way: u32,
    ledger: &'static Ledger,
) -> Box<dyn Subject> {
    let mut keys = entries
        .iter()
        .map(|entry| K::new(entry.key, entry.tag, ledger));
    let at_once = [entries.len(), entries.len() / 2, 1][way as usize % 3];
    let mut set: BlockSet<K, B> = keys.by_ref().take(at_once).collect();
    match way % 3 {
        1 => set.extend(keys),
        _ => keys.for_each(|key| assert!(set.insert(key))),
    }
    Box::new(Set(set, ledger))
}

impl<K: Item, B: Backend> Subject for Set<K, B> {
    fn call(&self, call: Call) -> Answer {
        let Self(set, ledger) = self;
        match call {
            Call::Atomic(call) => Answer::Entry(self.atomic(call)),
            Call::Walk(walk, bounds, limit) => Answer::Walked(self.walk(walk, bounds, limit)),
            Call::RemoveRange(bounds) => {
                Answer::Count(set.remove_range(range::<K>(bounds, ledger)))
            }
            Call::Retain(salt) => {
                set.retain(|key| !is_doomed(no_value(read(key)), salt));
                Answer::Nothing
            }
            Call::Len => Answer::Count(set.len()),
            Call::Collect => {
                B::collect();
                Answer::Nothing
            }
        }
    }

    fn into_entries(self: Box<Self>, _: u32) -> Vec<Seen> {
        let set = self.0;
        assert_eq!(
            format!("{set:?}"),
            format!("{:?}", BTreeSet::from_iter(&set))
        );
        let clone = set.clone();
        assert!(clone == set);
        assert_eq!(clone.pop_first().is_none(), set.is_empty());
        assert_eq!(clone == set, set.is_empty());
        set.into_iter().map(|key| of_key(&key)).collect()
    }
}

impl<K: Item, B: Backend> Set<K, B> {
    fn atomic(&self, call: Atomic) -> Option<Seen> {
        let Self(set, ledger) = self;
        let (key, shown) = (|key| K::new(key, 0, ledger), |key: K| of_key(&key));
        match call {
            Atomic::TryInsert(new) => {
                (!set.insert(K::new(new.key, new.tag, ledger))).then(Seen::default)
            }
            Atomic::Contains(at) => set.contains(&key(at)).then(Seen::default),
            Atomic::GetEntry(at) => set.get(&key(at)).map(shown),
            Atomic::Remove(at) => set.remove(&key(at)).then(Seen::default),
            Atomic::RemoveEntry(at) => set.take(&key(at)).map(shown),
            Atomic::First => set.first().map(shown),
            Atomic::Last => set.last().map(shown),
            Atomic::PopFirst => set.pop_first().map(shown),
            Atomic::PopLast => set.pop_last().map(shown),
            Atomic::Clear => {
                set.clear();
                None
            }
            _ => unreachable!("a set has no {call:?}"),
        }
    }

    fn walk(&self, walk: Walk, bounds: Bounds, limit: usize) -> Walked {
        let (set, shown) = (&self.0, |key: K| of_key(&key));
        let range = || range::<K>(bounds, self.1);
        match walk {
            Walk::Scan => visited(false, limit, |visit| {
                set.scan(range(), |key| visit(&|| of_key(key)))
            }),
            Walk::ScanRev => visited(true, limit, |visit| {
                set.scan_rev(range(), |key| visit(&|| of_key(key)))
            }),
            Walk::Range(ends) => taken(ends, limit, set.range(range()).map(shown)),
            Walk::RangeMin => taken(0, 1, set.range(range()).min().map(shown).into_iter()),
            Walk::RangeMax => taken(1, 1, set.range(range()).max().map(shown).into_iter()),
            Walk::RangeLast => taken(1, 1, set.range(range()).last().map(shown).into_iter()),
            Walk::Iter(ends) => taken(ends, limit, set.into_iter().map(shown)),
            Walk::Clone => taken(0, limit, set.clone().into_iter().map(shown)),
            Walk::Keys(_) | Walk::Values(_) => unreachable!("a set has no {walk:?}"),
        }
    }
}

type Visit<'a> = &'a mut dyn FnMut(&dyn Fn() -> Seen) -> ControlFlow<()>;

/// What a scan shows. It looks at each entry after the mischief, which may have removed it.
fn visited(is_backwards: bool, limit: usize, scan: impl FnOnce(Visit<'_>) -> Option<()>) -> Walked {
    let mut seen = Vec::new();
    let stopped = scan(&mut |look| {
        mischief::make(Occasion::Closure);
        seen.push(look());
        match seen.len() < limit.min(MOST_ENTRIES) {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    });
    let (front, back) = if is_backwards {
        (vec![], seen)
    } else {
        (seen, vec![])
    };
    Walked {
        front,
        back,
        is_complete: stopped.is_none(),
    }
}

/// What an iterator gives, from the ends that the bits of `ends` name in turn.
fn taken(ends: u64, limit: usize, mut entries: impl DoubleEndedIterator<Item = Seen>) -> Walked {
    let mut walked = Walked::default();
    for index in 0..limit.min(MOST_ENTRIES) {
        let (seen, end) = match ends.rotate_right(index as u32) & 1 {
            0 => (entries.next(), &mut walked.front),
            _ => (entries.next_back(), &mut walked.back),
        };
        end.extend(seen);
        if seen.is_none() {
            assert!(entries.next().is_none() && entries.next_back().is_none());
            walked.is_complete = true;
            break;
        }
        mischief::make(Occasion::Closure);
    }
    // A destructor that panics while a function returns leaks what that returns.
    drop(entries);
    walked
}

fn range<K: Item>((low, high): Bounds, ledger: &'static Ledger) -> (Bound<K>, Bound<K>) {
    let key = |key| K::new(key, 0, ledger);
    (low.map(key), high.map(key))
}

fn pair<K: Item, V: Item>(entry: Entry, ledger: &'static Ledger) -> (K, V) {
    (
        K::new(entry.key, entry.tag, ledger),
        V::new(entry.value, 0, ledger),
    )
}

/// How a closure reads what it is lent.
fn read(item: &impl Item) -> u32 {
    mischief::make(Occasion::Closure);
    item.number()
}

fn of_key(key: &impl Item) -> Seen {
    Seen {
        key: Some(key.number()),
        tag: key.tag(),
        value: None,
    }
}

fn of_value(value: &impl Item) -> Seen {
    let value = value.number();
    Seen {
        key: Some(key_of(value)),
        tag: None,
        value: Some(value),
    }
}

fn of_entry(key: &impl Item, value: &impl Item) -> Seen {
    Seen {
        value: Some(value.number()),
        ..of_key(key)
    }
}

fn both((key, value): (impl Item, impl Item)) -> Seen {
    of_entry(&key, &value)
}
