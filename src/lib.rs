//! Decoders for BCH product codes.
