//! The calls of a history as plain data, and how they are drawn.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use fastrand::Rng;

/// The `tag` tells equal keys apart. A value starts with its key, so that it can be placed without it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Entry {
    pub key: u32,
    pub tag: u32,
    pub value: u32,
}

const VALUES: u32 = 10_000;

pub fn key_of(value: u32) -> u32 {
    value / VALUES
}

/// What stands for the value of a set's key.
pub fn no_value(key: u32) -> u32 {
    key * VALUES
}

/// What every update's closure does. The order of two updates shows in the result.
pub fn updated(value: u32, salt: u32) -> u32 {
    no_value(key_of(value)) + (value % VALUES * 31 + salt % VALUES) % VALUES
}

/// What the closures of `remove_if` and `retain` remove: about one value in three.
pub fn is_doomed(value: u32, salt: u32) -> bool {
    (key_of(value) + value % VALUES + salt).is_multiple_of(3)
}

/// What the closure of `compute` decides, which is `None` to keep things as they are.
pub fn computed(old: Option<u32>, new: u32) -> Option<Option<u32>> {
    match (old.unwrap_or(0) + new) % 4 {
        0 => None,
        1 => Some(None),
        _ => Some(Some(old.map_or(new, |old| updated(old, new)))),
    }
}

/// The linearizable calls. A set has those that need no value.
#[derive(Clone, Copy, Debug)]
pub enum Atomic {
    Insert(Entry),
    TryInsert(Entry),
    GetOrInsert(Entry),
    UpdateOrInsert(Entry),
    Compute(Entry),
    /// With a salt.
    Update(u32, u32),
    RemoveIf(u32, u32),
    Contains(u32),
    Get(u32),
    GetWith(u32),
    GetEntry(u32),
    Remove(u32),
    RemoveEntry(u32),
    First,
    Last,
    PopFirst,
    PopLast,
    Clear,
    /// A map's is. A set promises less, and is asked through a [`Walk`].
    IsEmpty,
}

pub type Bounds = (Bound<u32>, Bound<u32>);

#[derive(Clone, Copy, Debug)]
pub enum Call {
    Atomic(Atomic),
    /// It stops after so many entries.
    Walk(Walk, Bounds, usize),
    RemoveRange(Bounds),
    Retain(u32),
    Len,
    /// Frees what has been retired.
    Collect,
}

#[derive(Clone, Copy, Debug)]
pub enum Walk {
    Scan,
    ScanRev,
    /// Each bit says from which end to take an entry.
    Range(u64),
    RangeMin,
    RangeMax,
    RangeLast,
    // The rest take no bounds.
    Iter(u64),
    Keys(u64),
    Values(u64),
    /// The entries of a clone.
    Clone,
}

/// As much of an entry as a call shows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Seen {
    pub key: Option<u32>,
    pub tag: Option<u32>,
    pub value: Option<u32>,
}

impl Seen {
    pub fn agrees_with(self, entry: Entry) -> bool {
        self.key.is_none_or(|key| key == entry.key)
            && self.tag.is_none_or(|tag| tag == entry.tag)
            && self.value.is_none_or(|value| value == entry.value)
    }
}

#[derive(Clone, Debug)]
pub enum Answer {
    Entry(Option<Seen>),
    Walked(Walked),
    Count(usize),
    Nothing,
    /// A panic in `Clone`, `Ord` or a closure, after which an atomic call must have changed nothing.
    Refused,
    /// A panic in a `Drop`, which may come after the change.
    Lost,
    /// A removal of many keys panicked, and was run again to its end. Otherwise the judge would have to
    /// try every subset of them.
    Repeated,
}

/// Each end's entries, in the order in which they came.
#[derive(Clone, Debug, Default)]
pub struct Walked {
    pub front: Vec<Seen>,
    pub back: Vec<Seen>,
    pub is_complete: bool,
}

