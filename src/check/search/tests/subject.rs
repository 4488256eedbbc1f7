//! A script as something to check: its specification and its rule.

use super::interpreter::{Shared, WithShim};
use super::script::{Instruction, Rule, Script};
use crate::check::invariant::no_dangling_links;
use crate::check::{Checker, Content, Heap, Key, Life, Op, Signature, Spec, Value};

impl Script {
    pub fn checker(&self) -> Checker {
        let (operations, shows_all) = (self.threads.concat(), self.shows_all);
        let apply = move |shared: &Shared, op: Op| {
            let &[Key::Number(number)] = op.parts().1 else {
                unreachable!("each call has its number");
            };
            let mut register = number as u32;
            shared.run(&operations[number as usize - 1].1, &mut register);
            match shows_all || op.name() == "read" {
                true => u64::from(register).into(),
                false => Value::Unit,
            }
        };
        let contents =
            move |shared: &Shared, _: &_| shared.values().filter(|_| shows_all).collect();
        let is_shim = |instruction: &Instruction| matches!(instruction, Instruction::Shim(..));
        let checker = match self
            .threads
            .iter()
            .flatten()
            .any(|(_, code)| code.iter().any(is_shim))
        {
            false => Checker::new::<Variable, Shared>(apply, contents),
            true => Checker::new::<Variable, WithShim>(
                move |all, op| apply(&all.0, op),
                move |all, scenario| contents(&all.0, scenario),
            ),
        };
        let checker = checker.shrink(false);
        let claims = ["neither", "write", "read"].get(..3 * usize::from(self.claims_non_blocking));
        with_rule(checker.non_blocking(claims.unwrap()).unwrap(), self.rule)
    }
}

fn with_rule(checker: Checker, rule: Option<Rule>) -> Checker {
    fn holds(heap: &Heap, name: &str, content: fn(Content<'_>) -> bool) -> bool {
        heap.fields()
            .any(|field| field.name() == name && content(field.content()))
    }
    let is_set = |heap: &Heap, name| holds(heap, name, |content| content != Content::Number(0));
    let never = |is_so: bool| {
        if is_so {
            Err("it happened".to_owned())
        } else {
            Ok(())
        }
    };
    match rule {
        None => checker,
        Some(Rule::NotBothSet) => {
            checker.invariant(move |heap| never(is_set(heap, "x") && is_set(heap, "y")))
        }
        Some(Rule::NotSetUnderLock) => checker.invariant(move |heap| {
            never(is_set(heap, "x") && holds(heap, "left", |lock| lock != Content::Lock(None)))
        }),
        Some(Rule::NoneRetiredWhileSet) => checker.invariant(move |heap| {
            never(is_set(heap, "x") && heap.nodes().any(|node| node.life() == Life::Retired))
        }),
        Some(Rule::NoDanglingLinks) => checker.invariant(no_dangling_links),
        Some(Rule::WritesNeedTheOtherClear) => checker
            .write_rule(move |heap, write| never(write.field.name() == "x" && is_set(heap, "y"))),
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Variable(i64);

impl Spec for Variable {
    const OPERATIONS: &[Signature] = &[
        Signature::new("neither", 1),
        Signature::new("write", 1),
        Signature::new("read", 1),
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        match op.parts() {
            ("write", &[Key::Number(number)]) => self.0 = number,
            ("read", _) => return Some(Key::Number(self.0).into()),
            _ => {}
        }
        Some(Value::Unit)
    }

    fn contents(&self) -> Vec<Key> {
        Vec::new()
    }
}
