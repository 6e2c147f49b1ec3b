//! The vector kernel against a textbook implementation, and properties of the series.

use std::f64::consts::{PI, TAU};

use proptest::prelude::*;
use pulp::Arch;

use super::*;
use crate::testing::seeded;

const VACUUM: Index = Index::ONE;

/// Qext in vacuum in the manner of Bohren and Huffman (1983), §4.8: slow, and sharing no code with
/// the kernel.
fn textbook(m: Index, x: f64) -> f64 {
    let terms = (x + 8.0 * x.cbrt() + 6.0) as usize;
    let log_derivatives = |z: Index| {
        let mut d = vec![Index::ZERO; terms + 2 * z.norm() as usize + 100];
        for n in (1..d.len()).rev() {
            d[n - 1] = n as f64 / z - 1.0 / (d[n] + n as f64 / z);
        }
        d
    };
    let (inside, outside) = (log_derivatives(m * x), log_derivatives(x.into()));
    let (mut chi_before, mut chi) = (-x.sin(), x.cos());
    let mut sum = 0.0;
    for order in 1..=terms {
        let n = order as f64;
        (chi_before, chi) = (chi, (2.0 * n - 1.0) / x * chi - chi_before);
        // ψₙ from the Wronskian ψₙ₋₁χₙ − ψₙχₙ₋₁ = 1, since its own upward recurrence is unstable.
        let ratio = outside[order].re + n / x;
        let psi = 1.0 / (ratio * chi - chi_before);
        let (xi, xi_before) = (Index::new(psi, -chi), Index::new(ratio * psi, -chi_before));
        let coefficient = |u: Index| (u - ratio) * psi / (u * xi - xi_before);
        sum += (2.0 * n + 1.0)
            * (coefficient(inside[order] / m + n / x) + coefficient(inside[order] * m + n / x)).re;
    }
    2.0 * sum / (x * x)
}

fn instruction_sets() -> Vec<Arch> {
    let mut sets = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
    sets
}

fn in_box() -> impl Strategy<Value = Index> {
    let k = prop_oneof![Just(0.0), 0.0..0.1, 0.0..40.0];
    (prop_oneof![0.01..20.0, 1.1..3.0], k).prop_map(|(n, k)| Index::new(n, k))
}

fn host() -> impl Strategy<Value = Index> {
    (1.0..1.6, prop_oneof![Just(0.0), 0.0..0.2]).prop_map(|(n, k)| Index::new(n, k))
}

fn observable() -> impl Strategy<Value = Observable> {
    let between = (0.0..90.0, 91.0..180.0)
        .prop_map(|(from, to)| Observable::scattering_between(from, to).unwrap());
    prop_oneof![
        Just(Observable::Extinction),
        Just(Observable::Scattering),
        Just(Observable::Absorption),
        between
    ]
}

