//! The simulator, through the library and through its commands.

mod chains;
#[cfg(feature = "cli")]
mod commands;
mod counting;
mod generators;
#[cfg(feature = "cli")]
mod interruptions;
mod intervals;
#[cfg(feature = "cli")]
mod options;
#[cfg(feature = "cli")]
mod pictures;
mod published;
mod result_files;
mod searches;
#[cfg(all(feature = "cli", unix))]
mod signals;
#[cfg(feature = "cli")]
mod streams;
mod support;
#[cfg(all(feature = "cli", unix))]
mod writing;
