//! Random programs, drawn so that the corners of the model come up often.

use std::env;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use handoverhand::check::Engine;
use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::program::{Action, Behaviour, Instruction, LOCATIONS, Location, Program};
use crate::{engine, oracle};

#[test]
fn the_engine_agrees_with_the_oracle() {
    let sample = compare(Engine::Weak, programs(), 500, 0);
    // Agreement on dull programs would prove little.
    assert!(sample.weak >= 100, "{sample:?}");
    assert!(sample.racy >= 15, "{sample:?}");
    assert!(sample.plain_but_safe >= 50, "{sample:?}");
}

#[test]
#[ignore = "deep"]
fn the_engine_agrees_with_the_oracle_on_many_more() {
    let setting = |name, default| match env::var(name) {
        Ok(text) => text.parse().unwrap_or_else(|_| panic!("{name} is {text}")),
        Err(_) => default,
    };
    let count = setting("HANDOVERHAND_PROGRAMS", 5_000);
    let seed = setting("HANDOVERHAND_SEED", 1);
    println!("{:?}", compare(Engine::Weak, programs(), count, seed));
}

/// The oracle against an engine that knows nothing of weak memory.
#[test]
fn seq_cst_programs_have_just_their_interleavings() {
    let programs = programs().prop_map(|program| program.sequentially_consistent());
    compare(Engine::Exhaustive, programs, 300, 0);
}

#[test]
fn the_comparison_can_fail() {
    let sb = Program::parse("store x 1 rlx; load y rlx | store y 1 rlx; load x rlx");
    let difference = engine::compare(Engine::Exhaustive, &sb, &oracle::behaviour(&sb)).unwrap_err();
    let missed = "misses: reads [0] | [0]";
    assert!(difference.contains(missed), "{difference}");
}

/// How many programs of each interesting sort were compared.
#[derive(Debug, Default)]
struct Sample {
    /// With an outcome that no interleaving gives.
    weak: u32,
    racy: u32,
    plain_but_safe: u32,
}

fn compare(
    engine: Engine,
    programs: impl Strategy<Value = Program>,
    count: u64,
    seed: u64,
) -> Sample {
    let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
    let mut runner = TestRunner::new_with_rng(Config::default(), rng);
    let mut sample = Sample::default();
    for index in 0..count {
        let program = programs.new_tree(&mut runner).unwrap().current();
        let allowed = oracle::behaviour(&program);
        if let Err(difference) = engine::compare(engine, &program, &allowed) {
            let difference = shrunk(engine, &program).unwrap_or(difference);
            panic!("program {index} of seed {seed}: {difference}");
        }
        if allowed == Behaviour::Race {
            sample.racy += 1;
        } else {
            let interleavings = oracle::behaviour(&program.sequentially_consistent());
            sample.weak += u32::from(allowed != interleavings);
            sample.plain_but_safe += u32::from(program.has_plain_accesses());
        }
    }
    sample
}

/// Drops instructions for as long as a difference remains. Proptest's own shrinking would not: it
/// keeps a program's shape.
fn shrunk(engine: Engine, program: &Program) -> Option<String> {
    (0..program.threads.len()).find_map(|thread| {
        (0..program.threads[thread].len()).find_map(|index| {
            let mut smaller = program.clone();
            smaller.threads[thread].remove(index);
            let difference =
                engine::compare(engine, &smaller, &oracle::behaviour(&smaller)).err()?;
            shrunk(engine, &smaller).or(Some(difference))
        })
    })
}

fn programs() -> impl Strategy<Value = Program> {
    select(PROFILES).prop_flat_map(|profile| {
        let shapes = prop_oneof![
            2 => profile.scattered(),
            6 => profile.cycle(),
            2 => profile.handover(),
        ];
        // Distinct values show which write a read saw. Equal ones tempt an engine to confuse them.
        (shapes, odds(80)).prop_map(|(mut threads, is_distinct)| {
            if is_distinct {
                number_the_writes(&mut threads);
            }
            Program { threads }
        })
    })
}

type Thread = Vec<Instruction>;

