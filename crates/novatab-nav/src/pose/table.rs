//! The columns of the `pose` table.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type, TimestampMicrosecondType};
use arrow_array::{
    Array, ArrayRef, DictionaryArray, Float32Array, Float64Array, Int32Array, PrimitiveArray,
    RecordBatch, StringArray, UInt32Array,
};
use arrow_buffer::{BooleanBuffer, NullBuffer, NullBufferBuilder};
use arrow_schema::SchemaRef;
use glam::{DQuat, DVec3};
use novatab_catalog::ColumnType::{Float32, Float64, Int32, Label, Timestamp};
use novatab_catalog::{Catalog, Column};
use novatab_simd::{leading_pairs, prefetch, with_widest_vectors};
use novatab_tables::one_label;
use novatab_tables::time::{utc_from_gps, utc_of_plain_week};

use super::epoch::{Code, DEVIATIONS, LABELS, Quality, TRIPLES, Vocabulary};
use super::geometry::{Plane, Pose};
use crate::clock::{Moment, NO_TIME};

/// A last column that a schema may add: a number that changes at each gap in the solution.
pub const STRETCH: &str = "<stretch>";

const DOUBLES: [(&str, &str); 16] = [
    ("latitude_deg", "Latitude on WGS 84."),
    ("longitude_deg", "Longitude on WGS 84."),
    ("height_ellipsoid_m", "Height above the ellipsoid."),
    ("north_velocity_mps", "Velocity to the north, at the row's own position."),
    ("east_velocity_mps", "Velocity to the east, at the row's own position."),
    ("up_velocity_mps", "Velocity upwards, at the row's own position."),
    ("roll_deg", "Roll, right side down; null until the INS is aligned."),
    ("pitch_deg", "Pitch, nose up; null until the INS is aligned."),
    ("azimuth_deg", "Azimuth, clockwise from true north; null until the INS is aligned."),
    ("east_m", "East of the origin, in the plane that is tangent there."),
    ("north_m", "North of the origin, in that plane."),
    ("up_m", "Above that plane."),
    ("qx", "X of the quaternion from forward, left, up to the plane's east, north, up."),
    ("qy", "Y of that quaternion."),
    ("qz", "Z of that quaternion."),
    ("qw", "W, the real part of that quaternion."),
];
/// Where `qx` is, after the three time columns.
const QUATERNION: usize = 3 + 12;
/// How many rows are added to the columns at once. They fit the processor's nearest cache, and at a
/// power of two would crowd into a few places of it.
const TILE: usize = 72;

/// The columns of the `pose` table, which are the same for every recording.
pub fn columns(catalog: &Catalog) -> Vec<Column> {
    let mut columns = vec![
        Column::new("time_utc", Timestamp, "When the pose applies."),
        Column::new("gps_week", Int32, "GPS week in which the pose applies."),
        Column::new("gps_seconds", Float64, "Seconds into that week."),
    ];
    columns.extend(DOUBLES.map(|(name, doc)| Column::new(name, Float64, doc)));
    let docs = ["State of the INS filter.", "How the position was obtained."];
    for (name, doc) in LABELS.into_iter().zip(docs) {
        let labels = catalog.enumeration(name).cloned();
        columns.push(Column { labels, ..Column::new(name, Label, doc) });
    }
    let deviations = TRIPLES[DEVIATIONS..].as_flattened().iter();
    columns.extend(deviations.map(|name| Column::new(name, Float32, "Standard deviation.")));
    columns.push(Column::new("message", Label, "The log that the pose came from."));
    columns
}

/// What all rows of a pass share.
pub(super) struct Setting {
    pub(super) schema: SchemaRef,
    pub(super) message: String,
    pub(super) plane: Plane,
    pub(super) lever_arm: Option<DVec3>,
    pub(super) vocabulary: Vocabulary,
}

