//! Reads a scenario as people type or paste it: in any letter case and spacing, and with a slide's
//! typography.

use super::error::Error;
use super::key::Key;
use super::scenario::{Scenario, check_size};
use super::spec::{Op, Signature};
use super::words::join;

const MAX_WORD: usize = 32;

/// What may separate threads, longest first. A table in Markdown escapes the bar.
const BARS: &[&str] = &["||", "\\|\\|", "|", "\\|", "∥", "‖", "∣∣", "∣", "│"];
const MINUSES: &[&str] = &["-", "−", "–", "—", "‐", "‑", "‒"];

/// Each quote that opens a key, with those that close it.
const QUOTES: &[(&str, &[char])] = &[
    ("\"", &['"']),
    ("'", &['\'']),
    ("“", &['”', '“', '"']),
    ("”", &['”']),
    ("„", &['“', '”']),
    ("‘", &['’', '\'']),
    ("’", &['’']),
];

pub(super) fn scenario(text: &str, operations: &[Signature]) -> Result<Scenario, Error> {
    let mut parser = Parser {
        text,
        rest: text,
        operations,
    };
    parser.shed_quotes();
    let initial = parser.initial()?;
    let mut threads = vec![parser.thread()?];
    while parser.eat_any(BARS) {
        threads.push(parser.thread()?);
    }
    if !parser.skip_space().is_empty() {
        return Err(
            parser.error("expected `;` before another operation, or `|` before another thread")
        );
    }
    let longest = threads.iter().map(Vec::len).max().unwrap_or(0);
    check_size(threads.len(), longest, initial.len())?;
    Ok(Scenario { initial, threads })
}

/// Whether `typed` is `name`, letter case, spaces, dashes and `_` aside.
pub(super) fn same_name(typed: &str, name: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars()
            .filter(|&c| {
                c != '_' && !is_blank(c) && !MINUSES.iter().any(|dash| dash.starts_with(c))
            })
            .flat_map(char::to_lowercase)
    }
    letters(typed).eq(letters(name))
}

pub(super) fn signature<'a>(
    name: &str,
    operations: &'a [Signature],
) -> Result<&'a Signature, Error> {
    let names = |op: &Signature| [op.name].into_iter().chain(op.aliases.iter().copied());
    let found = operations
        .iter()
        .find(|op| names(op).any(|known| same_name(name, known)));
    found.ok_or_else(|| {
        let unknown = Error::unknown("operation", name, operations.iter().flat_map(names));
        let known = join(operations.iter().map(Signature::name), ", ");
        Error::new(format!("{unknown} (this structure has {known})"))
    })
}

/// Space, and the invisible marks that come along with pasted text.
pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    operations: &'a [Signature],
}

impl<'a> Parser<'a> {
    /// A shell takes away the quotes round a whole scenario only if they are straight.
    fn shed_quotes(&mut self) {
        let text = self.text.trim_end_matches(is_blank);
        let shed = QUOTES.iter().find_map(|&(open, close)| {
            let text = text.strip_suffix(close)?;
            Some((text, text.trim_start_matches(is_blank).strip_prefix(open)?))
        });
        (self.text, self.rest) = shed.unwrap_or((self.text, self.rest));
    }

    fn initial(&mut self) -> Result<Vec<Key>, Error> {
        let start = self.skip_space();
        let keys = match () {
            () if self.eat("{") => self.keys("}")?,
            () if self.eat("[") => self.keys("]")?,
            () => {
                self.eat("∅");
                Vec::new()
            }
        };
        if !keys.is_empty() && self.operations.first().is_none_or(|op| op.keys != 1) {
            self.rest = start;
            return Err(self.error("this structure takes no initial contents"));
        }
        Ok(keys)
    }

