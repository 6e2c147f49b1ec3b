//! One moment, as loggers, spreadsheets and data centres write it.

use super::{assert_column, texts};
use crate::support::Desk;

#[test]
fn times_in_the_faulty_files_are_right() {
    for (words, place, expected) in [
        ("hour_ending.csv --average 1h", 0, "2024-05-14T10:00:00"),
        ("offset_in_header.csv", 0, "2022-06-17T17:00:00Z"),
        ("decimal_hour.csv", 0, "2022-06-17T12:30:00"),
        ("decimal_hour.csv", 2, "2022-06-17T13:15:00"),
        (
            "year_first_dots.csv --date-order ymd",
            0,
            "2022-06-17T12:00:00",
        ),
        ("igor_epoch.csv", 0, "2022-06-17T17:00:00"),
        ("hours_by_formula.xlsx", 1, "2022-06-17T11:00:00"),
        ("midnight_24.xlsx", 4, "2022-06-18T00:00:00"),
        ("scale_factor.ict", 0, "2024-05-14T10:00:00Z"),
    ] {
        assert_eq!(
            texts(&Desk::new().run(&format!("read @faults/{words}")), "time")[place],
            expected,
            "{words}"
        );
    }
}

#[test]
fn one_series_in_many_notations() {
    let desk = Desk::new();
    for (header, first, second, flags) in [
        ("stamp", "2022-06-17 17:00", "2022-06-17 18:00", ""),
        ("x", "202206171700", "202206171800", ""),
        ("day,clock", "2022-06-17,17:00", "2022-06-18,18:00", ""),
        (
            "stop,begin",
            "2022-06-17 18:00,2022-06-17 17:00",
            "2022-06-17 19:00,2022-06-17 18:00",
            "",
        ),
        ("mid time", "2022-06-17 17:30", "2022-06-17 18:30", ""),
        (
            "time",
            "2022-06-17 18:00",
            "2022-06-17 19:00",
            "--time-stamp a.csv=end",
        ),
        ("time (UTC+2)", "2022-06-17 19:00", "2022-06-17 20:00", ""),
        ("time (CEST)", "2022-06-17 19:00", "2022-06-17 20:00", ""),
        (
            "# Time zone: UTC-05:00\ntime",
            "2022-06-17 12:00",
            "2022-06-17 13:00",
            "",
        ),
        (
            "time",
            "2022-06-17 13:00",
            "2022-06-17 14:00",
            "--time-zone America/New_York",
        ),
        ("date,time", "17.06.2022,17.00", "17.06.2022,17.30", ""),
        ("date,time (s)", "2022-06-17,61200", "2022-06-17,64800", ""),
        ("year,doy", "2022,168.708333", "2022,168.75", ""),
        ("year,day of year,hour", "2022,168,17", "2022,168,18", ""),
        ("DOY 2022", "168.708333", "168.75", ""),
        ("hours since 2022-06-17 00:00", "17", "18", ""),
        ("unix time (ms)", "1655485200000", "1655488800000", ""),
        ("MATLAB datenum", "738689.7083333", "738689.75", ""),
        ("MJD", "59747.7083333", "59747.75", ""),
        (
            "time",
            "2022-06-17 16:59:59.998",
            "2022-06-17 18:00:00.001",
            "",
        ),
    ] {
        desk.write(
            "a.csv",
            format!("{header},bsp 550 nm (Mm-1)\n{first},10\n{second},30\n"),
        );
        let times = texts(&desk.run(&format!("read a.csv {flags}")), "time");
        assert!(
            times.len() == 2 && times[0].trim_end_matches('Z') == "2022-06-17T17:00:00",
            "{header}: {times:?}"
        );
    }
}

#[test]
fn the_repeated_hour_is_named_or_placed() {
    let desk = Desk::new();
    let ran = desk.run("read @faults/dst_repeat.csv");
    assert_column(&ran, "value_per_Mm", &[10.0, 20.0, 30.0], 1e-9);
    assert!(
        ran.err.contains("the hour of 2024-10-27T02:00:00 twice"),
        "{}",
        ran.err
    );
    let rows = [
        "01:40,1", "02:10,2", "02:40,3", "02:05,4", "02:50,5", "03:20,6",
    ]
    .map(|row| format!("2024-10-27 {row}\n"));
    for rows in [rows.concat(), rows.iter().rev().cloned().collect()] {
        desk.write("a.csv", format!("time,bsp 550 nm (Mm-1)\n{rows}"));
        let ran = desk.run("read a.csv --time-zone Europe/Paris");
        assert_column(&ran, "value_per_Mm", &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 1e-9);
        assert_eq!(texts(&ran, "time")[4], "2024-10-27T01:50:00Z");
    }
    desk.refuses(
        "read a.csv --time-zone b.csv=UTC",
        &["no file is called b.csv"],
    );
}
