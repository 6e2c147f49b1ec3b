//! What studies compute.

use crate::support::{Desk, Row, SMALL_STUDY, assert_close, read};

fn shipped(desk: &Desk, name: &str, flags: &str) -> Vec<Row> {
    desk.run(&format!("init {name}.toml --from {name}"));
    desk.run(&format!("{name}.toml {flags}")).rows()
}

#[test]
fn every_shipped_study_runs_and_every_claim_gets_a_verdict() {
    let desk = Desk::new();
    let claims = desk.run("reproduce --sweeps 1 --out results").rows();
    assert!(
        claims.len() > 40
            && claims
                .iter()
                .all(|claim| claim.number("ours").is_finite() && !claim.text("verdict").is_empty())
    );
    for claim in claims
        .iter()
        .filter(|claim| claim.text("verdict") == "reproduced")
    {
        let ratio = claim.number("ours") / claim.number("published");
        let holds = match claim.text("relation") {
            "at most" => ratio <= 1.0,
            "at least" => ratio >= 1.0,
            _ => (0.75..=1.25).contains(&ratio),
        };
        assert!(
            holds && claim.number("share_met") > 0.6,
            "{}",
            claim.text("claim")
        );
    }
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/studies")).unwrap() {
        let name = entry
            .unwrap()
            .path()
            .file_stem()
            .unwrap()
            .to_string_lossy()
            .into_owned();
        if !desk.path(&format!("results/{name}")).exists() {
            shipped(&desk, &name, "--sweeps 2");
        }
        assert!(
            desk.text(&format!("results/{name}/report.html"))
                .contains("<svg"),
            "{name}"
        );
    }
    let inversions = read(desk.path("results/mixtures/inversions.csv"));
    assert!(
        inversions
            .iter()
            .all(|row| row.number("quadrature_change_pct") < 0.03)
    );
}

#[test]
fn the_papers_estimators_match_an_independent_implementation() {
    // Mean errors in % over 100 sweeps, given to two digits.
    for (name, expected) in [("csi_5pct", [0.040, 0.026]), ("h2o_5pct", [0.057, 0.051])] {
        let rows = shipped(
            &Desk::new(),
            name,
            "--search fast --estimators smoothest,twomey",
        );
        for (row, expected) in rows.iter().zip(expected) {
            let both = 2f64.sqrt() * row.number("mean_pct_se");
            assert!(
                (row.number("mean_pct") - expected).abs() < 3.0 * both + 0.0005,
                "{name}: {}",
                row.text("mean_pct")
            );
        }
    }
}

#[test]
fn evidence_beats_twomey_on_silver_and_takes_no_wrong_branch_at_thirty_percent() {
    let desk = Desk::new();
    let rows = shipped(
        &desk,
        "ag_5pct",
        "--search fast --estimators twomey,evidence --sweeps 30",
    );
    assert!(rows[1].number("mean_pct") < 0.65 * rows[0].number("mean_pct"));
    let rows = shipped(
        &desk,
        "ag_30pct",
        "--search fast --estimators twomey,evidence --sweeps 30",
    );
    assert!(
        rows[0].number("wrong_branch") > 0.0
            && rows[1].number("wrong_branch") == 0.0
            && rows[1].number("worst_pct") < 50.0
    );
}

#[test]
fn fast_returns_the_minimum_next_to_random_truths() {
    let desk = Desk::new();
    desk.run("init study.toml --from completeness");
    desk.write(
        "study.toml",
        desk.text("study.toml")
            .replace("rivals = [\"continuation\"]", ""),
    );
    let row = desk.run("study.toml --sweeps 600").rows().remove(0);
    assert!(row.number("acceptable") > 590.0 && row.number("missed") == 0.0);
}

#[test]
fn the_tables_say_what_the_rows_do() {
    let desk = Desk::new();
    desk.write("study.toml", SMALL_STUDY);
    let summary = desk
        .run("study.toml --estimators twomey --out out")
        .rows()
        .remove(0);
    let rows = read(desk.path("out/retrievals.csv"));
    let truth = |row: &Row| unmie::Index::new(row.number("n_true"), row.number("k_true"));
    let mut errors: Vec<f64> = rows
        .iter()
        .map(|row| 100.0 * (row.index("") - truth(row)).norm() / truth(row).norm())
        .collect();
    let sweeps: Vec<f64> = errors
        .chunks(4)
        .map(|sweep| sweep.iter().sum::<f64>() / 4.0)
        .collect();
    let mean = sweeps.iter().sum::<f64>() / 6.0;
    errors.sort_by(f64::total_cmp);
    assert_close(summary.number("mean_pct"), mean, 1e-12);
    assert_close(
        summary.number("mean_pct_se"),
        (sweeps.iter().map(|e| (e - mean).powi(2)).sum::<f64>() / 30.0).sqrt(),
        1e-12,
    );
    assert_close(
        summary.number("median_pct"),
        0.5 * (errors[11] + errors[12]),
        1e-6,
    );
    assert_close(summary.number("worst_pct"), errors[23], 1e-12);

    let average = rows
        .iter()
        .step_by(4)
        .map(|row| row.index(""))
        .sum::<unmie::Index>()
        / 6.0;
    let first = read(desk.path("out/errors_by_wavelength.csv")).remove(0);
    assert_close(
        first.number("error_of_average_pct"),
        100.0 * (average - truth(&rows[0])).norm() / truth(&rows[0]).norm(),
        1e-9,
    );
    let named = unmie::Material::load(&desk.path("out/average_twomey.yml")).unwrap();
    assert!((named.index_at(1.6).unwrap() - average).norm() < 1e-12);
}

