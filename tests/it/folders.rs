//! Results repeat byte for byte, survive interruptions, and never cost a user a file.

use std::fs;

use crate::support::{Desk, SMALL_STUDY, fixture};

fn with_study() -> Desk {
    let desk = Desk::new();
    desk.write(
        "study.toml",
        format!("{SMALL_STUDY}materials = [\"Ag\", \"H2O\"]\n[retrieval]\nestimators = [\"twomey\", \"evidence\"]"),
    );
    desk
}

#[test]
fn threads_and_the_files_encoding_do_not_change_a_byte() {
    let desk = with_study();
    desk.write(
        "windows.toml",
        format!("\u{feff}{}", desk.text("study.toml").replace('\n', "\r\n")),
    );
    for search in ["fast", "continuation"] {
        desk.run(&format!(
            "study.toml --threads 1 --out one --search {search}"
        ));
        desk.run(&format!(
            "windows.toml --threads 5 --out five --search {search}"
        ));
        assert_eq!(
            desk.text("one/retrievals.csv"),
            desk.text("five/retrievals.csv")
        );
    }
    desk.run("one/study.resolved.toml --out again");
    desk.run("one/study.resolved.toml --out other --seed 1");
    assert_eq!(
        desk.text("one/retrievals.csv"),
        desk.text("again/retrievals.csv")
    );
    assert_ne!(
        desk.text("one/retrievals.csv"),
        desk.text("other/retrievals.csv")
    );
}

