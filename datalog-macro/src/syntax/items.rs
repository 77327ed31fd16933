//! Cuts a program into items and parses each alone, so that one mistake hides no other.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use syn::Attribute;

use super::shared::{Library, Use};
use super::tokens::{as_group, find, has_at, is_punct, is_word, level, parse_all, stream};
use super::{Access, Source, declaration, habits, limits, rule};
use crate::errors::Errors;

/// The result is incomplete if `library` then wants a block.
pub fn parse(tokens: TokenStream, library: &mut Library, errors: &mut Errors) -> Source {
    let tokens = habits::mend_full_stops(level(tokens), errors);
    let first = cut(&tokens).0;
    if !is_header(first.tokens) {
        let span = first.tokens.first().map_or_else(Span::call_site, TokenTree::span);
        errors.at(span, "a program starts with its struct, as in `struct Reachability;`");
    }
    let mut source = Source::default();
    read(&tokens, &mut source, library, errors);
    source.unreadable.retain(|name| source.declarations.iter().all(|it| it.name != *name));
    source
}

/// Reports the mistakes that shared rules have whatever their arguments.
pub(super) fn check_shared(text: TokenStream, errors: &mut Errors) {
    let (tokens, mut source) = (habits::mend_full_stops(level(text), errors), Source::default());
    read(&tokens, &mut source, &mut Library::default(), errors);
    if let Some(header) = source.header {
        errors.at(
            header.name.span(),
            "shared rules have no struct: it belongs to the program that uses them",
        );
    }
}

/// The names that `text` declares with `relation`.
pub(super) fn internal_relations(text: TokenStream) -> Vec<Ident> {
    let tokens = habits::mend_full_stops(level(text), &mut Errors::default());
    let is_internal =
        |item: &Item<'_>| access_of(without_visibility(item.tokens)) == Some(Access::Internal);
    items(&tokens).filter(is_internal).filter_map(|item| item.declared_name()).collect()
}

fn read(tokens: &[TokenTree], source: &mut Source, library: &mut Library, errors: &mut Errors) {
    let mut last_rule: &[TokenTree] = &[];
    for item in items(tokens) {
        if habits::find_arrow(item.tokens).is_some() {
            last_rule = item.tokens;
        } else if habits::is_laid_out_as_more(last_rule, item.tokens)
            && rule::is_only_a_body(item.tokens)
        {
            let advice = "write `or` between alternatives, as in `A(x) :- B(x) or C(x);`";
            errors.on(stream(item.tokens), format!("the `;` before this ends the rule: {advice}"));
            continue;
        } else {
            last_rule = &[];
        }
        let parsed = item.add_to(source, library, errors);
        if errors.recover(parsed).is_none() {
            source.unreadable.extend(item.declared_name());
        }
    }
}

fn read_shared(used: &Use, source: &mut Source, library: &mut Library, errors: &mut Errors) {
    match errors.recover(library.open(used)).flatten() {
        Some(instance) => {
            let errors = if instance.is_faulty { &mut Errors::default() } else { errors };
            let tokens = habits::mend_full_stops(level(instance.text), errors);
            source.passed.extend(used.names());
            source.private.extend(instance.private);
            read(&tokens, source, library, errors);
            library.close();
        }
        // The block might have declared them.
        None => source.unreadable.extend(used.names()),
    }
}

fn items(mut tokens: &[TokenTree]) -> impl Iterator<Item = Item<'_>> {
    std::iter::from_fn(move || {
        let item;
        (item, tokens) = (!tokens.is_empty()).then(|| cut(tokens))?;
        Some(item)
    })
}

struct Item<'a> {
    attributes: &'a [TokenTree],
    /// Without the `;`.
    tokens: &'a [TokenTree],
    lacks_semicolon: bool,
}

fn without_visibility(tokens: &[TokenTree]) -> &[TokenTree] {
    match tokens {
        [first, TokenTree::Group(_), rest @ ..] | [first, rest @ ..] if is_word(first, "pub") => {
            rest
        }
        _ => tokens,
    }
}

fn is_header(tokens: &[TokenTree]) -> bool {
    without_visibility(tokens).first().is_some_and(|first| is_word(first, "struct"))
}

fn access_of(tokens: &[TokenTree]) -> Option<Access> {
    let keywords =
        [("input", Access::Input), ("output", Access::Output), ("relation", Access::Internal)];
    let first = tokens.first()?;
    keywords.into_iter().find(|(keyword, _)| is_word(first, keyword)).map(|(_, access)| access)
}

