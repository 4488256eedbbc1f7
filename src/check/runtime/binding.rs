//! Reads from the source which field or variable an expression is for. It is a guess, made for
//! code as rustfmt lays it out, and only traces depend on it.

/// The name that the expression at this line and column, both from 1, is given.
pub(super) fn binding(source: &str, line: usize, column: usize) -> Option<String> {
    let lines = Vec::from_iter(source.lines().take(line));
    let (own, earlier) = lines.split_last().filter(|_| lines.len() == line)?;
    let (before, _) = own.split_at(own.char_indices().nth(column.checked_sub(1)?)?.0);
    let is_unfinished = |line: &&&str| line.trim_end().ends_with(['=', '(', '[']);
    let lead_in = earlier.len() - earlier.iter().rev().take_while(is_unfinished).count();
    let text = earlier[lead_in..].concat() + before;
    let statement = text.rsplit([';', '{']).next()?;
    let (target, value) = split_at_binder(statement)?;
    let Some((_, pattern)) = target.rsplit_once("let ") else {
        return last_word(target);
    };
    let pattern = pattern.split(": ").next()?.trim();
    let Some(tuple) = pattern.strip_prefix('(') else {
        return last_word(pattern);
    };
    match value.trim_start().strip_prefix('(') {
        Some(parts) => last_word(tuple.split(',').nth(commas(parts))?),
        None => Some(pattern.replace("mut ", "")),
    }
}

/// If this line derives `Default` for a struct: the fields for which that makes a `noun`.
pub(super) fn defaulted_fields(source: &str, line: usize, noun: &str) -> Option<Vec<String>> {
    let mut lines = source.lines().skip(line.checked_sub(1)?).map(str::trim);
    lines.next().filter(|line| line.starts_with("#[derive("))?;
    let body = lines.take_while(|line| !line.ends_with(['}', ';']));
    let field = |line: &str| {
        let (name, kind) = line.split_once(": ").filter(|_| line.ends_with(','))?;
        let (around, _) = kind.split_once(noun)?;
        // Anything else around it starts out empty, or has a `Default` of its own.
        let is_direct = !around.replace("Arc<", "").contains(['<', '[', '(', '*']);
        last_word(name).filter(|_| is_direct)
    };
    Some(body.filter_map(field).collect())
}

/// Splits at the last `=` or `:` that gives a name to what follows.
fn split_at_binder(statement: &str) -> Option<(&str, &str)> {
    let assignment = statement
        .rsplit_once(" =")
        .filter(|(_, value)| !value.starts_with(['=', '>']));
    let field = statement.rsplit_once(": ").filter(|(_, value)| {
        // Not the type of a closure's argument, nor an earlier field.
        value.matches('|').count() % 2 == 0 && commas(value) == 0
    });
    assignment
        .into_iter()
        .chain(field)
        .min_by_key(|(_, value)| value.len())
}

/// Those outside any brackets.
fn commas(text: &str) -> usize {
    let mut depth = 0;
    let is_outer_comma = |&c: &char| {
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
        c == ',' && depth == 0
    };
    text.chars().filter(is_outer_comma).count()
}

fn last_word(text: &str) -> Option<String> {
    let word = text
        .rsplit(|c| !is_in_a_word(c))
        .find(|word| !word.is_empty())?;
    (word != "_").then(|| word.to_owned())
}

fn is_in_a_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

#[cfg(test)]
mod tests {
    /// `^` marks the expression.
    fn name(source: &str) -> Option<String> {
        let (before, _) = source.split_once('^').unwrap();
        let column = before.rsplit('\n').next().unwrap().chars().count() + 1;
        super::binding(
            &source.replace('^', ""),
            before.matches('\n').count() + 1,
            column,
        )
    }

    #[test]
    fn fields_and_variables_are_found() {
        for (source, expected) in [
            ("let flag = Arc::new(^AtomicBool::new(false));", "flag"),
            ("let mut größe: Arc<Mutex<u8>> = ^Arc::default();", "größe"),
            ("let a = 1; let b = ^Mutex::new(a);", "b"),
            ("let long =\r\n    Arc::new(^Mutex::new(0));", "long"),
            ("let (x, y) = (Cell::new(f(0, 1)), ^Cell::new(0));", "y"),
            ("let (tx, rx) = ^channel();", "(tx, rx)"),
            (
                "let node = Node { key: 1, next: ^Mutex::new(null) };",
                "next",
            ),
            (
                "    slots: (0..4).map(|_| ^AtomicU8::new(0)).collect(),",
                "slots",
            ),
            ("let all = from_fn(|i: usize| ^AtomicUsize::new(i));", "all"),
            ("self.head = ^AtomicPtr::new(node);", "head"),
        ] {
            assert_eq!(name(source).as_deref(), Some(expected), "{source}");
        }
    }

    #[test]
    fn a_derived_default_makes_the_fields_in_order() {
        let source = "#[derive(Default)]\nstruct S<T: Ord> {\n  pub a: Arc<Mutex<T>>,\n  b: Vec<Mutex<T>>,\n  c: sync::Mutex<T>,\n}\nd: Mutex<T>,";
        assert_eq!(
            super::defaulted_fields(source, 1, "Mutex").unwrap(),
            ["a", "c"]
        );
        assert_eq!(super::defaulted_fields(source, 3, "Mutex"), None);
    }

    #[test]
    fn anything_else_has_no_name() {
        for source in [
            "Self(^AtomicBool::new(false))",
            "f(a == b, ^Mutex::new(0));",
            "1 => ^Mutex::new(0),",
        ] {
            assert_eq!(name(source), None, "{source}");
        }
        assert_eq!(
            super::binding("short", 9, 1).or(super::binding("short", 1, 99)),
            None
        );
    }
}
