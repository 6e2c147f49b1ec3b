//! Series that are interrupted or split, and input whose search would be in vain.

use std::collections::BTreeMap;
use std::process::Stdio;
use std::time::Duration;

use crate::support::{Desk, assert_close, fixture, parse};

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

/// Puts these of its records in place of the station's, each with a time of its own.
fn rearrange(
    desk: &Desk,
    original: &[(&str, String)],
    records: impl Iterator<Item = usize> + Clone,
) {
    for (name, text) in original {
        let lines: Vec<&str> = text.lines().collect();
        let row = |(minute, record): (usize, usize)| {
            let values = lines[1 + record].split_once(',').unwrap().1;
            format!(
                "2025-06-01T{:02}:{:02}:00,{values}\n",
                minute / 60,
                minute % 60
            )
        };
        let rows: String = records.clone().enumerate().map(row).collect();
        desk.write(name, format!("{}\n{rows}", lines[0]));
    }
}

fn tables(desk: &Desk) -> [(&'static str, String); 3] {
    [
        "air/nephelometer.csv",
        "air/photometer.csv",
        "air/sizer.csv",
    ]
    .map(|name| (name, desk.text(name)))
}

#[test]
fn a_record_has_the_same_result_in_a_series_as_alone() {
    // A sharp window and a counter that is off leave every line of the budget to be computed.
    let command = "retrieve air/nephelometer.csv air/photometer.csv --distribution air/sizer.csv --angles 7:170 \
                   --noise 5% --size-sd 3% --estimator pointwise";
    for material in ["1.5+0.02i", "1.42+0.001i", "1.8+0.4i"] {
        let desk = Desk::new();
        desk.run(&format!(
            "simulate --material {material} --station --number-factor 1.01 --hours 4 --out air"
        ));
        let (original, together) = (tables(&desk), desk.run(command).rows());
        for (record, together) in together.chunks(3).enumerate() {
            rearrange(&desk, &original, record..=record);
            for (alone, own) in desk.run(command).rows().iter().zip(together) {
                for part in ["n", "k"] {
                    let [sd, typical] = ["_sd", "_sd_typical"].map(|end| format!("{part}{end}"));
                    assert!(
                        (own.number(part) - alone.number(part)).abs() < 1e-3 * alone.number(&sd),
                        "{material}"
                    );
                    assert_close(own.number(&sd), alone.number(&sd), 0.02);
                    assert_close(own.number(&typical), alone.number(&typical), 0.03);
                }
            }
        }
    }
}

#[test]
fn a_series_that_is_too_long_to_hold_has_every_record_in_its_files() {
    const RECORDS: usize = 1400;
    let (desk, command) = (station(10), format!("{STATION} --estimator pointwise"));
    let original = tables(&desk);
    let short = desk.run(&format!("{command} --out short")).rows();
    rearrange(&desk, &original, (0..10).cycle().take(RECORDS));
    let long = desk.run(&format!("{command} --out long"));
    assert_eq!(long.out, desk.text("long/index.csv"));
    for (own, expected) in long.rows().iter().zip(short.iter().cycle()) {
        for column in [
            "wavelength_um",
            "n",
            "k",
            "n_sd",
            "k_sd_typical",
            "number_factor_sd",
        ] {
            assert_eq!(own.text(column), expected.text(column));
        }
    }
    for name in ["index", "budget", "effects", "derived"] {
        let [short, long] =
            ["short", "long"].map(|folder| parse(&desk.text(&format!("{folder}/{name}.csv"))));
        assert_eq!(long.len(), short.len() * RECORDS / 10, "{name}");
    }
    assert_eq!(
        parse(&desk.text("long/summary.csv"))[0].number("records"),
        RECORDS as f64
    );
    let json = desk.exits(0, &format!("{command} --format json"), "").out;
    assert_eq!(
        serde_json::from_str::<Vec<serde_json::Value>>(&json)
            .unwrap()
            .len(),
        3 * RECORDS
    );

    for shard in 1..=2 {
        desk.run(&format!("{command} --shard {shard}/2 --out parts/{shard}"));
    }
    desk.run("report parts --out merged");
    assert!(files(&desk, "merged") == files(&desk, "long"));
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
