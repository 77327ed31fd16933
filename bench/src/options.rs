//! The command line.

use std::path::PathBuf;

use clap::{Parser, Subcommand};

use crate::build_time;

const NOTES: &str = "\
Workloads are named PROGRAM/INPUT.
  The suite  tc/facebook tc/cti sg/san-joaquin sg/wiki-vote reach/random reach/chain
             triangles/facebook cspa/nab flow/clap sssp/random crdt/trace
  Added      flow-strings/clap   String columns (Crepe borrows them, Datafrog numbers them first)
             reach-u64/random    ids scattered over all of u64
             wide/records        a recursive relation of 7 columns
             tc-right/cti, tc-double/san-joaquin   tc right-recursive and doubly recursive
             cycles/hub          E(a, b), E(b, c), E(c, a), where pairwise plans take 10^12 steps
             components/random, components/san-francisco   the least node of each, by #[min]

Inputs
  In --data  facebook wiki-vote hepth oldenburg san-joaquin san-francisco cti (NAME.tsv),
             nab (nab-assign.tsv, nab-deref.tsv), trace (crdt-insert.txt, crdt-remove.txt),
             clap (clap-assigned.tsv, clap-cfg.tsv, clap-moved.tsv, clap-facts/).
             Without --data each has a generated stand-in, with other answers.
  Generated  random chain hub roads social mesh records. NAME:N sets the size.

Method
  Each measurement is a process of its own, on the system allocator. The engine owns its input
  vectors. The clock covers taking the rows, indexing and the fixpoint, and not reading files.
  Memory is the process's VmHWM at the fixpoint, input included. Row counts and checksums must
  agree between engines and with the published counts, or the command fails. Ratios are the peer's
  figure over ours, so more is better. RAYON_NUM_THREADS sets the threads of the parallel engines.

One measurement, for a profiler
  cargo build --release --manifest-path bench/Cargo.toml -p bench-ours --bin ours
  perf record bench/target/release/ours tc/facebook --data DIR";

/// Compares `datalog!` with Ascent, Crepe and Datafrog. Without a command, runs the suite and the
/// added workloads on every engine.
#[derive(Debug, Parser)]
#[command(after_help = NOTES)]
pub struct Options {
    #[command(subcommand)]
    pub command: Option<Command>,

    /// The folder of real data [default: generated inputs]
    #[arg(long, global = true, value_name = "DIR")]
    pub data: Option<PathBuf>,

    /// Only the workloads whose name contains one of these
    #[arg(long, global = true, value_name = "SUBSTR,..", value_delimiter = ',')]
    pub only: Vec<String>,

    /// Which of ours, ours-par, ascent, ascent-par, crepe and datafrog to run, in the suite,
    /// `counts` and `build-time` [default: all in the suite, but ours alone with --against]
    #[arg(long, global = true, value_name = "ENGINE,..", value_delimiter = ',')]
    pub engines: Vec<String>,

    /// Keep the fastest of this many runs; no more are started once they have taken 6 s
    #[arg(long, global = true, value_name = "N", default_value_t = 5)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub runs: u32,

    /// End a measurement's process after this many seconds, loading and checking included
    #[arg(long, global = true, value_name = "S", default_value_t = 40)]
    pub timeout: u64,

    /// Write the figures of the suite or of `counts` to this file, keeping its other lines
    #[arg(long, global = true, value_name = "FILE")]
    pub save: Option<PathBuf>,

    /// Take the figures of the engines that are not run from a saved file
    #[arg(long, global = true, value_name = "FILE")]
    pub against: Option<PathBuf>,

    /// Build the workers that the command needs, and measure nothing
    #[arg(long, global = true, conflicts_with = "no_build")]
    pub build_only: bool,

    /// Use the workers as they were last built
    #[arg(long, global = true)]
    pub no_build: bool,
}

impl Options {
    /// Whether `--only` lets a workload run.
    pub fn selects(&self, workload: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|part| workload.contains(part))
    }
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Every atom order of the rules of tc, sg, triangles, cycles and flow: worst against best
    Permutations,
    /// Memory of the two largest closures; time and memory at ten times a generated input
    Scaling,
    /// Create, run and drop four rules on ten rows, against Ascent
    Tiny,
    /// Check the published answers that the suite does not cover (needs --data to mean much)
    Counts,
    /// The cost of `run_with` under limits, and how soon a run stops within one huge join
    Limits,
    /// The cost of the option `explain`, and of a first and a later explanation
    Explain,
    /// One-row changes against a fresh run, and the first run against one without the option
    Incremental {
        /// Also build and run the differential-dataflow version. Its flow/clap on real data takes
        /// over a minute, so raise --timeout
        #[arg(long)]
        differential: bool,
    },
    /// Reach from one node against the full closure; a permission check over a million grants
    Queries,
    /// Build times of large generated programs and of a small one from cold, against Ascent
    BuildTime(build_time::Choice),
}
