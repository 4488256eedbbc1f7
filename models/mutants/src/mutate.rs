//! Every small change to a file, by its syntax alone. The compiler later refuses those that make no sense.

use proc_macro2::Span;
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, ExprMethodCall, File, Pat, Stmt, UnOp, parse_quote};

/// The bounds that a loop is given. A search reaches the first, and so shows whether a bound is wrong.
const TRIES: [u32; 3] = [1, 10, 1000];

/// A loop that calls one of these tries again or waits. Any other is a walk.
const RETRIES: [&str; 5] = ["compare_and_set", "lock", "spin", "swap", "wait"];

pub struct Mutant {
    pub line: usize,
    pub change: String,
    pub source: String,
}

/// Each has one change, and no two are the same.
pub fn mutants(file: &File) -> Vec<Mutant> {
    let mut mutants: Vec<Mutant> = Vec::new();
    let original = text(file);
    for skipped in 0.. {
        let (mut copy, made) = (file.clone(), None);
        let mut mutator = Mutator { skipped, made };
        mutator.visit_file_mut(&mut copy);
        let Some((line, change)) = mutator.made else {
            break;
        };
        let source = text(&copy);
        if source != original && mutants.iter().all(|other| other.source != source) {
            mutants.push(Mutant {
                line,
                change,
                source,
            });
        }
    }
    mutants
}

struct Mutator {
    /// How many more changes it passes over before it makes one.
    skipped: usize,
    made: Option<(usize, String)>,
}

impl Mutator {
    /// Makes one of the `changes` to `place`, if its turn has come.
    fn offer<T>(&mut self, place: &mut T, changes: impl IntoIterator<Item = (Span, String, T)>) {
        for (span, change, changed) in changes {
            if self.made.is_none() && self.skipped == 0 {
                (*place, self.made) = (changed, Some((span.start().line, change)));
            }
            self.skipped = self.skipped.saturating_sub(1);
        }
    }
}

impl VisitMut for Mutator {
    fn visit_block_mut(&mut self, block: &mut Block) {
        if self.made.is_some() {
            return;
        }
        let changes = of_statements(&block.stmts);
        self.offer(&mut block.stmts, changes);
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if self.made.is_some() {
            return;
        }
        let (span, changes) = (expr.span(), of_expression(expr));
        self.offer(
            expr,
            changes.into_iter().map(|(change, new)| (span, change, new)),
        );
        visit_mut::visit_expr_mut(self, expr);
    }
}

fn of_statements(statements: &[Stmt]) -> Vec<(Span, String, Vec<Stmt>)> {
    let mut changes = Vec::new();
    for (index, statement) in statements.iter().enumerate() {
        let mut add = |change: &str, edit: &dyn Fn(&mut Vec<Stmt>)| {
            let mut edited = statements.to_vec();
            edit(&mut edited);
            changes.push((statement.span(), change.to_owned(), edited));
        };
        add("drop the statement", &|all| drop(all.remove(index)));
        if matches!(
            statements.get(index + 1),
            Some(Stmt::Local(_) | Stmt::Expr(..))
        ) {
            add("swap it with the next", &|all| all.swap(index, index + 1));
        }
        if let Stmt::Local(local) = statement
            && let Pat::Ident(name) = &local.pat
            && name.ident.to_string().starts_with('_')
        {
            let mut local = local.clone();
            local.pat = parse_quote!(_);
            add("unlock at once", &|all| {
                all[index] = Stmt::Local(local.clone())
            });
        }
    }
    changes
}

type Changes = Vec<(String, Expr)>;

