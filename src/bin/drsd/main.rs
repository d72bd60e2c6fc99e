//! The `drsd` command.

mod cli;
// The library keeps its copy private.
#[path = "../../gaussian.rs"]
mod gaussian;
mod io;
mod plot;
mod vectors;

fn main() -> std::process::ExitCode {
    cli::main()
}
