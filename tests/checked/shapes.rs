//! The invariants of the skip list and the block tree, on heaps built to break one rule each.

use std::sync::{Arc, Mutex};

use handoverhand::check::invariant::{block_tree, skip_list};
use handoverhand::check::{Checked, Checker, Engine, Heap, Key, specs};
use handoverhand::sync::{Atomic, Backend, Describe, Link, Owned, Root, Shape, Target};

use self::State::{Frozen, HalfLinked, Live, Retired};

#[test]
fn skip_list_rejects_each_broken_rule() {
    let verdict = |head: [usize; 2], nodes| judge(head, nodes, skip_list);
    let rejects = |head, nodes, why| assert_eq!(verdict(head, nodes).unwrap_err(), why);
    let sublist =
        |node| format!("level 1 is not a sublist of the one below: {node} is out of place");

    assert_eq!(
        verdict([1, 2], &[(&[1], &[2], Live), (&[2], &[0, 0], Live)]),
        Ok(())
    );
    assert_eq!(verdict([1, 0], &[(&[1], &[0, 0], HalfLinked)]), Ok(()));
    rejects(
        [1, 0],
        &[(&[2], &[2], Live), (&[1], &[0], Live)],
        "keys do not increase: 2 points to 1".into(),
    );
    rejects([0, 1], &[(&[1], &[0, 0], HalfLinked)], sublist(1));
    rejects(
        [1, 2],
        &[(&[1], &[2, 0], Live), (&[2], &[0, 1], Live)],
        sublist(1),
    );
    rejects([1, 1], &[(&[1], &[0, 1], Live)], sublist(1));
    rejects(
        [1, 0],
        &[(&[1], &[0, 0], Live)],
        "1 is in the set, but not in level 1".into(),
    );
    rejects(
        [0, 0],
        &[(&[1], &[0], Live)],
        "1 is in the set, but not in level 0".into(),
    );
    rejects(
        [0, 1],
        &[(&[1], &[0, 0], Retired)],
        "node 1 is retired but can still be reached".into(),
    );
}

#[test]
fn block_tree_rejects_each_broken_rule() {
    const ROOT: Plan = (&[2], &[2, 3], Live);
    const LEFT: Plan = (&[1], &[], Live);
    const RIGHT: Plan = (&[2, 3], &[], Live);
    let verdict = |nodes| judge([1], nodes, block_tree);
    let rejects = |nodes, why: &str| assert_eq!(verdict(nodes).unwrap_err(), why);

    assert_eq!(verdict(&[(&[], &[], Live)]), Ok(()));
    assert_eq!(
        verdict(&[ROOT, LEFT, RIGHT, (&[3], &[2, 3], Frozen)]),
        Ok(())
    );
    rejects(&[(&[1, 1], &[], Live)], "keys do not increase in [1 1]");
    rejects(
        &[ROOT, (&[1, 2], &[], Live), RIGHT],
        "a search for 2 would not reach [1 2]",
    );
    rejects(
        &[ROOT, LEFT, (&[0, 3], &[], Live)],
        "a search for 0 would not reach [0 3]",
    );
    rejects(&[ROOT, LEFT, (&[], &[], Live)], "leaf unnamed is empty");
    rejects(
        &[(&[2], &[2], Live), LEFT],
        "2 does not have one more child than keys",
    );
    rejects(&[(&[2], &[2, 0], Live), LEFT], "2.next[1] leads nowhere");
    rejects(&[(&[2], &[2, 2], Live), LEFT], "two links lead to 1");
    rejects(
        &[ROOT, LEFT, (&[], &[4], Live), RIGHT],
        "the leaves under 2 are not equally deep",
    );
    rejects(
        &[ROOT, (&[1], &[], Retired), RIGHT],
        "node 1 is retired but can still be reached",
    );
    rejects(
        &[LEFT, (&[], &[1], Retired)],
        "unnamed.next[0] is not marked, though its block is retired",
    );
}

/// A node's keys, where its links lead (to the first node, the second and so on, or 0 for
/// nowhere), and its state.
type Plan = (&'static [i64], &'static [usize], State);

#[derive(Clone, Copy, PartialEq)]
enum State {
    Live,
    HalfLinked,
    Retired,
    /// Retired, with every link marked.
    Frozen,
}

/// Builds the heap under the checker, and gives what `invariant` says of it when it is complete.
fn judge<const LINKS: usize>(
    head: [usize; LINKS],
    plans: &'static [Plan],
    invariant: fn(&Heap) -> Result<(), String>,
) -> Result<(), String> {
    let build = move |structure: &Structure<LINKS>, _| {
        let guard = &Checked::pin();
        let nodes = Vec::from_iter(plans.iter().map(|&plan| node(plan).share(guard)));
        let connect = |from: &Node, targets: &[usize], marked| {
            for (link, to) in from.links.iter().zip(targets) {
                let node = to.checked_sub(1).map(|index| nodes[index]);
                link.store(Target { node, marked });
            }
        };
        for (&node, &(_, targets, state)) in nodes.iter().zip(plans) {
            structure.0.get(guard).links[0].store(node); // A node never linked is private.
            connect(&node, targets, state == Frozen);
        }
        connect(&structure.0.get(guard), &head, false);
        for (&node, _) in
            (nodes.iter().zip(plans)).filter(|(_, plan)| [Retired, Frozen].contains(&plan.2))
        {
            // SAFETY: the checker really frees nothing during a run, and no one reads the node.
            unsafe { guard.retire(node) };
        }
        false.into()
    };
    let verdict = Arc::new(Mutex::new(None));
    let noted = Arc::clone(&verdict);
    let note = move |heap: &Heap| {
        *noted.lock().unwrap() = Some(invariant(heap));
        Ok(())
    };
    let checker = Checker::new::<specs::Set, Structure<LINKS>>(build, |_, _| Vec::new());
    let checker = checker.garbage_collected().invariant(note);
    checker.assert_holds(Engine::Exhaustive, "{} contains(1)");
    verdict.lock().unwrap().take().unwrap()
}

struct Structure<const LINKS: usize>(Root<Node, Checked>);

struct Node {
    keys: Vec<Key>,
    links: Vec<Link<Self, Checked>>,
    fully_linked: Atomic<bool, Checked>,
}

fn node((keys, links, state): Plan) -> Owned<Node, Checked> {
    Owned::new(Node {
        keys: keys.iter().copied().map(Key::Number).collect(),
        links: links.iter().map(|_| Link::default()).collect(),
        fully_linked: Atomic::new(state == Live),
    })
}

impl<const LINKS: usize> Default for Structure<LINKS> {
    fn default() -> Self {
        Self(Root::new(node((&[], &[0; LINKS], Live))))
    }
}

impl<const LINKS: usize> Describe for Structure<LINKS> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.root("head", &self.0);
    }
}

impl Describe for Node {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .keys(&self.keys)
            .field("fully_linked", &self.fully_linked);
        for (level, link) in self.links.iter().enumerate() {
            shape.level("next", level, link);
        }
    }
}
