//! Retrievals as the program prints them for people.

use super::Format::Table;
use super::campaign::campaign_summary;
use super::retrieval::{Retrievals, effect_columns, retrieval_sheet, rivals_sheet, stated_effects};

/// No more rivals than this are listed.
const SHOWN_RIVALS: usize = 20;
/// A time series with more results than this is summed up.
const SHOWN_RESULTS: usize = 60;

pub(crate) fn readable_retrievals(all: &Retrievals) -> String {
    let retrievals = &all.shown[..];
    let estimates = || retrievals.iter().flat_map(|retrieval| &retrieval.estimates);
    if retrievals.len() > 1 && retrievals[0].sample.is_none() && estimates().count() > SHOWN_RESULTS
    {
        let columns = "wavelength_um,records,ok,mean_n,median_n,shared_sd_n,varying_sd_n,mean_k,median_k,shared_sd_k,varying_sd_k";
        return campaign_summary(all).only(columns).render(Table)
            + &format!(
                "\nThis sums up the records whose status is ok. All records share one part of their error, and the other varies among\nthem. {} or {} gives every one.\n",
                key!(format = "csv"),
                key!(out)
            );
    }
    let is_near_zero = estimates().any(|estimate| estimate.index.im < 2.0 * estimate.k_sd);
    let (sheet, limit) = (
        retrieval_sheet(retrievals),
        if is_near_zero { "k_upper," } else { "" },
    );
    let has_unstated = estimates().any(|own| own.unstated != [0.0; 2]);
    let typical = if has_unstated {
        "n_sd_typical,k_sd_typical,"
    } else {
        ""
    };
    let mut text = sheet
        .only(&format!(
            "sample,time,wavelength_um,n,n_sd,k,k_sd,{limit}{typical}chi2,status"
        ))
        .render(Table);
    let effects = effect_columns(&stated_effects(retrievals).concat());
    if !effects.is_empty() {
        let mut factors = sheet.only(&format!("sample,time{effects}"));
        factors.rows.dedup();
        let sense = match effects.contains("number_factor") || effects.contains("size_factor") {
            true => ". For number and size, a factor is the true value over the reading",
            false => "",
        };
        text += &format!("\nCalibration{sense}:\n{}", factors.render(Table));
    }
    let mut rivals = rivals_sheet(retrievals);
    if !rivals.rows.is_empty() {
        let more = if rivals.rows.len() > SHOWN_RIVALS {
            format!(" (the first few; {} writes all)", key!(out))
        } else {
            String::new()
        };
        rivals.rows.truncate(SHOWN_RIVALS);
        text += &format!("\nRival solutions{more}:\n{}", rivals.render(Table));
    }
    text
}
