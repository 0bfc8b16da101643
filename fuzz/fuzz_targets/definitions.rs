//! Definition files in either format. What is accepted must also decode.

#![no_main]

use novatab_catalog::{Catalog, DefinitionFile};
use novatab_fuzz::{frames, seal, tables};

libfuzzer_sys::fuzz_target!(|text: &str| {
    match Catalog::with(&[DefinitionFile { name: "fuzzed", text }]) {
        Err(error) => assert!(error.to_string().starts_with("fuzzed"), "{error}"),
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
