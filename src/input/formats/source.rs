//! Unwraps compressed files and archives, and recognises a format by its first bytes.

use std::fs::File;
use std::io::{self, Read};

use flate2::read::MultiGzDecoder;

use super::read_ahead::read_ahead;
use super::refused::refusal;
use super::{basestation, delimited, json, live, log, nmea, xml};
use crate::input::table::Job;
use crate::input::{Summary, encoding};
use crate::{Error, Result};

/// How much of an input is looked at to recognise it.
const HEAD_BYTES: u64 = 4096;
/// The most archives and compressions inside one another.
const MAX_WRAPPERS: usize = 4;

pub(super) enum Bytes<'a> {
    File(&'a File),
    Stream(&'a mut dyn Read),
}

pub(super) fn read(job: Job<'_>, bytes: Bytes<'_>) -> Result<Vec<Summary>> {
    match bytes {
        Bytes::File(file) => {
            let seekable = file.metadata().is_ok_and(|metadata| metadata.is_file());
            unwrap(job, &mut &*file, seekable.then_some(file), 0)
        }
        Bytes::Stream(stream) => unwrap(job, stream, None, 0),
    }
}

/// `file` is `input` itself, where that can seek.
fn unwrap(
    job: Job<'_>,
    input: &mut dyn Read,
    file: Option<&File>,
    depth: usize,
) -> Result<Vec<Summary>> {
    if depth > MAX_WRAPPERS {
        return Err(job.fault(format!("it is packed more than {MAX_WRAPPERS} times over")));
    }
    let head = if job.options.is_live { live::read_head(input) } else { read_head(input) };
    let head = head.map_err(|error| job.unreadable(error))?;
    if let Some(why) = refusal(job.name, &head) {
        return Err(job.fault(why));
    }
    let mut whole = head.as_slice().chain(input);
    let rest = file.map_or(Bytes::Stream(*whole.get_mut().1), Bytes::File);
    match head.as_slice() {
        [0x1f, 0x8b, ..] => unpack(job, Codec::Gzip, &head, rest, depth),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            unpack(job, Codec::Zstd, &head, rest, depth)
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            let file = seekable(&mut whole, file).map_err(|error| job.unreadable(error))?;
            read_zip(job, file, depth)
        }
        [b'P', b'A', b'R', b'1', next, ..] if !next.is_ascii_graphic() => {
            let file = seekable(&mut whole, file).map_err(|error| job.unreadable(error))?;
            Ok(vec![read_parquet(job, file)?])
        }
        _ => {
            let mut text = encoding::decode(&mut whole, &head, job.options.encoding);
            Ok(vec![if job.options.is_live {
                live::read(job, &mut text, read_text)
            } else {
                read_text(job, &mut text)
            }?])
        }
    }
}

#[derive(Clone, Copy)]
enum Codec {
    Gzip,
    Zstd,
}

/// Reads what is packed in `head` and the `rest`, which is a file only if it is an ordinary one.
fn unpack(
    job: Job<'_>,
    codec: Codec,
    head: &[u8],
    rest: Bytes<'_>,
    depth: usize,
) -> Result<Vec<Summary>> {
    match (rest, codec) {
        (Bytes::File(file), Codec::Gzip) => {
            unwrap_ahead(job, &mut MultiGzDecoder::new(head.chain(file)), depth + 1)
        }
        (Bytes::Stream(stream), Codec::Gzip) => {
            unwrap(job, &mut MultiGzDecoder::new(head.chain(stream)), None, depth + 1)
        }
        (Bytes::File(file), Codec::Zstd) => {
            let mut unpacked = zstd_decoder(&job, head.chain(file))?;
            unwrap_ahead(job, &mut unpacked, depth + 1)
        }
        (Bytes::Stream(stream), Codec::Zstd) => {
            let mut unpacked = zstd_decoder(&job, head.chain(stream))?;
            unwrap(job, &mut unpacked, None, depth + 1)
        }
    }
}

