//! Captures as they come off a bench: through the library's receiver, and through the command.

mod breaks;
mod captures;
mod demapping;
mod diagnosis;
mod false_success;
mod in_memory;
mod link;
mod slips;
mod streams;
#[allow(dead_code)]
#[path = "../files/support.rs"]
mod support;
mod sync;
#[allow(dead_code)]
#[path = "../files/writers.rs"]
mod writers;
