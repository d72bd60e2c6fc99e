//! The stages between stored bytes and little-endian values, each of them a reader.

use std::io::{self, Cursor, Read};

use anyhow::Result;

use super::array::Record;
use super::input::{Bytes, read_up_to};
use super::packing::Packing;
use super::{Element, bits};

pub const BLOCK_BYTES: usize = 64 << 10;

/// Reads as the blocks that `refill` leaves in its argument. An empty one is the end.
pub fn blocks(refill: impl FnMut(&mut Vec<u8>) -> Result<()> + Send + 'static) -> Bytes {
    struct Blocks<F>(F, Cursor<Vec<u8>>);

    impl<F: FnMut(&mut Vec<u8>) -> Result<()>> Read for Blocks<F> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let Self(refill, block) = self;
            if block.position() >= block.get_ref().len() as u64 {
                refill(block.get_mut()).map_err(io::Error::other)?;
                block.set_position(0);
            }
            block.read(buffer)
        }
    }
    Box::new(Blocks(refill, Cursor::default()))
}

/// Fills `block` with items of `size` bytes. Only the last block may end within one.
fn fill(source: &mut Bytes, size: usize, block: &mut Vec<u8>) -> Result<()> {
    block.resize((BLOCK_BYTES / size).max(1) * size, 0);
    let count = read_up_to(source, block)?;
    block.truncate(count);
    Ok(())
}

/// Turns big-endian values into little-endian ones.
pub fn swapped(mut source: Bytes, element: Element) -> Bytes {
    blocks(move |block| {
        fill(&mut source, element.size(), block)?;
        element.swap_bytes(block);
        Ok(())
    })
}

/// Reverses the bits of each byte.
pub fn mirrored(mut source: Bytes) -> Bytes {
    blocks(move |block| {
        fill(&mut source, 1, block)?;
        bits::mirror(block);
        Ok(())
    })
}

/// Turns values of one type into another, less `midpoint`.
pub fn converted(mut source: Bytes, from: Element, to: Element, midpoint: f64) -> Bytes {
    let (mut stored, mut wide) = (Vec::new(), Vec::new());
    blocks(move |block| {
        fill(&mut source, from.size(), &mut stored)?;
        wide.resize(stored.len() / from.size(), 0.0);
        from.convert(&stored, &mut wide, |value| value - midpoint);
        block.clear();
        to.append(wide.iter().copied(), block);
        Ok(())
    })
}

/// Turns packed numbers into values of their [`Packing::element`].
pub fn unpacked(mut source: Bytes, packing: Packing, big_endian: bool) -> Bytes {
    let mut stored = Vec::new();
    blocks(move |block| {
        fill(&mut source, packing.bytes(), &mut stored)?;
        let numbers = stored.chunks_exact(packing.bytes());
        block.clear();
        let values = numbers.map(|number| packing.value(number, big_endian));
        packing.element().append(values, block);
        Ok(())
    })
}

/// Keeps `size` bytes of each record.
pub fn picked(mut source: Bytes, record: Record, size: usize) -> Bytes {
    let mut stored = Vec::new();
    blocks(move |block| {
        fill(&mut source, record.bytes, &mut stored)?;
        block.clear();
        for item in stored.chunks_exact(record.bytes) {
            block.extend_from_slice(&item[record.offset..][..size]);
        }
        Ok(())
    })
}

/// Takes items of `size` bytes from two equally long sources in turn.
pub fn interleaved(mut first: Bytes, mut second: Bytes, size: usize) -> Bytes {
    let (mut firsts, mut seconds) = (Vec::new(), Vec::new());
    blocks(move |block| {
        fill(&mut first, size, &mut firsts)?;
        fill(&mut second, size, &mut seconds)?;
        block.clear();
        for (a, b) in firsts.chunks_exact(size).zip(seconds.chunks_exact(size)) {
            block.extend_from_slice(a);
            block.extend_from_slice(b);
        }
        Ok(())
    })
}

/// Exactly the `claimed` bytes of a header. The source is read to its end, which makes a
/// decompressor verify its checksum.
pub fn exactly(source: impl Read + Send + 'static, claimed: u64) -> Bytes {
    struct Exactly<R>(io::Take<R>, u64);

    impl<R: Read> Read for Exactly<R> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let Self(source, claimed) = self;
            let damaged = |error: io::Error| {
                io::Error::new(error.kind(), format!("the values are damaged: {error}"))
            };
            let count = source.read(buffer).map_err(damaged)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let cause = match source.limit() {
                0 if read_up_to(source.get_mut(), &mut [0]).map_err(damaged)? == 0 => return Ok(0),
                0 => format!("more data follows the {claimed} bytes that the header claims"),
                missing => format!(
                    "it is cut short: the header claims {claimed} bytes of values, and it ends \
                     after {}",
                    *claimed - missing
                ),
            };
            Err(io::Error::other(cause))
        }
    }
    Box::new(Exactly(source.take(claimed), claimed))
}