/// Like [`unwrap`], while another thread unpacks `input`.
fn unwrap_ahead(job: Job<'_>, input: &mut (dyn Read + Send), depth: usize) -> Result<Vec<Summary>> {
    read_ahead(input, |input| unwrap(job, input, None, depth))
        .map_err(Error::io("start a thread"))?
}

fn read_head(input: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    input.take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok(head)
}

fn read_text(job: Job<'_>, input: &mut dyn Read) -> Result<Summary> {
    let head = read_head(input).map_err(|error| job.unreadable(error))?;
    let start = head.strip_prefix(encoding::BYTE_ORDER_MARK).unwrap_or(&head);
    let mut whole = start.chain(input);
    let first_line = start.split(|&byte| byte == b'\n').next().unwrap_or_default();
    if !json::recognise(start) && nmea::recognise(start) {
        let decoder = nmea::Nmea::new(job.stem());
        log::read(job, &mut whole, decoder)
    } else if basestation::recognise(start) {
        log::read(job, &mut whole, basestation::BaseStation::default())
    } else if first_line.contains(&0) {
        Err(job.fault("it is not text, nor any format that kinedex reads"))
    } else if json::recognise(start) {
        json::read(job, &mut whole)
    } else if xml::recognise(start) {
        xml::read(job, &mut whole)
    } else {
        delimited::read(job, &mut whole)
    }
}

/// The file itself, or else a temporary copy of the stream.
fn seekable(stream: &mut dyn Read, file: Option<&File>) -> io::Result<File> {
    if let Some(file) = file {
        return file.try_clone();
    }
    let mut copy = tempfile::tempfile()?;
    io::copy(stream, &mut copy)?;
    Ok(copy)
}

#[cfg(not(all(feature = "parquet", feature = "zip", feature = "zstd")))]
fn left_out<T>(job: &Job<'_>, feature: &str) -> Result<T> {
    Err(job.fault(format!("this kinedex was built without its feature {feature:?}")))
}

#[cfg(feature = "parquet")]
use super::parquet::read as read_parquet;

#[cfg(not(feature = "parquet"))]
fn read_parquet(job: Job<'_>, _: File) -> Result<Summary> {
    left_out(&job, "parquet")
}

#[cfg(feature = "zstd")]
fn zstd_decoder<R: Read>(job: &Job<'_>, input: R) -> Result<impl Read + use<R>> {
    zstd::Decoder::new(input).map_err(|error| job.unreadable(error))
}

#[cfg(not(feature = "zstd"))]
fn zstd_decoder<R: Read>(job: &Job<'_>, _: R) -> Result<R> {
    left_out(job, "zstd")
}

#[cfg(feature = "zip")]
fn read_zip(job: Job<'_>, file: File, depth: usize) -> Result<Vec<Summary>> {
    let mut archive = zip::ZipArchive::new(file).map_err(|error| job.unreadable(error))?;
    if let Some(why) =
        archive.file_names().find_map(|name| super::refused::refusal_by_member(&name.ok()?))
    {
        return Err(job.fault(why));
    }
    let mut summaries = Vec::<Summary>::new();
    let mut passed_over = Vec::new();
    for number in 0..archive.len() {
        let mut entry = archive.by_index(number).map_err(|error| job.unreadable(error))?;
        let path = entry.name().map_err(|error| job.unreadable(error))?.into_owned();
        if entry.is_dir() || path.starts_with("__MACOSX/") {
            continue;
        }
        if super::folder::is_ancillary(&path) {
            passed_over.push(format!("passed over {path:?} in the same archive"));
            continue;
        }
        let name = format!("{}/{path}", job.name);
        let inner = Job { options: job.options, name: &name, inside: &path, sink: job.sink };
        summaries.extend(unwrap_ahead(inner, &mut entry, depth + 1)?);
    }
    let last = summaries.last_mut().ok_or_else(|| job.fault("the archive holds no reports"))?;
    last.notes.extend(passed_over);
    Ok(summaries)
}

#[cfg(not(feature = "zip"))]
fn read_zip(job: Job<'_>, _: File, _: usize) -> Result<Vec<Summary>> {
    left_out(&job, "zip")
}
