//! Permutes the axes of an array in memory.

/// An axis of the result, with the distance of its items in the source.
pub struct Stride {
    pub count: usize,
    pub bytes: usize,
}

/// `axes` begin with the slowest.
pub fn gather(axes: &[Stride], from: &[u8], to: &mut [u8]) {
    fn sized<const SIZE: usize>(stride: usize, from: &[u8], to: &mut [u8]) {
        let (from, stride) = (from.as_chunks::<SIZE>().0, stride / SIZE);
        for (index, item) in to.as_chunks_mut().0.iter_mut().enumerate() {
            *item = from[index * stride];
        }
    }
    let Some((axis, inner)) = axes.split_first() else {
        return to.copy_from_slice(&from[..to.len()]);
    };
    match (inner, to.len() / axis.count) {
        ([], 1) => sized::<1>(axis.bytes, from, to),
        ([], 2) => sized::<2>(axis.bytes, from, to),
        ([], 4) => sized::<4>(axis.bytes, from, to),
        ([], 8) => sized::<8>(axis.bytes, from, to),
        (_, part) => {
            for (index, to) in to.chunks_exact_mut(part).enumerate() {
                gather(inner, &from[index * axis.bytes..], to);
            }
        }
    }
}

/// Copies the square array `from` into `to`, with rows and columns exchanged.
pub fn transpose(side: usize, from: &[u8], to: &mut [u8]) {
    let row_bytes = from.len() / side;
    let axes = [row_bytes / side, row_bytes].map(|bytes| Stride { count: side, bytes });
    gather(&axes, from, to);
}
