//! Sequential specifications: what each operation does when it runs alone.

use std::fmt;
use std::hash::Hash;

use serde::Serialize;

use super::key::Key;
use super::words::braces;

/// An abstract value, such as the items of a stack, and what each operation does to it.
///
/// The default is the empty value. [`specs`](super::specs) has the usual ones.
///
/// ```
/// use handoverhand::check::{Key, Op, Signature, Spec, Value};
///
/// #[derive(Clone, Default, PartialEq, Eq, Hash)]
/// struct Register(Option<Key>);
///
/// impl Spec for Register {
///     const OPERATIONS: &[Signature] = &[Signature::new("write", 1), Signature::new("read", 0)];
///
///     fn apply(&mut self, op: Op) -> Option<Value> {
///         Some(match op.parts() {
///             ("write", &[key]) => {
///                 self.0 = Some(key);
///                 Value::Unit
///             }
///             _ => self.0.into(),
///         })
///     }
///
///     fn contents(&self) -> Vec<Key> {
///         Vec::from_iter(self.0)
///     }
/// }
/// ```
pub trait Spec: Clone + Default + Eq + Hash + 'static {
    /// The operations that scenarios may use. If the first takes one key, it also puts in a
    /// scenario's initial contents.
    const OPERATIONS: &'static [Signature];

    /// Carries out `op` and returns its result, or `None` if it has to wait for another thread.
    fn apply(&mut self, op: Op) -> Option<Value>;

    /// What the structure must hold if this is the value at the end.
    fn contents(&self) -> Vec<Key>;
}

const MAX_KEYS: usize = 3;

/// The name of an operation, and how many keys it takes.
#[derive(Clone, Copy, Debug)]
pub struct Signature {
    pub(super) name: &'static str,
    pub(super) keys: usize,
    pub(super) aliases: &'static [&'static str],
}

impl Signature {
    /// An operation that takes from 0 to 3 keys.
    pub const fn new(name: &'static str, keys: usize) -> Self {
        assert!(keys <= MAX_KEYS, "an operation takes at most 3 keys");
        Self {
            name,
            keys,
            aliases: &[],
        }
    }

    /// Further names that a scenario may use for it.
    pub const fn aliases(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    /// The name it was given.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// How many keys it takes.
    pub fn keys(&self) -> usize {
        self.keys
    }

    pub(super) fn call(&self, keys: &[Key]) -> Op {
        let mut op = Op {
            name: self.name,
            keys: [Key::Number(0); MAX_KEYS],
            len: self.keys,
        };
        op.keys[..self.keys].copy_from_slice(keys);
        op
    }
}

/// One call in a scenario, such as `insert(2)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Op {
    name: &'static str,
    keys: [Key; MAX_KEYS],
    len: usize,
}

impl Op {
    /// The name and the keys, to match on: `("push", &[key])`, `("pop", [])`.
    pub fn parts(&self) -> (&'static str, &[Key]) {
        (self.name, &self.keys[..self.len])
    }

    /// The name in its [`Signature`], whichever alias the scenario used.
    pub fn name(&self) -> &'static str {
        self.name
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let keys = Vec::from_iter(self.parts().1.iter().map(Key::to_string));
        write!(f, "{}({})", self.name, keys.join(","))
    }
}

/// What an operation returns. `.into()` makes one from the Rust value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// `()`; `null` in JSON.
    Unit,
    /// `None`; `null` in JSON.
    None,
    /// True or false.
    Bool(bool),
    /// A key or a number.
    Key(Key),
    /// Several keys, in order.
    Keys(Vec<Key>),
    /// Two values; an array in JSON.
    Pair(Box<(Value, Value)>),
}

impl From<()> for Value {
    fn from((): ()) -> Self {
        Self::Unit
    }
}

impl From<bool> for Value {
    fn from(answer: bool) -> Self {
        Self::Bool(answer)
    }
}

impl From<Key> for Value {
    fn from(key: Key) -> Self {
        Self::Key(key)
    }
}

impl From<u64> for Value {
    fn from(number: u64) -> Self {
        Self::Key(Key::Number(number.cast_signed()))
    }
}

impl From<usize> for Value {
    fn from(number: usize) -> Self {
        Self::from(number as u64)
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Value {
            /// One that does not fit an `i64` becomes a word.
            fn from(number: $integer) -> Self {
                Self::Key(Key::recognise(&number).unwrap_or_else(|| Key::word(&number.to_string())))
            }
        }
    )*};
}

from_integers!(u8, u16, u32, u128, i8, i16, i32, i64, i128, isize);

impl<A: Into<Value>, B: Into<Value>> From<(A, B)> for Value {
    fn from((first, second): (A, B)) -> Self {
        Self::Pair(Box::new((first.into(), second.into())))
    }
}

impl From<Vec<Key>> for Value {
    fn from(keys: Vec<Key>) -> Self {
        Self::Keys(keys)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        option.map_or(Self::None, Into::into)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unit => f.write_str("()"),
            Self::None => f.write_str("None"),
            Self::Bool(answer) => answer.fmt(f),
            Self::Key(key) => key.fmt(f),
            Self::Keys(keys) => f.write_str(&braces(keys)),
            Self::Pair(pair) => write!(f, "({}, {})", pair.0, pair.1),
        }
    }
}
