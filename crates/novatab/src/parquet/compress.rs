//! Page compression.

use std::io;

use crate::Compression;

const ZSTD_LEVEL: i32 = 1;
const ZSTD_MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];
const ZSTD_MAX_BLOCK: usize = 128 << 10;
/// How many bytes tell noise from data. A shorter plane is not looked at on its own.
const SAMPLES: usize = 512;
/// Less than this does not shrink enough to pay for starting zstd.
const LEAST_COMPRESSED: usize = 256;
/// A shorter plane does not pay for code tables of its own, and shares those of its neighbours.
const LEAST_OWN_FRAME: usize = 8192;

/// How a section of a page is best stored.
#[derive(Clone, Copy, PartialEq)]
enum Character {
    Incompressible,
    OneByte,
    Compressible,
}

impl Character {
    fn of(section: &[u8]) -> Self {
        if section.len() >= 32 && section[1..] == section[..section.len() - 1] {
            Self::OneByte
        } else if section.len() < LEAST_COMPRESSED
            || (section.len() >= SAMPLES && is_noise(section))
        {
            Self::Incompressible
        } else {
            Self::Compressible
        }
    }
}

#[derive(Default)]
pub(super) struct Compressor {
    zstd: Option<zstd::bulk::Compressor<'static>>,
}

impl Compressor {
    /// Appends a compressed page to `out`. The page ends in `planes` byte planes of `plane_length`
    /// bytes, each of its own character.
    pub(super) fn compress(
        &mut self,
        compression: Compression,
        page: &[u8],
        (planes, plane_length): (usize, usize),
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        match compression {
            Compression::None => out.extend_from_slice(page),
            Compression::Snappy => out.extend(snap::raw::Encoder::new().compress_vec(page)?),
            Compression::Lz4 => out.extend(lz4_flex::block::compress(page)),
            // Frames that follow each other decompress to one page, so noise can be stored as it
            // is, and each plane gets statistics of its own.
            Compression::Zstd => {
                let planes = if plane_length < SAMPLES { 0 } else { planes };
                let (mut start, mut end) = (0, page.len() - planes * plane_length);
                let mut character = Character::of(&page[..end]);
                for plane in page[end..].chunks(plane_length.max(1)) {
                    let next = Character::of(plane);
                    let is_shared = next == character
                        && (next == Character::Incompressible
                            || (next == Character::Compressible && plane_length < LEAST_OWN_FRAME));
                    if !is_shared {
                        self.add_frame(&page[start..end], character, out)?;
                        (start, character) = (end, next);
                    }
                    end += plane_length;
                }
                self.add_frame(&page[start..], character, out)?;
            }
        }
        Ok(())
    }

    fn add_frame(
        &mut self,
        section: &[u8],
        character: Character,
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        if character != Character::Compressible {
            put_simple_frame(section, character == Character::OneByte, out);
            return Ok(());
        }
        let zstd = match &mut self.zstd {
            Some(zstd) => zstd,
            none => none.insert(zstd::bulk::Compressor::new(ZSTD_LEVEL)?),
        };
        out.reserve(zstd::compress_bound(section.len()));
        let end = out.len() as u64;
        let mut cursor = io::Cursor::new(out);
        cursor.set_position(end);
        zstd.compress_to_buffer(section, &mut cursor).map(drop)
    }
}

/// Whether bytes sampled from all over `section` are spread so evenly that coding would save a
/// tenth at most.
fn is_noise(section: &[u8]) -> bool {
    const STRETCHES: usize = 8;
    let mut counts = [0u32; 256];
    for part in section.chunks(section.len() / STRETCHES).take(STRETCHES) {
        part[..SAMPLES / STRETCHES].iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    }
    let equal_pairs = counts.iter().map(|count| count * count).sum::<u32>() as usize - SAMPLES;
    // Of perfect noise, one pair in 256 is equal.
    equal_pairs * 150 < SAMPLES * SAMPLES
}

/// A zstd frame of raw blocks, or of run-length blocks if all its bytes are one (RFC 8878).
fn put_simple_frame(bytes: &[u8], is_one_byte: bool, out: &mut Vec<u8>) {
    /// One segment, whose length follows in four bytes.
    const DESCRIPTOR: u8 = 0b1010_0000;
    out.extend(ZSTD_MAGIC);
    out.push(DESCRIPTOR);
    out.extend((bytes.len() as u32).to_le_bytes());
    let mut rest = bytes;
    loop {
        let (block, after) = rest.split_at(rest.len().min(ZSTD_MAX_BLOCK));
        let header =
            (block.len() as u32) << 3 | u32::from(is_one_byte) << 1 | u32::from(after.is_empty());
        out.extend_from_slice(&header.to_le_bytes()[..3]);
        out.extend_from_slice(if is_one_byte { &block[..1] } else { block });
        if after.is_empty() {
            return;
        }
        rest = after;
    }
}
