//! The set of a stream code: arrays that grow by a layer with each step or stage.

use std::collections::{BTreeMap, VecDeque};
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};
use drsd::Config;
use drsd::stream::{ArrivalTrace, Decoded, StreamCode};

use super::{ArrayWriter, Draft, cannot_write, unpacked};
use crate::vectors::manifest::{Levels, StepEntry, StreamEntry};
use crate::vectors::part::Folder;
use crate::vectors::{Kind, Manifest, stages};

/// How often each line is decoded, with resolved settings.
pub fn passes(config: &Config) -> usize {
    let [window, spacing, repeats] =
        [config.window, config.spacing, config.repeats].map(|value| value.unwrap_or(1) as usize);
    window.div_ceil(spacing) * repeats
}

pub struct StreamSetWriter {
    code: StreamCode,
    arrays: BTreeMap<(Folder, Kind), ArrayWriter>,
    stages: BufWriter<File>,
    /// For a line: where each of its samples lies among the encoders'.
    sources: Option<Vec<usize>>,
    /// The samples of the step that is arriving, encoder after encoder.
    arrived: Vec<u8>,
    /// Those of the steps in the window.
    levels: VecDeque<Levels>,
    steps: Vec<StepEntry>,
    draft: Draft,
}

impl StreamSetWriter {
    pub fn create(
        target: &Path,
        code: &StreamCode,
        mut manifest: Manifest,
        steps: usize,
        joined: bool,
    ) -> Result<Self> {
        // The lines of a joined stream's first steps are never decoded.
        let one_encoder = code.line().map_or(code.clone(), |_| StreamCode::ofec());
        let skipped = if joined { one_encoder.memory() } else { 0 };
        let decoded = (steps * code.encoder_steps()).saturating_sub(skipped);
        manifest.stream = Some(StreamEntry {
            joined,
            latency_bits: code.latency_bits(&manifest.decoder)?,
            step_count: steps,
            stage_count: decoded * passes(&manifest.decoder),
        });
        let draft = Draft::create(target, manifest)?;
        let start = || -> Result<_> {
            let mut arrays = BTreeMap::new();
            for part in draft.manifest.parts() {
                for (kind, shape) in part.arrays {
                    arrays.insert(
                        (part.folder, kind),
                        draft.start_array(part.folder, kind, shape)?,
                    );
                }
            }
            let mut stages =
                BufWriter::new(File::create(draft.folder.path().join(stages::FILE_NAME))?);
            writeln!(stages, "{}", stages::HEADER)?;
            Ok((arrays, stages))
        };
        let (arrays, stages) = start().with_context(|| cannot_write(target))?;
        Ok(Self {
            code: code.clone(),
            arrays,
            stages,
            sources: code.line_sources(),
            arrived: Vec::new(),
            levels: VecDeque::new(),
            steps: Vec::new(),
            draft,
        })
    }

    /// Does nothing for an array that the set lacks.
    fn write(&mut self, folder: Folder, kind: Kind, values: &[u8]) -> Result<()> {
        let array = self.arrays.get_mut(&(folder, kind));
        let written = array.map_or(Ok(()), |array| array.write(values));
        written.with_context(|| cannot_write(&self.draft.target))
    }

    pub fn add_sent(&mut self, packed: &[u8]) -> Result<()> {
        self.write(
            Folder::Stream,
            Kind::Sent,
            &unpacked(packed, self.code.step_bits()),
        )
    }

    fn add_arrival(&mut self, arrival: &ArrivalTrace) -> Result<()> {
        self.arrived
            .extend_from_slice(bytemuck::cast_slice(&arrival.samples));
        if self.arrived.len() < self.code.step_bits() {
            return Ok(());
        }
        self.levels.push_back((&arrival.levels).into());
        let mut samples = std::mem::take(&mut self.arrived);
        if let Some(sources) = &self.sources {
            samples = sources.iter().map(|&source| samples[source]).collect();
        }
        self.write(Folder::Stream, Kind::Input, &samples)
    }

    /// Takes what one push of a step, or the flush, has put out.
    pub fn add(&mut self, decoded: &Decoded) -> Result<()> {
        (decoded.arrivals.iter()).try_for_each(|arrival| self.add_arrival(arrival))?;
        for trace in &decoded.stages {
            if trace.encoder == 0 {
                writeln!(self.stages, "{}", stages::row(trace))
                    .with_context(|| cannot_write(&self.draft.target))?;
            }
            let folder = Folder::of_states(&self.code, trace.encoder);
            self.write(folder, Kind::Patterns, &trace.pattern)?;
            self.write(folder, Kind::Bits, &trace.state.bits)?;
            self.write(folder, Kind::Erasures, &trace.state.erasures)?;
            self.write(folder, Kind::Scores, &trace.state.scores)?;
        }
        let messages = decoded.messages.chunks(self.code.message_bytes());
        for (message, report) in messages.zip(&decoded.reports) {
            self.write(
                Folder::Stream,
                Kind::Output,
                &unpacked(message, self.code.message_bits()),
            )?;
            let levels = self
                .levels
                .pop_front()
                .context("a step left that had not arrived")?;
            self.steps.push(StepEntry::new(levels, report));
        }
        Ok(())
    }

    pub fn commit(mut self) -> Result<()> {
        (self.arrays.into_values().try_for_each(ArrayWriter::finish))
            .and_then(|()| Ok(self.stages.flush()?))
            .with_context(|| cannot_write(&self.draft.target))?;
        self.draft.manifest.steps = self.steps;
        self.draft.commit()
    }
}
