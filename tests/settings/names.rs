//! Every name that is printed gives its code back, and every setting is an option.

use drsd::stream::{Line, StreamCode};
use drsd::{AnyCode, Code, CodeName, CodeOptions, CodeSpec, Config, Convention};
use drsd::{DecoderOption, DecoderOptions, OptionKind};

fn comes_back(code: impl Into<AnyCode>) {
    let code = code.into();
    assert_eq!(code.to_string().parse(), Ok(code));
}

#[test]
fn every_code_comes_back_from_its_name() {
    for mut spec in Code::all().map(|code| code.spec()) {
        for shorten in 0..spec.k {
            spec.shorten = shorten;
            comes_back(spec.build().unwrap());
        }
        for shorten in [0, 1, 2, 3, spec.n / 2, spec.n / 2 + 1] {
            spec.shorten = shorten;
            StreamCode::staircase(spec).into_iter().for_each(comes_back);
        }
        for &convention in Convention::ALL {
            // Its reciprocal is primitive too.
            let other = spec
                .polynomial
                .map(|it| it.reverse_bits() >> it.leading_zeros());
            for polynomial in [None, spec.polynomial, other] {
                let mut varied = spec;
                (varied.shorten, varied.convention, varied.polynomial) =
                    (1, convention, polynomial);
                comes_back(varied.build().unwrap());
            }
        }
    }
    comes_back(StreamCode::ofec());
    comes_back(StreamCode::g709());
    Line::ALL
        .iter()
        .for_each(|&line| comes_back(StreamCode::ofec_line(line)));
}

#[test]
fn a_size_alone_stands_for_the_least_shortening() {
    let mut spec = CodeSpec::new(255, 238);
    spec.shorten = 60;
    for name in ["195,178", "(195,178)", " 195, 178 ", "195,178:from-255"] {
        assert_eq!(name.parse(), Ok(AnyCode::from(spec.build().unwrap())));
    }
    for name in ["(195,178)", "(255,238):from-256", "staircase:510,483"] {
        assert_eq!(name.parse::<AnyCode>().unwrap().to_string(), name);
    }
}

#[test]
fn bad_names_and_contradictions_are_refused() {
    let mut with_line = CodeOptions::default();
    with_line.line = Some(Line::Dp16Qam);
    let mut with_polynomial = CodeOptions::default();
    with_polynomial.polynomial = Some(0x11d);
    for (name, options, cause) in [
        ("255,240", CodeOptions::default(), "nearest"),
        ("17,0", CodeOptions::default(), "nearest"),
        ("195,178:from-511", CodeOptions::default(), "is not"),
        ("255,238:red", CodeOptions::default(), "is not"),
        ("ofec:dp-qpsk", with_line, "has another"),
        ("g709.2", with_line, "only with ofec"),
        ("255,238:0x171", with_polynomial, "has another"),
        ("ofec", with_polynomial, "standard"),
    ] {
        let built = name.parse().and_then(|it: CodeName| it.build(&options));
        let error = built.unwrap_err().to_string();
        assert!(error.contains(cause), "{name}: {error}");
    }
}

#[test]
fn each_option_is_stored_under_its_name() {
    let code = "63,51".parse().unwrap();
    let defaults = serde_json::to_value(Config::default()).unwrap();
    for option in DecoderOption::all().filter(|it| !["preset", "backend"].contains(&it.name)) {
        let value = match (option.kind, (option.names)().get(1)) {
            (OptionKind::Name, name) => name.unwrap_or(&"tpd"),
            (OptionKind::Whole, _) => "4",
            (OptionKind::Real, _) => "0.5",
            (OptionKind::Reals, _) => "0.5,1",
            _ => "1,2,3,4,5,6,7,8,9,10,11,12,13,14,15",
        };
        let mut options = DecoderOptions::default();
        options.set(option.name, value).unwrap();
        let mut stored = serde_json::to_value(options.config_for(&code).unwrap()).unwrap();
        assert_ne!(stored[option.name].take(), defaults[option.name]);
        let mut others = stored.as_object().unwrap().iter();
        assert!(others.all(|(name, value)| name == option.name || *value == defaults[name]));
    }
}
