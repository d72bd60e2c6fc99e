//! Writers of the containers, apart from the command's own.

use std::io::{Cursor, Write};

use flate2::write::{GzEncoder, ZlibEncoder};

use crate::support::bytes;

pub const CLASS_DOUBLE: usize = 6;
pub const CLASS_INT8: usize = 8;
pub const TYPE_INT8: usize = 1;
pub const TYPE_DOUBLE: usize = 9;

#[derive(Clone, Copy, Default)]
pub struct Mat {
    pub compress: bool,
    pub big_endian: bool,
}

impl Mat {
    fn word(self, value: usize) -> [u8; 4] {
        match self.big_endian {
            true => (value as u32).to_be_bytes(),
            false => (value as u32).to_le_bytes(),
        }
    }

    pub fn field(self, kind: usize, content: &[u8]) -> Vec<u8> {
        let padding = &[0; 8][..content.len().next_multiple_of(8) - content.len()];
        [
            &self.word(kind),
            &self.word(content.len()),
            content,
            padding,
        ]
        .concat()
    }

    /// `flags` hold the class, and `body` is what follows the name.
    pub fn matrix(self, name: &str, flags: usize, shape: &[usize], body: &[Vec<u8>]) -> Vec<u8> {
        let shape: Vec<u8> = shape.iter().flat_map(|&length| self.word(length)).collect();
        let head = [
            self.field(6, &[self.word(flags), self.word(0)].concat()),
            self.field(5, &shape),
            self.field(TYPE_INT8, name.as_bytes()),
        ];
        self.field(14, &[head.concat(), body.concat()].concat())
    }

    pub fn doubles(self, name: &str, shape: &[usize], values: &[f32]) -> Vec<u8> {
        let values = bytes(values, |value| match self.big_endian {
            true => f64::from(value).to_be_bytes(),
            false => f64::from(value).to_le_bytes(),
        });
        self.matrix(
            name,
            CLASS_DOUBLE,
            shape,
            &[self.field(TYPE_DOUBLE, &values)],
        )
    }

    pub fn vector(self, name: &str, values: &[f32]) -> Vec<u8> {
        self.doubles(name, &[values.len(), 1], values)
    }

    pub fn cell(self, name: &str, members: &[Vec<u8>]) -> Vec<u8> {
        self.matrix(name, 1, &[1, members.len()], members)
    }

    pub fn structure(self, name: &str, members: &[(&str, Vec<u8>)]) -> Vec<u8> {
        let padded = members.iter().map(|(name, _)| format!("{name:\0<32}"));
        let mut body = vec![
            self.field(5, &self.word(32)),
            self.field(TYPE_INT8, padded.collect::<String>().as_bytes()),
        ];
        body.extend(members.iter().map(|(_, matrix)| matrix.clone()));
        self.matrix(name, 2, &[1, 1], &body)
    }

    pub fn file(self, matrices: &[Vec<u8>]) -> Vec<u8> {
        let mut file = format!("{:124}", "MATLAB 5.0 MAT-file").into_bytes();
        file.extend(match self.big_endian {
            true => b"\x01\x00MI",
            false => b"\x00\x01IM",
        });
        for matrix in matrices {
            if self.compress {
                let mut encoder = ZlibEncoder::new(Vec::new(), Default::default());
                encoder.write_all(matrix).unwrap();
                let packed = encoder.finish().unwrap();
                file.extend([&self.word(15), &self.word(packed.len()), &packed[..]].concat());
            } else {
                file.extend(matrix);
            }
        }
        file
    }
}

pub fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for &(name, content) in files {
        let options = zip::write::SimpleFileOptions::default();
        archive.start_file(name, options).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for &(name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, content).unwrap();
    }
    archive.into_inner().unwrap()
}
