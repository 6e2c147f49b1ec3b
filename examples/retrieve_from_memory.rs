//! n and k from a table that the program already holds. Run it with `cargo run --example retrieve_from_memory`.

use unmie::{Column, Description, Source};

fn main() -> unmie::Result<()> {
    // Simulated for n = 1.6 and k = 0. The headers mean what they mean in a file.
    let columns = [
        (
            "diameter_nm",
            Column::Real(vec![150.0, 200.0, 300.0, 400.0]),
        ),
        ("qext", Column::Real(vec![0.1957, 0.5379, 1.997, 3.063])),
    ];
    let description = Description::default()
        .with("value", "wavelength=532nm")?
        .with("noise", "1%")?
        .with("n_range", [1.0, 3.0])?;
    let (problem, reading) = description.problem(&[Source::columns("scan", &columns)?])?;
    let solved = problem.retrieve()?;
    for warning in reading.warnings().iter().chain(&solved.warnings) {
        eprintln!("Warning: {warning}");
    }
    for own in &solved.results[0].estimates {
        println!(
            "n = {:.4} ± {:.4}, k < {:.4} ({})",
            own.index.re,
            own.n_sd,
            own.k_upper,
            own.status.name()
        );
    }
    Ok(())
}
