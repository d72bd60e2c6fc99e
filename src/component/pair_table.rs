//! Bounded-distance decoding in one look-up, for t = 2 and m ≤ 8.

/// S₁ and S₃ in a byte each, and the overall parity.
pub(crate) const TABLE_BITS: u32 = 17;

/// An entry is two positions in rising order, or one position twice, or one of these two.
const NO_ERRORS: u16 = 0x0001;
const FAILURE: u16 = 0x0002;

/// Entries are stored XORed with `FAILURE`, because a test for zero is the cheapest.
#[derive(bytemuck::Zeroable)]
pub(crate) struct PairTable([u16; 1 << TABLE_BITS]);

impl PairTable {
    /// The entry of a codeword.
    pub const CLEAN: u16 = NO_ERRORS ^ FAILURE;
    /// XORed onto an entry for two errors, this gives their positions, a byte each.
    pub const PAIR_KEY: u16 = FAILURE;

    /// `columns` holds the syndrome of one error at each position.
    pub(super) fn new(columns: &[u64]) -> Box<Self> {
        let mut table: Box<Self> = bytemuck::zeroed_box();
        table.0[0] = Self::CLEAN;
        for (second, &column) in columns.iter().enumerate() {
            let entry = |first: usize| u16::from_le_bytes([first as u8, second as u8]) ^ FAILURE;
            table.0[column as usize] = entry(second);
            for (first, &other) in columns[..second].iter().enumerate() {
                table.0[(column ^ other) as usize] = entry(first);
            }
        }
        table
    }

    /// The entry for a syndrome or a trial: 0 if decoding fails.
    #[inline(always)]
    pub fn get(&self, syndrome: u64) -> u16 {
        self.0[syndrome as usize % (1 << TABLE_BITS)]
    }

    /// The positions that an entry flips, with `none` in an unused slot.
    #[inline(always)]
    pub fn positions(entry: u16, none: u16) -> [u16; 2] {
        Self::ordered((entry ^ Self::PAIR_KEY) & 0xff, entry >> 8, none)
    }

    /// The same in 32 bits, which is what vectors of words need.
    #[inline(always)]
    pub fn wide_positions(entry: u32, none: u32) -> [u32; 2] {
        Self::ordered((entry ^ u32::from(Self::PAIR_KEY)) & 0xff, entry >> 8, none)
    }

    #[inline(always)]
    fn ordered<P: Copy + Ord>(low: P, high: P, none: P) -> [P; 2] {
        [
            if high >= low { low } else { none },
            if high > low { high } else { none },
        ]
    }
}
