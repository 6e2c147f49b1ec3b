//! A series or a plate whose labels are renamed, emptied, moved or removed is never averaged.

use proptest::prelude::*;
use proptest::sample::select;

use super::{Contents, Hints, Source, overview};
use crate::testing::seeded;

/// The header of the labels, and the label of a sample.
fn label(kind: usize, sample: usize) -> (&'static str, String) {
    match kind {
        0 => ("time", format!("2024-05-14 10:{sample:02}")),
        1 => ("time (s)", (60 * sample).to_string()),
        2 => ("elapsed", format!("0:{sample:02}:00")),
        3 => (
            "well",
            format!(
                "{}{}",
                char::from(b'A' + sample as u8 / 12),
                sample % 12 + 1
            ),
        ),
        _ => ("sample", format!("batch {sample}")),
    }
}

/// Spectra in rows, spectra in columns, a nephelometer's records, or a sizer's scans.
fn table(layout: usize, values: &[Vec<f64>], kind: usize) -> Vec<Vec<String>> {
    let places = 0..values[0].len();
    let at = |place: usize| 400 + 10 * place;
    let headers: Vec<String> = match layout {
        0 => vec!["wavelength (nm)".into(), "absorbance".into()],
        1 => places
            .map(|place| format!("absorbance {} nm", at(place)))
            .collect(),
        2 => places
            .map(|place| format!("scattering {} nm (Mm-1)", at(place)))
            .collect(),
        _ => places
            .map(|place| format!("dN/dlogDp {} nm", at(place)))
            .collect(),
    };
    let mut rows = vec![[vec![label(kind, 0).0.into()], headers].concat()];
    for (sample, own) in values.iter().enumerate() {
        let (name, cells) = (label(kind, sample).1, own.iter().map(f64::to_string));
        match layout {
            0 => rows.extend(
                cells
                    .enumerate()
                    .map(|(place, cell)| vec![name.clone(), at(place).to_string(), cell]),
            ),
            _ => rows.push([name].into_iter().chain(cells).collect()),
        }
    }
    rows
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn damaged_labels_give_the_same_samples_or_a_message(
        layout in 0..4_usize, kind in 0..5_usize, samples in 2..30_usize, places in 3..40_usize,
        (growth, tilt, noise) in (0.15..3.0, -1.0..1.0, select(&[0.0, 0.003][..])), seed in 0.0..100.0,
        damage in 0..5_usize, header in select(&["", "x", "Unnamed: 0", "Data_Time", "Position", "ID", "Zeitpunkt"][..]), is_last in any::<bool>(),
    ) {
        let value = |sample: usize, place: usize| {
            let (along, across) = (sample as f64 / (samples - 1) as f64, place as f64 / places as f64);
            let jitter = f64::sin(seed + 1e3 * (along + 7.3 * across * across));
            (1.0 + growth * along) * (1.0 + 0.1 * tilt * along * across) * (1.0 + noise * jitter) / (1.0 + across)
        };
        let values: Vec<Vec<f64>> = (0..samples).map(|sample| (0..places).map(|place| value(sample, place)).collect()).collect();
        let mut rows = table(layout, &values, kind);
        match damage {
            1 | 2 => rows[0][0] = header.into(),
            3 => rows[1..].iter_mut().for_each(|row| row[0].clear()),
            4 => rows.iter_mut().for_each(|row| drop(row.remove(0))),
            _ => {}
        }
        rows.iter_mut().filter(|_| is_last && damage < 4).for_each(|row| row.rotate_left(1));
        let text: String = rows.iter().map(|row| row.join(",") + "\n").collect();
        let count = overview(&Source::bytes("file", text.clone()), layout == 3, &Hints::default()).map(|(contents, _)| match contents {
            Contents::Spectra(all, _) | Contents::Coefficients(all) | Contents::Measurements(all) => all.len(),
            Contents::Distributions(all) => all.len(),
        });
        // Times and wells are known by their cells; names and bare numbers need their header.
        let is_known = damage == 0 || (damage < 3 && [0, 2, 3].contains(&kind));
        match count {
            Ok(count) => prop_assert_eq!(count, samples, "{}", text),
            Err(error) => {
                let names_cause = ["no repeats", "no date and time"].iter().any(|part| error.to_string().contains(part));
                prop_assert!(!is_known && names_cause, "{error}\n{text}");
            }
        }
    }

    #[test]
    fn true_repeats_of_a_spectrum_are_averaged(repeats in 2..8_usize, noise in 0.001..0.1, seed in any::<u64>()) {
        use rand::{Rng, SeedableRng};
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let row = |place: usize| format!("{},{}\n", 400 + place % 40, 1.0 + noise * rng.random_range(-1.7..1.7));
        let text = "wavelength (nm),absorbance\n".to_owned() + &(0..40 * repeats).map(row).collect::<String>();
        let read = overview(&Source::bytes("file", text), false, &Hints::default());
        prop_assert!(matches!(read, Ok((Contents::Spectra(all, _), _)) if all.len() == 1));
    }
}
