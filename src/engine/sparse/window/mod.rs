//! Window decoding of stream codes.
