//! Settings that are given by name, so that every front end takes the same ones. They become typed values here
//! and in `question`, and nothing below sees them.
//!
//! A message names a setting in backquotes, and each front end [words](rename_settings) it in its own way.

mod argument;
pub mod limits;
pub mod loader;
pub mod notation;

use std::borrow::Cow;

pub use argument::Argument;

use crate::wording::quote;
use crate::{Error, Result};

/// A setting that a question or a load takes.
#[derive(Debug)]
pub struct Parameter {
    pub name: &'static str,
    /// What stands for its value in help, or nothing for a switch.
    pub value: &'static str,
    pub help: &'static str,
}

impl Parameter {
    pub(crate) const fn new(name: &'static str, value: &'static str, help: &'static str) -> Self {
        Self { name, value, help }
    }
}

/// The settings that were given, each of them known and there only once.
pub(crate) struct Arguments<'a> {
    /// What takes them, for messages.
    owner: &'static str,
    given: Vec<(&'a str, Argument<'a>)>,
}

impl<'a> Arguments<'a> {
    pub fn new(
        owner: &'static str,
        known: impl Iterator<Item = &'static Parameter> + Clone,
        given: impl IntoIterator<Item = (&'a str, Argument<'a>)>,
    ) -> Result<Self> {
        let given = Vec::from_iter(given);
        for (place, (name, _)) in given.iter().enumerate() {
            if !known.clone().any(|parameter| parameter.name == *name) {
                return Err(Error::invalid(format!("{owner} has no setting {name:?}")));
            }
            if given[..place].iter().any(|(earlier, _)| earlier == name) {
                return Err(Error::invalid(format!("`{name}` is given twice")));
            }
        }
        Ok(Self { owner, given })
    }

    fn value(&self, name: &str) -> Option<&Argument<'a>> {
        self.given.iter().find(|(given, _)| *given == name).map(|(_, value)| value)
    }

    pub fn has(&self, name: &str) -> bool {
        self.value(name).is_some()
    }

    pub fn text(&self, name: &str) -> Option<Cow<'_, str>> {
        self.value(name).map(Argument::to_text)
    }

    /// What `read` makes of the setting, if that was given. An error names the setting and its value.
    pub fn get<T>(
        &self,
        name: &str,
        read: impl FnOnce(&Argument<'a>) -> Result<T, String>,
    ) -> Result<Option<T>> {
        let Some(value) = self.value(name) else { return Ok(None) };
        let wrong = |why| Error::invalid(format!("`{name}` {}: {why}", quote(&*value.to_text())));
        read(value).map(Some).map_err(wrong)
    }

    /// The same for a setting that is always text.
    pub fn parse<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>> {
        self.get(name, |value| parse(&value.to_text()))
    }

    pub fn required<T>(
        &self,
        name: &str,
        read: impl FnOnce(&Argument<'a>) -> Result<T, String>,
    ) -> Result<T> {
        self.get(name, read)?
            .ok_or_else(|| Error::invalid(format!("{} needs `{name}`", self.owner)))
    }

    pub fn switch(&self, name: &str) -> Result<bool> {
        Ok(self.get(name, Argument::switch)?.unwrap_or(false))
    }

    /// Fails if `name` is given without `needed`.
    pub fn require_beside(&self, name: &str, needed: &str) -> Result<()> {
        if self.has(name) && !self.has(needed) {
            return Err(Error::invalid(format!("`{name}` needs `{needed}`")));
        }
        Ok(())
    }

    /// Fails if one of `these` is given with one of `those`.
    pub fn forbid_together(&self, these: &[&str], those: &[&str]) -> Result<()> {
        let is_given = |name: &&&str| self.has(name);
        match (these.iter().find(is_given), those.iter().find(is_given)) {
            (Some(one), Some(other)) => {
                Err(Error::invalid(format!("give `{one}` or `{other}`, not both")))
            }
            _ => Ok(()),
        }
    }
}

/// Settings whose values are all text.
pub(crate) fn of_text<'a>(
    settings: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> impl Iterator<Item = (&'a str, Argument<'a>)> {
    settings.into_iter().map(|(name, text)| (name, text.into()))
}

/// The flag of the setting `name`.
pub(crate) fn flag_of(name: &str) -> String {
    if name == "k" { "-k".to_owned() } else { format!("--{}", name.replace('_', "-")) }
}

/// `message` with each setting as `rename` has it. What is in double quotes is users' text, and stays.
pub fn rename_settings(message: &str, rename: impl Fn(&str) -> String) -> String {
    let is_name = |name: &str| {
        !name.is_empty() && name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'_'))
    };
    let mut out = String::new();
    let mut letters = message.chars();
    let mut is_quoted = false;
    while let Some(letter) = letters.next() {
        match (letter, letters.as_str().split_once('`')) {
            ('`', Some((name, rest))) if !is_quoted && is_name(name) => {
                out += &rename(name);
                letters = rest.chars();
            }
            ('\\', _) => out.extend([letter].into_iter().chain(letters.next())),
            _ => {
                is_quoted ^= letter == '"';
                out.push(letter);
            }
        }
    }
    out
}

#[cfg(test)]
mod tests {
    #[test]
    fn settings_are_renamed_and_users_text_is_not() {
        let message = r#""a \" `time`" is no time; give `time_unit`, or see `kinedex help`"#;
        let renamed = r#""a \" `time`" is no time; give TIME_UNIT, or see `kinedex help`"#;
        assert_eq!(super::rename_settings(message, str::to_uppercase), renamed);
    }
}
