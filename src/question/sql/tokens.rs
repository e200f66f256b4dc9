//! Cuts a condition into tokens. This never fails: the parser names what has no place.

use std::cmp::Ordering;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keyword {
    And,
    Or,
    Not,
    Between,
    In,
    Is,
    Like,
    Ilike,
    Escape,
}

const KEYWORDS: [(&str, Keyword); 9] = [
    ("and", Keyword::And),
    ("or", Keyword::Or),
    ("not", Keyword::Not),
    ("between", Keyword::Between),
    ("in", Keyword::In),
    ("is", Keyword::Is),
    ("like", Keyword::Like),
    ("ilike", Keyword::Ilike),
    ("escape", Keyword::Escape),
];

/// Whether a comparison holds, given how its left side compares with its right.
pub(super) type Accepts = fn(Ordering) -> bool;

/// Each comes before any that it starts with.
const COMPARISONS: [(&str, Accepts); 8] = [
    ("==", Ordering::is_eq),
    ("!=", Ordering::is_ne),
    ("<>", Ordering::is_ne),
    ("<=", Ordering::is_le),
    (">=", Ordering::is_ge),
    ("=", Ordering::is_eq),
    ("<", Ordering::is_lt),
    (">", Ordering::is_gt),
];

#[derive(Clone)]
pub(super) enum Token {
    Keyword(Keyword),
    Comparison(Accepts),
    /// A name without quotes.
    Word,
    QuotedName(String),
    Text(String),
    Number(f64),
    Boolean(bool),
    Null,
    /// Any other character.
    Symbol(char),
    /// The `--` that starts one. A condition has none.
    Comment,
    /// A quote that is never closed, and all after it.
    Unclosed,
    End,
}

/// A token, and its bytes in the condition.
pub(super) struct Located {
    pub token: Token,
    pub span: Range<usize>,
}

/// The last is always [`Token::End`].
pub(super) fn tokens(text: &str) -> Vec<Located> {
    let mut tokens = Vec::new();
    let mut rest = text;
    let mut in_live_comment = false;
    loop {
        rest = rest.trim_start();
        // As in MySQL, what stands in `/*! … */` counts, less a version number at its start.
        if !in_live_comment && rest.starts_with("/*!") && rest.contains("*/") {
            rest = rest[3..].trim_start_matches(|it: char| it.is_ascii_digit());
            in_live_comment = true;
        } else if in_live_comment && rest.starts_with("*/") {
            rest = &rest[2..];
            in_live_comment = false;
        } else {
            let start = text.len() - rest.len();
            let (token, len) = first_token(rest);
            tokens.push(Located { token, span: start..start + len });
            if rest.is_empty() {
                return tokens;
            }
            rest = &rest[len..];
        }
    }
}

/// The token that `text` starts with, and its length in bytes.
fn first_token(text: &str) -> (Token, usize) {
    let Some(first) = text.chars().next() else { return (Token::End, 0) };
    if let Some(&(sign, accepts)) = COMPARISONS.iter().find(|(sign, _)| text.starts_with(sign)) {
        return (Token::Comparison(accepts), sign.len());
    }
    let token = match first {
        '\'' => Some(quoted(text, first, Token::Text)),
        '"' | '`' => Some(quoted(text, first, Token::QuotedName)),
        '0'..='9' | '.' => number(text),
        '-' if text.starts_with("--") => Some((Token::Comment, 2)),
        _ => word(text),
    };
    token.unwrap_or((Token::Symbol(first), first.len_utf8()))
}

/// Inside, a doubled `quote` stands for itself.
fn quoted(text: &str, quote: char, token: fn(String) -> Token) -> (Token, usize) {
    let mut inside = String::new();
    let mut rest = &text[1..];
    while let Some((part, after)) = rest.split_once(quote) {
        inside += part;
        let Some(after_second) = after.strip_prefix(quote) else {
            return (token(inside), text.len() - after.len());
        };
        inside.push(quote);
        rest = after_second;
    }
    (Token::Unclosed, text.len())
}

fn number(text: &str) -> Option<(Token, usize)> {
    fn after_digits(text: &str) -> &str {
        text.trim_start_matches(|it: char| it.is_ascii_digit())
    }
    let mut rest = after_digits(text);
    rest = rest.strip_prefix('.').map_or(rest, after_digits);
    if let Some(signed) = rest.strip_prefix(['e', 'E']) {
        let exponent = signed.strip_prefix(['+', '-']).unwrap_or(signed);
        if exponent.starts_with(|it: char| it.is_ascii_digit()) {
            rest = after_digits(exponent);
        }
    }
    let len = text.len() - rest.len();
    // Some dialects mark a long integer, as in `5L`.
    Some((Token::Number(text[..len].parse().ok()?), len + usize::from(rest.starts_with('L'))))
}

fn word(text: &str) -> Option<(Token, usize)> {
    // After `#`, `@` or `@@` a name may start with any character, as in `#1` or `#/min`.
    let after_mark = ["@@", "@", "#"].iter().find_map(|mark| text.strip_prefix(mark));
    let after_first = match after_mark {
        Some(rest) => rest.strip_prefix(|it| it != ' ')?,
        None => text.strip_prefix(|it: char| it.is_alphabetic() || it == '_')?,
    };
    let rest = after_first.trim_start_matches(|it: char| {
        it.is_alphabetic() || matches!(it, '0'..='9' | '_' | '#' | '@' | '$')
    });
    let word = &text[..text.len() - rest.len()];
    let is = |known: &str| word.eq_ignore_ascii_case(known);
    let token = match KEYWORDS.iter().find(|(known, _)| is(known)) {
        Some(&(_, keyword)) => Token::Keyword(keyword),
        None if is("null") => Token::Null,
        None if is("true") || is("false") => Token::Boolean(is("true")),
        None => Token::Word,
    };
    Some((token, word.len()))
}
