//! The shared commands on the command line. Their flags come from the table of settings.

use std::ffi::OsString;

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches};

use super::checkpoint::Portion;
use crate::command::{Command, Files};
use crate::description::{Arity, Description, Setting, Value};
use crate::error::Result;
use crate::input::Source;
use crate::store::Shard;

const FILES: &str = "files";

fn flag(setting: &Setting) -> Arg {
    let Setting {
        name,
        placeholder,
        heading,
        help,
        ..
    } = *setting;
    let flag = Arg::new(name)
        .long(name.replace('_', "-"))
        .help(help)
        .help_heading(heading);
    let valued = flag.clone().value_name(placeholder.trim_end_matches('.'));
    match (setting.arity(), name) {
        (Arity::Switch, _) => flag.action(ArgAction::SetTrue),
        (_, "mix") => valued.num_args(1..).action(ArgAction::Append),
        (_, "distribution") => valued
            .action(ArgAction::Append)
            .value_parser(clap::value_parser!(OsString)),
        (_, "time_zone") => valued.action(ArgAction::Append).allow_hyphen_values(true),
        (Arity::Several | Arity::Named, _) => valued.action(ArgAction::Append),
        _ if placeholder.starts_with(char::is_lowercase) => flag
            .value_name("CHOICE")
            .value_parser(PossibleValuesParser::new(placeholder.split('|'))),
        _ if ["PATH", "FILE"].contains(&placeholder) => {
            valued.value_parser(clap::value_parser!(OsString))
        }
        (_, "wavelength") => valued.alias("wavelengths").allow_hyphen_values(true),
        (_, "wavelengths") => valued.alias("wavelength").allow_hyphen_values(true),
        _ => valued.allow_hyphen_values(true),
    }
}

pub(super) fn subcommand(command: &Command) -> clap::Command {
    let files = Arg::new(FILES)
        .value_name("FILE")
        .value_parser(clap::value_parser!(OsString));
    let files = match command.files {
        Files::None => None,
        Files::AtMostOne(help) => Some(files.help(help)),
        Files::Several => Some(
            files
                .num_args(1..)
                .action(ArgAction::Append)
                .help("Text tables or .xlsx workbooks; - is standard input"),
        ),
    };
    (clap::Command::new(command.name)
        .about(command.about)
        .after_help(command.examples)
        .display_order(0))
    .arg_required_else_help(true)
    .args(files)
    .args(command.settings().map(flag))
    .args(of_series().into_iter().filter(|_| command.has_records()))
}

/// The description and the files that the flags give.
pub(super) fn given(command: &Command, matches: &ArgMatches) -> Result<(Description, Vec<Source>)> {
    let words = |name: &str| {
        matches
            .try_get_raw(name)
            .ok()
            .flatten()
            .into_iter()
            .flatten()
    };
    let (mut description, mut files) = (
        Description::default(),
        words(FILES).map(Source::from).collect::<Vec<_>>(),
    );
    for setting in command.settings() {
        let mut own: Vec<_> = words(setting.name).collect();
        // `--mix` takes every word after it, the file among them.
        if setting.name == "mix" && files.is_empty() && own.len() > 1 {
            files.extend(own.pop().map(Source::from));
        }
        let value = |word: &&std::ffi::OsStr| {
            word.to_str()
                .map_or(Value::Source(word.into()), Value::from)
        };
        description = match (setting.arity(), &own[..]) {
            (_, []) => description,
            (Arity::Switch, _) if !matches.get_flag(setting.name) => description,
            (Arity::Switch | Arity::One, [word, ..]) => {
                description.with(setting.name, value(word))?
            }
            _ => description.with(setting.name, Value::List(own.iter().map(value).collect()))?,
        };
    }
    Ok((description, files))
}

/// They belong to the program alone, since Python has no folder to resume in.
fn of_series() -> [Arg; 2] {
    let flag = |name: &'static str, help: &'static str| {
        Arg::new(name)
            .long(name)
            .help(help)
            .requires("out")
            .help_heading("Long series")
    };
    [
        flag(
            "resume",
            "Go on with an interrupted run, if its data and flags have not changed",
        )
        .action(ArgAction::SetTrue),
        flag(
            "shard",
            "Solve only part K of N of the records; `unmie report` merges the parts",
        )
        .value_name("K/N")
        .value_parser(clap::value_parser!(Shard)),
    ]
}

pub(super) fn portion(matches: &ArgMatches) -> Portion {
    Portion {
        resume: matches
            .try_get_one("resume")
            .is_ok_and(|own| own == Some(&true)),
        shard: matches.try_get_one("shard").ok().flatten().copied(),
        merged: Vec::new(),
    }
}
