//! Monitors and read/write locks, as traces and pages draw them.

use std::collections::VecDeque;

use handoverhand::check::{Checked, Checker, Engine, Key, Value, specs};
use handoverhand::sync::{Condvar, Describe, Mutex, RwLock, Shape};
use handoverhand_models::{Page, checker, race};

/// The last line of the text picture after these moves.
fn drawn(checker: &Checker, scenario: &str, moves: &str) -> String {
    let snapshots = checker.snapshots(scenario, moves).unwrap();
    let picture = snapshots.last().unwrap().heap.to_string();
    picture.lines().last().unwrap().to_owned()
}

#[test]
fn a_monitor_shows_its_contents_capacity_holder_and_waiters() {
    let buffer = checker("if-for-while").unwrap();
    for (moves, picture) in [
        ("", "[] (capacity 1), changed (nobody waits)"),
        (
            "A",
            "[] (capacity 1; held by A; waiting: B, C), changed (nobody waits)",
        ),
        ("AACC", "[] (capacity 1), changed (asleep: A, C)"),
        ("AABB", "[1] (capacity 1), changed (woken: A)"),
        (
            "AABBCA",
            "[1] (capacity 1; held by C; waiting: A), changed (woken: A)",
        ),
        (
            "AABBAA",
            "[1] (capacity 1; held by A; waiting: C), changed (nobody waits)",
        ),
    ] {
        let drawn = drawn(&buffer, "{} take() | put(1) | take()", moves);
        assert_eq!(drawn, format!("items = {picture}"), "{moves}");
    }
    let start = drawn(&buffer, "{7} take()", "");
    assert!(start.starts_with("items = [7] (capacity 1)"), "{start}");
}

#[test]
fn a_trace_does_not_say_that_nobody_waits_while_a_woken_thread_has_yet_to_run() {
    let trace = race("if-for-while").unwrap().run().to_string();
    let (before, after) = trace.split_once("wakes up").unwrap();
    assert!(before.contains("notifies changed, whose waiters are already woken"));
    assert!(!before.contains("on which nobody waits") && after.contains("on which nobody waits"));

    let buffer = checker("monitor-buffer").unwrap();
    let spurious = drawn(&buffer, "{} take() | put(1)", "AA?A");
    assert!(spurious.ends_with("changed (woken: A)"), "{spurious}");
}

#[test]
fn a_read_write_lock_shows_its_readers_its_writer_and_who_is_queued() {
    let list = checker("rw-lock-list").unwrap();
    for (moves, picture) in [
        ("", "lock (unlocked)"),
        ("AB", "lock (read by A, B)"),
        ("ABC", "lock (read by A, B; waiting to write: C)"),
        ("ACAA", "lock (unlocked; waiting: B; waiting to write: C)"),
        ("ACAAC", "lock (written by C; waiting: B)"),
    ] {
        let drawn = drawn(&list, "{} contains(1) | contains(1) | insert(1)", moves);
        assert_eq!(drawn, picture, "{moves}");
    }
}

#[test]
fn play_draws_as_waiting_just_the_threads_that_a_lock_blocks() {
    for name in ["rw-lock-list", "coarse"] {
        let scenario = "{1} contains(1) | remove(1) | contains(1)";
        let graph = checker(name).unwrap().graph(scenario, 10_000).unwrap();
        let mut seen = 0;
        for state in &graph.states {
            let locks = Vec::from_iter(state.heap.fields().filter_map(|f| f.lock_state()));
            for (thread, standing) in state.threads.iter().enumerate() {
                let is_blocked = standing.as_ref().is_some_and(|standing| standing.blocked);
                let is_drawn = locks.iter().any(|lock| lock.blocked.contains(&thread));
                let is_queued = locks.iter().any(|lock| lock.queued.contains(&thread));
                assert!(is_queued || is_drawn == is_blocked, "{}", state.heap);
                seen += usize::from(is_drawn);
            }
        }
        assert!(seen > 0, "{name}");
    }
}

#[test]
fn a_woken_thread_is_not_offered_a_notification() {
    let buffer = checker("if-for-while").unwrap();
    let graph = buffer.graph("{} take() | put(1)", 10_000).unwrap();
    let standings = graph.states.iter().flat_map(|state| &state.threads);
    let offers = standings.flatten().filter(|standing| !standing.blocked);
    let offers = Vec::from_iter(offers.map(|standing| standing.next.as_str()));
    assert!(offers.contains(&"wake up from changed"), "{offers:?}");
    assert!(!offers.contains(&"be notified through changed"));
}

#[test]
fn no_page_of_a_monitor_or_a_read_write_lock_says_plain_data() {
    for (name, words) in [
        (
            "if-for-while",
            &["[1]", "capacity 1", "asleep: A", "woken: A"][..],
        ),
        (
            "rw-lock-list",
            &["read by A, B", "written by B", "unlocked"],
        ),
        ("locks-do-not-compose", &["waiting.lock"]),
    ] {
        let race = race(name).unwrap();
        let page = Page::named(name, race.engine, race.scenario).unwrap();
        let svg = page.svg(&Vec::from_iter(0..=page.steps())).unwrap();
        assert!(
            words.iter().all(|word| svg.contains(&format!(">{word}<"))),
            "{name}"
        );
        assert!(!svg.contains("plain data"), "{name}");
    }
}

/// A counter, with locks round data of several types.
struct Safe {
    count: Mutex<u64, Checked>,
    counted: Condvar<Checked>,
    log: RwLock<VecDeque<i32>, Checked>,
    pair: Mutex<(u8, u8), Checked>,
    unknown: Mutex<(u8, u8), Checked>,
}

impl Default for Safe {
    fn default() -> Self {
        let mut count = Mutex::new(0);
        *count.get_mut() = 2;
        Self {
            count,
            counted: Condvar::new(),
            log: RwLock::new((0..12).collect()),
            pair: Mutex::new((1, 2)),
            unknown: Mutex::default(),
        }
    }
}

impl Describe for Safe {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .field("count", &self.count)
            .field("count", &self.counted);
        shape.shown("pair", &self.pair, |(a, b)| format!("<{a} and {b}>"));
        shape
            .field("log", &self.log)
            .field("unknown", &self.unknown);
    }
}

#[test]
fn a_users_locks_show_their_data_from_the_start_and_after_each_unlock() {
    let increment = |safe: &Safe, _| {
        safe.log.write().push_front(-1);
        safe.pair.lock().0 = 9;
        let mut count = safe.count.lock();
        *count += 1;
        Value::from(*count)
    };
    let contents = |safe: &Safe, _: &_| vec![Key::Number(safe.count.lock().cast_signed())];
    let safe = Checker::new::<specs::Counter, Safe>(increment, contents);
    assert_eq!(
        drawn(&safe, "inc", ""),
        "count = 2, log = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11], pair = <1 and 2>, unknown (unlocked)"
    );
    assert_eq!(
        drawn(&safe, "inc", "AAAAAA"),
        "count = 3, log = [-1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, and 1 more], pair = <9 and 2>, \
         unknown (unlocked)"
    );
    let page = Page::new(&safe, Engine::Exhaustive, "inc").unwrap();
    let svg = page.svg(&[0]).unwrap();
    assert!(svg.contains("&lt;1 and 2&gt;") && svg.matches(">count<").count() == 1);
    assert!(page.html().contains(r#"<code id="scenario">increment()<"#));
}
