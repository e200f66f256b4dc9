//! Conditions from SQL, by recursive descent.
//!
//! ```text
//! any       = all {"or" all}
//! all       = negation {"and" negation}
//! negation  = "not" negation | predicate
//! predicate = primary [comparison primary | "is" ["not"] "null" | "not" "null"
//!           | ["not"] "between" primary "and" primary | ["not"] "in" "(" primary {"," primary} ")"
//!           | ["not"] ("like" | "ilike") primary ["escape" primary]]
//! primary   = "(" any ")" | ("-" | "+") primary | name | number | text | "true" | "false" | "null"
//! ```
//!
//! No keyword is reserved, so a column may be called `in` or `escape`.

mod errors;
#[cfg(test)]
mod tests;
mod tokens;

use std::cmp::Ordering;
use std::collections::HashMap;

use self::errors::Side;
use self::tokens::{Keyword, Located, Token};
use crate::index::{Condition, Operand, Test};

const MAX_BYTES: usize = 1 << 20;
const MAX_OPERATORS: usize = 2000;
const MAX_NESTING: usize = 32;

type Parsed<T> = Result<T, String>;

/// From SQL, as the command's `--where` takes it: `"type between 80 and 89".parse()`.
impl std::str::FromStr for Condition {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        condition(text).map_err(crate::Error::Invalid)
    }
}

pub(super) fn condition(text: &str) -> Parsed<Condition> {
    if text.len() > MAX_BYTES {
        return Err(format!("it is over the limit of {MAX_BYTES} bytes"));
    }
    let tokens = tokens::tokens(text);
    let is_operator = |it: &&Located| matches!(it.token, Token::Keyword(_) | Token::Comparison(_));
    if tokens.iter().filter(is_operator).count() > MAX_OPERATORS {
        return Err(format!("it has over {MAX_OPERATORS} operators; a long list goes in in (…)"));
    }
    let mut parser = Parser {
        text,
        tokens: &tokens,
        next: 0,
        depth: 0,
        side: Side::Left,
        names: Vec::new(),
        places: HashMap::new(),
    };
    let term = parser.any()?;
    if !matches!(parser.peek(), Token::End) {
        return Err(parser.unexpected());
    }
    let test = parser.test_of(term)?;
    Ok(Condition { names: parser.names, test })
}

/// Brackets may hold either, and only what follows them tells which is wanted.
enum Term {
    Test(Test),
    /// `start` is the place of its first token.
    Operand {
        operand: Operand,
        start: usize,
    },
}

struct Parser<'a> {
    text: &'a str,
    tokens: &'a [Located],
    /// The place of the first token that has not been taken.
    next: usize,
    depth: usize,
    /// The side of its operator on which the last operand stood.
    side: Side,
    /// The columns so far, as they were first written.
    names: Vec<String>,
    /// The place among `names` of each, in lower case.
    places: HashMap<String, usize>,
}

impl<'a> Parser<'a> {
    fn any(&mut self) -> Parsed<Term> {
        self.joined(Keyword::Or, Self::all, Test::Any)
    }

    fn all(&mut self) -> Parsed<Term> {
        self.joined(Keyword::And, Self::negation, Test::All)
    }

    /// One or more of `part`, with `joint` between them.
    fn joined(
        &mut self,
        joint: Keyword,
        part: fn(&mut Self) -> Parsed<Term>,
        join: fn(Vec<Test>) -> Test,
    ) -> Parsed<Term> {
        let mut tests = Vec::new();
        let mut last = part(self)?;
        while self.take_keyword(joint) {
            tests.push(self.test_of(last)?);
            last = part(self)?;
        }
        if tests.is_empty() {
            return Ok(last);
        }
        tests.push(self.complete_test(last)?);
        Ok(Term::Test(join(tests)))
    }

    fn negation(&mut self) -> Parsed<Term> {
        let is_column_called_not = matches!(
            self.tokens.get(self.next + 1).map(|it| &it.token),
            Some(Token::Comparison(_) | Token::Symbol(')'))
        );
        if is_column_called_not || !self.take_keyword(Keyword::Not) {
            return self.predicate();
        }
        let negated = self.nested(Self::negation)?;
        Ok(Term::Test(Test::Not(Box::new(self.complete_test(negated)?))))
    }

    fn predicate(&mut self) -> Parsed<Term> {
        self.side = Side::Left;
        let (left, start) = match self.primary()? {
            Term::Operand { operand, start } => (operand, start),
            test => return Ok(test),
        };
        if let Token::Comparison(accepts) = *self.peek() {
            self.next += 1;
            return Ok(Term::Test(Test::Compare(left, accepts, self.right_operand()?)));
        }
        let has_is = self.take_keyword(Keyword::Is);
        let is_negated = self.take_keyword(Keyword::Not);
        let test = if (has_is || is_negated) && matches!(self.peek(), Token::Null) {
            self.next += 1;
            Test::IsNull(left)
        } else if has_is {
            return Err(self.expected("null or not null", self.next));
        } else if self.take_keyword(Keyword::Between) {
            self.between(left)?
        } else if self.take_keyword(Keyword::In) {
            self.list(&left)?
        } else if self.take_keyword(Keyword::Like) {
            self.like(left, false)?
        } else if self.take_keyword(Keyword::Ilike) {
            self.like(left, true)?
        } else if is_negated {
            return Err(self.expected("between, in, like or ilike", self.next));
        } else {
            return Ok(Term::Operand { operand: left, start });
        };
        Ok(Term::Test(if is_negated { Test::Not(Box::new(test)) } else { test }))
    }

