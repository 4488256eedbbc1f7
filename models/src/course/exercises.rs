//! The exercises, in teaching order. Each has a file in `course/exercises` and `course/solutions`, and
//! an exam of the same name.

use handoverhand::check;

use super::Error;

pub struct Exercise {
    pub name: &'static str,
    /// The name of its file, without `.rs`.
    pub file: &'static str,
    /// What an answer defines, in the order in which its exam takes them.
    pub functions: &'static [&'static str],
    pub task: &'static str,
    /// Each gives away more than the one before.
    pub hints: &'static [&'static str],
    pub handout: &'static str,
    pub solution: &'static str,
}

impl Exercise {
    pub fn path(&self) -> String {
        format!("exercises/{}.rs", self.file)
    }

    pub fn number(&self) -> &'static str {
        self.file[..2].trim_start_matches('0')
    }
}

/// The exercise with this number, name or file.
pub fn find(typed: &str) -> Result<&'static Exercise, Error> {
    let last = typed.trim().rsplit(['/', '\\']).next().unwrap_or_default();
    let name = last
        .to_lowercase()
        .trim_end_matches(".rs")
        .replace('_', "-");
    let is_meant = |one: &&Exercise| {
        name.trim_start_matches('0') == one.number()
            || [one.name, &one.file.replace('_', "-")].contains(&&*name)
    };
    if name.parse::<i64>().is_ok() && !EXERCISES.iter().any(|one| is_meant(&one)) {
        return Err(format!("the exercises are numbered from 1 to {}", EXERCISES.len()).into());
    }
    let unknown =
        || check::Error::unknown("exercise", typed, EXERCISES.iter().map(|one| one.name)).into();
    EXERCISES.iter().find(is_meant).ok_or_else(unknown)
}

macro_rules! exercise {
    ($file:literal, $name:literal, $functions:expr, $task:literal, $hints:expr) => {
        Exercise {
            name: $name,
            file: $file,
            functions: &$functions,
            task: $task,
            hints: &$hints,
            handout: include_str!(concat!("../../course/exercises/", $file, ".rs")),
            solution: include_str!(concat!("../../course/solutions/", $file, ".rs")),
        }
    };
}

