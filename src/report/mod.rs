//! Tables, plots and the page. The only home of polars and plotters.

mod accuracy;
mod campaign;
mod claims;
mod contents;
mod figure;
mod fit;
mod groups;
mod page;
mod parquet;
mod published;
mod retrieval;
mod samples;
mod sheet;
mod sizes;
mod spectra;
mod statistics;
mod studies;

pub(crate) use campaign::{campaign_report, campaign_summary};
pub(crate) use claims::verdicts;
pub(crate) use contents::contents_sheet;
pub(crate) use fit::{
    FitAccount, fit_report, other_fits_sheet, parameters_sheet, readable_parameters,
};
pub(crate) use page::Report;
pub(crate) use retrieval::{retrieval_report, retrieval_sheet, rivals_sheet};
pub(crate) use samples::samples_report;
pub(crate) use sheet::{Format, Sheet, printable};
pub(crate) use sizes::{
    distribution_sheet, distribution_text, sizes_report, summary_sheet, undetermined,
};
pub(crate) use studies::write_study_report;
