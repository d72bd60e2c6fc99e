//! Panics on request, as no input is known to cause one. It is no part of the interface.

use std::ffi::c_int;

use crate::Codec;
use crate::boundary::with;

#[unsafe(no_mangle)]
unsafe extern "C" fn drsd_fault(codec: *mut Codec, kind: c_int) -> c_int {
    // SAFETY: the caller keeps the contract of `Codec`.
    unsafe {
        with(codec, |_| match kind {
            0 => panic!("a fixed text"),
            1 => panic!("{}", "é".repeat(1000)),
            _ => std::panic::panic_any(kind),
        })
    }
}
