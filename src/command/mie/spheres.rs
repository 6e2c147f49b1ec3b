//! The efficiencies of single spheres.

use crate::input::{Case, Computed};
use crate::optics::Index;
use crate::report::Sheet;
use crate::store::cells;

pub(super) fn efficiency_sheet(results: &[Computed]) -> Sheet {
    let any = |has: fn(&Case) -> bool| results.iter().any(|result| has(&result.case));
    let has_angles = any(|case| case.angles_deg.is_some());
    let groups = [
        ("n,k,radius_um,wavelength_um", true),
        ("host_n,host_k", any(|case| case.host.is_some())),
        ("truncation", any(|case| case.truncation.is_some())),
        (
            "core_n,core_k,core_radius_um",
            any(|case| case.core.is_some()),
        ),
        ("qext,qext_far_field,qsca,qabs,qback,asymmetry", true),
        ("angle_from_deg,angle_to_deg,qsca_between", has_angles),
    ];
    let mut sheet = Sheet::new(
        "mie",
        "Efficiencies",
        &groups.map(|(names, _)| names).join(","),
    );
    for Computed {
        case,
        efficiencies: q,
        qsca_between,
    } in results
    {
        let host = case.host.unwrap_or(Index::ONE);
        let (core_radius, core) = case.core.unzip();
        let [from, to] = [0, 1].map(|end| case.angles_deg.map(|angles| angles[end]));
        sheet.push(cells![
            case.index.re,
            case.index.im,
            case.radius_um,
            case.wavelength_um,
            host.re,
            host.im,
            case.truncation,
            core.map(|core| core.re),
            core.map(|core| core.im),
            core_radius,
            q.qext,
            q.qext_far_field,
            q.qsca,
            q.qabs,
            q.qback,
            q.asymmetry,
            from,
            to,
            *qsca_between
        ]);
    }
    let shown: Vec<&str> = groups
        .into_iter()
        .filter_map(|(names, is_shown)| is_shown.then_some(names))
        .collect();
    sheet.only(&shown.join(","))
}
