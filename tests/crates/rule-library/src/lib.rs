//! Shared rules for the tests that use them from another crate.

#![deny(warnings, missing_docs, clippy::pedantic)]
#![forbid(unsafe_code)]

/// Shared rules call this, wherever they are used.
#[must_use]
pub fn double(number: u32) -> u32 {
    2 * number
}

/// Rules about graphs.
pub mod graphs {
    /// The file and the line of the first rule of [`closure`].
    pub const FIRST_RULE: (&str, u32) = (file!(), line!() + 5);

    datalog::rules! {
        /// `Path` is the transitive closure of `Edge`.
        pub closure(Edge, Path) {
            Path(x, y) :- Edge(x, y);
            Path(x, z) :- Path(x, y), Edge(y, z);
        }

        /// Declares `Cyclic`, with the nodes that lie on a cycle.
        pub cycles(Edge, Node, Cyclic) {
            output Cyclic(Node);
            relation Path(Node, Node);
            use crate::graphs::closure(Edge, Path);
            Cyclic(x) :- Path(x, x);
        }

        /// `To` has twice each number of `From`.
        pub doubled(From, To) {
            To(crate::double(n)) :- From(n);
        }
    }
}

datalog::rules! {
    /// The sum and the least of the numbers in `From`.
    pub summaries(From, Total, Least) {
        Total(total) :- let total = sum(n) over (From(n));
        Least(least) :- let least = min(n) over (From(n));
    }
}
