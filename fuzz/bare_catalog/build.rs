use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let out_dir = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    let write_empty = |name| fs::write(Path::new(&out_dir).join(name), "&[]");
    ["built_in.rs", "glossary.rs"].into_iter().try_for_each(write_empty)
}
