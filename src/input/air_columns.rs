//! The columns that tell of the air within an instrument.

/// The headers of the temperature, the pressure and the humidity, without their units. The first that a table has counts.
const NAMES: [&[&str]; 3] = [
    &[
        "sample temperature",
        "sample temp",
        "aerosol temperature",
        "temperature",
        "temp",
    ],
    &["sample pressure", "sheath pressure", "pressure"],
    &["sizer rh", "rh", "relative humidity", "aerosol humidity"],
];

/// The places of those columns among these headers, each with its unit.
pub(super) fn columns_among<'a>(headers: &[&'a str]) -> [Option<(usize, &'a str)>; 3] {
    let parts = |(column, header): (usize, &&'a str)| {
        let (name, unit) = header
            .split_once(['(', '['])
            .or_else(|| header.rsplit_once('_'))?;
        Some((
            name.trim().to_lowercase().replace('_', " "),
            column,
            unit.trim_end_matches([')', ']', ' ']),
        ))
    };
    let all: Vec<_> = headers.iter().enumerate().filter_map(parts).collect();
    NAMES.map(|names| {
        names
            .iter()
            .find_map(|name| all.iter().find(|own| own.0 == *name))
            .map(|&(_, column, unit)| (column, unit))
    })
}
