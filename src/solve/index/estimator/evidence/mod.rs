//! The estimator `evidence`: branch and smoothing by marginal likelihood, over the whole spectrum.
//!
//! It sees only the data and the wavelengths. `docs/method.md` gives the model.

mod blocks;
mod curve;
mod dictionary;
mod linearised;
mod odds;
mod prior;
mod problem;
mod regression;
mod rivals;
mod sampler;
#[cfg(test)]
mod tests;
mod weighing;

use curve::Stretch;
use weighing::Ranking;

use crate::progress::Task;
use crate::solve::index::branch::Proposals;
use crate::solve::index::estimate::Fit;
use crate::solve::index::site::Spectrum;

pub(super) fn fit(spectrum: &Spectrum, task: &Task) -> Vec<Fit> {
    if let [site] = spectrum.sites[..] {
        return vec![rivals::alone(site)];
    }
    let outline = blocks::outline(spectrum);
    let stretch = Stretch::new(&outline);
    let proposals = Proposals::new(&outline);

    let share = outline.sites.len() as f64 / (outline.sites.len() + spectrum.sites.len()) as f64;
    let ranking = Ranking::new(
        &stretch,
        proposals.starts(),
        |best| proposals.crossings(best),
        &task.part(1.6 * share),
    );
    if outline.sites.len() == spectrum.sites.len() {
        ranking.fits(|j| ranking.rivals_at(j))
    } else {
        blocks::fit(spectrum, &ranking, &task.part_of_rest(1.0))
    }
}