fn sphere(size: f64, host: Index) -> Sphere {
    Sphere::new(size, TAU, host).unwrap()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_vector_path_agrees_with_the_textbook(
        indices in prop::collection::vec(in_box(), 1..20), sizes in prop::collection::vec(0.1..25.0, 1..12), packed: bool
    ) {
        let spheres: Vec<Size> = sizes.iter().map(|&outer| Size::new(outer, 0.0)).collect();
        let ensemble = Ensemble::with_layout(&Setting::homogeneous(VACUUM), &spheres, vec![Observable::Extinction], packed);
        let weights = ensemble.weights((0..sizes.len()).map(|sphere| (Observable::Extinction, [(sphere, 1.0)])));
        let expected: Vec<f64> = sizes.iter().flat_map(|&size| indices.iter().map(move |&m| textbook(m, size))).collect();
        for arch in instruction_sets() {
            let (mut values, mut responses) = (Vec::<f64>::new(), Vec::<Response>::new());
            ensemble.sums_with(arch, &weights, Truncation::Converged, &indices, &mut values);
            ensemble.sums_with(arch, &weights, Truncation::Converged, &indices, &mut responses);
            for (i, expected) in expected.iter().enumerate() {
                // On the flank of a sharp resonance, the rounding of m·x alone moves either result
                // this far.
                let rounding = 4.0 * f64::EPSILON * (indices[i % indices.len()] * responses[i].slope).norm();
                for value in [values[i], responses[i].value] {
                    prop_assert!((value - expected).abs() < 1e-11 * expected + rounding, "{arch:?}: {value} against {expected}");
                }
            }
        }
    }

    /// The single sphere integrates over the angles directly, and is checked against other codes in
    /// `tests/it`.
    #[test]
    fn every_layout_and_layer_gives_the_sum_of_single_spheres(
        m in in_box(), other in in_box(), layer in 0..3, host in host(), observable in observable(),
        spheres in prop::collection::vec((0.1..12.0, 0.05..0.95), 1..12), packed: bool
    ) {
        let known = [None, Some(Layer::Core(other)), Some(Layer::Shell(other))][layer as usize];
        let sizes: Vec<Size> = spheres.iter().map(|&(outer, share)| Size::new(outer, share * outer)).collect();
        let single = |observable: Observable| -> f64 {
            let each = sizes.iter().enumerate().map(|(place, size)| {
                let plain = sphere(size.outer, host);
                let (sphere, index) = match known {
                    None => (plain, m),
                    Some(Layer::Core(core)) => (plain.with_core(size.core, core).unwrap(), m),
                    Some(Layer::Shell(shell)) => (plain.with_core(size.core, m).unwrap(), shell),
                };
                (place + 1) as f64 * sphere.efficiency(observable, index).unwrap()
            });
            each.sum()
        };
        let ensemble = Ensemble::with_layout(&Setting { known, ..Setting::homogeneous(host) }, &sizes, vec![observable], packed);
        let weights = ensemble.weights([(observable, (0..sizes.len()).map(|place| (place, (place + 1) as f64)))]);
        let (expected, scale, mut sums) = (single(observable), single(Observable::Extinction), Vec::<Response>::new());
        for arch in instruction_sets() {
            ensemble.sums_with(arch, &weights, Truncation::Converged, &[m], &mut sums);
            prop_assert!((sums[0].value - expected).abs() < 1e-9 * scale, "{arch:?}: {} against {expected}", sums[0].value);
        }
        if let Some(table) = Table::new(&ensemble, [other, m]) {
            let mut kept = Vec::new();
            table.sums(&weights, &mut kept);
            prop_assert!((kept[1].value - expected).abs() < 1e-6 * scale);
            prop_assert!((kept[1].slope - sums[0].slope).norm() < 1e-5 * (scale + sums[0].slope.norm()));
        }
    }

    /// Scattering is integrated over the angles, and extinction is the textbook's.
    #[test]
    fn scattering_and_absorption_sum_to_extinction(m in in_box(), size in 0.1..25.0, split in 1.0..179.0) {
        let of = |observable| sphere(size, VACUUM).derivatives_of(observable, m).unwrap().value;
        let [forward, backward] = [(0.0, split), (split, 180.0)].map(|(from, to)| of(Observable::scattering_between(from, to).unwrap()));
        let (absorption, extinction) = (of(Observable::Absorption), textbook(m, size));
        prop_assert!(((forward + backward + absorption) / extinction - 1.0).abs() < 1e-10);
        prop_assert!(absorption > -1e-12 * extinction && (m.im > 0.0 || absorption < 1e-12 * extinction));
    }

    #[test]
    fn extinction_is_at_least_scattering(m in in_box(), size in 0.001..60.0, host in host()) {
        let q = sphere(size, host).efficiencies(m).unwrap();
        prop_assert!(q.qsca >= 0.0 && q.qext >= q.qsca * (1.0 - 1e-11) && q.qext_far_field.is_finite(), "{q:?}");
    }

    #[test]
    fn derivatives_agree_with_differences(
        m in in_box(), size in 0.1..4.0, host in host(), t in 1.0..9.0, core in prop::option::of((0.1..0.95, in_box())),
        observable in observable()
    ) {
        let mut sphere = sphere(size, host).truncated(t).unwrap();
        if let Some((share, core)) = core {
            sphere = sphere.with_core(share * size, core).unwrap();
        }
        // Away from the edges, so that no resonance is narrower than the step.
        let (m, step) = (m + Index::new(0.05, 0.05), 1e-6);
        let at = sphere.derivatives_of(observable, m).unwrap();
        let scale = sphere.derivatives(m).unwrap().value.abs();
        let [nn, nk, kk] = at.hessian();
        for (axis, direction, second) in [(0, Index::ONE, [nn, nk]), (1, Index::I, [nk, kk])] {
            let [up, down] = [step, -step].map(|s| sphere.derivatives_of(observable, m + s * direction).unwrap());
            let slope = (up.value - down.value) / (2.0 * step);
            prop_assert!((slope - at.gradient()[axis]).abs() < 1e-6 * (at.slope.norm() + scale));
            for (i, expected) in second.into_iter().enumerate() {
                let curvature = (up.gradient()[i] - down.gradient()[i]) / (2.0 * step);
                prop_assert!((curvature - expected).abs() < 1e-5 * (at.curvature.norm() + at.bowl.abs() + scale));
            }
        }
    }

    #[test]
    fn a_core_that_matches_its_shell_or_vanishes_changes_nothing(
        m in in_box(), other in in_box(), size in 0.1..20.0, share in 0.01..1.0, host in host()
    ) {
        let plain = sphere(size, host);
        let expected = plain.efficiencies(m).unwrap().qext;
        for coated in [plain.with_core(share * size, m), plain.with_core(1e-8 * size, other), plain.with_core(0.0, other)] {
            let qext = coated.unwrap().efficiencies(m).unwrap().qext;
            prop_assert!((qext / expected - 1.0).abs() < 1e-9, "{qext} against {expected}");
        }
    }

    #[test]
    fn mixtures_are_passive_and_end_at_their_components(a in in_box(), b in in_box(), fraction in 0.0..1.0) {
        for rule in [MixingRule::LorentzLorenz, MixingRule::MaxwellGarnett, MixingRule::Bruggeman] {
            prop_assert!(check_index(rule.mix(a, b, fraction)).is_ok());
            prop_assert!((rule.mix(a, b, 1.0) - a).norm() < 1e-6 && (rule.mix(a, b, 0.0) - b).norm() < 1e-6, "{rule:?}");
        }
    }
}

