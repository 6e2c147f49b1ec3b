//! Binary files that are not read, named for what they are.

use crate::error::{Result, bad_input};

const DATASET: &str = "in Python, give unmie `xarray.open_dataset(FILE)`, or write that with `.to_dataframe().to_csv(…)`";
const EXPORT: &str = "export it as CSV, ASCII or JCAMP-DX from the spectrometer's program";
/// The bytes that a kind of file begins with, its name, and the way to convert it.
const KINDS: [(&[u8], &str, &str); 14] = [
    (b"CDF\x01", "a netCDF file", DATASET),
    (b"CDF\x02", "a netCDF file", DATASET),
    (b"CDF\x05", "a netCDF file", DATASET),
    (b"\x89HDF", "a netCDF-4 or HDF5 file", DATASET),
    (b"\x0e\x03\x13\x01", "an HDF4 file", DATASET),
    (
        b"PAR1",
        "a Parquet file",
        "in Python, give unmie `pandas.read_parquet(FILE)`, or write that with `.to_csv(…)`",
    ),
    (
        b"MATLAB 5",
        "a MATLAB file",
        "write its table as CSV with `writetable`",
    ),
    (b"\x1f\x8b", "a file packed with gzip", "unpack it first"),
    (b"%PDF", "a PDF document", "save its table as CSV or .xlsx"),
    (b"\x0a\x0a\xfe\xfe", "a Bruker OPUS spectrum", EXPORT),
    (b"PEPE", "a binary PerkinElmer spectrum", EXPORT),
    (b"Spectral Data File", "a Thermo OMNIC spectrum", EXPORT),
    (b"\x11Varian UV-VIS", "a binary Cary spectrum", EXPORT),
    (
        b"\xd0\xcf\x11\xe0",
        "an old .xls or an encrypted workbook, or a binary spectrum of JASCO or Shimadzu",
        "save it as .xlsx or CSV",
    ),
];

pub(super) fn refuse(bytes: &[u8], name: &str) -> Result<()> {
    let kind = KINDS.iter().find(|(start, ..)| bytes.starts_with(start));
    // SPC has no mark but its version in the second byte, which UTF-16 can have too.
    let is_spc = !bytes.starts_with(b"PK")
        && bytes.iter().take(64).any(|&byte| byte == 0)
        && (name.to_lowercase().ends_with(".spc")
            || matches!(bytes, [_, 0x4b..=0x4d, _, _, _, _, 0, 0, ..]));
    let spc = is_spc.then_some(("a Galactic SPC spectrum", EXPORT));
    match kind.map(|&(_, what, remedy)| (what, remedy)).or(spc) {
        Some((what, remedy)) => Err(bad_input!(
            "this is {what}, which unmie does not read; {remedy}"
        )),
        None => Ok(()),
    }
}
