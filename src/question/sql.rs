//! Conditions from SQL.
//!
//! The parser sees only the few kinds of token that a condition has, and only so many. All other words
//! are quoted first, so that a column may be called `order` or `interval`.

use std::cmp::Ordering;

use sqlparser::ast::{BinaryOperator, Expr, InTarget, UnaryOperator, Value};
use sqlparser::dialect::GenericDialect;
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Location, Token, TokenWithSpan, Tokenizer, Whitespace};

use crate::arguments::quote;
use crate::index::{Condition, Operand, Test, is_same_name};

const MAX_BYTES: usize = 1 << 20;
/// Each operator makes the parser's tree a level deeper, which its own limit does not count.
const MAX_OPERATORS: usize = 2000;
const MAX_NESTING: usize = 32;

pub(super) fn condition(text: &str) -> Result<Condition, String> {
    if text.len() > MAX_BYTES {
        return Err(format!("it is over the limit of {MAX_BYTES} bytes"));
    }
    let mut parser = Parser::new(&GenericDialect)
        .with_recursion_limit(MAX_NESTING + 2)
        .with_tokens_with_locations(tokens(text)?);
    let tree = parser.parse_expr().map_err(|error| match error {
        ParserError::RecursionLimitExceeded => too_deep(),
        ParserError::TokenizerError(why) | ParserError::ParserError(why) => reworded(&why),
    })?;
    let next = parser.peek_token();
    if next.token != Token::EOF {
        return Err(unexpected(&next));
    }
    let mut names = Names(Vec::new());
    names.test(&tree).map(|test| Condition { names: names.0, test })
}

fn tokens(text: &str) -> Result<Vec<TokenWithSpan>, String> {
    use Keyword::{AND, BETWEEN, ESCAPE, FALSE, ILIKE, IN, IS, LIKE, NOT, NULL, OR, TRUE};
    let mut tokens = Tokenizer::new(&GenericDialect, text)
        .tokenize_with_location()
        .map_err(|it| at(it.location, &it.message.to_lowercase()))?;
    tokens.retain(|it| {
        !matches!(
            it.token,
            Token::Whitespace(Whitespace::Space | Whitespace::Tab | Whitespace::Newline)
        )
    });
    let (mut operators, mut negations, mut follows_value) = (0, 0, false);
    for token in &mut tokens {
        // Past its own limit the parser would take `not` for a name.
        negations = if matches!(&token.token, Token::Word(it) if it.keyword == NOT) {
            negations + 1
        } else {
            0
        };
        if negations > MAX_NESTING {
            return Err(too_deep());
        }
        let mut is_value = false;
        match &mut token.token {
            Token::Word(word) => match word.keyword {
                AND | OR | NOT | BETWEEN | IN | IS | LIKE | ILIKE | ESCAPE => operators += 1,
                NULL | TRUE | FALSE => is_value = true,
                _ => {
                    (word.keyword, word.quote_style, is_value) =
                        (Keyword::NoKeyword, Some('"'), true)
                }
            },
            Token::Number(..) | Token::SingleQuotedString(_) => is_value = true,
            Token::Eq
            | Token::DoubleEq
            | Token::Neq
            | Token::Lt
            | Token::LtEq
            | Token::Gt
            | Token::GtEq => operators += 1,
            Token::Minus | Token::Plus | Token::LParen if !follows_value => {}
            Token::RParen | Token::Comma => {}
            _ => return Err(unexpected(token)),
        }
        if is_value && follows_value {
            return Err(unexpected(token) + "; a name with spaces goes in double quotes");
        }
        follows_value = is_value || token.token == Token::RParen;
    }
    if operators > MAX_OPERATORS {
        return Err(format!("it has over {MAX_OPERATORS} operators; a long list goes in in (…)"));
    }
    Ok(tokens)
}

fn too_deep() -> String {
    format!("it nests over {MAX_NESTING} levels deep")
}

fn at(place: Location, what: &str) -> String {
    match place {
        Location { line: 0, .. } => what.to_owned(),
        Location { line: 1, column } => format!("at character {column}, {what}"),
        Location { line, column } => format!("at character {column} of line {line}, {what}"),
    }
}

fn unexpected(token: &TokenWithSpan) -> String {
    let text = if let Token::Word(word) = &token.token {
        word.value.clone()
    } else {
        token.token.to_string()
    };
    at(token.span.start, &format!("{} has no place", quote(text)))
}

/// The parser's message, which lists what all of SQL would allow.
fn reworded(message: &str) -> String {
    let place =
        message.rsplit_once(" at Line: ").and_then(|(_, place)| place.split_once(", Column: "));
    match place.and_then(|(line, column)| {
        Some(Location { line: line.parse().ok()?, column: column.parse().ok()? })
    }) {
        Some(place) => at(place, "it stops being a condition"),
        None => "it ends too soon".to_owned(),
    }
}

/// Says that `what` is expected where `tree` starts.
fn expected(what: &str, mut tree: &Expr) -> String {
    let place = loop {
        tree = match tree {
            Expr::Identifier(name) => break name.span.start,
            Expr::Value(value) => break value.span.start,
            Expr::BinaryOp { left: first, .. }
            | Expr::Nested(first)
            | Expr::IsNull(first)
            | Expr::IsNotNull(first) => first,
            Expr::UnaryOp { expr, .. }
            | Expr::In { expr, .. }
            | Expr::Between { expr, .. }
            | Expr::Like { expr, .. }
            | Expr::ILike { expr, .. } => expr,
            _ => break Location::empty(),
        }
    };
    at(place, &format!("expected {what}"))
}

