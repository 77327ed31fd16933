//! Drives the generated functions to the fixpoint.

mod best_first;
mod closure;
mod collect;
mod compiled;
mod crew;
mod database;
mod evaluator;
mod gather;
mod host;
mod insert;
mod output;
mod query;
mod recorder;
mod run;
mod share;
mod slices;
mod staged;
#[cfg(feature = "parallel")]
mod threads;
mod update;
mod work_list;

pub use compiled::{Compiled, Declared, Input, Layout, Readable, State, Values, unknown_number};
pub(crate) use crew::Crew;
pub(crate) use database::{Change, Database};
pub(crate) use evaluator::Evaluator;
pub(crate) use host::Session;
pub use host::Spread;
pub use output::{Context, Head, Output};
pub use query::ask;
pub(crate) use run::run;
pub use share::Lookup;
pub use staged::{Staged, StagedMark};
#[cfg(feature = "parallel")]
pub use threads::spread;
