//! Prints `drsd.h`. It is a crate of its own so that running it does not build the decoder.

use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let binding = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file(binding.join("cbindgen.toml"))?)
        .with_src(binding.join("src/lib.rs"))
        .generate()?
        .write(std::io::stdout());
    Ok(())
}
