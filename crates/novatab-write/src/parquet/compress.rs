//! Page compression.

use std::borrow::Cow;
use std::io;

use zstd::zstd_safe::{CParameter, ParamSwitch};

use super::planes::Planes;
use crate::encoding::Compression;

const ZSTD_LEVEL: i32 = 1;
const ZSTD_MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];
const ZSTD_MAX_BLOCK: usize = 128 << 10;
const BLOCK_HEADER_LENGTH: usize = 3;
const _: () = assert!(super::MAX_GROUP_ROWS <= ZSTD_MAX_BLOCK, "a plane fits a block");
/// How many bytes tell the character of a section. A shorter plane is not looked at on its own.
const SAMPLES: usize = 512;
/// Less than this does not shrink enough to pay for starting zstd.
const LEAST_COMPRESSED: usize = 256;
/// A shorter plane does not pay for code tables of its own, and shares those of its neighbours.
const LEAST_OWN_FRAME: usize = 8192;

/// The bytes of a page: its head, then the byte planes of floats, if it has any.
#[derive(Default)]
pub(super) struct PageBytes<'a> {
    pub(super) head: &'a [u8],
    pub(super) planes: Planes<'a>,
    /// Whether the values advance in steps, so that their bytes recur in long cycles.
    pub(super) is_clock: bool,
}

impl PageBytes<'_> {
    pub(super) fn length(&self) -> usize {
        self.head.len() + self.planes.width * self.planes.count
    }
}

/// How a section of a page is best stored.
#[derive(Clone, Copy, PartialEq)]
enum Character {
    /// Coding would save a few percent at most.
    Noise,
    OneByte,
    /// Some bytes are commoner than others, but in no order, as in the exponents of noise. A search
    /// for matches would take longer than coding each byte, and give more.
    Skewed,
    Repeating,
}

impl Character {
    /// Judges by stretches from all over `section`.
    fn of(section: &[u8], may_have_cycles: bool) -> Self {
        const STRETCHES: usize = 8;
        if section.len() >= 32 && novatab_simd::is_one_value(section, 1) {
            return Self::OneByte;
        } else if section.len() < SAMPLES {
            return if section.len() < LEAST_COMPRESSED { Self::Noise } else { Self::Repeating };
        }
        let (mut counts, mut equal_neighbours) = ([0u32; 256], 0);
        for part in section.chunks(section.len() / STRETCHES).take(STRETCHES) {
            let stretch = &part[..SAMPLES / STRETCHES];
            stretch.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
            equal_neighbours += stretch.iter().zip(&stretch[1..]).filter(|(a, b)| a == b).count();
        }
        let equal_pairs = counts.iter().map(|count| count * count).sum::<u32>() as usize - SAMPLES;
        // Both in parts of `SAMPLES`. Of perfect noise, one pair in 256 is equal.
        let equal_by_chance = equal_pairs / SAMPLES;
        // A short section has to save more to pay for its code tables.
        let one_in = if section.len() < LEAST_OWN_FRAME { 100 } else { 180 };
        if equal_pairs * one_in < SAMPLES * SAMPLES {
            Self::Noise
        } else if may_have_cycles
            || equal_neighbours > (equal_by_chance + SAMPLES / 12).min(SAMPLES * 3 / 4)
        {
            Self::Repeating
        } else {
            Self::Skewed
        }
    }
}

#[derive(Default)]
pub(super) struct Compressor {
    /// For what repeats, and for what is only skewed.
    zstd: [Option<zstd::bulk::Compressor<'static>>; 2],
    /// The frames that take the place of a page's higher planes.
    coded: Vec<u8>,
}

impl Compressor {
    /// Appends a compressed page to `out`.
    pub(super) fn compress(
        &mut self,
        compression: Compression,
        page: PageBytes<'_>,
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        let whole = || {
            let mut whole = Cow::Borrowed(page.head);
            if page.planes.width > 0 {
                page.planes.put(0, whole.to_mut());
            }
            whole
        };
        match compression {
            Compression::None => {
                out.extend_from_slice(page.head);
                page.planes.put(0, out);
            }
            Compression::Snappy => out.extend(snap::raw::Encoder::new().compress_vec(&whole())?),
            Compression::Lz4 => out.extend(lz4_flex::block::compress(&whole())),
            Compression::Zstd if page.planes.count < SAMPLES => {
                let whole = whole();
                self.add_frame(&whole, Character::of(&whole, true), out)?;
            }
            Compression::Zstd => self.add_frames(page, out)?,
        }
        Ok(())
    }

