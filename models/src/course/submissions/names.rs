//! What a name suggests. These are guesses, so whoever acts on one in a case of doubt gives a warning.

use crate::course::exercises::{Course, Exercise};

/// Words for the earlier of two versions of some work.
const EARLIER: &str = "backup backups bak draft old older orig original previous starter";

/// Words for the later one.
const LATER: &str = "corrected extension extensions final fixed late latest new newer newest resubmission \
                     resubmissions resubmit resubmitted revised updated";

/// Words that a student adds to their own name.
const WORK: &str = "answers code exercises solution solutions submission work";

/// Other words for some work or its place, and not for a person.
const IMPERSONAL: &str = "answer assignment attempt concurrency copy course desktop doc docs documents \
                          downloads ex exercise files first handin handout handoverhand homework hw images \
                          lab main master mine my notes of on part project report rust screenshots second src \
                          submissions task time try upload v version week";

/// The runs of letters and of digits in `name`, in small letters and without leading zeros.
pub fn words(name: &str) -> Vec<String> {
    let letters = Vec::from_iter(name.to_lowercase().chars());
    let class = |c: &char| (c.is_alphanumeric(), c.is_ascii_digit());
    let runs = letters.chunk_by(|a, b| class(a) == class(b));
    let runs = runs
        .filter(|run| run[0].is_alphanumeric())
        .map(String::from_iter);
    runs.map(|word| {
        word.parse::<u64>()
            .map_or(word, |number| number.to_string())
    })
    .collect()
}

fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

fn is_number(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether the words only tell one version or part of some work from another, as `old`, `v2`,
/// `week 3` and `2026-03-01` do, and `Ann` and `s1041` do not.
pub fn is_impersonal(words: &[String]) -> bool {
    let numbers = Vec::from_iter(words.iter().filter(|word| is_number(word)));
    // Eight digits alone may as well be a student's id.
    let is_date = |year: &&String| {
        year.starts_with("20") && (numbers.len() >= 3 || year.len() == 8 && is_earlier(words))
    };
    let is_known = |word: &String| {
        [EARLIER, LATER, WORK, IMPERSONAL]
            .iter()
            .any(|list| is_among(list, word))
    };
    words.iter().all(|word| is_number(word) || is_known(word))
        && (numbers.iter().all(|number| number.len() <= 2) || numbers.iter().any(is_date))
}

/// For each of the `names` in a folder called `parent`, whether it looks like a person's. What they all
/// have in common says nothing, so `lab1-ann` and `lab1-bo` do, and `ann-v1` and `ann-v2` do not.
pub fn which_are_people(names: &[&str], parent: &str) -> Vec<bool> {
    let (names, parent) = (
        Vec::from_iter(names.iter().map(|name| words(name))),
        words(parent),
    );
    let shortest = names
        .iter()
        .map(Vec::len)
        .min()
        .filter(|_| names.len() > 1)
        .unwrap_or(0);
    let all_agree = |word: &dyn Fn(&[String]) -> &String| {
        names.iter().all(|name| word(name) == word(&names[0]))
    };
    let prefix = (0..shortest)
        .take_while(|&at| all_agree(&|name| &name[at]))
        .count();
    let suffix = (1..=shortest - prefix)
        .take_while(|&back| all_agree(&|name| &name[name.len() - back]))
        .count();
    let is_a_person = |name: &Vec<String>| {
        let own = &name[prefix..name.len() - suffix];
        if own.is_empty() || !own.iter().all(|word| is_number(word)) {
            return !is_impersonal(&without(own, &parent));
        }
        // Only a number tells them apart, so the word before it says what is being counted.
        let is_enumerated = names.len() > 2 && name.len() == 1;
        is_enumerated || !is_impersonal(&without(&name[prefix.saturating_sub(1)..], &parent))
    };
    names.iter().map(is_a_person).collect()
}

fn without(words: &[String], others: &[String]) -> Vec<String> {
    let kept = words
        .iter()
        .filter(|word| is_number(word) || !others.contains(word));
    kept.cloned().collect()
}

/// `name` without what a second copy gets at its end, as in `ann (1)`, `ann - Copy` and `ann_v2`. A
/// bare number stays, since `student 2` is somebody else.
pub fn without_version(mut name: &str) -> &str {
    while let Some(start) = name.rfind([' ', '_', '-', '(']) {
        let (rest, last) = (
            name[..start].trim_end_matches([' ', '_', '-']),
            words(&name[start..]),
        );
        let is_version = match &last[..] {
            [number] if is_number(number) => name[start..].starts_with('(') && number.len() <= 2,
            [word, ..] if ["attempt", "copy", "v"].contains(&&**word) => is_impersonal(&last),
            // After a space, it may be a surname.
            [word] if !name[start..].starts_with(' ') => [EARLIER, LATER, WORK]
                .iter()
                .any(|list| is_among(list, word)),
            _ => false,
        };
        if !is_version || rest.is_empty() {
            break;
        }
        name = rest;
    }
    name
}

/// Whether the words call something an earlier version, as `old` does.
pub fn is_earlier(words: &[String]) -> bool {
    words.iter().any(|word| is_among(EARLIER, word))
}

/// Whether they call it a later one, as `final` does.
pub fn is_later(words: &[String]) -> bool {
    words.iter().any(|word| is_among(LATER, word))
}

/// The numbers among them, which order `work`, `work (1)` and `work (2)`.
pub fn numbers(words: &[String]) -> Vec<u64> {
    words.iter().filter_map(|word| word.parse().ok()).collect()
}

/// A file or folder that is named after an exercise.
pub struct Match<'a> {
    pub exercise: &'a Exercise,
    /// The other words of its name, such as `ann` or `2`.
    pub label: Vec<String>,
    /// Whether it has the exercise's number too.
    pub is_numbered: bool,
}

