//! What a user says about a table that its header does not.

use super::{Decimal, Role};
use crate::data::BinContent;
use crate::data::Coating;
use crate::error::{Result, bad_input};
use crate::input::Source;
use crate::input::conditions::Conditions;
use crate::input::dates::{DateOrder, Stamp};
use crate::input::per_file::PerFile;
use crate::input::periods::Periods;
use crate::input::sizer_kind::SizerKind;
use crate::input::zone::Zone;
use crate::optics::Nephelometer;

/// As the column of a quantity: every column that is not otherwise understood.
pub(super) const REST: &str = "rest";

/// Help for reading a table. Quantities are named as in `docs/files.md`, such as `wavelength` or
/// `diameter`.
///
/// ```
/// let hints = unmie::Hints::default().column("diameter", "Size").unit("diameter", "nm").value("path", "1 cm");
/// # let _ = hints;
/// ```
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub(crate) columns: Vec<(String, String)>,
    pub(crate) units: Vec<(String, String)>,
    pub(crate) values: Vec<(String, String)>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) sheet: Option<String>,
    pub(crate) noise: Option<f64>,
    pub(crate) used: Vec<String>,
    pub(crate) scales: Vec<(String, f64)>,
    pub(crate) angles_deg: Option<[f64; 2]>,
    pub(crate) bins: Option<BinContent>,
    pub(crate) average_seconds: Option<f64>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) interpolate: bool,
    pub(crate) wavelengths_um: Option<[f64; 2]>,
    pub(crate) blank: Option<String>,
    /// A blank in memory, which `blank` then names.
    pub(crate) blank_table: Option<Source>,
    pub(crate) wavelength_step_um: Option<f64>,
    pub(crate) density_g_per_cm3: Option<f64>,
    pub(crate) shape_factor: Option<f64>,
    /// In a classifier, unless a column gives it.
    pub(crate) free_path_um: Option<f64>,
    pub(crate) coating: Option<Coating>,
    /// The file is only to be shown, so a doubt is a warning and not a refusal.
    pub(crate) is_lenient: bool,
    /// Selected sizes are never kept apart by their times.
    pub(crate) is_timeless: bool,
    /// The hosts that the files state are overruled, and so may differ.
    pub(crate) has_host: bool,
    pub(crate) by: Vec<String>,
    pub(crate) sample: Option<String>,
    pub(crate) zones: PerFile<Zone>,
    pub(crate) stamps: PerFile<Stamp>,
    pub(crate) keeps_flagged: bool,
    /// Rows of one wavelength, size and time are averaged, however they differ.
    pub(crate) are_repeats: bool,
    /// The diameters between a sizer's numbered bins.
    pub(crate) bin_edges_um: Option<Vec<f64>>,
    pub(crate) nephelometer: Option<Nephelometer>,
    /// The columns of humidity take part.
    pub(crate) is_humid: bool,
    pub(crate) conditions: PerFile<Conditions>,
    /// The state that ambient conditions have.
    pub(crate) ambient: Option<Conditions>,
    pub(crate) sizer_kinds: PerFile<SizerKind>,
    /// The aerodynamic diameter at which the optics' inlet passes half.
    pub(crate) inlet_cut_um: Option<f64>,
    pub(crate) fits_density: bool,
    /// Something corrects an optical sizer's diameters.
    pub(crate) corrects_optical_sizes: bool,
    pub(crate) periods: Option<Periods>,
    /// The records of a period stay apart, and are not averaged.
    pub(crate) is_pooled: bool,
}

impl Hints {
    /// Says which column holds a quantity: its header, or its position counted from 1.
    pub fn column(mut self, quantity: &str, column: &str) -> Self {
        self.columns
            .push((quantity.to_owned(), column.trim().to_owned()));
        self
    }

    /// Gives a quantity's unit, in place of the one in its header.
    pub fn unit(mut self, quantity: &str, unit: &str) -> Self {
        self.units
            .push((quantity.to_owned(), unit.trim().to_owned()));
        self
    }

    /// Gives a quantity that has no column, with its unit. It is the same in every row.
    pub fn value(mut self, quantity: &str, value: &str) -> Self {
        self.values
            .push((quantity.to_owned(), value.trim().to_owned()));
        self
    }

    /// Says whether the decimal mark is a comma, where the numbers leave that open.
    pub fn decimal_comma(mut self, comma: bool) -> Self {
        self.decimal = Some(if comma {
            Decimal::Comma
        } else {
            Decimal::Point
        });
        self
    }

    /// Names the sheet of a workbook.
    pub fn sheet(mut self, name: &str) -> Self {
        self.sheet = Some(name.to_owned());
        self
    }

