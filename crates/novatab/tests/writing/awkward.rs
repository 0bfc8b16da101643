//! A recording whose columns call for every encoding, with the values that went into it.

use std::fs;
use std::path::PathBuf;

use novatab::{Input, Options, WriteOptions};
use novatab_sim::frame::{self, Body, Header};
use tempfile::TempDir;

const DEFINITIONS: &str = r#"
format_version = 1

[[messages]]
name = "ALL"
id = 9001

[[messages.layouts]]
fields = [
  { name = "narrow", type = "i32" },
  { name = "wide", type = "i64" },
  { name = "mask", type = "hex32" },
  { name = "latitude_deg", type = "f64" },
  { name = "single", type = "f32" },
  { name = "is_set", type = "bool" },
  { name = "state", type = "enum", enum = "ins_status" },
  { name = "note", type = "text", size = 8 },
]

[[messages.layouts]]
fields = [{ name = "narrow", type = "i32" }]
"#;

/// The fields of the longer layout, after the first.
#[derive(Clone, Debug, PartialEq)]
pub struct Rest {
    pub wide: i64,
    pub mask: u32,
    pub latitude_bits: u64,
    pub single_bits: u32,
    pub is_set: bool,
    pub state: String,
    pub note: String,
}

pub type Row = (i32, Option<Rest>);

/// How the values of a recording vary.
#[derive(Clone, Copy, Debug)]
pub enum Texture {
    Constant,
    Runs,
    /// Longer than the blocks in which frames are gathered, so a column starts as one value.
    LongRuns,
    FewValues,
    /// Noise of every width from 0 to 64 bits in turn, NaN and infinities included.
    Noise,
    /// A finite walk through zero.
    Smooth,
}

pub const TEXTURES: [Texture; 6] = [
    Texture::Constant,
    Texture::Runs,
    Texture::LongRuns,
    Texture::FewValues,
    Texture::Noise,
    Texture::Smooth,
];

fn scramble(number: u64) -> u64 {
    let mixed = (number ^ 0x5555).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9).rotate_left(31)
}

/// With `has_nulls`, stretches of rows have the shorter layout.
pub fn rows(count: usize, texture: Texture, has_nulls: bool) -> Vec<Row> {
    let row = |index: u64| {
        let bits = match texture {
            Texture::Constant => scramble(1),
            Texture::Runs => scramble(index / 75),
            Texture::LongRuns => scramble(index / 700),
            Texture::FewValues => scramble(scramble(index) % 40),
            Texture::Noise => scramble(index).unbounded_shr((index / 130 % 65) as u32),
            Texture::Smooth => ((index as f64 - 100.0) / 3000.0).to_bits(),
        };
        let rest = Rest {
            wide: bits as i64,
            mask: (bits >> 7) as u32,
            latitude_bits: bits,
            single_bits: (bits >> 32) as u32,
            is_set: bits % 3 == 0,
            state: (100 + bits % 300).to_string(),
            note: ["", "a,b", "\"q\"", "é\n", &format!("n{}", bits % 100_000)][bits as usize % 5]
                .into(),
        };
        (bits as i32, (!has_nulls || !scramble(index / 3).is_multiple_of(4)).then_some(rest))
    };
    (0..count as u64).map(row).collect()
}

/// Converts a recording of these rows, and gives the path of their table.
pub fn convert(rows: &[Row], write_options: &WriteOptions) -> (TempDir, PathBuf) {
    let frame = |(index, (narrow, rest)): (usize, &Row)| {
        let mut body = Body::new().i32(*narrow);
        if let Some(rest) = rest {
            let body_so_far = body.bytes(&rest.wide.to_le_bytes()).u32(rest.mask);
            body = body_so_far
                .bytes(&rest.latitude_bits.to_le_bytes())
                .u32(rest.single_bits)
                .u32(rest.is_set.into())
                .u32(rest.state.parse().unwrap())
                .text(&rest.note, 8);
        }
        frame::short_binary(9001, &Header::at(2100, index as u32), &body)
    };
    let bytes: Vec<u8> = rows.iter().enumerate().flat_map(frame).collect();
    let folder = TempDir::new().unwrap();
    let mut options = Options::default();
    options.definitions = vec![folder.path().join("all.toml")];
    fs::write(&options.definitions[0], DEFINITIONS).unwrap();
    let output = folder.path().join("out");
    novatab::convert(Input::bytes("all.gps", bytes), &output, &options, write_options).unwrap();
    (folder, output.join(format!("ALL.{}", write_options.format.extension())))
}
