//! Raw IMU counts as SI values.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int32Type, UInt32Type};
use arrow_array::{ArrayRef, BooleanArray, UInt32Array};
use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder};
use novatab_catalog::ColumnType::{Float64, Int32, Label, UInt32};
use novatab_catalog::{ImuModel, RAW_IMU_COLUMNS, Shape, SiQuantity};
use novatab_simd::{whole_part, with_wide_vectors, with_widest_vectors};

use crate::arrays;
use crate::column::ColumnBuilder;
use crate::decode::Timeline;
use crate::measured_imu::MeasuredImu;
use crate::plan::Plan;
use crate::schema::{FlagColumn, RawImuColumn, typed_position};
use crate::tally::{ImuOrigin, ImuTally, ImuUse, Mention, Tally};

const ERROR_FLAG: u32 = 1;
/// The bit of `imu_flags` that says that the counts are encrypted.
pub const ENCRYPTED_FLAG: u32 = 2;
/// A step this much of the sample period or less is too short; time stamps jitter a little.
pub const SHORT_STEP: f64 = 0.9;

/// The IMU of some rows.
#[derive(Clone, Copy)]
pub(crate) struct Choice<'a> {
    pub(crate) used: ImuUse,
    pub(crate) model: Option<&'a ImuModel>,
    pub(crate) rate_hz: Option<f64>,
    measured: Option<&'a MeasuredImu>,
}

impl<'a> Choice<'a> {
    /// The user's type, else the row's own (0 for none), else what the recording names elsewhere,
    /// else the fallback or what was measured.
    pub(crate) fn new(
        plan: &'a Plan,
        message: usize,
        own: u32,
        elsewhere: Option<Mention>,
    ) -> Self {
        let options = plan.options();
        let measured = options.measured_imu.as_deref();
        let (imu, origin) = match (&options.imu, own, elsewhere) {
            (Some(given), ..) => (Some(given.id), ImuOrigin::Option),
            (_, 1.., _) => (Some(own), ImuOrigin::Row),
            (.., Some(mention)) => (Some(mention.imu), ImuOrigin::Message(mention.message)),
            _ => match (&options.imu_fallback, measured) {
                (Some(fallback), _) => (Some(fallback.id), ImuOrigin::Fallback),
                (_, Some(measured)) => (measured.model().map(|it| it.id), ImuOrigin::Measured),
                _ => (None, ImuOrigin::Nowhere),
            },
        };
        let measured = measured.filter(|_| origin == ImuOrigin::Measured);
        let model = imu.and_then(|imu| plan.catalog().imu(imu)).map(Arc::as_ref);
        let rate_hz = options.imu_rate_hz.or(model.map(|model| model.rate_hz));
        let rate_hz = rate_hz.or(measured.and_then(|measured| measured.rate_hz));
        Self { used: ImuUse { message, imu, origin }, model, rate_hz, measured }
    }

    /// Whether a known type or a measurement stands behind it.
    pub(crate) fn is_known(&self) -> bool {
        self.model.is_some() || self.measured.is_some()
    }

    fn factor(&self, quantity: SiQuantity) -> Option<f64> {
        match self.measured {
            Some(measured) => measured.factor(quantity),
            None => Some(self.model?.factor(quantity, self.rate_hz)),
        }
    }
}

/// A stretch of rows with one IMU and the same flags.
struct Stretch<'a> {
    rows: Range<usize>,
    choice: Choice<'a>,
    flags: u32,
}

/// The raw IMU rows of one message in one chunk.
pub(crate) struct RawImuRows<'a> {
    fields: &'a [ArrayRef],
    shape: &'a Shape,
    stretches: Vec<Stretch<'a>>,
    mapping: u8,
    count: usize,
}

impl<'a> RawImuRows<'a> {
    pub(crate) fn new(
        plan: &'a Plan,
        slot: usize,
        fields: &'a [ArrayRef],
        offsets: &[usize],
        mentions: &Timeline<Mention>,
    ) -> Self {
        let shape = &plan.message(slot).body.tables[0];
        // A null's value is 0, which is no type and no flag.
        let own_types = typed_position(shape, "imu_type_logged", Int32)
            .map(|index| &fields[index].as_primitive::<Int32Type>().values()[..]);
        let flags = typed_position(shape, "imu_flags", UInt32)
            .filter(|_| plan.catalog().maker().is_none())
            .map(|index| &fields[index].as_primitive::<UInt32Type>().values()[..]);
        let key = |row: usize| {
            let own = own_types.map_or(0, |types| types[row] as u32);
            let elsewhere = if own == 0 { mentions.at(offsets[row]) } else { None };
            (own, elsewhere, flags.map_or(0, |flags| flags[row] & (ERROR_FLAG | ENCRYPTED_FLAG)))
        };
        let stretch = |(rows, (own, elsewhere, flags))| Stretch {
            rows,
            choice: Choice::new(plan, slot, own, elsewhere),
            flags,
        };
        let is_one = own_types.is_none_or(arrays::is_constant)
            && flags.is_none_or(arrays::is_constant)
            && offsets.last().is_some_and(|&last| mentions.holds_over(offsets[0], last));
        let runs = match is_one {
            true => vec![(0..offsets.len(), key(0))],
            false => arrays::runs(offsets.len(), key),
        };
        let stretches = runs.into_iter().map(stretch).collect();
        Self { fields, shape, stretches, mapping: plan.options().imu_mapping, count: offsets.len() }
    }