/// Rows on their way into a batch.
pub(super) struct Builder<'a> {
    setting: &'a Setting,
    tile: Box<[[f64; TILE]; 16]>,
    filled: usize,
    doubles: [Vec<f64>; 16],
    /// Which of them have no value in some row.
    have_nulls: [bool; 16],
    /// Each with the number of rows in a row that have it. It often comes from a slower log.
    qualities: Vec<(Quality, usize)>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(rows: usize, setting: &'a Setting) -> Self {
        Self {
            setting,
            tile: Box::new([[0.0; TILE]; 16]),
            filled: 0,
            doubles: std::array::from_fn(|_| Vec::with_capacity(rows)),
            have_nulls: [false; 16],
            qualities: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, pose: Pose, quality: &Quality) {
        let Setting { lever_arm, plane, .. } = self.setting;
        let mut pose = lever_arm.map_or(pose, |arm| plane.shifted(&pose, arm));
        pose.local.z = if pose.place.z.is_nan() { f64::NAN } else { pose.local.z };
        for (column, number) in self.tile.iter_mut().zip(&pose.numbers()) {
            column[self.filled] = *number;
        }
        self.filled += 1;
        match self.qualities.last_mut() {
            Some((last, rows)) if last.equals(quality) => *rows += 1,
            _ => self.qualities.push((*quality, 1)),
        }
        if self.filled == TILE {
            self.add_tile();
        }
    }

    #[inline(never)]
    fn add_tile(&mut self) {
        let rows = std::mem::take(&mut self.filled);
        with_widest_vectors(
            #[inline(always)]
            || {
                for (at, column) in self.doubles.iter_mut().enumerate() {
                    let (values, mut has_null) = (&self.tile[at][..rows], false);
                    column.extend_from_slice(values);
                    prefetch(column.as_ptr_range().end, size_of::<[f64; TILE]>());
                    for value in values {
                        has_null |= value.is_nan();
                    }
                    self.have_nulls[at] |= has_null;
                }
            },
        );
    }

    /// The rows, which are of these `moments`.
    pub(super) fn finish(mut self, moments: &[Moment]) -> RecordBatch {
        self.add_tile();
        let Setting { schema, message, vocabulary, .. } = self.setting;
        let timed = nulls(moments, |moment| moment.nanos == NO_TIME);
        let weeks = Vec::from_iter(moments.iter().map(|it| it.week));
        let seconds = Vec::from_iter(moments.iter().map(|it| it.seconds));
        let utc = utc_of_plain_week(&weeks, &seconds).unwrap_or_else(|| {
            moments.iter().map(|it| utc_from_gps(it.week, it.seconds).unwrap_or(0)).collect()
        });
        let utc = PrimitiveArray::<TimestampMicrosecondType>::new(utc.into(), timed.clone());
        let mut arrays: Vec<ArrayRef> = vec![
            Arc::new(utc.with_data_type(schema.field(0).data_type().clone())),
            Arc::new(Int32Array::new(weeks.into(), timed.clone())),
            Arc::new(Float64Array::new(seconds.into(), timed)),
        ];
        for (values, may_lack) in self.doubles.into_iter().zip(self.have_nulls) {
            let nulls = may_lack.then(|| nulls(&values, |it| it.is_nan())).flatten();
            arrays.push(Arc::new(Float64Array::new(values.into(), nulls)));
        }
        let (runs, rows) = (&self.qualities, moments.len());
        let label = |code| vocabulary.label(code);
        arrays.extend([0, 1].map(|at| labels(runs, rows, |it| it.labels[at], label)));
        for at in 0..9 {
            let part = |quality: &Quality| quality.deviations.as_flattened()[at];
            let nulls = nulls_of_runs(runs, rows, |it| part(it).is_nan());
            arrays.push(Arc::new(Float32Array::new(repeated(runs, rows, part).into(), nulls)));
        }
        arrays.push(labels(runs, rows, |it| it.stretch.min(1), |_| message.clone()));
        if schema.fields().len() > arrays.len() {
            arrays.push(Arc::new(UInt32Array::from(repeated(runs, rows, |it| it.stretch))));
        }
        RecordBatch::try_new(schema.clone(), arrays).expect("the columns follow the schema")
    }
}

fn repeated<T: Copy>(
    runs: &[(Quality, usize)],
    rows: usize,
    mut part: impl FnMut(&Quality) -> T,
) -> Vec<T> {
    /// Too many of a fixed number are written faster than just enough.
    const AT_ONCE: usize = 32;
    let mut values = Vec::with_capacity(rows + AT_ONCE);
    for (quality, rows) in runs {
        let (value, end) = (part(quality), values.len() + rows);
        while values.len() < end {
            values.extend_from_slice(&[value; AT_ONCE]);
        }
        values.truncate(end);
    }
    values
}

