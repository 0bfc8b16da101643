//! The statistics by which readers skip row groups.

use arrow_schema::DataType;
use novatab_simd::with_widest_vectors;

use super::bits::Word;

/// The least and the greatest value.
pub(super) enum Bounds {
    /// Their bits.
    Numbers(u64, u64),
    Strings(Box<[Vec<u8>; 2]>),
}

/// Whether queries select rows by this column, so that its bounds let readers skip row groups.
/// Those of measurements would cost time and skip nothing.
pub(super) fn is_searched_by(name: &str) -> bool {
    const TIMES: [&str; 4] = ["byte_offset", "time_utc", "gps_week", "gps_seconds"];
    const POSITIONS: [&str; 7] = [
        "latitude_deg",
        "longitude_deg",
        "northing_m",
        "easting_m",
        "height_msl_m",
        "height_ellipsoid_m",
        "position_",
    ];
    TIMES.contains(&name)
        || (POSITIONS.iter().any(|start| name.starts_with(start)) && !name.ends_with("_m2"))
}

/// The bounds of values of `data_type`, given and returned as bits. There are none with a NaN.
pub(super) fn bounds<W: Word>(data_type: &DataType, values: &[&[W]]) -> Option<Bounds> {
    // Every type is compared as a signed integer, which vectorises where floats do not.
    fn ends<W: Word>(parts: &[&[W]], key: impl Fn(u64) -> i64) -> [i64; 2] {
        with_widest_vectors(
            #[inline(always)]
            || {
                let (mut least, mut greatest) = (i64::MAX, i64::MIN);
                for part in parts {
                    for &bits in *part {
                        let key = key(bits.into());
                        (least, greatest) = (least.min(key), greatest.max(key));
                    }
                }
                [least, greatest]
            },
        )
    }
    /// Orders the bits of a double as its value, and is its own inverse.
    #[inline(always)]
    fn flip(bits: i64) -> i64 {
        bits ^ ((bits >> 63) as u64 >> 1) as i64
    }
    // The format asks for -0 as a least and +0 as a greatest value.
    let floats = |keys: [i64; 2]| {
        let [least, greatest] = keys.map(|key| f64::from_bits(flip(key) as u64));
        (!least.is_nan() && !greatest.is_nan()).then_some([-(0.0 - least), greatest + 0.0])
    };
    let [least, greatest] = match data_type {
        DataType::Float64 => floats(ends(values, |bits| flip(bits as i64)))?.map(f64::to_bits),
        DataType::Float32 => {
            let widened = |bits| f64::from(f32::from_bits(bits as u32)).to_bits();
            floats(ends(values, |bits| flip(widened(bits) as i64)))?
                .map(|end| (end as f32).to_bits().into())
        }
        DataType::UInt32 | DataType::UInt64 => {
            ends(values, |bits| bits as i64 ^ i64::MIN).map(|key| (key ^ i64::MIN) as u64)
        }
        DataType::Int32 => ends(values, |bits| i64::from(bits as i32)).map(|key| key as u64),
        _ => ends(values, |bits| bits as i64).map(|key| key as u64),
    };
    Some(Bounds::Numbers(least, greatest))
}
