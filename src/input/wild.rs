//! The wild points that a spectrometer gives where its lamp or its detector ends.

/// A shorter spectrum does not show what is wild.
const LEAST_POINTS: usize = 30;
/// At each end, at most a tenth of the points are looked at, and at most so many.
const MAX_AT_END: usize = 12;
/// A wild point is this many times the range of all inner points away from them, and from its neighbour.
const RANGES: f64 = 3.0;

/// Their places in a spectrum.
pub(super) fn wild_ends(spectrum: &[f64]) -> Vec<usize> {
    let count = spectrum.len();
    if count < LEAST_POINTS {
        return Vec::new();
    }
    let end = MAX_AT_END.min(count / 10);
    let inner = || spectrum[end..count - end].iter().copied();
    let (low, high) = (
        inner().fold(f64::MAX, f64::min),
        inner().fold(f64::MIN, f64::max),
    );
    let (reach, mut wild) = (RANGES * (high - low), Vec::new());
    let outwards: [Vec<usize>; 2] = [
        (0..=end).rev().collect(),
        (count - end - 1..count).collect(),
    ];
    for places in outwards.iter().filter(|_| reach > 0.0) {
        let mut last = spectrum[places[0]];
        for &place in places {
            let value = spectrum[place];
            if (value - last).abs() > reach && !(low - reach..high + reach).contains(&value) {
                wild.push(place);
            } else {
                last = value;
            }
        }
    }
    wild
}
