//! What each influence is called, and the setting that states it.

use super::{Effect, Influence, Knob, Whose};

impl Influence {
    pub fn name(self) -> String {
        match self {
            Self::Effect(Effect::Counter) => "the counter's calibration".into(),
            Self::Effect(Effect::Step) => "the counter's scatter between steps".into(),
            Self::Effect(Effect::Sizer) => "the sizer's calibration".into(),
            Self::Effect(Effect::Calibration(of)) => {
                format!("the calibration of the {}", of.name())
            }
            Self::Effect(Effect::Channel(of)) => {
                format!("the calibration of each {} channel", of.name())
            }
            Self::Effect(Effect::Baseline) => "a baseline".into(),
            Self::Effect(Effect::BaselineSlope) => "the baseline's slope".into(),
            Self::Effect(Effect::StrayLight) => "stray light".into(),
            Self::Response => "the nephelometer's angular response".into(),
            Self::Beyond => "particles above the last bin".into(),
            Self::OpticalSizes => "the optical sizer's dependence on the index".into(),
            Self::Knob(knob) => [
                "the detector's acceptance angle",
                "the reflection at the cell's wall",
                "an offset of the angle",
                "the hygroscopicity",
                "the hygrometer's calibration",
            ][knob as usize]
                .into(),
            Self::Table(whose) => whose.index_name(),
            Self::Spread => "a spread of sizes".into(),
            Self::Shape => "the particles' shape".into(),
            Self::Misfit => "the model's own misfit".into(),
            Self::Charges => "particles with more charges".into(),
        }
    }

    /// The setting that states it at this size.
    pub fn setting(self, size: f64) -> String {
        let percent = (1e4 * size).round() / 1e2;
        match self {
            Self::Effect(Effect::Counter) => key!(number_sd = "{percent}%"),
            Self::Effect(Effect::Step) => key!(step_sd = "{percent}%"),
            Self::Effect(Effect::Sizer) => key!(size_sd = "{percent}%"),
            Self::Effect(Effect::Calibration(of)) => {
                key!(calibration_sd = "{}={percent}%", of.name())
            }
            Self::Effect(Effect::Channel(of)) => key!(channel_sd = "{}={percent}%", of.name()),
            Self::Effect(Effect::Baseline) if size < 1e3 => {
                key!(baseline = "0+-{}", (1e6 * size).round() / 1e6)
            }
            Self::Effect(Effect::Baseline | Effect::BaselineSlope) => key!(baseline),
            Self::Effect(Effect::StrayLight) => key!(stray_light = "0:0.001"),
            Self::Response => key!(nephelometer),
            Self::Beyond => format!("a second {}, or {}", key!(distribution), key!(inlet_cut)),
            Self::Knob(Knob::Acceptance) => key!(acceptance_angle = "0:3deg"),
            Self::Knob(Knob::Reflection) => key!(reflection = "0:0.1"),
            Self::Knob(Knob::AngleOffset) => key!(angle_offset = "0+-{size}deg"),
            Self::Knob(Knob::Kappa) => key!(kappa),
            Self::Knob(Knob::HumidityOffset) => key!(rh_sd = "{size}%"),
            Self::Table(Whose::Host) => {
                format!("{} or {}", key!(host = "water"), key!(host_sd = "0.005"))
            }
            Self::Table(Whose::Particles) => key!(index_sd = "0.005"),
            Self::Table(_) => "a table with the columns n_sd and k_sd".into(),
            Self::OpticalSizes | Self::Misfit => String::new(),
            Self::Shape if size < 1.5 => String::new(),
            Self::Shape => format!("{}, or {}", key!(prolate = "{size}"), key!(oblate)),
            Self::Spread => key!(gsd = "{:.2}", size.exp()),
            Self::Charges => format!(
                "{} with {}",
                key!(classifier = "dma"),
                key!(upstream = "FILE")
            ),
        }
    }
}
