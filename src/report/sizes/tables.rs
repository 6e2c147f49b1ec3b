//! Size distributions as tables.

use crate::input::tidy;
use crate::report::account::{Label, Labels};
use crate::report::budget::{Budgeted, Budgets};
use crate::report::data::is_manifold;
use crate::report::sheet::{significant, with_error};
use crate::report::{Format, Sheet};
use crate::solve::sizes::{Interval, SizeStatus, Sizes, Totals};
use crate::store::{Cell, cells};

/// An interval is given by its ends when one side is this many times as long as the other.
const LOPSIDED: f64 = 1.5;
/// So many records are turned into text at a time, which bounds the memory.
const RECORDS_AT_A_TIME: usize = 64;

pub(super) struct Total {
    pub name: &'static str,
    pub unit: &'static str,
    pub interval: Interval,
}

pub(super) fn totals(sizes: &Sizes) -> Vec<Total> {
    let Totals {
        number,
        surface,
        volume,
        effective_radius_um,
        fraction,
        fine_volume,
        coarse_volume,
        mass,
    } = sizes.totals;
    let [per, area, bulk, weight] = if sizes.data.inner.arbitrary()
        == sizes.data.inner.observations.len()
        && !sizes.fitted.is_empty()
    {
        ["arbitrary units"; 4]
    } else if sizes.data.inner.is_column() {
        ["µm⁻²", "µm² µm⁻²", "µm³ µm⁻²", "g m⁻²"]
    } else {
        ["cm⁻³", "µm² cm⁻³", "µm³ cm⁻³", "µg m⁻³"]
    };
    let always = [
        ("number", per, number),
        ("surface area", area, surface),
        ("volume", bulk, volume),
        ("effective radius", "µm", effective_radius_um),
        ("volume fraction", "of the first component", fraction),
        ("fine volume", bulk, fine_volume),
        ("coarse volume", bulk, coarse_volume),
    ];
    let all = always
        .into_iter()
        .chain(mass.map(|mass| ("mass", weight, mass)));
    all.map(|(name, unit, interval)| Total {
        name,
        unit,
        interval,
    })
    .collect()
}

impl Total {
    fn is_undetermined(&self) -> bool {
        self.interval.sd.is_finite()
            && !self.interval.is_determined()
            && self.name != "volume fraction"
    }

    /// The value, rounded to its error.
    pub fn in_words(&self, with_unit: bool) -> String {
        let Interval {
            value,
            sd,
            lower,
            upper,
        } = self.interval;
        let unit = if with_unit {
            format!(" {}", self.unit)
        } else {
            String::new()
        };
        let (below, above) = (value - lower, upper - value);
        let digits = (2.0 + value.log10().floor() - below.min(above).log10().floor()) as i32;
        let digits = digits.clamp(2, 6);
        let [middle, low, high] = [value, lower, upper].map(|value| significant(value, digits));
        match sd.is_finite() {
            false => significant(value, 2) + &unit,
            true if lower < 1e-3 * upper && self.is_undetermined() => {
                format!("below {}{unit}", significant(upper, 2))
            }
            true if self.is_undetermined() => format!(
                "not determined: {} to {}{unit}",
                significant(lower, 1),
                significant(upper, 1)
            ),
            true if below.max(above) > LOPSIDED * below.min(above) => {
                format!("{middle}{unit} ({low} to {high})")
            }
            true if (1e-3..1e5).contains(&value) || sd == 0.0 => {
                with_error(
                    significant(value, digits + 1).parse().unwrap_or(value),
                    significant(sd, 2).parse().unwrap_or(sd),
                ) + &unit
            }
            true => format!("{middle} ± {}{unit}", significant(sd, 2)),
        }
    }
}

/// What to say of the totals that the data leave open.
pub(crate) fn undetermined(all: &[Sizes]) -> Option<String> {
    let names = ["number", "surface area", "volume", "effective radius"];
    let count = |place: usize| {
        all.iter()
            .filter(|sizes| totals(sizes)[place].is_undetermined())
            .count()
    };
    let open = names
        .into_iter()
        .enumerate()
        .map(|(place, name)| (name, count(place)))
        .filter(|&(_, count)| count > 0);
    let open: Vec<String> = open
        .map(|(name, count)| {
            if all.len() > 1 {
                format!("the {name} (in {count} spectra)")
            } else {
                format!("the {name}")
            }
        })
        .collect();
    (!open.is_empty()).then(|| format!("The data do not determine {}: particles of sizes that they hardly see could change that over tenfold.", open.join(", nor ")))
}

