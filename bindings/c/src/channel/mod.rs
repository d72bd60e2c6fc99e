//! The entry points for noise.

mod handle;

use std::ffi::{c_char, c_double, c_float, c_int, c_longlong, c_schar, c_uchar};

use drsd::channel::Channel;

use self::handle::NoisyChannel;
use crate::DRSD_OK;
use crate::boundary::{buffers, create, destroy, store, text, with};

/// Makes a channel for "N,K" or for a stream's code. On an error, `*channel` is null.
///
/// `options` has "ebn0=DB" or "input-ber=P". It may also have the decoder's options, of which
/// "seed", "input-bits" and "amplitude" bear on the samples.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_channel_new(
    code: *const c_char,
    options: *const c_char,
    channel: *mut *mut NoisyChannel,
) -> c_int {
    // SAFETY: the caller gives a writable place, and null or C strings.
    unsafe {
        create(channel, || {
            let (code, options) = (text(code, "the code")?, text(options, "the options")?);
            NoisyChannel::new(code, options)
        })
    }
}

/// Frees a channel. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_channel_free(channel: *mut NoisyChannel) {
    // SAFETY: the caller gives back what `drsd_channel_new` made.
    unsafe { destroy(channel) }
}

/// Gives Eb/N0 in dB, and the error rate of the hard decisions. Either output may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_channel_point(
    channel: *mut NoisyChannel,
    ebn0_db: *mut c_double,
    input_ber: *mut c_double,
) -> c_int {
    // SAFETY: the caller keeps the contract of `NoisyChannel`.
    unsafe {
        with(channel, |channel| {
            store(ebn0_db, channel.ebn0_db);
            store(input_ber, channel.input_ber);
            Ok(DRSD_OK)
        })
    }
}

/// Sends a whole number of frames or steps, and gives signed bytes: with `noise=v2`, those that
/// a simulation decodes.
///
/// They are numbered from `first`, and their noise depends only on that number and the seed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_channel_transmit_i8(
    channel: *mut NoisyChannel,
    bits: *const c_uchar,
    bits_length: c_longlong,
    first: c_longlong,
    samples: *mut c_schar,
    samples_length: c_longlong,
    bit_format: c_int,
) -> c_int {
    // SAFETY: the caller keeps the contract of `NoisyChannel`.
    unsafe {
        with(channel, |channel| {
            let (bits, samples) = buffers(bits, bits_length, samples, samples_length)?;
            channel.send(Channel::transmit_i8, bits, first, samples, bit_format)
        })
    }
}

/// As `drsd_channel_transmit_i8`, for floats at amplitude 1, with other noise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drsd_channel_transmit_f32(
    channel: *mut NoisyChannel,
    bits: *const c_uchar,
    bits_length: c_longlong,
    first: c_longlong,
    samples: *mut c_float,
    samples_length: c_longlong,
    bit_format: c_int,
) -> c_int {
    // SAFETY: the caller keeps the contract of `NoisyChannel`.
    unsafe {
        with(channel, |channel| {
            let (bits, samples) = buffers(bits, bits_length, samples, samples_length)?;
            channel.send(Channel::transmit_f32, bits, first, samples, bit_format)
        })
    }
}
