//! The command line's contract: exit statuses, JSON keys and messages.

use std::process::Command;

use serde_json::{Value, json};

const RACE: &str = "{1,2,3} remove(2) | remove(3)";

/// The exit status, standard output and standard error.
fn run(args: &[&str]) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_handoverhand"))
        .args(args)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code().unwrap(),
        text(output.stdout),
        text(output.stderr),
    )
}

#[track_caller]
fn json(args: &[&str], status: i32) -> Value {
    let (actual, stdout, stderr) = run(&[args, &["--json"]].concat());
    assert_eq!((actual, stderr.as_str()), (status, ""), "{stdout}");
    serde_json::from_str(&stdout).unwrap()
}

#[test]
fn a_violation_has_the_documented_keys_on_every_engine_and_replays() {
    for engine in ["exhaustive", "weak", "loom", "random"] {
        let report = json(&["check", "naive-cas-remove", RACE, "--engine", engine], 1);
        let violation = &report["violation"];
        assert_eq!(
            (&report["verdict"], &report["format"]),
            (&json!("violated"), &json!(1))
        );
        assert!(report["executions"].as_u64() > Some(1));
        assert!(
            report["outcomes"]
                .as_array()
                .unwrap()
                .contains(&json!({"results": [[true], [true]], "final": [1]}))
        );
        assert_eq!(violation["kind"], "not-linearizable");
        assert_eq!(
            (&violation["results"], &violation["final"]),
            (&json!([[true], [true]]), &json!([1, 3]))
        );
        let step = &violation["steps"][1];
        assert!(step["thread"].is_u64() && step["text"].is_string() && step["line"].is_u64());
        assert!(step["file"].as_str().unwrap().ends_with("naive_cas.rs"));
        assert_eq!(
            report["smallest"]["scenario"],
            "{2,3} remove(2) | remove(3)"
        );

        let again = json(
            &[
                "replay",
                "naive-cas-remove",
                RACE,
                violation["schedule"].as_str().unwrap(),
            ],
            1,
        );
        assert_eq!(again["violation"]["steps"], violation["steps"]);
    }
}

#[test]
#[cfg(unix)]
fn the_printed_replay_command_works_in_a_shell() {
    let hostile = r#"{"$HOME","it's `x`"} remove("$HOME") | remove("it's `x`")"#;
    for args in [
        &["check", "naive-cas-remove", hostile][..],
        &[
            "check",
            "lazy",
            "{1} remove(1) | insert(2)",
            "--non-blocking=insert",
        ],
        &["sweep", "fine", "--non-blocking"],
        &["check", "counter", "inc | inc", "--wait-free"],
        &["check", "coarse", "has(1) | add(1)", "--wait-free=has"],
        &["race", "store-buffering"],
    ] {
        let (_, first, _) = run(args);
        let command = first
            .lines()
            .last()
            .unwrap()
            .strip_prefix("Replay: handoverhand")
            .unwrap();
        let mut shell = Command::new("sh");
        let again = shell.args([
            "-c",
            &format!("\"$0\"{command}"),
            env!("CARGO_BIN_EXE_handoverhand"),
        ]);
        let again = String::from_utf8(again.output().unwrap().stdout).unwrap();
        assert_eq!(
            (again.lines().next(), again.lines().last()),
            (first.lines().next(), first.lines().last())
        );
    }
}

#[test]
fn only_a_finished_search_holds() {
    let report = json(&["check", "Lock_Free", "{a,B} add(C); | has(c)"], 0);
    assert_eq!(
        (&report["verdict"], &report["engine"]),
        (&json!("holds"), &json!("exhaustive"))
    );
    assert_eq!(report["outcomes"][0]["final"], json!(["a", "b", "c"]));
    let crowd = ["insert(1); remove(1); insert(2)"; 5].join("|");
    for limit in [
        ["--engine", "random"],
        ["--time-limit", "0.05"],
        ["--memory-limit", "1"],
    ] {
        assert_eq!(
            json(
                &[
                    "check",
                    "lock-free",
                    &crowd,
                    limit[0],
                    limit[1],
                    "--executions=9"
                ],
                3
            )["verdict"],
            "incomplete"
        );
    }
}

#[test]
fn a_race_succeeds_when_it_is_reproduced() {
    assert_eq!(
        json(&["race", "naive-cas-remove"], 0)["verdict"],
        "violated"
    );
    assert_eq!(json(&["race", "insert-one-lock"], 0)["verdict"], "holds");
    let list = json(&["list"], 0);
    assert_eq!(
        list["races"].as_array().unwrap().len(),
        handoverhand_models::races().count()
    );
    assert!(run(&["list"]).1.contains("lock-free"));
}

