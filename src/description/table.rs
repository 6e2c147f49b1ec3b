//! What the front ends need to know of a setting.

/// How many values a setting takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arity {
    /// It is on or off.
    Switch,
    /// One value.
    One,
    /// A list.
    Several,
    /// Values by name.
    Named,
}

/// One row of the table of settings.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    /// With `_` where its flag has `-`.
    pub name: &'static str,
    /// The ending of its name where a bare number may be given, such as `_um`.
    pub unit: &'static str,
    /// What stands for its value in the help: `A=B` for values by name, `A...` for a list, and `a|b`
    /// for a choice.
    pub placeholder: &'static str,
    /// The group that the help lists it in.
    pub heading: &'static str,
    /// One or two sentences.
    pub help: &'static str,
    /// One bit for each command that takes it.
    pub commands: u8,
}

impl Setting {
    /// It follows from the placeholder.
    pub fn arity(&self) -> Arity {
        match self.placeholder {
            "" => Arity::Switch,
            named if named.contains('=') => Arity::Named,
            list if list.ends_with("...") => Arity::Several,
            _ => Arity::One,
        }
    }

    /// Whether a text that is given for it may be the path of a file to read.
    pub(super) fn may_be_file(&self) -> bool {
        ["INDEX", "FILE"]
            .iter()
            .any(|word| self.placeholder.starts_with(word))
    }
}

/// A field's name without the `r#` that a keyword needs.
pub(super) const fn bare(name: &'static str) -> &'static str {
    if matches!(name.as_bytes(), [b'r', b'#', ..]) {
        name.split_at(2).1
    } else {
        name
    }
}

/// Defines [`Description`](super::Description) and `SETTINGS` from one list. Each entry has the
/// setting's name and type, the method of `Given` that reads it, its placeholder, the commands that
/// take it, and perhaps its unit.
macro_rules! settings {
    (
        $(#[$about:meta])*
        pub struct Description;
        $([$heading:literal] $(
            $(#[doc = $help:literal])+
            $name:ident: $type:ty = $read:ident($placeholder:literal, $commands:expr $(, $unit:literal)?);
        )*)*
    ) => {
        $(#[$about])*
        #[derive(Clone, Debug, Default)]
        pub struct Description {
            $($(pub(crate) $name: Option<$type>,)*)*
            /// What was given for each setting, and whether its name had the unit.
            pub(super) given: BTreeMap<&'static str, (Value, bool)>,
            /// The file that settings were loaded from.
            pub(super) origin: Option<PathBuf>,
            /// Those that a model gave, and that nothing has overruled.
            pub(super) modelled: Vec<&'static str>,
        }

        pub(crate) const SETTINGS: &[Setting] = &[$($(Setting {
            name: bare(stringify!($name)),
            unit: concat!("" $(, $unit)?),
            placeholder: $placeholder,
            heading: $heading,
            help: concat!($($help),+).trim_ascii(),
            commands: $commands,
        },)*)*];

        impl Description {
            pub(super) fn assign(&mut self, name: &str, given: Given) -> Result<()> {
                match name {
                    $($(_ if name == bare(stringify!($name)) => self.$name = Some(given.$read()?),)*)*
                    _ => unreachable!("the name is one of the table's"),
                }
                Ok(())
            }
        }
    };
}
pub(super) use settings;
