//! Turns text in any encoding into UTF-8.

use std::borrow::Cow;
use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

pub(super) const NOT_UTF8: &str = "it is not UTF-8; name its code page with `encoding`";
pub(super) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// The encoding with this label, or with this Windows code page.
pub(super) fn by_label(label: &str) -> Option<&'static Encoding> {
    let label = match label.to_ascii_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        _ => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}

/// Decodes `input`, which starts with `head`. A byte order mark overrides the `stated` encoding.
/// UTF-8 passes unchecked, since a stray byte in a column that is not read does no harm.
pub(super) fn decode<'a>(
    input: &'a mut dyn Read,
    head: &[u8],
    stated: Option<&'static Encoding>,
) -> Box<dyn Read + 'a> {
    let marked = Encoding::for_bom(head).map(|(encoding, _)| encoding);
    match marked.or(stated).or_else(|| bare_utf16(head)).or_else(|| declared(head)) {
        Some(encoding) if encoding != UTF_8 => {
            Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(input))
        }
        _ => Box::new(input),
    }
}

fn bare_utf16(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [1..=127, 0, 1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// The encoding in an XML declaration. UTF-16 is ignored, since the declaration was just read as ASCII.
fn declared(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    by_label(rest.split(['"', '\'']).nth(1)?).filter(|encoding| encoding.is_ascii_compatible())
}

/// A cell as UTF-8, or failing that as Windows-1252.
pub(super) fn lenient(cell: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(cell) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(cell).0,
    }
}

/// Whether bytes that are not UTF-8 could be Western text, whose accented letters stand apart.
pub(super) fn could_be_western(cell: &[u8]) -> bool {
    !cell.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()))
}
