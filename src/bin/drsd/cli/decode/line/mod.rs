//! `drsd decode capture.npy --code ofec --line dp-16qam --frame openroadm -o payload.bin`

mod summary;
mod unnamed;

use anyhow::{Context, Result};
use drsd::framing::{FrameFormat, Received, Receiver};
use drsd::receiver::{ExpectedPayloads, Sink};

use self::summary::Summary;
use super::args::Args;
use super::expected;
use super::outputs::Outputs;
use crate::cli::files::symbols::SymbolReader;
use crate::cli::files::{set_total, stop_if_interrupted};
use crate::cli::{Status, console, link};

pub use self::unnamed::refuse_unnamed_frame;

/// Options that the known symbols make needless, or that are for other kinds of capture.
const IDLE: [&str; 11] = [
    "hard",
    "signed_bits",
    "positive_is",
    "transpose",
    "gap",
    "remove_dc",
    "modulation",
    "constellation",
    "priors",
    "amplitude",
    "count_work",
];
/// The frames that are read at once.
const BATCH: usize = 6;

pub fn run(args: Args, format: FrameFormat, json: bool) -> Result<Status> {
    args.line.refuse(&IDLE)?;
    let link = link::decoding(&args.code, &args.decoder)?;
    let config = &link.decoder;
    let conversion = args.conversion(json)?;
    let mut receiver = Receiver::with_plan(format, config, &args.threads.plan())?;

    let outcome = conversion.run(None, |progress| {
        let mut reader = SymbolReader::open(&args.input, args.capture.read_options())?;
        let offset = args.capture.offset;
        reader.skip(offset)?;
        let frames_in = |symbols: u64| symbols.saturating_sub(offset) / format.symbols() as u64;
        set_total(progress, reader.symbols().map(frames_in))?;
        let name = reader.name().to_owned();
        let mut expected = expected::open(&args, &link)?.map(ExpectedPayloads::new);
        let mut outputs = Outputs::create(&args, &link, progress, None)?;
        let mut take = |received: &mut Received| -> Result<()> {
            let payloads = received.payload.chunks(format.payload_bytes());
            for (payload, report) in payloads.zip(&received.reports) {
                outputs.message(payload)?;
                let wrong = expected.as_mut().map(|sent| sent.compare(payload, report));
                outputs.line_row(report, wrong.transpose()?.flatten())?;
            }
            received.clear();
            Ok(())
        };
        let (mut values, mut received) = (Vec::new(), Received::default());
        while reader.read(BATCH * format.symbols(), &mut values)? {
            stop_if_interrupted()?;
            receiver
                .push(&values, &mut received)
                .context(name.clone())?;
            take(&mut received)?;
        }
        stop_if_interrupted()?;
        reader.flaw().iter().for_each(console::warn);
        let totals = receiver.finish(&mut received).context(name)?;
        take(&mut received)?;
        let summary = Summary {
            frame: format.frame(),
            line: format.line(),
            decoder: config.algorithm,
            totals,
            comparison: expected.map(|sent| sent.errors),
        };
        Ok((outputs.finish()?, summary))
    })?;
    let Some(summary) = outcome else {
        return Ok(Status::Interrupted);
    };
    summary.warnings().iter().for_each(console::warn);
    conversion.summarise(&summary, &summary)?;
    Ok(args.status(summary.is_clean()))
}
