//! A binary matrix times one line of bits, a byte at a time.

/// Up to 64 fixed XOR sums of a line's bits.
pub(crate) struct LineSums(Vec<[u64; 256]>);

impl LineSums {
    /// Bit `j` of `coefficients[i]` says whether bit `i` is part of sum `j`.
    pub fn new(coefficients: &[u64]) -> Self {
        let table = |eight: &[u64]| {
            let mut sums = [0; 256];
            for byte in 1..256usize {
                let term = eight.get(byte.trailing_zeros() as usize).unwrap_or(&0);
                sums[byte] = sums[byte & (byte - 1)] ^ term;
            }
            sums
        };
        Self(coefficients.chunks(8).map(table).collect())
    }

    /// The sums of the line's bytes from byte `first` on, each lowest bit first. Bits beyond the
    /// line count for nothing.
    #[inline(always)]
    pub fn of(&self, first: usize, bytes: &[u8]) -> u64 {
        let mut sums = 0;
        for (table, &byte) in self.0[first..].iter().zip(bytes) {
            sums ^= table[usize::from(byte)];
        }
        sums
    }
}
