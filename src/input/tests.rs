//! The table reader: every way of writing a table reads the same, damage is an error, and no bytes
//! make it panic.

use proptest::prelude::*;
use proptest::sample::select;

use super::dataset::read_dataset;
use super::plan::Subject;
use super::{Hints, Reading, Source, parse_lengths, yaml};
use crate::data::Measurement;
use crate::error::Result;
use crate::testing::seeded;

pub(super) fn measurement(
    bytes: impl Into<Vec<u8>>,
    hints: &Hints,
) -> Result<(Measurement, Reading)> {
    let (samples, reading) = read_dataset(
        &[Source::bytes("file", bytes)],
        Subject::Selected,
        &[],
        hints,
    )?;
    crate::error::ensure!(samples.len() == 1, "there are several samples");
    Ok((
        Measurement::of(&samples.get(0).into_owned().whole()?)?,
        reading,
    ))
}

fn read(bytes: impl Into<Vec<u8>>) -> Result<(Measurement, Reading)> {
    measurement(bytes, &Hints::default())
}

/// (wavelength, radius, cross-section, deviation) of each datum, in µm.
fn values(text: &str) -> Vec<[f64; 4]> {
    let data = read(text).unwrap_or_else(|e| panic!("{e}\n{text}")).0;
    data.data()
        .iter()
        .map(|d| {
            [
                d.wavelength_um,
                d.particles.radius_um,
                d.cross_section_um2,
                d.sd_um2.unwrap_or(0.0),
            ]
        })
        .collect()
}

#[track_caller]
fn assert_reads(text: &str, expected: &[[f64; 4]]) {
    let found = values(text);
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-9 * b.abs();
    assert!(
        found.len() == expected.len()
            && found
                .as_flattened()
                .iter()
                .zip(expected.as_flattened())
                .all(close),
        "{found:?}\n{text}"
    );
}

#[derive(Clone, Debug)]
struct Style {
    delimiter: &'static str,
    decimal_comma: bool,
    unit_form: &'static str,
    upper_case: bool,
    line_end: &'static str,
    encoding: &'static str,
    /// A title, a comment, an empty row, an extra column, a footer, reversed rows, nanometres.
    extras: [bool; 7],
}

fn style() -> impl Strategy<Value = Style> {
    let layout = (
        select(&[",", ";", "\t", " ", ", ", "   "][..]),
        any::<bool>(),
        select(&["N_U", "N (U)", "N [U]", "N / U", "N(U)"][..]),
    );
    let bytes = (
        select(&["\n", "\r\n", "\r"][..]),
        select(&["utf8", "bom", "le", "be", "le-bare", "1252"][..]),
    );
    (layout, any::<bool>(), bytes, any::<[bool; 7]>()).prop_map(
        |(layout, upper_case, (line_end, encoding), extras)| Style {
            delimiter: layout.0,
            decimal_comma: layout.1,
            unit_form: layout.2,
            upper_case,
            line_end,
            encoding,
            extras,
        },
    )
}

impl Style {
    fn write(&self, rows: &[[f64; 3]]) -> Vec<u8> {
        let [title, comment, empty, extra, footer, reversed, nanometres] = self.extras;
        let (length, area, scale) = if nanometres {
            ("nm", "nm2", 1e3)
        } else {
            ("µm", "µm²", 1.0)
        };
        let line = |cells: Vec<String>, other: &str| {
            extra
                .then(|| other.to_owned())
                .into_iter()
                .chain(cells)
                .collect::<Vec<_>>()
                .join(self.delimiter)
        };
        let number = |value: f64| match (self.decimal_comma, self.delimiter.starts_with(',')) {
            (false, _) => value.to_string(),
            (true, false) => value.to_string().replace('.', ","),
            (true, true) if self.delimiter == "," => {
                format!("\"{}\"", value.to_string().replace('.', ","))
            }
            (true, true) => value.to_string(),
        };
        let names = [("Wavelength", length), ("Diameter", length), ("Cext", area)];
        let header = line(
            names
                .map(|(name, unit)| self.unit_form.replace('N', name).replace('U', unit))
                .into(),
            "Sample",
        );
        let mut lines: Vec<String> = rows
            .iter()
            .map(|r| {
                line(
                    [scale * r[0], 2.0 * scale * r[1], scale * scale * r[2]]
                        .map(number)
                        .into(),
                    "S1",
                )
            })
            .collect();
        if reversed {
            lines.reverse();
        }
        lines.splice(
            1..1,
            [(comment, "# lamp changed, 2 min"), (empty, "")]
                .iter()
                .filter(|l| l.0)
                .map(|l| l.1.to_owned()),
        );
        lines.insert(
            0,
            if self.upper_case {
                header.to_uppercase().replace('Μ', "µ")
            } else {
                header
            },
        );
        lines.splice(
            0..0,
            title.then(|| "Run 14, wavelength scan; 21.5 °C".to_owned()),
        );
        lines.extend(footer.then(|| "End of data, 12 rows".to_owned()));
        let text = lines.join(self.line_end);
        match self.encoding {
            "bom" => format!("\u{feff}{text}").into_bytes(),
            "le" => format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
            "be" => format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect(),
            "le-bare" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "1252" => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
            _ => text.into_bytes(),
        }
    }
}

