//! Random scripts. Each draws on a few themes only, so that its threads have something to do with
//! each other.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::strategy::Union;

use super::script::Instruction::{self, *};
use super::script::{Disposal, LockKind, Operation, Role, Rule, Script, Use};
use super::shimmed::groups;

#[derive(Clone, Copy, Debug)]
enum Theme {
    Updates,
    Fences,
    Waiting,
    Futexes,
    Mutexes,
    OwnLocks,
    PlainData,
    Nodes,
    Misuse,
    Chance,
    /// One of the groups of the shim's types.
    Shim(usize),
}

/// Whether a script has orderings other than `SeqCst`.
#[derive(Clone, Copy, Debug)]
struct Orderings(bool);

pub fn scripts() -> impl Strategy<Value = Script> {
    use Theme::{
        Chance, Fences, Futexes, Misuse, Mutexes, Nodes, OwnLocks, PlainData, Shim, Updates,
        Waiting,
    };
    let all = [
        Updates, Fences, Waiting, Futexes, Mutexes, OwnLocks, PlainData, Nodes, Nodes, Misuse,
        Chance,
    ];
    let with_shim = (subsequence(all.to_vec(), 0..=1), 0..6_usize)
        .prop_map(|(others, group)| [others, vec![Shim(group); 2]].concat());
    let kinds = (
        prop_oneof![3 => subsequence(all.to_vec(), 1..=3), 2 => with_shim],
        any::<bool>().prop_map(Orderings),
    );
    let themed = kinds.prop_flat_map(|(themes, orderings)| {
        let operation = (
            Just(Role::Neither),
            vec(instruction(&themes, orderings), 1..=3),
        );
        let rule = select(vec![
            Rule::NotBothSet,
            Rule::NotSetUnderLock,
            Rule::NoneRetiredWhileSet,
            Rule::NoDanglingLinks,
            Rule::WritesNeedTheOtherClear,
        ]);
        let extras = (
            prop::option::weighted(0.25, rule),
            prop::bool::weighted(0.15),
            any::<bool>(),
        );
        (threads(operation), extras).prop_map(
            |(threads, (rule, claims_non_blocking, shows_all))| Script {
                threads,
                rule,
                claims_non_blocking,
                shows_all,
            },
        )
    });
    prop_oneof![6 => themed, 1 => variables()]
}

/// One variable kept in two words, for which real time decides the verdict.
fn variables() -> impl Strategy<Value = Script> {
    let word = || 0..2_usize;
    let glance = || word().prop_map(|word| Glance(word, SeqCst));
    let write = prop_oneof![glance(), word().prop_map(|word| Store(word, SeqCst))];
    let write =
        vec(write, 0..=2).prop_map(|code| (Role::Write, [code, vec![Store(0, SeqCst)]].concat()));
    let read =
        (vec(glance(), 0..=1), word(), vec(glance(), 0..=1)).prop_map(|(before, word, after)| {
            (
                Role::Read,
                [before, vec![Load(word, SeqCst)], after].concat(),
            )
        });
    threads(prop_oneof![write, read]).prop_map(|threads| Script {
        threads,
        ..Script::default()
    })
}

fn threads(
    operation: impl Strategy<Value = Operation> + Clone,
) -> impl Strategy<Value = Vec<Vec<Operation>>> {
    prop_oneof![
        vec(vec(operation.clone(), 1..=2), 2),
        vec(vec(operation, 1), 3)
    ]
}

fn instruction(themes: &[Theme], orderings: Orderings) -> BoxedStrategy<Instruction> {
    let themed = themes.iter().map(|theme| (2, theme.instruction(orderings)));
    Union::new_weighted(Vec::from_iter(themed.chain([(3, basic(orderings))]))).boxed()
}

fn word() -> impl Strategy<Value = usize> + Clone {
    select(&[0, 0, 0, 1, 1, 2][..])
}

fn basic(orderings: Orderings) -> BoxedStrategy<Instruction> {
    let (load, store) = ((word(), orderings.load()), (word(), orderings.store()));
    prop_oneof![
        3 => load.clone().prop_map(|(word, order)| Load(word, order)),
        1 => load.prop_map(|(word, order)| Glance(word, order)),
        3 => store.clone().prop_map(|(word, order)| Store(word, order)),
        1 => store.prop_map(|(word, order)| Clear(word, order)),
    ]
    .boxed()
}