/// The exercise that a Rust file answers, however it has been renamed. Notepad adds `.txt`.
pub fn answer_to<'a>(course: &'a Course, file_name: &str) -> Option<Match<'a>> {
    let name = file_name.to_lowercase();
    let stem = name
        .strip_suffix(".txt")
        .unwrap_or(&name)
        .strip_suffix(".rs")?;
    named_after(course, stem.strip_suffix(".rs").unwrap_or(stem))
}

/// The exercise whose name is in `name`. If there are several, it is the one that explains most.
pub fn named_after<'a>(course: &'a Course, name: &str) -> Option<Match<'a>> {
    let name = words(name);
    let find = |exercise: &'a Exercise| {
        let wanted = words(&exercise.file);
        let joined = [wanted[0].clone(), wanted[1..].concat()];
        [&wanted[..], &joined, &wanted[1..], &joined[1..]]
            .into_iter()
            .find_map(|run| {
                let start = name.windows(run.len()).position(|window| window == run)?;
                Some(Match {
                    exercise,
                    label: [&name[..start], &name[start + run.len()..]].concat(),
                    is_numbered: run[0] == wanted[0],
                })
            })
    };
    (course.exercises.iter().filter_map(find)).min_by_key(|found| found.label.len())
}

/// The name that is on an answer: `Ann Ek` in `Ann Ek - 01_lost_increment.rs`. What follows the
/// exercise's name counts only if `may_follow`, since it is as often a variant, such as `_cas`.
pub fn author(course: &Course, file_name: &str, may_follow: bool) -> Option<String> {
    let found = answer_to(course, file_name).filter(|found| !is_impersonal(&found.label))?;
    let stem = &file_name[..file_name.to_ascii_lowercase().find(".rs")?];
    let start = stem.to_ascii_lowercase().find(&found.exercise.file);
    let Some(start) = start else {
        return may_follow.then(|| found.label.join(" "));
    };
    let (before, after) = (&stem[..start], &stem[start + found.exercise.file.len()..]);
    let label = if is_impersonal(&words(before)) {
        may_follow.then_some(after)?
    } else {
        before
    };
    Some(without_version(label.trim_matches([' ', '_', '-', '.'])).to_owned())
}
