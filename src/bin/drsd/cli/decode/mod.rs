//! `drsd decode capture.i8 -o decoded.bin --expect message.bin`

mod args;
mod expected;
mod line;
mod outputs;
mod summary;

use std::time::Instant;

use anyhow::Result;
use drsd::link::{AnyDecoder, Link};
use drsd::receiver::{ExpectedMessages, nothing_decoded};

use self::outputs::Outputs;
use self::summary::Summary;
use super::files::{capture, set_total, stop_if_interrupted};
use super::options::warn_if_unpinned;
use super::{Status, console};

pub use args::Args;

pub fn run(args: Args, json: bool) -> Result<Status> {
    if let Some(format) = args.code.framed()? {
        return line::run(args, format, json);
    }
    let code = args.code.build_any()?;
    line::refuse_unnamed_frame(&args, &code)?;
    let config = args.decoder.config_for(&code)?;
    let mut link = Link::new(&code, &config)?;
    link.decoder.count_work = args.count_work;
    let conversion = args.conversion(json)?.of(&link);
    let mut decoder = link.start_decoder(Some(&args.threads.plan()))?;
    if let AnyDecoder::Pool(pool) = &decoder {
        warn_if_unpinned(pool);
    }

    let start = Instant::now();
    let outcome = conversion.run(None, |progress| {
        let mut capture = args.capture.open(&args.input, &code, &config, args.hard)?;
        set_total(progress, capture.units())?;
        let expect = |file| ExpectedMessages::new(file, &mut capture, args.looped);
        let mut expected = expected::open(&args, &link)?.map(expect).transpose()?;
        let units = capture
            .units()
            .filter(|_| capture::alignment(&capture).is_none());
        let mut outputs = Outputs::create(&args, &link, progress, units)?;
        let mut reception = capture.decode(&mut decoder, expected.as_mut(), &mut outputs)?;
        stop_if_interrupted()?;
        if reception.tally.decoded == 0 {
            capture::require_whole_or_hint(&capture)?;
        }
        if let Some(expected) = expected {
            let mismatches = expected.finish(&capture, &reception.tally)?;
            reception.warnings.extend(mismatches);
        }
        Ok((outputs.finish()?, (capture, reception)))
    })?;
    let Some((capture, reception)) = outcome else {
        return Ok(Status::Interrupted);
    };

    let summary = Summary::new(&code, &capture, &reception, &decoder, start.elapsed());
    let tally = &reception.tally;
    capture::warn(&capture);
    reception.warnings.iter().for_each(console::warn);
    capture.explain(tally)?.iter().for_each(console::warn);
    let diagnosis = capture
        .needs_diagnosis(tally)
        .then(|| capture::diagnose(&capture));
    let cause = match diagnosis.transpose()? {
        Some(Some(remedy)) => remedy.warning(),
        Some(None) if tally.decoded + tally.misaligned == 0 => Some(nothing_decoded(&code)),
        _ => None,
    };
    cause.iter().for_each(console::warn);
    if args.strict {
        reception.warnings_on_edges().iter().for_each(console::warn);
    }
    conversion.summarise(&summary, &summary)?;
    Ok(args.status(reception.is_clean && cause.is_none()))
}
