//! The curves that are worth the cost of their evidence.

use std::ops::Range;

use super::Branches;
use super::tracking::{Track, tracks};
use crate::numerics::Symmetric;
use crate::optics::Index;
use crate::solve::index::WavelengthMinima;
use crate::solve::index::site::Spectrum;

/// A proposal must differ from the better ones at this share of the wavelengths. A long spectrum
/// has countless variations of one curve, and single wavelengths are weighed more cheaply by
/// themselves.
const OTHER_BRANCH: f64 = 0.06;
/// Indices differ when they are this many deviations apart. No deviation counts as over a twentieth
/// of 1 + |m|.
const DIFFERENT: f64 = 5.0;
/// A track is proposed if its cost exceeds the least by no more than this, and by 1 for each
/// wavelength.
const MARGIN: f64 = 60.0;
/// How many curves are proposed at once. A short spectrum can afford the budget over its length.
const MAX_PROPOSALS: usize = 8;
const BUDGET: usize = 120;
const MAX_CROSSINGS: usize = 48;

/// Tracks along every branch that the minima or a filter suggest, the cheapest first.
pub(crate) struct Proposals<'a> {
    spectrum: &'a Spectrum<'a>,
    tracks: Vec<Track>,
}

/// A curve, and the measure of distance from it at each wavelength.
struct Reference(Vec<(Index, Symmetric)>);

impl Reference {
    fn new(sites: &[&WavelengthMinima], curve: &[Index]) -> Self {
        let measured = sites.iter().zip(curve).map(|(site, &at)| {
            (
                at,
                site.roughly(at).information
                    + Symmetric::diagonal((0.05 * (1.0 + at.norm())).powi(-2)),
            )
        });
        Self(measured.collect())
    }

    fn distances(&self, other: &[Index]) -> Vec<f64> {
        self.0
            .iter()
            .zip(other)
            .map(|((at, metric), other)| metric.form(other - at).sqrt())
            .collect()
    }

    fn differs(&self, other: &[Index]) -> bool {
        let elsewhere = self
            .distances(other)
            .into_iter()
            .filter(|&distance| distance > DIFFERENT);
        elsewhere.count() as f64 > OTHER_BRANCH * other.len() as f64
    }
}

/// The runs of wavelengths at which a curve is far from another, cut at the windows' ends. A single
/// run is cut where the curves come closest, since they may cross there.
fn departures(distances: &[f64], windows: &[Range<usize>]) -> Vec<Range<usize>> {
    let mut runs = Vec::new();
    for window in windows {
        let mut start = window.start;
        for run in distances[window.clone()].chunk_by(|a, b| (*a > DIFFERENT) == (*b > DIFFERENT)) {
            runs.extend((run[0] > DIFFERENT).then_some(start..start + run.len()));
            start += run.len();
        }
    }
    if let [only] = &runs[..] {
        let dips = (only.start + 1..only.end.saturating_sub(1))
            .filter(|&j| distances[j] < distances[j - 1].min(distances[j + 1]));
        let closest = dips.min_by(|&a, &b| distances[a].total_cmp(&distances[b]));
        return closest.map_or(Vec::new(), |j| vec![only.start..j, j..only.end]);
    }
    runs
}

impl<'a> Proposals<'a> {
    pub fn new(spectrum: &'a Spectrum<'a>) -> Self {
        let has_choice = spectrum.sites.iter().any(|site| site.plausible().len() > 1);
        let mut all = if has_choice {
            tracks(&spectrum.sites)
        } else {
            Vec::new()
        };
        all.extend(
            Branches::paths(spectrum)
                .iter()
                .map(|path| Track::along(&spectrum.sites, path)),
        );
        all.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        Self {
            spectrum,
            tracks: all,
        }
    }

    /// Different curves to start from, the most promising first.
    pub fn starts(&self) -> Vec<Vec<Index>> {
        let sites = &self.spectrum.sites;
        let limit = self.tracks[0].cost + MARGIN + sites.len() as f64;
        choose(sites, &self.tracks, limit, Vec::new())
            .take(self.most())
            .collect()
    }

    fn most(&self) -> usize {
        MAX_PROPOSALS.max(BUDGET / self.spectrum.sites.len())
    }

    /// A curve with one of its parts taken from another track.
    pub fn crossings(&self, curve: &[Index]) -> Vec<Vec<Index>> {
        let (sites, reference) = (
            &self.spectrum.sites,
            Reference::new(&self.spectrum.sites, curve),
        );
        let crossed = self.tracks.iter().flat_map(|donor| {
            let runs = departures(&reference.distances(&donor.indices), &self.spectrum.windows);
            let long = runs
                .into_iter()
                .filter(|run| run.len() as f64 > OTHER_BRANCH * curve.len() as f64);
            long.map(|run| {
                [
                    &curve[..run.start],
                    &donor.indices[run.clone()],
                    &curve[run.end..],
                ]
                .concat()
            })
        });
        let mut tracks: Vec<Track> = crossed
            .take(MAX_CROSSINGS)
            .map(|crossed| Track::along(sites, &crossed))
            .collect();
        tracks.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let limit = Track::along(sites, curve).cost + MARGIN;
        choose(sites, &tracks, limit, vec![reference])
            .take(self.most())
            .collect()
    }
}

/// The tracks up to a cost that differ from the earlier ones and from the `known` curves.
fn choose(
    sites: &[&WavelengthMinima],
    tracks: &[Track],
    limit: f64,
    mut known: Vec<Reference>,
) -> impl Iterator<Item = Vec<Index>> {
    let is_new = move |track: &&Track| {
        let is_new = known.iter().all(|known| known.differs(&track.indices));
        known.extend(is_new.then(|| Reference::new(sites, &track.indices)));
        is_new
    };
    (tracks.iter().take_while(move |track| track.cost <= limit))
        .filter(is_new)
        .map(|track| track.indices.clone())
}
