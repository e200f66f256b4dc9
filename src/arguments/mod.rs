//! Settings that are given by name and as text, so that every front end takes the same ones.
//!
//! A message names a setting in backquotes, and each front end [spells](respell) it in its own way.

mod limits;
pub mod notation;

pub use limits::Limits;

use crate::{Error, Result};

/// A setting that a question or a load takes.
#[derive(Debug)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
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
    given: Vec<(&'a str, &'a str)>,
}

impl<'a> Arguments<'a> {
    pub fn new(
        owner: &'static str,
        known: impl Iterator<Item = &'static Parameter> + Clone,
        given: impl IntoIterator<Item = (&'a str, &'a str)>,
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

    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.given.iter().find(|(given, _)| *given == name).map(|(_, text)| *text)
    }

    pub fn get<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&'a str) -> Result<T, String>,
    ) -> Result<Option<T>> {
        let wrong = |text: &str, why| Error::invalid(format!("`{name}` {}: {why}", quote(text)));
        self.text(name).map(|text| parse(text).map_err(|why| wrong(text, why))).transpose()
    }

    pub fn required<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&'a str) -> Result<T, String>,
    ) -> Result<T> {
        self.get(name, parse)?
            .ok_or_else(|| Error::invalid(format!("{} needs `{name}`", self.owner)))
    }

    pub fn switch(&self, name: &str) -> Result<bool> {
        let state = |text| notation::choice(text, &[("true", true), ("false", false)]);
        Ok(self.get(name, state)?.unwrap_or(false))
    }

    /// Fails if one of `these` is given with one of `those`.
    pub fn keep_apart(&self, these: &[&str], those: &[&str]) -> Result<()> {
        let is_given = |name: &&&str| self.text(name).is_some();
        match (these.iter().find(is_given), those.iter().find(is_given)) {
            (Some(one), Some(other)) => {
                Err(Error::invalid(format!("give `{one}` or `{other}`, not both")))
            }
            _ => Ok(()),
        }
    }
}

/// Users' text as a message shows it: quoted, escaped and cut short.
pub(crate) fn quote(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 60;
    let text = String::from_utf8_lossy(text.as_ref());
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// `message` with each setting as `spell` has it. What is in double quotes is users' text, and stays.
#[cfg(feature = "cli")]
pub fn respell(message: &str, spell: impl Fn(&str) -> String) -> String {
    let is_name = |name: &str| {
        !name.is_empty() && name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'_'))
    };
    let (mut out, mut letters, mut is_quoted) = (String::new(), message.chars(), false);
    while let Some(letter) = letters.next() {
        match (letter, letters.as_str().split_once('`')) {
            ('`', Some((name, rest))) if !is_quoted && is_name(name) => {
                out += &spell(name);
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

#[cfg(feature = "cli")]
#[cfg(test)]
mod tests {
    #[test]
    fn settings_are_respelt_and_users_text_is_not() {
        let message = r#""a \" `time`" is no time; give `time_unit`, or see `kinedex help`"#;
        let respelt = r#""a \" `time`" is no time; give TIME_UNIT, or see `kinedex help`"#;
        assert_eq!(super::respell(message, str::to_uppercase), respelt);
    }
}