#[test]
fn parquet_holds_the_same_rows() {
    use polars::prelude::{ParquetReader, SerReader};
    let desk = Desk::new();
    desk.write("study.toml", SMALL_STUDY);
    desk.run("study.toml --out out");
    let frame =
        ParquetReader::new(std::fs::File::open(desk.path("out/retrievals.parquet")).unwrap())
            .finish()
            .unwrap();
    let stored: Vec<f64> = frame
        .column("n")
        .unwrap()
        .f64()
        .unwrap()
        .into_no_null_iter()
        .collect();
    assert_eq!(
        stored,
        read(desk.path("out/retrievals.csv"))
            .iter()
            .map(|row| row.number("n"))
            .collect::<Vec<_>>()
    );
}

#[test]
fn failed_retrievals_are_counted() {
    let desk = Desk::new();
    desk.write("study.toml", format!("{SMALL_STUDY}radii_um = [0.1]"));
    let row = desk.run("study.toml").rows().remove(0);
    assert_eq!(
        (row.number("failed"), row.number("flagged_pct")),
        (24.0, 100.0)
    );
}

#[test]
fn names_stay_text_and_inside_the_folder() {
    let desk = Desk::new();
    let variants = "[[variants]]\nlabel = '=cmd|../../x'\n[[variants]]\nlabel = '<script>&\"'";
    desk.write(
        "in/...toml",
        format!("{SMALL_STUDY}title = '</title><script>'\n{variants}"),
    );
    desk.run("in/...toml");
    let files: Vec<_> = std::fs::read_dir(desk.path("results/study"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 2);
    for text in files
        .iter()
        .filter(|file| {
            ["html", "svg"]
                .map(|e| Some(e.as_ref()))
                .contains(&file.extension())
        })
        .map(std::fs::read_to_string)
    {
        assert!(!text.unwrap().contains("<script"));
    }
    assert!(
        desk.text("results/study/overview.svg")
            .contains("&lt;script&gt;&amp;")
    );
    for table in ["retrievals", "summary"] {
        assert_eq!(
            read(desk.path(&format!("results/study/{table}.csv")))[0].text("variant"),
            "'=cmd|../../x"
        );
    }
}

/// A step up this sweep's profile of the volume leaves the valley, and ends with no particles.
#[test]
fn a_profile_that_loses_the_particles_still_bounds_their_amount() {
    let desk = Desk::new();
    desk.run("init colloids.toml --from colloids");
    desk.run("colloids.toml --seed 1 --sweeps 17 --shard 17/17 --out one");
    let rows = crate::support::read(desk.path("one/parameters.csv"));
    assert_eq!(rows.len(), 7);
    for row in rows {
        let interval = row.number("lower")..row.number("upper");
        assert!(
            interval.contains(&row.number("truth")),
            "{}",
            row.text("parameter")
        );
    }
}

#[test]
fn coatings_a_shared_index_and_a_free_host_are_fitted_to_their_truths() {
    let desk = Desk::new();
    shipped(&desk, "composites", "--sweeps 5 --out out");
    let rows = read(desk.path("out/parameters.csv"));
    for (kind, parameter, count) in [
        ("coated bead", "core_ratio", 1),
        ("capsule", "thickness_um", 1),
        ("nanoshell", "thickness_um", 1),
        ("shared index", "cauchy_a", 1),
        ("shared index", "diameter_um", 2),
        ("free host", "host_n", 1),
    ] {
        let is_own = |row: &&Row| row.text("beads") == kind && row.text("parameter") == parameter;
        assert_eq!(rows.iter().filter(is_own).count(), count, "{kind}");
    }
    for row in rows {
        let error = row.number("value") - row.number("truth");
        assert!(
            error.abs() < 4.0 * row.number("sd"),
            "{} of {}",
            row.text("parameter"),
            row.text("beads")
        );
    }
}