fn of_expression(expr: &Expr) -> Changes {
    let one = |change: &str, new| vec![(change.to_owned(), new)];
    match expr {
        Expr::Binary(binary) => of_operator(&binary.left, binary.op, &binary.right),
        Expr::MethodCall(call) => of_call(call),
        Expr::Unary(not) if matches!(not.op, UnOp::Not(_)) => {
            one("drop a `!`", (*not.expr).clone())
        }
        Expr::Lit(_) if text(expr) == "true" => one("false for true", parse_quote!(false)),
        Expr::Lit(_) if text(expr) == "false" => one("true for false", parse_quote!(true)),
        Expr::Path(_) if ["Acquire", "Release"].contains(&&*text(expr)) => {
            one("weaken the ordering", parse_quote!(Relaxed))
        }
        Expr::Array(pair) if pair.elems.len() == 2 => {
            let (first, second) = (&pair.elems[0], &pair.elems[1]);
            one("swap the pair", parse_quote!([#second, #first]))
        }
        Expr::If(branch) => Vec::from([true, false].map(|value| {
            let (mut branch, condition) = (branch.clone(), &branch.cond);
            *branch.cond = parse_quote!(({ let _ = #condition; #value }));
            (format!("take the condition for {value}"), Expr::If(branch))
        })),
        Expr::While(wait) => {
            let (condition, body) = (&wait.cond, &wait.body);
            let is_a_walk = ["key (", "is_tail ("]
                .iter()
                .any(|call| text(condition).contains(call));
            let mut changes = one("if for while", parse_quote!(if #condition #body));
            changes.extend(bounds(expr).filter(|_| !is_a_walk).map(|most| {
                let bounded = parse_quote!(for _ in 0..#most { if !(#condition) { break; } #body });
                (format!("stop waiting after round {most}"), bounded)
            }));
            changes
        }
        Expr::Loop(retry) => Vec::from_iter(bounds(expr).flat_map(|most| {
            let ways_out = ways_out(&retry.body).into_iter();
            ways_out.map(move |(change, body)| {
                let label = &retry.label;
                let bounded = parse_quote!({
                    let mut tries = 0;
                    #label loop { tries += 1; let is_late = tries > #most; #(#body)* }
                });
                (format!("{change} after try {most}"), bounded)
            })
        })),
        _ => Vec::new(),
    }
}

fn of_operator(left: &Expr, op: BinOp, right: &Expr) -> Changes {
    let with = |other: BinOp| {
        let change = format!("{} for {}", text(&other), text(&op));
        (change, parse_quote!((#left) #other (#right)))
    };
    let by_key = || {
        (
            "compare by key".to_owned(),
            parse_quote!((#left).key() #op (#right).key()),
        )
    };
    let only = |side: &Expr| {
        (
            format!("test only `{}`", text(side).replace(' ', "")),
            parse_quote!((#side)),
        )
    };
    match op {
        BinOp::And(_) => vec![only(left), only(right), with(parse_quote!(||))],
        BinOp::Or(_) => vec![only(left), only(right), with(parse_quote!(&&))],
        BinOp::Eq(_) => vec![by_key(), with(parse_quote!(!=))],
        BinOp::Ne(_) => vec![by_key(), with(parse_quote!(==))],
        BinOp::Lt(_) => vec![with(parse_quote!(<=)), with(parse_quote!(>))],
        BinOp::Gt(_) => vec![with(parse_quote!(>=)), with(parse_quote!(<))],
        _ => Vec::new(),
    }
}

fn of_call(call: &ExprMethodCall) -> Changes {
    let (object, last) = (&call.receiver, call.args.last());
    let changes: Vec<(&str, Expr)> = match &*call.method.to_string() {
        "notify_all" => {
            let mut call = call.clone();
            call.method = parse_quote!(notify_one);
            vec![("wake one for all", call.into())]
        }
        // Nobody else can reach a new node, so its lock keeps nobody out.
        "lock" => vec![(
            "drop the lock",
            parse_quote!(list.new_node(key, #object).lock()),
        )],
        "swap" => vec![(
            "get and set for swap",
            parse_quote!(((#object.get(), #object.set(#last)).0)),
        )],
        "compare_and_set" => vec![
            (
                "set without comparing",
                parse_quote!(({ #object.set(#last); true })),
            ),
            (
                "link without comparing",
                parse_quote!(({ #object.set_next(#last.0); true })),
            ),
        ],
        "pop_front" => vec![("take from the other end", parse_quote!(#object.pop_back()))],
        _ => Vec::new(),
    };
    Vec::from_iter(
        changes
            .into_iter()
            .map(|(change, new)| (change.to_owned(), new)),
    )
}

fn bounds(a_loop: &Expr) -> impl Iterator<Item = u32> {
    let words = text(a_loop);
    let retries = RETRIES
        .iter()
        .any(|call| words.contains(&format!("{call} (")));
    TRIES.into_iter().filter(move |_| retries)
}

/// The loop's body, changed to leave once it `is_late`.
fn ways_out(body: &Block) -> Vec<(&'static str, Vec<Stmt>)> {
    let mut gives_up = body.stmts.clone();
    gives_up.insert(
        0,
        parse_quote!(if is_late {
            return Default::default();
        }),
    );
    let mut ways = vec![("give up", gives_up)];
    let mut barges = body.stmts.clone();
    if let Some(Stmt::Expr(Expr::If(test), _)) = barges.last_mut() {
        let condition = &test.cond;
        *test.cond = parse_quote!((#condition) || is_late);
        ways.push(("go ahead anyway", barges));
    }
    ways
}

fn text(tokens: &impl ToTokens) -> String {
    tokens.to_token_stream().to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_mutant_has_one_change() {
        let file = parse_quote!(
            fn f() {
                while a == b {
                    c.wait();
                }
            }
        );
        let mutants = mutants(&file);
        let changes = Vec::from_iter(mutants.iter().map(|mutant| &mutant.change));
        let expected = [
            "drop the statement",
            "if for while",
            "stop waiting after round 1",
            "stop waiting after round 10",
            "stop waiting after round 1000",
            "compare by key",
            "!= for ==",
            "drop the statement",
        ];
        assert_eq!(changes, expected);
        assert_eq!(
            mutants[1].source,
            text(&quote::quote!(
                fn f() {
                    if a == b {
                        c.wait();
                    }
                }
            ))
        );
    }
}
