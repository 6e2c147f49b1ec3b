//! A stored table as Parquet, converted in batches so that memory does not grow with it.

use std::fs::File;

use polars::prelude::{
    CompatLevel, DataFrame, KeyValueMetadata, ParquetCompression, ParquetWriter, SchemaExt,
};

use super::frame::read_batches;
use crate::error::{Error, Result};
use crate::store::{Schema, Tables};

const BATCH_ROWS: usize = 20_000;

pub(super) fn file_name(schema: Schema) -> String {
    format!("{}.parquet", schema.name)
}

pub(super) fn convert(folder: &Tables, schema: Schema) -> Result<()> {
    let path = folder.path.join(file_name(schema));
    let failed = |cause| Error::writing(&path, cause);
    let open = |first: &DataFrame| {
        let file = File::create(&path).map_err(|e| Error::writing(&path, e))?;
        // polars would mark text as string views, on which pandas cannot filter.
        let plain = polars_parquet::write::schema_to_metadata_key(
            &first.schema().to_arrow(CompatLevel::oldest()),
        );
        let metadata =
            KeyValueMetadata::from_static(vec![(plain.key, plain.value.unwrap_or_default())]);
        let writer = ParquetWriter::new(file).with_compression(ParquetCompression::Snappy);
        writer
            .with_key_value_metadata(Some(metadata))
            .set_parallel(false)
            .batched(first.schema())
            .map_err(failed)
    };
    let mut writer = None;
    read_batches(folder, schema, schema.columns, BATCH_ROWS, |frame| {
        let own = writer.take().map_or_else(|| open(&frame), Ok)?;
        writer.insert(own).write_batch(&frame).map_err(failed)
    })?;
    writer.map_or(Ok(()), |writer| writer.finish().map(drop).map_err(failed))
}