fn nulls_of_runs(
    runs: &[(Quality, usize)],
    rows: usize,
    is_null: impl Fn(&Quality) -> bool,
) -> Option<NullBuffer> {
    let mut nulls = NullBufferBuilder::new(rows);
    for (quality, rows) in runs {
        if is_null(quality) { nulls.append_n_nulls(*rows) } else { nulls.append_n_non_nulls(*rows) }
    }
    nulls.finish()
}

#[inline]
fn nulls<T>(values: &[T], is_null: impl Fn(&T) -> bool) -> Option<NullBuffer> {
    // Without a branch, the compiler uses vector instructions.
    let has_any = values.iter().fold(false, |has_any, value| has_any | is_null(value));
    has_any.then(|| BooleanBuffer::collect_bool(values.len(), |row| !is_null(&values[row])).into())
}

/// The dictionary lists the labels in the order of their first use.
fn labels(
    runs: &[(Quality, usize)],
    rows: usize,
    code: impl Fn(&Quality) -> Code,
    label: impl Fn(Code) -> String,
) -> ArrayRef {
    let first = runs.first().map_or(0, |run| code(&run.0));
    if first != 0 && runs.iter().all(|run| code(&run.0) == first) {
        return one_label(&label(first), rows);
    }
    let mut used = Vec::new();
    let keys = repeated(runs, rows, |quality| {
        let code = code(quality);
        used.iter().position(|&known| known == code).unwrap_or_else(|| {
            used.extend((code != 0).then_some(code));
            used.len().saturating_sub(1)
        }) as i32
    });
    let keys = Int32Array::new(keys.into(), nulls_of_runs(runs, rows, |it| code(it) == 0));
    let texts = StringArray::from_iter_values(used.into_iter().map(label));
    Arc::new(DictionaryArray::<Int32Type>::new(keys, Arc::new(texts)))
}

/// Of the two quaternions of each rotation, chooses the one that is nearer to the row before.
#[derive(Default)]
pub struct Signs(DQuat);

impl Signs {
    /// The next rows of a `pose` table, with their signs chosen.
    pub fn follow(&mut self, rows: RecordBatch) -> RecordBatch {
        let [x, y, z, w] =
            [0, 1, 2, 3].map(|at| rows.column(QUATERNION + at).as_primitive::<Float64Type>());
        let (xs, ys, zs, ws) = (x.values(), y.values(), z.values(), w.values());
        let rotation = |row: usize| DQuat::from_xyzw(xs[row], ys[row], zs[row], ws[row]);
        // The rows whose quaternion is turned away from the one before, as that came.
        let (mut before, mut turns) = (self.0, Vec::new());
        let stretches = w.nulls().map_or(vec![(0, w.len())], |it| it.valid_slices().collect());
        for (start, end) in stretches.into_iter().filter(|(start, end)| start < end) {
            turns.extend((rotation(start).dot(before) < 0.0).then_some(start));
            // Unit vectors whose parts all differ by less than a half have a positive product.
            let is_near = |parts: &&[f64]| {
                leading_pairs(parts, |a, b| (a - b).abs() < 0.5) + 1 == parts.len()
            };
            if ![xs, ys, zs, ws].map(|parts| &parts[start..end]).iter().all(is_near) {
                turns.extend(
                    (start + 1..end).filter(|&row| rotation(row).dot(rotation(row - 1)) < 0.0),
                );
            }
            before = rotation(end - 1);
        }
        self.0 = if turns.len() % 2 == 0 { before } else { -before };
        if turns.is_empty() {
            return rows;
        }
        turns.push(w.len());
        let (schema, mut arrays, _) = rows.into_parts();
        let parts =
            Vec::from_iter(arrays.drain(QUATERNION..QUATERNION + 4)).into_iter().map(|array| {
                let (_, values, nulls) = array.as_primitive::<Float64Type>().clone().into_parts();
                drop(array);
                let mut values = Vec::from(values);
                for &[start, end] in turns.as_chunks().0 {
                    values[start..end].iter_mut().for_each(|value| *value = -*value);
                }
                Arc::new(Float64Array::new(values.into(), nulls)) as ArrayRef
            });
        arrays.splice(QUATERNION..QUATERNION, parts);
        RecordBatch::try_new(schema, arrays).expect("only values have changed")
    }
}
