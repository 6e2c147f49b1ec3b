//! Random layouts and random damage: a table is read right or there is a message, and no file makes
//! a reader panic.

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::select;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::dataset::read_dataset;
use super::distribution::timed_distributions;
use super::plan::Subject;
use super::tests::measurement;
use super::{Hints, Source, overview, yaml};
use crate::testing::seeded;

const WAVELENGTHS_NM: [u32; 3] = [405, 532, 660];
const DIAMETERS_NM: [u32; 4] = [150, 200, 300, 1200];

fn qext(wavelength_nm: f64, diameter_nm: f64) -> f64 {
    (1e4 * diameter_nm / wavelength_nm).round() / 1e4
}

/// The rows of the known table in one of seven layouts.
fn laid_out(layout: usize) -> Vec<Vec<String>> {
    let row = |text: &str| text.split('|').map(String::from).collect::<Vec<String>>();
    let long = |header: &str, cells: &dyn Fn(u32, u32, f64) -> String| {
        let rows = WAVELENGTHS_NM.iter().flat_map(|&at| {
            DIAMETERS_NM.map(|size| row(&cells(at, size, qext(at.into(), size.into()))))
        });
        header.lines().map(row).chain(rows).collect::<Vec<_>>()
    };
    let values = |at: u32| DIAMETERS_NM.map(|size| qext(at.into(), size.into()).to_string());
    match layout {
        0 => long("wavelength_nm|diameter_nm|Qext|Qsca", &|at, size, q| {
            format!("{at}|{size}|{q}|0.25")
        }),
        1 => long("wavelength|diameter|Qext", &|at, size, q| {
            format!("{at}nm|{size}nm|{q}")
        }),
        2 => long("wavelength_nm|diameter_nm|Qext", &|at, size, q| {
            format!("{at}|{size}|{q}±0.01")
        }),
        3 => long("wavelength_nm|diameter_nm|Qext", &|at, size, q| {
            format!(
                "{}|{size}|{q}",
                if size == 150 {
                    at.to_string()
                } else {
                    String::new()
                }
            )
        }),
        4 => long(
            "||Qext|Qext\n||mean|std\nwavelength_nm|diameter_nm||",
            &|at, size, q| format!("{at}|{size}|{q}|0.01"),
        ),
        5 => [
            row("Qext"),
            row("wavelength_nm|d=150nm|d=200nm|d=300nm|d=1200nm"),
        ]
        .into_iter()
        .chain(WAVELENGTHS_NM.map(|at| row(&format!("{at}|{}", values(at).join("|")))))
        .collect(),
        _ => (WAVELENGTHS_NM.iter())
            .flat_map(|&at| {
                let rows = DIAMETERS_NM
                    .into_iter()
                    .zip(values(at))
                    .map(|(size, q)| vec![size.to_string(), q]);
                [
                    row(&format!("Wavelength: {at} nm")),
                    row("diameter_nm|Qext"),
                ]
                .into_iter()
                .chain(rows)
            })
            .collect(),
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_damaged_table_is_read_right_or_gets_a_message(
        layout in 0..7_usize, separator in select(&[",", ";", "\t", " ", "aligned"][..]), has_comma in any::<bool>(),
        damage in 0..8_usize, (row, column) in (any::<prop::sample::Index>(), any::<prop::sample::Index>()),
    ) {
        let mut rows = laid_out(layout);
        let numeric: Vec<usize> = (0..rows.len()).filter(|&row| rows[row][rows[row].len() - 1].starts_with(|c: char| c.is_ascii_digit())).collect();
        let cells = &mut rows[*row.get(&numeric)];
        let column = column.index(cells.len());
        match damage {
            1 => cells[column].clear(),
            2 => cells[column] = "NaN".into(),
            3 => cells[column] = "-9999".into(),
            4 => cells[column].push('x'),
            5 => drop(cells.remove(column)),
            6 => cells.insert(column, "7".into()),
            _ => {}
        }
        let cell = |cell: &String| if has_comma && separator != "," { cell.replace('.', ",") } else { cell.clone() };
        let line = |row: &Vec<String>| match separator {
            "aligned" => row.iter().map(|text| format!("{:16}", cell(text))).collect(),
            _ => row.iter().map(cell).collect::<Vec<_>>().join(separator),
        };
        let (text, hints) = (rows.iter().map(|row| line(row) + "\n").collect::<String>(), Hints::default());
        let read = measurement(text.clone(), &hints);
        prop_assert!(read.is_ok() || (1..7).contains(&damage) || [" ", "aligned"].contains(&separator), "{read:?}\n{text}");
        for (found, _) in read.iter().filter(|(_, reading)| reading.warnings().is_empty()) {
            for datum in found.data() {
                let radius = datum.particles.radius_um;
                let found = datum.cross_section_um2 / (std::f64::consts::PI * radius * radius);
                prop_assert!((found - qext(1e3 * datum.wavelength_um, 2e3 * radius)).abs() < 1e-9, "{datum:?}\n{text}");
            }
        }
    }
}

/// `UNMIE_FUZZ_ROUNDS` makes a long run of this.
#[test]
fn mutated_files_never_panic() {
    const PIECES: [&str; 20] = [
        "\"",
        ",",
        "\n",
        "\t",
        ";",
        " ",
        "µ",
        "±",
        "#",
        "(",
        "e",
        ".",
        "-",
        "0",
        "999999999",
        "s9",
        "=",
        "\0",
        "1e308",
        "\n\n",
    ];
    let rounds = std::env::var("UNMIE_FUZZ_ROUNDS").map_or(10, |rounds| rounds.parse().unwrap());
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let mut paths: Vec<_> = ["exports", "faults"]
        .iter()
        .flat_map(|folder| std::fs::read_dir(fixtures.join(folder)).unwrap())
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    let samples: Vec<String> = paths
        .iter()
        .filter_map(|path| std::fs::read_to_string(path).ok())
        .map(|text| text.chars().take(1500).collect())
        .collect();
    let (rng, mut understood) = (&mut ChaCha8Rng::seed_from_u64(1), 0);
    for sample in (0..rounds).flat_map(|_| &samples) {
        let mut parts: Vec<String> = sample.chars().map(String::from).collect();
        for _ in 0..rng.random_range(1..5) {
            let (from, length) = (rng.random_range(0..parts.len()), rng.random_range(0..12));
            let to = parts.len().min(from + length);
            match rng.random_range(0..4) {
                0 => parts[from..to].fill(String::new()),
                1 => parts[from] = parts[from..to].concat().repeat(3),
                _ => parts[from] = PIECES[rng.random_range(0..PIECES.len())].into(),
            }
        }
        let (text, hints) = (parts.concat(), Hints::default().value("path", "1cm"));
        let named = if text.contains(">>>>>") {
            hints.clone().column("absorbance", "2")
        } else {
            hints.clone()
        };
        let file = [Source::bytes("file", text.clone())];
        let outcomes = [
            read_dataset(&file, Subject::Selected, &[], &hints).is_ok(),
            read_dataset(&file, Subject::Unknown, &[], &named).is_ok(),
            timed_distributions(&file[0], &Hints::default()).is_ok(),
            yaml::parse(&text, "name").is_ok(),
            overview(&file[0], false, &Hints::default()).is_ok(),
        ];
        understood += usize::from(outcomes.contains(&true));
    }
    assert!(
        understood > rounds * samples.len() / 20,
        "the mutations must leave some files whole enough to be read"
    );
}
