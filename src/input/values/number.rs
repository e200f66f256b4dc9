//! Numbers with decimal commas and grouped thousands, and angles with hemisphere letters.

use super::digits::short_decimal;
use super::is_missing;
use crate::input::encoding::lenient;
use crate::input::{DecimalMark, Role};

const NOT_A_NUMBER: &str = "is not a number";

/// A value, no value, or what is wrong with the cell.
pub(in crate::input) type Reading = Result<Option<f64>, &'static str>;

/// How a table writes its numbers.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::input) struct NumberFormat {
    /// Unknown where the first rows did not show it, or showed both.
    pub mark: Option<DecimalMark>,
}

impl NumberFormat {
    /// Takes the decimal mark from those `cells` that can be read in one way only.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut marks =
            cells.filter_map(|cell| plain_mark(cell).unwrap_or_else(|| evident_mark(&tidy(cell))));
        let first = marks.next();
        Self { mark: first.filter(|first| marks.all(|mark| mark == *first)) }
    }

    /// A number that may run into the thousands.
    pub fn number(self, cell: &[u8]) -> Reading {
        if self.mark != Some(DecimalMark::Comma)
            && let Some(value) = plain(cell)
        {
            return Ok(Some(value));
        }
        if is_missing(cell) {
            return Ok(None);
        }
        let text = tidy(&lenient(cell));
        let mark = match evident_mark(&text).or(self.mark) {
            None if text.contains(',') => {
                return Err("may have a decimal comma or a thousands comma; give `decimal_mark`");
            }
            mark => mark.unwrap_or(DecimalMark::Point),
        };
        with_mark(&text, mark).map(Some).ok_or(NOT_A_NUMBER)
    }

    /// A kept value with a decimal point and no groups, if it is a number that the file writes otherwise.
    #[inline]
    pub fn normalise(self, cell: &[u8]) -> Option<String> {
        let mark = self.mark?;
        let has_commas = mark == DecimalMark::Comma;
        let [group, point] = if has_commas { [b'.', b','] } else { [b',', b'.'] };
        let unsigned = cell.strip_prefix(b"-").unwrap_or(cell);
        if !matches!(unsigned, [b'0'..=b'9' | b',' | b'+', ..]) {
            return None;
        }
        let text = || str::from_utf8(cell).ok();
        if !cell.contains(&group) {
            let pointed = text().filter(|_| has_commas && cell.contains(&point))?.replace(',', ".");
            return plain(pointed.as_bytes()).map(|_| pointed);
        }
        // Several groups and no fraction may as well be an address or a list.
        let whole = unsigned.split(|&byte| byte == point).next()?;
        let groups: Vec<_> = whole.split(|&byte| byte == group).collect();
        let is_grouped =
            matches!(groups[0], [b'1'..=b'9'] | [b'1'..=b'9', _] | [b'1'..=b'9', _, _])
                && groups[1..].iter().all(|digits| digits.len() == 3)
                && (groups.len() == 2 || (groups.len() > 2 && whole.len() < unsigned.len()))
                && unsigned[whole.len()..].iter().skip(1).all(u8::is_ascii_digit)
                && groups.iter().all(|digits| digits.iter().all(u8::is_ascii_digit));
        Some(text().filter(|_| is_grouped)?.replace(char::from(group), "").replace(',', "."))
    }
}

/// A finite number as programs write it.
#[inline(always)]
pub(in crate::input) fn plain(cell: &[u8]) -> Option<f64> {
    short_decimal(cell).or_else(|| any_finite(cell))
}

#[inline(never)]
fn any_finite(cell: &[u8]) -> Option<f64> {
    fast_float2::parse(cell).ok().filter(|value: &f64| value.is_finite())
}

