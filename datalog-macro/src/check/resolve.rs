//! Turns the literals of one rule into their checked form, in the order that they were written.

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::{BinOp, Pat};

use super::expression::Use;
use super::mismatches::Dereference;
use super::names::Names;
use super::stray_atoms::Stray;
use super::{
    Aggregate, Body, Expr, Function, Kind, Literal, Not, Or, Program, Rule, Var, Variable, Vars,
    capitals, expression, pattern, safety,
};
use crate::errors::Errors;
use crate::syntax::{self, LiteralKind, text_of};

/// `None` if the rule has a mistake.
pub fn rule(
    rule: syntax::Rule,
    program: &Program,
    unreadable: &[Ident],
    errors: &mut Errors,
) -> Option<Rule> {
    if capitals::refuse(&rule, errors) {
        return None;
    }
    let mut resolver = Resolver::new(program, unreadable, errors);
    let head_arguments = rule.heads.iter().flat_map(|head| &head.arguments);
    let head_names =
        head_arguments.filter_map(|it| it.expression.as_ref()).flat_map(expression::names);
    resolver.declare(Names::direct(head_names).and(&rule.body));
    let mut literals = resolver.conjunction(&rule.body, false);
    let heads: Vec<_> = rule.heads.iter().map(|head| resolver.head(head, &mut literals)).collect();
    let results = heads.iter().flat_map(|head| &head.terms).flat_map(super::Term::vars).collect();
    let body = resolver.finish(literals, Vars::new(), &results, "the head")?;
    let (text, span) = (text_of(&rule.tokens), rule.heads[0].name.span());
    Some(Rule { attributes: rule.attributes, heads, body, text, span })
}

pub struct Resolver<'a> {
    pub program: &'a Program,
    pub unreadable: &'a [Ident],
    pub errors: &'a mut Errors,
    pub body: Body,
    /// Set when the rule cannot be compiled, though no new error says so.
    pub is_broken: bool,
    pub stray: Option<Stray>,
    pub dereferences: Vec<Dereference>,
    written: Vec<TokenStream>,
    /// The names in scope, innermost last.
    visible: Vec<(Ident, Var)>,
    errors_before: usize,
}

impl<'a> Resolver<'a> {
    pub fn new(program: &'a Program, unreadable: &'a [Ident], errors: &'a mut Errors) -> Self {
        Resolver {
            program,
            unreadable,
            errors_before: errors.count(),
            errors,
            body: Body::default(),
            is_broken: false,
            stray: None,
            dereferences: Vec::new(),
            written: Vec::new(),
            visible: Vec::new(),
        }
    }

    /// Orders the literals, given the variables that are `bound` at the start, and checks that they
    /// bind the `results` that `user` needs.
    pub fn finish(
        mut self,
        literals: Vec<Literal>,
        bound: Vars,
        results: &Vars,
        user: &str,
    ) -> Option<Body> {
        self.refuse_mismatches(&literals);
        self.body.written = Rc::new(self.written);
        let (literals, mistakes) =
            safety::check(literals, bound, results, user, &self.body, self.program);
        match self.stray {
            Some(Stray::Atom) => {}
            Some(Stray::Call(_)) if self.is_broken => {}
            Some(Stray::Call(cause)) if !mistakes.is_empty() => self.errors.push(cause),
            _ => mistakes.into_iter().for_each(|mistake| self.errors.push(mistake)),
        }
        let is_sound = !self.is_broken && self.errors.count() == self.errors_before;
        is_sound.then_some(Body { literals, ..self.body })
    }

    pub fn declare(&mut self, names: Names) {
        for name in names.shared() {
            if self.find(&name).is_none() {
                self.introduce(name);
            }
        }
    }

    fn introduce(&mut self, name: Ident) -> Var {
        let var = Var(self.body.variables.len());
        self.body.variables.push(Variable {
            name: Some(name.clone()),
            span: name.span(),
            ty: None,
            occurrences: 0,
        });
        self.visible.push((name, var));
        var
    }