/// Gives each location's stores and swaps the values 1, 2 and so on.
fn number_the_writes(threads: &mut [Thread]) {
    let mut counts = [0; LOCATIONS.len()];
    for instruction in threads.iter_mut().flatten() {
        if let Action::Store(at, new, _) | Action::Swap(at, new, _) = &mut instruction.action {
            counts[*at] += 1;
            *new = counts[*at];
        }
    }
}

fn odds(percent: u32) -> impl Strategy<Value = bool> {
    (0..100u32).prop_map(move |roll| roll >= 100 - percent)
}

/// What a program's instructions tend to be, in percentages.
#[derive(Clone, Copy, Debug)]
struct Profile {
    seq_cst_accesses: u32,
    /// Of the accesses that are not `SeqCst`.
    relaxed_accesses: u32,
    updates: u32,
    /// Of the gaps between two accesses.
    fences: u32,
    seq_cst_fences: u32,
}

/// The numbers are in the order of the fields.
const PROFILES: &[Profile] = &[
    Profile::new([90, 15], 10, [5, 30]),  // mostly `SeqCst` accesses
    Profile::new([0, 80], 10, [85, 85]),  // relaxed accesses and `SeqCst` fences
    Profile::new([65, 40], 10, [45, 90]), // `SeqCst` accesses and `SeqCst` fences
    Profile::new([25, 40], 60, [20, 40]), // mostly updates
    Profile::new([5, 45], 15, [40, 10]),  // release and acquire
];

impl Profile {
    const fn new(accesses: [u32; 2], updates: u32, fences: [u32; 2]) -> Self {
        let ([seq_cst_accesses, relaxed_accesses], [fences, seq_cst_fences]) = (accesses, fences);
        Self {
            seq_cst_accesses,
            relaxed_accesses,
            updates,
            fences,
            seq_cst_fences,
        }
    }

    /// Any instructions at all, on few enough locations that they meet.
    fn scattered(self) -> impl Strategy<Value = Vec<Thread>> {
        (2..=4usize, 1..=3usize).prop_flat_map(move |(threads, locations)| {
            let access = (0..locations, any::<bool>());
            let action = prop_oneof![
                100 => access.prop_flat_map(move |(at, writes)| self.access(at, writes)),
                self.fences / 2 => self.fence(),
                10 => plain_access(),
            ];
            let instruction = (weighted(0.15, 0..=2u64), action)
                .prop_map(|(guard, action)| Instruction { guard, action });
            vec(vec(instruction, 2..=9 / threads), threads)
        })
    }

    /// A ring of threads, in which each one's last access meets the next one's first, and at least
    /// one of the two writes. The classic litmus tests all have this shape.
    fn cycle(self) -> impl Strategy<Value = Vec<Thread>> {
        // Whether the earlier access writes, and whether the later one does: `rf`, `mo` and `rb`.
        let (rf, mo, rb) = ((true, false), (true, true), (false, true));
        // An edge has a location, a direction, and a profile for its two accesses.
        let edge = move |at| (Just(at), select(vec![rf, mo, rb, rb]), Just(self));
        // The subtlest rules are about a release and an acquire amid `SeqCst` events.
        let message = Self {
            seq_cst_accesses: 10,
            relaxed_accesses: 10,
            ..self
        };
        let further = move |at: Location| {
            let by_message = (at - 1..=at, Just(rf), Just(message));
            prop_oneof![1 => edge(at), 2 => by_message]
        };
        let (third, fourth) = (weighted(0.7, further(2)), weighted(0.25, further(3)));
        let edges = (edge(0), edge(1), third, fourth);
        edges.prop_flat_map(move |(first, second, third, fourth)| {
            let edges = Vec::from_iter([first, second].into_iter().chain(third).chain(fourth));
            let thread = |index: usize| {
                let (at, (_, writes), profile) = edges[index];
                let first = profile.access(at, writes);
                let (at, (writes, _), profile) = edges[(index + 1) % edges.len()];
                let last = profile.access(at, writes);
                (first, self.gap(), last).prop_map(|(first, gap, last)| {
                    let actions = [Some(first), gap, Some(last)].into_iter().flatten();
                    actions.map(Instruction::from).collect()
                })
            };
            Vec::from_iter((0..edges.len()).map(thread))
        })
    }

