//! The command line, and the commands that only the program has.

mod again;
mod checkpoint;
mod execution;
mod flags;
mod init;
mod materials;
mod output;
mod report;
mod reproduce;
mod study;

use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use output::Output;

use crate::command::COMMANDS;
use crate::error::{Error, Result, bad_input, ensure};
use crate::input::Role;
use crate::report::Format;

const EXAMPLES: &str = "\
Examples:
  unmie init                                   write a study to start from
  unmie study.toml                             run it; results go to results/study/
  unmie retrieve data.csv --out fit            n and k from your own file
  unmie fit beads.csv --index cauchy --diameter 0.5:5um --host water
                                               size and index from one spectrum
  unmie fit/run.toml                           compute that result again
  unmie design --material Ag                   which radii to measure
  unmie mie --index 1.5+0.1i --radius 200nm --wavelength 600nm

An INDEX is a number (1.333, 1.5+0.1i), a built-in name (Ag, Au, CsI, H2O, air, air@200C,8bar; see `unmie materials`),
or the path of a table or refractiveindex.info YAML file.
Indices are n + ik, with k >= 0 for absorption.

A sweep is one simulated, noisy measurement at all wavelengths; a study repeats many.
\"The paper\" is T. Kyrion (2017), doi:10.1080/17415977.2016.1275614, whose method unmie implements.
FASP is the paper's Fast Aerosol Spectrometer, which gives the intensities after a long and a short path.";

/// Retrieves the refractive index of small spheres from their extinction, and shows by simulation
/// how well that works
#[derive(Parser)]
#[command(name = "unmie", version, after_help = EXAMPLES, arg_required_else_help = true, max_term_width = 120)]
#[command(
    subcommand_negates_reqs = true,
    override_usage = "unmie [OPTIONS] <STUDY.toml>...\n       unmie <COMMAND> [OPTIONS]"
)]
struct Arguments {
    #[command(flatten)]
    study: study::Arguments,
    /// How many threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), display_order = 90)]
    threads: Option<u16>,
    /// How to print the result
    #[arg(long, global = true, default_value = "table", display_order = 91)]
    format: Format,
}

/// The commands that Python does not share.
#[derive(Subcommand)]
enum Command {
    /// List the built-in materials, with their wavelengths and sources
    Materials,
    Init(init::Arguments),
    Report(report::Arguments),
    Reproduce(reproduce::Arguments),
    /// Print a script that completes unmie's commands and flags in a shell
    #[command(after_help = "Example:\n  source <(unmie completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

fn interface() -> clap::Command {
    let own = Command::augment_subcommands(clap::Command::new("own"));
    (Arguments::command().subcommands(COMMANDS.iter().map(flags::subcommand))).subcommands(
        own.get_subcommands()
            .map(|own| own.clone().display_order(1)),
    )
}

fn run(matches: &ArgMatches) -> Result<()> {
    let arguments = Arguments::from_arg_matches(matches).map_err(|e| bad_input!("{e}"))?;
    if let Some(threads) = arguments.threads {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads.into())
            .build_global()
            .map_err(|e| Error::Failure(e.to_string()))?;
    }
    let output = Output(arguments.format);
    let Some((name, own)) = matches.subcommand() else {
        return arguments.study.run(output);
    };
    ensure!(
        !arguments.study.is_given(),
        "a command's own flags go after its name, as in `unmie retrieve FILE --out DIR`"
    );
    if let Some(command) = COMMANDS.iter().find(|command| command.name == name) {
        let (description, files) = flags::given(command, own)?;
        return execution::execute(command, &description, &files, flags::portion(own), output);
    }
    match Command::from_arg_matches(matches).map_err(|e| bad_input!("{e}"))? {
        Command::Materials => materials::run(output),
        Command::Init(command) => command.run(),
        Command::Report(command) => command.run(output),
        Command::Reproduce(command) => command.run(output),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut interface(), "unmie", &mut script);
            output::print(&String::from_utf8_lossy(&script))
        }
    }
}

/// A flag such as `--path`, which is named after a column, gets a pointer to `--value`.
fn with_advice(mut error: clap::Error) -> clap::Error {
    let takes_values = |word: std::ffi::OsString| {
        (interface().find_subcommand(word))
            .is_some_and(|own| own.get_arguments().any(|flag| flag.get_id() == "value"))
    };
    if error.kind() == ErrorKind::UnknownArgument
        && let Some(ContextValue::String(flag)) = error.get(ContextKind::InvalidArg)
        && let Some(role) = Role::all().find(|role| flag.strip_prefix("--") == Some(role.name()))
        && std::env::args_os().any(takes_values)
    {
        let tip = format!("to give all rows one {0}, write --value {0}=…", role.name());
        error.insert(
            ContextKind::Suggested,
            ContextValue::StyledStrs(vec![tip.into()]),
        );
    }
    error
}

/// The program.
pub fn main() -> ExitCode {
    let matches = (interface().try_get_matches()).unwrap_or_else(|error| with_advice(error).exit());
    match run(&matches) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::say(format_args!("error: {error}"));
            ExitCode::from(if matches!(error, Error::Input(_)) {
                2
            } else {
                1
            })
        }
    }
}
