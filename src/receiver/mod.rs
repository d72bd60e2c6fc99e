//! From a capture to frames: demapping, synchronisation and diagnosis.
