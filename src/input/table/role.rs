//! What a column can be, and the names that people give it.

use crate::error::{Result, unknown};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Wavelength,
    Wavenumber,
    Radius,
    Diameter,
    CoreRadius,
    CoreDiameter,
    Gsd,
    DoublyCharged,
    CrossSection,
    Efficiency,
    Extinction,
    Absorbance,
    IntensityLong,
    IntensityShort,
    Number,
    Path,
    PathLong,
    PathShort,
    Sd,
    N,
    K,
    HostN,
    HostK,
    CoreN,
    CoreK,
    Truncation,
}

/// A role's name in flags and messages, the power of length of its unit, and its names in headers. Those are lower
/// case with only letters and digits. `None` is any unit or none.
struct Entry(Role, &'static str, Option<i32>, &'static str);

#[rustfmt::skip]
const ENTRIES: &[Entry] = &[
    Entry(Role::Wavelength, "wavelength", Some(1), "wavelength wavelengths lambda λ wl wvl wavelen wave lam vacuumwavelength wavelengthvacuum laser laserwavelength wellenlänge wellenlaenge longueurdonde"),
    Entry(Role::Wavenumber, "wavenumber", Some(-1), "wavenumber wavenumbers wn nu ν wellenzahl"),
    Entry(Role::Radius, "radius", Some(1), "radius radii r rp rad particleradius outerradius sphereradius medianradius totalradius shellradius rayon"),
    Entry(Role::Diameter, "diameter", Some(1), "diameter diameters d dp dm dia diam dmob dme particlediameter outerdiameter spherediameter mobilitydiameter mediandiameter totaldiameter shelldiameter durchmesser diamètre"),
    Entry(Role::CoreRadius, "core_radius", Some(1), "coreradius radiuscore rcore corer rc innerradius"),
    Entry(Role::CoreDiameter, "core_diameter", Some(1), "corediameter diametercore dcore cored dc innerdiameter"),
    Entry(Role::Gsd, "gsd", Some(0), "gsd sigmag σg geometricsd geometricstd geometricstddev geosd geostd geostdev geostddev geometricstandarddeviation"),
    Entry(Role::DoublyCharged, "doubly_charged_fraction", Some(0), "doublychargedfraction doublychargedfrac doublycharged doublecharged doublecharges doublechargedfraction doublechargefraction fractiondoublycharged"),
    Entry(Role::CrossSection, "cross_section", Some(2), "crosssection cext c extinctioncrosssection extcrosssection crosssectionext sigmaext σext sext xsec xs extinction ext wirkungsquerschnitt extinktionsquerschnitt"),
    Entry(Role::Efficiency, "qext", Some(0), "qext q qe qextinction efficiency extinctionefficiency extefficiency efficiencyfactor extinctionefficiencyfactor"),
    Entry(Role::Extinction, "extinction", Some(-1), "extinction ext bext alpha α alphaext αext aext betaext βext sigmaext σext kext extinctioncoefficient extinctioncoeff extcoefficient extcoeff extcoef attenuation attenuationcoefficient extinktion extinktionskoeffizient"),
    Entry(Role::Absorbance, "absorbance", Some(0), "absorbance abs a od opticaldensity absorbanz"),
    Entry(Role::IntensityLong, "i_long", None, "ilong intensitylong longintensity longpathintensity signallong"),
    Entry(Role::IntensityShort, "i_short", None, "ishort intensityshort shortintensity shortpathintensity signalshort"),
    Entry(Role::Number, "number", Some(-3), "number n np c numberdensity numberconcentration numberconc numconc concentration conc particleconcentration particlenumber particlenumberdensity particlenumberconcentration particledensity particles density counts cpc cpcconc cpcconcentration ncpc anzahl konzentration anzahlkonzentration"),
    Entry(Role::Path, "path", Some(1), "path pathlength l length opticalpath opticalpathlength cuvette cuvettelength celllength schichtdicke"),
    Entry(Role::PathLong, "path_long", Some(1), "pathlong llong longpath pathlengthlong longpathlength lengthlong"),
    Entry(Role::PathShort, "path_short", Some(1), "pathshort lshort shortpath pathlengthshort shortpathlength lengthshort"),
    Entry(Role::Sd, "sd", None, "sd std stdev stddev stdv standarddeviation sigma σ 1sigma 1σ err error errorbar unc uncertainty standarduncertainty se sem stderr standarderror fehler unsicherheit standardabweichung"),
    Entry(Role::N, "n", Some(0), "n nreal real realpart rem mreal nre refractiveindex refractiveindexn index"),
    Entry(Role::K, "k", Some(0), "k kappa κ nimag imag imaginary imaginarypart imm mimag nim extinctioncoefficient extinctioncoefficientk"),
    Entry(Role::HostN, "host_n", Some(0), "hostn nhost mediumn nmedium solventn nsolvent hostindex mediumindex"),
    Entry(Role::HostK, "host_k", Some(0), "hostk khost mediumk kmedium"),
    Entry(Role::CoreN, "core_n", Some(0), "coren ncore"),
    Entry(Role::CoreK, "core_k", Some(0), "corek kcore"),
    Entry(Role::Truncation, "truncation", Some(0), "truncation terms"),
];

const _: () = {
    let mut i = 0;
    while i < ENTRIES.len() {
        assert!(
            ENTRIES[i].0 as usize == i,
            "entries must be in the order of the roles"
        );
        i += 1;
    }
};

impl Role {
    /// The measured quantities, in the order in which one is preferred when a table has several.
    pub const MEASURED: [Self; 5] = [
        Self::CrossSection,
        Self::Efficiency,
        Self::Extinction,
        Self::Absorbance,
        Self::IntensityLong,
    ];

    /// Whether two roles say the same thing, as a radius and a diameter do.
    pub(super) fn is_like(self, other: Self) -> bool {
        let kinds: [&[Self]; 4] = [
            &[Self::Wavelength, Self::Wavenumber],
            &[Self::Radius, Self::Diameter],
            &[Self::CoreRadius, Self::CoreDiameter],
            &Self::MEASURED,
        ];
        self == other
            || kinds
                .iter()
                .any(|kind| kind.contains(&self) && kind.contains(&other))
    }

    pub(super) fn is_intensity(self) -> bool {
        matches!(self, Self::IntensityLong | Self::IntensityShort)
    }

    fn entry(self) -> &'static Entry {
        &ENTRIES[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.entry().1
    }

    /// The power of length of the role's unit; `None` if any will do.
    pub fn power(self) -> Option<i32> {
        self.entry().2
    }

    /// Whether `word`, in lower case and with only letters and digits, names the role.
    pub(super) fn is_called(self, word: &str) -> bool {
        self.entry().3.split(' ').any(|name| name == word)
    }

    /// A unit that the role could have, for messages.
    pub(super) fn example_unit(self) -> &'static str {
        match self.power() {
            Some(2) => "um2",
            Some(-3) => "cm-3",
            Some(-1) if self == Self::Wavenumber => "cm-1",
            Some(-1) => "Mm-1",
            Some(1) if matches!(self, Self::Path | Self::PathLong | Self::PathShort) => "cm",
            Some(1) => "nm",
            _ => "-",
        }
    }

    /// The role that a flag names.
    pub(super) fn named(name: &str, roles: &[Self]) -> Result<Self> {
        let wanted = name.trim().to_lowercase().replace('-', "_");
        let names: Vec<&str> = roles.iter().map(|role| role.name()).collect();
        roles
            .iter()
            .copied()
            .find(|role| role.name() == wanted)
            .ok_or_else(|| unknown("quantity", name, &names))
    }
}
