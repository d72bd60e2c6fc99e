//! Notices a framed line's symbols where `--frame` was left out.

use anyhow::{Result, bail};
use drsd::AnyCode;
use drsd::framing::Frame;

use crate::cli::decode::args::Args;
use crate::cli::files::symbols::SymbolReader;

/// A few subframes, so that a burst or a blank start does not hide them.
const HEAD_SYMBOLS: usize = 1 << 16;

/// Such symbols would decode to noise. A file that cannot be read twice, or as symbols, passes.
pub fn refuse_unnamed_frame(args: &Args, code: &AnyCode) -> Result<()> {
    let has_line = code.stream().is_some_and(|code| code.line().is_some());
    if !has_line || args.hard || !args.input.is_file() {
        return Ok(());
    }
    let (mut head, options) = (Vec::new(), args.capture.read_options());
    let read = SymbolReader::open(&args.input, options).and_then(|mut reader| {
        reader.skip(args.capture.offset)?;
        reader.read(HEAD_SYMBOLS, &mut head)
    });
    if let (Ok(true), Some(frame)) = (read, Frame::recognise(&head)) {
        bail!(
            "{}: these symbols have the pilots of a frame: add --frame {frame}, and give no \
             --modulation or --constellation",
            args.input.display()
        );
    }
    Ok(())
}
