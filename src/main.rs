//! The `drsd` command.

mod cli;
mod io;

fn main() -> std::process::ExitCode {
    cli::main()
}
