//! The pages, as far as they can be judged without a browser. `tests/browser` has the rest.

mod drawing;
mod locks;
mod oracle;
mod player;
mod truth;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checked, Checker, Engine, Key, Kind, builtin, specs};
use handoverhand::sync::{Atomic, Describe, Shape};
use handoverhand_models::{Page, checker, race, races};
use serde_json::Value;

include!(concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/tests/models/page/tally.rs"
));

#[test]
#[ignore = "deep"]
fn the_site_has_a_small_and_true_page_with_its_sources_for_every_race_and_spares_other_files() {
    let dir = scratch("site");
    fs::write(dir.join("notes.txt"), "mine").unwrap();
    let ours = Page::named("counter", Engine::Exhaustive, "{} get()").unwrap();
    fs::write(dir.join("index.html"), ours.html()).unwrap();
    assert_eq!(run(&dir, &["page", "."]).0, 0);

    let index = fs::read_to_string(dir.join("index.html")).unwrap();
    let mut links = 0;
    for race in races() {
        let file = format!("{}.html", race.name);
        assert!(index.contains(&format!("href=\"{file}\"")));
        let html = fs::read_to_string(dir.join(&file)).unwrap();
        assert!(html.len() < 1_000_000, "{file} has {} bytes", html.len());
        assert_has_its_sources(&html);
        let data = data(&html);
        truth::assert_is_true(&data, race.name, race.scenario, 30);
        links += truth::assert_opens_its_released_links(&data, race.name);
        let machines = &data["machines"];
        let twin = &machines[usize::from(race.twin != race.name)];
        assert_eq!(twin["name"], race.twin);
        assert_eq!(twin["verdict"], "holds", "{file}");
        assert_ne!(twin["play"]["goal"], "violation", "{file}");
        let can_be_won = matches!(
            machines[0]["play"]["goal"].as_str(),
            Some("violation" | "livelock")
        );
        let is_watch_only = machines[0]["play"].is_null();
        assert_eq!(
            can_be_won || is_watch_only,
            race.expected.is_some(),
            "{file}"
        );
        assert_eq!(
            is_watch_only,
            race.expected == Some(Kind::Starvation),
            "{file}"
        );
    }
    assert_eq!(links, truth::released_links());
    assert_eq!(fs::read_to_string(dir.join("notes.txt")).unwrap(), "mine");
}

#[test]
fn the_site_is_refused_where_it_would_replace_someone_elses_file() {
    let dir = scratch("taken");
    fs::write(dir.join("index.html"), "my home page").unwrap();
    let (status, _, error) = run(&dir, &["page", "."]);
    assert_eq!(status, 2);
    assert!(
        error.contains("index.html is not a handoverhand page"),
        "{error}"
    );
    assert_eq!(fs::read(dir.join("index.html")).unwrap(), b"my home page");
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 1);
}

#[test]
fn every_operation_of_every_structure_finds_its_source() {
    for structure in builtin::ALL {
        let checker = structure.checker();
        let operations = checker.operations().iter().map(|operation| {
            let forms = ["(1)", "()", "(1,2)"].map(|keys| format!("{}{keys}", operation.name()));
            let parses = |call: &String| checker.parse(format!("{{}} {call}")).is_ok();
            forms.into_iter().find(parses).unwrap()
        });
        let operations = Vec::from_iter(operations);
        let scenario = format!("{{}} {} | {}", operations[0], operations.join("; "));
        let page = Page::named(structure.name, Engine::Exhaustive, scenario).unwrap();
        assert_has_its_sources(&page.html());
    }
    // Enough keys to split a block.
    let page = Page::named(
        "block",
        Engine::Exhaustive,
        "{1,2,3,4} insert(5) | remove(1)",
    );
    assert_has_its_sources(&page.unwrap().html());
}

#[test]
fn the_graph_ends_in_the_outcomes_of_the_specification_unless_the_code_is_broken() {
    let scenario = race("naive-cas-remove").unwrap().scenario;
    let ends = |name| {
        let graph = checker(name).unwrap().graph(scenario, 10_000).unwrap();
        let ends = graph.states.into_iter().filter_map(|state| {
            assert_eq!(state.edges.is_empty(), state.end.is_some());
            let end = state.end?;
            Some((end.contents?, end.violation == Some(Kind::NotLinearizable)))
        });
        BTreeSet::from_iter(ends)
    };
    let [one, three] = [1, 3].map(Key::Number);
    assert_eq!(ends("lock-free"), [(vec![one], false)].into());
    let broken = [(vec![one], false), (vec![one, three], true)];
    assert_eq!(ends("naive-cas-remove"), broken.into());
    let orders = checker("lock-free").unwrap().sequential_orders(scenario, 9);
    let contents = orders.unwrap().into_iter().map(|order| order.contents);
    assert_eq!(Vec::from_iter(contents), [[one], [one]]);
}

