//! One sentence, with what a logger has written around it.

use nmea_kit::{NmeaFrame, parse_frame};

pub(super) struct Line<'a> {
    pub frame: NmeaFrame<'a>,
    /// When it was received, if the line says.
    pub time: Option<&'a str>,
    /// The receiver, and the group of lines that it is one of.
    pub source: Option<&'a str>,
    pub group: Option<&'a str>,
}

impl<'a> Line<'a> {
    /// `None` unless it has a sentence with a good checksum.
    pub fn parse(text: &'a str) -> Option<Self> {
        let (before, rest) = text.split_at(text.find(['\\', '!', '$'])?);
        let start = rest.strip_prefix('\\').map_or(Some(0), |tags| Some(tags.find('\\')? + 2))?;
        let (sentence, after) = rest.split_at_checked(start + rest[start..].find('*')? + 3)?;
        let frame = parse_frame(sentence).ok()?;
        let tags =
            frame.tag_block.unwrap_or_default().split(',').filter_map(|tag| tag.split_once(':'));
        let tag =
            |wanted: &str| tags.clone().find(|(name, _)| *name == wanted).map(|(_, value)| value);
        let before = Some(before.trim_matches([' ', '\t', ',', ';', ':', '[', ']', '"']))
            .filter(|it| it.len() >= 9 && it.starts_with(|it: char| it.is_ascii_digit()));
        // The US Coast Guard's loggers add the receiver and the time as further fields.
        let mut added = after.split([',', ';', ' ', '\t']);
        let source = tag("s").or_else(|| added.clone().find(|field| field.starts_with(['r', 'b'])));
        let is_time =
            |field: &&str| field.len() >= 9 && field.starts_with(|it: char| it.is_ascii_digit());
        let time = tag("c").or(before).or_else(|| added.rfind(is_time));
        Some(Self {
            time,
            source,
            group: tag("g").and_then(|group| group.rsplit('-').next()),
            frame,
        })
    }
}
