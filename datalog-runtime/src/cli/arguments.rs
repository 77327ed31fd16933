//! The flags, and the options they stand for.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::BoolishValueParser;
use clap::{Args, Parser, ValueEnum};

use crate::RunOptions;
use crate::io::{LoadOptions, SaveOptions};

/// Loads the inputs of a Datalog program, runs it, and writes its outputs
#[derive(Parser)]
pub(super) struct Arguments {
    /// The folder with a file for each input
    #[arg(short = 'F', long, value_name = "DIR", default_value = ".")]
    pub fact_dir: PathBuf,
    /// The folder for the outputs, or - for standard output [default: .]
    #[arg(short = 'D', long, value_name = "DIR")]
    pub output_dir: Option<PathBuf>,
    /// The number of threads, or auto for one for each core
    #[arg(short, long, value_name = "N", value_parser = jobs)]
    pub jobs: Option<usize>,
    /// Print the proof of a row such as 'Path(1, 4)'; outputs are then written only with -D
    #[arg(long, value_name = "ROW")]
    pub explain: Vec<String>,
    /// Report where the time went, on standard error
    #[arg(long)]
    pub profile: bool,
    /// Print how the rules will be evaluated, and stop
    #[arg(long, conflicts_with_all = ["graph", "explain"])]
    pub plan: bool,
    /// Print the relations and how they depend on each other, and stop
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, default_missing_value = "dot", conflicts_with = "explain")]
    pub graph: Option<GraphFormat>,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    writing: Writing,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum GraphFormat {
    Dot,
    Mermaid,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
struct Limits {
    /// Stop evaluating after this long: 30, 1.5s, 200ms, 5m or 2h
    #[arg(long, value_name = "TIME", value_parser = duration)]
    timeout: Option<Duration>,
    /// Stop past this many rows
    #[arg(long, value_name = "N")]
    max_rows: Option<usize>,
    /// Stop when the relations take this much memory: 1000000, 64K, 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_bytes: Option<usize>,
}

#[derive(Args)]
#[command(next_help_heading = "Reading (worked out from each file unless given)")]
struct Reading {
    /// The character between fields, or tab, or space
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<char>,
    /// Whether files start with a header
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
    /// The encoding, such as windows-1251 or shift_jis
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
    /// Whether lines that start with # are comments
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    comments: Option<bool>,
    /// Whether a last row labelled Total is left out
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    totals: Option<bool>,
    /// Whether " encloses fields
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    quotes: Option<bool>,
    /// Whether spaces around fields are dropped
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    trim: Option<bool>,
    /// Pass over the first lines of each file
    #[arg(long, value_name = "N")]
    skip_lines: Option<u64>,
    /// The largest field to accept [default: 1M]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_field_bytes: Option<usize>,
    /// Leave an input empty if it has no file
    #[arg(long)]
    allow_missing: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Writing")]
struct Writing {
    /// The extension and format of the output files
    #[arg(long, default_value = "csv", value_parser = ["csv", "tsv", "facts", "csv.gz", "tsv.gz", "facts.gz"])]
    format: String,
    /// Write " as plain text, as Soufflé does, and fail on a field that needs quotes
    #[arg(long)]
    unquoted: bool,
    /// Put an apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    spreadsheet_safe: bool,
}

impl Arguments {
    pub fn load_options(&self) -> LoadOptions {
        let (given, usual) = (&self.reading, LoadOptions::new());
        LoadOptions {
            delimiter: given.delimiter,
            header: given.header,
            encoding: given.encoding.clone(),
            comments: given.comments,
            totals: given.totals,
            trim: given.trim,
            quotes: given.quotes.unwrap_or(usual.quotes),
            skip_lines: given.skip_lines.unwrap_or(usual.skip_lines),
            max_field_bytes: given.max_field_bytes.unwrap_or(usual.max_field_bytes),
            allow_missing: given.allow_missing,
            ..usual
        }
    }

    pub fn format(&self) -> &str {
        &self.writing.format
    }

    pub fn save_options(&self) -> SaveOptions {
        SaveOptions::new()
            .extension(&self.writing.format)
            .quotes(!self.writing.unquoted)
            .spreadsheet_safe(self.writing.spreadsheet_safe)
    }

    pub fn run_options(&self) -> RunOptions<'static> {
        let mut options = RunOptions::new().profile(self.profile);
        if let Some(threads) = self.jobs {
            options = options.threads(threads);
        }
        if let Some(timeout) = self.limits.timeout {
            options = options.timeout(timeout);
        }
        if let Some(rows) = self.limits.max_rows {
            options = options.max_rows(rows);
        }
        if let Some(bytes) = self.limits.max_bytes {
            options = options.max_bytes(bytes);
        }
        options
    }
}

fn jobs(text: &str) -> Result<usize, &'static str> {
    match text {
        "auto" | "0" => Ok(std::thread::available_parallelism().map_or(1, NonZeroUsize::get)),
        _ => text
            .parse()
            .ok()
            .filter(|&threads| threads <= 1024)
            .ok_or("expected auto, or a number up to 1024"),
    }
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "expected one character, tab or space"),
    }
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let seconds = scaled(text, &[("", 1.0), ("ms", 0.001), ("s", 1.0), ("m", 60.0), ("h", 3600.0)]);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a time such as 30, 200ms or 5m")
}

fn size(text: &str) -> Result<usize, &'static str> {
    let units = [("", 1.0), ("k", 1024.0), ("m", 1024.0 * 1024.0), ("g", 1024.0 * 1024.0 * 1024.0)];
    let text = text.to_ascii_lowercase();
    let bytes = scaled(text.strip_suffix("ib").or(text.strip_suffix('b')).unwrap_or(&text), &units);
    bytes.map(|bytes| bytes as usize).ok_or("expected a size such as 1000000, 64K or 2G")
}

/// A number that is not negative, times the factor of the unit behind it.
fn scaled(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let (number, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let (_, factor) = units.iter().find(|(name, _)| *name == unit)?;
    Some(number.parse::<f64>().ok()? * factor)
}
