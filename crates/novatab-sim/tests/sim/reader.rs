//! Just enough of a decoder to look into a binary drive.

use novatab_sim::{Drive, Log, frame};

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub id: u16,
    pub week: u16,
    pub milliseconds: u32,
    pub receiver_status: Option<u32>,
    pub body: Vec<u8>,
}

impl Frame {
    pub fn i32(&self, offset: usize) -> i32 {
        i32::from_le_bytes(take(&self.body, offset))
    }

    pub fn f32(&self, offset: usize) -> f64 {
        f32::from_le_bytes(take(&self.body, offset)).into()
    }

    pub fn f64(&self, offset: usize) -> f64 {
        f64::from_le_bytes(take(&self.body, offset))
    }

    pub fn vector(&self, offset: usize) -> [f64; 3] {
        [0, 8, 16].map(|step| self.f64(offset + step))
    }
}

fn take<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    bytes[offset..offset + N].try_into().unwrap()
}

pub fn lasting(seconds: f64) -> Drive {
    Drive { seconds, ..Drive::default() }
}

/// Every frame of a drive, which must hold nothing else.
pub fn frames(drive: &Drive) -> Vec<Frame> {
    let bytes = drive.to_bytes();
    let mut rest = &bytes[..];
    let mut frames = Vec::new();
    while !rest.is_empty() {
        let word = |offset| u16::from_le_bytes(take(rest, offset));
        let long = |offset| u32::from_le_bytes(take(rest, offset));
        let (start, length, time, receiver_status) = match take(rest, 0) {
            [0xAA, 0x44, 0x12, 28] => (28, usize::from(word(8)), 14, Some(long(20))),
            [0xAA, 0x44, 0x13, length] => (12, usize::from(length), 6, None),
            other => panic!("no frame starts with {other:02x?}"),
        };
        let end = start + length;
        assert_eq!(frame::crc32(&rest[..end]), long(end));
        let (id, week, milliseconds) = (word(4), word(time), long(time + 2));
        frames.push(Frame {
            id,
            week,
            milliseconds,
            receiver_status,
            body: rest[start..end].to_vec(),
        });
        rest = &rest[end + 4..];
    }
    frames
}

pub fn only(frames: &[Frame], log: Log) -> Vec<&Frame> {
    frames.iter().filter(|frame| frame.id == log.id()).collect()
}
