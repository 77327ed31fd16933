//! The spellings of textbooks and other engines. Each gets an error with our spelling, and where
//! the meaning is plain, parsing goes on as if that had been written.

use proc_macro2::{Delimiter, Punct, Spacing, Span, TokenTree};

use super::tokens::{
    as_group, find, find_assignment, has_at, is_joint, is_punct, is_word, starts_in_upper_case,
    stream,
};
use crate::errors::{Errors, Location};

const AGGREGATE: &str = "write an aggregate as `let n = count() over (Edge(x, _))`";

fn operator(text: &str, span: Span) -> impl Iterator<Item = TokenTree> {
    text.char_indices().map(move |(position, character)| {
        let spacing = if position + 1 < text.len() { Spacing::Joint } else { Spacing::Alone };
        let mut punct = Punct::new(character, spacing);
        punct.set_span(span);
        punct.into()
    })
}

pub fn starts_declaration(tokens: &[TokenTree]) -> bool {
    let keywords = ["input", "output", "relation", "query", "struct", "use"];
    matches!(tokens, [keyword, TokenTree::Ident(name), ..]
        if name != "or" && name != "as" && name != "in" && keywords.iter().any(|it| is_word(keyword, it)))
}

/// Turns each `.` that ends a rule into `;`.
pub fn mend_full_stops(tokens: Vec<TokenTree>, errors: &mut Errors) -> Vec<TokenTree> {
    let mut mended = Vec::new();
    for (position, token) in tokens.iter().enumerate() {
        let item_follows = || match &tokens[position + 1..] {
            [TokenTree::Ident(name), ..] if starts_in_upper_case(name) => true,
            rest => rest.first().is_none_or(|it| is_punct(it, '#')) || starts_declaration(rest),
        };
        let is_stop = is_punct(token, '.') && !mended.last().is_some_and(|it| is_punct(it, '.'));
        // In `x < 5.` the stop is part of the number.
        let ends_in_stop = matches!(token, TokenTree::Literal(it) if it.to_string().ends_with('.'));
        if (is_stop || ends_in_stop) && item_follows() {
            errors.at(token.span(), "end this with `;`, not `.`");
            if let Ok(number) = token.to_string().trim_end_matches('.').parse() {
                mended.push(proc_macro2::Literal::u128_unsuffixed(number).into());
            }
            mended.extend(operator(";", token.span()));
        } else {
            mended.push(token.clone());
        }
    }
    mended
}

/// Where the first arrow of any engine is, and how it is spelled.
pub fn find_arrow(tokens: &[TokenTree]) -> Option<(usize, &'static str)> {
    let arrows = [":-", "<--", "<-"].into_iter().filter_map(|it| Some((find(tokens, it)?, it)));
    arrows.min_by_key(|(start, _)| *start)
}

/// Splits a rule into its heads and, if it has one, its body.
pub fn split_at_arrow<'a>(
    tokens: &'a [TokenTree],
    errors: &mut Errors,
) -> (&'a [TokenTree], Option<&'a [TokenTree]>) {
    let Some((start, arrow)) = find_arrow(tokens) else {
        return (tokens, None);
    };
    let end = start + arrow.len();
    if arrow != ":-" {
        errors.on(
            stream(&tokens[start..end]),
            format!("write `:-` between the head and the body, not `{arrow}`"),
        );
    }
    (&tokens[..start], Some(&tokens[end..]))
}

/// Turns `=`, `<>` and `=<` in a condition into `==`, `!=` and `<=`.
pub fn mend_comparison(tokens: &[TokenTree], errors: &mut Errors) -> Vec<TokenTree> {
    let (start, written, meant) = match (find(tokens, "<>"), find_assignment(tokens)) {
        (Some(start), _) => (start, "<>", "!="),
        (_, Some(start)) if has_at(tokens, start, "=<") && is_joint(&tokens[start]) => {
            (start, "=<", "<=")
        }
        (_, Some(start)) if !tokens.iter().any(|it| is_word(it, "let")) => (start, "=", "=="),
        _ => return tokens.to_vec(),
    };
    let range = start..start + written.len();
    errors.on(stream(&tokens[range.clone()]), format!("compare with `{meant}`, not `{written}`"));
    let mut mended = tokens.to_vec();
    mended.splice(range, operator(meant, tokens[start].span()));
    mended
}

