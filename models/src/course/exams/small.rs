//! The exams of the exercises that come before the lists.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{
    Checked, Checker, Content, Engine, Heap, Key, Op, Scenario, Signature, Spec, Value, specs,
};
use handoverhand::sync::{Atomic, Describe, Mutex, Shape};

use super::exam::Exam;
use super::scenarios::{against, calls, has_numbers};
use crate::course::kit::{Account, Flag, Mailbox, Number, TicketLock, number};

/// Sizes of sweep for operations that take no key.
const SMALL: &[(usize, usize, usize)] = &[(1, 3, 1), (2, 1, 1), (2, 2, 1), (3, 1, 1)];

const MOST_THREADS: u64 = 3;

fn argument(op: Op) -> i64 {
    number(op.parts().1.first().copied())
}

/// Gives a kit's type its description, which stays out of the kit's documentation.
struct Shared<T>(T);

impl<T: Default> Default for Shared<T> {
    fn default() -> Self {
        Self(T::default())
    }
}

impl Describe for Shared<Number> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.field("count", &self.0.0);
    }
}

/// A counter that must not block.
pub fn lost_increment(increment: fn(&Number) -> u64) -> Exam {
    let checker = Checker::new::<specs::Counter, Shared<Number>>(
        move |Shared(count), op| match op.name() {
            "increment" => increment(count).into(),
            _ => count.get().into(),
        },
        |Shared(count), _| vec![Key::Number(count.get().cast_signed())],
    );
    let checker = checker
        .non_blocking(&["increment"])
        .expect("it is a counter's");
    Exam::default()
        .sweeps(&checker, SMALL)
        .sweeps(&checker, &[(2, 3, 1)])
        .scenarios(&checker, Engine::Exhaustive, &[against("inc", "inc; inc")])
        .contended(&checker, &["inc | inc"])
        .on_the_kit()
}

/// What each account holds at the start.
const OPENING: u64 = 2;

/// `N` accounts, numbered from 1.
struct Bank<const N: usize>([Account; N]);

impl<const N: usize> Default for Bank<N> {
    fn default() -> Self {
        Self(std::array::from_fn(|index| Account {
            number: index as u64 + 1,
            balance: Mutex::new(OPENING),
        }))
    }
}

impl<const N: usize> Describe for Bank<N> {
    fn describe(&self, shape: &mut Shape<'_>) {
        for (name, account) in ["account1", "account2", "account3"]
            .into_iter()
            .zip(&self.0)
        {
            shape.field(name, &account.balance);
        }
    }
}

