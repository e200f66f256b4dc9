//! Damaging a file, and then repairing its checksums so that the damage reaches the decoders.
//!
//! The repair is written from `storage-format.md` alone, so it tests that page too.

use super::Dice;

const TABLE_HEIGHT_AT: usize = 36;
const TABLE_AT: usize = 40;
const FREE_LIST_AT: usize = 48;
const DIRECTORY_AT: usize = 56;
pub(super) const HELD_LIST_AT: usize = 64;
const HEADER_CHECKSUM_AT: usize = 508;

pub(super) struct Image {
    pub bytes: Vec<u8>,
    pub page_size: usize,
}

impl Image {
    /// Changes one field or block to something that a decoder might trust too far.
    pub fn damage(&mut self, dice: &mut Dice<'_>) {
        let blocks = self.bytes.len() / self.page_size;
        let start = dice.below(blocks) * self.page_size;
        // Counts and links gather at the start of a page.
        let reach = dice.pick(&[32, 160, self.page_size - 8]);
        let width = dice.pick(&[1, 2, 4, 8]);
        let at = start + dice.below(reach) / width * width;
        let old = self.bytes[at..].first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes));
        let new = match dice.below(8) {
            0 => {
                let source = dice.below(blocks) * self.page_size;
                return self.bytes.copy_within(source..source + self.page_size, start);
            }
            1 => old ^ 1 << dice.below(8 * width),
            2 => old.wrapping_add_signed(dice.within(3)),
            3 | 4 => dice.below(blocks) as u64,
            5 => {
                dice.pick(&[f64::NAN, f64::INFINITY, f64::MIN, 1e300, 5e-324]).to_bits()
                    >> (64 - 8 * width)
            }
            _ => dice.pick(&[0, u64::MAX, u64::MAX >> 1, 1 << 63]) >> (64 - 8 * width),
        };
        self.bytes[at..at + width].copy_from_slice(&new.to_le_bytes()[..width]);
    }

    pub fn repair_checksums(&mut self) {
        // The newer header goes last, so that it has the last word on blocks that both reach.
        let mut headers = [0, self.page_size];
        headers.sort_by_key(|header| self.field(header + 16));
        for header in headers {
            let mut visits = 8 * self.bytes.len() / self.page_size;
            let height = self.field(header + TABLE_HEIGHT_AT).min(6);
            self.repair_link(header + TABLE_AT, self.page_size / 8, height, &mut visits);
            self.repair_link(header + FREE_LIST_AT, 1, 64, &mut visits);
            self.repair_link(header + HELD_LIST_AT, 1, 64, &mut visits);
            self.repair_link(header + DIRECTORY_AT, 1, 64, &mut visits);
            self.set_checksum(
                header + HEADER_CHECKSUM_AT,
                header / self.page_size,
                HEADER_CHECKSUM_AT,
            );
        }
    }

    /// Repairs the link at `at`, after the first `links` links of its block, down to `depth`.
    fn repair_link(&mut self, at: usize, links: usize, depth: usize, visits: &mut usize) {
        let block = self.field(at);
        if block < 2 || block >= self.bytes.len() / self.page_size || *visits == 0 {
            return;
        }
        *visits -= 1;
        for link in (0..links).filter(|_| depth > 0) {
            self.repair_link(block * self.page_size + 8 * link, links, depth - 1, visits);
        }
        self.set_checksum(at + 4, block, self.page_size);
    }

    fn set_checksum(&mut self, at: usize, block: usize, len: usize) {
        let mut crc = crc32fast::Hasher::new_with_initial(block as u32);
        crc.update(&self.bytes[block * self.page_size..][..len]);
        self.bytes[at..at + 4].copy_from_slice(&crc.finalize().to_le_bytes());
    }

    fn field(&self, at: usize) -> usize {
        bytemuck::pod_read_unaligned::<u32>(&self.bytes[at..at + 4]) as usize
    }
}
