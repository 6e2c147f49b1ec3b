//! How a real nephelometer weighs the angles.
//!
//! An ideal one integrates dC/dΩ with the weight sin θ. Each channel of a real one is scaled to be right for
//! a gas, as its span check does.

use std::num::NonZeroUsize;
use std::sync::{Mutex, OnceLock, PoisonError};

use gauss_quad::GaussLegendre;

use super::Curve;
use crate::error::{Result, ensure};

/// α₁, α₂, β, γ₁ and γ₂ of Müller et al. 2011 (Atmos. Meas. Tech. 4, 1291). The weight is sinᵝθ from α₁ to α₂.
/// The backward channel's shutter opens from γ₁ over the next γ₂ degrees.
const KNOWN: [(&str, [f64; 5]); 2] = [
    ("tsi-3563", [7.0, 170.0, 1.10, 73.86, 32.84]),
    ("aurora-3000", [10.0, 171.0, 1.19, 70.25, 39.99]),
];
/// Their formula is tabulated at so many angles.
const KNOTS: usize = 800;
/// Responses are kept for the life of the program, so that an observable can be copied.
const MAX_RESPONSES: usize = 10_000;

/// Against the angle in degrees.
type Weights = Vec<(f64, f64)>;

#[derive(Debug, PartialEq)]
struct Channel {
    weights: Curve,
    /// The ends of its angles, and any kinks between them.
    breaks_deg: Vec<f64>,
}

#[derive(Debug)]
struct Response {
    number: usize,
    name: String,
    /// The total one, and perhaps the backward one.
    channels: Vec<Channel>,
}

static ALL: Mutex<Vec<&'static Response>> = Mutex::new(Vec::new());

#[derive(Clone, Copy, Debug)]
pub(crate) struct Nephelometer(&'static Response);

/// By its name, since only a run that has read the same response takes it back.
impl serde::Serialize for Nephelometer {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> serde::Deserialize<'de> for Nephelometer {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (name, all) = (
            String::deserialize(deserializer)?,
            ALL.lock().unwrap_or_else(PoisonError::into_inner),
        );
        all.iter()
            .rfind(|own| own.name == name)
            .map(|own| Self(own))
            .ok_or_else(|| serde::de::Error::custom("no such nephelometer"))
    }
}

impl PartialEq for Nephelometer {
    fn eq(&self, other: &Self) -> bool {
        self.number() == other.number()
    }
}

impl PartialOrd for Nephelometer {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        self.number().partial_cmp(&other.number())
    }
}

/// Angles in degrees with their weights in radians, which integrate a smooth weight times the scattering of so many orders.
fn nodes_in_angle([from_deg, to_deg]: [f64; 2], orders: usize) -> Vec<(f64, f64)> {
    let (middle, half) = (from_deg.midpoint(to_deg), 0.5 * (to_deg - from_deg));
    let count = 15 + (1.3 * half.to_radians() * orders as f64) as usize;
    let rule = GaussLegendre::new(NonZeroUsize::MIN.saturating_add(count));
    rule.iter()
        .map(|&(node, weight)| (middle + half * node, half.to_radians() * weight))
        .collect()
}

impl Channel {
    fn new(mut rows: Weights, kink_deg: Option<f64>) -> Result<Self> {
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        ensure!(
            rows.iter()
                .all(|(angle, weight)| (0.0..=180.0).contains(angle) && *weight >= 0.0)
                && rows.is_sorted_by(|a, b| a.0 < b.0),
            "the angles of a response must differ and lie within 0° to 180°, and no weight may be negative"
        );
        let first = rows
            .iter()
            .position(|row| row.1 > 0.0)
            .unwrap_or(0)
            .saturating_sub(1);
        let last = rows
            .iter()
            .rposition(|row| row.1 > 0.0)
            .map_or(0, |last| (last + 1).min(rows.len() - 1));
        ensure!(
            first < last,
            "a response needs two angles, and a weight above 0"
        );
        let breaks_deg = [rows[first].0]
            .into_iter()
            .chain(kink_deg)
            .chain([rows[last].0])
            .collect();
        Ok(Self {
            weights: Curve::Table(rows),
            breaks_deg,
        })
    }
}

