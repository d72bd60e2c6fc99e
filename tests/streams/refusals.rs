//! Each refusal names its cause.

use drsd::stream::{Decoded, Line, StreamCode, StreamDecoder, StreamEncoder};
use drsd::{Algorithm, AnyCode, Code, CodeSpec, Config, Convention, Error, Samples};

use crate::support::staircase;

#[track_caller]
fn refused<T>(result: Result<T, Error>, cause: &str) {
    let message = result.err().expect("a refusal").to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn components_that_make_no_staircase() {
    refused(StreamCode::staircase(CodeSpec::new(255, 238)), "odd length");
    refused(
        StreamCode::staircase(CodeSpec::new(32, 16)),
        "leaves no message",
    );
    refused(
        StreamCode::staircase(CodeSpec::new(256, 240)),
        "not a supported component",
    );
    let mut spec = CodeSpec::new(256, 239);
    spec.convention = Convention::Aff3ct;
    refused(StreamCode::staircase(spec), "convention must be matlab");
    refused("staircase:256".parse::<StreamCode>(), "staircase:N,K");
    refused("ofec:qam".parse::<StreamCode>(), "dp-qpsk");
}

#[test]
fn settings_that_make_no_window() {
    let with = |change: fn(&mut Config)| {
        let mut config = Config::default();
        change(&mut config);
        StreamDecoder::new(&StreamCode::ofec(), &config)
    };
    refused(
        with(|config| config.window = Some(10)),
        "shorter than the memory of ofec",
    );
    refused(
        with(|config| config.window = Some(0)),
        "shorter than the memory",
    );
    refused(with(|config| config.window = Some(u32::MAX)), "limit");
    refused(with(|config| config.spacing = Some(0)), "spacing");
    refused(with(|config| config.spacing = Some(u32::MAX)), "spacing");
    refused(with(|config| config.repeats = Some(0)), "repeats");
    refused(with(|config| config.repeats = Some(u32::MAX)), "repeats");
    refused(
        with(|config| config.anchor_slope = Some(f64::NAN)),
        "anchor slope",
    );
    refused(
        with(|config| config.algorithm = Algorithm::Sabm),
        "ofec has no decoder sabm",
    );
    refused(
        StreamCode::g709().resolve(&Config::new(Algorithm::Tpd)),
        "g709.2 has no decoder tpd",
    );
    refused(
        with(|config| config.fallback = Some(Algorithm::DrsdList.into())),
        "only a product code",
    );
    assert!(with(|config| config.window = Some(11)).is_ok());
}

#[test]
fn a_partial_step_is_refused_and_loses_nothing() {
    let code = StreamCode::ofec();
    refused(
        StreamEncoder::new(&code).encode(&[0; 445], &mut [0; 512]),
        "1 message bytes are left over",
    );
    refused(
        StreamEncoder::new(&code).encode(&[0; 444], &mut [0; 511]),
        "expected 512",
    );
    let (mut decoder, mut decoded) = (
        StreamDecoder::new(&code, &Config::default()).unwrap(),
        Decoded::default(),
    );
    decoder
        .push(&[9i8; 5 * 4096 + 7][..], &mut decoded)
        .unwrap();
    refused(
        decoder.flush(&mut decoded),
        "7 samples are left over, and a step has 4096",
    );
    refused(decoder.push(&[1.0f32][..], &mut decoded), "type changed");
    assert_eq!(decoder.drop_partial_step(), 7);
    decoder.flush(&mut decoded).unwrap();
    assert_eq!(decoded.reports.len(), 5);
}

#[test]
fn unpacked_bits_may_follow_packed_ones_anywhere_and_precede_them_only_between_steps() {
    let code = StreamCode::ofec();
    let (message, mut sent) = ([0x5a; 2 * 444], [0; 2 * 512]);
    (StreamEncoder::new(&code).encode(&message, &mut sent)).unwrap();
    let bits: Vec<u8> = (0..8192)
        .map(|at| sent[at / 8] >> (7 - at % 8) & 1)
        .collect();
    let mut decoder = StreamDecoder::new(&code, &Config::new(Algorithm::Ibdd)).unwrap();
    let out = &mut Decoded::default();

    decoder.push(Samples::Bits(&sent[..100]), out).unwrap();
    decoder.push_unpacked(&bits[800..803], out).unwrap();
    refused(decoder.push_unpacked(&[0, 2], out), "bit 1 is 2");
    refused(decoder.push(Samples::Bits(&[0]), out), "format changed");
    refused(decoder.flush(out), "803 bits are left over");
    decoder.push_unpacked(&bits[803..4096], out).unwrap();
    decoder.push(Samples::Bits(&sent[512..]), out).unwrap();
    decoder.flush(out).unwrap();
    assert_eq!(out.messages, message);
    assert!(out.reports.iter().all(|step| step.corrected_bits == 0));
}

#[test]
fn codes_are_stored_and_named() {
    let product = Code::new(255, 238).unwrap();
    assert_eq!(
        serde_json::json!(AnyCode::from(&product)),
        serde_json::json!(product)
    );
    for (code, json) in [
        (StreamCode::ofec(), r#"{"stream":"ofec"}"#),
        (
            StreamCode::ofec_line(Line::Dp16Qam),
            r#"{"stream":"ofec","line":"dp-16qam"}"#,
        ),
        (StreamCode::g709(), r#"{"stream":"g709.2"}"#),
        (
            staircase(256, 239, 0),
            r#"{"stream":"staircase","component":{"n":256,"k":239,"shorten":0,"convention":"matlab","polynomial":285}}"#,
        ),
    ] {
        assert_eq!(serde_json::to_string(&AnyCode::from(&code)).unwrap(), json);
        assert_eq!(
            serde_json::from_str::<AnyCode>(json).unwrap().stream(),
            Some(&code)
        );
        assert_eq!(code.to_string().parse(), Ok(code));
    }
    let error = serde_json::from_str::<AnyCode>(r#"{"n":255,"k":240}"#).unwrap_err();
    assert!(
        error.to_string().contains("not a supported component"),
        "{error}"
    );
}
