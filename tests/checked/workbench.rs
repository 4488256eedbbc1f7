//! A few shared fields for tests to misuse, one way at a time.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checked, Checker, Key, Op, Signature, Spec, Value};
use handoverhand::sync::{Atomic, Backend, Describe, Link, Mutex, Owned, Shape, UnsafeCell};

/// Two threads, which [`running`] tells apart as 0 and 1.
pub const BOTH: &str = "run(0) | run(1)";

pub struct Bench {
    pub flags: [Atomic<bool, Checked>; 2],
    pub word: Atomic<u32, Checked>,
    pub locks: [Mutex<u32, Checked>; 2],
    pub data: UnsafeCell<u32, Checked>,
    /// Starts out pointing to a node with key 7.
    pub link: Link<Item, Checked>,
}

pub struct Item(pub u32);

/// A checker whose one operation, `run(n)`, calls `code` with `n`. Any order of calls is right, so
/// only faults and assertions can fail it.
pub fn running(code: impl Fn(&Bench, usize) + Send + Sync + 'static) -> Checker {
    Checker::new::<Anything, Bench>(
        move |bench, op| {
            code(bench, number(op));
            Value::Unit
        },
        |_, _| Vec::new(),
    )
}

/// Two threads, each of which steps back for as long as it sees the other step forward.
pub fn polite() -> Checker {
    running(|bench, n| {
        loop {
            bench.raise(n);
            let is_clear = !bench.is_raised(1 - n);
            bench.flags[n].store(false, SeqCst);
            if is_clear {
                break;
            }
            Checked::spin();
        }
    })
}

/// A structure whose fields go unnamed.
#[derive(Default)]
pub struct Bare<T>(pub T);

impl<T> Describe for Bare<T> {
    fn describe(&self, _: &mut Shape<'_>) {}
}

/// [`running`], on fields of the test's own.
pub fn bare<T: Default + 'static>(code: impl Fn(&T, usize) + Send + Sync + 'static) -> Checker {
    let apply = move |bare: &Bare<T>, op| {
        code(&bare.0, number(op));
        Value::Unit
    };
    Checker::new::<Anything, Bare<T>>(apply, |_, _| Vec::new())
}

/// A checker for two flags, with `set(n)` and `get(n)`.
pub fn flags(
    set: impl Fn(&Bench, usize) + Send + Sync + 'static,
    get: impl Fn(&Bench, usize) -> bool + Send + Sync + 'static,
) -> Checker {
    let apply = move |bench: &Bench, op: Op| match op.name() {
        "set" => {
            set(bench, number(op));
            Value::Unit
        }
        _ => get(bench, number(op)).into(),
    };
    Checker::new::<Flags, Bench>(apply, |_, _| Vec::new())
}

impl Bench {
    pub fn raise(&self, flag: usize) {
        self.flags[flag].store(true, SeqCst);
    }

    pub fn is_raised(&self, flag: usize) -> bool {
        self.flags[flag].load(SeqCst)
    }
}

fn number(op: Op) -> usize {
    match op.parts().1 {
        [Key::Number(number)] => *number as usize,
        _ => panic!("{op} takes a number"),
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Anything;

impl Spec for Anything {
    const OPERATIONS: &[Signature] = &[Signature::new("run", 1)];

    fn apply(&mut self, _: Op) -> Option<Value> {
        Some(Value::Unit)
    }

    fn contents(&self) -> Vec<Key> {
        Vec::new()
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Flags([bool; 2]);

impl Spec for Flags {
    const OPERATIONS: &[Signature] = &[Signature::new("set", 1), Signature::new("get", 1)];

    fn apply(&mut self, op: Op) -> Option<Value> {
        let flag = &mut self.0[number(op)];
        *flag |= op.name() == "set";
        Some(if op.name() == "set" {
            Value::Unit
        } else {
            Value::Bool(*flag)
        })
    }

    fn contents(&self) -> Vec<Key> {
        Vec::new()
    }
}

impl Default for Bench {
    fn default() -> Self {
        Self {
            flags: Default::default(),
            word: Atomic::new(0),
            locks: Default::default(),
            data: UnsafeCell::new(0),
            link: Link::new(Owned::new(Item(7)).share(&Checked::pin())),
        }
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        if let Some(item) = self.link.load(&Checked::pin()) {
            // SAFETY: the checker turns any misuse into a verdict.
            unsafe { item.free() };
        }
    }
}

impl Describe for Bench {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .field("x", &self.flags[0])
            .field("y", &self.flags[1])
            .field("word", &self.word);
        shape
            .field("left", &self.locks[0])
            .field("right", &self.locks[1]);
        shape.field("data", &self.data).field("link", &self.link);
    }
}

impl Describe for Item {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.key(&self.0);
    }
}
