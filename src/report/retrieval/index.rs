//! The retrieved index as a figure.

use super::parts::{Part, sought};
use crate::diagnostic::Status;
use crate::report::figure::{Axis, Figure, Layer, Mark, Panel, WAVELENGTH};
use crate::report::statistics::INTERVAL_DEVIATIONS;
use crate::solve::index::{Estimate, Retrieval};

pub(super) fn index_figure(retrieval: &Retrieval) -> Figure {
    let (estimates, (parts, title)) = (
        &retrieval.estimates,
        sought(std::slice::from_ref(retrieval)),
    );
    let panel = |Part {
                     name,
                     of,
                     sd,
                     sd_typical,
                     ..
                 }: Part| {
        let point = |e: &Estimate| (e.wavelength_um, of(e.index));
        let reach = |e: &Estimate| INTERVAL_DEVIATIONS * sd(e);
        let typical = |e: &Estimate| INTERVAL_DEVIATIONS * sd_typical(e);
        let mut layers = Vec::new();
        for window in estimates.chunk_by(|a, b| a.window == b.window) {
            let points = || window.iter().map(point);
            let is_short = window.iter().filter(|e| e.index.is_finite()).count() < 3;
            if window.iter().any(|e| typical(e) > reach(e)) {
                let ends = window.iter().map(|e| {
                    (
                        (of(e.index) - typical(e)).max(0.0),
                        of(e.index) + typical(e),
                    )
                });
                let mark = if is_short {
                    Mark::Bars(window.iter().map(typical).collect())
                } else {
                    Mark::Band(ends.collect())
                };
                layers.push(Layer::new("with typical errors", 2, mark, points()));
            }
            if is_short {
                layers.push(Layer::new(
                    "result, 95 % interval",
                    0,
                    Mark::Bars(window.iter().map(reach).collect()),
                    points(),
                ));
            } else {
                let ends = window
                    .iter()
                    .map(|e| ((of(e.index) - reach(e)).max(0.0), of(e.index) + reach(e)));
                layers.extend([
                    Layer::new("95 % interval", 0, Mark::Band(ends.collect()), points()),
                    Layer::new("result", 0, Mark::Marked, points()),
                ]);
            }
        }
        layers.push(Layer::new(
            "status not ok",
            1,
            Mark::Rings,
            estimates
                .iter()
                .filter(|e| e.status != Status::Ok)
                .map(point),
        ));
        let ceiling = 0.5 + 2.0 * estimates.iter().map(|e| of(e.index)).fold(0.0, f64::max);
        let rivals = estimates.iter().flat_map(|e| {
            e.rivals
                .iter()
                .filter(|rival| rival.probability > 0.01)
                .map(|rival| (e.wavelength_um, of(rival.index)))
        });
        layers.push(Layer::new(
            "rival above 1 %",
            3,
            Mark::Crosses,
            rivals.filter(|rival| rival.1 < ceiling),
        ));
        Panel::new("", Axis::linear(WAVELENGTH), Axis::linear(name), layers)
    };
    Figure::new(
        "index",
        &title,
        "The intervals are 1.96 standard deviations to each side. Rivals far off the scale are only in their table.",
        parts.into_iter().map(panel),
    )
}
