//! Lists the files in `definitions/`, so that adding one needs no code.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=definitions");
    let mut names = Vec::new();
    for entry in fs::read_dir("definitions")? {
        names.push(entry?.file_name().to_string_lossy().into_owned());
    }
    names.retain(|name| name.ends_with(".toml"));
    names.sort();
    let entry = |name: &String| {
        format!(
            r#"("{name}", include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/definitions/{name}"))),"#
        )
    };
    let list = format!("&[{}]", names.iter().map(entry).collect::<String>());
    let out_dir = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    fs::write(Path::new(&out_dir).join("built_in.rs"), list)
}
