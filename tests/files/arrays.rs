//! The types, orders and shapes of `.npy` and `.mat`.

use crate::support::*;

#[test]
fn npy_of_every_type_and_byte_order() {
    let lab = Lab::new();
    let samples = lab.samples();
    for (code, mut values) in [
        (
            "f2",
            bytes(&samples, |y| half::f16::from_f32(y).to_le_bytes()),
        ),
        ("f4", bytes(&samples, f32::to_le_bytes)),
        ("f8", bytes(&samples, |y| f64::from(y).to_le_bytes())),
        ("i1", bytes(&samples, |y| ((y * 45.0) as i8).to_le_bytes())),
        ("i2", bytes(&samples, |y| ((y * 1e3) as i16).to_le_bytes())),
        ("i4", bytes(&samples, |y| ((y * 1e8) as i32).to_le_bytes())),
        ("i8", bytes(&samples, |y| ((y * 1e17) as i64).to_le_bytes())),
    ] {
        lab.decodes(
            "y.npy",
            npy(&format!("<{code}"), false, &[FRAMES, N, N], &values),
        );
        values
            .chunks_mut(code[1..].parse().unwrap())
            .for_each(<[u8]>::reverse);
        lab.decodes(
            "y.npy",
            npy(&format!(">{code}"), false, &[FRAMES, N, N], &values),
        );
    }
}

#[test]
fn every_shape_in_either_order() {
    let lab = Lab::new();
    let frames_first = lab.samples();
    let frames_last = column_major(&frames_first, &[FRAMES, AREA]);
    for (shape, samples) in [
        (&[FRAMES, N, N][..], &frames_first),
        (&[FRAMES, N, N, 1], &frames_first),
        (&[FRAMES, AREA], &frames_first),
        (&[FRAMES * N, N], &frames_first),
        (&[FRAMES * AREA], &frames_first),
        (&[1, FRAMES * AREA], &frames_first),
        (&[N, N, FRAMES], &frames_last),
        (&[AREA, FRAMES], &frames_last),
    ] {
        let reordered = column_major(samples, shape);
        for name in ["y.npy", "-"] {
            lab.decodes(
                name,
                npy("<f4", false, shape, &bytes(samples, f32::to_le_bytes)),
            );
            lab.decodes(
                name,
                npy("<f4", true, shape, &bytes(&reordered, f32::to_le_bytes)),
            );
        }
        for (compress, big_endian) in [(false, false), (true, false), (true, true)] {
            lab.decodes(
                "y.mat",
                mat(&[("llr", shape, &reordered)], compress, big_endian),
            );
        }
    }
}

#[test]
fn interleaved_frames_span_several_batches() {
    let lab = Lab::new();
    let repeats = 800;
    let shape = [FRAMES * repeats, N, N];
    let samples = column_major(&lab.samples().repeat(repeats), &shape);
    lab.write("message.bin", lab.read("message.bin").repeat(repeats));
    lab.decodes(
        "y.npy",
        npy(
            "<f8",
            true,
            &shape,
            &bytes(&samples, |y| f64::from(y).to_le_bytes()),
        ),
    );
}

#[test]
fn a_cube_counts_frames_where_its_format_does() {
    let lab = Lab::new();
    let samples = &lab.samples().repeat(11)[..N * AREA];
    lab.write("message.bin", &lab.read("message.bin").repeat(11)[..N * 56]);
    lab.decodes(
        "y.npy",
        npy("<f4", false, &[N, N, N], &bytes(samples, f32::to_le_bytes)),
    );
    lab.decodes(
        "y.mat",
        mat(
            &[("y", &[N, N, N], &transposed_frames(samples))],
            true,
            false,
        ),
    );
}

#[test]
fn the_variable_is_found_or_asked_for() {
    let lab = Lab::new();
    let samples = transposed_frames(&lab.samples());
    let snr = ("snr", &[1, 1][..], &[6.5][..]);
    let llr = ("llr", &[N, N, FRAMES][..], &samples[..]);
    let blank = ("blank", &[N, N][..], &[0.0; AREA][..]);
    for compress in [false, true] {
        lab.decodes("-", mat(&[snr, llr], compress, false));
        let file = mat(&[blank, llr, snr], compress, false);
        lab.refuses("y.mat", &file)
            .says("--variable")
            .says("blank")
            .says("llr");
        lab.decodes("y.mat --variable llr", &file);
        lab.refuses("y.mat --variable rx", &file)
            .says("no variable \"rx\"");
    }
}

#[test]
fn unreadable_arrays_are_refused_with_the_cause() {
    let lab = Lab::new();
    let values = lab.read("capture.f32");
    lab.refuses("y.npy", npy("<c8", false, &[N, N], &[0; 8 * AREA]))
        .says("complex");
    lab.refuses("y.npy", npy("|O", false, &[N, N], &[]))
        .says("|O");
    lab.refuses("y.npy", npy("<f4", false, &[0, N, N], &[]))
        .says("empty");
    lab.refuses("y.npy", npy("|i1", false, &[63, 63], &[0; 63 * 63]))
        .says("--code 63,51");
    lab.refuses("y.npy", &values).says("not a .npy");
    for name in ["y.npy", "-"] {
        lab.refuses(name, npy("<f4", false, &[2, N, N], &values))
            .says("claims");
        lab.refuses(name, npy("<f4", false, &[4, N, N], &values))
            .says("cut short");
    }
    lab.refuses("y.mat", format!("{:512}", "MATLAB 7.3 MAT-file"))
        .says("v7.3")
        .says("damaged");
    lab.refuses("y.mat", "# Created by Octave\n").says("'-v7'");

    let mut complex = mat(&[("y", &[N, N], &[0.0; AREA])], false, false);
    complex[145] |= 0x08;
    lab.refuses("y.mat", complex).says("damaged");
    let mut wrong_checksum = mat(&[("y", &[AREA, FRAMES], &lab.samples())], true, false);
    *wrong_checksum.last_mut().unwrap() ^= 1;
    lab.refuses("y.mat", wrong_checksum).says("damaged");
}

#[test]
fn a_header_that_claims_terabytes_is_refused() {
    let lab = Lab::new();
    for frames in [1 << 30, usize::MAX] {
        for name in ["y.npy", "-"] {
            for fortran in [false, true] {
                lab.refuses(name, npy("<f8", fortran, &[frames, N, N], &[0; 64]))
                    .says("claims");
            }
        }
        lab.refuses("y.mat", mat(&[("y", &[N, N, frames], &[0.0])], true, false))
            .says("claims");
    }
    lab.refuses("y.npy", b"\x93NUMPY\x02\x00\xff\xff\xff\xff{")
        .says("claims");
}
