//! The sources of the methods and the tables behind a page.

use super::unique::unique;
use crate::model::{Model, Whose};
use crate::optics::Material;

pub(super) const PAPER: &str = "Method: T. Kyrion, Reconstruction of refractive indices from spectral measurements of \
    monodisperse aerosols (2017), doi:10.1080/17415977.2016.1275614.";
const OWN: &str = "The search fast, the estimator evidence, the sampling of modes, the fit of a model and the error budget \
    are unmie's own. Its manual describes them, and its file CITATION.cff says how to cite it.";
const COATINGS: &str = "Coated spheres: the solution of Aden and Kerker (1951).";
const SPHEROIDS: &str = "Spheroids: the T-matrix of the Rust crate scatrs; for small metal particles, the closed form of \
    Majić et al. (2019).";

/// Those of the methods, and of each material that is more than a number.
pub(crate) fn sources_of_tables<'a>(
    materials: impl IntoIterator<Item = &'a Material>,
) -> Vec<String> {
    let tables = materials
        .into_iter()
        .filter(|own| !own.is_typed)
        .map(|own| {
            let source =
                Some(own.source().trim_end_matches('.')).filter(|source| !source.is_empty());
            format!(
                "The index of {}: {}.",
                own.name(),
                source.unwrap_or("a table that names no source")
            )
        });
    unique([PAPER, OWN].map(String::from).into_iter().chain(tables))
}

pub(crate) fn sources_of_model(model: &Model) -> Vec<String> {
    let water = model.water.as_ref().map(|(water, _)| water);
    let mut all = sources_of_tables(
        Whose::all()
            .filter_map(|whose| model.material(whose))
            .chain(water),
    );
    all.extend((model.known_layer.is_some() || model.has_cores_by_volume).then(|| COATINGS.into()));
    all.extend(model.form.map(|_| SPHEROIDS.into()));
    all
}
