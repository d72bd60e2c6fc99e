//! Checks what comes from C, and turns errors and panics into codes and messages.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_longlong};
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;

use crate::{
    DRSD_ERROR_ARGUMENT, DRSD_ERROR_INTERNAL, DRSD_ERROR_LENGTH, DRSD_ERROR_NULL,
    DRSD_ERROR_SYSTEM, DRSD_OK,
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
            drsd::Error::Length { .. }
            | drsd::Error::PartialFrame { .. }
            | drsd::Error::PartialStep { .. } => DRSD_ERROR_LENGTH,
            drsd::Error::Threads(_) => DRSD_ERROR_SYSTEM,
            _ => DRSD_ERROR_ARGUMENT,
        };
        Self(code, error.to_string())
    }
}

pub(crate) fn last_error() -> *const c_char {
    LAST_ERROR.with(|message| message.as_ptr().cast_const().cast())
}

fn guard(call: impl FnOnce() -> Result<c_int, Failure>) -> c_int {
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

/// What a handle points to.
pub(crate) trait Handle {
    /// What messages call it.
    const NAME: &str;

    /// Set while a call runs, so that it stays set after a panic.
    fn is_broken(&mut self) -> &mut bool;
}

/// Stores the handle that `make` gives in `place`, which must be null or writable.
pub(crate) unsafe fn create<T: Handle>(
    place: *mut *mut T,
    make: impl FnOnce() -> Result<T, Failure>,
) -> c_int {
    guard(|| {
        let place = non_null(place, format_args!("the place for {}", T::NAME))?;
        // SAFETY: by this function's contract.
        unsafe {
            place.write(std::ptr::null_mut());
            place.write(Box::into_raw(Box::new(make()?)));
        }
        Ok(DRSD_OK)
    })
}

/// `handle` must be null, or live and in use by no other thread.
pub(crate) unsafe fn with<T: Handle>(
    handle: *mut T,
    call: impl FnOnce(&mut T) -> Result<c_int, Failure>,
) -> c_int {
    guard(|| {
        // SAFETY: by this function's contract.
        let handle = unsafe { non_null(handle, T::NAME)?.as_mut() };
        if std::mem::replace(handle.is_broken(), true) {
            let cause = format!("an internal error has broken {}: free it", T::NAME);
            return Err(Failure(DRSD_ERROR_INTERNAL, cause));
        }
        let outcome = call(handle);
        *handle.is_broken() = false;
        outcome
    })
}

/// `handle` must be null, or from [`create`] and not used again.
pub(crate) unsafe fn destroy<T>(handle: *mut T) {
    if !handle.is_null() {
        guard(|| {
            // SAFETY: by this function's contract.
            drop(unsafe { Box::from_raw(handle) });
            Ok(DRSD_OK)
        });
    }
}

fn non_null<T>(pointer: *mut T, what: impl Display) -> Result<NonNull<T>, Failure> {
    let pointer =
        NonNull::new(pointer).ok_or_else(|| Failure(DRSD_ERROR_NULL, format!("{what} is null")))?;
    if pointer.is_aligned() {
        Ok(pointer)
    } else {
        Err(Failure::argument(format!("{what} is not aligned")))
    }
}

/// `pointer` must be null or a C string.
pub(crate) unsafe fn text<'a>(pointer: *const c_char, what: &str) -> Result<&'a str, Failure> {
    if pointer.is_null() {
        return Ok("");
    }
    // SAFETY: by this function's contract.
    let text = unsafe { CStr::from_ptr(pointer) }.to_str();
    text.map_err(|_| Failure::argument(format!("the text of {what} is not UTF-8")))
}

/// `place` must be null or writable.
pub(crate) unsafe fn store<T>(place: *mut T, value: T) {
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

/// `pointer` must be null, or point to `length` elements.
pub(crate) unsafe fn input<'a, T>(
    pointer: *const T,
    length: c_longlong,
) -> Result<&'a [T], Failure> {
    // SAFETY: it is aligned, as checked, and valid by this function's contract.
    Ok(unsafe { buffer(pointer.cast_mut(), length, "the input buffer")?.as_ref() })
}

/// `pointer` must be null, or point to `length` bytes.
pub(crate) unsafe fn output<'a>(
    pointer: *mut u8,
    length: c_longlong,
) -> Result<&'a mut [u8], Failure> {
    // SAFETY: by this function's contract.
    Ok(unsafe { buffer(pointer, length, "the output buffer")?.as_mut() })
}

/// Each pointer must be null, or point to as many elements as its length says.
pub(crate) unsafe fn buffers<'a, T, U>(
    input: *const T,
    input_length: c_longlong,
    output: *mut U,
    output_length: c_longlong,
) -> Result<(&'a [T], &'a mut [U]), Failure> {
    let input = buffer(input.cast_mut(), input_length, "the input buffer")?;
    let mut output = buffer(output, output_length, "the output buffer")?;
    let (from, to) = (input.addr().get(), output.addr().get());
    let input_end = from.saturating_add(input.len() * size_of::<T>());
    if from.max(to) < input_end.min(to.saturating_add(output.len() * size_of::<U>())) {
        return Err(Failure::argument(format!(
            "an input of length {input_length} and an output of length {output_length} overlap"
        )));
    }
    // SAFETY: both are aligned and apart, as checked, and valid by this function's contract.
    Ok(unsafe { (input.as_ref(), output.as_mut()) })
}

pub(crate) fn first_index(number: c_longlong) -> Result<u64, Failure> {
    u64::try_from(number)
        .map_err(|_| Failure::argument(format!("frame number {number} is negative")))
}

/// One of the `items` that the latest `call` left, each about a `unit`.
pub(crate) fn item<'a, T>(
    items: &'a [T],
    index: c_longlong,
    unit: &str,
    call: &str,
) -> Result<&'a T, Failure> {
    let found = usize::try_from(index)
        .ok()
        .and_then(|index| items.get(index));
    found.ok_or_else(|| {
        let count = items.len();
        Failure::argument(format!(
            "there is no {unit} {index}: the latest {call} had {count}"
        ))
    })
}
