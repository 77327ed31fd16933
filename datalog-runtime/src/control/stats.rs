//! What a finished run reports.

use std::fmt;
use std::time::Duration;

/// Sizes and costs of a finished run. It prints as tables.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Each relation, in the order of declaration.
    pub relations: Vec<RelationStats>,
    /// Each stratum, in the order of evaluation.
    pub strata: Vec<StratumStats>,
    /// Each rule, slowest first. Empty without [`RunOptions::profile`](crate::RunOptions::profile).
    pub rules: Vec<RuleStats>,
    /// The bytes of the dictionaries that hold the columns' values.
    pub value_bytes: u64,
}

/// The size of one relation. For one that the run freed, this is its size just before.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RelationStats {
    /// Its name.
    pub name: &'static str,
    /// Its number of rows.
    pub rows: u64,
    /// The bytes of its rows and indexes.
    pub bytes: u64,
}

/// The work on one set of relations that depend on each other.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StratumStats {
    /// The names of its relations.
    pub relations: Vec<&'static str>,
    /// The rounds that it took, or 0 if the run skipped it. A recursion that work lists finish
    /// counts as one round.
    pub rounds: u64,
}

/// The cost of one rule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RuleStats {
    /// The rule as it was written.
    pub text: &'static str,
    /// Its source file.
    pub file: &'static str,
    /// Its first line.
    pub line: u32,
    /// The time in its loops, on all threads together.
    pub time: Duration,
    /// The rows that it offered to its heads, repeats included.
    pub derivations: u64,
}

impl fmt::Display for Stats {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.rules.is_empty() {
            writeln!(out, "{:>12}  {:>12}  rule", "ms", "derivations")?;
            for RuleStats { text, file, line, time, derivations } in &self.rules {
                let ms = time.as_secs_f64() * 1e3;
                writeln!(out, "{ms:>12.3}  {derivations:>12}  {file}:{line}  {text}")?;
            }
            writeln!(out)?;
        }
        writeln!(out, "{:>12}  {:>12}  relation", "rows", "bytes")?;
        for RelationStats { name, rows, bytes } in &self.relations {
            writeln!(out, "{rows:>12}  {bytes:>12}  {name}")?;
        }
        writeln!(out, "{:>12}  {:>12}  (values)\n", "", self.value_bytes)?;
        writeln!(out, "{:>12}  stratum", "rounds")?;
        for StratumStats { relations, rounds } in &self.strata {
            writeln!(out, "{rounds:>12}  {}", relations.join(", "))?;
        }
        Ok(())
    }
}
