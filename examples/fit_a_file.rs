//! Size and index from an absorbance spectrum. Run it in the checkout with `cargo run --example fit_a_file`.

use unmie::Description;

fn main() -> unmie::Result<()> {
    let description = Description::default()
        .with("value", "path=1cm")?
        .with("host", 1.333)?
        .with("index", "cauchy")?
        .with("diameter_um", [0.5, 5.0])?
        .with("gsd", [1.0, 1.1])?
        .with("baseline", "constant")?;
    let (problem, reading) = description.problem(&["tests/fixtures/samples/beads.csv".into()])?;
    eprintln!("{reading}");
    for own in &problem.fit()?.results[0].parameters {
        println!(
            "{} = {:.4e} ± {:.1e} ({})",
            own.name,
            own.value,
            own.sd,
            own.status.name()
        );
    }
    Ok(())
}
