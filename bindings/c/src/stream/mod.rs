//! The entry points for oFEC and staircase codes.

mod handle;

use std::ffi::{c_char, c_float, c_int, c_longlong, c_schar, c_uchar};

use self::handle::Stream;
use crate::bits::BitFormat;
use crate::boundary::{buffers, create, destroy, input, output, store, text, with};
use crate::options::Options;
use crate::{DRSD_OK, DRSD_STEP_FAILED, DRSD_STEP_GAVE_BACK, DRSD_STEP_HEAD, DRSD_STEP_TAIL};

/// Makes a stream for "ofec", "g709.2" or "staircase:N,K". On an error, `*stream` is null.
///
/// `options` is null, or settings such as "decoder=drsd-list line=dp-qpsk window=48".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_new(
    code: *const c_char,
    options: *const c_char,
    stream: *mut *mut Stream,
) -> c_int {
    // SAFETY: the caller gives a writable place, and null or C strings.
    unsafe {
        create(stream, || {
            let (code, options) = (text(code, "the code")?, text(options, "the options")?);
            Stream::new(code, &Options::parse(options)?)
        })
    }
}

/// Frees a stream. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_free(stream: *mut Stream) {
    // SAFETY: the caller gives back what `drsd_stream_new` made.
    unsafe { destroy(stream) }
}

/// The bits or samples in a step, or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_step_bits(stream: *mut Stream) -> c_int {
    // SAFETY: the caller keeps the contract of `Stream`.
    unsafe { with(stream, |stream| Ok(stream.code().step_bits() as c_int)) }
}

/// The message bits in a step, or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_message_bits(stream: *mut Stream) -> c_int {
    // SAFETY: the caller keeps the contract of `Stream`.
    unsafe { with(stream, |stream| Ok(stream.code().message_bits() as c_int)) }
}

/// The most samples that are pushed from one sample until its step can be pulled, or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_latency_bits(stream: *mut Stream) -> c_int {
    // SAFETY: the caller keeps the contract of `Stream`.
    unsafe { with(stream, |stream| Ok(stream.latency_bits() as c_int)) }
}

/// Encodes the next messages, a whole number of steps. `bit_format` holds for both buffers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_encode(
    stream: *mut Stream,
    messages: *const c_uchar,
    messages_length: c_longlong,
    bits: *mut c_uchar,
    bits_length: c_longlong,
    bit_format: c_int,
) -> c_int {
    // SAFETY: the caller keeps the contract of `Stream`.
    unsafe {
        with(stream, |stream| {
            let (messages, bits) = buffers(messages, messages_length, bits, bits_length)?;
            stream.encode(messages, bits, BitFormat::new(bit_format)?)?;
            Ok(DRSD_OK)
        })
    }
}

/// Takes the next signed bytes, any number of them. A stream's samples are all of one type.
///
/// Returns how many decoded steps wait to be pulled, or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_push_i8(
    stream: *mut Stream,
    samples: *const c_schar,
    samples_length: c_longlong,
) -> c_int {
    // SAFETY: the caller keeps the contract of `Stream`.
    unsafe {
        with(stream, |stream| {
            stream.push_soft(input(samples, samples_length)?)
        })
    }
}

/// As `drsd_stream_push_i8`, for floats of any scale.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_push_f32(
    stream: *mut Stream,
    samples: *const c_float,
    samples_length: c_longlong,
) -> c_int {
    // SAFETY: the caller keeps the contract of `Stream`.
    unsafe {
        with(stream, |stream| {
            stream.push_soft(input(samples, samples_length)?)
        })
    }
}

/// As `drsd_stream_push_i8`, for hard bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_push_hard(
    stream: *mut Stream,
    received: *const c_uchar,
    received_length: c_longlong,
    bit_format: c_int,
) -> c_int {
    // SAFETY: the caller keeps the contract of `Stream`.
    unsafe {
        with(stream, |stream| {
            stream.push_hard(
                input(received, received_length)?,
                BitFormat::new(bit_format)?,
            )
        })
    }
}

/// Ends the decoder's stream, so that all its steps can be pulled. The next push starts another.
///
/// Returns how many steps wait. In the middle of a step it fails, and changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_flush(stream: *mut Stream) -> c_int {
    // SAFETY: the caller keeps the contract of `Stream`.
    unsafe { with(stream, |stream| stream.flush()) }
}

/// Drops the samples after the last whole step. Returns their number, or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_drop_partial_step(stream: *mut Stream) -> c_int {
    // SAFETY: the caller keeps the contract of `Stream`.
    unsafe { with(stream, |stream| Ok(stream.drop_partial_step())) }
}

/// Takes the messages of the oldest waiting steps, as many as fit. The rest of the buffer is left
/// as it is. Returns the number of steps, which is 0 if none waits, or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_pull(
    stream: *mut Stream,
    messages: *mut c_uchar,
    messages_length: c_longlong,
    bit_format: c_int,
) -> c_int {
    // SAFETY: the caller keeps the contract of `Stream`.
    unsafe {
        with(stream, |stream| {
            stream.pull(
                output(messages, messages_length)?,
                BitFormat::new(bit_format)?,
            )
        })
    }
}

/// Tells how a step of the latest pull fared; `index` 0 is its first. Any output may be null.
///
/// `step` is its number in the stream, and `flags` a sum of `DRSD_STEP_` values. `corrected_bits`
/// differ from the channel's hard decisions, and `open_lines` ended as no codeword.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_report(
    stream: *mut Stream,
    index: c_longlong,
    step: *mut c_longlong,
    flags: *mut c_int,
    corrected_bits: *mut c_int,
    open_lines: *mut c_int,
) -> c_int {
    // SAFETY: the caller keeps the contract of `Stream`.
    unsafe {
        with(stream, |stream| {
            let report = stream.report(index)?;
            let sum = c_int::from(!report.success) * DRSD_STEP_FAILED
                + c_int::from(report.gave_back) * DRSD_STEP_GAVE_BACK
                + c_int::from(report.head) * DRSD_STEP_HEAD
                + c_int::from(report.tail) * DRSD_STEP_TAIL;
            store(step, report.step as c_longlong);
            store(flags, sum);
            store(corrected_bits, report.corrected_bits as c_int);
            store(open_lines, report.open_lines as c_int);
            Ok(DRSD_OK)
        })
    }
}

/// Takes the encoder and the decoder back to the start of a stream. Waiting steps are dropped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_reset(stream: *mut Stream) -> c_int {
    // SAFETY: the caller keeps the contract of `Stream`.
    unsafe {
        with(stream, |stream| {
            stream.restart(false);
            Ok(DRSD_OK)
        })
    }
}

/// As `drsd_stream_reset`, but the next sample begins a step of a stream that started earlier.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_stream_join(stream: *mut Stream) -> c_int {
    // SAFETY: the caller keeps the contract of `Stream`.
    unsafe {
        with(stream, |stream| {
            stream.restart(true);
            Ok(DRSD_OK)
        })
    }
}
