//! LZF, the filter that h5py ships beside gzip. Its crate is no longer kept.

/// Expands `packed`, unless it is damaged or makes over `limit` bytes.
pub fn decompress(mut packed: &[u8], limit: usize) -> Option<Vec<u8>> {
    let mut out = Vec::new();
    while let Some(&control) = packed.split_off_first() {
        // Three bits of a copy's length, or zero for literal bytes, and five more bits.
        let (length, low) = (usize::from(control >> 5), usize::from(control & 31));
        if length == 0 {
            out.extend_from_slice(packed.split_off(..low + 1)?);
        } else {
            let mut next = || packed.split_off_first().map(|&byte| usize::from(byte));
            let length = 2 + length + if length == 7 { next()? } else { 0 };
            let start = out.len().checked_sub((low << 8 | next()?) + 1)?;
            // A copy may run on into its own result.
            for index in start..start + length {
                out.push(out[index]);
            }
        }
        if out.len() > limit {
            return None;
        }
    }
    Some(out)
}
