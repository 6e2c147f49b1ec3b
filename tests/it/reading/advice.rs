//! What a reader's message advises must work.

use std::collections::BTreeSet;
use std::path::Path;

use crate::support::Desk;

/// A file, the flags that it is read with, the advice that it gets, and how that is followed if it
/// has a part to fill in.
#[rustfmt::skip]
const CASES: &[(&str, &str, &str, &str)] = &[
    ("wl_nm,d_nm,qext,Qext_corr\n405,150,1,2\n", "", "--column qext=Qext_corr", ""),
    ("wl_nm,d_nm,qext\n405.01,150,1\n405.02,200,2\n", "", "--round-wavelengths 1nm", ""),
    ("wl_nm,da_nm,qext\n405,150,1\n", "", "--density", "--density 2"),
    ("wl_nm,d_nm,qext,qsca\n405,150,1,0.5\n", "", "--use extinction,scattering", ""),
    ("wl_nm;d_nm;qext\n405;1,500;2\n", "", "--decimal comma", ""),
    ("wl_nm;d_nm;qext\n405;1,500;2\n", "", "--decimal point", ""),
    ("wl_nm,d,qext\n405,150,1\n", "", "--unit diameter=UNIT", "--unit diameter=nm"),
    ("d_nm,qext\n150,1\n", "", "--value wavelength=VALUE", "--value wavelength=532nm"),
    ("d_nm,Laser line (nm),qext\n150,405,1\n", "", "--column wavelength|wavenumber=HEADER", "--column wavelength=2"),
    ("wl_nm,d_nm,qext,Q\n405,150,1,1\n", "", "--column qext=POSITION", "--column qext=3"),
    ("wl_nm,d_nm,Extinction (OD),N (cm-3)\n405,150,1.2,9e9\n", "--value path=1cm", "--column absorbance=3", ""),
    ("wl_nm,absorbance\n405,1\n500,1\n", "", "--value path=1cm", ""),
    ("wl_nm,T\n400,50\n500,60\n", "--column transmittance=2", "--unit transmittance=%", ""),
    ("wl_nm,transmittance\n400,0\n500,0.6\n", "", "--wavelength-range", "--wavelength-range 450:600nm"),
    ("wl_nm,first,second\n400,1,2\n500,1,2\n", "", "--column absorbance=rest", ""),
    ("wl_nm,Abs,RH\n400,1,20\n500,1,20\n400,2,80\n500,2,80\n", "", "--by RH", ""),
    ("wl_nm,Abs\n400,1\n500,1\n400,2\n500,2\n", "", "--by order", ""),
    ("wl_nm,Abs\n400,1\n500,1\n400,2\n500,2\n", "", "--repeats", ""),
    ("time,site,bsp 550 nm (Mm-1)\n2024-05-14 10:00,a,10\n2024-05-14 10:00,b,30\n", "", "--by site", ""),
    ("time,SCA(370) (Mm-1)\n2024-05-14 10:00,1\n", "", "--unit wavelength=nm", ""),
    ("time,bsp 550 nm (Mm-1)\n2024-05-14 10:00,1\n", "", "--angles", "--angles 7:170"),
    ("time,bsp 550 nm (Mm-1),numflag\n2024-05-14 10:00,1,0\n2024-05-14 11:00,1,0.456\n", "", "--keep-flagged", ""),
    ("time,bsp 550 nm (Mm-1)\n03/04/2024,1\n", "", "--date-order dmy", ""),
    ("time,bsp 550 nm (Mm-1)\n22.06.17,1\n22.06.18,1\n", "", "--date-order ymd", ""),
    ("time,bsp 550 nm (Mm-1)\n60,1\n", "", "--unit time=s", ""),
    ("time,bsp 550 nm (Mm-1)\n44729.5,1\n", "", "--unit time=excel", ""),
    ("time,bsp 550 nm (Mm-1)\n1655485200,1\n", "", "--unit time=unix", ""),
    ("time,bsp 550 nm (Mm-1)\n168.5,1\n", "", "--unit time=doy2022", ""),
    ("date,time,bsp 550 nm (Mm-1)\n2024-05-14,12.25,1\n", "", "--unit time=h", ""),
    ("date,time,bsp 550 nm (Mm-1)\n2024-05-14,12.25,1\n", "", "--unit time=hhmm", ""),
    ("date,time,bsp 550 nm (Mm-1)\n2024-05-14,0.375,1\n", "", "--unit time=d", ""),
    ("time,bsp 550 nm (Mm-1)\n2024-10-27 02:00,1\n2024-10-27 02:00,2\n", "", "--time-zone Europe/Paris", ""),
    ("time,bsp 550 nm (Mm-1)\n2024-03-31 02:30,1\n", "--time-zone Europe/Paris", "--time-zone +01:00", ""),
    ("time,Dp 100 nm,Dp 200 nm,Dp 400 nm\n2024-05-14 10:00,3,2,1\n", "", "--bins dN/dlogDp", ""),
    ("counts\ntime,100,200,400\n2024-05-14 10:00,3,2,1\n", "", "--unit diameter=nm", ""),
    ("counts\ntime,1,2,4\n2024-05-14 10:00,3,2,1\n", "", "--unit radius=um", ""),
    ("Dp (nm),dN/dDp\n100,3\n200,2\n", "", "--unit number=1/cm3/um", ""),
    ("time,Bin1,Bin2,Bin3,Bin4\n2024-05-14 10:00,4,3,2,1\n", "--bins counts", "--bin-edges 0.3,0.5,1,2.5,10um", ""),
    ("Da (um),dN/dlogDp\n1,3\n2,2\n", "", "--density", "--density 2"),
];

