//! A newcomer's slips on the command line. Each refusal names the remedy.

use crate::support::Desk;

#[test]
fn a_sizers_file_among_the_data_is_told_where_it_goes() {
    let desk = Desk::new();
    desk.write(
        "plain.csv",
        "time,dN/dlogDp 100 nm,dN/dlogDp 200 nm,dN/dlogDp 400 nm\n2025-06-01 00:00,900,400,20\n",
    );
    for sizer in ["@exports/aps.txt", "@exports/smps_rows.txt", "plain.csv"] {
        desk.refuses(
            &format!(
                "retrieve @exports/tsi_3563.dat --distribution @exports/smps_columns.txt {sizer}"
            ),
            &["is a size distribution", "--distribution before each"],
        );
    }
    desk.refuses("retrieve @exports/tsi_3563.dat", &["after --distribution"]);
}

#[test]
fn the_wrong_command_names_the_right_one() {
    let desk = Desk::new();
    desk.refuses("retrieve @samples/spectrum.csv", &["`fit` and `sizes`"]);
    desk.refuses("sizes @samples/ag.csv --index 1.5", &["`retrieve`"]);
    desk.refuses("fit @samples/beads.csv", &["--model gold"]);
}

#[test]
fn a_mistyped_flag_gets_its_right_form() {
    let (desk, fit) = (Desk::new(), "fit @samples/beads.csv --model polystyrene");
    desk.refuses(&format!("{fit} --path 1cm"), &["--value path="]);
    let fit = format!("{fit} --value path=1cm");
    desk.refuses(
        &format!("{fit} --wavelength-range 450-700nm"),
        &["a colon and not a dash"],
    );
    desk.refuses(
        &format!("{fit} --blank absent.csv"),
        &["there is no file `absent.csv`"],
    );
    assert!(!desk.exits(2, "mie --path 1cm", "").err.contains("--value"));
}