fn label(sizes: &Sizes) -> Label<'_> {
    (sizes.data.time, &sizes.data.sample)
}

fn labels(all: &[Sizes]) -> Labels {
    Labels::of(all.iter().map(label))
}

fn distribution_rows(some: &[Sizes], kept: Labels) -> Sheet {
    let columns = "radius_um,number_per_cm3_um,sd,fraction,status,lower,upper,dv_dlnr,dv_dlnr_lower,dv_dlnr_upper,dn_dlogdp,dn_dlogdp_lower,dn_dlogdp_upper,seen";
    let mut sheet = Sheet::new(
        "distribution",
        "The distribution",
        &format!("{columns}{}", kept.columns()),
    );
    for sizes in some {
        let (volumes, numbers, labels) = (
            sizes.volume_per_log_radius(),
            sizes.number_per_log_diameter(),
            kept.cells(label(sizes)),
        );
        for (j, (&radius, number)) in sizes
            .radii_um
            .iter()
            .zip(&sizes.number_per_cm3_um)
            .enumerate()
        {
            let released = cells![
                tidy(radius),
                number.value,
                number.sd,
                sizes.totals.fraction.value,
                sizes.status.name(),
                number.lower,
                number.upper
            ];
            let others =
                [volumes[j], numbers[j]].map(|other| cells![other.value, other.lower, other.upper]);
            let seen = sizes.seen_um.map_or(Cell::Empty, |[from, to]| {
                (from..=to).contains(&radius).into()
            });
            sheet.push(
                released
                    .into_iter()
                    .chain(others.into_iter().flatten())
                    .chain([seen])
                    .chain(labels.iter().cloned()),
            );
        }
    }
    sheet
}

pub(crate) fn distribution_sheet(all: &[Sizes]) -> Sheet {
    distribution_rows(all, labels(all))
}

/// That sheet as text, in pieces.
pub(crate) fn distribution_text(all: &[Sizes], format: Format) -> impl Iterator<Item = String> {
    let kept = labels(all);
    Sheet::in_pieces(
        all.chunks(RECORDS_AT_A_TIME)
            .map(move |some| distribution_rows(some, kept)),
        format,
    )
}

/// The totals in their order, unless the method has no budget.
fn budgeted(sizes: &Sizes) -> impl Iterator<Item = Budgeted<'_>> {
    /// The mass has the budget of the volume.
    const PLACES: [usize; 8] = [0, 1, 2, 3, 4, 5, 6, 2];
    (totals(sizes).into_iter().zip(PLACES)).filter_map(move |(total, place)| {
        Some(Budgeted {
            name: total.name,
            label: label(sizes),
            wavelength_um: None,
            sd: total.interval.sd,
            is_ok: sizes.status == SizeStatus::Ok,
            is_main: place < 4 && !total.is_undetermined(),
            budget: sizes.budget.as_ref()?,
            place,
            factor: total.interval.value,
        })
    })
}

pub(crate) fn sizes_budgets(all: &[Sizes]) -> Budgets<'_> {
    let terms = all
        .iter()
        .flat_map(|sizes| sizes.terms.iter().map(move |term| (label(sizes), term)));
    Budgets {
        results: all.iter().flat_map(budgeted).collect(),
        terms: terms.collect(),
    }
}

pub(crate) fn totals_sheet(all: &[Sizes]) -> Sheet {
    let kept = labels(all);
    let mut sheet = Sheet::new(
        "totals",
        "Totals",
        &format!(
            "quantity,value,value_sd,unit,lower,upper,status{},sd_typical",
            kept.columns()
        ),
    );
    for sizes in all {
        let mut typical = budgeted(sizes).map(|own| own.typical());
        for total in totals(sizes) {
            let Interval {
                value,
                sd,
                lower,
                upper,
            } = total.interval;
            let status = if total.is_undetermined() {
                "undetermined"
            } else {
                sizes.status.name()
            };
            sheet.push(
                cells![total.name, value, sd, total.unit, lower, upper, status]
                    .into_iter()
                    .chain(kept.cells(label(sizes)))
                    .chain(cells![typical.next()]),
            );
        }
    }
    sheet
}

