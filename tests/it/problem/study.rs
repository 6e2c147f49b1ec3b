//! The kind of study that takes any problem.

use crate::support::{Desk, read};

const STUDY: &str = r#"
kind = "problem"
sweeps = 60

[truth]
index = "constant"
set = { n = "1.4:1.7", k = "0.02:0.1" }
wavelengths = "532nm"
diameters = "200:900:8nm"
number_sd = "10%"

[assume]
n_range = "1.2:2"
k_range = "0:0.5"

[[cases]]
label = "told"
command = "retrieve"
assume.number_sd = "10%"

[[cases]]
label = "not told"
command = "retrieve"

[[cases]]
label = "impossible"
command = "retrieve"
assume = { mix = "H2O", fraction = "0:1" }
"#;

#[test]
fn a_study_tells_a_right_assumption_from_a_wrong_one() {
    let desk = Desk::new();
    desk.write("study.toml", STUDY);
    desk.run("study.toml --out out");
    let summary = read(desk.path("out/summary.csv"));
    let [told, untold, impossible] = [0, 1, 2].map(|case| &summary[case]);
    assert!(summary.iter().all(|case| case.number("results") == 120.0));
    // Three Monte Carlo errors of 60 sweeps are 8.4 %.
    assert!(told.number("coverage_pct") > 86.0 && told.number("beyond_5_sd") == 0.0);
    assert!(untold.number("coverage_pct") < 60.0 && untold.number("poor_fit") > 30.0);
    assert!(
        impossible.number("coverage_pct") == 0.0
            && desk.text("out/report.html").contains("fraction")
    );

    let results = read(desk.path("out/results.csv"));
    let truths = |case: &str| -> Vec<f64> {
        let own = results
            .iter()
            .filter(|row| row.text("case") == case && row.text("parameter") == "n");
        own.map(|row| row.number("truth")).collect()
    };
    assert_eq!(truths("told"), truths("not told"));
    assert!(
        truths("told").iter().all(|n| (1.4..1.7).contains(n))
            && truths("told")[0] != truths("told")[1]
    );
}

#[test]
fn a_mistake_in_a_case_is_named_before_the_run() {
    let desk = Desk::new();
    for (old, new, parts) in [
        (
            "number_sd = \"10%\"\n\n[assume]",
            "numbr_sd = 0.1\n[assume]",
            ["case `told`: truth", "number_sd"],
        ),
        (
            "assume.number_sd",
            "assume.penalty = \"twomey\"\nassume.number_sd",
            ["assume", "penalty"],
        ),
        (
            "assume.number_sd",
            "assume.sheet = \"a\"\nassume.number_sd",
            ["assume", "how a file is read"],
        ),
        ("diameters = \"200:900:8nm\"", "", ["truth", "diameter"]),
        ("n = \"1.4:1.7\"", "nn = 1.5", ["truth", "`nn`"]),
        (
            "sweeps = 60",
            "materials = [\"Au\"]",
            ["[truth]", "materials"],
        ),
    ] {
        desk.write("study.toml", STUDY.replace(old, new));
        desk.refuses("study.toml", &parts);
    }
}
