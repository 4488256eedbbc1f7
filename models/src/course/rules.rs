//! Sees that an answer keeps to the kit.
//!
//! The checker sees only what goes through the kit. An answer with a lock of std's, or a `static`,
//! would hide its races from the search. This is a rule of the course, and no sandbox.

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use super::finding::{Finding, Mark};

/// The parts of std that share nothing between threads, and that do the same in each run.
const HARMLESS: &str = "any array ascii borrow boxed cell char clone cmp collections convert default \
    error f32 f64 fmt hash hint i8 i16 i32 i64 i128 isize iter marker mem num ops option pin prelude \
    primitive ptr range rc result slice str string u8 u16 u32 u64 u128 usize vec \
    sync::Arc sync::Weak sync::atomic::Ordering thread::sleep thread::yield_now time::Duration \
    assert assert_eq assert_ne dbg debug_assert debug_assert_eq debug_assert_ne eprint eprintln \
    format format_args matches print println todo unimplemented unreachable write writeln";

/// What else a `*` brings in, from the modules in which one is allowed.
const BEHIND_A_STAR: [(&str, &str); 2] = [
    (
        "",
        "alloc arch backtrace env fs io net os panic path process sync thread time",
    ),
    (
        "sync::atomic",
        "Atomic AtomicBool AtomicI8 AtomicI16 AtomicI32 AtomicI64 AtomicIsize AtomicPtr AtomicU8 \
         AtomicU16 AtomicU32 AtomicU64 AtomicUsize compiler_fence fence",
    ),
];

/// Words that reach other code, or state outside the call.
const REFUSED: &str =
    "ALLOCATOR extern handoverhand handoverhand_models macro_rules static thread_local unsafe";

/// Macros that read other files.
const REFUSED_MACROS: &str = "include include_bytes include_str";

/// Says why the answer may not be run, if it may not. `None` also for text that is not Rust.
pub fn objection(text: &str) -> Option<Finding> {
    let file = text.parse::<TokenStream>().ok()?;
    let mut reader = Reader::default();
    (reader.names).extend(["std", "core", "alloc"].map(|root| (root.to_owned(), String::new())));
    // A name may be used above the line that imports it, and may be imported under another in turn.
    let mut known = 0;
    while std::mem::replace(&mut known, reader.names.len()) < known {
        reader.read(file.clone(), false);
    }
    let (line, name) = reader.refused.pop_first()?;
    let reason = format!("line {line} uses `{name}`, which is outside the kit");
    Some(Finding::new(Mark::OffLesson, reason).with_trace(
        "The checker sees only what threads share through `crate::kit`, which also has `spin()` for a \
         loop that waits. Besides that, an answer may use the parts of std that share nothing, such as \
         `cmp`, `collections`, `fmt` and `mem`. It may not use std's locks, atomics, threads, clocks \
         or files.",
    ))
}

#[derive(Default)]
struct Reader {
    /// The names that lead into std and not only to harmless parts, each with its path in std.
    names: BTreeSet<(String, String)>,
    refused: BTreeSet<(usize, String)>,
}

impl Reader {
    fn read(&mut self, stream: TokenStream, is_import: bool) {
        let tokens = Vec::from_iter(stream);
        let mut in_import = is_import;
        for (index, token) in tokens.iter().enumerate() {
            let (name, rest) = (word(Some(token)), &tokens[index + 1..]);
            let next = word(rest.first());
            let is_refused = match (token, &*name) {
                (TokenTree::Group(group), _) => {
                    self.read(group.stream(), in_import);
                    false
                }
                _ if index > 0 && word(tokens.get(index - 1)) == "'" => false,
                (_, "use" | ";") => {
                    in_import = name == "use";
                    false
                }
                // One that is written out in this file is read like the rest of it.
                (_, "mod") => !matches!(rest.get(1), Some(TokenTree::Group(_))),
                _ => {
                    has(REFUSED, &name) || has(REFUSED_MACROS, &name) && (in_import || next == "!")
                }
            };
            if is_refused {
                self.refused
                    .insert((token.span().start().line, name.clone()));
            }
            let meanings = self.names.iter().filter(|known| known.0 == name);
            for (_, path) in Vec::from_iter(meanings.cloned()) {
                // Anything else with that name is a variable or a field of the answer's own.
                let is_item = path.starts_with("sync::atomic::");
                if in_import || is_item || after_colons(rest).is_some() {
                    self.follow(&path, token, rest, in_import);
                }
            }
        }
    }

    /// Follows a path that has come to `path` in std with the token `last`, and goes on with `rest`.
    fn follow(&mut self, path: &str, last: &TokenTree, rest: &[TokenTree], in_import: bool) {
        let prefix = if path.is_empty() {
            String::new()
        } else {
            format!("{path}::")
        };
        let leads_to_harmless = HARMLESS.split(' ').any(|part| part.starts_with(&prefix));
        match after_colons(rest) {
            _ if has(HARMLESS, path) || path == "panic" && word(rest.first()) == "!" => {}
            _ if !leads_to_harmless => self.refuse(last, path),
            Some(rest) => self.branch(path, rest, in_import),
            None if in_import => {
                let name = match word(rest.first()) == "as" {
                    true => word(rest.get(1)),
                    false => path.rsplit("::").next().unwrap_or_default().to_owned(),
                };
                self.names
                    .extend((!name.is_empty()).then(|| (name, path.to_owned())));
            }
            None => {}
        }
    }

    /// Follows what comes after `path::`.
    fn branch(&mut self, path: &str, tokens: &[TokenTree], in_import: bool) {
        let Some((first, rest)) = tokens.split_first() else {
            return;
        };
        let inside = |name: &str| {
            format!("{path}::{name}")
                .trim_start_matches("::")
                .to_owned()
        };
        match (first, &*word(Some(first))) {
            (TokenTree::Group(group), _) if group.delimiter() == Delimiter::Brace => {
                let tokens = Vec::from_iter(group.stream());
                for branch in tokens.split(|token| word(Some(token)) == ",") {
                    self.branch(path, branch, in_import);
                }
            }
            (_, "self") => self.follow(path, first, rest, in_import),
            (_, "*") => match BEHIND_A_STAR.iter().find(|star| star.0 == path) {
                Some((_, names)) => (self.names)
                    .extend(names.split(' ').map(|name| (name.to_owned(), inside(name)))),
                None => self.refuse(first, &inside("*")),
            },
            (_, name) => self.follow(&inside(name), first, rest, in_import),
        }
    }

    fn refuse(&mut self, token: &TokenTree, path: &str) {
        (self.refused).insert((token.span().start().line, format!("std::{path}")));
    }
}

fn has(words: &str, word: &str) -> bool {
    words.split(' ').any(|other| other == word)
}

fn word(token: Option<&TokenTree>) -> String {
    match token {
        Some(TokenTree::Group(_)) | None => String::new(),
        Some(token) => token.to_string().trim_start_matches("r#").to_owned(),
    }
}

fn after_colons(tokens: &[TokenTree]) -> Option<&[TokenTree]> {
    let (colons, rest) = tokens.split_at_checked(2)?;
    (colons.iter().all(|token| word(Some(token)) == ":")).then_some(rest)
}