    fn between(&mut self, left: Operand) -> Parsed<Test> {
        let low = Test::Compare(left.clone(), Ordering::is_ge, self.right_operand()?);
        if !self.take_keyword(Keyword::And) {
            return Err(self.unexpected());
        }
        let high = Test::Compare(left, Ordering::is_le, self.right_operand()?);
        Ok(Test::All(vec![low, high]))
    }

    fn list(&mut self, left: &Operand) -> Parsed<Test> {
        if !self.take_symbol('(') {
            return Err(self.expected("a list in brackets, such as (1, 2)", self.next));
        }
        let mut tests = Vec::new();
        while tests.is_empty() || self.take_symbol(',') {
            tests.push(Test::Compare(left.clone(), Ordering::is_eq, self.right_operand()?));
        }
        self.close_bracket()?;
        Ok(Test::Any(tests))
    }

    fn like(&mut self, operand: Operand, ignores_case: bool) -> Parsed<Test> {
        let text = |parser: &mut Self| {
            let start = parser.next;
            match parser.right_operand() {
                Ok(Operand::Text(text)) if ignores_case => Ok(text.to_lowercase().into()),
                Ok(Operand::Text(text)) => Ok(text),
                _ => Err(parser.expected("text in single quotes", start)),
            }
        };
        let pattern = text(self)?;
        let escape =
            if self.take_keyword(Keyword::Escape) { text(self)?.chars().next() } else { None };
        Ok(Test::like(operand, &pattern, escape, ignores_case))
    }

    fn right_operand(&mut self) -> Parsed<Operand> {
        let start = self.next;
        self.side = Side::Right;
        match self.nested(Self::primary)? {
            Term::Operand { operand, .. } => Ok(operand),
            Term::Test(_) => Err(self.expected_operand(start)),
        }
    }

    fn primary(&mut self) -> Parsed<Term> {
        let start = self.next;
        let Located { token, span } = &self.tokens[start];
        self.next += 1;
        let operand = match token {
            Token::Symbol('(') => {
                let inside = self.nested(Self::any)?;
                self.close_bracket()?;
                return Ok(inside);
            }
            Token::Symbol(sign @ ('-' | '+')) => match self.nested(Self::primary)? {
                Term::Operand { operand: Operand::Number(number, _), .. } => {
                    Operand::Number(if *sign == '-' { -number } else { number }, None)
                }
                _ => return Err(self.expected("a number", start + 1)),
            },
            Token::Word | Token::Keyword(_) => self.column(&self.text[span.clone()]),
            Token::QuotedName(name) => self.column(name),
            Token::Number(number) => {
                let written = &self.text[span.clone()];
                let is_digits = written.bytes().all(|byte| byte.is_ascii_digit());
                Operand::Number(*number, is_digits.then(|| written.into()))
            }
            Token::Text(text) => Operand::Text(text.as_str().into()),
            Token::Boolean(truth) => Operand::Truth(*truth),
            Token::Null => Operand::Null,
            _ => return Err(self.expected_operand(start)),
        };
        Ok(Term::Operand { operand, start })
    }

    fn column(&mut self, name: &str) -> Operand {
        let lower = name.chars().flat_map(char::to_lowercase).collect();
        let place = *self.places.entry(lower).or_insert(self.names.len());
        if place == self.names.len() {
            self.names.push(name.to_owned());
        }
        Operand::Column(place)
    }

    /// Parses `part` one level down. The right side of the innermost operator takes a level too.
    fn nested(&mut self, part: fn(&mut Self) -> Parsed<Term>) -> Parsed<Term> {
        if self.depth > MAX_NESTING {
            return Err(format!("it nests over {MAX_NESTING} levels deep"));
        }
        self.depth += 1;
        let term = part(self);
        self.depth -= 1;
        term
    }

    fn test_of(&self, term: Term) -> Parsed<Test> {
        match term {
            Term::Test(test) => Ok(test),
            Term::Operand { operand: column @ Operand::Column(_), .. } => {
                Ok(Test::Compare(column, Ordering::is_eq, Operand::Truth(true)))
            }
            Term::Operand { start, .. } => {
                Err(self.expected("a comparison, such as length > 100 or name like 'A%'", start))
            }
        }
    }

    /// The same for the term just taken. If a stray token cut that short, the token is the fault.
    fn complete_test(&self, term: Term) -> Parsed<Test> {
        let may_end = matches!(
            self.peek(),
            Token::End | Token::Symbol(')') | Token::Keyword(Keyword::And | Keyword::Or)
        );
        if may_end { self.test_of(term) } else { Err(self.unexpected()) }
    }

    fn close_bracket(&mut self) -> Parsed<()> {
        if self.take_symbol(')') { Ok(()) } else { Err(self.unexpected()) }
    }

    fn peek(&self) -> &'a Token {
        &self.tokens[self.next].token
    }

    fn take_keyword(&mut self, wanted: Keyword) -> bool {
        let is_next = matches!(self.peek(), Token::Keyword(it) if *it == wanted);
        self.next += usize::from(is_next);
        is_next
    }

    fn take_symbol(&mut self, wanted: char) -> bool {
        let is_next = matches!(self.peek(), Token::Symbol(it) if *it == wanted);
        self.next += usize::from(is_next);
        is_next
    }
}
