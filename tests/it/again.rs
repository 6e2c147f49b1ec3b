//! A result can be cited and repeated.

use crate::support::{Desk, SMALL_STUDY, fixture};

const TABLE: &str = "wavelength_nm,n,k\n300,1.34,0\n900,1.33,0\n";

fn beads() -> Desk {
    let desk = Desk::new();
    desk.write(
        "lab/beads.csv",
        std::fs::read(fixture("samples/beads.csv")).unwrap(),
    );
    desk.write("lab/liquid.csv", TABLE);
    desk.write(
        "lab/model.toml",
        "index = 'cauchy'\nhost = 'liquid.csv'\ngsd = '1:1.1'\ndiameter_um = [1.8, 2.4]\n",
    );
    desk
}

#[test]
fn a_result_runs_again_without_its_model_file_and_after_a_move() {
    let desk = beads();
    let first = desk.run("fit lab/beads.csv --model lab/model.toml --baseline constant --value path=1cm --out lab/fit");
    std::fs::remove_file(desk.path("lab/model.toml")).unwrap();
    assert_eq!(desk.run("lab/fit/run.toml").out, first.out);
    std::fs::rename(desk.path("lab"), desk.path("archive")).unwrap();
    assert_eq!(desk.run("archive/fit/run.toml --out second").out, first.out);
    assert_eq!(
        desk.text("second/fit.csv"),
        desk.text("archive/fit/fit.csv")
    );
    assert_eq!(desk.run("second/run.toml").out, first.out);

    desk.write("archive/liquid.csv", TABLE.replace("1.33", "1.32"));
    desk.refuses(
        "second/run.toml",
        &["liquid.csv has changed since that run"],
    );
    desk.refuses("archive/fit/run.toml", &["liquid.csv is missing"]);
    desk.refuses("second/run.toml --seed 3", &["as it is"]);
}

#[test]
fn standard_input_is_kept_and_a_design_runs_again_too() {
    let (desk, text) = (
        Desk::new(),
        std::fs::read_to_string(fixture("samples/ring_down.csv")).unwrap(),
    );
    let first = desk.exits(
        0,
        "retrieve - --number-sd 10% --out fit --format csv",
        &text,
    );
    assert_eq!(desk.text("fit/input-1.csv"), text);
    assert_eq!(desk.run("fit/run.toml").out, first.out);

    desk.exits(
        0,
        "design --material 1.5+0.1i --wavelengths 532nm --out plan",
        "",
    );
    assert_eq!(
        desk.run("plan/run.toml").out,
        desk.run("design --material 1.5+0.1i --wavelengths 532nm")
            .out
    );
}

#[test]
fn a_study_runs_again_from_its_manifest() {
    let desk = Desk::new();
    desk.write("small.toml", SMALL_STUDY);
    desk.run("small.toml --seed 5 --out first");
    desk.run("first/run.toml");
    assert_eq!(
        desk.text("results/small-again/retrievals.csv"),
        desk.text("first/retrievals.csv")
    );
    assert!(
        desk.text("first/report.html")
            .contains("The index of Ag: A. D. Rakić")
    );
}

#[test]
fn a_page_names_its_sources_and_has_one_unit_of_wavelength() {
    let desk = Desk::new();
    desk.run("simulate --material 1.59 --host water --wavelengths 450,550,650nm --diameters 200,300,400nm --out data.csv");
    desk.run("retrieve data.csv --host water --fix-k 0 --n-range 1.4:1.8 --out fit");
    let page = desk.text("fit/report.html");
    assert!(
        page.contains("doi:10.1080/17415977.2016.1275614")
            && page.contains("doi:10.1364/AO.46.003811")
    );
    let labels =
        |name: &str| -> Vec<String> { desk.text(name).lines().map(String::from).collect() };
    assert!(
        labels("fit/index.svg").contains(&"n".into())
            && !labels("fit/index.svg").contains(&"k".into())
    );

    let desk = beads();
    desk.run("fit lab/beads.csv --model lab/model.toml --value path=1cm --out fit");
    let page = desk.text("fit/report.html");
    assert!(page.contains("\nWavelength (µm)\n") && !page.contains("\nWavelength (nm)\n"));
    assert!(page.contains("The index of liquid: a table that names no source."));
}