/// The first item, and what follows it.
fn cut(tokens: &[TokenTree]) -> (Item<'_>, &[TokenTree]) {
    let is_attribute = |pair: &&[TokenTree]| {
        is_punct(&pair[0], '#') && as_group(&pair[1], Delimiter::Bracket).is_some()
    };
    let (attributes, tokens) =
        tokens.split_at(2 * tokens.chunks_exact(2).take_while(is_attribute).count());
    let semicolon = find(tokens, ";").unwrap_or(tokens.len());
    let bare = without_visibility(tokens);
    let declares = is_header(tokens) || access_of(bare).is_some() || habits::is_rust_item(bare);
    let early_end = if declares {
        declaration_end(&tokens[..semicolon])
    } else {
        rule_end(&tokens[..semicolon])
    };
    let (item, rest) = tokens.split_at(early_end.unwrap_or(semicolon));
    let is_braced =
        declares && item.last().is_some_and(|last| as_group(last, Delimiter::Brace).is_some());
    let has_semicolon = has_at(rest, 0, ";");
    let item = Item { attributes, tokens: item, lacks_semicolon: !has_semicolon && !is_braced };
    (item, &rest[usize::from(has_semicolon)..])
}

/// Where a declaration ends, if that is before the next `;`.
fn declaration_end(tokens: &[TokenTree]) -> Option<usize> {
    let name = tokens.len() - without_visibility(tokens).len() + 1;
    (name..tokens.len()).find_map(|position| {
        let is_braced = as_group(&tokens[position], Delimiter::Brace).is_some();
        let next_item = position <= name + 1
            && matches!(tokens.get(position + 1), Some(TokenTree::Ident(next)) if next != "where")
            && !matches!(tokens[position], TokenTree::Punct(_));
        (is_braced || next_item).then_some(position + 1)
    })
}

/// Where a rule ends that runs into the next item without a `;`.
fn rule_end(tokens: &[TokenTree]) -> Option<usize> {
    if habits::foreign_item(tokens).is_some() {
        return None;
    }
    (1..tokens.len()).find(|&position| {
        let ends_operand = match &tokens[position - 1] {
            TokenTree::Group(_) | TokenTree::Literal(_) => true,
            TokenTree::Ident(word) => !["not", "or", "let", "for", "in", "as", "if", "match", "pub", "dyn", "mut", "const", "query", "use"].iter().any(|it| word == it),
            TokenTree::Punct(_) => false,
        };
        let rest = &tokens[position..];
        let starts_rule = matches!(&rest[0], TokenTree::Ident(name) if super::starts_in_upper_case(name))
            && (find(rest, ":-").is_some() || find(tokens, ":-").is_none());
        ends_operand && (starts_rule || habits::starts_declaration(rest))
    })
}

impl Item<'_> {
    fn declared_name(&self) -> Option<Ident> {
        let tokens = without_visibility(self.tokens);
        let declares = access_of(tokens).is_some() || habits::foreign_item(tokens).is_some();
        let mut names = tokens.iter().skip(1).filter_map(|token| match token {
            TokenTree::Ident(name) => Some(name.clone()),
            _ => None,
        });
        names.find(|name| {
            declares && !["decl", "input", "output", "struct"].iter().any(|it| name == it)
        })
    }

    fn add_to(
        &self,
        source: &mut Source,
        library: &mut Library,
        errors: &mut Errors,
    ) -> syn::Result<()> {
        let Some(last) = self.tokens.last() else {
            return self.attributes.last().map_or(Ok(()), |attribute| {
                Err(syn::Error::new(
                    attribute.span(),
                    "expected a declaration or a rule after this",
                ))
            });
        };
        limits::check_nesting(self.attributes.iter().chain(self.tokens).cloned().collect())?;
        let attributes = parse_all(self.attributes, last, Attribute::parse_outer)?;
        let tokens = without_visibility(self.tokens);
        if is_header(self.tokens) && source.header.is_none() {
            source.header = Some(declaration::header(attributes, self.tokens, last, errors)?);
        } else if let Some(advice) = habits::foreign_item(tokens) {
            return Err(syn::Error::new_spanned(stream(&tokens[..2]), advice));
        } else {
            if tokens.len() < self.tokens.len() {
                errors.at(
                    self.tokens[0].span(),
                    "remove `pub`: every item has the visibility of the program's struct",
                );
            }
            if let Some(access) = access_of(tokens) {
                source.declarations.push(declaration::relation(
                    attributes,
                    access,
                    &tokens[1..],
                    last,
                )?);
            } else if tokens.first().is_some_and(|first| is_word(first, "query")) {
                source.queries.push(rule::query(attributes, tokens, errors)?);
            } else if tokens.first().is_some_and(|first| is_word(first, "use")) {
                for attribute in attributes.iter().filter(|it| !it.path().is_ident("doc")) {
                    errors.on(attribute, "a `use` takes only doc comments");
                }
                read_shared(&Use::parse(tokens)?, source, library, errors);
            } else if !tokens.is_empty() {
                source.rules.push(rule::rule(attributes, tokens, errors)?);
            }
        }
        if self.lacks_semicolon {
            errors.at(last.span(), "expected `;` after this");
        }
        Ok(())
    }
}
