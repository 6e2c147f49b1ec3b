//! From a file or standard input to text, whatever its encoding and line ends.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result, bad_input, ensure};

/// The largest table, in bytes.
pub(super) const MAX_BYTES: u64 = 500_000_000;

/// The bytes of a file, or of standard input if the path is `-`.
pub(super) fn read_bytes(path: &Path, most: u64) -> Result<Vec<u8>> {
    let too_large = || {
        bad_input!(
            "{} is larger than the limit of {} MB",
            path.display(),
            most / 1_000_000
        )
    };
    let mut bytes = Vec::new();
    let read = if path == Path::new("-") {
        std::io::stdin()
            .lock()
            .take(most + 1)
            .read_to_end(&mut bytes)
    } else {
        let file = std::fs::File::open(path).map_err(|e| Error::reading(path, e))?;
        let length = file.metadata().map_or(0, |metadata| metadata.len());
        if length > most {
            return Err(too_large());
        }
        bytes.reserve_exact(length as usize + 1);
        file.take(most + 1).read_to_end(&mut bytes)
    };
    read.map_err(|e| Error::reading(path, e))?;
    if bytes.len() as u64 > most {
        Err(too_large())
    } else {
        Ok(bytes)
    }
}

/// The text with `\n` line ends, and the name of its encoding.
pub(super) fn decode(bytes: Vec<u8>) -> Result<(String, &'static str)> {
    // Without a mark, UTF-16 shows in the zero bytes of its digits.
    let zeros = |parity: usize| {
        bytes
            .iter()
            .take(512)
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let plenty = bytes.len().min(512) / 4;
    let encoding = match Encoding::for_bom(&bytes) {
        Some((marked, _)) => marked,
        None if zeros(1) > plenty.max(4 * zeros(0)) => UTF_16LE,
        None if zeros(0) > plenty.max(4 * zeros(1)) => UTF_16BE,
        None if std::str::from_utf8(&bytes).is_ok() => UTF_8,
        None => WINDOWS_1252,
    };
    let mut text = match encoding == UTF_8 {
        true => String::from_utf8(bytes)
            .unwrap_or_else(|e| String::from_utf8_lossy(e.as_bytes()).into_owned()),
        false => encoding.decode(&bytes).0.into_owned(),
    };
    // DOS ends a file with Ctrl-Z, and some loggers pad it with zeros.
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    // Some instruments pad a line of their settings too. Zeros among numbers are damage.
    let is_padding = |line: &str| {
        !line.contains('\0')
            || line.contains(char::is_alphabetic)
                && !line
                    .trim_matches(['\0', ' '])
                    .contains(|c: char| c.is_control() && c != '\t')
    };
    if text.contains('\0')
        && text
            .split(['\n', '\r'])
            .all(|line| is_padding(line) || line.trim_matches(['\0', ' ']).is_empty())
    {
        text.retain(|c| c != '\0');
    }
    ensure!(
        !text.contains('\0'),
        "this is not text in UTF-8, UTF-16 or Windows-1252; save it as CSV or .xlsx"
    );
    if text.contains(['\r', '\u{feff}']) {
        let mut after_return = false;
        // Marks also turn up inside a file that was joined from several.
        text.retain(|c| {
            let dropped = c == '\u{feff}' || (after_return && c == '\n');
            after_return = c == '\r';
            !dropped
        });
        let mut bytes = text.into_bytes();
        bytes
            .iter_mut()
            .filter(|byte| **byte == b'\r')
            .for_each(|byte| *byte = b'\n');
        text = String::from_utf8(bytes).map_err(|e| Error::Failure(e.to_string()))?;
    }
    Ok((text, encoding.name()))
}
