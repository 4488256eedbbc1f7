//! What the threads do, after Synchrobench: keys come from a range twice the size of the set, and
//! updates are inserts and removals in equal parts. So the size stays steady, and half of all
//! operations find their key.

use std::borrow::Borrow;
use std::fmt;
use std::hint::black_box;

use fastrand::Rng;

use crate::contenders::{Calls, Contender};

/// How many keys a scan reads.
pub const SCAN_LENGTH: usize = 100;

#[derive(Clone, Copy)]
pub struct Workload {
    pub keys: Keys,
    pub access: Access,
    pub size: u64,
    /// In per cent.
    pub updates: u64,
    pub threads: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Keys {
    /// Scattered over all of `u64`.
    U64,
    /// The same, each with a value.
    Map,
    /// 20 bytes.
    String,
    /// 64 bytes, of which all share the first 48.
    Url,
    /// 20 bytes, each with a value.
    StringMap,
}

impl Keys {
    pub fn is_map(self) -> bool {
        matches!(self, Self::Map | Self::StringMap)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Uniform,
    /// Close to Zipf's law with exponent 1: the `r`th most popular key has weight `ln(1 + 1/r)`.
    Skewed,
    /// Uniform, with a scan in the place of each lookup.
    Scan,
}

/// A type of key, made from a number without touching memory that the set would want cached.
pub trait Key: Borrow<Self::Borrowed> + Ord + Clone + fmt::Debug + Send + Sync + 'static {
    type Borrowed: Ord + ToOwned<Owned = Self> + ?Sized;

    fn with<R>(keys: Keys, number: u64, use_key: impl FnOnce(&Self::Borrowed) -> R) -> R;

    /// Bytes that sort as the keys do.
    fn bytes(key: &Self::Borrowed) -> impl AsRef<[u8]>;
}

/// Makes `call` an operation that takes a guard and lets it go, as often as `calls` says.
#[inline]
pub fn guarded<'a, K: Key, S: Contender<K>>(
    set: &'a S,
    calls: Calls,
    mut call: impl FnMut(&S::Guard<'a>),
) -> impl FnMut() {
    let (mut held, mut made) = (None, 0_u32);
    move || {
        if size_of::<S::Guard<'a>>() == 0 {
            return call(&set.guard());
        }
        call(held.get_or_insert_with(|| set.guard()));
        made = made.wrapping_add(1);
        if !calls.holds_guard || made.is_multiple_of(Calls::PER_GUARD) {
            held = None;
        }
    }
}

impl Workload {
    /// One thread's next operation, again and again.
    pub fn operations<K: Key>(
        self,
        set: &impl Contender<K>,
        calls: Calls,
        seed: u64,
    ) -> impl FnMut() {
        let mut rng = Rng::with_seed(seed);
        let range = 2 * self.size;
        let log_range = ((range + 1) as f64).ln();
        guarded(set, calls, move |guard| {
            let number = match self.access {
                Access::Uniform | Access::Scan => rng.u64(..range),
                // The prime scatters the popular keys over the range.
                Access::Skewed => (rng.f64() * log_range).exp() as u64 * 2_654_435_761 % range,
            };
            let dice = rng.u64(..200);
            K::with(self.keys, number, |key| {
                if dice < self.updates {
                    if !(calls.looks_first && set.contains(key, guard)) {
                        set.insert(key, guard);
                    }
                } else if dice < 2 * self.updates {
                    if !calls.looks_first || set.contains(key, guard) {
                        set.remove(key, guard);
                    }
                } else if self.access == Access::Scan {
                    black_box(set.scan(key, guard));
                } else {
                    black_box(set.contains(key, guard));
                }
            });
        })
    }
}

/// Panics unless the set answers as one that [`fill`] has just filled. A form that is called
/// wrongly could otherwise win by doing nothing.
pub fn verify<K: Key>(set: &impl Contender<K>, keys: Keys, size: u64) {
    let (guard, absent) = (&set.guard(), 2 * size);
    K::with(keys, absent, |key| {
        assert!(!set.contains(key, guard));
        set.insert(key, guard);
        assert!(set.contains(key, guard) && set.scan(key, guard) > 0);
        set.remove(key, guard);
        assert!(!set.contains(key, guard));
    });
    let scans = (0..10).map(|number| K::with(keys, number, |key| set.scan(key, guard)));
    assert!(size < 1000 || scans.max() == Some(SCAN_LENGTH));
}

/// Inserts a random half of the range in random order, the same for every contender.
pub fn fill<K: Key>(set: &impl Contender<K>, keys: Keys, size: u64) {
    let mut numbers = Vec::from_iter(0..2 * size);
    Rng::with_seed(size).shuffle(&mut numbers);
    for &number in &numbers[..size as usize] {
        K::with(keys, number, |key| set.insert(key, &set.guard()));
    }
}

impl fmt::Display for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let access = match self.access {
            Access::Uniform => "uniform",
            Access::Skewed => "skewed",
            Access::Scan => "scan",
        };
        write!(
            f,
            "keys={} access={access} threads={} size={} updates={}",
            self.keys, self.threads, self.size, self.updates
        )
    }
}

impl fmt::Display for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::U64 => "u64",
            Self::Map => "map",
            Self::String => "string",
            Self::Url => "url",
            Self::StringMap => "stringmap",
        })
    }
}

/// A one-to-one mixing of the bits.
#[inline]
fn scatter(number: u64) -> u64 {
    let number = number.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (number ^ number >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

impl Key for u64 {
    type Borrowed = Self;

    #[inline]
    fn with<R>(_: Keys, number: u64, use_key: impl FnOnce(&Self) -> R) -> R {
        use_key(&scatter(number))
    }

    #[inline]
    fn bytes(key: &Self) -> impl AsRef<[u8]> {
        key.to_be_bytes()
    }
}

impl Key for String {
    type Borrowed = str;

    /// It ends in sixteen letters that spell the scattered number.
    #[inline]
    fn with<R>(keys: Keys, number: u64, use_key: impl FnOnce(&str) -> R) -> R {
        let mut text = *b"https://example.org/api/v2/accounts/profile/user................";
        let bits = scatter(number);
        for (place, letter) in text[48..].iter_mut().enumerate() {
            *letter = b'a' + (bits >> (60 - 4 * place) & 15) as u8;
        }
        let start = if keys == Keys::Url { 0 } else { 44 };
        use_key(str::from_utf8(&text[start..]).expect("the letters are ASCII"))
    }

    #[inline]
    fn bytes(key: &str) -> impl AsRef<[u8]> {
        key
    }
}
