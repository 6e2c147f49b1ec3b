//! What a column can be, and the names that people give it.

use std::sync::LazyLock;

use crate::error::{Result, unknown};
use crate::optics::Quantity;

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
    ScatteringSection,
    ScatteringEfficiency,
    Scattering,
    BackscatterSection,
    Backscatter,
    AbsorptionSection,
    AbsorptionEfficiency,
    Absorption,
    AngleFrom,
    AngleTo,
    Time,
    Date,
    /// A column of a wide distribution, whose header is a size.
    Bin,
    /// The values of a long distribution.
    Amount,
    LowerDiameter,
    UpperDiameter,
    LowerRadius,
    UpperRadius,
    OpticalDepth,
    Transmittance,
    Sample,
    /// A column that `--blank` names.
    Blank,
    FreePath,
    AerodynamicDiameter,
    /// Its column says that the instruments have no errors but their noise.
    Ideal,
    /// It marks the rows that an instrument holds to be invalid.
    Flag,
    Angle,
    /// Against angle, in arbitrary units.
    Intensity,
    /// The same per length and steradian.
    RayleighRatio,
    Humidity,
    SizerHumidity,
}

impl Quantity {
    /// The roles that give it, in the order in which one is preferred when a table has several.
    pub fn roles(self) -> &'static [Role] {
        use Role::*;
        match self {
            Self::Extinction => &[
                CrossSection,
                Efficiency,
                Extinction,
                Absorbance,
                IntensityLong,
                Transmittance,
                OpticalDepth,
            ],
            Self::Scattering => &[ScatteringSection, ScatteringEfficiency, Scattering],
            Self::Backscatter => &[BackscatterSection, Backscatter],
            Self::Absorption => &[AbsorptionSection, AbsorptionEfficiency, Absorption],
            Self::Intensity => &[RayleighRatio, Intensity],
        }
    }
}

/// How a measured quantity is expressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    CrossSection,
    Efficiency,
    /// Per length.
    Coefficient,
    Absorbance,
    Intensities,
    Transmittance,
    OpticalDepth,
    Arbitrary,
}

/// A role's name in flags and messages, the power of length of its unit, and its names in headers.
/// Those are lower case with only letters and digits. `None` is any unit or none.
struct Entry(Role, &'static str, Option<i32>, &'static str);