/// Drops the `if` that Ascent puts before a condition or a `let`.
pub fn mend_if<'a>(tokens: &'a [TokenTree], errors: &mut Errors) -> &'a [TokenTree] {
    match tokens {
        [keyword, rest @ ..]
            if is_word(keyword, "if")
                && !rest.is_empty()
                && !rest.iter().any(|it| is_word(it, "else")) =>
        {
            errors.at(keyword.span(), "remove `if`: a condition or a `let` stands alone in a body");
            rest
        }
        _ => tokens,
    }
}

pub fn is_rust_item(tokens: &[TokenTree]) -> bool {
    let keywords = ["fn", "enum", "const", "static", "type", "impl", "trait", "mod"];
    tokens.first().is_some_and(|first| keywords.iter().any(|it| is_word(first, it)))
}

/// What to write in place of an item in another engine's syntax.
pub fn foreign_item(tokens: &[TokenTree]) -> Option<&'static str> {
    let [first, TokenTree::Ident(_), ..] = tokens else { return None };
    let ours = ["input", "output", "relation", "query", "use", "pub", "not"];
    let is_keyword = matches!(first, TokenTree::Ident(word) if !starts_in_upper_case(word))
        && !ours.iter().any(|it| is_word(first, it));
    if is_rust_item(tokens) {
        Some("move this Rust item out of the macro: the rules can use it from there")
    } else if is_word(first, "lattice") {
        Some(
            "mark the last column `#[min]`, `#[max]` or `#[lattice]`, as in `output Dist(u32, #[min] u32);`",
        )
    } else if has_at(tokens, 0, ".") || has_at(tokens, 0, "@") || is_keyword {
        Some(
            "declare a relation with `input`, `output` or `relation`, as in `input Edge(u32, u32);`",
        )
    } else {
        None
    }
}

/// What to say of a token that follows a whole expression.
pub fn after_expression(rest: &[TokenTree]) -> &'static str {
    match rest {
        [word, ..] if is_word(word, "and") => "join literals with `,`, not `and`",
        [word, ..] if is_word(word, "over") || is_word(word, "in") => AGGREGATE,
        [word, ..] if is_word(word, "if") => "write `,` before a condition, not `if`",
        _ if has_at(rest, 0, ":-") => "a rule has one `:-`: end the rule before this one with `;`",
        _ => "expected `,` or `;` before this",
    }
}

/// What to say of tokens that follow a whole argument.
pub fn after_argument(rest: &[TokenTree]) -> &'static str {
    // Soufflé's `count : { .. }` and `sum y : { .. }`.
    let is_aggregate = match rest {
        [word, ..] if is_word(word, "over") => true,
        [.., colon, body] => is_punct(colon, ':') && as_group(body, Delimiter::Brace).is_some(),
        _ => false,
    };
    if is_aggregate {
        "an aggregate cannot be an argument: bind it in the body, as in `let n = count() over (Edge(x, _))`, and write `n` here"
    } else {
        "expected `,` before this"
    }
}

/// Whether `item` is laid out as more of the rule `before`, as after Soufflé's `;` for `or`.
pub fn is_laid_out_as_more(before: &[TokenTree], item: &[TokenTree]) -> bool {
    let (Some(start), Some(next)) = (before.first(), item.first()) else { return false };
    Location::of(next.span()).column > Location::of(start.span()).column
}

/// What to write in place of a literal in another engine's syntax.
pub fn foreign_literal(tokens: &[TokenTree]) -> Option<(&TokenTree, &'static str)> {
    let is_aggregate = match find_assignment(tokens) {
        // Soufflé's `n = count : { .. }`.
        Some(1) => tokens.get(2).is_some_and(|function| {
            ["count", "sum", "mean", "min", "max"].iter().any(|it| is_word(function, it))
                && tokens.iter().any(|it| is_punct(it, ':'))
                && find(tokens, "::").is_none()
        }),
        Some(2..) => is_word(&tokens[0], "agg"),
        _ => false,
    };
    let aggregate = is_aggregate.then(|| (&tokens[0], AGGREGATE));
    let semicolon = tokens.iter().find(|it| is_punct(it, ';'));
    aggregate.or(semicolon.map(|it| (it, "write `or` between alternatives, not `;`")))
}
