//! Scenarios and names as they come from slides.

use handoverhand::check::builtin;

use crate::support::structure;

#[test]
fn a_slides_typography_means_the_same() {
    let set = structure("lazy");
    let plain = r#"{-1,2} remove(-1); insert("A b") | contains(2)"#;
    for pasted in [
        r#"{-1,2} remove(-1); insert("A b") || contains(2)"#,
        r#"{-1,2} t: s.remove(-1); s.add("A b") || u : s.has(2)"#,
        r#"[−1, 2] remove(–1), add(“A b”) ∥ has(2)"#,
        r#"[-1 2]remove(—1),insert(‘A b’),‖contains(2);"#,
        r#"{-1, 2} remove(‑1); insert('A b') \|\| contains(2)"#,
        " “{-1,2} remove(-1); insert(„A b“) │ contains(2)”\r\n",
    ] {
        assert_eq!(set.parse(pasted), set.parse(plain), "{pasted}");
    }
    assert_eq!(set.parse("∅ add(1)"), set.parse("[] add(1)"));
    let apostrophe = set.parse("add(“it’s”)").unwrap();
    assert_eq!(set.parse(&apostrophe), Ok(apostrophe));
}

#[test]
fn what_is_still_wrong_is_refused_with_its_cause() {
    for (pasted, cause) in [
        ("add(1) ||| add(2)", "expected an operation"),
        ("add(1) ∥", "expected an operation"),
        ("[1, 2} add(1)", "or `]`"),
        ("add(“a)", "never closed"),
        ("add(‘a\"b’)", "cannot have a `\"`"),
        ("add(1),, add(2)", "expected `;`"),
    ] {
        let error = structure("lazy").parse(pasted).unwrap_err().to_string();
        assert!(error.contains(cause), "{pasted}: {error}");
    }
}

#[test]
fn a_structure_also_goes_by_its_type() {
    for (typed, name) in [
        ("LazySet", "lazy"),
        ("LazyList", "lazy"),
        ("handoverhand::LockFreeSet<u64>", "lock-free"),
        ("lock–free", "lock-free"),
        ("LazySkipSet", "skip"),
        ("TreiberStack", "stack"),
        ("TicketLock", "ticket-lock"),
        ("TwoLockQueue", "queue"),
    ] {
        assert_eq!(builtin::checker(typed).unwrap().name(), name);
    }
    assert!(builtin::checker("HashSet").is_err());
}
