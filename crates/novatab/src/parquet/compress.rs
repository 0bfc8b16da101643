//! Page compression.

use std::io;

use crate::Compression;

const ZSTD_LEVEL: i32 = 1;
const ZSTD_MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];
const ZSTD_MAX_BLOCK: usize = 128 << 10;
/// A section below this is not worth a frame of its own, nor a look at its bytes.
const LEAST_SECTION: usize = 1024;
/// Less than this does not shrink enough to pay for starting zstd.
const LEAST_COMPRESSED: usize = 64;

#[derive(Default)]
pub(super) struct Compressor {
    zstd: Option<zstd::bulk::Compressor<'static>>,
}

impl Compressor {
    /// Appends a compressed page to `out`. The page ends in `sections` parts of `section_length`
    /// bytes, each of its own character, as the byte planes of floats are.
    pub(super) fn compress(
        &mut self,
        compression: Compression,
        page: &[u8],
        (sections, section_length): (usize, usize),
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        match compression {
            Compression::None => out.extend_from_slice(page),
            Compression::Snappy => out.extend(snap::raw::Encoder::new().compress_vec(page)?),
            Compression::Lz4 => out.extend(lz4_flex::block::compress(page)),
            // Frames that follow each other decompress to one page, so noise can be stored as it
            // is, and each plane gets statistics of its own.
            Compression::Zstd => {
                let sections = if section_length < LEAST_SECTION { 0 } else { sections };
                let (head, tail) = page.split_at(page.len() - sections * section_length);
                for section in std::iter::once(head).chain(tail.chunks(section_length.max(1))) {
                    self.add_frame(section, out)?;
                }
            }
        }
        Ok(())
    }

    fn add_frame(&mut self, section: &[u8], out: &mut Vec<u8>) -> io::Result<()> {
        let is_one_byte = section.len() > 1 && section[1..] == section[..section.len() - 1];
        if is_one_byte
            || section.len() < LEAST_COMPRESSED
            || (section.len() >= LEAST_SECTION && is_noise(section))
        {
            put_simple_frame(section, is_one_byte, out);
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

/// Whether bytes sampled from all over `section` are spread so evenly that coding would save a few
/// percent at most.
fn is_noise(section: &[u8]) -> bool {
    const STRETCHES: usize = 16;
    const STRETCH: usize = 64;
    const SAMPLES: usize = STRETCHES * STRETCH;
    let mut counts = [0u16; 256];
    let mut equal_pairs = 0;
    for part in section.chunks(section.len() / STRETCHES).take(STRETCHES) {
        for &byte in &part[..STRETCH] {
            equal_pairs += usize::from(counts[usize::from(byte)]);
            counts[usize::from(byte)] += 1;
        }
    }
    // Of perfect noise, one pair in 256 is equal.
    equal_pairs * 170 < SAMPLES * SAMPLES / 2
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
