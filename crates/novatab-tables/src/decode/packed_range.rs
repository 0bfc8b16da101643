//! RANGECMP's packed form of an observation.

use novatab_catalog::Signals;

use crate::column::ColumnBuilder;
use crate::signals::{GLONASS_CHANNEL_OFFSET, SPEED_OF_LIGHT, signal_of};

/// Unpacks RANGECMP records into the ten columns of a RANGE observation and that of the phase as
/// sent, which `targets` lists.
pub(crate) fn put_packed_ranges<'a>(
    records: impl Iterator<Item = &'a [u8; 24]> + Clone,
    signals: &Signals,
    columns: &mut [ColumnBuilder],
    targets: &[usize],
    row: usize,
) {
    const PSEUDORANGE_DEVIATIONS: [f32; 16] = [
        0.050, 0.075, 0.113, 0.169, 0.253, 0.380, 0.570, 0.854, 1.281, 2.375, 4.750, 9.500, 19.0,
        38.0, 76.0, 152.0,
    ];
    /// The carrier phase is sent modulo this many cycles.
    const PHASE_ROLLOVER: f64 = 8_388_608.0;

    // Each field lies within the eight bytes that end with it, or within the first eight.
    let bits = |from: usize, count: usize| {
        let start = (from + count).div_ceil(8).saturating_sub(8);
        records.clone().map(move |record| {
            let word = u64::from_le_bytes(*record[start..].first_chunk().expect("it has eight"));
            (word >> (from - 8 * start) & ((1 << count) - 1)) as i64
        })
    };
    let (statuses, frequencies) = (bits(0, 32), bits(170, 6));
    let pseudoranges = bits(60, 36).map(|count| count as f64 / 128.0);
    macro_rules! put {
        ($target:literal, $put:ident, $values:expr) => {
            if columns[targets[$target]].is_wanted {
                columns[targets[$target]].$put(row, $values);
            }
        };
    }
    put!(0, put_integers, bits(136, 8));
    put!(1, put_integers, frequencies.clone());
    put!(2, put_doubles, pseudoranges.clone());
    put!(3, put_floats, bits(128, 4).map(|code| PSEUDORANGE_DEVIATIONS[code as usize]));
    put!(5, put_floats, bits(132, 4).map(|code| (code + 1) as f32 / 512.0));
    put!(6, put_floats, bits(32, 28).map(|count| ((count as i32) << 4 >> 4) as f32 / 256.0));
    put!(7, put_floats, bits(165, 5).map(|count| (count + 20) as f32));
    put!(8, put_floats, bits(144, 21).map(|count| count as f32 / 32.0));
    put!(9, put_integers, statuses.clone());
    if !columns[targets[4]].is_wanted && !columns[targets[10]].is_wanted {
        return;
    }
    let phases = bits(96, 32).map(|count| f64::from(count as i32) / 256.0);
    let observations = statuses.zip(frequencies).zip(pseudoranges.zip(phases));
    for (row, ((status, frequency), (pseudorange, phase))) in (row..).zip(observations) {
        // The whole phase is near minus the pseudorange in cycles; without a wavelength it is null.
        let (signal, channel) =
            (signal_of(signals, status as u32), frequency as i32 - GLONASS_CHANNEL_OFFSET);
        let Some(megahertz) = signal.and_then(|signal| signal.carrier_mhz(channel)) else {
            columns[targets[10]].put_double(row, phase);
            continue;
        };
        let cycles = pseudorange * megahertz * 1e6 / SPEED_OF_LIGHT;
        let rollovers = (cycles + phase) / PHASE_ROLLOVER;
        let rollovers = (rollovers + 0.5f64.copysign(rollovers)) as i64 as f64;
        columns[targets[4]].put_double(row, phase - rollovers * PHASE_ROLLOVER);
    }
}
