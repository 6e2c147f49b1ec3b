//! The assembled Jacobian against finite differences.

use super::job::prepared;
use crate::data::{
    BinContent, Coating, Distribution, Observation, Particles, Population, Row, Sample,
};
use crate::model::Freedom::{Prior, Within};
use crate::model::{Admixture, Dispersion, KnownLayer, Model};
use crate::optics::{Index, Material, MixingRule, Observable};

fn sample(populations: &[Population]) -> Sample {
    let backscatter = Observable::scattering_between(90.0, 170.0).unwrap();
    let mut observations = Vec::new();
    for observable in [
        Observable::Extinction,
        Observable::Scattering,
        backscatter,
        Observable::Absorption,
    ] {
        for population in populations {
            let row = Row::new(observable, population.clone());
            observations.extend(
                [0.45, 0.5, 0.7].map(|at| Observation::new(at, row.clone(), 1.0, Some(0.1))),
            );
        }
    }
    Sample::new(observations)
}

#[test]
fn every_column_of_the_jacobian_is_the_slope_of_the_residuals() {
    let charged = Particles {
        gsd: 1.05,
        doubly_charged_fraction: 0.1,
        coating: Some(Coating::Ratio),
        ..Particles::of_radius(0.1)
    };
    let bins = Distribution::at_midpoints(&[0.2, 0.3, 0.45], &[9.0, 4.0, 1.0], BinContent::Counts)
        .unwrap();
    let sizer = [
        ("size_factor", Prior(1.0, 0.02)),
        ("number_factor", Prior(1.0, 0.1)),
    ];
    let mode = [
        ("diameter_um", Within(0.2, 0.5)),
        ("number_per_cm3", Within(1.0, 3.0)),
    ];
    let populations = [
        (vec![Population::Unknown], mode),
        (
            vec![
                Population::Selected(charged),
                Population::Selected(Particles::of_radius(0.25)),
            ],
            sizer,
        ),
        (vec![Population::Listed(bins.spheres)], sizer),
    ];
    let coatings = [
        None,
        Some(("core_ratio", Within(0.4, 0.8))),
        Some(("thickness_um", Within(0.01, 0.05))),
    ];
    let material = |n, k| Material::constant(Index::new(n, k)).unwrap();
    let mut checked = 0;
    for ((populations, own), coating) in populations
        .iter()
        .flat_map(|own| coatings.map(|coating| (own, coating)))
    {
        let mut model = Model::new(
            &material(1.0, 0.0),
            coating.and(Some(&KnownLayer::Core(material(1.9, 0.4)))),
        );
        model.index = Dispersion::Cauchy;
        model.admixture = Some(Admixture {
            material: material(1.33, 0.0),
            rule: Some(MixingRule::Bruggeman),
        });
        let common = [
            ("k", Within(0.02, 0.1)),
            ("host_n", Within(1.0, 1.2)),
            ("backscatter_factor", Prior(1.1, 0.05)),
            ("baseline", Within(0.0, 1.0)),
            ("baseline_slope_per_um", Within(0.0, 1.0)),
        ];
        let spread = populations[0]
            .listed()
            .is_none()
            .then_some(("gsd", Within(1.05, 1.2)));
        let stated = common.into_iter().chain(*own).chain(coating).chain(spread);
        model.parameters = stated
            .map(|(name, freedom)| (name.into(), freedom))
            .collect();

        let (mut problem, _) = prepared(&[sample(populations)], &model).unwrap();
        problem.detail.refinement = 2;
        let (places, unknowns) = (problem.layout.free_in(0), &problem.layout.unknowns);
        let at: Vec<f64> = unknowns.iter().map(|own| own.expected()).collect();
        let jacobian = problem
            .basis(0, &at, true)
            .unwrap()
            .linearised(&places, &at);
        for (column, &place) in places.iter().enumerate() {
            let step = 1e-3 * unknowns[place].span();
            let [above, below] = [step, -step].map(|step| {
                let mut moved = at.clone();
                moved[place] += step;
                problem
                    .basis(0, &moved, false)
                    .unwrap()
                    .linearised(&[], &moved)
            });
            let slope = (above - below) / (2.0 * step);
            let error = (&slope - jacobian.column(column)).norm() / slope.norm();
            assert!(
                error < 2e-3,
                "{} is {error} off for {populations:?} {coating:?}",
                unknowns[place].name
            );
            checked += 1;
        }
    }
    assert_eq!(checked, 102);
}