    /// Gives each row a deviation of `relative` times its value, in place of what the table says.
    pub fn noise(mut self, relative: f64) -> Self {
        self.noise = Some(relative);
        self
    }

    /// Adds `extinction`, `scattering`, `backscatter` or `absorption` to the quantities that are
    /// used.
    ///
    /// By default all are, but a table of selected particles that has extinction is read for that
    /// alone.
    pub fn using(mut self, quantity: &str) -> Self {
        self.used.push(quantity.to_owned());
        self
    }

    /// Multiplies one of those quantities, and its deviations, by a correction.
    pub fn scale(mut self, quantity: &str, factor: f64) -> Self {
        self.scales.push((quantity.to_owned(), factor));
        self
    }

    /// Says between which angles, in degrees, scattering was measured. Backscatter is from 90° to
    /// the second.
    pub fn angles(mut self, from_deg: f64, to_deg: f64) -> Self {
        self.angles_deg = Some([from_deg, to_deg]);
        self
    }

    /// Says what the bins of a distribution hold, where its file does not.
    pub fn bins(mut self, content: BinContent) -> Self {
        self.bins = Some(content);
        self
    }

    /// Averages each time series over periods of this length before they are joined.
    pub fn average_seconds(mut self, seconds: f64) -> Self {
        self.average_seconds = Some(seconds);
        self
    }

    /// Says how to read a date such as 03/04/05, where the file leaves that open.
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.date_order = Some(order);
        self
    }

    /// Carries absorption over to the wavelengths of the other coefficients, by a power law.
    pub fn interpolate(mut self) -> Self {
        self.interpolate = true;
        self
    }

    /// Keeps only the wavelengths from one to the other.
    pub fn wavelength_range_um(mut self, from: f64, to: f64) -> Self {
        self.wavelengths_um = Some([from.min(to), from.max(to)]);
        self
    }

    /// Subtracts a blank: the path of a file, the header of a column, or the name of a sample.
    pub fn blank(mut self, blank: &str) -> Self {
        self.blank = Some(blank.to_owned());
        self
    }

    /// Makes a sample of each value of a column. `block` stands for the titles between the rows.
    pub fn by(mut self, column: &str) -> Self {
        self.by.push(column.trim().to_owned());
        self
    }

    /// Keeps only the sample of this name.
    pub fn sample(mut self, name: &str) -> Self {
        self.sample = Some(name.trim().to_owned());
        self
    }

    /// Rounds each wavelength to a multiple of `step`, which joins those that a wavemeter tells
    /// apart.
    pub fn round_wavelengths_um(mut self, step: f64) -> Self {
        self.wavelength_step_um = Some(step);
        self
    }

    /// Gives the particles' density, which turns aerodynamic diameters into their own.
    pub fn density_g_per_cm3(mut self, density: f64) -> Self {
        self.density_g_per_cm3 = Some(density);
        self
    }

    /// Says how the cores of coated particles vary with a spread of sizes.
    pub fn coating(mut self, coating: Coating) -> Self {
        self.coating = Some(coating);
        self
    }

    /// Whether rows of different times are averaged.
    pub(in crate::input) fn averages(&self) -> bool {
        self.average_seconds.is_some() || (self.periods.is_some() && !self.is_pooled)
    }

    /// Whether a flag says which column was measured.
    pub(in crate::input) fn names_measured(&self) -> bool {
        self.columns.iter().any(|(quantity, column)| {
            column != REST && Role::measured().any(|role| role.name() == quantity)
        })
    }

    pub(super) fn names_header(&self, header: &str) -> bool {
        self.columns
            .iter()
            .any(|(_, column)| is_named(header, column))
    }

    pub(super) fn has_positions(&self) -> bool {
        self.columns
            .iter()
            .any(|(_, column)| column.parse::<usize>().is_ok())
    }
}

/// Whether `name` is the header, with or without its bracketed unit.
fn is_named(header: &str, name: &str) -> bool {
    let (header, name) = (header.to_lowercase(), name.to_lowercase());
    !name.is_empty()
        && header
            .strip_prefix(&name)
            .is_some_and(|rest| rest.is_empty() || rest.trim().starts_with(['(', '[', '/']))
}

/// The position, from 0, of the column that a user named.
pub(super) fn locate(headers: &[String], name: &str) -> Result<usize> {
    let by_position = || {
        name.parse::<usize>()
            .ok()
            .filter(|position| (1..=headers.len()).contains(position))
            .map(|p| p - 1)
    };
    headers
        .iter()
        .position(|header| is_named(header, name))
        .or_else(by_position)
        .ok_or_else(|| {
            bad_input!(
                "there is no column `{name}`; the table has {} columns: {}",
                headers.len(),
                headers.join(", ")
            )
        })
}