const CLEAN: &str = "wavelength_nm,diameter_nm,qext\n405,150,0.67\n405,200,1.45\n532,150,0.31\n";

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_table_written_in_any_way_reads_back_the_same(style in style(), cells in prop::collection::vec((0.01..1.0, 1e-6..10.0), 2..9)) {
        let rows: Vec<[f64; 3]> = cells.iter().enumerate().map(|(i, &(r, c))| [0.4 + i as f64 / 7.0, r, c]).collect();
        let (found, reading) = read(style.write(&rows)).unwrap();
        prop_assert_eq!((found.data().len(), reading.rows_used()), (rows.len(), rows.len()));
        for (datum, row) in found.data().iter().zip(&rows) {
            let pairs = [datum.wavelength_um, datum.particles.radius_um, datum.cross_section_um2].into_iter().zip(row);
            prop_assert!(pairs.into_iter().all(|(a, b)| (a / b - 1.0).abs() < 1e-11), "{datum:?} against {row:?}");
        }
    }

    #[test]
    fn arbitrary_bytes_never_panic(
        start in select(&["", "PK\x03\x04", "\u{feff}", CLEAN][..]), bytes in prop::collection::vec(any::<u8>(), 0..200)
    ) {
        let bytes = [start.as_bytes(), &bytes].concat();
        let text = String::from_utf8_lossy(&bytes).into_owned();
        prop_assert!(yaml::parse(&text, "name").is_err());
        prop_assert!(parse_lengths(&text).map_or(true, |lengths| !lengths.is_empty()));
        prop_assert!(read(bytes).map_or(true, |(measurement, _)| !measurement.data().is_empty()));
    }

    #[test]
    fn a_mangled_table_never_panics(
        edits in prop::collection::vec((0..CLEAN.len(), select(&["\"", ",", "\n", "µ", " ", "#", "(", "e", "²", "/", ".", "İ", "9nm", ""][..])), 1..8)
    ) {
        let mut parts: Vec<String> = CLEAN.chars().map(String::from).collect();
        edits.iter().for_each(|&(place, text)| parts[place] = text.into());
        prop_assert!(read(parts.concat()).map_or(true, |(_, reading)| reading.rows_used() > 0));
    }

    #[test]
    fn a_damaged_number_is_an_error_with_its_line(
        row in 1..4_usize, column in 0..3_usize, delimiter in select(&[",", ";", "\t", " "][..]),
        damage in select(&["4o5", "1.2.3", "inf", "#DIV/0!", "0.5x", "--3", "l50", "1e", "?", "error"][..])
    ) {
        let mut cells: Vec<Vec<&str>> = CLEAN.lines().map(|line| line.split(',').collect()).collect();
        cells[row][column] = damage;
        let message = read(cells.iter().map(|row| row.join(delimiter) + "\n").collect::<String>()).unwrap_err().to_string();
        prop_assert!(message.contains(&format!("line {}:", row + 1)) && message.contains(damage), "{message}");
    }
}

