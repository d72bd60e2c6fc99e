//! Error rates too low for brute force, by importance sampling through the real decoder.
