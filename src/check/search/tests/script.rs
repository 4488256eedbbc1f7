//! Small programs as data.

use std::sync::atomic::Ordering;

use super::shimmed::Call;

#[derive(Clone, Debug, Default)]
pub struct Script {
    /// Each thread's operations.
    pub threads: Vec<Vec<Operation>>,
    pub rule: Option<Rule>,
    pub claims_non_blocking: bool,
    /// Whether every value goes into the outcome. No order of the calls explains such an outcome,
    /// so otherwise only a `Role::Read` returns anything.
    pub shows_all: bool,
}

/// It works on one register, which starts out as the operation's number from 1.
pub type Operation = (Role, Vec<Instruction>);

/// What an operation is to the specification, which is that of one shared variable.
#[derive(Clone, Copy, Debug)]
pub enum Role {
    Neither,
    Write,
    Read,
}

#[derive(Clone, Debug)]
pub enum Instruction {
    Load(usize, Ordering),
    /// A load whose value is not kept.
    Glance(usize, Ordering),
    Store(usize, Ordering),
    Clear(usize, Ordering),
    Swap(usize, Ordering),
    Add(usize, Ordering),
    /// Tries once to replace 0.
    Claim(usize, Ordering, Ordering),
    /// Adds 1 in a retry loop, and gives up after this many tries.
    Retry(usize, u32),
    Fence(Ordering),
    /// Spins until either word is not 0, looking at one in each round.
    Await([usize; 2], Ordering),
    Sleep(usize),
    Wake(usize, bool),
    Locked(LockKind, Use, Vec<Instruction>),
    Plain(Use),
    Coin,
    /// Follows the link. If it says so, it also adds to the node's count.
    Visit(Option<Ordering>, Vec<Instruction>),
    Pinned(Vec<Instruction>),
    Replace(Disposal),
    /// One of the shim's types at work.
    Shim(Call, Vec<Instruction>),
    IfOdd(Vec<Instruction>),
    PanicIf(u32),
}

#[derive(Clone, Copy, Debug)]
pub enum LockKind {
    Mutex(usize),
    Spin,
    TrySpin,
    Futex,
    Semaphore,
}

#[derive(Clone, Copy, Debug)]
pub enum Use {
    Read,
    Write,
}

#[derive(Clone, Copy, Debug)]
pub enum Disposal {
    Retire,
    RetireFirst,
    Free,
    Forget,
}

#[derive(Clone, Copy, Debug)]
pub enum Rule {
    NotBothSet,
    NotSetUnderLock,
    NoneRetiredWhileSet,
    NoDanglingLinks,
    WritesNeedTheOtherClear,
}

impl Script {
    /// The scenario with the threads in this order.
    pub fn scenario(&self, order: &[usize]) -> String {
        let thread = |&thread: &usize| {
            let before: usize = self.threads[..thread].iter().map(Vec::len).sum();
            let call = |(index, (role, _)): (usize, &Operation)| {
                format!("{role:?}({})", before + index + 1)
            };
            Vec::from_iter(self.threads[thread].iter().enumerate().map(call)).join("; ")
        };
        Vec::from_iter(order.iter().map(thread)).join(" | ")
    }
}
