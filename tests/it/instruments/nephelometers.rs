//! A nephelometer's angular response.

use crate::support::{Desk, assert_close};

const AIR: &str =
    "mie --index 1.52+0.02i --distribution @instruments/sizer.csv --host 1 --wavelength 550nm";

/// miepython, with the response summed in steps of 0.1°, gives these.
#[test]
fn the_response_is_that_of_a_direct_sum_by_name_and_from_a_table() {
    let desk = Desk::new();
    let row = |tenths: u32| {
        let angle = f64::from(tenths) / 10.0;
        let weight = 3.0 * angle.to_radians().sin().powf(1.1);
        format!(
            "{angle},{weight},{}\n",
            weight * ((angle - 73.86) / 32.84).clamp(0.0, 1.0)
        )
    };
    desk.write(
        "own.csv",
        format!(
            "angle (deg),total,backscatter\n{}",
            (70..=1700).step_by(10).map(row).collect::<String>()
        ),
    );
    for name in ["tsi-3563", "own.csv"] {
        let found = &desk.run(&format!("{AIR} --nephelometer {name}")).rows()[0];
        assert_close(found.number("scattering_between_per_Mm"), 30.3256, 5e-4);
        assert_close(found.number("backscatter_per_Mm"), 4.2134, 2e-3);
    }
    desk.refuses(&format!("{AIR} --nephelometer tsi3563"), &["tsi-3563"]);
}

/// The factors for particles below 1 µm at 550 and 525 nm: a + b times the Ångström exponent, and that of backscatter.
/// They are those of Anderson and Ogren (1998), and twice of Müller et al. (2011).
#[test]
fn correction_factors_are_near_the_published_ones() {
    let desk = Desk::new();
    for (name, wavelengths, [a, b, backward]) in [
        ("tsi-3563", "450,550,700nm", [1.152, -0.044, 0.947]),
        ("tsi-3563", "450,550,700nm", [1.137, -0.040, 0.944]),
        ("aurora-3000", "450,525,635nm", [1.207, -0.061, 0.935]),
    ] {
        for mode in ["100nm --gsd 1.6", "150nm --gsd 1.6", "200nm --gsd 1.5"] {
            let air = format!("mie --index 1.5+0.01i --diameter {mode} --wavelength {wavelengths}");
            let [read, ideal] = [format!("--nephelometer {name}"), "--angles 0:180".into()]
                .map(|own| desk.run(&format!("{air} {own}")).rows());
            let slope = |column: &str| (read[0].number(column) / read[2].number(column)).ln();
            let exponent = -slope("scattering_between_per_Mm") / slope("wavelength_um");
            let factor = |column: &str| ideal[1].number(column) / read[1].number(column);
            assert_close(factor("scattering_between_per_Mm"), a + b * exponent, 0.04);
            assert_close(factor("backscatter_per_Mm"), backward, 0.03);
        }
    }
}

#[test]
fn a_file_that_is_corrected_for_truncation_takes_no_response() {
    let (desk, text) = (
        Desk::new(),
        std::fs::read_to_string(crate::support::fixture("exports/ebas.nas")).unwrap(),
    );
    let (count, rest) = text.split_once(' ').unwrap();
    let added = rest.replacen(
        "Data definition:",
        "Standard method: cal-gas=CO2+AIR_truncation-correction=Anderson1998\nData definition:",
        1,
    );
    desk.write(
        "a.nas",
        format!("{} {added}", count.parse::<usize>().unwrap() + 1),
    );
    assert!(
        desk.run("read a.nas")
            .err
            .contains("corrected for truncation")
    );
    desk.refuses(
        "read a.nas --nephelometer tsi-3563",
        &["corrected for truncation already"],
    );
}
