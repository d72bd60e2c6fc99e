//! The two generators of noise: their agreement, their independence, and their place in files.

use drsd::channel::{Channel, Model, Noise};
use drsd::link::Link;
use drsd::receiver::Modulation;
use drsd::sim::{Results, Settings, Simulation};
use drsd::stream::StreamCode;
use drsd::{Algorithm, AnyCode, Code, Config};

use crate::support::{counts, frames, run};

fn link(code: impl Into<AnyCode>, modulation: Modulation, noise: Noise) -> Link {
    let mut link = Link::new(&code.into(), &Config::new(Algorithm::DrsdList)).unwrap();
    (link.constellation, link.noise) = (Some(modulation.into()), noise);
    link
}

/// By the position in a symbol and the bit sent: how often each level came.
fn histograms(link: &Link, ebn0_db: f64) -> Vec<[f64; 256]> {
    let (mut sender, channel) = (link.sender().unwrap(), link.channel_at(ebn0_db).unwrap());
    let width = link.symbols().bits_per_symbol();
    let mut samples = vec![0; link.code.codeword_bits()];
    let mut histograms = vec![[0.0; 256]; 2 * width];
    for frame in 0..30 {
        let sent = sender.draw(frame).send();
        channel.transmit_i8(sent, frame, &mut samples).unwrap();
        for (at, &sample) in samples.iter().enumerate() {
            let bit = usize::from(sent[at / 8] >> (7 - at % 8) & 1);
            histograms[2 * (at % width) + bit][usize::from(sample as u8)] += 1.0;
        }
    }
    histograms
}

#[test]
fn both_give_the_same_levels_for_every_modulation() {
    for (&modulation, ebn0_db) in Modulation::ALL.iter().zip([4.0, 7.5, 4.0, 7.5, 11.5]) {
        let [old, new] = [Noise::V1, Noise::V2].map(|noise| {
            histograms(
                &link(Code::new(255, 238).unwrap(), modulation, noise),
                ebn0_db,
            )
        });
        let pairs = old.as_flattened().iter().zip(new.as_flattened());
        let terms: Vec<f64> = (pairs.filter(|(old, new)| *old + *new > 20.0))
            .map(|(old, new)| (old - new).powi(2) / (old + new))
            .collect();
        let (chi_square, freedom) = (terms.iter().sum::<f64>(), terms.len() as f64);
        assert!(
            freedom > 300.0 && (chi_square - freedom).abs() < 4.0 * (2.0 * freedom).sqrt(),
            "{modulation}: {chi_square} on {freedom} levels"
        );
    }
}

#[test]
fn both_give_the_same_error_rates() {
    let product = AnyCode::from(Code::new(63, 50).unwrap());
    for (code, modulation, input_ber, trials) in [
        (product.clone(), Modulation::Bpsk, 0.08, 1000),
        (product, Modulation::Qam16, 0.08, 1000),
        (StreamCode::ofec().into(), Modulation::Bpsk, 0.026, 8),
    ] {
        let [old, new] = [Noise::V1, Noise::V2].map(|noise| {
            let mut settings = Settings::for_link(&link(code.clone(), modulation, noise)).unwrap();
            settings.chain_bits = settings.chain_bits.map(|_| 500_000);
            let point = settings.ebn0_at_channel_ber(input_ber);
            run(Simulation::new(settings), &[point], frames(trials)).estimates()[0]
        });
        assert!(
            old.counts != new.counts && old.ber_high < 2.0 * old.ber_low,
            "{old:?}"
        );
        assert!(
            old.ber_low < new.ber_high && new.ber_low < old.ber_high,
            "{old:?} {new:?}"
        );
    }
}

#[test]
fn the_samples_of_v2_are_uncorrelated_within_frames_and_across_frames_and_seeds() {
    let code = Code::new(1023, 1013).unwrap();
    let noise = |seed, frame| {
        let channel = Channel::awgn(&code, 8.0, seed)
            .unwrap()
            .with_noise(Noise::V2);
        let (zeros, mut samples) = (
            vec![0; code.codeword_bytes()],
            vec![0; code.codeword_bits()],
        );
        channel.transmit_i8(&zeros, frame, &mut samples).unwrap();
        Vec::from_iter(samples.iter().map(|&level| f64::from(level) - 45.0))
    };
    // The sizes too, which a table's column decides more than it does the signs.
    for shape in [|noise: f64| noise, f64::abs] {
        let centred = |noise: Vec<f64>| {
            let mean = noise.iter().map(|&it| shape(it)).sum::<f64>() / noise.len() as f64;
            Vec::from_iter(noise.into_iter().map(|it| shape(it) - mean))
        };
        let [first, others @ ..] =
            [(1, 0), (1, 1), (1, 1 << 32), (2, 0)].map(|(seed, frame)| centred(noise(seed, frame)));
        let product = |other: &[f64]| first.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
        let lagged = [1, 2, 7, 8, 32, 63, 64, 65, 128, 1 << 14].map(|lag| &first[lag..]);
        for other in lagged.into_iter().chain(others.iter().map(Vec::as_slice)) {
            assert!((product(other) / product(&first)).abs() < 4.0 / 1023.0);
        }
    }
}

