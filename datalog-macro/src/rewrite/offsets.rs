//! Lets `y == x + 1` on integers serve as a key from either side.
//!
//! A round that starts from a new `y` would otherwise try every `x`. The inverse only proposes the
//! one candidate: the user's expression is still tested, behind its guards.

use proc_macro2::{Ident, Span};
use quote::quote;

use super::Clause;
use crate::check::{Expr, Kind, Literal, Types, Vars};

pub fn add_inverses(mut clause: Clause, types: &Types) -> Clause {
    let body = &clause.body;
    let joined: Vars = body
        .literals
        .iter()
        .filter_map(|it| it.kind.as_atom())
        .flat_map(|atom| atom.vars())
        .collect();
    let inverse = |literal: &Literal| {
        let (Kind::Let(sum, expr) | Kind::Key(sum, expr)) = &literal.kind else { return None };
        let (undo, &[(operand, _)]) = (expr.undo.as_ref()?, &expr.uses[..]) else { return None };
        let ty = body.type_of(*sum).filter(|&ty| types.is_integer(ty))?;
        let name = Ident::new("__sum", Span::mixed_site());
        let inverse = Expr {
            tokens: quote!((*#name).#undo),
            uses: vec![(*sum, name)],
            moves_freely: true,
            undo: None,
            text: format!("the inverse of {}", expr.text),
            ..expr.clone()
        };
        let fits =
            body.type_of(operand) == Some(ty) && joined.contains(sum) && joined.contains(&operand);
        fits.then(|| Kind::Let(operand, inverse).into())
    };
    let inverses: Vec<Literal> = body.literals.iter().filter_map(inverse).collect();
    clause.body.literals.extend(inverses);
    clause
}
