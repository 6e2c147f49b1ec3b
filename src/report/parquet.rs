//! A stored table as Parquet, converted in batches so that memory does not grow with it.

use std::fs::File;

use polars::prelude::{
    Column, CompatLevel, DataFrame, KeyValueMetadata, ParquetCompression, ParquetWriter,
    PolarsResult, SchemaExt,
};

use crate::error::{Error, Result};
use crate::store::Tables;
use crate::store::{Schema, read_table};

const BATCH_ROWS: usize = 20_000;

enum Values {
    Text(Vec<String>),
    Whole(Vec<i64>),
    Real(Vec<f64>),
}

impl Values {
    fn for_column(name: &str) -> Self {
        const TEXT: &str = "material variant search estimator status optimiser mixture shape indices penalty family aerosol quantity";
        const WHOLE: &str =
            "sweep window evaluations terms other_minimum wrong_branch straight basis";
        let is_in = |names: &str| names.split(' ').any(|known| known == name);
        match (is_in(TEXT), is_in(WHOLE)) {
            (true, _) => Self::Text(Vec::new()),
            (_, true) => Self::Whole(Vec::new()),
            _ => Self::Real(Vec::new()),
        }
    }
}

/// Empties the columns into a frame.
fn frame(columns: &mut [(&str, Values)], rows: usize) -> PolarsResult<DataFrame> {
    let column = |(name, values): &mut (&str, Values)| match values {
        Values::Text(texts) => Column::new((*name).into(), std::mem::take(texts)),
        Values::Whole(counts) => Column::new((*name).into(), std::mem::take(counts)),
        Values::Real(numbers) => Column::new((*name).into(), std::mem::take(numbers)),
    };
    DataFrame::new(rows, columns.iter_mut().map(column).collect())
}

pub(super) fn file_name(schema: Schema) -> String {
    format!("{}.parquet", schema.name)
}

pub(super) fn convert(folder: &Tables, schema: Schema) -> Result<()> {
    let path = folder.path.join(file_name(schema));
    let failed = |cause| Error::writing(&path, cause);
    let mut columns: Vec<(&str, Values)> = schema
        .header
        .split(',')
        .map(|name| (name, Values::for_column(name)))
        .collect();
    let file = File::create(&path).map_err(|e| Error::writing(&path, e))?;
    let empty = frame(&mut columns, 0).map_err(failed)?;
    // polars would mark text as string views, on which pandas cannot filter.
    let plain = polars_parquet::write::schema_to_metadata_key(
        &empty.schema().to_arrow(CompatLevel::oldest()),
    );
    let metadata =
        KeyValueMetadata::from_static(vec![(plain.key, plain.value.unwrap_or_default())]);
    let writer = ParquetWriter::new(file)
        .with_compression(ParquetCompression::Snappy)
        .with_key_value_metadata(Some(metadata))
        .set_parallel(false);
    let mut writer = writer.batched(empty.schema()).map_err(failed)?;
    let mut rows = 0;
    read_table(folder, schema, schema.header, |record| {
        for (i, (_, values)) in columns.iter_mut().enumerate() {
            match values {
                Values::Text(texts) => texts.push(record.text(i).to_owned()),
                Values::Whole(counts) => counts.push(record.numbers::<1>(i)?[0] as i64),
                Values::Real(numbers) => numbers.push(record.numbers::<1>(i)?[0]),
            }
        }
        rows += 1;
        if rows == BATCH_ROWS {
            frame(&mut columns, std::mem::take(&mut rows))
                .and_then(|frame| writer.write_batch(&frame))
                .map_err(failed)?;
        }
        Ok(())
    })?;
    if rows > 0 {
        frame(&mut columns, rows)
            .and_then(|frame| writer.write_batch(&frame))
            .map_err(failed)?;
    }
    writer.finish().map(drop).map_err(failed)
}
