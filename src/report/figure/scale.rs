//! From values to places along an axis, and the ticks on it.

use super::Axis;
use crate::data::Time;

/// A logarithmic axis shows no more than this many decades below its largest value.
const MAX_DECADES: f64 = 9.0;

#[derive(Clone, Debug)]
pub(super) struct Scale {
    logarithmic: bool,
    /// The ends, as logarithms if the axis is logarithmic.
    from: f64,
    to: f64,
    pub ticks: Vec<(f64, String)>,
}

fn power_label(mantissa: f64, exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raised: String = exponent
        .to_string()
        .chars()
        .map(|c| c.to_digit(10).map_or('⁻', |d| RAISED[d as usize]))
        .collect();
    let mantissa = (mantissa * 1e6).round() / 1e6;
    if mantissa == 1.0 {
        format!("10{raised}")
    } else {
        format!("{mantissa}×10{raised}").replace('-', "−")
    }
}

/// About `wanted` round numbers between two values.
fn linear_ticks(low: f64, high: f64, wanted: f64) -> Vec<(f64, String)> {
    let rough = (high - low) / wanted;
    let exponent = rough.log10().floor();
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|m| m * 10_f64.powf(exponent))
        .into_iter()
        .find(|&step| step >= rough)
        .unwrap_or(rough);
    let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
    let magnitude = low.abs().max(high.abs()).log10().floor() as i32;
    let label = |value: f64| match value {
        0.0 => "0".into(),
        _ if (-4..6).contains(&magnitude) => format!("{value:.decimals$}").replace('-', "−"),
        _ => power_label(value / 10_f64.powi(magnitude), magnitude),
    };
    ((low / step).ceil() as i64..=(high / step).floor() as i64)
        .take(50)
        .map(|i| i as f64 * step)
        .map(|v| (v, label(v)))
        .collect()
}

fn log_ticks(low: f64, high: f64, wanted: f64) -> Vec<(f64, String)> {
    let decades = high - low;
    if decades < 0.8 {
        return linear_ticks(10_f64.powf(low), 10_f64.powf(high), wanted);
    }
    let mantissas: &[f64] = match wanted / decades {
        2.5.. => &[1.0, 2.0, 5.0],
        1.6.. => &[1.0, 3.0],
        _ => &[1.0],
    };
    let stride = (decades / (wanted + 1.0)).ceil() as i32;
    let exponents =
        (low.floor() as i32..=high.ceil() as i32).filter(|exponent| exponent % stride == 0);
    let ticks = exponents.flat_map(|exponent| {
        mantissas.iter().map(move |&mantissa| {
            let (value, plain) = (mantissa * 10_f64.powi(exponent), low > -4.0 && high < 5.0);
            (
                value,
                if plain {
                    format!("{value:.*}", (-exponent).max(0) as usize)
                } else {
                    power_label(mantissa, exponent)
                },
            )
        })
    });
    ticks
        .filter(|tick| (low..=high).contains(&tick.0.log10()))
        .collect()
}

/// About `wanted` round times between two, which are seconds since 1970.
fn time_ticks(low: f64, high: f64, wanted: f64) -> Vec<(f64, String)> {
    const DAY: f64 = 86_400.0;
    let rough = (high - low) / wanted;
    let clock = |seconds: f64| {
        Time {
            milliseconds: (1e3 * seconds) as i64,
            scale: crate::data::Scale::Local,
        }
        .clock()
    };
    let steps = [
        1.0,
        10.0,
        60.0,
        300.0,
        900.0,
        3600.0,
        10_800.0,
        21_600.0,
        43_200.0,
        DAY,
        2.0 * DAY,
        4.0 * DAY,
        7.0 * DAY,
        14.0 * DAY,
    ];
    let step = steps.into_iter().find(|&step| step >= rough);
    let months = [1, 2, 3, 6, 12, 24, 60, 120, 600]
        .into_iter()
        .find(|&months| f64::from(months) * 31.0 * DAY >= rough)
        .unwrap_or(1200);
    let begins_months = |seconds: &f64| {
        let date = clock(*seconds).date();
        date.day() == 1 && (12 * i32::from(date.year()) + i32::from(date.month()) - 1) % months == 0
    };
    let pattern = |seconds: f64| match step {
        None => "%b %Y",
        Some(_) if seconds % DAY == 0.0 => "%-d %b",
        Some(..60.0) => "%H:%M:%S",
        Some(_) => "%H:%M",
    };
    let unit = step.unwrap_or(DAY);
    ((low / unit).ceil() as i64..=(high / unit).floor() as i64)
        .map(|count| count as f64 * unit)
        .filter(|seconds| step.is_some() || begins_months(seconds))
        .map(|seconds| {
            (
                seconds,
                clock(seconds).strftime(pattern(seconds)).to_string(),
            )
        })
        .collect()
}

impl Scale {
    /// A scale that holds `values`, with about `wanted` ticks.
    pub fn new(axis: &Axis, values: impl Iterator<Item = f64>, wanted: f64) -> Self {
        let warp = |value: f64| {
            if axis.logarithmic {
                value.log10()
            } else {
                value
            }
        };
        let (from, to) = axis.range.map_or_else(
            || {
                let finite = values.map(warp).filter(|value| value.is_finite());
                let (low, high) = finite.fold((f64::NAN, f64::NAN), |(low, high), value| {
                    (low.min(value), high.max(value))
                });
                let (low, high) = if low.is_nan() {
                    (0.0, 1.0)
                } else {
                    (low, high)
                };
                let low = if axis.logarithmic {
                    low.max(high - MAX_DECADES)
                } else {
                    low
                };
                let flat = high - low <= 1e-12 * high.abs();
                let margin = if flat {
                    (0.1 * high.abs()).max(0.01)
                } else if axis.is_time {
                    0.01 * (high - low)
                } else {
                    0.06 * (high - low)
                };
                (low - margin, high + margin)
            },
            |(from, to)| (warp(from), warp(to)),
        );
        let ticks = match (axis.categories.is_empty(), axis.logarithmic) {
            (false, _) => axis
                .categories
                .iter()
                .enumerate()
                .map(|(i, name)| (i as f64, name.clone()))
                .collect(),
            (true, _) if axis.is_time => time_ticks(from, to, wanted),
            (true, _) if axis.is_whole => linear_ticks(from, to, wanted.min(to - from)),
            (true, true) => log_ticks(from, to, wanted),
            (true, false) => linear_ticks(from, to, wanted),
        };
        Self {
            logarithmic: axis.logarithmic,
            from,
            to,
            ticks,
        }
    }

    /// 0 at the start of the axis and 1 at its end. What a logarithm cannot show lies before the
    /// start.
    pub fn share(&self, value: f64) -> f64 {
        let warped = if self.logarithmic && !value.is_nan() {
            value.max(f64::MIN_POSITIVE).log10()
        } else {
            value
        };
        (warped - self.from) / (self.to - self.from)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_have_whole_ticks_however_few_they_are() {
        let labels = |rows: u32| -> Vec<String> {
            let scale = Scale::new(&Axis::whole("Row"), (1..=rows).map(f64::from), 5.0);
            scale.ticks.into_iter().map(|(_, label)| label).collect()
        };
        assert_eq!(labels(1), ["1"]);
        assert_eq!(labels(2), ["1", "2"]);
        assert_eq!(labels(40), ["0", "10", "20", "30", "40"]);
    }
}
