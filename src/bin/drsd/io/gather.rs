//! Collects frames that lie interleaved in a file, as in a Fortran-order (F, n, n) array.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use super::layout::Layout;

/// Larger batches of frames need fewer seeks.
const BATCH_BYTES: usize = 16 << 20;

/// Reads as the frames one after another, in bounded memory.
pub struct Gather {
    file: File,
    start: u64,
    layout: Layout,
    frame_bytes: usize,
    next_frame: u64,
    batch: io::Cursor<Vec<u8>>,
}

impl Gather {
    /// `file` stands at the first value.
    pub fn new(mut file: File, layout: Layout, frame_bytes: usize) -> io::Result<Self> {
        Ok(Self {
            start: file.stream_position()?,
            file,
            layout,
            frame_bytes,
            next_frame: 0,
            batch: io::Cursor::default(),
        })
    }

    fn load_batch(&mut self) -> io::Result<()> {
        let room = (BATCH_BYTES / self.frame_bytes).max(1);
        let frames = (self.layout.frames - self.next_frame).min(room as u64) as usize;
        let piece_bytes = self.frame_bytes / self.layout.pieces;
        let mut run = vec![0; frames * piece_bytes];
        self.batch.set_position(0);
        let batch = self.batch.get_mut();
        batch.resize(frames * self.frame_bytes, 0);
        for piece in 0..self.layout.pieces {
            let index = piece as u64 * self.layout.frames + self.next_frame;
            self.file
                .seek(SeekFrom::Start(self.start + index * piece_bytes as u64))?;
            self.file.read_exact(&mut run)?;
            let targets = batch.chunks_exact_mut(self.frame_bytes);
            for (frame, bytes) in targets.zip(run.chunks_exact(piece_bytes)) {
                frame[piece * piece_bytes..][..piece_bytes].copy_from_slice(bytes);
            }
        }
        self.next_frame += frames as u64;
        Ok(())
    }
}

impl Read for Gather {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let used_up = self.batch.position() == self.batch.get_ref().len() as u64;
        if used_up && self.next_frame < self.layout.frames {
            self.load_batch()?;
        }
        self.batch.read(buffer)
    }
}
