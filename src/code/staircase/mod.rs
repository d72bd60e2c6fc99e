//! Staircase codes (Smith, Farhood, Hunt, Kschischang and Lodge, 2012). A step is one block, and
//! its line j is a column of the block before, then its own row j.

pub(crate) mod encoder;

use crate::bits::Writer;
use crate::component::Component;

pub(crate) const G709_ROWS: usize = 512;
pub(crate) const G709_COLUMNS: usize = 510;
/// The first rows, which have no column before them.
pub(crate) const G709_BARE_ROWS: usize = G709_ROWS - G709_COLUMNS;
/// What the standard's permutation Π sends to the parity columns.
const G709_PARITY: [usize; 32] = [
    0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 13, 17, 18, 19, 21, 25, 33, 34, 35, 37, 41, 49, 65, 66, 67,
    69, 73, 81, 129, 131, 257,
];

/// The staircase code of ITU-T G.709.2.
pub(crate) struct G709 {
    pub component: Component,
    permutation: Vec<usize>,
    inverse: Vec<usize>,
}

impl G709 {
    pub fn new() -> Self {
        let others = (0..G709_COLUMNS).filter(|index| !G709_PARITY.contains(index));
        let inverse: Vec<usize> = others.chain(G709_PARITY).collect();
        let mut permutation = vec![0; G709_COLUMNS];
        for (column, &index) in inverse.iter().enumerate() {
            permutation[index] = column;
        }
        let front = [1021, 1022].into_iter().chain(1..G709_ROWS - 1);
        let locators = front.chain(inverse.iter().map(|index| G709_ROWS - 1 + index));
        Self {
            component: Component::g709(locators),
            permutation,
            inverse,
        }
    }

    pub fn column_of(&self, line: usize) -> Option<usize> {
        Some(self.permutation[line.checked_sub(G709_BARE_ROWS)?])
    }

    pub fn line_of(&self, column: usize) -> usize {
        self.inverse[column] + G709_BARE_ROWS
    }
}

/// Packs the first `len` bits of each row of `words` words.
#[inline(always)]
pub(super) fn pack_rows(rows: &[u64], words: usize, len: usize, packed: &mut [u8]) {
    let mut writer = Writer::new(packed);
    if words == 2 {
        writer.push_pairs(rows.as_chunks().0, len);
    } else {
        for row in rows.chunks_exact(words) {
            writer.push_all(row, len);
        }
    }
    writer.finish();
}
