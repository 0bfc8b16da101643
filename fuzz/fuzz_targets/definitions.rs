//! Definition files in either format. What is accepted must also decode.

#![no_main]

use novatab_catalog::{Catalog, DefinitionFile};
use novatab_fuzz::{frames, seal, tables};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let name = "fuzzed";
    // Only a sample also goes the slow way, on top of the built-in definitions.
    let one_in = match bare_catalog::Catalog::with(&[bare_catalog::DefinitionFile { name, text }]) {
        Ok(catalog) if !catalog.messages().is_empty() => 16,
        _ => 1024,
    };
    if !novatab_wire::crc32(text.as_bytes()).is_multiple_of(one_in) {
        return;
    }
    match Catalog::with(&[DefinitionFile { name, text }]) {
        Err(error) => assert!(error.to_string().starts_with(name), "{error}"),
        Ok(catalog) => {
            let mut data = Vec::new();
            for message in catalog.messages().iter().filter(|message| text.contains(&message.name))
            {
                let mut lines = frames::text(message);
                seal::text(&mut lines);
                data.extend(lines.into_iter().chain(frames::binary(message, 1)));
            }
            seal::binary(&mut data);
            tables::check_catalog(catalog, &data);
        }
    }
});