impl Nephelometer {
    fn new(name: &str, channels: Vec<Channel>) -> Result<Self> {
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = all
            .iter()
            .find(|known| known.name == name && known.channels == channels)
        {
            return Ok(Self(known));
        }
        ensure!(
            all.len() < MAX_RESPONSES,
            "more than {MAX_RESPONSES} different responses were read"
        );
        let own = Box::leak(Box::new(Response {
            number: all.len(),
            name: name.into(),
            channels,
        }));
        all.push(own);
        Ok(Self(own))
    }

    /// `tsi-3563` or `aurora-3000`.
    pub fn named(name: &str) -> Option<Self> {
        static MADE: [OnceLock<Option<Nephelometer>>; KNOWN.len()] =
            [const { OnceLock::new() }; KNOWN.len()];
        let place = KNOWN
            .iter()
            .position(|(known, _)| known.eq_ignore_ascii_case(name))?;
        *MADE[place].get_or_init(|| Self::of_formula(KNOWN[place]))
    }

    fn of_formula((name, [from, to, power, shut, opening]): (&str, [f64; 5])) -> Option<Self> {
        let rows = |from: f64, open: &dyn Fn(f64) -> f64| {
            let weighed = |angle: f64| (angle, open(angle) * angle.to_radians().sin().powf(power));
            crate::numerics::evenly_spaced(from, to, KNOTS)
                .map(weighed)
                .collect()
        };
        let backward = Channel::new(
            rows(shut, &|angle| ((angle - shut) / opening).clamp(0.0, 1.0)),
            Some(shut + opening),
        );
        Self::new(
            name,
            vec![
                Channel::new(rows(from, &|_| 1.0), None).ok()?,
                backward.ok()?,
            ],
        )
        .ok()
    }

    /// The known one that begins nearest to this angle.
    pub fn beginning_near(from_deg: f64) -> Option<Self> {
        let gap = |own: &&(&str, [f64; 5])| (own.1[0] - from_deg).abs();
        Self::named(KNOWN.iter().min_by(|a, b| gap(a).total_cmp(&gap(b)))?.0)
    }

    /// From weights on any scale.
    pub fn tabulated(name: &str, total: Weights, backward: Option<Weights>) -> Result<Self> {
        let channels = [total]
            .into_iter()
            .chain(backward)
            .map(|rows| Channel::new(rows, None));
        Self::new(name, channels.collect::<Result<_>>()?)
    }

    pub fn name(self) -> &'static str {
        &self.0.name
    }

    /// Equal only for equal responses.
    pub(super) fn number(self) -> usize {
        self.0.number
    }

    pub(super) fn has_channel(self, is_backward: bool) -> bool {
        usize::from(is_backward) < self.0.channels.len()
    }

    /// The cosines and weights that give a channel's reading, for spheres of up to so many orders.
    pub(super) fn nodes(self, is_backward: bool, orders: usize) -> Vec<(f64, f64)> {
        let Channel {
            weights,
            breaks_deg,
        } = &self.0.channels[usize::from(is_backward)];
        let each = breaks_deg
            .windows(2)
            .flat_map(|ends| nodes_in_angle([ends[0], ends[1]], orders));
        let nodes: Vec<(f64, f64)> = each
            .map(|(angle, weight)| (angle.to_radians().cos(), weight * weights.at(angle)))
            .collect();
        // A gas scatters as 1 + μ², whose integral is 8/3.
        let of_gas: f64 = nodes
            .iter()
            .map(|(mu, weight)| (1.0 + mu * mu) * weight)
            .sum();
        let scale = if is_backward { 4.0 / 3.0 } else { 8.0 / 3.0 } / of_gas;
        nodes
            .into_iter()
            .map(|(mu, weight)| (mu, scale * weight))
            .collect()
    }
}