/// What the program says, whether it succeeds or not.
fn said(desk: &Desk, words: &str) -> String {
    String::from_utf8(desk.command(words).output().unwrap().stderr).unwrap()
}

#[track_caller]
fn follow(desk: &Desk, words: &str, advice: &str, filled: &str) {
    let before = said(desk, words);
    assert!(
        before.contains(advice),
        "{words}: `{advice}` is not in\n{before}"
    );
    let flag = advice.split(' ').next().unwrap();
    // Advice takes the place of an earlier value of its flag, unless that takes several.
    let words = words
        .split_once(flag)
        .filter(|_| flag == "--time-zone")
        .map_or(words, |(start, _)| start);
    let after = desk.run(&format!(
        "{words} {}",
        if filled.is_empty() { advice } else { filled }
    ));
    let advises = |line: &&str| line.contains(advice) && !line.contains(" asks");
    assert!(
        !after.rows().is_empty() && !after.err.lines().any(|line| advises(&line)),
        "{}",
        after.err
    );
}

#[test]
fn advice_on_one_file_works() {
    let desk = Desk::new();
    for (text, flags, advice, filled) in CASES {
        desk.write("a.csv", text);
        follow(&desk, &format!("read a.csv {flags}"), advice, filled);
    }
    follow(
        &desk,
        "read @exports/ocean.txt",
        "--column absorbance=2",
        "",
    );
    follow(
        &desk,
        "read @exports/ocean.txt",
        "--column transmittance=2",
        "--column transmittance=2 --unit transmittance=%",
    );
    desk.write("a.csv", "wl_nm,Abs\n400,1\n500,1\n600,1\n");
    desk.write("blank.csv", "wl_nm,Abs\n400,0.1\n500,0.1\n");
    follow(
        &desk,
        "read a.csv --blank blank.csv",
        "--wavelength-range 0.4:0.5um",
        "",
    );
    let mut book = rust_xlsxwriter::Workbook::new();
    for header in ["Abs", "Transmittance"] {
        let sheet = book.add_worksheet();
        sheet
            .write_row(0, 0, ["wl_nm", header])
            .unwrap()
            .write_row(1, 0, [400.0, 0.5])
            .unwrap();
    }
    book.save(desk.path("book.xlsx")).unwrap();
    follow(&desk, "read book.xlsx", "--sheet", "--sheet Sheet2");
    let aeronet = desk.run("read @exports/aeronet.lev20 --value sd=0.015");
    assert!(aeronet.err.contains("--value sd=0.015") && aeronet.rows()[0].number("sd") == 0.015);
}

#[test]
fn advice_on_joined_files_works() {
    let desk = Desk::new();
    let optics = |header: &str, time: &str, absorption: f64| {
        desk.write(
            "a.csv",
            format!("{header},bsp 550 nm (Mm-1),bap 550 nm (Mm-1)\n{time},27,{absorption}\n"),
        );
    };
    let words =
        "retrieve a.csv --distribution @faults/unnamed_time_sizer.csv --estimator pointwise";
    let noisy = format!("{words} --noise 5%");
    optics("time", "2024-05-14 10:20", 3.9);
    follow(&desk, &noisy, "--average 1h", "");
    optics("time", "2024-05-14 10:00Z", 3.9);
    follow(&desk, &noisy, "--time-zone +01:00", "--time-zone UTC");
    optics("time", "2024-05-14 12:00Z", 3.9);
    follow(
        &desk,
        &format!("{noisy} --average 1h"),
        "--time-zone",
        "--time-zone -02:00",
    );
    optics("time,x", "2024-05-14 10:00,1", -0.1);
    assert!(said(&desk, "read a.csv --noise 5%").contains("--value sd=…"));
    assert_eq!(desk.run("read a.csv --value sd=0.5").rows().len(), 2);
    desk.write(
        "s.csv",
        "sample,Dp (nm),counts\na,100,3\na,200,2\nb,100,5\nb,200,1\n",
    );
    follow(
        &desk,
        "mie --index 1.5 --wavelength 500nm --distribution s.csv",
        "--sample",
        "--sample b",
    );
}

fn flags_named_in(folder: &Path, found: &mut BTreeSet<String>) {
    for path in std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        if path.is_dir() {
            flags_named_in(&path, found);
            continue;
        }
        let text = std::fs::read_to_string(path).unwrap();
        let name = |rest: &str| {
            rest.trim_start()
                .split([' ', ')'])
                .next()
                .unwrap()
                .replace('_', "-")
        };
        found.extend(
            text.split("key!(")
                .skip(1)
                .map(|rest| format!("--{}", name(rest))),
        );
    }
}

#[test]
fn read_takes_every_flag_that_a_reader_names() {
    let mut flags = BTreeSet::new();
    flags_named_in(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src/input"),
        &mut flags,
    );
    let help = Desk::new().exits(0, "read --help", "").out;
    // Its messages are about several files, and about the cases of `mie`.
    flags.remove("--host");
    // These belong to the joining of a station's files, which only a retrieval does.
    for flag in [
        "ambient",
        "conditions",
        "fit-density",
        "inlet-cut",
        "kappa",
        "optical-sizer",
        "periods",
    ] {
        flags.remove(&format!("--{flag}"));
    }
    let missing: Vec<&String> = flags.iter().filter(|flag| !help.contains(*flag)).collect();
    assert!(flags.len() > 15 && missing.is_empty(), "{missing:?}");
}
