//! What the rows of a solution say, whichever message they are of.

use std::collections::HashMap;
use std::sync::Mutex;

use arrow_array::RecordBatch;
use glam::{DQuat, DVec3};
use novatab_write::lock;

use super::geometry::Site;
use crate::cells::{Floats, floats, meanings, triple};
use crate::clock::Moment;
use crate::places::{Places, solved_by_status};
use crate::rotation::angles_of_rfu;
use crate::status::{COMPUTED, is_aligned};

/// The quantities of three numbers, in the order of the table.
pub(super) const TRIPLES: [[&str; 3]; 5] = [
    ["north_velocity_mps", "east_velocity_mps", "up_velocity_mps"],
    ["roll_deg", "pitch_deg", "azimuth_deg"],
    ["latitude_std_m", "longitude_std_m", "height_std_m"],
    ["north_velocity_std_mps", "east_velocity_std_mps", "up_velocity_std_mps"],
    ["roll_std_deg", "pitch_std_deg", "azimuth_std_deg"],
];
pub(super) const VELOCITY: usize = 0;
pub(super) const ATTITUDE: usize = 1;
/// The triples from here on are standard deviations.
pub(super) const DEVIATIONS: usize = 2;
const ATTITUDE_DEVIATIONS: usize = 4;
pub(super) const INS_STATUS: usize = 0;
pub(super) const LABELS: [&str; 2] = ["ins_status", "position_type"];
pub(super) const UNKNOWN: [f64; 3] = [f64::NAN; 3];

const ECEF_VELOCITY: [&str; 3] =
    ["ecef_x_velocity_mps", "ecef_y_velocity_mps", "ecef_z_velocity_mps"];
const QUATERNION: [&str; 4] = ["quaternion_x", "quaternion_y", "quaternion_z", "quaternion_w"];
/// Of roll, pitch and azimuth. Which of INSCOV's other two matrices' axes is north is in doubt.
const ATTITUDE_VARIANCES: [&str; 3] =
    ["attitude_cov_yy_deg2", "attitude_cov_xx_deg2", "attitude_cov_zz_deg2"];
const KNOT_MPS: f64 = 1852.0 / 3600.0;

/// One solved row. What is not known is NaN.
#[derive(Clone, Copy)]
pub(super) struct Epoch {
    pub(super) moment: Moment,
    /// Latitude, longitude and ellipsoidal height.
    pub(super) place: [f64; 3],
    /// The velocity and the attitude.
    pub(super) triples: [[f64; 3]; DEVIATIONS],
    pub(super) quality: Quality,
}

/// The columns that all rows from one epoch to the next share.
#[derive(Clone, Copy)]
pub(super) struct Quality {
    pub(super) deviations: [[f32; 3]; 3],
    pub(super) labels: [Code; 2],
    /// From 1, and up by one at each gap; 0 in a row that has no pose.
    pub(super) stretch: u32,
}

impl Quality {
    pub(super) const UNKNOWN: Self =
        Self { deviations: [[f32::NAN; 3]; 3], labels: [0; 2], stretch: 0 };

    /// By their bits, so that NaN equals NaN.
    #[inline(always)]
    pub(super) fn equals(&self, other: &Self) -> bool {
        let pairs = self.deviations.as_flattened().iter().zip(other.deviations.as_flattened());
        pairs.fold(0, |differences, (a, b)| differences | (a.to_bits() ^ b.to_bits())) == 0
            && (self.labels, self.stretch) == (other.labels, other.stretch)
    }
}

/// A label's number in the [`Vocabulary`]; 0 for none.
pub(super) type Code = u32;

/// The labels that a pass has met. Their numbers depend on the threads, and are never shown.
#[derive(Default)]
pub(super) struct Vocabulary(Mutex<(Vec<String>, HashMap<String, Code>)>);

impl Vocabulary {
    fn code(&self, label: &str) -> Code {
        let (labels, codes) = &mut *lock(&self.0);
        *codes.entry(label.into()).or_insert_with(|| {
            labels.push(label.into());
            labels.len() as Code
        })
    }

    pub(super) fn label(&self, code: Code) -> String {
        lock(&self.0).0[code as usize - 1].clone()
    }
}

