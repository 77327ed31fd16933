//! Resolves names, and refuses rules that are unsafe or cannot be stratified.
//!
//! A rule with a mistake is left out, and the rest of the program goes on through the compiler.
//! The user's other code then still finds its types and methods, so it adds no errors.

mod atom;
mod capitals;
mod declarations;
mod distributed;
mod expression;
mod ir;
mod merged;
mod mismatches;
mod names;
mod order;
mod pattern;
mod program;
mod query;
mod resolve;
mod safety;
mod strata;
mod stray_atoms;

pub use expression::program_ident;
pub use ir::*;
pub use pattern::binding_ident;
pub use program::*;
pub use strata::{component_numbers, components, reachable};

use crate::errors::Errors;
use crate::syntax::Source;

pub fn check(source: Source, errors: &mut Errors) -> Program {
    let Source { header, declarations, rules, queries, mut unreadable, private, passed } = source;
    let mut program = declarations::declare(header, declarations, &mut unreadable, errors);
    for relation in &mut program.relations {
        relation.is_private = private.contains(&relation.name);
    }
    atom::refuse_unknown_arguments(passed, &rules, &program, &mut unreadable, errors);
    distributed::refuse_references(&mut program, errors);
    for rule in rules {
        let rule = resolve::rule(rule, &program, &unreadable, errors);
        program.rules.extend(rule);
    }
    for query in queries {
        let query = query::check(query, &mut program, &unreadable, errors);
        program.queries.extend(query);
    }
    strata::refuse_bad_cycles(&mut program, errors);
    merged::refuse_copies(&mut program, errors);
    program
}
