//! The tables of a study or a series as they grow, and the journal that says which bytes belong to which unit of
//! work.
//!
//! A unit's line is written after its rows. Whatever stops a run, the journal's last whole line
//! thus marks a state from which it can go on to the same bytes. The same lines let shards be
//! merged.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::{Schema, header};
use crate::error::{Error, Result, ensure};

/// Each line holds a unit's number, and then the length of its rows in each table.
pub(crate) const JOURNAL: &str = "journal.csv";

#[derive(Debug)]
pub(crate) struct Journal {
    /// The tables, then the journal itself.
    files: Vec<(PathBuf, File)>,
    /// How many units the tables hold.
    pub done: u64,
}

/// A journal's whole lines: each one's numbers, and its own length.
fn entries(path: &Path) -> Result<impl Iterator<Item = (Vec<u64>, u64)> + use<>> {
    let mut reader = BufReader::new(File::open(path).map_err(|e| Error::reading(path, e))?);
    let lines = std::iter::from_fn(move || {
        let mut line = String::new();
        reader
            .read_line(&mut line)
            .ok()
            .filter(|_| line.ends_with('\n'))
            .map(|_| line)
    });
    let entry = |line: String| {
        Some((
            line.trim_end()
                .split(',')
                .map(|n| n.parse().ok())
                .collect::<Option<_>>()?,
            line.len() as u64,
        ))
    };
    Ok(lines.skip(1).map_while(entry))
}

impl Journal {
    /// Opens the tables in `folder`, keeping the whole units that they hold already.
    pub fn open(folder: &Path, tables: &[Schema]) -> Result<Self> {
        let columns: Vec<String> = tables
            .iter()
            .map(|table| format!("{}_bytes", table.name))
            .collect();
        let mut heads: Vec<(String, String)> = tables
            .iter()
            .map(|table| (table.file(), format!("{}\n", header(table.columns))))
            .collect();
        heads.push((JOURNAL.into(), format!("unit,{}\n", columns.join(","))));
        let (mut journal, mut sizes) = (
            Self {
                files: Vec::new(),
                done: 0,
            },
            Vec::new(),
        );
        for (name, _) in &heads {
            let path = folder.join(name);
            let opened = File::options()
                .write(true)
                .create(true)
                .truncate(false)
                .open(&path);
            let file = opened.map_err(|e| Error::writing(&path, e))?;
            sizes.push(file.metadata().map_or(0, |metadata| metadata.len()));
            journal.files.push((path, file));
        }
        let mut ends: Vec<u64> = heads.iter().map(|head| head.1.len() as u64).collect();
        for (numbers, own) in entries(&folder.join(JOURNAL))? {
            let next: Vec<u64> = numbers[1..]
                .iter()
                .chain([&own])
                .zip(&ends)
                .map(|(length, end)| end.saturating_add(*length))
                .collect();
            // After a power cut the journal may be ahead of a table.
            if numbers.len() != ends.len() || next.iter().zip(&sizes).any(|(end, size)| end > size)
            {
                break;
            }
            (ends, journal.done) = (next, journal.done + 1);
        }
        for (((path, file), (_, head)), end) in journal.files.iter_mut().zip(heads).zip(ends) {
            let rewound = file
                .write_all(head.as_bytes())
                .and_then(|()| file.set_len(end))
                .and_then(|()| file.seek(SeekFrom::End(0)));
            rewound.map_err(|e| Error::writing(path, e))?;
        }
        Ok(journal)
    }

    /// Appends one unit's rows, one text for each table.
    pub fn append(&mut self, unit: u64, rows: &[impl AsRef<[u8]>]) -> Result<()> {
        let lengths: String = rows
            .iter()
            .map(|text| format!(",{}", text.as_ref().len()))
            .collect();
        let line = format!("{unit}{lengths}\n");
        for ((path, file), bytes) in self
            .files
            .iter_mut()
            .zip(rows.iter().map(AsRef::as_ref).chain([line.as_bytes()]))
        {
            file.write_all(bytes).map_err(|e| {
                Error::writing(
                    path,
                    format!("{e}; once that is mended, --resume goes on from here"),
                )
            })?;
        }
        self.done += 1;
        Ok(())
    }
}

/// Interleaves the tables of `shards`, which are in order and hold `units` units together, into
/// `target`.
pub(crate) fn merge(
    shards: &[PathBuf],
    tables: &[Schema],
    units: u64,
    target: &Path,
) -> Result<()> {
    let mut journal = Journal::open(target, tables)?;
    // Only positions are kept, since a study may have more shards than a process may have open
    // files.
    let mut sources = Vec::new();
    for shard in shards {
        let positions: Vec<u64> = tables
            .iter()
            .map(|table| header(table.columns).len() as u64 + 1)
            .collect();
        let entries: Vec<Vec<u64>> = entries(&shard.join(JOURNAL))?
            .map(|entry| entry.0)
            .collect();
        for (i, table) in tables.iter().enumerate() {
            let path = shard.join(table.file());
            let expected = entries.iter().fold(positions[i], |sum, entry| {
                sum.saturating_add(*entry.get(i + 1).unwrap_or(&0))
            });
            let size = path.metadata().map_err(|e| Error::reading(&path, e))?.len();
            ensure!(
                size == expected,
                "{} has changed since it was written; run that study or shard again",
                path.display()
            );
        }
        sources.push((shard, entries.into_iter(), positions));
    }
    for unit in 0..units {
        let (shard, entries, positions) = &mut sources[(unit % shards.len() as u64) as usize];
        let entry = entries
            .next()
            .filter(|entry| entry[0] == unit && entry.len() == tables.len() + 1);
        let entry = entry.ok_or_else(|| {
            Error::reading(&shard.join(JOURNAL), format!("unit {unit} is missing"))
        })?;
        let mut rows = Vec::new();
        for ((table, position), &length) in tables.iter().zip(positions).zip(&entry[1..]) {
            let (path, mut bytes) = (shard.join(table.file()), vec![0; length as usize]);
            let read = File::open(&path).and_then(|mut file| {
                file.seek(SeekFrom::Start(*position))
                    .and_then(|_| file.read_exact(&mut bytes))
            });
            read.map_err(|e| Error::reading(&path, e))?;
            *position += length;
            rows.push(bytes);
        }
        journal.append(unit, &rows)?;
    }
    Ok(())
}
