//! The compiled corpus. `build.rs` writes one `program!` line for each seed.

use datalog_oracle::{Features, generate};

macro_rules! program {
    ($module:ident, $test:ident, $seed:literal) => {
        // Random rules have unused variables and needless clones, as no person's would.
        #[allow(warnings, clippy::all)]
        mod $module {
            use datalog_random::prelude::*;
            include!(concat!(env!("OUT_DIR"), "/", stringify!($test), ".rs"));
        }

        #[test]
        fn $test() {
            datalog_random::check(
                &generate($seed, Features::all_except(WITHOUT)),
                $module::subject,
            );
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/corpus.rs"));

/// How a plan words each fast path.
const FAST_PATHS: [&str; 16] = [
    "by work lists",
    "as a closure",
    "in slices",
    "as a copy",
    "as one set",
    "gather each distinct",
    "is not a repeat",
    ") and ",
    ") without ",
    " + 1\n",
    "the inverse of",
    "#base",
    "#final",
    "#demand",
    "in an update, from the changes",
    "in an update, for the rows that may be lost",
];

#[test]
fn the_default_corpus_takes_every_fast_path() {
    let programs_with = |words| PLANS.iter().filter(|plan| plan().contains(words)).count();
    let counts = FAST_PATHS.map(|words| (words, programs_with(words)));
    assert!(!IS_DEFAULT || counts.iter().all(|(_, programs)| *programs > 0), "{counts:?}");
}