/// The files hold the counts of an earlier build, so this also pins each generator's samples.
#[test]
fn stored_counts_come_again() {
    for (name, noise) in [
        ("results-v1", Noise::V1),
        ("results-v2", Noise::V1),
        ("results-v3", Noise::V1),
        ("results-v3-bpsk", Noise::V2),
        ("results-v3-16qam", Noise::V2),
        ("results-v3-64qam", Noise::V2),
        ("results-v3-framed", Noise::V2),
    ] {
        let path = format!(
            "{}/tests/simulation/{name}.json",
            env!("CARGO_MANIFEST_DIR")
        );
        let stored = Results::load_any(path).unwrap();
        assert_eq!(stored.settings().noise, noise);
        let point = &stored.points()[0];
        let again = Simulation::new(stored.settings().clone());
        let again = run(again, &[point.ebn0_db], frames(point.counts.frames));
        assert!(point.counts.bit_errors > 0, "{name}");
        assert_eq!(counts(&again)[0], counts(&stored)[0], "{name}");
    }
}

#[test]
fn a_link_refuses_stages_that_do_not_go_together() {
    let mut modulated = link(StreamCode::ofec(), Modulation::Qam16, Noise::V2);
    assert!(modulated.channel_at(7.0).is_ok());
    let (mut framed, mut drifting) = (modulated.clone(), modulated.clone());
    modulated.channel = Model::Bsc;
    framed.frame = Some(drsd::framing::Frame::OpenRoadm);
    drifting.impairments.linewidth = 1e-6;
    for (link, cause) in [
        (modulated, "awgn"),
        (framed, "line format"),
        (drifting, "need a frame"),
    ] {
        let error = link.running_channel_at(7.0).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[cfg(feature = "cli")]
mod commands {
    use super::*;
    use crate::support::Folder;

    const SMALL: &str = "simulate --code 63,50 --ebn0 2.8 --frame-errors 0";

    #[test]
    fn a_file_goes_on_with_its_own_noise() {
        let folder = Folder::new();
        folder.run(&format!("{SMALL} --max-frames 50 --noise v1 -o old.json"));
        assert!(!folder.text("old.json").contains("\"noise\""));
        let longer = format!("{SMALL} --max-frames 200");
        folder.refuses(
            &format!("{longer} --noise v2 -o old.json"),
            1,
            "noise is \"v1\"",
        );
        for rest in ["-o old.json", "--noise v1 -o unbroken.json", "-o new.json"] {
            folder.run(&format!("{longer} {rest}"));
        }
        let [old, unbroken, new] =
            ["old.json", "unbroken.json", "new.json"].map(|it| folder.results(it));
        assert_eq!(counts(&old), counts(&unbroken));
        assert_ne!(counts(&old), counts(&new));
        assert_eq!(
            (old.settings().file_version(), new.settings().file_version()),
            (1, 3)
        );
        folder.refuses(
            &format!("{longer} --noise v1 -o new.json"),
            1,
            "noise is \"v2\"",
        );
        folder.refuses("merge old.json new.json -o sum.json", 1, "noise is");
    }

    #[test]
    fn several_decoders_get_a_file_each() {
        let folder = Folder::new();
        let command = format!("{SMALL} --max-frames 100");
        let rows = folder.json(&format!(
            "{command} --decoders ibdd,drsd:20 -o run.json --csv run.csv"
        ));
        assert_eq!(
            (&rows[0]["decoder"], &rows[1]["decoder"]),
            (&"ibdd".into(), &"drsd".into())
        );
        let names = [
            "run-drsd-20.csv",
            "run-drsd-20.json",
            "run-ibdd.csv",
            "run-ibdd.json",
        ];
        assert_eq!(folder.names(""), names);
        folder.run(&format!("{command} --iterations 20 -o alone.json"));
        let [one, alone] = ["run-drsd-20.json", "alone.json"].map(|it| counts(&folder.results(it)));
        assert_eq!(one, alone);
    }

    #[test]
    fn channel_and_vectors_draw_a_simulations_samples_when_told_to() {
        let folder = Folder::new();
        folder.run("simulate --code 63,50 --ebn0 0 --max-frames 1 --save-failures saved");
        folder.run("encode --code 63,50 --random 1 -o sent.bin");
        let saved = std::fs::read(folder.path("saved/0dB-frame0.i8")).unwrap();
        for (noise, is_same) in [("", false), ("--noise v2", true)] {
            folder.run(&format!(
                "channel --code 63,50 sent.bin --ebn0 0 -o got.i8 {noise}"
            ));
            assert_eq!(
                std::fs::read(folder.path("got.i8")).unwrap() == saved,
                is_same
            );
            folder.run(&format!(
                "vectors --code 63,50 --ebn0 0 -o set-{is_same} {noise}"
            ));
            let input = std::fs::read(folder.path(&format!("set-{is_same}/frame-0/input.npy")));
            assert_eq!(input.unwrap().ends_with(&saved), is_same);
        }
        folder.refuses(
            "channel --code 63,50 sent.bin --ebn0 0 -o got.f32 --noise v2",
            2,
            "8-bit",
        );
    }
}