/// The columns that have been named so far.
struct Names(Vec<String>);

impl Names {
    fn test(&mut self, tree: &Expr) -> Result<Test, String> {
        let (test, is_negated) = match tree {
            Expr::Nested(inner) => (self.test(inner)?, false),
            Expr::UnaryOp { op: UnaryOperator::Not, expr } => (self.test(expr)?, true),
            Expr::BinaryOp { op: op @ BinaryOperator::And, .. } => {
                (Test::All(self.chain(tree, op)?), false)
            }
            Expr::BinaryOp { op: op @ BinaryOperator::Or, .. } => {
                (Test::Any(self.chain(tree, op)?), false)
            }
            Expr::BinaryOp { left, op, right } => {
                let accepts = match op {
                    BinaryOperator::Eq => Ordering::is_eq,
                    BinaryOperator::NotEq => Ordering::is_ne,
                    BinaryOperator::Lt => Ordering::is_lt,
                    BinaryOperator::LtEq => Ordering::is_le,
                    BinaryOperator::Gt => Ordering::is_gt,
                    BinaryOperator::GtEq => Ordering::is_ge,
                    _ => return Err(expected("a comparison", tree)),
                };
                (self.comparison(left, accepts, right)?, false)
            }
            Expr::IsNull(value) => (Test::IsNull(self.operand(value)?), false),
            Expr::IsNotNull(value) => (Test::IsNull(self.operand(value)?), true),
            Expr::Between { expr, negated, low, high } => (
                Test::All(vec![
                    self.comparison(expr, Ordering::is_ge, low)?,
                    self.comparison(expr, Ordering::is_le, high)?,
                ]),
                *negated,
            ),
            Expr::In { expr, target: InTarget::List(list), negated, .. } => {
                let each = list.iter().map(|it| self.comparison(expr, Ordering::is_eq, it));
                (Test::Any(each.collect::<Result<_, _>>()?), *negated)
            }
            Expr::Like { negated, expr, pattern, escape_char, .. }
            | Expr::ILike { negated, expr, pattern, escape_char, .. } => {
                let ignores_case = matches!(tree, Expr::ILike { .. });
                let mut text = |tree| match self.operand(tree)? {
                    Operand::Text(text) => {
                        Ok(if ignores_case { text.to_lowercase() } else { text })
                    }
                    _ => Err(expected("text in single quotes", tree)),
                };
                let escape = escape_char.as_deref().map(&mut text).transpose()?;
                let pattern = parts(&text(pattern)?, escape.and_then(|it| it.chars().next()));
                (Test::Like { operand: self.operand(expr)?, pattern, ignores_case }, *negated)
            }
            _ => {
                return Err(expected("a comparison, such as length > 100 or name like 'A%'", tree));
            }
        };
        Ok(if is_negated { Test::Not(Box::new(test)) } else { test })
    }

    /// The tests that `joint` joins. They hang down the left side of the tree.
    fn chain(&mut self, mut tree: &Expr, joint: &BinaryOperator) -> Result<Vec<Test>, String> {
        let mut later = Vec::new();
        while let Expr::BinaryOp { left, op, right } = tree
            && op == joint
        {
            later.push(&**right);
            tree = left;
        }
        [tree].into_iter().chain(later.into_iter().rev()).map(|it| self.test(it)).collect()
    }

    fn comparison(
        &mut self,
        left: &Expr,
        accepts: fn(Ordering) -> bool,
        right: &Expr,
    ) -> Result<Test, String> {
        Ok(Test::Compare(self.operand(left)?, accepts, self.operand(right)?))
    }

    fn operand(&mut self, tree: &Expr) -> Result<Operand, String> {
        let wrong = || expected("a column, a number, or text in single quotes", tree);
        Ok(match tree {
            Expr::Nested(inner) => self.operand(inner)?,
            Expr::Identifier(name) => {
                let known = self.0.iter().position(|it| is_same_name(it, &name.value));
                let place = known.unwrap_or(self.0.len());
                self.0.extend(known.is_none().then(|| name.value.clone()));
                Operand::Column(place)
            }
            Expr::UnaryOp { op, expr } => match (op, self.operand(expr)?) {
                (UnaryOperator::Minus, Operand::Number(number)) => Operand::Number(-number),
                (UnaryOperator::Plus, number @ Operand::Number(_)) => number,
                _ => return Err(wrong()),
            },
            Expr::Value(value) => match &value.value {
                Value::Number(digits, _) => Operand::Number(digits.parse().map_err(|_| wrong())?),
                Value::SingleQuotedString(text) => Operand::Text(text.clone()),
                Value::Boolean(truth) => Operand::Text(truth.to_string()),
                Value::Null => Operand::Null,
                _ => return Err(wrong()),
            },
            _ => return Err(wrong()),
        })
    }
}

/// The parts of a pattern between its `%` signs.
fn parts(pattern: &str, escape: Option<char>) -> Vec<Vec<Option<char>>> {
    let (mut parts, mut part, mut letters) = (Vec::new(), Vec::new(), pattern.chars());
    while let Some(letter) = letters.next() {
        match letter {
            _ if Some(letter) == escape => part.push(letters.next().or(escape)),
            '%' => parts.push(std::mem::take(&mut part)),
            _ => part.push((letter != '_').then_some(letter)),
        }
    }
    parts.push(part);
    parts
}
