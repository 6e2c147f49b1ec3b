//! The order of day, month and year, as far as a table's dates show it.

use crate::error::Result;
use crate::input::dates::{DateOrder, Written};
use crate::input::table::{Row, Table};

/// Dates such as 22.06.17 are day first, unless the series would be this many times shorter year first.
const SHORTER: i64 = 20;

/// The one order in which the table's dates exist. If the table is only shown, it is the usual one
/// of several, with a warning.
pub(super) fn date_order(
    table: &Table,
    text_of: impl Fn(&Row) -> String,
    is_lenient: bool,
) -> Result<(DateOrder, Option<String>)> {
    let (mut open, mut example) = (DateOrder::ALL.to_vec(), None::<(String, Written)>);
    let mut last = None;
    table.scan(|row| {
        let text = text_of(row);
        let Some(written) = Written::parse(&text) else {
            return true;
        };
        let exists = |order: &DateOrder| written.allows(*order) && written.time(*order).is_some();
        let possible: Vec<DateOrder> = open.iter().copied().filter(exists).collect();
        // A date that exists in no order is damage, which its row will report.
        if let [first, others @ ..] = &possible[..] {
            if others
                .iter()
                .any(|&other| written.time(other) != written.time(*first))
            {
                example.get_or_insert((text, written.clone()));
            }
            (open, last) = (possible, Some(written));
        }
        open.len() > 1
    });
    let Some(((text, written), last)) = example.zip(last).filter(|_| open.len() > 1) else {
        return Ok((open[0], None));
    };
    let span =
        |order| Some((last.time(order)?.milliseconds - written.time(order)?.milliseconds).abs());
    if written.is_usually_day_first()
        && span(DateOrder::Ymd).map(|span| SHORTER * span) >= span(DateOrder::Dmy)
    {
        return Ok((DateOrder::Dmy, None));
    }
    let readings = open.iter().filter_map(|&order| {
        Some(format!(
            "{} ({})",
            written.time(order)?.clock().date(),
            key!(date_order = "{}", order.name())
        ))
    });
    let doubt = table.fault(format!(
        "the order of day, month and year is ambiguous: `{text}` could be {}. Say which",
        readings.collect::<Vec<_>>().join(" or ")
    ));
    if !is_lenient {
        return Err(doubt);
    }
    let usual = if text.contains('/') {
        DateOrder::Mdy
    } else {
        DateOrder::Dmy
    };
    let order = if open.contains(&usual) {
        usual
    } else {
        open[0]
    };
    Ok((
        order,
        Some(format!(
            "{doubt}, as a retrieval will ask; here it is taken as {}",
            order.name()
        )),
    ))
}
