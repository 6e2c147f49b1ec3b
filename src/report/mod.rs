//! Tables, plots and the page. The only home of polars and plotters.

mod account;
mod budget;
mod campaign;
mod colloid;
mod contents;
mod data;
mod design;
mod destination;
mod figure;
mod fit;
mod page;
mod readable;
mod retrieval;
mod samples;
mod series;
mod sheet;
mod sizes;
mod sources;
mod statistics;
mod table;
mod unique;

// The reports of studies belong to the program.
#[cfg(feature = "cli")]
mod accuracy;
#[cfg(feature = "cli")]
mod claims;
#[cfg(feature = "cli")]
mod frame;
#[cfg(feature = "cli")]
mod parquet;
#[cfg(feature = "cli")]
mod published;
#[cfg(feature = "cli")]
mod studies;

pub(crate) use account::Account;
pub(crate) use campaign::campaign_report;
#[cfg(feature = "cli")]
pub(crate) use claims::{Repeated, verdicts};
pub(crate) use colloid::{colloid_in_words, empirical_sheet};
pub(crate) use contents::contents_sheet;
pub(crate) use design::Recommendation;
pub(crate) use destination::Destination;
pub(crate) use fit::{
    correlations_sheet, curves_sheet, fit_budgets, fit_report, other_fits_sheet, parameters_sheet,
    readable_parameters,
};
pub(crate) use page::Report;
#[cfg(feature = "cli")]
pub(crate) use page::slug;
#[cfg(feature = "cli")]
pub(crate) use published::{
    Interpretation, PublishedExperiment, interpretations, published_experiments,
};
pub(crate) use readable::readable_retrievals;
pub(crate) use retrieval::{
    Pieces, Retrievals, covariance_sheet, retrieval_budgets, retrieval_report,
};
pub(crate) use samples::samples_report;
pub(crate) use series::series_sheet;
pub(crate) use sheet::{Format, Sheet, printable};
pub(crate) use sizes::{
    distribution_sheet, distribution_text, fit_sheet, modes_sheet, sizes_budgets, sizes_report,
    summary_sheet, totals_sheet, undetermined,
};
pub(crate) use sources::{sources_of_model, sources_of_tables};
#[cfg(feature = "cli")]
pub(crate) use studies::write_study_report;
pub(crate) use table::table_report;
