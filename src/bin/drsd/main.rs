//! The `drsd` command.

mod cli;
mod io;
mod plot;
mod vectors;

fn main() -> std::process::ExitCode {
    cli::main()
}
