//! Constellations, their channel and their demapper.

use drsd::Config;
use drsd::channel::Channel;
use drsd::receiver::{Alignment, Constellation, Modulation, demap};

use crate::link::*;

const PAM4: [f64; 4] = [3.0, 1.0, -3.0, -1.0];
const PAM8: [f64; 8] = [7.0, 5.0, 1.0, 3.0, -7.0, -5.0, -1.0, -3.0];

fn square(levels: &[f64]) -> Constellation {
    let row = |&i: &f64| levels.iter().map(move |&q| [i, q]);
    Constellation::complex(&levels.iter().flat_map(row).collect::<Vec<_>>()).unwrap()
}

fn psk8() -> Constellation {
    let point = |label: u8| {
        (f64::from(label) * std::f64::consts::FRAC_PI_4)
            .sin_cos()
            .into()
    };
    Constellation::complex(&[0, 1, 3, 2, 7, 6, 4, 5].map(point)).unwrap()
}

fn wrong_share(llrs: &[f32], bits: &[u8]) -> f64 {
    let is_wrong = |(llr, bit): &(&f32, &u8)| u8::from(**llr < 0.0) != **bit;
    llrs.iter().zip(bits).filter(is_wrong).count() as f64 / bits.len() as f64
}

#[test]
fn the_gray_formulas_agree_with_a_search_of_the_points() {
    let link = Link::new(code("63,51"), 4);
    for (modulation, points) in [
        (Modulation::Bpsk, Constellation::real(&[2.0, -2.0]).unwrap()),
        (Modulation::Pam4, Constellation::real(&PAM4).unwrap()),
        (Modulation::Qpsk, square(&[1e-40, -1e-40])),
        (Modulation::Qam16, square(&PAM4)),
        (Modulation::Qam64, square(&PAM8)),
    ] {
        let values = link.symbols(modulation, 0.02);
        let [fast, searched] = [modulation.into(), points.clone()].map(|constellation| {
            let demapped = demap(&signal(constellation), &Alignment::default(), &values).unwrap();
            demapped.samples
        });
        assert_eq!(fast.len(), searched.len());
        // The two estimate their scale from different subsamples.
        for (fast, searched) in fast.iter().zip(searched) {
            let margin = 0.5 + 0.1 * fast.abs();
            assert!(
                (fast - searched).abs() < margin,
                "{modulation}: {fast} {searched}"
            );
        }
        let rates = [modulation.into(), points].map(|c: Constellation| c.input_ber(5.0, 0.8));
        assert!(
            (rates[0] / rates[1] - 1.0).abs() < 1e-3,
            "{modulation}: {rates:?}"
        );
    }
}

#[test]
fn scale_noise_and_input_ber_are_those_of_the_channel() {
    let link = Link::new(code("127,112"), 8);
    let named = Modulation::ALL.iter().map(|&modulation| modulation.into());
    let unipolar = Constellation::real(&[0.0, 1.0, 3.0, 2.0]).unwrap();
    for constellation in named.chain([psk8(), unipolar]) {
        let (rate, bits) = (link.code.rate(), constellation.bits_per_symbol() as f64);
        let ebn0 = constellation.ebn0_db_at(0.02, rate).unwrap();
        for scale in [1e-20, 0.03, 1e20] {
            let mut values = link.symbols(constellation.clone(), 0.02);
            values.iter_mut().for_each(|value| *value *= scale);
            // Glitches and gaps take no part in the estimate.
            values[..4].copy_from_slice(&[f32::NAN, f32::INFINITY, 1e4 * scale, 0.0]);
            let signal = signal(constellation.clone());
            let demapped = demap(&signal, &Alignment::default(), &values).unwrap();
            let estimate = demapped.estimate.unwrap();
            let ber = wrong_share(&demapped.samples, &link.bits);
            let context = format!("{constellation}: {estimate:?}, BER {ber}");
            assert!(
                (estimate.scale / f64::from(scale) - 1.0).abs() < 0.015,
                "{context}"
            );
            let esn0 = ebn0 + 10.0 * (rate * bits).log10();
            assert!((estimate.esn0_db - esn0).abs() < 0.25, "{context}");
            assert!((ber / 0.02 - 1.0).abs() < 0.07, "{context}");
        }
    }
}

