//! The library's own receiver, on a source that is no file.

use drsd::link::{AnyDecoder, UnitReport};
use drsd::receiver::{Capture, CaptureOptions, Reception, Sink, Source, Storage, WarningKind};
use drsd::schedule::Plan;
use drsd::{Config, Error};

use crate::link::{Link, code};

/// It cannot be opened again.
struct Pipe(std::vec::IntoIter<f32>);

impl Source for Pipe {
    type Error = Error;

    fn name(&self) -> &str {
        "pipe"
    }

    fn storage(&self) -> Storage {
        Storage::Other
    }

    fn values(&self) -> Option<u64> {
        None
    }

    fn read_i8(&mut self, _: &mut [i8]) -> Result<usize, Error> {
        unreachable!("it holds floats")
    }

    fn read_f32(&mut self, values: &mut [f32]) -> Result<usize, Error> {
        let pairs = values.iter_mut().zip(&mut self.0);
        Ok(pairs.map(|(place, value)| *place = value).count())
    }

    fn skip(&mut self, count: u64) -> Result<u64, Error> {
        Ok(self.0.by_ref().take(count as usize).count() as u64)
    }

    fn is_padding(&self, samples: u64) -> bool {
        samples == 0
    }

    fn can_reopen(&self) -> bool {
        false
    }

    fn reopen(&self) -> Result<Self, Error> {
        unreachable!("it is a pipe")
    }
}

struct Messages(Vec<u8>);

impl Sink<Error> for Messages {
    fn message(&mut self, message: &[u8]) -> Result<(), Error> {
        self.0.extend(message);
        Ok(())
    }

    fn outcome(&mut self, _: UnitReport, _: bool, _: Option<u64>) -> Result<(), Error> {
        Ok(())
    }
}

fn receive(link: &Link, samples: &[f32], plan: Option<&Plan>) -> (Vec<u8>, Reception) {
    let (config, mut options) = (Config::default(), CaptureOptions::default());
    options.sync = true;
    let pipe = Pipe(Vec::from(samples).into_iter());
    let mut capture = Capture::new(pipe, &link.code, &config, options).unwrap();
    assert!(capture.align().unwrap());
    let mut decoder = AnyDecoder::new(&link.code, &config, plan).unwrap();
    let mut messages = Messages(Vec::new());
    let reception = capture.decode(&mut decoder, None, &mut messages).unwrap();
    (messages.0, reception)
}

#[test]
fn any_code_decodes_on_the_caller_and_on_threads() {
    for name in ["63,50", "staircase:126,112"] {
        let link = Link::new(code(name), 40);
        let samples = link.samples(2e-3);
        for plan in [None, Some(&Plan::default())] {
            let (messages, reception) = receive(&link, &samples, plan);
            assert!(messages.starts_with(link.messages(0..30)), "{name}");
            assert_eq!(reception.tally.units, 40);
            let input_ber = reception.tally.input_ber(&link.code).unwrap();
            assert!((1.5e-3..2.5e-3).contains(&input_ber), "{input_ber}");
        }
    }
}

#[test]
fn a_break_is_followed_and_its_warning_has_a_kind() {
    let link = Link::new(code("127,112"), 60);
    let mut samples = link.samples(2e-3);
    let place = 40 * link.code.codeword_bits() + 5000;
    samples.drain(place..place + 777);
    let (messages, reception) = receive(&link, &samples, None);
    assert!(messages.ends_with(link.messages(41..60)));
    assert_eq!(reception.breaks.unwrap()[0].shift_bits, -777);
    assert_eq!(reception.warnings[0].kind(), WarningKind::Break);
    assert!(!reception.is_clean);
}

#[cfg(feature = "cli")]
#[test]
fn an_uncoded_recording_of_any_length_is_sent_to_predict() {
    let mut link = Link::new(code("255,238"), 1);
    // A message is random, and no codeword.
    let bits = link
        .messages
        .iter()
        .flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1));
    link.bits = bits.collect();
    let (lab, samples) = (link.lab(), link.samples(1e-2));
    for (len, options, status) in [
        (3969 * 4, "", 0),
        (17_000, "", 1),
        (900, "", 1),
        (17_000, "--sync", 1),
    ] {
        lab.write("y.f32", crate::link::floats(&samples[..len]));
        let run = lab.run(&format!("decode y.f32 --code 63,50 -o out.bin {options}"));
        run.exits(status).says("`drsd predict`");
    }
}
