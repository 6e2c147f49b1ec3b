//! The claims with their values in repeated experiments.

use std::path::PathBuf;

use rayon::prelude::*;

use super::measure::Repetition;
use super::rule::{RARELY, Verdict, judge};
use crate::error::Result;
use crate::report::published::{Claim, Interpretation, published_claims};
use crate::report::statistics::quantile;
use crate::store::Tables;

/// The experiments under one reading of the paper.
pub(crate) struct Repeated {
    pub reading: Interpretation,
    /// The folder of each repetition, with the name of its study.
    pub folders: Vec<(String, PathBuf)>,
}

/// A claim with what the repetitions gave.
pub(super) struct Judged {
    pub claim: Claim,
    /// Ascending.
    pub values: Vec<f64>,
    pub verdict: Verdict,
    pub share_met: f64,
}

impl Judged {
    /// The low end of the usual range, the median, and the high end.
    pub fn quantiles(&self) -> [f64; 3] {
        [RARELY, 0.5, 1.0 - RARELY].map(|share| quantile(&self.values, share))
    }
}

pub(super) fn judged(Repeated { reading, folders }: &Repeated) -> Result<Vec<Judged>> {
    let mut claims = published_claims()?;
    for claim in &mut claims {
        claim.material = reading.material(&claim.material);
    }
    let measured = folders.par_iter().map(|(study, folder)| {
        let own = Repetition::new(Tables::at(folder));
        claims
            .iter()
            .map(|claim| {
                (claim.study == *study)
                    .then(|| own.value(claim))
                    .transpose()
            })
            .collect()
    });
    let measured: Vec<Vec<Option<f64>>> = measured.collect::<Result<_>>()?;
    let each = claims.into_iter().enumerate().map(|(place, claim)| {
        let mut values: Vec<f64> = measured.iter().filter_map(|values| values[place]).collect();
        values.sort_by(f64::total_cmp);
        let (verdict, share_met) = judge(claim.relation, claim.published, &values);
        Judged {
            claim,
            values,
            verdict,
            share_met,
        }
    });
    Ok(each.collect())
}
