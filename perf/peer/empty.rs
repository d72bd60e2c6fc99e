//! Cargo wants a target. The program is `peer.c`.