    fn field(&self, name: &str) -> &'a ArrayRef {
        &self.fields[self.shape.position(name).expect("the catalog checks a role's fields")]
    }

    fn statuses(&self) -> &'a UInt32Array {
        self.field("imu_status").as_primitive()
    }

    pub(crate) fn column(&self, column: RawImuColumn) -> ArrayRef {
        let mut built = ColumnBuilder::new(
            if matches!(column, RawImuColumn::Type) { Label } else { Float64 },
            true,
        );
        let mut input = None;
        for stretch in &self.stretches {
            let (rows, model) = (stretch.rows.clone(), stretch.choice.model);
            match column {
                RawImuColumn::Mapping => {
                    return arrays::one_number(Int32, self.mapping.into(), self.count);
                }
                RawImuColumn::Ok => return self.ok_column(),
                RawImuColumn::Si { count, is_gyro, is_rate, is_reversed } => {
                    let factor = stretch.choice.factor(SiQuantity { is_gyro, is_rate });
                    let is_readable = stretch.flags & ENCRYPTED_FLAG == 0;
                    let Some(factor) = factor.filter(|_| is_readable) else { continue };
                    let factor = if is_reversed { -factor } else { factor };
                    let counts = input.insert(&self.fields[count]).as_primitive::<Int32Type>();
                    // Adding zero turns a negated zero into a plain one.
                    let scaled = |&count: &i32| f64::from(count) * factor + 0.0;
                    let (first, counts) = (rows.start, &counts.values()[rows]);
                    with_wide_vectors(
                        #[inline(always)]
                        || built.put_doubles(first, counts.iter().map(scaled)),
                    );
                }
                RawImuColumn::Type => {
                    model.into_iter().for_each(|it| built.repeat_label(rows.clone(), &it.name))
                }
                RawImuColumn::Rate => {
                    let is_scaled = stretch.choice.factor(SiQuantity::ACCELERATION).is_some();
                    if let Some(rate_hz) = stretch.choice.rate_hz.filter(|_| is_scaled) {
                        built.repeat(rows, rate_hz.to_bits());
                    }
                }
                RawImuColumn::Temperature => {
                    if let Some(scale) = model.and_then(|model| model.temperature) {
                        input = Some(self.field("imu_status"));
                        let statuses = self.statuses().values()[rows.clone()].iter();
                        built
                            .put_doubles(rows.start, statuses.map(|&status| scale.celsius(status)));
                    }
                }
            }
        }
        arrays::null_where_null(built.finish(self.count), input)
    }

    fn ok_column(&self) -> ArrayRef {
        let statuses = self.statuses().values();
        let mut values = BooleanBufferBuilder::new(self.count);
        let mut unknown = Vec::new();
        for Stretch { rows, choice, flags } in &self.stretches {
            match choice.model.and_then(|model| model.status.as_ref()) {
                Some(table) if flags & ERROR_FLAG == 0 => {
                    let statuses = &statuses[rows.clone()];
                    if statuses.iter().fold(true, |all, &status| all & table.is_ok(status)) {
                        values.append_n(rows.len(), true);
                    } else {
                        let is_ok = |row| table.is_ok(statuses[row]);
                        values.append_buffer(&BooleanBuffer::collect_bool(rows.len(), is_ok));
                    }
                }
                _ => {
                    values.append_n(rows.len(), false);
                    unknown.extend((flags & ERROR_FLAG == 0).then(|| rows.clone()));
                }
            }
        }
        Arc::new(BooleanArray::new(values.finish(), arrays::nulls_in(unknown, self.count)))
    }

    /// The bit of the status word that a flag is, in each stretch of rows.
    pub(crate) fn status_bits(&self, flag: &FlagColumn) -> Vec<(Range<usize>, Option<u8>)> {
        let bit = |stretch: &Stretch<'_>| flag.bit(stretch.choice.model?.status.as_ref()?, None);
        self.stretches.iter().map(|stretch| (stretch.rows.clone(), bit(stretch))).collect()
    }

    /// Counts what tells whether the type and rate are right: gravity, and the rows' spacing.
    pub(crate) fn add_to(&self, tally: &mut Tally, seconds: &[f64]) {
        let [x, y, z] = [0, 1, 2]
            .map(|axis| self.field(RAW_IMU_COLUMNS[axis]).as_primitive::<Int32Type>().values());
        for Stretch { rows, choice, flags } in &self.stretches {
            let seconds = &seconds[rows.clone()];
            let mut found = ImuTally {
                rows: rows.len() as u64,
                shortest_allowed: choice.rate_hz.map_or(0.0, |rate_hz| SHORT_STEP / rate_hz),
                first_and_last_seconds: seconds.first().copied().zip(seconds.last().copied()),
                ..ImuTally::default()
            };
            let counts = [x, y, z].map(|counts| &counts[rows.clone()]);
            with_widest_vectors(
                #[inline(always)]
                || {
                    for (before, after) in seconds.iter().zip(&seconds[1..]) {
                        found.add_step(after - before);
                    }
                    match flags & ENCRYPTED_FLAG {
                        0 => (found.measured, found.length_sum) = lengths(counts),
                        _ => found.encrypted = found.rows,
                    }
                },
            );
            tally.imus.entry(choice.used).or_default().add(found);
        }
    }
}

/// How many of the vectors have a length, and the sum of those in sixteenths.
#[inline(always)]
fn lengths([x, y, z]: [&[i32]; 3]) -> (u64, u128) {
    let (mut count, mut sum) = (0, 0);
    for ((&x, &y), &z) in x.iter().zip(y).zip(z) {
        let (x, y, z) = (x as f32, y as f32, z as f32);
        let sixteenths = whole_part(((x * x + y * y + z * z).sqrt() * 16.0).into());
        count += u64::from(sixteenths > 0);
        sum += sixteenths;
    }
    (count, sum.into())
}
