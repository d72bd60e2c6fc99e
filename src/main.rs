//! The `drsd` command.

fn main() {}
