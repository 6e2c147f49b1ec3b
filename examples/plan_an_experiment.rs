//! The sizes to measure for the index of a material. Run it with `cargo run --example plan_an_experiment`.

use unmie::{Brief, Index, Material, Noise};

fn main() -> unmie::Result<()> {
    let material = Material::constant(Index::new(1.53, 0.02))?;
    let brief = Brief::new(material, &[0.405, 0.532], Noise::new(0.01, 0.0, 1)?);
    for advice in brief.design([0.05, 0.5], 4, 3)? {
        println!(
            "radii of {:.3?} µm give an error of {:.2} %",
            advice.radii_um, advice.error_pct
        );
    }
    Ok(())
}