#[test]
fn headers_in_many_forms() {
    let expected = [[0.5, 0.1, 2.0, 0.1]];
    let tables = [
        "lambda/um;r/um;sigma_ext/um2;sigma/um2\n0.5;0.1;2;0.1",
        "Wavelength in nm|Particle diameter, nm|Cross-section (10^-8 cm^2)|Error (%)\n500|200|2|5",
        "# wl_um radius_um cext_um2 cext_std\n0.5 0.1 2 0.1",
        "wavelength,diameter,extinction,SD,N\nnm,nm,Mm-1,Mm-1,#/cc\n500,200,200,10,100",
        "WavelengthNm,DiameterNm,Extinction (1/m),rel_sd,Concentration (m-3)\n500,200,2e-4,0.05,1e8",
        "wavelength_nm,radius（nm）,cext_um2,sd\nnm,-,um2,um2\n500,100,2,0.1\n2026-05-01 12:00:00",
        "sep=;\n\"Wavelength\n(nm)\";Radius (nm);Cext (nm²);Cext error (nm²)\n500;100;2.000.000,0;100.000",
        "wavenumber [1/cm],d [µm],cross section [m2],uncertainty [m2],radius_sd_um\n\"20,000\",0.2,2.0D-12,1e-13,7",
        "radius_um,Cext 500 nm (um2),sd 500 nm (um2),Cext 600 nm (um2),sd 600 nm (um2)\n0.1,2,0.1,,",
        "Laser (nm),Mobility diam. (nm),Ext. coeff. (Mm^-1),±,Number conc. (NP/mL)\n500,200,200,10,100",
        "Wavelength (nm),Mean diameter (nm),Aerosol extinction (Mm-1),dBext (Mm-1),Counts (#/cc)\n500,200,200,10,100",
        "Wavelength (vacuum) [nm],r_nm,cext_um2,sd\n500,100,2,0.1",
        "VacuumWavelengthNm,r_nm,cext_um2,sd\n500,100,2,0.1",
        "wl_nm,nominal diameter (nm),radius_nm,Cext (um2/particle),Uncertainty\n500,7,100,2,5%",
        "radius_um,Cext 500 nm (um2),sd,Cext 600 nm (um2),sd.1\n0.1,2,0.1,,7",
        // ln 10 · 0.868588963806 = 2, and the path holds one particle for each µm².
        "wl_nm,r_nm,Absorbance (mAU),Error (%),path_cm,N (1e8 cm-3)\n500,100,868.588963806,5,1,1",
        // ln(e² / 1) = 2, and the relative deviations are 0.06 and 0.08.
        "wl_nm,r_nm,I_long (V),I_short (V),I_long_sd (V),I_short_sd (V),L_long_cm,L_short_cm,N (1e8 cm-3)\n\
         500,100,1,7.38905609893,0.06,0.591124487914,2,1,1",
        "wavelength_um,Cext d=200nm (um2),sd d=200nm (um2)\n0.5,2,0.1\nMean,2,0.1",
    ];
    tables
        .iter()
        .for_each(|table| assert_reads(table, &expected));
}

#[test]
fn repeated_rows_give_their_mean_and_its_standard_error() {
    let rows: String = [1, 2, 3, 4, 5]
        .map(|value| format!("0.5,0.1,{value}\n0.5,0.2,{}\n", 10 * value))
        .concat();
    let se = 0.5_f64.sqrt();
    assert_reads(
        &format!("wavelength_um,radius_um,cext_um2\n{rows}"),
        &[[0.5, 0.1, 3.0, se], [0.5, 0.2, 30.0, 10.0 * se]],
    );
    let weighted = "wavelength_um,radius_um,cext_um2,sd_um2\n0.5,0.1,1,1\n0.5,0.1,6,2";
    assert_reads(weighted, &[[0.5, 0.1, 2.0, 0.8_f64.sqrt()]]);
}

#[test]
fn a_rows_own_noise_does_not_weigh_it() {
    let sd = 0.2 / 2.0_f64.sqrt();
    for rows in [
        "sd (%)\n0.5,0.1,1.9,10\n0.5,0.1,2.1,10",
        "sd_um2\n0.5,0.1,1.9,0.19\n0.5,0.1,2.1,0.21",
    ] {
        assert_reads(
            &format!("wavelength_um,radius_um,cext_um2,{rows}"),
            &[[0.5, 0.1, 2.0, sd]],
        );
    }
    let counted = "wavelength_um,radius_um,bext (Mm-1),N (cm-3)\n0.5,0.1,200,80\n0.5,0.1,200,120";
    assert!((values(counted)[0][2] - 2.0).abs() < 1e-12);
}

#[test]
fn what_may_spoil_the_result_gets_a_warning() {
    let cases = [
        ("wl_nm,d_nm,qext,Dilution\n405,150,0.67,10", "`Dilution`"),
        (
            "wl_nm,d_nm,SD,qext\n405,150,3,0.67",
            "`SD` follows the size",
        ),
        (
            "wl_nm,d_nm,qext,BC core (nm)\n405,150,0.67,100",
            "`BC core (nm)`",
        ),
        (
            "wl_nm,d_nm,extinction (cm-1),N (cm-3),path_cm\n405,150,0.6,1e9,1",
            "absorbance",
        ),
        (
            "wl_nm,d_nm,qext,sd\n405,150,1,0.01\n405,150,1.2,0.01",
            "14.1 times",
        ),
    ];
    for (text, part) in cases {
        assert!(
            read(text).unwrap().1.warnings().concat().contains(part),
            "{text}"
        );
    }
    assert_eq!(
        read("wl_nm,d_nm,Geo. Std. Dev.,qext\n405,150,1.1,0.67")
            .unwrap()
            .0
            .data()[0]
            .particles
            .gsd,
        1.1
    );
    assert!(
        read("Time,wl_nm,d_nm,qext\n1,405,150,0.67")
            .unwrap()
            .1
            .warnings()
            .is_empty()
    );
}