/// How one round draws its calls.
#[derive(Clone, Copy, Debug)]
pub struct Mix {
    pub is_map: bool,
    /// Keys are below this.
    pub keys: u32,
    /// Most calls fall within `width` keys from `focus`, so that they meet.
    pub focus: u32,
    pub width: u32,
    /// In per cent of the updates. It makes the tree grow or shrink.
    pub inserts: u32,
}

impl Mix {
    pub fn entry(&self, key: u32, rng: &mut Rng) -> Entry {
        let value = no_value(key) + if self.is_map { rng.u32(..VALUES) } else { 0 };
        let tag = rng.u32(..1000);
        Entry { key, tag, value }
    }

    pub fn call(&self, rng: &mut Rng) -> Call {
        match rng.u32(..100) {
            0..55 => Call::Atomic(self.update(rng)),
            55..72 => Call::Atomic(self.lookup(rng)),
            72..90 => self.walk(rng),
            90..95 => Call::RemoveRange(self.bounds(rng, 8)),
            95 => Call::Retain(rng.u32(..3)),
            96 => Call::Len,
            97 if rng.u32(..4) == 0 => Call::Atomic(Atomic::Clear),
            _ => Call::Collect,
        }
    }

    fn key(&self, rng: &mut Rng) -> u32 {
        match rng.u32(..8) {
            0 => rng.u32(..self.keys),
            _ => (self.focus + rng.u32(..self.width)) % self.keys,
        }
    }

    fn update(&self, rng: &mut Rng) -> Atomic {
        use Atomic::*;
        let (key, salt) = (self.key(rng), rng.u32(..VALUES));
        let entry = self.entry(key, rng);
        let calls: &[Atomic] = match (rng.u32(..100) < self.inserts, self.is_map) {
            (true, false) => &[TryInsert(entry)],
            (false, false) => &[
                Remove(key),
                Remove(key),
                RemoveEntry(key),
                PopFirst,
                PopLast,
            ],
            (true, true) => &[
                Insert(entry),
                TryInsert(entry),
                GetOrInsert(entry),
                UpdateOrInsert(entry),
                Compute(entry),
                Update(key, salt),
            ],
            (false, true) => &[
                Remove(key),
                RemoveEntry(key),
                RemoveIf(key, salt),
                Compute(entry),
                PopFirst,
                PopLast,
            ],
        };
        calls[rng.usize(..calls.len())]
    }

    fn lookup(&self, rng: &mut Rng) -> Atomic {
        use Atomic::*;
        let key = self.key(rng);
        let calls = [
            Contains(key),
            GetEntry(key),
            First,
            Last,
            Get(key),
            GetWith(key),
            IsEmpty,
        ];
        calls[rng.usize(..if self.is_map { calls.len() } else { 4 })]
    }

    fn walk(&self, rng: &mut Rng) -> Call {
        use Walk::*;
        let ends = [0, u64::MAX, rng.u64(..)][rng.usize(..3)];
        let limit = if rng.bool() {
            usize::MAX
        } else {
            rng.usize(1..12)
        };
        let bounded = [
            Scan,
            Scan,
            ScanRev,
            ScanRev,
            Range(ends),
            Range(ends),
            RangeMin,
            RangeMax,
            RangeLast,
        ];
        let whole = [Iter(ends), Clone, Keys(ends), Values(ends)];
        match rng.usize(..bounded.len() + if self.is_map { 4 } else { 2 }) {
            index if index < bounded.len() => {
                Call::Walk(bounded[index], self.bounds(rng, 2), limit)
            }
            index => Call::Walk(whole[index - bounded.len()], (Unbounded, Unbounded), limit),
        }
    }

    /// A few are backwards, and one end in `open` is unbounded.
    fn bounds(&self, rng: &mut Rng, open: u32) -> Bounds {
        let low = self.key(rng).saturating_sub(rng.u32(..4));
        let high = (low + rng.u32(..16)).saturating_sub(1);
        let mut bound = |key| match (rng.u32(..open), rng.bool()) {
            (0, _) => Unbounded,
            (_, true) => Included(key),
            (_, false) => Excluded(key),
        };
        (bound(low), bound(high))
    }
}