#[test]
fn play_shows_a_freed_node_only_to_those_who_have_seen_it_alive() {
    // B allocates a second 1, and frees it, only on the paths where its CAS loses to A's.
    let scenario = "{} insert(1); contains(1) | insert(1); contains(1)";
    let data = data(
        &Page::named("lock-free", Engine::Exhaustive, scenario)
            .unwrap()
            .html(),
    );
    let numbers = |json: &Value| serde_json::from_value::<Vec<i64>>(json.clone()).unwrap();
    let states = data["machines"][0]["play"]["states"].as_array().unwrap();
    let count = |state: i64, class: &str| {
        let scene = &data["scenes"][numbers(&states[state as usize])[0] as usize];
        let pieces = numbers(scene)
            .into_iter()
            .map(|piece| &data["pieces"][piece as usize]);
        pieces
            .filter(|piece| piece.as_str().unwrap().contains(class))
            .count()
    };
    let mut frees = 0;
    for (from, state) in (0..).zip(states) {
        for to in numbers(state)[4..].chunks(2).map(|turn| from + turn[1]) {
            assert!(count(to, "freed") <= count(from, "figure apart"));
            frees += count(to, "freed");
        }
    }
    assert!(frees > 0);
}

#[test]
#[ignore = "deep"]
fn a_scenario_with_too_many_states_is_refused_with_the_limit() {
    let dir = scratch("large");
    let thread = "insert(1); remove(2); insert(2)";
    let scenario = format!("{{2}} {thread} | {thread} | {thread}");
    let (status, _, error) = run(&dir, &["play", "lazy", &scenario, "--html", "x.html"]);
    assert_eq!(status, 2);
    let limit = format!("too many states; the limit is {}", Page::MAX_STATES);
    assert!(error.contains(&limit), "{error}");
    assert!(!dir.join("x.html").exists());

    let keys = Vec::from_iter((1..=64).map(|key| key.to_string())).join(",");
    let long = checker("lazy")
        .unwrap()
        .graph(format!("{{{keys}}} contains(64) | contains(1)"), 100);
    let error = long.unwrap_err().to_string();
    assert!(
        error.contains("nodes in all its states together; the limit is 800"),
        "{error}"
    );
}

#[test]
fn a_users_source_is_read_from_disk_and_its_folder_is_left_out_even_of_a_panic() {
    let page = Page::new(&Tally::checker(), Engine::Exhaustive, "{} inc() | inc()").unwrap();
    let folder = env!("CARGO_MANIFEST_DIR");
    assert!(page.report().to_string().contains(folder));
    let html = page.html();
    let file = &data(&html)["files"][0];
    assert!(file["text"].as_str().unwrap().contains("struct Tally"));
    assert!(html.contains(&format!("panicked at {}:", file["name"].as_str().unwrap())));
    assert!(!html.contains(folder) && !page.svg(&[0, 1]).unwrap().contains(folder));
}

#[test]
fn a_page_marks_only_its_own_bug() {
    for name in ["blame-game", "blame-remove", "keep-duplicates"] {
        let race = race(name).unwrap();
        let page = Page::named(name, race.engine, race.scenario).unwrap();
        let files = data(&page.html())["files"].to_string();
        let bugs = files.matches("// BUG:").count();
        assert_eq!(bugs, race.expected.iter().len(), "{name}");
    }
}

#[test]
fn pages_have_the_whole_kit_and_every_exam_but_no_solution() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let list = fs::read_to_string(root.join("src/page/sources.rs")).unwrap();
    let takes_no_step = [
        "exam.rs",
        "failure.rs",
        "mod.rs",
        "scenarios.rs",
        "sitting.rs",
    ];
    for folder in ["course/kit", "course/exams"] {
        for file in fs::read_dir(root.join("src").join(folder)).unwrap() {
            let name = file.unwrap().file_name().into_string().unwrap();
            let is_listed = list.contains(&format!("\"{folder}/{name}\""));
            assert!(is_listed || takes_no_step.contains(&&*name), "{name}");
        }
    }
    assert!(!list.contains("solutions/"));
}

#[test]
fn a_users_names_and_source_stay_text() {
    let checker = Tally::checker().named("<b>");
    let page = Page::new(&checker, Engine::Exhaustive, "{} inc() | inc()").unwrap();
    let source = "// </script><!-- & {{script}}";
    let page = page.source("page/tally.rs", source);
    let html = page.html();
    assert_eq!(data(&html)["files"][0]["text"], source);
    assert_eq!(data(&html)["machines"][0]["play"]["goal"], "violation");
    assert_eq!(html.matches("</script").count(), 2);
    assert!(!html.contains("<!--") && html.contains("<h1>&lt;b&gt;"));
    let svg = page.svg(&[0, page.steps()]).unwrap();
    assert!(svg.contains("&lt;tally&gt;") && !svg.contains("<tally>") && !svg.contains("<b>"));
    assert_eq!(page.svg(&[page.steps() + 1]), None);
}

