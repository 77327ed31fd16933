//! Turns a program with `#[datalog(io)]` into a command-line tool.
//!
//! The tool loads each input from the folder given by `-F`, runs, and writes each output to the
//! folder given by `-D`. `--help` lists the other flags.
//!
//! | exit code | |
//! | --- | --- |
//! | 0 | success, or the reader of standard output went away |
//! | 1 | a file is missing, bad or cannot be written |
//! | 2 | the arguments are wrong |
//! | 3 | a limit stopped the run |
//! | 4 | a row given to `--explain` does not hold |
//! | 130 | Ctrl-C |

mod arguments;
mod failure;
mod question;
mod row;
mod status;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

use self::arguments::{Arguments, GraphFormat};
use self::failure::{Failure, INTERRUPTED};
use self::question::Question;
use self::status::Status;
use crate::io::catalog::{Entry, HasFiles};
use crate::io::format::Format;
use crate::io::write::{atomic, write_stream};
use crate::io::{FileError, Files};
use crate::{Program, Stats};

/// Runs `program` as the process's arguments ask. Return the result from `main`.
///
/// It handles Ctrl-C by ending the process, unless the `ctrlc` crate already has a handler.
#[must_use]
pub fn main(program: impl HasFiles) -> ExitCode {
    main_from(program, std::env::args_os())
}

/// As [`main`], with the given arguments. The first is the name of the tool.
#[must_use]
pub fn main_from(
    program: impl HasFiles,
    arguments: impl IntoIterator<Item = impl Into<OsString>>,
) -> ExitCode {
    let arguments =
        match Arguments::try_parse_from(arguments.into_iter().map(Into::<OsString>::into)) {
            Ok(arguments) => arguments,
            Err(error) => {
                _ = error.print();
                return ExitCode::from(if error.use_stderr() { 2 } else { 0 });
            }
        };
    // Without the handler no output is half-written either, but a temporary file may stay.
    _ = ctrlc::set_handler(|| atomic::abandon_and_exit(INTERRUPTED));
    let Err(failure) = run(program, &arguments) else {
        return ExitCode::SUCCESS;
    };
    let (code, message) = failure.report();
    if let Some(message) = message {
        _ = writeln!(io::stderr(), "error: {message}");
    }
    ExitCode::from(code)
}

fn run<P: HasFiles>(mut program: P, arguments: &Arguments) -> Result<(), Failure> {
    match arguments.graph {
        Some(GraphFormat::Dot) => return print(&P::graph().to_dot()),
        Some(GraphFormat::Mermaid) => return print(&P::graph().to_mermaid()),
        None if arguments.plan => return print(&P::plan()),
        None => {}
    }
    let question = |row: &String| {
        Question::parse(row).map_err(|why| Failure::Usage(format!("cannot explain {row:?}: {why}")))
    };
    let questions: Vec<_> = arguments.explain.iter().map(question).collect::<Result<_, _>>()?;
    let destination = Destination::of(arguments)?;

    program.state_mut().database.threads = arguments.jobs;
    let stats = evaluate(&mut program, arguments, &destination)?;
    if arguments.profile {
        _ = write!(io::stderr(), "{stats}");
    }
    match destination {
        Destination::Nowhere => {}
        Destination::Screen(format) => print_outputs(&program, format, arguments)?,
        Destination::Folder(folder) => {
            let _status = Status::new("saving");
            program.save_dir_with(folder, &arguments.save_options())?;
        }
    }

    let mut outcome = Ok(());
    for question in &questions {
        match question.answer(&program) {
            Ok(proof) => print(&proof)?,
            Err(why_not) => {
                print(&why_not)?;
                outcome = Err(Failure::NotDerived);
            }
        }
    }
    outcome
}

/// Where the outputs go.
enum Destination<'a> {
    Nowhere,
    Screen(Format),
    Folder(&'a Path),
}

impl<'a> Destination<'a> {
    fn of(arguments: &'a Arguments) -> Result<Self, Failure> {
        match &arguments.output_dir {
            None if arguments.explain.is_empty() => Ok(Self::Folder(Path::new("."))),
            None => Ok(Self::Nowhere),
            Some(folder) if folder.as_os_str() != "-" => Ok(Self::Folder(folder)),
            Some(_) if arguments.format().ends_with(".gz") => Err(Failure::Usage(
                "standard output is not compressed: pipe it through gzip".to_owned(),
            )),
            Some(_) => {
                Ok(Self::Screen(Format::of(&Path::new("-").with_extension(arguments.format()))))
            }
        }
    }
}

fn evaluate(
    program: &mut impl HasFiles,
    arguments: &Arguments,
    destination: &Destination<'_>,
) -> Result<Stats, Failure> {
    let status = Status::new("loading");
    program.load_dir_with(&arguments.fact_dir, &arguments.load_options())?;
    if let Destination::Folder(folder) = destination {
        // A mistyped path should not cost a whole run.
        std::fs::create_dir_all(folder).map_err(|error| FileError::io(error).in_file(folder))?;
    }
    let options = arguments.run_options().on_progress(|progress| status.show(progress));
    program.run_with(options).map_err(Failure::Stopped)
}

/// One output is printed bare, ready for a pipe. Of several, each follows a line with its name.
fn print_outputs<P: HasFiles>(
    program: &P,
    format: Format,
    arguments: &Arguments,
) -> Result<(), Failure> {
    let outputs: Vec<_> = P::catalog().into_iter().filter(Entry::is_output).collect();
    let mut out = io::stdout().lock();
    for output in &outputs {
        if outputs.len() > 1 {
            writeln!(out, "# {}", output.schema.name)?;
        }
        write_stream(&mut out, &(output.table)(program), format, &arguments.save_options())?;
    }
    Ok(())
}

fn print(text: &dyn Display) -> Result<(), Failure> {
    Ok(writeln!(io::stdout(), "{}", text.to_string().trim_end())?)
}
