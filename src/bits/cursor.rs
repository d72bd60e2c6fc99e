//! Runs of bits at any offset in packed bytes. In a word, the first bit is the lowest.

/// The `len` bits, 1 to 64, from bit `at` on. Bits beyond the end are zero.
#[inline(always)]
pub(crate) fn read_bits(packed: &[u8], at: usize, len: usize) -> u64 {
    let rest = &packed[at / 8..];
    let bytes = rest.first_chunk::<16>().copied().unwrap_or_else(|| {
        let mut padded = [0; 16];
        padded[..rest.len()].copy_from_slice(rest);
        padded
    });
    let word = (u128::from_be_bytes(bytes) << (at % 8) >> 64) as u64;
    word.reverse_bits() & u64::MAX >> (64 - len)
}

/// Appends runs of bits. Until [`Self::finish`], each byte is lowest bit first.
pub(crate) struct Writer<'a> {
    packed: &'a mut [u8],
    written: usize,
    pending: u64,
    pending_bits: usize,
}

impl<'a> Writer<'a> {
    #[inline(always)]
    pub fn new(packed: &'a mut [u8]) -> Self {
        Self {
            packed,
            written: 0,
            pending: 0,
            pending_bits: 0,
        }
    }

    /// Appends the lowest `len` bits, 1 to 64, of `word`.
    #[inline(always)]
    pub fn push(&mut self, word: u64, len: usize) {
        let word = word & u64::MAX >> (64 - len);
        self.pending |= word << self.pending_bits;
        if self.pending_bits + len >= 64 {
            self.packed[self.written..][..8].copy_from_slice(&self.pending.to_le_bytes());
            self.written += 8;
            self.pending = word >> 1 >> (63 - self.pending_bits);
        }
        self.pending_bits = (self.pending_bits + len) % 64;
    }

    /// Appends the first `len` bits of `words`.
    #[inline(always)]
    pub fn push_all(&mut self, words: &[u64], len: usize) {
        for (index, &word) in words[..len.div_ceil(64)].iter().enumerate() {
            self.push(word, (len - 64 * index).min(64));
        }
    }

    /// [`Self::push_all`] for rows of two words, on a writer that is still empty. It is one store a
    /// row where `len` is 65 to 120.
    #[inline(always)]
    pub fn push_pairs(&mut self, rows: &[[u64; 2]], len: usize) {
        let roomy = (8 * self.packed.len().saturating_sub(16) / len).min(rows.len());
        let (first, rest) = rows.split_at(if (65..=120).contains(&len) { roomy } else { 0 });
        let (mask, mut at) = (u64::MAX >> (128 - len).min(63), 0);
        for &[low, high] in first {
            let (shift, high) = (at % 8, high & mask);
            // The last bits of the row before share its first byte.
            let words = [
                low << shift | self.pending,
                high << shift | low >> 1 >> (63 - shift),
            ];
            self.packed[at / 8..at / 8 + 16].copy_from_slice(bytemuck::bytes_of(&words));
            self.pending = words[1] >> ((shift + len) & 56);
            at += len;
        }
        (self.written, self.pending_bits) = (at / 8, at % 8);
        for row in rest {
            self.push_all(row, len);
        }
    }

    /// Pads the last byte with zeros.
    #[inline(always)]
    pub fn finish(self) {
        let rest = self.pending_bits.div_ceil(8);
        self.packed[self.written..][..rest].copy_from_slice(&self.pending.to_le_bytes()[..rest]);
        for byte in self.packed {
            *byte = byte.reverse_bits();
        }
    }
}
