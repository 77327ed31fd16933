//! Notices variables in upper case, as Prolog and the textbooks write them.
//!
//! Such a name could be a constant, which the macro cannot see. So it counts as a variable only
//! if it is one letter, joins two places, and is `X`, `Y` or `Z` or has no true variable beside it.
//! A longer name, as in `Seen(Red) :- Colour(Red)`, counts only beside such a letter.

use proc_macro2::{Ident, TokenStream, TokenTree};

use super::names::Names;
use crate::errors::Errors;
use crate::syntax::{Rule, atoms, starts_in_upper_case};

/// Reports the rule once, however many such variables it has.
pub fn refuse(rule: &Rule, errors: &mut Errors) -> bool {
    let has_variables = Names::default().and(&rule.body).shared().next().is_some();
    let (mut everywhere, mut in_atoms) = (Vec::new(), Vec::new());
    capitalised(rule.tokens.clone(), &mut everywhere);
    for argument in atoms(&rule.body).into_iter().flat_map(|atom| &atom.arguments) {
        capitalised(argument.tokens.clone(), &mut in_atoms);
    }
    let mut variables: Vec<&Ident> = Vec::new();
    for name in &everywhere {
        let is_usual = is_letter(name) && name.to_string().starts_with(['X', 'Y', 'Z']);
        let joins =
            in_atoms.contains(name) && everywhere.iter().filter(|&other| other == name).count() > 1;
        if joins && (is_usual || !has_variables) && !variables.contains(&name) {
            variables.push(name);
        }
    }
    let Some(first) = variables.iter().find(|name| is_letter(name)) else { return false };
    let renamed: Vec<_> = variables
        .iter()
        .map(|it| format!("`{}` for `{it}`", it.to_string().to_lowercase()))
        .collect();
    let constant = format!("if `{first}` is a constant, write its path, such as `self::{first}`");
    errors.at(
        first.span(),
        format!("variables start in lower case: write {} ({constant})", renamed.join(", ")),
    );
    true
}

fn is_letter(name: &Ident) -> bool {
    let name = name.to_string();
    name.strip_prefix(|c: char| c.is_ascii_uppercase())
        .is_some_and(|rest| rest.chars().all(|c| c.is_ascii_digit()))
}

/// The lone names in upper case: no names of relations, and no parts of paths.
fn capitalised(tokens: TokenStream, found: &mut Vec<Ident>) {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let is_colon = |position: usize| matches!(tokens.get(position), Some(TokenTree::Punct(it)) if it.as_char() == ':');
    for (position, token) in tokens.iter().enumerate() {
        let in_path = is_colon(position + 1)
            || position > 1 && is_colon(position - 1) && is_colon(position - 2);
        let is_called = matches!(tokens.get(position + 1), Some(TokenTree::Group(_)));
        match token {
            TokenTree::Ident(name) if starts_in_upper_case(name) && !in_path && !is_called => {
                found.push(name.clone())
            }
            TokenTree::Group(group) => capitalised(group.stream(), found),
            _ => {}
        }
    }
}
