//! Judges the games that `oracle.test.js` has played in the browser. `.ci/pages` runs both.

#[path = "../models/page/drawing.rs"]
mod drawing;
#[path = "../models/page/oracle.rs"]
mod oracle;

use std::path::PathBuf;

use oracle::{Games, judge};

fn games(file: &str) -> Vec<Games> {
    let folder = PathBuf::from(std::env::var_os("GAMES").expect("run this through .ci/pages"));
    serde_json::from_slice(&std::fs::read(folder.join(file)).unwrap()).unwrap()
}

#[test]
fn the_browser_shows_what_the_real_code_does() {
    let all = games("site.json");
    assert!(all.len() > handoverhand_models::races().count());
    let differences = Vec::from_iter(all.iter().filter_map(|games| judge(games).err()));
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn a_page_whose_later_calls_repeat_the_first_is_caught() {
    let difference = judge(&games("faulty.json")[0]).unwrap_err();
    assert!(difference.contains("calls and results"), "{difference}");
}