pub static EXERCISES: &[Exercise] = &[
    exercise! {
        "01_lost_increment", "lost-increment", ["increment"],
        "Fix a counter that loses increments.",
        [
            "Each of `get` and `set` is one step, but another thread can run between the two.",
            "Write the new count only if the count is still the one that you read: \
             `compare_and_set`.",
            "If it is no longer that one, read it again and start over. That takes a loop.",
        ]
    },
    exercise! {
        "02_check_then_act", "check-then-act", ["withdraw"],
        "Fix a withdrawal that can overdraw.",
        [
            "A guard that you do not keep in a variable is dropped at the end of its statement, \
             and that unlocks.",
            "Lock once, with `let mut balance = account.balance.lock();`, and both test and \
             subtract through that guard.",
        ]
    },
    exercise! {
        "03_lock_order", "lock-order", ["transfer"],
        "Fix a transfer that can deadlock.",
        [
            "Each thread holds the lock that the other waits for. You need both locks at once, \
             so change the order in which they are taken.",
            "If every thread locks the account with the smaller `number` first, no cycle of \
             waiting can form.",
            "An `if` can return both guards, as `(from_balance, to_balance)`, having taken them \
             in either order.",
        ]
    },
    exercise! {
        "04_monitor", "monitor", ["put", "take"],
        "Write a buffer's `take`, and mend its `put`.",
        [
            "`take` mirrors `put`: wait for as long as there is nothing to take.",
            "A thread that has been woken must look again: another may have got the lock first. \
             So `while`, not `if`.",
            "Those who wait for room and those who wait for an item are in one queue. \
             `notify_one` may wake the wrong sort.",
        ]
    },
    exercise! {
        "05_spin_lock", "spin-lock", ["lock", "unlock"],
        "Fix a lock that lets two threads in.",
        [
            "Both threads can see that the lock is free before either has taken it.",
            "`swap(true)` takes the lock and tells you whether it was free, in one step.",
        ]
    },
    exercise! {
        "06_ticket_lock", "ticket-lock", ["lock", "unlock"],
        "Make a lock fair.",
        [
            "The lock excludes, but a thread can lose the race for it every time. It needs a \
             place in a queue that nobody can take away.",
            "`draw()` cannot fail. Draw once, before the loop, and then wait until `serving` is \
             your ticket.",
        ]
    },
    exercise! {
        "07_publish", "publish", ["send", "receive"],
        "Choose the memory orderings that hand over a letter.",
        [
            "`Relaxed` makes the flag atomic, and says nothing about the letter.",
            "A `Release` store hands over all that its thread did before it, to an `Acquire` \
             load that reads it. You need both halves.",
        ]
    },
    exercise! {
        "08_coarse_list", "coarse-list", ["insert", "remove", "contains"],
        "Fix a list that locks too late.",
        [
            "The write is under the lock, but is what `find` returned still true by then?",
            "Take the lock before the search, in every operation that relies on the list's not \
             changing.",
        ]
    },
    exercise! {
        "09_hand_over_hand", "hand-over-hand", ["insert", "remove", "contains"],
        "Write the search of a list with a lock in each node.",
        [
            "Lock the head, read its `next`, and lock that. Then you have a first `Window`.",
            "To move on, `curr` becomes `pred` and keeps its lock. Assigning to the variable \
             that holds the old `pred`'s lock drops that lock.",
            "In the loop: `pred = curr; pred_lock = curr_lock; curr = pred.next(); curr_lock = \
             curr.lock();`",
        ]
    },
    exercise! {
        "10_optimistic_list", "optimistic-list", ["insert", "remove", "contains"],
        "Write the validation of a list that searches without locks.",
        [
            "Two things can have gone wrong between the search and the locks: `pred` may have \
             been removed, or it may point elsewhere.",
            "A removed node keeps its link, so only a new walk from the head can tell whether \
             `pred` is still in the list.",
            "Compare nodes, not keys: the key may have been removed and inserted again, in a \
             new node.",
        ]
    },
    exercise! {
        "11_lazy_list", "lazy-list", ["insert", "remove", "contains"],
        "Write the validation, removal and lookup of the lazy list.",
        [
            "Keep this true: every node that is not marked can be reached from the head.",
            "So `remove` marks first and unlinks second, and `is_valid` asks only about marks \
             and `pred.next()`.",
            "`contains` needs `find` and nothing else: is the key there, and is its node \
             unmarked?",
        ]
    },
    exercise! {
        "12_stack", "stack", ["push", "pop"],
        "Write the `pop` of a lock-free stack.",
        [
            "Read the top, and the node after it. Then swing the head's link from the one to \
             the other.",
            "If the compare-and-set fails, another thread has changed the top. Read everything \
             again, including whether the stack is empty.",
        ]
    },
    exercise! {
        "13_lock_free_list", "lock-free-list", ["insert", "remove", "contains"],
        "Fix a lock-free removal that can be undone.",
        [
            "The compare-and-set sees that `pred` still points to `curr`, but not that `curr` \
             still points to `succ`.",
            "First set the mark in `curr`'s own link. That freezes the link, and picks one \
             winner among the removers.",
            "If marking fails, start again. If unlinking then fails, return true anyway: the \
             next `find` does it.",
        ]
    },
    exercise! {
        "14_skip_list", "skip-list", ["insert", "remove", "contains"],
        "Write the `insert` of the lazy skip list.",
        [
            "Follow `remove`: `find`, then `lock_and_validate` at the new tower's height, and \
             start again if that fails.",
            "Link from level 0 upwards, and only then set the tower fully linked.",
            "If you find the key, it may be on its way out (start again) or on its way in (wait \
             until it is fully linked, and return false). Call `spin()` in both loops.",
        ]
    },
    exercise! {
        "15_field", "field", ["enter", "leave"],
        "Fix a map of semaphores that threads fill on demand.",
        [
            "Every use of the map needs the lock, even one that only reads: another thread may be \
             adding some other tile.",
            "A player who sleeps in `acquire` with the lock held keeps the tile's owner out of \
             `leave`.",
            "Under the lock, make the semaphore if need be, and keep it in a variable. Then `drop` \
             the lock, and only then acquire.",
        ]
    },
    exercise! {
        "16_rw_lock", "rw-lock", ["start_read", "end_read", "start_write", "end_write"],
        "Turn a lock into one that readers share.",
        [
            "Count the readers who are inside, and keep this true: while `writing`, `readers` is 0.",
            "So a reader waits while a writer is inside, and a writer while anyone is. The last \
             reader to leave must wake the writers.",
            "When a writer leaves, all the readers who wait may go in, and `notify_one` wakes only \
             one of them.",
        ]
    },
    exercise! {
        "17_two_lock_buffer", "two-lock-buffer", ["put", "take"],
        "Give each end of a buffer its own lock.",
        [
            "`put` can stay as it is. `take` holds `first_lock` throughout, and needs `last_lock` \
             only to sleep.",
            "Without `last_lock`, `take` cannot unlink an element that `last` may point to. Leave \
             the links alone and move `first` on: the element that you emptied is the new dummy.",
            "If the dummy has no next, lock `last_lock`, and look again before each `wait`: a `put` \
             may have come and gone since you looked.",
        ]
    },
    exercise! {
        "18_lock_free_find", "lock-free-find", ["find"],
        "Write the search that finishes other threads' removals.",
        [
            "`insert` expects `pred` to point straight to `curr`. Nobody but `find` will take out \
             a marked node that lies between them.",
            "At a marked `curr`, swing `pred`'s link from `(curr, false)` to `(succ, false)`. \
             Expecting `false` makes that fail if `pred` has been removed too.",
            "If that fails, what you know of `pred` is out of date. Start again from the head.",
        ]
    },
];