    /// Frames that follow each other decompress to one page, so each plane is stored in its own way.
    /// Most are noise, so all are first laid out as the raw blocks of one frame.
    fn add_frames(&mut self, page: PageBytes<'_>, out: &mut Vec<u8>) -> io::Result<()> {
        self.add_frame(page.head, Character::of(page.head, true), out)?;
        let (frame, length) = (out.len(), page.planes.count);
        out.extend(frame_header(0));
        let blocks = out.len();
        page.planes.put(BLOCK_HEADER_LENGTH, out);
        let pitch = BLOCK_HEADER_LENGTH + length;
        let planes = out[blocks..].chunks(pitch).map(|block| &block[BLOCK_HEADER_LENGTH..]);

        let mut characters = vec![Character::Noise; page.planes.width];
        let mut is_below_noise = false;
        for (character, plane) in characters.iter_mut().zip(planes.clone()).rev() {
            // Below noise there is seldom anything but more of it, or zeros, and a short plane
            // is not worth the look.
            if !is_below_noise || length >= LEAST_OWN_FRAME || plane[0] == 0 {
                *character = Character::of(plane, page.is_clock);
            }
            is_below_noise |= *character == Character::Noise && !page.is_clock;
        }
        let noisy = characters.iter().take_while(|&&it| it == Character::Noise).count();
        let mut coded = std::mem::take(&mut self.coded);
        coded.clear();
        self.add_planes(&Vec::from_iter(planes)[noisy..], &characters[noisy..], &mut coded)?;
        out[frame..blocks].copy_from_slice(&frame_header(noisy * length));
        for (index, block) in out[blocks..].chunks_mut(pitch).take(noisy).enumerate() {
            let header = block_header(length, false, index + 1 == noisy);
            block[..BLOCK_HEADER_LENGTH].copy_from_slice(&header);
        }
        out.truncate(if noisy == 0 { frame } else { blocks + noisy * pitch });
        out.extend_from_slice(&coded);
        self.coded = coded;
        Ok(())
    }

    fn add_planes(
        &mut self,
        mut planes: &[&[u8]],
        characters: &[Character],
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        let length = planes.first().map_or(0, |plane| plane.len());
        let is_coded =
            |character: &Character| matches!(character, Character::Skewed | Character::Repeating);
        let share_a_frame = |one: &Character, next: &Character| {
            (*one == Character::Noise && one == next)
                || (is_coded(one) && is_coded(next) && length < LEAST_OWN_FRAME)
        };
        for run in characters.chunk_by(share_a_frame) {
            let section = match planes.split_off(..run.len()).expect("each has a character") {
                [only] => Cow::Borrowed(*only),
                several => several.concat().into(),
            };
            self.add_frame(&section, run[run.len() - 1], out)?;
        }
        Ok(())
    }

    fn add_frame(
        &mut self,
        section: &[u8],
        character: Character,
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        if matches!(character, Character::Noise | Character::OneByte) {
            let bytes = if character == Character::OneByte { &section[..1] } else { section };
            put_simple_frame(bytes, section.len(), out);
            return Ok(());
        }
        let is_skewed = character == Character::Skewed;
        let zstd = match &mut self.zstd[usize::from(is_skewed)] {
            Some(zstd) => zstd,
            none => none.insert(new_zstd(is_skewed)?),
        };
        out.reserve(zstd::compress_bound(section.len()));
        let end = out.len() as u64;
        let mut cursor = io::Cursor::new(out);
        cursor.set_position(end);
        zstd.compress_to_buffer(section, &mut cursor).map(drop)
    }
}

fn new_zstd(skips_matches: bool) -> io::Result<zstd::bulk::Compressor<'static>> {
    let mut zstd = zstd::bulk::Compressor::new(ZSTD_LEVEL)?;
    if skips_matches {
        // At this level the target length is the step of the search.
        zstd.set_parameter(CParameter::TargetLength(ZSTD_MAX_BLOCK as u32))?;
        zstd.set_parameter(CParameter::HashLog(6))?;
        zstd.set_parameter(CParameter::LiteralCompressionMode(ParamSwitch::Enable))?;
    }
    Ok(zstd)
}

/// A zstd frame of `length` bytes (RFC 8878): raw blocks, or run-length blocks of a single byte.
fn put_simple_frame(bytes: &[u8], length: usize, out: &mut Vec<u8>) {
    let is_run = bytes.len() < length;
    out.extend(frame_header(length));
    for start in (0..length.max(1)).step_by(ZSTD_MAX_BLOCK) {
        let end = length.min(start + ZSTD_MAX_BLOCK);
        out.extend(block_header(end - start, is_run, end == length));
        out.extend_from_slice(if is_run { bytes } else { &bytes[start..end] });
    }
}

fn frame_header(length: usize) -> [u8; 9] {
    /// One segment, whose length follows in four bytes.
    const DESCRIPTOR: u8 = 0b1010_0000;
    let ([a, b, c, d], [e, f, g, h]) = (ZSTD_MAGIC, (length as u32).to_le_bytes());
    [a, b, c, d, DESCRIPTOR, e, f, g, h]
}

fn block_header(length: usize, is_run: bool, is_last: bool) -> [u8; BLOCK_HEADER_LENGTH] {
    let [header @ .., _] =
        ((length as u32) << 3 | u32::from(is_run) << 1 | u32::from(is_last)).to_le_bytes();
    header
}