#[test]
fn a_call_that_is_not_wait_free_can_only_be_watched_and_the_page_says_why() {
    let counter = checker("counter").unwrap().wait_free(&["increment"]);
    let page = Page::new(&counter.unwrap(), Engine::Exhaustive, "inc | inc").unwrap();
    let data = data(&page.html());
    let machine = &data["machines"][0];
    assert!(machine["play"].is_null() && watched(&data).count() > 0);
    assert!(machine["obstacle"].as_str().unwrap().contains("for ever"));
    assert_eq!(
        data["endings"][0]["violation"],
        Kind::NotWaitFree.to_string()
    );
}

#[test]
fn an_entry_that_holds_opens_on_the_run_of_its_trace() {
    let race = race("unlocked-contains").unwrap();
    let page = Page::named(race.name, race.engine, race.scenario).unwrap();
    let data = data(&page.html());
    let shown = watched(&data).map(|step| step["text"].as_str().unwrap());
    let example = race.run().example.unwrap();
    assert!(shown.eq(example.steps.iter().map(|step| &step.text)));
}

#[test]
fn a_weak_violation_is_drawn_with_the_store_that_was_missed() {
    let dir = scratch("weak");
    let (status, svg, _) = run(&dir, &["svg", "store-buffering", "--step", "15"]);
    assert!(status == 0 && svg.contains("misses step 3"), "{svg}");
    let (status, svg, _) = run(&dir, &["svg", "relaxed-publish", "--step", "5,10"]);
    assert!(status == 0 && svg.contains("Data race."), "{svg}");

    let mirrored = "{2} insert(3); contains(1) | insert(1); contains(3)";
    let args = [
        "play",
        "store-buffering",
        mirrored,
        "--engine",
        "weak",
        "--html",
        "x.html",
    ];
    assert_eq!(run(&dir, &args).0, 0);
    let data = data(&fs::read_to_string(dir.join("x.html")).unwrap());
    let steps = Vec::from_iter(watched(&data));
    let stale = steps.iter().find_map(|step| step.get("stale")).unwrap();
    assert_eq!(
        steps[stale["missed"].as_u64().unwrap() as usize]["kind"],
        "write"
    );
}

#[test]
fn the_readmes_picture_is_what_the_search_gives_today() {
    let args = ["svg", "naive-cas-remove", "--step", "3,7,9"];
    let (_, svg, _) = run(&scratch("picture"), &args);
    let committed = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/naive-cas-remove.svg");
    assert!(
        fs::read_to_string(committed)
            .unwrap()
            .lines()
            .eq(svg.lines()),
        "`cargo run -- {} > docs/naive-cas-remove.svg` rewrites it",
        args.join(" ")
    );
    assert_eq!(
        svg.matches("arrow accent write").count(),
        2,
        "it should show both CASes"
    );
}

/// Each step names a line with code on it, in a file that the page has under a relative name.
fn assert_has_its_sources(html: &str) {
    let data = data(html);
    for step in data["steps"].as_array().unwrap() {
        let file = &data["files"][step["file"].as_u64().unwrap() as usize];
        let (name, line) = (
            file["name"].as_str().unwrap(),
            step["line"].as_u64().unwrap(),
        );
        let text = file["text"].as_str();
        let text = text.unwrap_or_else(|| panic!("{name} is not in a list of embedded sources"));
        assert!(
            text.lines()
                .nth(line as usize - 1)
                .unwrap()
                .contains(['(', '.', '*']),
            "{name}:{line}"
        );
        assert!(name.starts_with("src/") || name.starts_with("models/src/"));
    }
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    assert!(!html.contains(&format!("\"{}/", repository.display())));
}

/// The steps of the run that the page opens on.
fn watched(data: &Value) -> impl Iterator<Item = &Value> {
    let steps = data["machines"][0]["watch"]["steps"].as_array().unwrap();
    (steps.iter()).map(|step| &data["steps"][step.as_u64().unwrap() as usize])
}

fn data(html: &str) -> Value {
    let (_, json) = html.split_once(r#"id="data">"#).unwrap();
    serde_json::from_str(json.split_once("</script>").unwrap().0).unwrap()
}

/// An empty folder, from which no source file can be found by its relative path.
fn scratch(name: &str) -> PathBuf {
    let dir = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("page-{name}"));
    let _ = fs::remove_dir_all(&dir);
    fs::create_dir_all(&dir).unwrap();
    dir
}

/// The exit status, standard output and standard error.
fn run(dir: &Path, args: &[&str]) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_handoverhand"));
    let output = command.current_dir(dir).args(args).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
    (output.status.code().unwrap(), stdout, stderr)
}
