//! `stages.csv`, which says for each layer of a stream's states what had just run.

use std::fmt;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use anyhow::{Context, Result};
use drsd::stream::StageTrace;
use serde::Serialize;

pub const FILE_NAME: &str = "stages.csv";
pub const HEADER: &str = "tick,repeat,stage,step,anchor_threshold";

pub fn row(trace: &StageTrace) -> String {
    let StageTrace {
        tick,
        repeat,
        stage,
        step,
        ..
    } = trace;
    let threshold = trace.anchor_threshold.map_or(-1, i16::from);
    format!("{tick},{repeat},{stage},{step},{threshold}")
}

#[derive(Serialize)]
pub struct Stage {
    tick: u64,
    repeat: u64,
    stage: u64,
    step: u64,
}

impl Stage {
    pub fn of_layer(set: &Path, layer: usize) -> Result<Self> {
        let path = set.join(FILE_NAME);
        let read = || -> Result<Self> {
            let mut lines = BufReader::new(File::open(&path)?).lines();
            let line = lines.nth(layer + 1).context("it ends too soon")??;
            let mut fields = line.split(',');
            let mut next = || -> Result<u64> { Ok(fields.next().unwrap_or_default().parse()?) };
            Ok(Self {
                tick: next()?,
                repeat: next()?,
                stage: next()?,
                step: next()?,
            })
        };
        read().with_context(|| format!("the set is damaged: {}", path.display()))
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            tick,
            repeat,
            stage,
            step,
        } = self;
        write!(
            formatter,
            "tick {tick}, repeat {repeat}, stage {stage}, step {step}"
        )
    }
}