/// A number below a thousand, in which a comma can only be the decimal mark.
pub(in crate::input) fn small(cell: &[u8]) -> Reading {
    match plain(cell) {
        None if is_missing(cell) => Ok(None),
        None => {
            let text = tidy(&lenient(cell)).replace(',', ".");
            plain(text.trim_end_matches('°').as_bytes()).map(Some).ok_or(NOT_A_NUMBER)
        }
        value => Ok(value),
    }
}

/// Degrees of `axis`, perhaps with minutes, seconds and a hemisphere letter.
pub(in crate::input) fn degrees(cell: &[u8], axis: Role) -> Reading {
    small(cell).or_else(|_| {
        let text = tidy(&lenient(cell)).replace(',', ".");
        let is_letter = |letter: char| "NSEWnsew".contains(letter);
        let angle = text.trim_matches(is_letter);
        let letter = text.replacen(angle, "", 1);
        let size = sexagesimal(angle.trim()).ok_or(NOT_A_NUMBER)?;
        in_hemisphere(size, letter.as_bytes(), axis).map(Some)
    })
}

/// `degrees` with the sign of its hemisphere, if `letter` names one.
pub(in crate::input) fn in_hemisphere(
    degrees: f64,
    letter: &[u8],
    axis: Role,
) -> Result<f64, &'static str> {
    match (axis, letter) {
        (_, b"") => Ok(degrees),
        (Role::Lon, b"W" | b"w") | (Role::Lat, b"S" | b"s") => Ok(-degrees.abs()),
        (Role::Lon, b"E" | b"e") | (Role::Lat, b"N" | b"n") if degrees >= 0.0 => Ok(degrees),
        _ => Err("has a hemisphere that does not fit it"),
    }
}

fn sexagesimal(text: &str) -> Option<f64> {
    let unsigned = text.strip_prefix('-');
    let is_mark = |mark: char| " °º˚:'′’\"″”".contains(mark);
    let mut parts = unsigned.unwrap_or(text).split(is_mark).filter(|part| !part.is_empty());
    let mut angle = plain(parts.next()?.as_bytes()).filter(|degrees| *degrees >= 0.0)?;
    let mut last = angle;
    for (part, per_degree) in parts.by_ref().take(2).zip([60.0, 3600.0]) {
        // Only the last part may have a fraction.
        let follows_whole = last.fract() == 0.0;
        last =
            plain(part.as_bytes()).filter(|part| follows_whole && (0.0..=60.0).contains(part))?;
        angle += last / per_degree;
    }
    parts.next().is_none().then_some(if unsigned.is_some() { -angle } else { angle })
}

/// The two coordinates of `POINT (x y)` in well-known text, or two empty cells for no point.
pub(in crate::input) fn point_cells(cell: &[u8]) -> Option<[&[u8]; 2]> {
    if is_missing(cell) || cell.eq_ignore_ascii_case(b"point empty") {
        return Some([b"", b""]);
    }
    let (kind, rest) = str::from_utf8(cell).ok()?.split_once('(')?;
    let mut numbers = rest.strip_suffix(')')?.split_ascii_whitespace().map(str::as_bytes);
    kind.get(..5).filter(|word| word.eq_ignore_ascii_case("point"))?;
    Some([numbers.next()?, numbers.next()?])
}

/// The longitude and the latitude in a cell such as `42.5,141.25`, which has the latitude first.
pub(in crate::input) fn lat_lon_cells(cell: &[u8]) -> Option<[&[u8]; 2]> {
    if is_missing(cell) {
        return Some([b"", b""]);
    }
    let text = str::from_utf8(cell).ok()?.trim_matches(['(', ')', '[', ']', ' ']);
    let pair = |mark: &&str| text.split_once(mark).filter(|(_, lon)| !lon.trim().contains(mark));
    let (lat, lon) = [";", "/", ", ", ",", " "].iter().find_map(pair)?;
    Some([lon, lat].map(|it| it.trim().as_bytes()))
}