#[test]
fn the_series_is_finite_all_over_the_search_box() {
    let grid: Vec<Index> = (0..=40)
        .flat_map(|n| (0..=80).map(move |k| Index::new(n.into(), k.into()) / 2.0))
        .collect();
    for size in [1e-4, 0.19, PI, 4.0 * PI / 3.0, 25.0] {
        let cases = [
            (None, Truncation::Converged),
            (None, Truncation::At(3.4)),
            (None, Truncation::WiscombeWithIndex),
            (
                Some(Layer::Core(Index::new(1.95, 0.79))),
                Truncation::Converged,
            ),
        ];
        for (known, truncation) in cases {
            let setting = Setting {
                known,
                least_orders: 1300,
                ..Setting::homogeneous(VACUUM)
            };
            let observables = [Observable::Extinction, Observable::Scattering];
            let ensemble =
                Ensemble::new(&setting, &[Size::new(size, size / 2.0)], observables.into());
            let (weights, mut out) = (
                ensemble.weights(observables.map(|observable| (observable, [(0, 1.0)]))),
                Vec::<Response>::new(),
            );
            ensemble.sums(&weights, truncation, &grid, &mut out);
            let is_finite = |r: &Response| (r.slope + r.curvature + r.value + r.bowl).is_finite();
            assert!(
                out.iter().all(is_finite),
                "size {size}, {known:?}, {truncation:?}"
            );
        }
    }
}

#[test]
fn mixing_rules_satisfy_their_defining_equations() {
    let (a, b, f) = (Index::new(1.33, 0.01), Index::new(0.2, 4.0), 0.7);
    let contrast =
        |m: Index, around: Index| (m * m - around * around) / (m * m + 2.0 * around * around);
    let m = MixingRule::LorentzLorenz.mix(a, b, f);
    assert!(
        (contrast(m, VACUUM) - f * contrast(a, VACUUM) - (1.0 - f) * contrast(b, VACUUM)).norm()
            < 1e-12
    );
    let m = MixingRule::MaxwellGarnett.mix(a, b, f);
    assert!((contrast(m, a) - (1.0 - f) * contrast(b, a)).norm() < 1e-12);
    let m = MixingRule::Bruggeman.mix(a, b, f);
    assert!((f * contrast(a, m) + (1.0 - f) * contrast(b, m)).norm() < 1e-12);
}

#[test]
fn air_follows_ciddor_and_the_gas_law() {
    // 1.00027653 is the value that refractiveindex.info lists for Ciddor's standard air at 632.8
    // nm.
    let standard = Material::named("air").unwrap().index_at(0.6328).unwrap().re;
    assert!((standard - 1.000_276_53).abs() < 1e-8);
    let pressed = Material::air(2.0 * 288.15, 8.0 * 1.01325)
        .unwrap()
        .index_at(0.6328)
        .unwrap()
        .re;
    assert!((pressed - 1.0 - 4.0 * (standard - 1.0)).abs() < 1e-14);
}

#[test]
fn every_built_in_material_loads_and_cites_its_source() {
    for name in builtin_names() {
        let material = Material::named(name).unwrap();
        let (from, to) = material.range_um();
        assert!(
            material.index_at(from).is_ok() && material.index_at(to).is_ok(),
            "{name}"
        );
        assert!(
            material.index_at(from * 0.99).is_err() && !material.source().is_empty(),
            "{name}"
        );
    }
}
