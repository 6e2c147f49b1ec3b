//! What releases 0.1 and 0.2 promised: their flags, columns, values, library calls and stored results.
//!
//! The fixtures were written by those releases. Nothing here may be changed to make a later one pass.

mod library_0_1;
mod library_0_2;

use std::fs;

use crate::support::{Desk, Row, assert_close, assert_near, fixture, read};

fn of_each_release(file: &str) -> Vec<Row> {
    let rows = |release| read(fixture(release).join(file));
    ["release-0.1", "release-0.2"]
        .into_iter()
        .flat_map(rows)
        .collect()
}

fn is_plain<T: Clone + std::fmt::Debug + Send + Sync + Unpin + std::panic::UnwindSafe>() {}
fn is_value<T: Copy + PartialEq>() {}
fn is_stored<T: serde::Serialize + serde::de::DeserializeOwned + clap::ValueEnum>() {}

#[test]
fn every_flag_is_still_offered() {
    for row in of_each_release("flags.csv") {
        let command = row.text("command");
        let help = Desk::new().exits(0, &format!("{command} --help"), "").out;
        for flag in row.text("flags").split(' ') {
            assert!(
                help.split_whitespace().any(|word| word == flag),
                "unmie {command} has lost {flag}"
            );
        }
    }
}

#[test]
fn every_table_begins_with_its_released_columns() {
    let rows = of_each_release("columns.csv");
    for tables in rows.chunk_by(|a, b| a.text("command") == b.text("command")) {
        let (desk, command) = (Desk::new(), tables[0].text("command"));
        let printed = desk.run(command).out;
        for table in tables {
            let text = match table.text("file") {
                "" => printed.clone(),
                file => desk.text(file),
            };
            let header: Vec<&str> = text.lines().next().unwrap().split(',').collect();
            // The names of release 0.2 may hold spaces.
            let names = table.text("columns");
            let released: Vec<&str> = names
                .split(if names.contains(';') { ';' } else { ' ' })
                .collect();
            assert!(header.starts_with(&released), "{command}: {header:?}");
        }
    }
}

#[test]
fn the_papers_estimators_give_the_released_n_and_k() {
    let rows = read(fixture("release-0.1/estimates.csv"));
    for released in rows.chunk_by(|a, b| a.text("study") == b.text("study")) {
        let (desk, study) = (Desk::new(), released[0].text("study"));
        let estimators = released[0].text("estimators").replace(' ', ",");
        desk.exits(0, &format!("init --from {study}"), "");
        desk.run(&format!(
            "study.toml --sweeps 1 --estimators {estimators} --out out"
        ));
        let now = read(desk.path("out/retrievals.csv"));
        assert_eq!(now.len(), released.len(), "{study}");
        for (now, then) in now.iter().zip(released) {
            assert_near(now.index(""), then.number("n"), then.number("k"), 1e-6);
        }
    }
}

#[test]
fn stored_studies_open_whole() {
    let folders =
        ["release-0.1", "release-0.2"].map(|release| fs::read_dir(fixture(release)).unwrap());
    let paths = folders
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path());
    let studies: Vec<_> = paths.filter(|path| path.is_dir()).collect();
    assert_eq!(studies.len(), 11);
    for stored in studies {
        let (desk, kind) = (Desk::new(), stored.display());
        for file in fs::read_dir(&stored).unwrap().map(Result::unwrap) {
            let name = format!("old/{}", file.file_name().display());
            desk.write(&name, fs::read(file.path()).unwrap());
        }
        desk.run("report old");
        let (now, then) = (
            desk.text("old/summary.csv"),
            fs::read_to_string(stored.join("summary.csv")).unwrap(),
        );
        assert_eq!(now.lines().count(), then.lines().count(), "{kind}");
        for (now, then) in now.lines().zip(then.lines()) {
            for (now, then) in now.split(',').zip(then.split(',')) {
                match then.parse::<f64>() {
                    Ok(then) if then.is_finite() => assert_close(now.parse().unwrap(), then, 1e-9),
                    _ => assert_eq!(now, then, "{kind}"),
                }
            }
        }
        desk.run("old/study.resolved.toml --out rerun");
    }
}

#[test]
fn commands_give_the_released_values() {
    let rows = read(fixture("release-0.2/values.csv"));
    for pins in rows.chunk_by(|a, b| a.text("command") == b.text("command")) {
        let now = Desk::new().run(pins[0].text("command")).rows();
        for pin in pins {
            let row = &now[pin.number("row") as usize];
            for (column, then) in pin
                .text("values")
                .split(';')
                .flat_map(|pair| pair.split_once('='))
            {
                match then.parse() {
                    Ok(then) => assert_close(row.number(column), then, pin.number("tolerance")),
                    Err(_) => assert_eq!(row.text(column), then, "{}", pin.text("command")),
                }
            }
        }
    }
}

#[test]
fn a_released_model_file_gives_its_fit() {
    let fit = "fit @samples/beads.csv --value path=1cm --model @release-0.2/model.toml";
    let rows = Desk::new().run(fit).rows();
    assert_close(rows[0].number("value"), 2.0695, 1e-4);
    assert_eq!(rows[rows.len() - 1].text("parameter"), "mass_mg_per_ml");
}
