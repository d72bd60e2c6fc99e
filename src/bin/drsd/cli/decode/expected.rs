//! The file of `--expect`.

use std::path::PathBuf;

use anyhow::{Error, Result};
use drsd::link::Link;
use drsd::receiver::MessageSource;

use super::args::Args;
use crate::cli::files::{Part, open_expected};
use crate::io::{BitOrder, BitReader};

struct ExpectedFile {
    reader: BitReader,
    link: Link,
    path: PathBuf,
    variable: Option<String>,
    bit_order: BitOrder,
}

pub fn open(args: &Args, link: &Link) -> Result<Option<Box<dyn MessageSource<Error>>>> {
    let Some(path) = &args.expect else {
        return Ok(None);
    };
    let (variable, bit_order) = (args.expect_variable.clone(), args.capture.bit_order);
    Ok(Some(Box::new(ExpectedFile {
        reader: open_expected(path, link, variable.as_deref(), bit_order)?,
        link: link.clone(),
        path: path.clone(),
        variable,
        bit_order,
    })))
}

impl MessageSource<Error> for ExpectedFile {
    fn name(&self) -> &str {
        self.reader.name()
    }

    fn count(&self) -> Option<u64> {
        self.reader.frames()
    }

    fn is_packed(&self) -> bool {
        self.reader.is_packed()
    }

    fn read(&mut self, message: &mut [u8]) -> Result<bool> {
        self.reader.read(message)
    }

    fn require_whole(&self, count: u64) -> Result<()> {
        Part::Message.require_whole(&self.link, &self.reader, count)
    }

    fn rewind(&mut self) -> Result<bool> {
        let is_file = self.path.is_file();
        if is_file {
            let variable = self.variable.as_deref();
            self.reader = open_expected(&self.path, &self.link, variable, self.bit_order)?;
        }
        Ok(is_file)
    }
}
