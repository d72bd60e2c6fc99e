//! Checks what comes from C, and turns errors and panics into codes and messages.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_longlong};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;

use crate::{
    DRSD_ERROR_ARGUMENT, DRSD_ERROR_INTERNAL, DRSD_ERROR_LENGTH, DRSD_ERROR_NULL, DRSD_ERROR_SYSTEM,
};

const MESSAGE_BYTES: usize = 512;

thread_local! {
    /// An array has no destructor, which would keep the library from being unloaded.
    static LAST_ERROR: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

/// An error code, and its cause.
pub(crate) struct Failure(pub c_int, pub String);

impl Failure {
    pub(crate) fn argument(cause: impl Into<String>) -> Self {
        Self(DRSD_ERROR_ARGUMENT, cause.into())
    }
}

impl From<drsd::Error> for Failure {
    fn from(error: drsd::Error) -> Self {
        let code = match error {
            drsd::Error::Length { .. } | drsd::Error::PartialFrame { .. } => DRSD_ERROR_LENGTH,
            drsd::Error::Threads(_) => DRSD_ERROR_SYSTEM,
            _ => DRSD_ERROR_ARGUMENT,
        };
        Self(code, error.to_string())
    }
}

pub(crate) fn last_error() -> *const c_char {
    LAST_ERROR.with(|message| message.as_ptr().cast_const().cast())
}

pub(crate) fn guard(call: impl FnOnce() -> Result<c_int, Failure>) -> c_int {
    let outcome = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        let cause = owned.or(panic.downcast_ref::<&str>().copied());
        let cause = format!("internal error: {}", cause.unwrap_or("unknown"));
        Err(Failure(DRSD_ERROR_INTERNAL, cause))
    });
    outcome.unwrap_or_else(|Failure(code, cause)| {
        let length = (0..MESSAGE_BYTES).rfind(|&end| cause.is_char_boundary(end));
        let kept = &cause.as_bytes()[..length.unwrap_or(0)];
        let mut message = [0; MESSAGE_BYTES];
        message[..kept.len()].copy_from_slice(kept);
        LAST_ERROR.set(message);
        code
    })
}

pub(crate) fn non_null<T>(pointer: *mut T, what: &str) -> Result<NonNull<T>, Failure> {
    let pointer =
        NonNull::new(pointer).ok_or_else(|| Failure(DRSD_ERROR_NULL, format!("{what} is null")))?;
    if pointer.is_aligned() {
        Ok(pointer)
    } else {
        Err(Failure::argument(format!("{what} is not aligned")))
    }
}

/// `pointer` must be null or a C string.
pub(crate) unsafe fn text<'a>(pointer: *const c_char) -> Result<&'a str, Failure> {
    if pointer.is_null() {
        return Ok("");
    }
    // SAFETY: by this function's contract.
    let text = unsafe { CStr::from_ptr(pointer) }.to_str();
    text.map_err(|_| Failure::argument("the options are not UTF-8"))
}

/// `place` must be null or writable.
pub(crate) unsafe fn store(place: *mut c_int, value: c_int) {
    if !place.is_null() {
        // SAFETY: by this function's contract.
        unsafe { place.write_unaligned(value) };
    }
}

fn buffer<T>(pointer: *mut T, length: c_longlong, what: &str) -> Result<NonNull<[T]>, Failure> {
    let length = usize::try_from(length)
        .ok()
        .filter(|&length| length <= isize::MAX as usize / size_of::<T>())
        .ok_or_else(|| Failure(DRSD_ERROR_LENGTH, format!("{what} has length {length}")))?;
    let start = match length {
        0 => NonNull::dangling(),
        _ => non_null(pointer, what)?,
    };
    Ok(NonNull::slice_from_raw_parts(start, length))
}

/// Each pointer must be null, or point to as many elements as its length says.
pub(crate) unsafe fn buffers<'a, T>(
    input: *const T,
    input_length: c_longlong,
    output: *mut u8,
    output_length: c_longlong,
) -> Result<(&'a [T], &'a mut [u8]), Failure> {
    let input = buffer(input.cast_mut(), input_length, "the input buffer")?;
    let mut output = buffer(output, output_length, "the output buffer")?;
    let (from, to) = (input.addr().get(), output.addr().get());
    let input_end = from.saturating_add(input.len() * size_of::<T>());
    if from.max(to) < input_end.min(to.saturating_add(output.len())) {
        return Err(Failure::argument(format!(
            "an input of length {input_length} and an output of length {output_length} overlap"
        )));
    }
    // SAFETY: both are aligned and apart, as checked, and valid by this function's contract.
    Ok(unsafe { (input.as_ref(), output.as_mut()) })
}