    fn find(&self, name: &Ident) -> Option<Var> {
        self.visible.iter().rfind(|(known, _)| known == name).map(|(_, var)| *var)
    }

    /// Counts an occurrence of `name`.
    pub fn variable(&mut self, name: &Ident) -> Var {
        let var = self.find(name).unwrap_or_else(|| self.introduce(name.clone()));
        self.body.variables[var.0].occurrences += 1;
        var
    }

    pub fn expression(&mut self, expr: &syn::Expr) -> Expr {
        expression::translate(expr, &mut |name, how| {
            let var = self.find(name)?;
            if let Use::Dereferenced(star) = how {
                self.dereferences.push(Dereference { var, star, column: None });
            }
            self.body.variables[var.0].occurrences += 1;
            Some(var)
        })
    }

    /// The literals of a scope whose names have been declared. Inside an aggregate, each
    /// assignment to its variables and wildcards is a match that `counts`.
    pub fn conjunction(&mut self, written: &[syntax::Literal], counts: bool) -> Vec<Literal> {
        let mut literals = Vec::new();
        for literal in written {
            let origin = Some(self.written.len());
            self.written.push(literal.tokens.clone());
            if let (LiteralKind::Exists(names, body), false) = (&literal.kind, counts) {
                literals.extend(self.quantified(names, body));
            } else {
                literals.extend(
                    self.literal(literal, counts).into_iter().map(|kind| Literal { kind, origin }),
                );
            }
        }
        literals
    }

    fn scope<T>(&mut self, names: Names, resolve: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.visible.len();
        self.declare(names);
        let resolved = resolve(self);
        self.visible.truncate(outer);
        resolved
    }

    fn nested(&mut self, body: &[syntax::Literal]) -> Vec<Literal> {
        self.scope(Names::default().and(body), |this| this.conjunction(body, false))
    }

    fn quantified(&mut self, names: &[Ident], body: &[syntax::Literal]) -> Vec<Literal> {
        self.scope(Names::default(), |this| {
            let mut quantified = Vec::new();
            for name in names {
                if !syntax::is_variable_name(name) {
                    this.errors.at(name.span(), "variables start in lower case: rename this one");
                } else if this.find(name).is_some() {
                    let message = format!("`{name}` is also used outside this quantifier: one name is one variable, so rename one of the two");
                    this.errors.at(name.span(), message);
                } else {
                    quantified.push((this.introduce(name.clone()), name));
                }
            }
            let literals = this.nested(body);
            for (var, name) in quantified {
                this.body.variables[var.0].occurrences += 1;
                if this.body.variables[var.0].occurrences == 1 {
                    this.errors.at(name.span(), format!("`{name}` is quantified, but its body does not use it: bind it there, or remove it"));
                }
            }
            literals
        })
    }