/// An MMSI without what a spreadsheet adds to a number, or `None` if it has lost digits that way.
pub(in crate::input) fn bare_mmsi(id: &str) -> Option<String> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let without_zeros = |mark| {
        id.rsplit_once(mark).filter(|(_, zeros): &(&str, &str)| {
            zeros.len() != 3 && zeros.bytes().all(|it| it == b'0')
        })
    };
    let whole = without_zeros('.').or(without_zeros(',')).map_or(id, |(whole, _)| whole);
    let whole =
        whole.strip_suffix(".000").filter(|it| it.len() > 7 && !it.contains('.')).unwrap_or(whole);
    let groups: Vec<_> = whole.split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}']).collect();
    if groups.iter().all(|group| is_digits(group))
        && groups[1..].iter().all(|group| group.len() == 3)
    {
        return Some(groups.concat());
    }
    match (id.split_once(['e', 'E']), id.replace(',', ".").parse::<f64>()) {
        (Some((digits, _)), Ok(value)) if digits.contains(['.', ',']) => {
            Some(value.to_string()).filter(|whole| is_digits(whole) && digits.len() > whole.len())
        }
        _ => Some(id.to_owned()),
    }
}

/// Replaces typographic minus signs and spaces, and full-width characters, by plain ones.
pub(in crate::input) fn tidy(text: &str) -> String {
    const FULL_WIDTH_OFFSET: u32 = 0xfee0;
    let plain = text.trim().chars().map(|letter| match letter {
        '\u{2212}' | '\u{2013}' => '-',
        '！'..='～' => char::from_u32(u32::from(letter) - FULL_WIDTH_OFFSET).unwrap_or(letter),
        _ if letter.is_whitespace() => ' ',
        _ => letter,
    });
    plain.collect()
}

/// What [`evident_mark`] gives for the usual cells, such as `12` and `12.5`, without its cost.
fn plain_mark(cell: &str) -> Option<Option<DecimalMark>> {
    let digits = cell.strip_prefix('-').unwrap_or(cell).as_bytes();
    let are_digits =
        |part: &[u8]| (1..=20).contains(&part.len()) && part.iter().all(u8::is_ascii_digit);
    let Some(point) = digits.iter().position(|&byte| byte == b'.') else {
        return are_digits(digits).then_some(None);
    };
    let (whole, fraction) = (&digits[..point], &digits[point + 1..]);
    let may_be_thousands = fraction.len() == 3 && whole.len() <= 3 && !whole.starts_with(b"0");
    (are_digits(whole) && are_digits(fraction))
        .then_some((!may_be_thousands).then_some(DecimalMark::Point))
}

/// The decimal mark of a number that can be read with only one of them.
fn evident_mark(text: &str) -> Option<DecimalMark> {
    match (with_mark(text, DecimalMark::Point), with_mark(text, DecimalMark::Comma)) {
        (Some(_), None) => Some(DecimalMark::Point),
        (None, Some(_)) => Some(DecimalMark::Comma),
        _ => None,
    }
}

fn with_mark(text: &str, mark: DecimalMark) -> Option<f64> {
    let (decimal, thousands) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
    let separators = [thousands, ' ', '\'', '’'];
    if !whole.contains(separators) && !text.contains(decimal) {
        return plain(text.as_bytes());
    }
    if whole.contains(separators) {
        let mut groups = whole.trim_start_matches(['-', '+']).split(separators);
        let first = groups.next()?;
        let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !leads || !groups.all(|group| group.len() == 3) {
            return None;
        }
    }
    plain(format!("{}.{fraction}", whole.replace(separators, "")).as_bytes())
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_quick_way_to_a_decimal_mark_agrees_with_the_general_one() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut quick = 0;
        for _ in 0..20_000 {
            let cell = String::from_iter(
                (0..rng.usize(..9)).map(|_| b"0011223.-,"[rng.usize(..10)] as char),
            );
            if let Some(mark) = super::plain_mark(&cell) {
                assert_eq!(mark, super::evident_mark(&cell), "{cell}");
                quick += 1;
            }
        }
        assert!(quick > 5000);
    }
}
