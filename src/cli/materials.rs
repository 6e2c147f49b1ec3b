//! `unmie materials`

use super::output::Output;
use crate::error::Result;
use crate::optics::{Material, builtin_names};
use crate::report::Sheet;
use crate::store::cells;

pub(super) fn run(output: Output) -> Result<()> {
    let mut sheet = Sheet::new("materials", "", "name,from_um,to_um,source");
    for name in builtin_names() {
        let material = Material::named(name)?;
        let (from, to) = material.range_um();
        sheet.push(cells![name, from, to, material.source()]);
    }
    output.sheet(&sheet)
}
