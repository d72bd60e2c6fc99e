//! The simulator, through the library and through its commands.

#[cfg(feature = "cli")]
mod commands;
mod counting;
#[cfg(feature = "cli")]
mod interruptions;
#[cfg(feature = "cli")]
mod pictures;
mod published;
mod result_files;
mod searches;
mod support;