pub(crate) fn fit_sheet(all: &[Sizes]) -> Sheet {
    let (labels, is_manifold) = (
        labels(all),
        all.iter().any(|sizes| is_manifold(&sizes.data.inner)),
    );
    let columns = format!(
        "wavelength_um,extinction_per_Mm,sd_per_Mm,fit_per_Mm,residual{}",
        labels.columns()
    );
    let mut sheet = Sheet::new("fit", "Data and fit", &columns);
    if is_manifold {
        sheet.columns[1] = "coefficient_per_Mm".into();
        sheet.columns.push("observable".into());
    }
    for sizes in all {
        for (own, &fit) in sizes.data.inner.observations.iter().zip(&sizes.fitted) {
            let row = cells![
                own.wavelength_um,
                own.value,
                own.sd,
                fit,
                own.sd.map(|sd| (own.value - fit) / sd)
            ];
            let observable = is_manifold.then(|| own.row.observable.name().into());
            sheet.push(
                row.into_iter()
                    .chain(labels.cells(label(sizes)))
                    .chain(observable),
            );
        }
    }
    sheet
}

/// The totals for people: a row for each, or with many spectra a row for each of those.
pub(crate) fn summary_sheet(all: &[Sizes]) -> Sheet {
    const NOTE: &str = "± is one standard deviation. Ends in brackets are those of a lopsided 95 % interval. Fine particles have radii below 0.5 µm.";
    let is_mixed = all.iter().any(|sizes| sizes.totals.fraction.value < 1.0);
    let shown = |sizes: &Sizes| {
        totals(sizes)
            .into_iter()
            .filter(move |total| is_mixed || total.name != "volume fraction")
    };
    if let [only] = all {
        let mut sheet = Sheet::new("summary", "Totals", "quantity,result,unit").noting(NOTE);
        shown(only)
            .for_each(|total| sheet.push(cells![total.name, total.in_words(false), total.unit]));
        return sheet;
    }
    let (kept, widest) = (
        labels(all),
        all.iter()
            .find(|sizes| sizes.status != SizeStatus::Failed)
            .unwrap_or(&all[0]),
    );
    let headings: Vec<String> = shown(widest)
        .map(|total| format!("{} ({})", total.name, total.unit))
        .collect();
    let mut sheet = Sheet::new(
        "summary",
        "Totals",
        format!("{},status,{}", kept.columns(), headings.join(",")).trim_start_matches(','),
    )
    .noting(NOTE);
    for sizes in all {
        let words = shown(sizes)
            .map(|total| total.in_words(false).replace("not determined: ", "").into())
            .chain(std::iter::repeat(Cell::from("–")));
        sheet.push(
            kept.cells(label(sizes))
                .into_iter()
                .chain([sizes.status.name().into()])
                .chain(words.take(headings.len())),
        );
    }
    sheet
}

/// The modes of each distribution.
pub(crate) fn modes_sheet(all: &[Sizes]) -> Sheet {
    let (kept, parts) = (
        labels(all),
        ["diameter_um", "gsd", "volume"].map(|name| format!("{name},{name}_sd")),
    );
    let mut sheet = Sheet::new("modes", "The modes", &format!("mode,{}{}", parts.join(","), kept.columns()))
        .noting("Each peak of dV/dlnr, between the valleys beside it. Its diameter and gsd are weighted by volume, and their deviations hold the noise and the fitted effects.");
    for sizes in all {
        for (place, peak) in sizes.peaks.iter().enumerate() {
            let each = [
                peak.diameter_um,
                peak.gsd,
                peak.volume.times(sizes.data.inner.amount_factor()),
            ]
            .map(|own| cells![own.value, own.sd]);
            sheet.push(
                [Cell::from(place + 1)]
                    .into_iter()
                    .chain(each.into_iter().flatten())
                    .chain(kept.cells(label(sizes))),
            );
        }
    }
    sheet
}
