//! ASCII, abbreviated ASCII, NMEA and TSS1, to Arrow batches. The first byte picks the options.

#![no_main]

use novatab_fuzz::{seal, tables};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, data)) = input.split_first() else { return };
    let mut data = data.to_vec();
    seal::text(&mut data);
    tables::check(&data, choice);
});