    fn literal(&mut self, literal: &syntax::Literal, counts: bool) -> Vec<Kind> {
        let first_local = Var(self.body.variables.len());
        let outer = |bodies: &[Vec<Literal>]| -> Vars {
            let mentions = bodies.iter().flatten().flat_map(|literal| literal.kind.mentions());
            mentions.filter(|&var| var < first_local).collect()
        };
        let or = |branches: Vec<_>| {
            vec![Kind::Or(Or { outer: outer(&branches), needs: Vars::new(), branches })]
        };
        match &literal.kind {
            LiteralKind::Atom(atom) => self.atom(atom, counts),
            LiteralKind::Condition(expr) => vec![self.condition(expr)],
            LiteralKind::Let(pattern, expr) => {
                let mut expr = self.expression(expr);
                let pattern = if let Pat::Type(typed) = pattern {
                    let (ty, value) = (&typed.ty, &expr.tokens);
                    expr.tokens =
                        quote_spanned!(expr.span=> ::core::convert::identity::<#ty>(#value));
                    (expr.is_place, expr.is_text, expr.undo) = (false, false, None);
                    &typed.pat
                } else {
                    pattern
                };
                self.binding(pattern, |var| Kind::Let(var, expr))
            }
            LiteralKind::For(pattern, expr) => {
                let expr = self.expression(expr);
                self.binding(pattern, |var| Kind::For(var, expr))
            }
            LiteralKind::Aggregate(written) => {
                let names = Names::direct(written.term.iter().flat_map(expression::names))
                    .and(&written.body);
                let (body, term) = self.scope(names, |this| {
                    (
                        this.conjunction(&written.body, true),
                        written.term.as_ref().map(|term| this.expression(term)),
                    )
                });
                let mut group = outer(std::slice::from_ref(&body));
                group.extend(term.iter().flat_map(Expr::vars).filter(|&var| var < first_local));
                let (function, span) = (self.function(written), written.function.span());
                self.binding(&written.pattern, |result| {
                    Kind::Aggregate(Box::new(Aggregate {
                        function,
                        term,
                        body,
                        group,
                        result,
                        span,
                    }))
                })
            }
            LiteralKind::Not(body) => {
                let body = self.nested(body);
                vec![Kind::Not(Not { outer: outer(std::slice::from_ref(&body)), body })]
            }
            LiteralKind::Or(branches) => {
                or(branches.iter().map(|branch| self.nested(branch)).collect())
            }
            LiteralKind::Exists(names, body) => or(vec![self.quantified(names, body)]),
        }
    }

    /// A literal that gives one value, and what matches `pattern` against that.
    fn binding(&mut self, pattern: &Pat, source: impl FnOnce(Var) -> Kind) -> Vec<Kind> {
        if let Pat::Type(typed) = pattern {
            self.errors
                .on(&typed.ty, "remove this type: an aggregate's type follows from its term");
            return self.binding(&typed.pat, source);
        }
        if let Some(name) = pattern::lone_name(pattern) {
            return vec![source(self.variable(name))];
        }
        let whole = self.body.fresh(None, pattern.span());
        vec![
            source(whole),
            Kind::Match(whole, pattern::translate(pattern, &mut |name| self.variable(name))),
        ]
    }

    fn function(&mut self, aggregate: &syntax::Aggregate) -> Function {
        let (path, name) = (&aggregate.function, text_of(&aggregate.function));
        let function = match name.as_str() {
            "count" => Function::Count,
            "sum" => Function::Sum,
            "mean" => Function::Mean,
            "min" => Function::Min,
            "max" => Function::Max,
            _ => Function::User(path.clone()),
        };
        match (&function, &aggregate.term) {
            (Function::Count, Some(term)) => {
                self.errors.on(term, "`count` counts the matches of its body: write `count()`")
            }
            (Function::Count | Function::User(_), None) | (_, Some(_)) => {}
            (_, None) => self
                .errors
                .on(path, format!("`{name}` needs a value for each match, as in `{name}(w)`")),
        }
        function
    }

    fn condition(&mut self, condition: &syn::Expr) -> Kind {
        self.notice_stray_atoms(condition);
        if let syn::Expr::Binary(binary) = expression::bare(condition) {
            let (left, right) =
                (expression::lone_name(&binary.left), expression::lone_name(&binary.right));
            match (&binary.op, left, right) {
                (BinOp::Eq(_), Some(a), Some(b)) => {
                    return Kind::Equal(self.variable(a), self.variable(b), b.span());
                }
                (BinOp::Eq(_), Some(a), None) => {
                    return Kind::Key(self.variable(a), self.expression(&binary.right));
                }
                (BinOp::Eq(_), None, Some(b)) => {
                    return Kind::Key(self.variable(b), self.expression(&binary.left));
                }
                (BinOp::Ne(_), Some(a), Some(b)) => {
                    return Kind::Differ(self.variable(a), self.variable(b));
                }
                _ => {}
            }
        }
        Kind::Test(self.expression(condition))
    }
}