/// The quantities that a batch has columns for.
pub(super) struct Readings<'a> {
    pub(super) triples: [Option<[Floats<'a>; 3]>; 5],
    pub(super) labels: [Option<Vec<Code>>; 2],
    /// Which rows have a velocity and an attitude. Empty if no status says.
    is_valid: [Vec<bool>; 2],
}

impl<'a> Readings<'a> {
    pub(super) fn reads(column: &str) -> bool {
        TRIPLES.as_flattened().contains(&column)
            || ECEF_VELOCITY.contains(&column)
            || QUATERNION.contains(&column)
            || ATTITUDE_VARIANCES.contains(&column)
            || matches!(column, "horizontal_speed_mps" | "horizontal_speed_knots")
            || matches!(column, "track_over_ground_deg" | "velocity_status")
    }

    pub(super) fn of(rows: &'a RecordBatch, vocabulary: &Vocabulary) -> Self {
        let mut triples = TRIPLES.map(|names| triple(rows, names));
        if triples[VELOCITY].is_none() {
            triples[VELOCITY] = along_the_track(rows).or_else(|| from_ecef(rows));
        }
        if triples[ATTITUDE].is_none() {
            triples[ATTITUDE] = from_quaternion(rows);
        }
        if triples[ATTITUDE_DEVIATIONS].is_none() {
            let roots = |variances: Floats<'_>| variances.iter().map(|it| it.sqrt()).collect();
            triples[ATTITUDE_DEVIATIONS] = triple(rows, ATTITUDE_VARIANCES).map(|it| it.map(roots));
        }
        let has_velocity = meanings(rows, "velocity_status", |status| status == COMPUTED);
        let has_attitude = meanings(rows, "ins_status", |it| is_aligned(it) == Some(true));
        Self {
            triples,
            labels: LABELS.map(|name| meanings(rows, name, |label| vocabulary.code(label))),
            is_valid: [
                has_velocity.unwrap_or_else(|| solved_by_status(rows)),
                has_attitude.unwrap_or_default(),
            ],
        }
    }

    #[inline(always)]
    pub(super) fn triple(&self, which: usize, row: usize) -> [f64; 3] {
        let Some([x, y, z]) = &self.triples[which] else { return UNKNOWN };
        let [x, y, z] = [x[row], y[row], z[row]];
        let is_known = match which {
            VELOCITY => self.is_valid[VELOCITY][row] && (x + y).is_finite(),
            ATTITUDE => self.is_valid[ATTITUDE].get(row) != Some(&false) && (x + y + z).is_finite(),
            _ => (x + y).is_finite(),
        };
        // Only NMEA leaves the vertical part out.
        if is_known { [x, y, if z.is_finite() { z } else { f64::NAN }] } else { UNKNOWN }
    }

    /// The row's own deviations and labels.
    #[inline(always)]
    pub(super) fn quality(&self, row: usize) -> Quality {
        let mut quality =
            Quality { labels: [self.label(0, row), self.label(1, row)], ..Quality::UNKNOWN };
        for (which, singles) in (DEVIATIONS..).zip(&mut quality.deviations) {
            if self.triples[which].is_some() {
                *singles = narrowed(self.triple(which, row));
            }
        }
        quality
    }

    #[inline]
    pub(super) fn label(&self, which: usize, row: usize) -> Code {
        self.labels[which].as_ref().map_or(0, |codes| codes[row])
    }
}

#[inline(always)]
pub(super) fn narrowed([x, y, z]: [f64; 3]) -> [f32; 3] {
    [x as f32, y as f32, z as f32]
}

fn along_the_track(rows: &RecordBatch) -> Option<[Floats<'_>; 3]> {
    let tracks = floats(rows, "track_over_ground_deg")?;
    let (speeds, unit) = match floats(rows, "horizontal_speed_mps") {
        Some(speeds) => (speeds, 1.0),
        None => (floats(rows, "horizontal_speed_knots")?, KNOT_MPS),
    };
    let level = |(&speed, track): (&f64, &f64)| {
        // A receiver at rest may leave the track empty.
        let (sin, cos) = if speed == 0.0 { (0.0, 0.0) } else { libm::sincos(track.to_radians()) };
        (speed * unit * cos, speed * unit * sin)
    };
    let (north, east): (Vec<_>, Vec<_>) = speeds.iter().zip(&*tracks).map(level).unzip();
    let up = floats(rows, "up_velocity_mps").unwrap_or_else(|| vec![f64::NAN; north.len()].into());
    Some([north.into(), east.into(), up])
}

fn from_ecef(rows: &RecordBatch) -> Option<[Floats<'_>; 3]> {
    let ([x, y, z], places) = (triple(rows, ECEF_VELOCITY)?, Places::of(rows)?);
    let level = |row: usize| {
        Site::new(places.get(row)).to_ecef.conjugate() * DVec3::new(x[row], y[row], z[row])
    };
    let level: Vec<_> = (0..x.len()).map(level).collect();
    Some([1, 0, 2].map(|axis| level.iter().map(|velocity| velocity[axis]).collect()))
}

fn from_quaternion(rows: &RecordBatch) -> Option<[Floats<'_>; 3]> {
    let [x, y, z, w] = QUATERNION.map(|name| floats(rows, name));
    let (x, y, z, w) = (x?, y?, z?, w?);
    let angles = |row: usize| angles_of_rfu(DQuat::from_xyzw(x[row], y[row], z[row], w[row]));
    let angles: Vec<_> = (0..x.len()).map(angles).collect();
    Some([0, 1, 2].map(|which| angles.iter().map(|angles| angles[which]).collect()))
}
