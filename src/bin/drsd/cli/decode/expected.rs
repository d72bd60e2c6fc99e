//! The file of `--expect`.

use std::path::PathBuf;

use anyhow::{Error, Result};
use drsd::link::Link;
use drsd::receiver::MessageSource;

use crate::cli::files::{Part, open_expected};
use crate::io::{BitOrder, BitReader};

pub struct ExpectedFile {
    pub link: Link,
    pub path: PathBuf,
    pub variable: Option<String>,
    pub bit_order: BitOrder,
}

struct Opened(ExpectedFile, BitReader);

impl ExpectedFile {
    pub fn open(self) -> Result<Box<dyn MessageSource<Error>>> {
        let reader = self.reader()?;
        Ok(Box::new(Opened(self, reader)))
    }

    fn reader(&self) -> Result<BitReader> {
        let (variable, bit_order) = (self.variable.as_deref(), self.bit_order);
        open_expected(&self.path, &self.link, variable, bit_order)
    }
}

impl MessageSource<Error> for Opened {
    fn name(&self) -> &str {
        self.1.name()
    }

    fn count(&self) -> Option<u64> {
        self.1.frames()
    }

    fn is_packed(&self) -> bool {
        self.1.is_packed()
    }

    fn read(&mut self, message: &mut [u8]) -> Result<bool> {
        self.1.read(message)
    }

    fn require_whole(&self, count: u64) -> Result<()> {
        Part::Message.require_whole(&self.0.link, &self.1, count)
    }

    fn rewind(&mut self) -> Result<bool> {
        let is_file = self.0.path.is_file();
        if is_file {
            self.1 = self.0.reader()?;
        }
        Ok(is_file)
    }
}