#[rustfmt::skip]
const ENTRIES: &[Entry] = &[
    Entry(Role::Wavelength, "wavelength", Some(1), "wavelength wavelengths lambda λ wl wvl wavelen wave lam vacuumwavelength wavelengthvacuum laser laserwavelength wellenlänge wellenlaenge longueurdonde"),
    Entry(Role::Wavenumber, "wavenumber", Some(-1), "wavenumber wavenumbers wn nu ν wellenzahl"),
    Entry(Role::Radius, "radius", Some(1), "radius radii r rp rad particleradius outerradius sphereradius medianradius totalradius shellradius rayon"),
    Entry(Role::Diameter, "diameter", Some(1), "diameter diameters d dp dm dia diam dmob dme particlediameter outerdiameter spherediameter mobilitydiameter mediandiameter midpoint midpointdiameter diametermidpoint bindiameter binmidpoint dmid dpmid totaldiameter shelldiameter durchmesser diamètre"),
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
    Entry(Role::HostN, "host_n", Some(0), "hostn nhost mediumn nmedium solventn nsolvent hostindex mediumindex nwater watern nh2o nliquid nethanol nbuffer nmed nsolv rimedium mediumri solventri"),
    Entry(Role::HostK, "host_k", Some(0), "hostk khost mediumk kmedium"),
    Entry(Role::CoreN, "core_n", Some(0), "coren ncore"),
    Entry(Role::CoreK, "core_k", Some(0), "corek kcore"),
    Entry(Role::Truncation, "truncation", Some(0), "truncation terms"),
    Entry(Role::ScatteringSection, "csca", Some(2), "csca cscat scatteringcrosssection scacrosssection crosssectionsca sigmasca σsca scattering sca"),
    Entry(Role::ScatteringEfficiency, "qsca", Some(0), "qsca qscat qscattering qscabetween scatteringefficiency"),
    Entry(Role::Scattering, "scattering", Some(-1), "scattering scatter sca scat bsca bscat bsp bs sigmasca σsca sigmasp σsp betasca scacoeff scacoef scatcoeff scatcoef scatteringcoeff scatteringcoefficient lightscattering lightscatteringcoefficient streuung streukoeffizient"),
    Entry(Role::BackscatterSection, "cback", Some(2), "cback cbsca backscattercrosssection backscatter"),
    Entry(Role::Backscatter, "backscatter", Some(-1), "backscatter backscattering backscat bback bbsp bbs bbsca bbscat sigmabsp σbsp backscattercoeff backscattercoefficient backscatteringcoefficient hemisphericbackscatter hemisphericbackscattering rückstreuung"),
    Entry(Role::AbsorptionSection, "cabs", Some(2), "cabs absorptioncrosssection abscrosssection crosssectionabs sigmaabs σabs absorption abs"),
    Entry(Role::AbsorptionEfficiency, "qabs", Some(0), "qabs qabsorption absorptionefficiency"),
    Entry(Role::Absorption, "absorption", Some(-1), "absorption abs babs bap ba sigmaabs σabs sigmaap σap betaabs abscoeff abscoef absorptioncoeff absorptioncoefficient lightabsorption lightabsorptioncoefficient absorptionskoeffizient"),
    Entry(Role::AngleFrom, "angle_from", None, "anglefrom fromangle anglemin minangle thetamin"),
    Entry(Role::AngleTo, "angle_to", None, "angleto toangle anglemax maxangle thetamax"),
    Entry(Role::Time, "time", None, "time datetime dateandtime timestamp timedate start starttime startdatetime datetimestart timestart begin sampletime localtime utc utctime unixtime epoch zeit uhrzeit zeitstempel datumzeit heure"),
    Entry(Role::Date, "date", None, "date startdate datum"),
    Entry(Role::Bin, "bin", None, ""),
    Entry(Role::Amount, "number", None, "number n dn count counts numberinbin concentration conc numberconcentration value volume dv"),
    Entry(Role::LowerDiameter, "lower_diameter", Some(1), "lowerdiameter diameterlower diameterlow diametermin mindiameter diameterfrom dlow dlower dplow dplower dmin dpmin dlo lowerdp lower loweredge lowerbound lowerlimit binlower binlow binmin from"),
    Entry(Role::UpperDiameter, "upper_diameter", Some(1), "upperdiameter diameterupper diameterhigh diametermax maxdiameter diameterto dhigh dupper dphigh dpupper dmax dpmax dhi upperdp upper upperedge upperbound upperlimit binupper binhigh binmax to"),
    Entry(Role::LowerRadius, "lower_radius", Some(1), "lowerradius radiuslower radiuslow radiusmin minradius radiusfrom rlow rlower rmin rlo"),
    Entry(Role::UpperRadius, "upper_radius", Some(1), "upperradius radiusupper radiushigh radiusmax maxradius radiusto rhigh rupper rmax rhi"),
    Entry(Role::OpticalDepth, "optical_depth", Some(0), "opticaldepth opticalthickness aod aot tau τ aerosolopticaldepth aerosolopticalthickness optischedicke"),
    Entry(Role::Transmittance, "transmittance", Some(0), "transmittance transmission trans transmissionsgrad"),
    Entry(Role::Sample, "sample", None, "sample samplename sampleid specimen probe name material substance"),
    Entry(Role::Blank, "blank", None, ""),
    Entry(Role::FreePath, "mean_free_path", Some(1), "meanfreepath mfp"),
    Entry(Role::AerodynamicDiameter, "aerodynamic_diameter", Some(1), "aerodynamicdiameter diameteraerodynamic aerodiameter daero dae da aerodynamischerdurchmesser"),
    Entry(Role::Ideal, "ideal_instruments", Some(0), "idealinstruments"),
    Entry(Role::Flag, "flag", None, "numflag instrumentflag"),
    Entry(Role::Angle, "angle", None, "angle theta θ scatteringangle winkel streuwinkel"),
    Entry(Role::Intensity, "intensity", None, "intensity i ivv ihh countrate scatteredintensity scatteringintensity intensität"),
    Entry(Role::RayleighRatio, "rayleigh_ratio", Some(-1), "rayleighratio rtheta rθ intensity i"),
    Entry(Role::Humidity, "rh", None, "rh relativehumidity humidity samplerh nephelometerrh"),
    Entry(Role::SizerHumidity, "sizer_rh", None, "sizerrh rhsizer smpsrh rhsmps sizerhumidity"),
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
    pub fn all() -> impl Iterator<Item = Self> {
        ENTRIES.iter().map(|entry| entry.0)
    }

    /// Every role of a measured quantity.
    pub fn measured() -> impl Iterator<Item = Self> {
        Quantity::ALL
            .into_iter()
            .flat_map(|quantity| quantity.roles().iter().copied())
    }

    pub fn quantity(self) -> Option<Quantity> {
        Quantity::ALL
            .into_iter()
            .find(|quantity| quantity.roles().contains(&self))
    }

    pub fn form(self) -> Option<Form> {
        self.quantity()?;
        Some(match (self, self.power()) {
            (Self::Absorbance, _) => Form::Absorbance,
            (Self::Transmittance, _) => Form::Transmittance,
            (Self::OpticalDepth, _) => Form::OpticalDepth,
            (Self::Intensity, _) => Form::Arbitrary,
            (_, Some(2)) => Form::CrossSection,
            (_, Some(0)) => Form::Efficiency,
            (_, Some(_)) => Form::Coefficient,
            (_, None) => Form::Intensities,
        })
    }

    /// Whether two roles say the same thing, as a radius and a diameter do.
    pub fn is_like(self, other: Self) -> bool {
        let kinds: [&[Self]; 3] = [
            &[Self::Wavelength, Self::Wavenumber],
            &[Self::Radius, Self::Diameter, Self::AerodynamicDiameter],
            &[Self::CoreRadius, Self::CoreDiameter],
        ];
        self == other
            || kinds
                .iter()
                .any(|kind| kind.contains(&self) && kind.contains(&other))
            || (self.quantity().is_some() && self.quantity() == other.quantity())
    }

    /// Whether the cells are words or dates, and not numbers.
    pub fn is_text(self) -> bool {
        matches!(self, Self::Time | Self::Date | Self::Sample | Self::Flag)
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
        static NAMES: LazyLock<Vec<Vec<&str>>> = LazyLock::new(|| {
            ENTRIES
                .iter()
                .map(|entry| entry.3.split_whitespace().collect())
                .collect()
        });
        NAMES[self as usize].contains(&word)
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
