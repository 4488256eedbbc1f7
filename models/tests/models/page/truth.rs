//! A page shows what the real code does.

use handoverhand::check::Engine;
use handoverhand_models::{Page, race};
use serde_json::Value;

use super::data;
use super::oracle::judge;
use super::player::{Player, random_games};

/// Links into the pages of fd9d012, each with how its game ended there.
const RELEASED_LINKS: &str = include_str!("released-links.tsv");

/// For the test that builds the whole site.
pub fn assert_is_true(data: &Value, name: &str, scenario: &str, walks: u64) {
    for games in random_games(data, scenario, walks) {
        judge(&games).unwrap_or_else(|difference| panic!("on the page of {name}, {difference}"));
    }
    assert_watch_has_the_calls_of_its_verdict(data);
}

/// Says how many links the page has.
pub fn assert_opens_its_released_links(data: &Value, name: &str) -> usize {
    let links = RELEASED_LINKS
        .lines()
        .map(|line| line.split_once('\t').unwrap());
    let own = links.filter_map(|(link, end)| Some((link.strip_prefix(&format!("{name}#"))?, end)));
    let follow = |(address, end): (&str, &str)| {
        let (twin, moves) = address.split_once("play=").unwrap();
        let mut player = Player::new(data, usize::from(!twin.is_empty())).unwrap();
        let mut starts = Vec::from_iter(moves.match_indices(char::is_uppercase).map(|at| at.0));
        starts.push(moves.len());
        for span in starts.windows(2) {
            assert!(player.take(&moves[span[0]..span[1]]), "{name}#{address}");
        }
        let (title, sentence) = player.sight().verdict.unwrap();
        assert!(
            [title, sentence].contains(&end.to_owned()),
            "{name}#{address}"
        );
    };
    own.map(follow).count()
}

pub fn released_links() -> usize {
    RELEASED_LINKS.lines().count()
}

/// Watch has no moves to replay. Its verdict is worded from the record, and its steps are not.
fn assert_watch_has_the_calls_of_its_verdict(data: &Value) {
    let find = |table: &str, index: &Value| &data[table][index.as_u64().unwrap() as usize];
    for machine in data["machines"].as_array().unwrap() {
        let mut calls = vec![String::new(); data["threads"].as_array().unwrap().len()];
        for step in machine["watch"]["steps"].as_array().unwrap() {
            let step = find("steps", step);
            let (name, text) = (&find("threads", &step["thread"])["name"], &step["text"]);
            let own = &mut calls[step["thread"].as_u64().unwrap() as usize];
            match text.as_str().unwrap().split_once(' ') {
                Some((_, op)) if step["kind"] == "call" => {
                    *own += &format!(", {} {op}", name.as_str().unwrap())
                }
                Some(("returns", result)) => *own += &format!(" = {result}"),
                _ => {}
            }
        }
        let verdict = find("endings", &machine["watch"]["ending"])["text"].as_str();
        if let Some(gave) = verdict.unwrap().strip_prefix("This run gave") {
            let calls = format!("{}, ending", &calls.concat()[1..]);
            assert!(
                gave.starts_with(&calls),
                "{}:{calls}\n{gave}",
                machine["name"]
            );
        }
    }
}

fn page_of(name: &str) -> (Value, &'static str) {
    let race = race(name).unwrap();
    let page = Page::named(name, race.engine, race.scenario).unwrap();
    (data(&page.html()), race.scenario)
}

#[test]
fn random_games_on_small_pages_are_those_of_the_real_code() {
    let names = [
        "store-buffering",
        "if-for-while",
        "read-then-write",
        "lock-order",
    ];
    for name in names
        .into_iter()
        .chain(["free-at-once", "locks-do-not-compose"])
    {
        let (data, scenario) = page_of(name);
        assert_is_true(&data, name, scenario, 6);
        assert!(assert_opens_its_released_links(&data, name) > 0);
    }
}

#[test]
#[ignore = "deep"]
fn random_games_on_the_librarys_structures_are_those_of_the_real_code() {
    for (name, scenario) in [
        (
            "lock-free",
            "{1} remove(1); insert(1) | insert(1); remove(1)",
        ),
        ("lazy", "{1} remove(1); insert(1) | insert(1)"),
        ("skip", "{1} remove(1) | insert(2); contains(1)"),
        ("block", "{1,2,3} insert(4) | remove(1); contains(4)"),
        ("stack", "{1} push(2); pop() | push(2); pop()"),
        ("futex-lock", "{} increment(); increment() | increment()"),
        ("monitor-buffer", "{} take() | take() | put(1); put(2)"),
        ("rw-lock-list", "{1} contains(1) | remove(1) | contains(1)"),
    ] {
        let page = Page::named(name, Engine::Exhaustive, scenario).unwrap();
        assert_is_true(&data(&page.html()), name, scenario, 30);
    }
}

#[test]
fn the_oracle_finds_a_wrong_call_result_picture_or_verdict() {
    let (data, scenario) = page_of("store-buffering");
    let difference = |swaps: &[(&str, &str)]| {
        let swap = |json: String, (right, wrong): &(&str, &str)| json.replace(right, wrong);
        let data = serde_json::from_str(&swaps.iter().fold(data.to_string(), swap)).unwrap();
        judge(&random_games(&data, scenario, 6)[0]).unwrap_err()
    };
    // The fault of fd9d012: a thread's later calls had the name and the result of its first.
    let names = [
        ("calls contains(3)", "calls insert(1)"),
        ("calls contains(1)", "calls insert(3)"),
    ];
    let results = [("returns false", "returns true")];
    for (swaps, complaint) in [
        (&[&names[..], &results].concat()[..], "calls and results"),
        (&names, "calls and results"),
        (&results, "calls and results"),
        (&[(">3</text>", ">4</text>")], "picture"),
        (&[("<g class='arrow'>", "<g class='lost'>")], "picture"),
        (&[("\"not linearizable\"", "null")], "verdict"),
        (&[("contains(3) = true", "contains(3) = false")], "outcome"),
    ] {
        let difference = difference(swaps);
        assert!(difference.contains(complaint), "{swaps:?}: {difference}");
    }
}
