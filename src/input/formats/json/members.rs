//! JSON objects whose values are parsed only when they are wanted.

use std::borrow::Cow;
use std::fmt;

use serde_core::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::input::table::Name;
use crate::input::{MAX_COLUMNS, Role};

/// The longest name of a nested member.
const MAX_PATH_BYTES: usize = 1024;

pub(super) struct Field<'a> {
    pub name: Cow<'a, str>,
    /// A string's text, or a number as it was written, so that ids keep their digits.
    pub value: Cow<'a, str>,
    pub quoted: bool,
}

impl<'a> Field<'a> {
    pub fn new(name: impl Into<Cow<'a, str>>, value: &'a RawValue) -> Result<Self, String> {
        let name = name.into();
        let text = value.get();
        let quoted = text.starts_with('"');
        let value = match text {
            "null" => Cow::Borrowed(""),
            _ if quoted => parse::<Text<'_>>(text)?.0,
            _ => Cow::Borrowed(text),
        };
        Ok(Self { name, value, quoted })
    }
}

/// Takes each row of a record: the fields of its own, and those that all its rows share.
pub(super) type Emit<'e> = &'e mut dyn FnMut(&[Field<'_>], &[Field<'_>]);

pub(super) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, String> {
    serde_json::from_str(text).map_err(|error| {
        let message = error.to_string();
        let (what, _) = message.rsplit_once(" at line ").unwrap_or((&message, ""));
        let what: String = what.chars().take(200).collect();
        format!("the JSON record that starts here is malformed: {what}")
    })
}

/// An object's members in order, with their values still unparsed.
#[derive(Default)]
pub(super) struct Members<'a>(pub Vec<(Cow<'a, str>, &'a RawValue)>);

impl<'a> Members<'a> {
    /// A member that is there and not null.
    pub fn get(&self, name: &str) -> Option<&'a RawValue> {
        let member = self.0.iter().find(|(key, _)| key == name);
        member.map(|(_, value)| *value).filter(|value| value.get() != "null")
    }

    /// The member as a `T`, or the empty `T` if it is absent.
    pub fn parsed<T: Deserialize<'a> + Default>(&self, name: &str) -> Result<T, String> {
        self.get(name).map_or_else(|| Ok(T::default()), |value| parse(value.get()))
    }

    pub fn text(&self, name: &str) -> Cow<'a, str> {
        self.parsed::<Text<'_>>(name).unwrap_or_default().0
    }

    /// The member whose name best fits an id.
    pub fn likeliest_id(&self) -> Option<&'a RawValue> {
        let rank = |name: &str| Name::new(name).rank(Role::Id);
        let ranked = self.0.iter().filter(|(_, value)| value.get() != "null");
        let ranked = ranked.filter_map(|(name, value)| Some((rank(name)?, *value)));
        ranked.min_by_key(|(rank, _)| *rank).map(|(_, value)| value)
    }

    /// Adds a field for each member that is no array, going into objects.
    pub fn flatten(&self, path: &str, fields: &mut Vec<Field<'a>>) -> Result<(), String> {
        if fields.len() + self.0.len() > MAX_COLUMNS || path.len() > MAX_PATH_BYTES {
            return Err(format!(
                "the record has over {MAX_COLUMNS} members, or nested names of over {MAX_PATH_BYTES} bytes"
            ));
        }
        fields.reserve(self.0.len());
        for (key, value) in &self.0 {
            let name = if path.is_empty() { key.clone() } else { format!("{path}.{key}").into() };
            match value.get().as_bytes() {
                [b'{', ..] => parse::<Members<'_>>(value.get())?.flatten(&name, fields)?,
                [b'[', ..] => {}
                _ => fields.push(Field::new(name, value)?),
            }
        }
        Ok(())
    }
}

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::with_capacity(16)))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Text(key), value)) = map.next_entry()? {
            self.0.push((key, value));
        }
        Ok(self)
    }
}

/// A string, borrowed unless it has escapes.
#[derive(Default)]
struct Text<'a>(Cow<'a, str>);

impl<'a> Deserialize<'a> for Text<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(Self::default())
    }
}

impl<'a> Visitor<'a> for Text<'a> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a string")
    }

    fn visit_borrowed_str<E>(self, text: &'a str) -> Result<Self, E> {
        Ok(Self(Cow::Borrowed(text)))
    }

    fn visit_str<E>(self, text: &str) -> Result<Self, E> {
        Ok(Self(Cow::Owned(text.to_owned())))
    }
}