#[test]
fn a_drift_of_gain_and_mean_is_followed() {
    let link = Link::new(code("255,238"), 60);
    let mut values = link.symbols(Modulation::Qam16, 0.01);
    let len = values.len() as f32;
    for (index, value) in values.iter_mut().enumerate() {
        let drift = (index as f32 / len - 0.3).max(0.0);
        *value = *value * (1.0 + 0.4 * drift) + 0.5 + 0.15 * drift;
    }
    let mut signal = signal(Modulation::Qam16);
    signal.remove_dc = true;
    let llrs = demap(&signal, &Alignment::default(), &values)
        .unwrap()
        .samples;
    let last = link.bits.len() - 100_000;
    let ber = wrong_share(&llrs[last..], &link.bits[last..]);
    assert!(ber < 0.0125, "{ber}");
}

#[test]
fn a_modulated_channel_gives_llrs_with_its_input_ber() {
    let link = Link::new(code("255,238"), 1);
    let mut codeword = vec![0; link.code.codeword_bytes()];
    for (index, bit) in link.bits.iter().enumerate() {
        codeword[index / 8] |= bit << (7 - index % 8);
    }
    for constellation in [Modulation::Qam64.into(), psk8()] {
        let ebn0 = constellation.ebn0_db_at(0.03, link.code.rate()).unwrap();
        let channel = Channel::modulated(&link.code, &constellation, ebn0, &Config::default());
        let channel = channel.unwrap();
        let (mut llrs, mut bytes) = (vec![0.0; link.bits.len()], vec![0; link.bits.len()]);
        channel.transmit_f32(&codeword, 3, &mut llrs).unwrap();
        channel.transmit_i8(&codeword, 3, &mut bytes).unwrap();
        assert!((wrong_share(&llrs, &link.bits) / 0.03 - 1.0).abs() < 0.07);
        let predicted: f32 = llrs.iter().map(|llr| 1.0 / (1.0 + llr.abs().exp())).sum();
        assert!((predicted / llrs.len() as f32 / 0.03 - 1.0).abs() < 0.05);
        let agree = |(llr, byte): (&f32, &i8)| *byte != 0 && (*llr < 0.0) == (*byte < 0);
        assert!(llrs.iter().zip(&bytes).all(agree));
        bytes.sort_by_key(|byte| byte.abs());
        assert!(bytes[bytes.len() / 2].unsigned_abs().abs_diff(45) <= 1);
    }
}

#[test]
fn a_constellation_is_checked_and_stored() {
    for (points, cause) in [
        (&[1.0, 2.0, 3.0][..], "3 points"),
        (&[], "0 points"),
        (&[1.0], "1 points"),
        (&[1.0, f64::NAN], "not a finite"),
        (&[1.0, 2.0, 3.0, 2.0], "1 and 3 are the same"),
    ] {
        let error = Constellation::real(points).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    for constellation in [
        Modulation::Qam16.into(),
        psk8(),
        Constellation::real(&PAM4).unwrap(),
    ] {
        let text = serde_json::to_string(&constellation).unwrap();
        assert_eq!(
            serde_json::from_str::<Constellation>(&text).unwrap(),
            constellation
        );
    }
    assert_eq!(
        serde_json::json!(Constellation::from(Modulation::Qam16)),
        "16qam"
    );
    assert!(serde_json::from_str::<Constellation>(r#"{"real": [1, 1]}"#).is_err());
    assert!(psk8().ebn0_db_at(0.5, 0.9).is_err() && psk8().ebn0_db_at(0.0, 0.9).is_err());
}