#[test]
fn a_flag_does_not_override_what_the_table_says() {
    let cases = [
        (
            "wavelength",
            "Wavelength: 405 nm\nd_nm,qext\n150,0.67\nWavelength: 532 nm\n150,0.31\n",
            "line 4 gives",
        ),
        ("radius", CLEAN, "both as a column and as a flag"),
    ];
    for (quantity, text, part) in cases {
        let hints = Hints::default().value(quantity, "405nm");
        let read = measurement(text, &hints);
        assert!(read.unwrap_err().to_string().contains(part), "{text}");
    }
}

#[test]
fn skipped_rows_are_reported_with_their_lines() {
    let account = read(format!("Title\n{CLEAN}# note\n532,200,\nDone\n"))
        .unwrap()
        .1
        .to_string();
    assert!(
        [
            "header on line 2",
            "3 used",
            "comment: line 6",
            "no value: line 7",
            "text: line 8"
        ]
        .iter()
        .all(|part| account.contains(part)),
        "{account}"
    );
}

#[test]
fn what_is_unclear_is_never_guessed() {
    let cases = [
        (CLEAN.replace("wavelength_nm", "wavelength"), "no unit"),
        (CLEAN.replace("diameter_nm", "diameter (furlong)"), "`furlong` is not a known unit"),
        (CLEAN.replace("diameter_nm", "size_nm"), "radius or diameter"),
        (CLEAN.replace("0.67", "0,67"), "line 2: the row has 4 cells"),
        (CLEAN.replace("405,200,1.45", "405;200;1.45"), "line 3"),
        (CLEAN.replace("200,1.45", "2001.45"), "line 3: the row has 2 cells"),
        (CLEAN.replace("qext\n", "qext\nnm,um,-\n"), "diameter"),
        (CLEAN.replace("405,200", ",200"), "line 3: the cell for wavelength is empty"),
        (CLEAN.replace("405,200", "\"405,200"), "line 3"),
        (format!("{CLEAN}wavelength_um,radius_um,qext\n0.6,0.1,1\n"), "line 5: a second table"),
        ("wavelength_nm;diameter_nm;qext\n405;1,500;2\n".into(), "--decimal"),
        ("WAVELENGTH_NM,DP_NM,BEXT (1/MM),N (CM-3)\n405,150,10,850\n".into(), "letter case"),
        ("wavelength_nm,dp_nm,bext (1/mm),n (cm-3)\n405,150,10,850\n".into(), "letter case"),
        ("wavelength_nm,dp_nm,absorbance,n (cm-3)\n405,150,0.1,850\n".into(), "path length"),
        ("wl_nm,d_nm,Cext x 10^10 (cm2)\n405,150,1.2\n".into(), "power of ten"),
        ("wl_nm,d_nm,Extinction (OD),N (cm-3)\n405,150,1.2,9\n".into(), "--column absorbance=3"),
        ("wl_nm,100 nm,200 nm\n405,1,2\n".into(), "`Absorbance d=100 nm`"),
        ("wl_nm,d_nm,qext,host_n\n405,150,1,1.33\n405,200,1,1.4\n".into(), "line 3: an earlier row has another host"),
        ("wl_nm,d_nm,I_long (uW),I_short (mW),L_long_cm,L_short_cm,N (cm-3)\n405,150,9,1,2,1,9\n".into(), "same unit"),
        ("wavelength_nm,Qext 150 nm,Qext 200 nm\n405,1,2\n".into(), "d=150 nm"),
    ];
    for (text, part) in cases {
        let message = read(text.clone())
            .map(|(_, reading)| reading.to_string())
            .expect_err(&text)
            .to_string();
        assert!(message.contains(part), "{message}\n{text}");
    }
}

#[test]
fn lists_of_lengths() {
    assert_eq!(
        parse_lengths("405,532nm,0.6:0.8:3 µm").unwrap(),
        [0.405, 0.532, 0.6, 0.7, 0.8]
    );
}