impl<const N: usize> Bank<N> {
    /// Holds all the locks at once, taken in the order of the accounts' numbers.
    fn balances(&self) -> Vec<Key> {
        let held = Vec::from_iter(self.0.iter().map(|account| account.balance.lock()));
        held.iter()
            .map(|balance| Key::Number(balance.cast_signed()))
            .collect()
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Balances<const N: usize>([u64; N]);

impl<const N: usize> Default for Balances<N> {
    fn default() -> Self {
        Self([OPENING; N])
    }
}

impl<const N: usize> Spec for Balances<N> {
    // The first takes no key, so that no scenario has initial contents.
    const OPERATIONS: &[Signature] = &[
        Signature::new("balances", 0),
        Signature::new("withdraw", 1),
        Signature::new("transfer", 3),
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        let (from, to, amount) = match numbers(op)[..] {
            [amount] => (0, None, amount),
            [from, to, amount] => (from - 1, Some(to - 1), amount),
            _ => return Some(self.contents().into()),
        };
        let has_enough = self.0[from] >= amount as u64;
        if has_enough {
            self.0[from] -= amount as u64;
            to.into_iter().for_each(|to| self.0[to] += amount as u64);
        }
        Some(has_enough.into())
    }

    fn contents(&self) -> Vec<Key> {
        self.0
            .iter()
            .map(|&balance| Key::Number(balance.cast_signed()))
            .collect()
    }
}

fn numbers(op: Op) -> Vec<usize> {
    (op.parts().1.iter().map(|&key| number(Some(key)) as usize)).collect()
}

fn has_amounts(scenario: &Scenario) -> bool {
    (scenario.keys().iter()).all(|key| matches!(key, Key::Number(0..)))
}

/// Withdrawals from one account.
pub fn check_then_act(withdraw: fn(&Account, u64) -> bool) -> Exam {
    let checker = Checker::new::<Balances<1>, Bank<1>>(
        move |bank, op| match numbers(op)[..] {
            [amount] => withdraw(&bank.0[0], amount as u64).into(),
            _ => bank.balances().into(),
        },
        |bank, _| bank.balances(),
    )
    .legal(|scenario| calls(scenario).all(|op| op.name() != "transfer") && has_amounts(scenario));
    let scenarios = [
        "withdraw(3); withdraw(1); withdraw(2); withdraw(1); withdraw(1)",
        "withdraw(2) | withdraw(2)",
        "withdraw(1) | withdraw(1)",
        "withdraw(3) | withdraw(1); balances",
        "withdraw(2) | withdraw(1) | withdraw(1)",
        "withdraw(1); withdraw(2) | withdraw(2); withdraw(1) | balances",
    ];
    Exam::default()
        .scenarios(&checker, Engine::Exhaustive, &scenarios)
        .contended(&checker, &["withdraw(1) | balances"])
        .on_the_kit()
}

/// Transfers among three accounts, beside an audit that sees them all at once.
pub fn lock_order(transfer: fn(&Account, &Account, u64) -> bool) -> Exam {
    let checker = Checker::new::<Balances<3>, Bank<3>>(
        move |bank, op| match numbers(op)[..] {
            [from, to, amount] => {
                transfer(&bank.0[from - 1], &bank.0[to - 1], amount as u64).into()
            }
            _ => bank.balances().into(),
        },
        |bank, _| bank.balances(),
    )
    .legal(|scenario| {
        let fits = |op: Op| match numbers(op)[..] {
            [from @ 1..=3, to @ 1..=3, _] => from != to,
            _ => op.name() == "balances",
        };
        has_amounts(scenario) && calls(scenario).all(fits)
    });
    let scenarios = [
        "transfer(1,2,3); transfer(1,2,2); transfer(2,1,3); transfer(2,3,2); transfer(3,1,1)",
        "transfer(1,2,1) | transfer(2,1,1)",
        "transfer(1,2,2) | transfer(1,3,2)",
        "transfer(3,2,2) | transfer(3,1,2)",
        "transfer(1,2,1) | balances",
        "transfer(3,1,1) | balances",
        "transfer(1,2,2) | transfer(2,3,3) | transfer(3,1,1)",
    ];
    let contended = [
        "transfer(1,2,1) | balances",
        "transfer(3,1,1) | balances",
        "transfer(1,3,1) | transfer(2,3,1); transfer(3,2,1)",
    ];
    Exam::default()
        .scenarios(&checker, Engine::Exhaustive, &scenarios)
        .contended(&checker, &contended)
        .on_the_kit()
}

/// A lock, and how many threads are in the critical section that it guards.
#[derive(Default)]
struct Section<L> {
    lock: L,
    inside: Atomic<u64, Checked>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Visits;

impl Spec for Visits {
    const OPERATIONS: &[Signature] = &[Signature::new("visit", 0)];

    fn apply(&mut self, _: Op) -> Option<Value> {
        Some(Value::Unit)
    }

    fn contents(&self) -> Vec<Key> {
        Vec::new()
    }
}

impl Describe for Section<Flag> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .field("held", &self.lock.0)
            .field("inside", &self.inside);
    }
}

impl Describe for Section<TicketLock> {
    fn describe(&self, shape: &mut Shape<'_>) {
        let TicketLock { next, serving } = &self.lock;
        shape
            .counter("next", &next.0)
            .counter("serving", &serving.0)
            .field("inside", &self.inside);
    }
}

fn lock_checker<L: Default + 'static>(lock: fn(&L), unlock: fn(&L)) -> Checker
where
    Section<L>: Describe,
{
    let visit = move |section: &Section<L>, _| {
        lock(&section.lock);
        section.inside.fetch_add(1, SeqCst);
        section.inside.fetch_sub(1, SeqCst);
        unlock(&section.lock);
        Value::Unit
    };
    let one_at_a_time = |heap: &Heap| match heap.fields().last().map(|inside| inside.content()) {
        Some(Content::Number(2..)) => Err("two threads are inside the critical section".to_owned()),
        _ => Ok(()),
    };
    Checker::new::<Visits, Section<L>>(visit, |_, _| Vec::new()).invariant(one_at_a_time)
}

/// A lock that excludes, and does not deadlock.
pub fn spin_lock(lock: fn(&Flag), unlock: fn(&Flag)) -> Exam {
    let checker = lock_checker(lock, unlock);
    Exam::default()
        .sweeps(&checker, SMALL)
        .contended(&checker, &["visit | visit"])
        .on_the_kit()
}

/// A lock that is also free of starvation.
pub fn ticket_lock(lock: fn(&TicketLock), unlock: fn(&TicketLock)) -> Exam {
    // Otherwise a loop that draws in each round would give states without end.
    let no_ticket_is_lost =
        |heap: &Heap| match Vec::from_iter(heap.fields().map(|field| field.content()))[..] {
            [Content::Number(next), Content::Number(serving), _]
                if next > serving + MOST_THREADS =>
            {
                Err(
                    "more tickets are out than there are threads, so one was drawn and thrown away"
                        .to_owned(),
                )
            }
            _ => Ok(()),
        };
    let checker = (lock_checker(lock, unlock).invariant(no_ticket_is_lost))
        .legal(|scenario| scenario.threads().len() as u64 <= MOST_THREADS);
    let fair = checker
        .clone()
        .starvation_free(&["visit"])
        .expect("it is its operation");
    Exam::default()
        .sweeps(&checker, SMALL)
        .and(Exam::default().sweeps(&fair, &[(2, 1, 1)]))
        .contended(&checker, &["visit | visit"])
        .on_the_kit()
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Letter(Option<Key>);

impl Spec for Letter {
    const OPERATIONS: &[Signature] = &[Signature::new("receive", 0), Signature::new("send", 1)];

    fn apply(&mut self, op: Op) -> Option<Value> {
        Some(match op.parts() {
            (_, &[letter]) => {
                self.0 = Some(letter);
                Value::Unit
            }
            _ => self.0.into(),
        })
    }

    fn contents(&self) -> Vec<Key> {
        Vec::new()
    }
}

impl Describe for Shared<Mailbox> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .field("letter", &self.0.letter.0)
            .field("full", &self.0.full.0);
    }
}

/// One letter, under weak memory.
pub fn publish(send: fn(&Mailbox, i64), receive: fn(&Mailbox) -> Option<i64>) -> Exam {
    let checker = Checker::new::<Letter, Shared<Mailbox>>(
        move |Shared(mailbox), op| match op.name() {
            "send" => {
                send(mailbox, argument(op));
                Value::Unit
            }
            _ => receive(mailbox).into(),
        },
        |_, _| Vec::new(),
    )
    .legal(|scenario| {
        has_numbers(scenario) && calls(scenario).filter(|op| op.name() == "send").count() <= 1
    });
    let scenarios = [
        "receive; send(7); receive; receive",
        "send(5) | receive",
        "send(0) | receive; receive | receive",
    ];
    let exam = Exam::default().scenarios(&checker, Engine::Exhaustive, &scenarios);
    exam.scenarios(&checker, Engine::Weak, &scenarios)
        .on_the_kit()
}
