//! The simulator, through the library and through its commands.

#[cfg(feature = "cli")]
mod commands;
mod counting;
#[cfg(feature = "cli")]
mod interruptions;
mod intervals;
#[cfg(feature = "cli")]
mod pictures;
mod published;
mod result_files;
mod searches;
#[cfg(all(feature = "cli", unix))]
mod signals;
mod support;
#[cfg(all(feature = "cli", unix))]
mod writing;
