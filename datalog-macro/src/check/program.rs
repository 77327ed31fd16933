//! A checked program.

use std::ops::Index;

use proc_macro2::{Ident, Span};
use syn::{Attribute, Fields, Type};

use super::{Body, Head, Var};
use crate::syntax::{Access, Header, text_of};

pub struct Program {
    pub header: Header,
    pub types: Types,
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
    pub queries: Vec<Query>,
}

/// Equal for types that are spelled alike. Only rustc can tell about the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TypeId(usize);

impl TypeId {
    /// Its place in [`Types::iter`].
    pub fn position(self) -> usize {
        self.0
    }
}

/// The types of all columns, each with the tokens of its first use, where errors about it go.
#[derive(Default)]
pub struct Types(Vec<(String, Type)>);

impl Types {
    pub(super) fn intern(&mut self, ty: &Type) -> TypeId {
        let text = text_of(ty);
        TypeId(self.0.iter().position(|(known, _)| *known == text).unwrap_or_else(|| {
            self.0.push((text, ty.clone()));
            self.0.len() - 1
        }))
    }

    pub fn text(&self, id: TypeId) -> &str {
        &self.0[id.0].0
    }

    pub fn iter(&self) -> impl Iterator<Item = &Type> {
        self.0.iter().map(|(_, ty)| ty)
    }

    pub fn is_integer(&self, id: TypeId) -> bool {
        let width = self.text(id).strip_prefix(['u', 'i']);
        matches!(width, Some("8" | "16" | "32" | "64" | "128" | "size"))
    }

    pub(super) fn is_primitive(&self, id: TypeId) -> bool {
        self.is_integer(id) || matches!(self.text(id), "bool" | "char")
    }

    /// Whether it is spelled like one of the types that compare with each other as text.
    pub(super) fn is_text(&self, id: TypeId) -> bool {
        ["String", "Symbol", " str", "&str"].iter().any(|ending| self.text(id).ends_with(ending))
    }
}

impl Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.0[id.0].1
    }
}

pub struct Relation {
    pub attributes: Vec<Attribute>,
    pub access: Access,
    pub name: Ident,
    /// As the row's struct has them.
    pub fields: Fields,
    pub columns: Vec<TypeId>,
    pub closure: Closure,
    /// It belongs to one use of shared rules, so its struct stays out of the user's scope.
    pub is_private: bool,
}

/// What a relation makes of the rows that it is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Closure {
    Plain,
    /// One value of the last column for each key.
    Merged(Merge),
    Equivalence,
}

impl Closure {
    pub fn is_merged(self) -> bool {
        matches!(self, Closure::Merged(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Merge {
    Min,
    Max,
    Lattice,
}

pub struct Rule {
    pub attributes: Vec<Attribute>,
    pub heads: Vec<Head>,
    pub body: Body,
    pub text: String,
    pub span: Span,
}

pub struct Query {
    pub attributes: Vec<Attribute>,
    pub limited: bool,
    pub name: Ident,
    pub parameters: Vec<Parameter>,
    pub results: Vec<Type>,
    /// `None` if it has a mistake.
    pub goal: Option<Goal>,
    pub text: String,
}

pub struct Parameter {
    pub name: Ident,
    pub ty: Type,
    pub passing: Passing,
}

/// How a query's argument becomes a column's value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    Owned,
    Borrowed,
    /// A `&str` for a `String` or a `Symbol`.
    Text,
}

/// All of its arguments and answers have column types.
pub struct Goal {
    pub arguments: Vec<Var>,
    pub answers: Vec<Var>,
    pub body: Body,
}
