//! The index of dry air.

/// The wavelengths, in µm, for which the formula is allowed. Beyond 1.69 µm it is an extrapolation,
/// near 1.00027.
pub(super) const RANGE_UM: (f64, f64) = (0.23, 20.0);
pub(super) const STANDARD_KELVIN: f64 = 288.15;
pub(super) const STANDARD_BAR: f64 = 1.01325;
pub(super) const SOURCE: &str =
    "P. E. Ciddor, Appl. Opt. 35, 1566–1573 (1996), doi:10.1364/AO.35.001566";

/// The density of an ideal gas, relative to standard air.
pub(super) fn relative_density(kelvin: f64, bar: f64) -> f64 {
    (bar / STANDARD_BAR) / (kelvin / STANDARD_KELVIN)
}

/// Ciddor's formula for standard air, with n − 1 scaled by the density.
pub(super) fn index(wavelength_um: f64, relative_density: f64) -> f64 {
    let wavenumber_squared = wavelength_um.powi(-2);
    1.0 + relative_density
        * (0.05792105 / (238.0185 - wavenumber_squared)
            + 0.00167917 / (57.362 - wavenumber_squared))
}

/// The mean free path: 67.3 nm at 296.15 K and 1.013 bar, scaled with Sutherland's 110.4 K (Kim et
/// al. 2005, J. Res. NIST 110, 31).
pub(super) fn free_path_um(kelvin: f64, bar: f64) -> f64 {
    0.0673 * (1.013 / bar) * (kelvin / 296.15) * (1.0 + 110.4 / 296.15) / (1.0 + 110.4 / kelvin)
}
