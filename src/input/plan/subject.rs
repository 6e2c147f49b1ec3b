//! What a table's values are of, and so which columns it can have.

use std::sync::LazyLock;

use crate::input::table::{Form, Role};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    /// Particles of stated sizes. A datum is a cross-section.
    Selected,
    /// An aerosol beside a sizer. A datum is a coefficient.
    Counted,
    /// An aerosol or colloid of unknown sizes. A datum is a coefficient too.
    Unknown,
}

impl Subject {
    /// Completes "found no column for …".
    pub fn measured(self) -> &'static str {
        match self {
            Self::Selected => {
                "what was measured: cross_section, qext, extinction, absorbance, i_long and i_short, scattering or absorption"
            }
            _ => "what was measured, such as extinction or absorbance",
        }
    }

    fn has(self, role: Role) -> bool {
        use Role::*;
        match (role, role.form()) {
            (
                Radius | Diameter | CoreRadius | CoreDiameter | Gsd | DoublyCharged | Number
                | FreePath | AerodynamicDiameter,
                _,
            )
            | (_, Some(Form::CrossSection | Form::Efficiency)) => self == Self::Selected,
            // At a station, a transmittance is a filter's and a τ a ring-down time.
            (HostN | HostK | Transmittance | OpticalDepth, _) => self != Self::Counted,
            (
                Wavelength | Wavenumber | Sd | AngleFrom | AngleTo | Time | Date | Sample | Ideal
                | Flag,
                _,
            ) => true,
            (IntensityShort | Path | PathLong | PathShort | Angle, _) => true,
            (Humidity | SizerHumidity, _) => self != Self::Unknown,
            (_, form) => form.is_some(),
        }
    }

    pub(in crate::input) fn roles(self) -> &'static [Role] {
        static ROLES: LazyLock<[Vec<Role>; 3]> = LazyLock::new(|| {
            [Subject::Selected, Subject::Counted, Subject::Unknown]
                .map(|subject| Role::all().filter(|&role| subject.has(role)).collect())
        });
        &ROLES[self as usize]
    }
}
