//! The build's profiles.

#[test]
fn an_installed_program_is_optimised_as_cargo_run_is() {
    let manifest: toml::Table = include_str!("../../Cargo.toml").parse().unwrap();
    let profiles = &manifest["profile"];
    assert_eq!(profiles["dev"]["package"], profiles["release"]["package"]);
}

#[test]
fn the_citation_has_this_version() {
    let line = concat!("version: ", env!("CARGO_PKG_VERSION"));
    assert!(
        include_str!("../../CITATION.cff")
            .lines()
            .any(|own| own == line)
    );
}
