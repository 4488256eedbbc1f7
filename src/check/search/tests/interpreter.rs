//! Runs a script's instructions on the `Checked` backend.

use std::ops::DerefMut;
use std::sync::atomic::Ordering::SeqCst;

use super::script::{Disposal, Instruction, LockKind, Use};
use super::shimmed::Shimmed;
use crate::check::{Checked, Key};
use crate::lock::{FutexLock, SemaphoreLock, SpinLock};
use crate::sync::{Atomic, Backend, Describe, Link, Mutex, Owned, Ref, Shape, UnsafeCell};

pub struct Shared {
    words: [Atomic<u32, Checked>; 3],
    mutexes: [Mutex<u32, Checked>; 2],
    spin: SpinLock<u32, Checked>,
    futex: FutexLock<u32, Checked>,
    semaphore: SemaphoreLock<u32, Checked>,
    plain: UnsafeCell<u32, Checked>,
    link: Link<Node, Checked>,
    /// Making these takes as long as most executions, so only the scripts that use them do.
    shimmed: Option<Shimmed>,
}

pub struct WithShim(pub Shared);

/// Its payload is left out of its description.
struct Node {
    payload: u32,
    count: Atomic<u32, Checked>,
}

impl Shared {
    pub fn run(&self, code: &[Instruction], register: &mut u32) {
        for instruction in code {
            self.perform(instruction, register);
        }
    }

    fn perform(&self, instruction: &Instruction, register: &mut u32) {
        let words = &self.words;
        match *instruction {
            Instruction::Load(word, order) => *register = words[word].load(order),
            Instruction::Glance(word, order) => _ = words[word].load(order),
            Instruction::Store(word, order) => words[word].store(*register, order),
            Instruction::Clear(word, order) => words[word].store(0, order),
            Instruction::Swap(word, order) => *register = words[word].swap(*register, order),
            Instruction::Add(word, order) => *register = words[word].fetch_add(1, order),
            Instruction::Claim(word, success, failure) => {
                let found = words[word].compare_exchange(0, *register, success, failure);
                *register = found.err().unwrap_or(*register);
            }
            Instruction::Retry(word, tries) => {
                let adds = |old| {
                    words[word]
                        .compare_exchange(old, old + 1, SeqCst, SeqCst)
                        .is_ok()
                };
                *register = (0..tries).any(|_| adds(words[word].load(SeqCst))).into();
            }
            Instruction::Fence(order) => Checked::fence(order),
            Instruction::Await(mut either, order) => {
                while words[either[0]].load(order) == 0 {
                    either.reverse();
                    Checked::spin();
                }
            }
            Instruction::Sleep(word) => words[word].wait(0),
            Instruction::Wake(word, true) => words[word].wake_all(),
            Instruction::Wake(word, false) => words[word].wake_one(),
            Instruction::Locked(kind, how, ref body) => match kind {
                LockKind::Mutex(index) => {
                    self.under(self.mutexes[index].lock(), how, body, register)
                }
                LockKind::Spin => self.under(self.spin.lock(), how, body, register),
                LockKind::TrySpin => match self.spin.try_lock() {
                    Some(data) => self.under(data, how, body, register),
                    None => *register = 9,
                },
                LockKind::Futex => self.under(self.futex.lock(), how, body, register),
                LockKind::Semaphore => self.under(self.semaphore.lock(), how, body, register),
            },
            // SAFETY: the checker stops an access that would race.
            Instruction::Plain(Use::Read) => *register = unsafe { *self.plain.read() },
            // SAFETY: as above.
            Instruction::Plain(Use::Write) => unsafe { *self.plain.write() = *register },
            Instruction::Coin => *register = Checked::random_height(2) as u32,
            Instruction::Visit(adds, ref body) => {
                let guard = &Checked::pin();
                let node = self.node(guard);
                self.run(body, register);
                *register = node.payload + adds.map_or(0, |order| node.count.fetch_add(1, order));
            }
            Instruction::Pinned(ref body) => {
                let _guard = Checked::pin();
                self.run(body, register);
            }
            Instruction::Replace(disposal) => self.replace(disposal, *register),
            Instruction::Shim(call, ref body) => {
                self.shimmed
                    .as_ref()
                    .unwrap()
                    .perform(call, register, &mut |register| self.run(body, register));
            }
            Instruction::IfOdd(ref body) if *register % 2 == 1 => self.run(body, register),
            Instruction::IfOdd(_) => {}
            Instruction::PanicIf(value) => assert_ne!(*register, value),
        }
    }