    /// One thread uses a plain cell and raises a flag, and another uses a cell if it sees the flag.
    /// The flag may be written again, or a third thread may pass the news on by a second flag.
    fn handover(self) -> impl Strategy<Value = Vec<Thread>> {
        let thread = |first: Action, gap: Option<Action>, guard, action| {
            let start = [Some(first), gap].into_iter().flatten();
            let last = Instruction { guard, action };
            Vec::from_iter(start.map(Instruction::from).chain([last]))
        };
        let sender = (plain_access(), self.gap(), self.access(0, true))
            .prop_map(move |(data, gap, flag)| thread(data, gap, None, flag))
            .boxed();
        let receiver = move |at, value, then: BoxedStrategy<Action>| {
            (self.access(at, false), self.gap(), then)
                .prop_map(move |(flag, gap, then)| thread(flag, gap, Some(value), then))
                .boxed()
        };
        let meddler = self.access(0, true).prop_map(|write| vec![write.into()]);
        let meddler = meddler.boxed();
        let sends_twice = [sender.clone(), meddler.clone()].prop_map(|parts| parts.concat());
        let relay = receiver(0, 1, self.access(1, true));
        let user = |at, value| receiver(at, value, plain_access());
        prop_oneof![
            vec![sender.clone(), user(0, 1)],
            vec![sender.clone(), meddler, user(0, 2)],
            vec![sends_twice.boxed(), user(0, 2)],
            vec![sender, relay, user(1, 1)],
        ]
    }

    /// What may come between two accesses: a fence, now and then a stray access, or nothing.
    fn gap(self) -> impl Strategy<Value = Option<Action>> {
        let stray = (0..LOCATIONS.len(), any::<bool>());
        let stray = stray.prop_flat_map(move |(at, writes)| self.access(at, writes));
        (odds(self.fences), self.fence(), weighted(0.1, stray))
            .prop_map(|(is_fenced, fence, stray)| is_fenced.then_some(fence).or(stray))
    }

    /// A store if `writes` and a load if not, or else an update, which serves as either.
    fn access(self, at: Location, writes: bool) -> BoxedStrategy<Action> {
        let (load, store) = (self.order(&[Acquire]), self.order(&[Release]));
        let both = || self.order(&[AcqRel, Acquire, Release]);
        let update = prop_oneof![
            (1..=2u64, both()).prop_map(move |(new, order)| Action::Swap(at, new, order)),
            both().prop_map(move |order| Action::FetchAdd(at, 1, order)),
            (0..=1u64, 1..=3u64, both(), self.order(&[Acquire])).prop_map(
                move |(old, new, success, failure)| {
                    Action::CompareExchange(at, old, new, success, failure)
                }
            ),
        ];
        let simple = (load, 0..=2u64, store).prop_map(move |(load, new, store)| match writes {
            true => Action::Store(at, new, store),
            false => Action::Load(at, load),
        });
        prop_oneof![100 - self.updates => simple, self.updates => update].boxed()
    }

    /// `SeqCst`, relaxed, or one of the orderings `between` them.
    fn order(self, between: &'static [Ordering]) -> impl Strategy<Value = Ordering> {
        let rolls = (odds(self.seq_cst_accesses), odds(self.relaxed_accesses));
        (rolls, select(between)).prop_map(|(rolls, between)| match rolls {
            (true, _) => SeqCst,
            (_, true) => Relaxed,
            _ => between,
        })
    }

    fn fence(self) -> impl Strategy<Value = Action> {
        let weaker = select(&[AcqRel, Acquire, Release]);
        (odds(self.seq_cst_fences), weaker).prop_map(|(is_seq_cst, weaker)| {
            Action::Fence(if is_seq_cst { SeqCst } else { weaker })
        })
    }
}

fn plain_access() -> BoxedStrategy<Action> {
    let cell = || odds(10).prop_map(usize::from);
    prop_oneof![1 => cell().prop_map(Action::Read), 2 => cell().prop_map(Action::Write)].boxed()
}