#[test]
fn a_sweep_sums_up_its_shard() {
    let report = json(
        &[
            "sweep",
            "lazy",
            "--threads",
            "2",
            "--ops",
            "1",
            "--keys",
            "3",
            "--shard",
            "2/4",
        ],
        0,
    );
    assert_eq!(
        (&report["verdict"], &report["scenarios"]),
        (&json!("holds"), &json!(90))
    );
    assert_eq!(
        json(&["sweep", "naive-cas-remove"], 1)["violation"]["kind"],
        "not-linearizable"
    );
}

#[test]
fn bad_input_names_its_cause() {
    let five = ["has(1)"; 5].join("|");
    let cases: [(&[&str], &str); 12] = [
        (&["race", "naive-cas"], "did you mean `naive-cas-remove`?"),
        (&["race", "lazy"], "handoverhand check lazy"),
        (&["check", "lazzy", RACE], "did you mean `lazy`?"),
        (&["check", "lazy", "{1} remov(1)"], "did you mean `remove`?"),
        (&["check", "lazy", RACE, "--engine", "lom"], "loom"),
        (&["check", "lazy", &five, "--engine", "loom"], "at most 4"),
        (
            &["check", "lazy", RACE, "--time-limit", "-1"],
            "positive number of seconds",
        ),
        (
            &["check", "lazy", RACE, "--non-blocking=pop"],
            "unknown operation `pop`",
        ),
        (
            &["check", "lazy", RACE, "--non-blocking", "--engine=loom"],
            "cannot check",
        ),
        (
            &["check", "lazy", RACE, "--wait-free", "--engine=random"],
            "cannot check",
        ),
        (&["sweep", "lazy", "--shard", "5/4"], "no shard 5/4"),
        (&["replay", "lazy", RACE, "AAABBBBBA"], "does not fit"),
    ];
    for (args, words) in cases {
        let (status, stdout, stderr) = run(args);
        assert!(
            status == 2 && stdout.is_empty() && stderr.contains(words),
            "{args:?}: {stderr}"
        );
    }
}

#[test]
fn a_claim_of_wait_freedom_that_holds_comes_with_its_bound_and_its_scope() {
    let report = json(&["check", "counter", "get | inc", "--wait-free=get"], 0);
    assert_eq!(report["most_steps"]["get"], 1);
    assert!(report["note"].as_str().unwrap().contains("were not tried"));
}

#[test]
fn a_counter_ends_at_a_number() {
    let args = ["check", "counter", "get | inc"];
    let (_, text, _) = run(&args);
    assert!(
        text.contains("ending at 1") && !text.contains("{1}"),
        "{text}"
    );
    assert_eq!(json(&args, 0)["outcomes"][0]["final"], json!([1]));
}

#[test]
fn a_replay_command_carries_the_flags_that_it_needs() {
    let args = [
        "check",
        "skip",
        "{1} remove(1) | remove(1)",
        "--non-blocking=remove",
        "--widen",
        "1",
    ];
    let command = json(&args, 1)["replay"].as_str().unwrap().to_owned();
    assert!(
        command.ends_with("--non-blocking=remove --widen 1"),
        "{command}"
    );
    let limited = json(
        &["check", "lazy", "{1,2,3} contains(4)", "--step-limit", "2"],
        3,
    );
    assert!(
        limited["limit"]
            .as_str()
            .unwrap()
            .contains("step limit of 2")
    );
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_ends_a_check_with_its_figures() {
    const SIGINT: u64 = 1 << 1;
    let endless = ["insert(1); remove(2); insert(3)"; 6].join("|");
    let mut command = Command::new(env!("CARGO_BIN_EXE_handoverhand"));
    let command = command.args(["check", "lock-free", &endless, "--json"]);
    let child = command
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let catches_it = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let caught = status
            .lines()
            .find_map(|line| line.strip_prefix("SigCgt:\t"))
            .unwrap();
        u64::from_str_radix(caught, 16).unwrap() & SIGINT != 0
    };
    while !catches_it() {
        std::thread::yield_now();
    }
    let kill = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    let output = child.wait_with_output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), &report["verdict"]),
        (Some(3), &json!("incomplete"))
    );
    assert!(report["limit"] == "the search was interrupted" && report["states"].is_u64());
}
