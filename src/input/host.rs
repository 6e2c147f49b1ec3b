//! The host's index, where a table of measurements has columns for it.

use std::collections::BTreeMap;

use super::table::{Field, Role, Table};
use super::unit::tidy;
use crate::error::{Result, ensure};
use crate::optics::{Index, Material, check_index};

pub(super) struct HostColumns {
    n: Option<Field>,
    k: Option<Field>,
    /// By the bits of the wavelength.
    indices: BTreeMap<u64, Index>,
}

impl HostColumns {
    pub fn new(table: &Table) -> Result<Self> {
        let k = table.find(&[Role::HostK], None)?;
        let n = match k {
            Some(_) => {
                Some(table.require(&[Role::HostN], None, "the host's n, which goes with its k")?)
            }
            None => table.find(&[Role::HostN], None)?,
        };
        Ok(Self {
            n,
            k,
            indices: BTreeMap::new(),
        })
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> + use<> {
        [self.n, self.k]
            .into_iter()
            .flatten()
            .filter_map(|field| field.source.column())
    }

    pub fn add(&mut self, wavelength_um: f64, row: &[Option<f64>]) -> Result<()> {
        let Some(n) = self.n else { return Ok(()) };
        let index = Index::new(n.need(row)?, self.k.map_or(Ok(0.0), |k| k.need(row))?);
        check_index(index)?;
        let known = *self.indices.entry(wavelength_um.to_bits()).or_insert(index);
        ensure!(
            known == index,
            "an earlier row has another host at this wavelength; put each host in a file of its own"
        );
        Ok(())
    }

    pub fn material(&self) -> Result<Option<Material>> {
        let rows: Vec<(f64, Index)> = self
            .indices
            .iter()
            .map(|(&at, &index)| (tidy(f64::from_bits(at)), index))
            .collect();
        self.n
            .map(|_| Material::tabulated("as in the file", &rows))
            .transpose()
    }
}
