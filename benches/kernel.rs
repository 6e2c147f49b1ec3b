//! Times the Mie kernels on one thread, and prints JSON for `compare.py`.

use std::f64::consts::TAU;
use std::hint::black_box;
use std::time::Instant;

use pulp::{Arch, Simd, WithSimd};
use unmie::{Index, Result, Sphere};

/// Multiplications, additions and fused multiply-adds in one term of the series, counted in
/// `src/optics/kernel.rs`. Its two divisions are left out.
const OPERATIONS_PER_TERM: f64 = 50.0;

/// The median of nine runs, in seconds.
fn time(mut run: impl FnMut() -> Result<f64>) -> Result<f64> {
    let once = |_| {
        let clock = Instant::now();
        black_box(run()?);
        Ok(clock.elapsed().as_secs_f64())
    };
    let mut seconds: Vec<f64> = (0..9).map(once).collect::<Result<_>>()?;
    seconds.sort_by(f64::total_cmp);
    Ok(seconds[4])
}

/// Independent chains of fused multiply-adds, as many as keep the processor's units full. Returns
/// their number.
struct Peak;

impl WithSimd for Peak {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        const ROUNDS: usize = 2_000_000;
        let factor = simd.splat_f64s(black_box(0.5));
        let mut chains = black_box([factor; 12]);
        for _ in 0..ROUNDS {
            for chain in &mut chains {
                *chain = simd.mul_add_e_f64s(*chain, factor, factor);
            }
        }
        (black_box(chains).len() * ROUNDS * S::F64_LANES) as f64
    }
}

fn main() -> Result<()> {
    let line = |n: i32| {
        (0..=160).map(move |k| Index::new((0.25 * f64::from(n)).max(1e-3), 0.25 * f64::from(k)))
    };
    let grid: Vec<Index> = (0..=80).flat_map(line).collect();
    let sizes: Vec<f64> = [0.1, 0.2, 0.3]
        .iter()
        .flat_map(|r| [0.7, 1.2, 1.7, 2.3, 3.2].map(|at| TAU * r / at))
        .collect();
    let sphere = |size: f64| Sphere::new(size, TAU, Index::ONE);
    let sum =
        |sphere: Sphere, indices: &[Index]| Ok(sphere.qext_many(indices)?.iter().sum::<f64>());

    let plain = || sizes.iter().map(|&size| sum(sphere(size)?, &grid)).sum();
    let shells: Vec<Index> = (0..400)
        .map(|i| {
            Index::new(
                1.3 + 0.05 * f64::from(i / 20),
                0.01 + 0.05 * f64::from(i % 20),
            )
        })
        .collect();
    let coated = || {
        sizes
            .iter()
            .map(|&size| {
                sum(
                    sphere(size)?.with_core(size / 2.0, Index::new(1.95, 0.79))?,
                    &shells,
                )
            })
            .sum()
    };
    // The difference between two truncations is the cost of terms alone.
    let [short, long] = [60.0, 160.0].map(|t| time(|| sum(sphere(1.0)?.truncated(t)?, &grid)));
    let per_term = (long? - short?) / (100.0 * grid.len() as f64);
    let peak = Arch::new().dispatch(Peak) / time(|| Ok(Arch::new().dispatch(Peak)))?;
    let figures = serde_json::json!({
        "us_per_qext": 1e6 * time(plain)? / (sizes.len() * grid.len()) as f64,
        "checksum": plain()?,
        "us_per_coated": 1e6 * time(coated)? / (sizes.len() * shells.len()) as f64,
        "coated_checksum": coated()?,
        "share_of_peak": OPERATIONS_PER_TERM / per_term / peak,
    });
    println!("{figures}");
    Ok(())
}