    fn thread(&mut self) -> Result<Vec<Op>, Error> {
        // A slide may name its threads, as in `t: add(1)`.
        let start = self.skip_space();
        if self.word().is_empty() || !self.eat(":") {
            self.rest = start;
        }
        let mut ops = vec![self.operation()?];
        while self.eat_any(&[";", ","]) && self.skip_space().starts_with(char::is_alphabetic) {
            ops.push(self.operation()?);
        }
        Ok(ops)
    }

    fn operation(&mut self) -> Result<Op, Error> {
        let start = self.skip_space();
        if !start.starts_with(char::is_alphabetic) {
            let example = self.operations.first().map(example).unwrap_or_default();
            return Err(self.error(format!("expected an operation, such as `{example}`")));
        }
        // And its object, as in `set.add(1)`.
        let name = self.word();
        let name = name.rsplit_once('.').map_or(name, |(_, method)| method);
        let signature = signature(name, self.operations).map_err(|e| self.locate(e, start))?;
        let keys = if self.eat("(") {
            self.keys(")")?
        } else {
            Vec::new()
        };
        if keys.len() != signature.keys {
            let wanted = ["no key", "one key", "two keys", "three keys"][signature.keys];
            let message = format!("`{name}` takes {wanted}, as in `{}`", example(signature));
            return Err(self.locate(Error::new(message), start));
        }
        Ok(signature.call(&keys))
    }

    fn keys(&mut self, close: &str) -> Result<Vec<Key>, Error> {
        let mut keys = Vec::new();
        while !self.eat(close) {
            keys.push(self.key(close)?);
            self.eat(",");
        }
        Ok(keys)
    }

    fn key(&mut self, close: &str) -> Result<Key, Error> {
        let start = self.skip_space();
        let refuse = |parser: &Self, why: String| Err(parser.locate(Error::new(why), start));
        let quote = QUOTES.iter().find(|(open, _)| self.eat(open));
        let word = if let Some(&(_, close)) = quote {
            let Some((word, rest)) = self.rest.split_once(close) else {
                return refuse(self, "this quote is never closed".to_owned());
            };
            // Reports write every key in straight quotes, and must be read back.
            if word.contains('"') {
                return refuse(self, "a key cannot have a `\"` in it".to_owned());
            }
            self.rest = rest;
            word.to_owned()
        } else if start.starts_with(char::is_alphabetic) {
            self.word().to_lowercase()
        } else {
            let negative = self.eat_any(MINUSES);
            let sign = if negative { "-" } else { "" };
            return match self.word() {
                "" => refuse(
                    self,
                    format!("expected a key (a whole number or a letter) or `{close}`"),
                ),
                digits => format!("{sign}{digits}")
                    .parse()
                    .map(Key::Number)
                    .or_else(|_| {
                        refuse(
                            self,
                            "a number must be whole and fit in 64 bits, sign included".to_owned(),
                        )
                    }),
            };
        };
        if word.chars().count() > MAX_WORD || word.contains(char::is_control) {
            return refuse(
                self,
                format!("a key is at most {MAX_WORD} printable characters"),
            );
        }
        Ok(Key::word(&word))
    }

    fn word(&mut self) -> &'a str {
        let ends = |c: char| !c.is_alphanumeric() && !matches!(c, '_' | '-' | '.');
        let (word, rest) = self
            .rest
            .split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        self.rest = rest;
        word
    }

    fn skip_space(&mut self) -> &'a str {
        self.rest = self.rest.trim_start_matches(is_blank);
        self.rest
    }

    fn eat(&mut self, token: &str) -> bool {
        let rest = self.skip_space().strip_prefix(token);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn eat_any(&mut self, tokens: &[&str]) -> bool {
        tokens.iter().any(|token| self.eat(token))
    }

    fn error(&self, message: impl Into<String>) -> Error {
        self.locate(Error::new(message), self.rest)
    }

    fn locate(&self, error: Error, rest: &str) -> Error {
        error.at(self.text, self.text.len() - rest.len())
    }
}

fn example(signature: &Signature) -> String {
    signature
        .call(&[1, 2, 3].map(Key::Number)[..signature.keys])
        .to_string()
}