impl Theme {
    fn instruction(self, orderings: Orderings) -> BoxedStrategy<Instruction> {
        let (update, body) = ((word(), orderings.update()), vec(basic(orderings), 0..=1));
        let how = select(&[Use::Read, Use::Write][..]);
        let locked = |kinds: &'static [LockKind], body: BoxedStrategy<Vec<Instruction>>| {
            (select(kinds), how.clone(), body).prop_map(|(kind, how, body)| Locked(kind, how, body))
        };
        let visit = (prop::option::of(orderings.update()), body.clone())
            .prop_map(|(adds, body)| Visit(adds, body));
        let mutexes = &[LockKind::Mutex(0), LockKind::Mutex(0), LockKind::Mutex(1)];
        let own_locks = &[
            LockKind::Spin,
            LockKind::Spin,
            LockKind::TrySpin,
            LockKind::Futex,
            LockKind::Semaphore,
        ];
        match self {
            Self::Updates => prop_oneof![
                update.clone().prop_map(|(word, order)| Swap(word, order)),
                update.clone().prop_map(|(word, order)| Add(word, order)),
                (update, orderings.load()).prop_map(|((word, on), off)| Claim(word, on, off)),
                (word(), 1..=3_u32).prop_map(|(word, tries)| Retry(word, tries)),
            ]
            .boxed(),
            Self::Fences => select(&[Acquire, Release, AcqRel, SeqCst][..])
                .prop_map(Fence)
                .boxed(),
            Self::Waiting => prop_oneof![
                ([word(), word()], orderings.load()).prop_map(|(words, order)| Await(words, order)),
                (word(), orderings.store()).prop_map(|(word, order)| Store(word, order)),
            ]
            .boxed(),
            Self::Futexes => prop_oneof![
                1 => Just(Sleep(0)),
                2 => any::<bool>().prop_map(|all| Wake(0, all)),
                1 => orderings.store().prop_map(|order| Store(0, order)),
            ]
            .boxed(),
            Self::Mutexes => {
                let inner = locked(mutexes, body.clone().boxed()).prop_map(|inner| vec![inner]);
                locked(mutexes, prop_oneof![5 => body, 1 => inner].boxed()).boxed()
            }
            Self::OwnLocks => locked(own_locks, body.boxed()).boxed(),
            Self::PlainData => prop_oneof![
                how.clone().prop_map(Plain),
                how.clone().prop_map(|how| IfOdd(vec![Plain(how)])),
                how.clone()
                    .prop_map(|how| Locked(LockKind::Mutex(0), Use::Read, vec![Plain(how)])),
            ]
            .boxed(),
            Self::Nodes => {
                let pinned = (basic(orderings), visit.clone())
                    .prop_map(|both| Pinned(<[_; 2]>::from(both).into()));
                prop_oneof![2 => visit, 1 => pinned, 3 => Just(Replace(Disposal::Retire))].boxed()
            }
            Self::Misuse => {
                let disposal =
                    select(&[Disposal::RetireFirst, Disposal::Free, Disposal::Forget][..]);
                prop_oneof![2 => visit, 1 => disposal.prop_map(Replace)].boxed()
            }
            Self::Shim(group) => {
                let call = groups(orderings.load(), orderings.update()).swap_remove(group);
                (call, body)
                    .prop_map(|(call, body)| Shim(call, body))
                    .boxed()
            }
            Self::Chance => prop_oneof![
                Just(Coin),
                (0..4_u32).prop_map(PanicIf),
                body.prop_map(IfOdd)
            ]
            .boxed(),
        }
    }
}

impl Orderings {
    fn load(self) -> impl Strategy<Value = Ordering> + Clone {
        self.among(&[SeqCst, Acquire, Relaxed])
    }

    fn store(self) -> impl Strategy<Value = Ordering> + Clone {
        self.among(&[SeqCst, Release, Relaxed])
    }

    fn update(self) -> impl Strategy<Value = Ordering> + Clone {
        self.among(&[SeqCst, AcqRel, Acquire, Release, Relaxed])
    }

    fn among(self, all: &'static [Ordering]) -> impl Strategy<Value = Ordering> + Clone {
        select(if self.0 { all } else { &all[..1] })
    }
}
