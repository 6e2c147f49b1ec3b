//! Results on disk: rows of CSV, and folders that change all at once or not at all.

mod folder;
mod guard;
mod journal;
mod provenance;
mod rows;
mod shards;

pub(crate) use folder::{Folder, MANIFEST, Manifest, write_atomically};
pub(crate) use guard::{check_unread, checksum};
pub(crate) use journal::{JOURNAL, Journal, merge};
pub(crate) use provenance::{Provenance, Resolved};
pub(crate) use rows::{Cell, Column, Record, Schema, Tables, cells, header, push_row, read_table};
pub(crate) use shards::{Shard, whole_of};
