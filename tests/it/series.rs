//! Series that are interrupted or split, and input whose search would be in vain.

use std::collections::BTreeMap;
use std::process::Stdio;
use std::time::Duration;

use crate::support::{Desk, fixture};

const STATION: &str = "retrieve air/nephelometer.csv air/photometer.csv --distribution air/sizer.csv --nephelometer tsi-3563 \
                       --noise 5% --number-sd 10%";

fn station(hours: u32) -> Desk {
    let desk = Desk::new();
    desk.run(&format!(
        "simulate --material 1.5+0.02i --station --nephelometer tsi-3563 --hours {hours} --out air"
    ));
    desk
}

/// All but `run.toml`, which has the command.
fn files(desk: &Desk, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let all = std::fs::read_dir(desk.path(folder))
        .unwrap()
        .map(|entry| entry.unwrap());
    all.filter(|own| own.file_name() != "run.toml")
        .map(|own| {
            (
                own.file_name().into_string().unwrap(),
                std::fs::read(own.path()).unwrap(),
            )
        })
        .collect()
}

/// A fixture once for each of three samples. The last has no values, and fails.
fn thrice(desk: &Desk, name: &str) {
    let text = std::fs::read_to_string(fixture(&format!("samples/{name}"))).unwrap();
    let (header, rows) = text.split_once('\n').unwrap();
    let of = |sample: &'static str, count: usize| {
        rows.lines()
            .take(count)
            .map(move |row| format!("{row},{sample}\n"))
    };
    let all: String = of("a", usize::MAX)
        .chain(of("b", 40))
        .chain(of("c", 1))
        .collect();
    desk.write(name, format!("{header},sample\n{all}"));
}

#[test]
fn shards_merge_to_the_bytes_of_one_run() {
    let desk = station(7);
    ["spectrum.csv", "beads.csv", "h2o.csv"]
        .into_iter()
        .for_each(|name| thrice(&desk, name));
    let commands = [
        STATION,
        "retrieve h2o.csv",
        "sizes spectrum.csv --mix H2O CsI --fraction 0.33",
        "fit beads.csv --index cauchy --diameter 1.8:2.4um --gsd 1:1.05 --baseline constant --host 1.333 --value path=1cm",
    ];
    for (number, command) in commands.into_iter().enumerate() {
        let whole = desk.run(&format!("{command} --out whole{number}"));
        desk.run(&format!(
            "{command} --shard 2/2 --out parts{number}/b --threads 1"
        ));
        desk.refuses(
            &format!("report parts{number} --out merged{number}"),
            &["missing shards: 1/2"],
        );
        assert_eq!(
            desk.run(&format!("{command} --shard 1/2 --out parts{number}/a"))
                .out,
            ""
        );
        let merged = desk.run(&format!("report parts{number} --out merged{number}"));
        assert_eq!(merged.out, whole.out, "{command}");
        assert!(
            files(&desk, &format!("merged{number}")) == files(&desk, &format!("whole{number}")),
            "{command}"
        );
    }
    let solved = |shard: &str| {
        desk.text(&format!("parts0/{shard}/solutions.csv"))
            .lines()
            .count()
            - 1
    };
    assert_eq!([solved("a"), solved("b")], [4, 3]);

    desk.write(
        "air/photometer.csv",
        desk.text("air/photometer.csv")
            .replace(",1", ",2")
            .replace(",3", ",4"),
    );
    desk.refuses("report parts0 --out other", &["has changed"]);
    desk.refuses(
        "retrieve @samples/h2o.csv --shard 1/2 --out single",
        &["nothing to split"],
    );
}

#[test]
fn a_killed_series_goes_on_to_the_same_bytes() {
    let desk = station(200);
    let whole = desk.run(&format!("{STATION} --out whole"));
    let mut child = desk
        .command(&format!("{STATION} --out killed --threads 1"))
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let path = desk.path("killed/unfinished/solutions.csv");
    while std::fs::read(&path).map_or(true, |own| {
        own.iter().filter(|&&byte| byte == b'\n').count() < 10
    }) {
        assert!(
            child.try_wait().unwrap().is_none(),
            "it ended before it could be killed"
        );
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    // As if the power had failed within a record.
    let length = path.metadata().unwrap().len();
    std::fs::File::options()
        .write(true)
        .open(&path)
        .unwrap()
        .set_len(length - 100)
        .unwrap();

    desk.refuses(
        &format!("{STATION} --size-sd 3% --out killed --resume"),
        &["cannot resume"],
    );
    let resumed = desk.run(&format!("{STATION} --out killed --resume"));
    assert!(
        resumed.err.contains("of 200 records are solved") && !resumed.err.contains("Resuming: 0 "),
        "{}",
        resumed.err
    );
    assert_eq!(resumed.out, whole.out);
    assert!(files(&desk, "killed") == files(&desk, "whole"));
}

#[test]
fn nonsense_is_refused() {
    let desk = Desk::new();
    desk.write("tiny.csv", "wavelength_um,diameter_um,cross_section_um2\n0.5,0.2,2e-302\n0.5,0.35,3e-301\n0.5,0.5,9e-301\n");
    desk.refuses("retrieve tiny.csv", &["far below", "units"]);
    let beads = "fit @samples/beads.csv --value path=1cm --diameter 0.5:5um";
    desk.refuses(
        &format!("{beads} --index water --host water"),
        &["index of the host"],
    );
    desk.refuses(
        "sizes @samples/spectrum.csv --mix 1.333 --host 1.333",
        &["index of the host"],
    );
    desk.refuses(
        &format!("{beads} --index 1.4:1.7 --core 1.45 --thickness 3um"),
        &["leaves no core"],
    );
    desk.refuses(
        "retrieve @samples/ag.csv --core 1.5 --thickness 1um",
        &["leaves no core"],
    );
}