#[test]
fn a_killed_run_spares_the_earlier_result_and_resumes_to_the_same_bytes() {
    let desk = with_study();
    desk.run("study.toml --sweeps 150 --out whole");
    desk.run("study.toml --out out");
    let earlier = desk.text("out/retrievals.csv");

    let mut child = desk
        .command("study.toml --sweeps 150 --out out --threads 1")
        .spawn()
        .unwrap();
    while fs::read_to_string(desk.path("out/unfinished/journal.csv"))
        .map_or(0, |text| text.lines().count())
        < 10
    {
        assert!(
            child.try_wait().unwrap().is_none(),
            "the run ended before it could be killed"
        );
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(desk.text("out/retrievals.csv"), earlier);

    // A full disk tears the last row, and the journal may be ahead of it.
    let table = fs::File::options()
        .write(true)
        .open(desk.path("out/unfinished/retrievals.csv"))
        .unwrap();
    table
        .set_len(table.metadata().unwrap().len() - 2000)
        .unwrap();
    desk.refuses(
        "study.toml --sweeps 151 --out out --resume",
        &["cannot resume", "changed"],
    );
    let first_times = desk.text("out/unfinished/timings.csv")[..300].to_owned();
    for _ in 0..2 {
        desk.run("study.toml --sweeps 150 --out out --resume");
        assert_eq!(
            desk.text("out/retrievals.csv"),
            desk.text("whole/retrievals.csv")
        );
        assert!(
            desk.text("out/timings.csv").starts_with(&first_times)
                && !desk.path("out/unfinished").exists()
        );
    }
}

#[test]
fn resume_notices_a_changed_material_file() {
    let desk = Desk::new();
    desk.write(
        "in/study.toml",
        format!("{SMALL_STUDY}materials = [\"glass.csv\"]"),
    );
    desk.write("in/glass.csv", "wavelength_um,n,k\n1,1.5,0.1\n2,1.5,0.1\n");
    desk.run("in/study.toml --out out");
    desk.run("out/study.resolved.toml --out again");
    assert_eq!(
        desk.text("out/retrievals.csv"),
        desk.text("again/retrievals.csv")
    );
    desk.write("in/glass.csv", "wavelength_um,n,k\n1,1.6,0.1\n2,1.5,0.1\n");
    desk.refuses("in/study.toml --out out --resume", &["cannot resume"]);
}

#[test]
fn shards_merge_to_the_whole_and_missing_ones_are_named() {
    let desk = with_study();
    let whole = desk.run("study.toml --out whole").out;
    for k in [5, 1, 3] {
        desk.run(&format!("study.toml --shard {k}/5"));
    }
    desk.refuses("report results/study", &["missing shards: 2/5, 4/5"]);
    desk.run("study.toml --shard 2/5");
    desk.run("study.toml --shard 4/5 --seed 1 --out stranger");
    desk.refuses("report results/study stranger", &["different studies"]);
    desk.refuses(
        "study.toml --shard 3/5 --out stranger",
        &["holds shard 4/5"],
    );
    desk.run("study.toml --shard 4/5");
    for _ in 0..2 {
        assert_eq!(desk.run("report results/study").out, whole);
        assert_eq!(
            desk.text("results/study/retrievals.csv"),
            desk.text("whole/retrievals.csv")
        );
    }
    desk.refuses("study.toml --shard 0/5", &["K from 1 to N"]);
}

#[test]
fn a_users_files_are_neither_replaced_nor_deleted() {
    let desk = with_study();
    desk.write("out/notes.txt", "mine");
    desk.run("study.toml --out out");
    desk.run("study.toml --out out --estimators smoothest");
    assert!(desk.text("out/notes.txt") == "mine" && !desk.path("out/error_twomey.svg").exists());
    desk.refuses(
        "retrieve @spellings/clean.csv --out out",
        &["holds a whole study"],
    );
    for name in [
        "retrievals.csv",
        "summary.csv",
        "run.toml",
        "unfinished/draft.txt",
    ] {
        let folder = format!("clash_{}", &name[..3]);
        desk.write(&format!("{folder}/{name}"), "mine");
        desk.refuses(
            &format!("study.toml --out {folder}"),
            &["by unmie", "--out"],
        );
        assert_eq!(desk.text(&format!("{folder}/{name}")), "mine");
    }
    desk.refuses(
        "study.toml --out study.toml/below",
        &["cannot write to the folder", "--out"],
    );
    desk.refuses("init", &["exists already"]);
}

#[test]
fn results_of_format_version_one_open_whole() {
    let desk = Desk::new();
    for entry in fs::read_dir(fixture("format-1"))
        .unwrap()
        .map(Result::unwrap)
    {
        desk.write(
            &format!("old/{}", entry.file_name().display()),
            fs::read(entry.path()).unwrap(),
        );
    }
    let (stored, rows) = (
        crate::support::read(desk.path("old/summary.csv")),
        desk.text("old/retrievals.csv"),
    );
    for (now, then) in desk.run("report old").rows().iter().zip(&stored) {
        crate::support::assert_close(now.number("mean_pct"), then.number("mean_pct"), 1e-12);
    }
    assert!(desk.text("old/retrievals.csv") == rows && desk.path("old/report.html").exists());
    desk.run("old/study.resolved.toml --out rerun");
    desk.write(
        "old/run.toml",
        desk.text("old/run.toml")
            .replace("format_version = 1", "format_version = 99"),
    );
    desk.refuses("report old", &["format version 99", "upgrade"]);
}

#[test]
fn a_file_that_is_read_or_was_edited_is_never_replaced() {
    let desk = Desk::new();
    let fit =
        "fit @samples/beads.csv --value path=1cm --host 1.333 --index 1.59 --diameter 2:2.1um";
    desk.run(&format!("{fit} --out m"));
    let before = desk.text("m/fit.csv");
    desk.refuses(
        "fit m/fit.csv --index 1.59 --diameter 2:2.1um --out m",
        &["fit.csv is read by this run"],
    );
    desk.refuses(
        &format!("{fit} --model m/model.toml --out ./m"),
        &["model.toml is read by this run"],
    );
    desk.run(&format!("{fit} --out m"));
    desk.write("m/fit.csv", before.replace('1', "2"));
    desk.refuses(&format!("{fit} --out m"), &["fit.csv was edited"]);
    assert_eq!(desk.text("m/fit.csv"), before.replace('1', "2"));
    desk.write("n.csv", "wavelength_nm,n,k\n300,1.5,0\n4000,1.5,0\n");
    desk.refuses(
        "simulate --material n.csv --out n.csv --force",
        &["n.csv is read by this run"],
    );
}
