//! Maps of χ² around the results of a retrieval.

use crate::diagnostic::Status;
use crate::optics::Index;
use crate::report::figure::{BLACK, Figure, Layer, Mark, Panel};
use crate::report::sheet::rounded;
use crate::solve::index::{Estimate, Landscape, Retrieval, WavelengthMinima};

const MAX_PANELS: usize = 6;
/// A map reaches so many deviations of the fit at its own wavelength to each side, within these
/// distances.
const DEVIATIONS: f64 = 10.0;
const MIN_REACH: f64 = 1e-7;
const MAX_REACH: f64 = 2.0;

/// Troubled wavelengths come first, and then an even choice of the others.
pub(super) fn map_figure(retrieval: &Retrieval) -> Figure {
    let usable = retrieval
        .sites
        .iter()
        .zip(&retrieval.estimates)
        .filter(|(_, estimate)| estimate.index.is_finite());
    let (troubled, fine): (Vec<_>, Vec<_>) =
        usable.partition(|(_, estimate)| estimate.status != Status::Ok);
    let mut chosen = Vec::new();
    for group in [troubled, fine] {
        let room = MAX_PANELS - chosen.len();
        chosen.extend(
            group
                .iter()
                .step_by(group.len().div_ceil(room.max(1)).max(1))
                .take(room)
                .copied(),
        );
    }
    chosen.sort_by(|a, b| a.1.wavelength_um.total_cmp(&b.1.wavelength_um));
    let panel = |(site, estimate): (&WavelengthMinima, &Estimate)| {
        let covariance = site.misfit.local(estimate.index).information.inverse();
        let reach =
            |along: Index| (DEVIATIONS * covariance.form(along).sqrt()).min(MAX_REACH) + MIN_REACH;
        let places: Vec<Index> = estimate
            .rivals
            .iter()
            .map(|rival| rival.index)
            .chain([estimate.index])
            .collect();
        let points = Landscape::close_to(
            site,
            &places,
            Index::new(reach(Index::ONE), reach(Index::I)),
        )
        .points;
        let best = site
            .candidates
            .iter()
            .fold(estimate.chi2, |best, other| best.min(other.chi2));
        let map = points
            .into_iter()
            .map(|(m, chi2)| [m.re, m.im, chi2 - best])
            .collect();
        let layers = [
            Layer::new(
                "candidates",
                1,
                Mark::Rings,
                site.candidates
                    .iter()
                    .map(|candidate| (candidate.index.re, candidate.index.im)),
            ),
            Layer::new(
                "result",
                BLACK,
                Mark::Crosses,
                [(estimate.index.re, estimate.index.im)],
            ),
        ];
        Panel::landscape(
            &format!(
                "{} µm, {}",
                rounded(estimate.wavelength_um, 4),
                estimate.status.name()
            ),
            map,
            layers,
        )
    };
    let caption = format!(
        "χ² above its least value, around the result and its rivals, at up to {MAX_PANELS} wavelengths; troubled ones come first."
    );
    Figure::new(
        "misfit",
        "The misfit and its candidates",
        &caption,
        chosen.into_iter().map(panel),
    )
    .in_columns(3)
}
