//! The table of named structures. Each has its own kind and version, so a new structure is no new format.

use std::collections::BTreeMap;

use super::Decoder;
use super::device::Device;
use super::free_space::FreeSpace;
use super::page::BlockLink;
use crate::{Error, Result};

pub(super) const OWNER: &str = "the directory";

/// The name of the main index.
pub(crate) const INDEX_NAME: &str = "index";

const MAX_NAME_BYTES: usize = 255;
/// Roots are held in memory, so they must stay too small to hide data from the I/O counter.
const MAX_ROOT_BYTES: usize = 256;

/// A kind of structure, and the newest version of its layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kind {
    pub name: &'static str,
    pub version: u32,
}

/// One structure's entry. Its bytes have the structure's first pages, counts and settings.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Root {
    pub kind: String,
    pub version: u32,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Default)]
pub(super) struct Directory {
    pub roots: BTreeMap<String, Root>,
    /// The blocks that it was read from or last written to.
    pub blocks: Vec<u32>,
}

impl Directory {
    pub fn get(&self, name: &str, kind: Kind) -> Result<Option<&[u8]>> {
        let Some(root) = self.roots.get(name) else { return Ok(None) };
        if root.kind != kind.name {
            return Err(Error::invalid(format!(
                "{name:?} is of the kind {:?}, not {:?}",
                root.kind, kind.name
            )));
        }
        if root.version > kind.version {
            let what = format!("the structure {name:?}");
            return Err(Error::NewerFormat { what, found: root.version, supported: kind.version });
        }
        Ok(Some(&root.bytes))
    }

    pub fn set(&mut self, name: &str, kind: Kind, bytes: &[u8]) -> Result<()> {
        assert!(bytes.len() <= MAX_ROOT_BYTES, "the root of a {} is too large", kind.name);
        check_name(name)?;
        self.get(name, kind)?;
        self.roots.insert(
            name.into(),
            Root { kind: kind.name.into(), version: kind.version, bytes: bytes.into() },
        );
        Ok(())
    }

    pub fn read(device: &Device, mut link: BlockLink) -> Result<Self> {
        let mut directory = Self::default();
        let mut bytes = Vec::new();
        while !link.is_none() {
            if directory.blocks.contains(&link.block) {
                return Err(Error::damaged(format!(
                    "{OWNER} runs in a circle at block {}",
                    link.block
                )));
            }
            directory.blocks.push(link.block);
            let page = device.read_own(OWNER, link)?;
            let mut fields = Decoder::new(&page, OWNER);
            link = fields.get()?;
            bytes.extend_from_slice(fields.rest());
        }
        let mut fields = Decoder::new(&bytes, OWNER);
        // No name is empty, so a zero of the padding ends the list.
        while fields.rest().first().is_some_and(|&name_len| name_len > 0) {
            let name = read_text(&mut fields)?;
            let kind = read_text(&mut fields)?;
            let version = fields.get()?;
            let len = fields.get::<u16>()?;
            directory
                .roots
                .insert(name, Root { kind, version, bytes: fields.take(len.into())?.to_vec() });
        }
        Ok(directory)
    }

    pub fn write(&mut self, device: &Device, space: &mut FreeSpace) -> Result<BlockLink> {
        let mut bytes = Vec::new();
        for (name, root) in &self.roots {
            for text in [name, &root.kind] {
                bytes.push(text.len() as u8);
                bytes.extend(text.as_bytes());
            }
            bytes.extend(root.version.to_le_bytes());
            bytes.extend((root.bytes.len() as u16).to_le_bytes());
            bytes.extend(&root.bytes);
        }
        self.blocks.drain(..).for_each(|block| space.release(block));
        let mut link = BlockLink::NONE;
        for part in bytes.chunks(device.page_size - size_of::<BlockLink>()).rev() {
            link = device
                .write_own(space.take(device)?, &[bytemuck::bytes_of(&link), part].concat())?;
            self.blocks.push(link.block);
        }
        Ok(link)
    }
}

pub(crate) fn check_name(name: &str) -> Result<()> {
    if !(1..=MAX_NAME_BYTES).contains(&name.len()) {
        let len = name.len();
        return Err(Error::invalid(format!(
            "a structure's name has 1 to {MAX_NAME_BYTES} bytes, not {len}"
        )));
    }
    Ok(())
}

fn read_text(fields: &mut Decoder<'_>) -> Result<String> {
    let len = fields.get::<u8>()?;
    String::from_utf8(fields.take(len.into())?.to_vec()).map_err(|_| fields.malformed())
}
