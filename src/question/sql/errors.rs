//! The parser's messages. Each names a place, and where quotes are likely to be missing, says which.

use super::Parser;
use super::tokens::Token;
use crate::wording::quote;

/// Longer text is not repeated as an example.
const MAX_EXAMPLE_BYTES: usize = 60;

/// A side of an operator. The left mostly has a column, and the right a value.
#[derive(Clone, Copy)]
pub(super) enum Side {
    Left,
    Right,
}

impl Parser<'_> {
    /// Says that `what` should stand at the token with this place.
    pub(super) fn expected(&self, what: &str, place: usize) -> String {
        match self.tokens[place].token {
            Token::End => format!("it ends too soon: expected {what}"),
            Token::Unclosed => self.at(place, "a quote is never closed"),
            _ => self.at(place, &format!("expected {what}")),
        }
    }

    pub(super) fn expected_operand(&self, place: usize) -> String {
        self.expected("a column, a number, or text in single quotes", place)
    }

    /// Says that the next token has no place.
    pub(super) fn unexpected(&self) -> String {
        let fault = match self.peek() {
            Token::End => return "it ends too soon".to_owned(),
            Token::Unclosed => {
                "a quote is never closed; one inside text is doubled, as in 'O''Neil'".to_owned()
            }
            _ => {
                let stray = quote(&self.text[self.tokens[self.next].span.clone()]);
                format!("{stray} has no place{}", self.advice().unwrap_or_default())
            }
        };
        self.at(self.next, &fault)
    }

    /// What to do if the next token was meant to be one with the word or number before it.
    fn advice(&self) -> Option<String> {
        let before = &self.tokens[self.next.checked_sub(1)?];
        let end = self.end_of_operand();
        if end == self.next || !matches!(before.token, Token::Word | Token::Number(_)) {
            return None;
        }
        let (advice, mark) = match (self.side, &self.tokens[end].token) {
            (Side::Left, _) => ("a name with spaces or signs goes in double quotes", '"'),
            (Side::Right, Token::Comparison(_)) => {
                return Some("; comparisons are joined by \"and\" or \"or\"".to_owned());
            }
            (Side::Right, _) => ("text goes in single quotes", '\''),
        };
        let meant = &self.text[before.span.start..self.tokens[end - 1].span.end];
        let is_plain = !meant.contains(|it: char| it.is_control() || "'\"`".contains(it));
        Some(if is_plain && meant.len() <= MAX_EXAMPLE_BYTES {
            format!("; {advice}, as in {mark}{meant}{mark}")
        } else {
            format!("; {advice}")
        })
    }

    /// The place of the first token from the next on that could follow an operand.
    fn end_of_operand(&self) -> usize {
        let mut open_brackets = 0;
        let mut place = self.next;
        loop {
            match self.tokens[place].token {
                Token::End | Token::Comparison(_) => return place,
                Token::Keyword(_) | Token::Symbol(')' | ',') if open_brackets == 0 => return place,
                Token::Symbol('(') => open_brackets += 1,
                Token::Symbol(')') => open_brackets -= 1,
                _ => {}
            }
            place += 1;
        }
    }

    fn at(&self, place: usize, fault: &str) -> String {
        let before = &self.text[..self.tokens[place].span.start];
        let character = before.chars().rev().take_while(|&it| it != '\n').count() + 1;
        match before.matches('\n').count() + 1 {
            1 => format!("at character {character}, {fault}"),
            line => format!("at character {character} of line {line}, {fault}"),
        }
    }
}
