//! A bad study gets one message with the file, the line or key, and the remedy.

use crate::support::Desk;

#[test]
fn bad_studies_are_refused_before_anything_is_written() {
    let cases: &[(&str, &[&str])] = &[
        (
            "seed = 1\nsweps = 3",
            &["line 2", "`sweps`", "did you mean `sweeps`"],
        ),
        (
            "[noise]\nrelativ = [0.1]",
            &["line 2", "did you mean `relative`"],
        ),
        (
            "[retrieval]\nsearch = 'contination'",
            &["line 2", "did you mean `continuation`"],
        ),
        (
            "materials = ['Agg']",
            &["materials", "unknown material `Agg`", "did you mean `Ag`"],
        ),
        ("materials = ['Ag', 'ag']", &["materials", "repeats"]),
        (
            "materials = ['1.5-0.1i']",
            &["materials", "n + ik", "give k as 0.1"],
        ),
        ("materials = ['missing.csv']", &["materials", "cannot read"]),
        ("radii_um = [0.1, -0.2]", &["radii_um", "above 0"]),
        ("radii_um = [0.1, nan]", &["radii_um", "NaN"]),
        ("radii_um = [0.1, 1e4]", &["radii_um", "limit of 300"]),
        ("radii_um = 0.1", &["line 1", "a list"]),
        ("[noise]\nrelative = [-0.05]", &["relative", "from 0 to 2"]),
        ("[noise]\nrelative = [5]", &["relative", "0.05 for 5 %"]),
        ("[noise]\nsamples = 0", &["samples", "from 1"]),
        ("sweeps = 0", &["sweeps is 0", "from 1"]),
        ("sweeps = -1", &["line 1", "not negative"]),
        ("sweeps = 1000000000", &["sweeps", "to 1000000"]),
        ("sweeps = 1000000", &["rows", "limit"]),
        (
            "windows = [{ from_um = 1, to_um = 2, points = 2 }]",
            &["windows, entry 1", "too short to smooth", "at least 3"],
        ),
        (
            "windows = [{ from_um = 1, to_um = 2, points = 99999999999 }]",
            &["points", "to 20000"],
        ),
        (
            "windows = [{ from_um = 2, to_um = 1, points = 3 }]",
            &["windows, entry 1", "must exceed"],
        ),
        (
            "windows = [{ from_um = 13, to_um = 14, points = 3 }]",
            &["materials", "Ag is known from"],
        ),
        ("[retrieval]\nk_range = [-1, 1]", &["k_range", "n + ik"]),
        ("[retrieval.tuning]\ngrid_step = 0", &["grid_step"]),
        ("[mixtures]", &["kind = \"mixtures\""]),
        (
            "kind = 'mixtures'\n[mixtures]\nfractions = [1.5]",
            &["[mixtures]", "from 0 to 1"],
        ),
        (
            "[[variants]]\ntruth = { gsd = 0.5 }",
            &["variants, entry 1", "gsd is 0.5"],
        ),
        ("\n", &["is empty", "unmie init"]),
        ("title = 'open", &["line 1"]),
    ];
    let desk = Desk::new();
    for (text, parts) in cases {
        desk.write("bad.toml", text);
        desk.refuses("bad.toml", &[&["bad.toml"], *parts].concat());
    }
    desk.refuses("absent.toml", &["cannot read absent.toml"]);
    desk.refuses("retreive data.csv", &["unmie retrieve"]);
    assert!(!desk.path("results").exists());
}
