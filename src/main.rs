//! The `drsd` command.

mod cli;
mod io;
mod plot;

fn main() -> std::process::ExitCode {
    cli::main()
}