    /// A write borrows the data before the body runs, and uses the borrow after it.
    fn under(
        &self,
        mut data: impl DerefMut<Target = u32>,
        how: Use,
        body: &[Instruction],
        register: &mut u32,
    ) {
        match how {
            Use::Read => {
                *register = *data;
                self.run(body, register);
            }
            Use::Write => {
                let data = &mut *data;
                self.run(body, register);
                *data = *data * 4 + *register;
            }
        }
    }

    fn replace(&self, disposal: Disposal, payload: u32) {
        let guard = &Checked::pin();
        let old = self.node(guard);
        // SAFETY: the checker turns any misuse into a verdict.
        unsafe {
            if let Disposal::RetireFirst = disposal {
                guard.retire(old);
            }
            match (self.link.try_link(old, Node::new(payload)), disposal) {
                (Ok(()), Disposal::Retire) => guard.retire(old),
                (Ok(()), Disposal::Free) => old.free(),
                _ => {}
            }
        }
    }

    fn node<'g>(&self, guard: &'g crate::sync::Guard<Checked>) -> Ref<'g, Node, Checked> {
        self.link.load(guard).expect("the link is never cleared")
    }

    pub fn values(&self) -> impl Iterator<Item = Key> {
        let mut values = Vec::from_iter(self.words.iter().map(|word| word.load(SeqCst)));
        values.extend(self.mutexes.iter().map(|mutex| *mutex.lock()));
        values.extend([
            *self.spin.lock(),
            *self.futex.lock(),
            *self.semaphore.lock(),
        ]);
        // SAFETY: the threads have ended.
        values.extend([
            unsafe { *self.plain.read() },
            self.node(&Checked::pin()).payload,
        ]);
        values.extend(self.shimmed.iter().flat_map(Shimmed::values));
        values.into_iter().map(|value| Key::Number(value.into()))
    }
}

impl Node {
    fn new(payload: u32) -> Owned<Self, Checked> {
        let count = Atomic::new(0);
        Owned::new(Self { payload, count })
    }
}

impl Default for Shared {
    fn default() -> Self {
        Self {
            words: Default::default(),
            mutexes: Default::default(),
            spin: SpinLock::default(),
            futex: FutexLock::default(),
            semaphore: SemaphoreLock::default(),
            plain: UnsafeCell::default(),
            link: Link::new(Node::new(0).share(&Checked::pin())),
            shimmed: None,
        }
    }
}

impl Default for WithShim {
    fn default() -> Self {
        let mut shared = Shared::default();
        shared.shimmed = Some(Shimmed::default());
        Self(shared)
    }
}

impl Describe for WithShim {
    fn describe(&self, shape: &mut Shape<'_>) {
        self.0.describe(shape);
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        // SAFETY: the checker turns any misuse into a verdict.
        unsafe { self.node(&Checked::pin()).free() };
    }
}

impl Describe for Shared {
    fn describe(&self, shape: &mut Shape<'_>) {
        let [x, y, z] = &self.words;
        shape.field("x", x).field("y", y).field("z", z);
        shape
            .field("left", &self.mutexes[0])
            .field("right", &self.mutexes[1]);
        shape
            .part("spin", &self.spin)
            .part("futex", &self.futex)
            .part("semaphore", &self.semaphore);
        shape.field("plain", &self.plain).field("link", &self.link);
    }
}

impl Describe for Node {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.name("node").field("count", &self.count);
    }
}
