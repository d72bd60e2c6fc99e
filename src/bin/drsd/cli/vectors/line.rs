//! `drsd vectors --code ofec --line dp-qpsk --frame openroadm -o set`, and `--check` for a line.

use std::path::Path;

use anyhow::{Result, ensure};
use drsd::framing::FrameFormat;

use super::Args;
use super::check::conclude;
use crate::cli::files::Part;
use crate::cli::{Status, Usage, console, link};
use crate::vectors::line::{self, Payloads};

/// A set holds the sender's stages only.
const IDLE: [&str; 8] = [
    "ebn0",
    "input_ber",
    "expect",
    "first_frame",
    "picture",
    "decoder",
    "preset",
    "against",
];
/// The second frame shows that the code runs on, and that the scrambler starts anew.
const FRAMES: u64 = 2;

pub fn run(args: &Args, format: FrameFormat, json: bool) -> Result<Status> {
    args.framed.refuse(&IDLE)?;
    if let Some(dump) = &args.check {
        return check(None, dump, format, args.partial, json);
    }
    let folder = args
        .output
        .as_deref()
        .ok_or_else(|| Usage("give -o or --check".into()))?;
    let link = link::decoding(&args.code, &args.decoder)?;
    let payloads: Payloads = match &args.input {
        Some(path) => {
            let mut reader = Part::Message.open(path, &link, args.capture.read_options())?;
            let (mut payloads, mut payload) = (Vec::new(), vec![0; format.payload_bytes()]);
            while Some(payloads.len() as u64) != args.frames && reader.read(&mut payload)? {
                payloads.push(payload.clone());
            }
            let frames = payloads.len() as u64;
            if Some(frames) != args.frames {
                Part::Message.require_whole(&link, &reader, frames)?;
                ensure!(
                    args.frames.is_none(),
                    "{}: it has only {frames} frames",
                    reader.name()
                );
            }
            Box::new(payloads.into_iter())
        }
        None => {
            let (seed, frames) = (link.decoder.seed, args.frames.unwrap_or(FRAMES));
            Box::new((0..frames).map(move |frame| format.random_payload(seed, frame)))
        }
    };
    let frames = line::write(folder, format, &args.encoding, payloads)?;
    let name = folder.display();
    let text = format!("wrote TP0, TP1, TP2, TP6 and TP7 of {frames} frames of {format} to {name}");
    console::print_either(json, &serde_json::json!({ "frames": frames }), text)?;
    Ok(Status::Done)
}

/// Checks `dump` against what the payload of `set` gives, or else its own.
pub fn check(
    set: Option<&Path>,
    dump: &Path,
    format: FrameFormat,
    may_be_partial: bool,
    json: bool,
) -> Result<Status> {
    let verdict = line::compare(set, dump, format)?;
    let objection = match (&verdict.first_difference, verdict.short_points.first()) {
        (Some(difference), _) => Some(format!("First difference: {difference}")),
        (_, Some(point)) if !may_be_partial => Some(format!(
            "Incomplete: {point} ends before the payload's {} frames do. To check only what it \
             has, add --partial",
            verdict.frames
        )),
        _ => None,
    };
    let mut fields = serde_json::to_value(&verdict)?;
    fields["passed"] = objection.is_none().into();
    let points: Vec<_> = verdict.compared_points.iter().map(|it| it.name()).collect();
    let (frames, points) = (verdict.frames, points.join(", "));
    let agreement = format!("No difference in {frames} frames of {format}: {points}");
    conclude(&fields, objection, agreement, json)
}
