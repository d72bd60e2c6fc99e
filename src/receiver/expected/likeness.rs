//! Whether a decoded message is one that was sent.

use crate::AnyCode;
use crate::bits::{pack_bytes, unpack_bytes};
use crate::link::wrong_bits;

/// So many bytes of a message rule out most others.
const GLANCE_BYTES: usize = 64;

/// How a decoded message differs from the one that it clearly is.
#[derive(Clone, Copy, Default)]
pub(super) struct Disguise {
    pub inverted: bool,
    pub transposed: bool,
    pub mirrored: bool,
}

/// Recognises a decoded message, despite errors and a [`Disguise`].
pub(super) struct Likeness {
    /// As it is, in the other bit order, and transposed if it is a square.
    forms: Vec<Vec<u8>>,
    bits: u64,
}

impl Likeness {
    pub fn new(code: &AnyCode, decoded: &[u8]) -> Self {
        let mirrored = decoded.iter().map(|byte| byte.reverse_bits()).collect();
        let mut forms = vec![decoded.to_vec(), mirrored];
        forms.extend(code.product().map(|code| transposed(code.k(), decoded)));
        let bits = code.message_bits() as u64;
        Self { forms, bits }
    }

    pub fn of(&self, sent: &[u8]) -> Option<Disguise> {
        // Even a frame that failed has far fewer errors than a sixth, and chance has far more.
        let is_inverted = |wrong: u64, bits: u64, share: u64| {
            (share * wrong.min(bits.saturating_sub(wrong)) <= bits).then_some(2 * wrong > bits)
        };
        self.forms.iter().enumerate().find_map(|(index, form)| {
            // The middle, since a capture's start is often disturbed.
            let middle = &form[form.len() / 2..];
            if let Some(glance) = middle.get(..GLANCE_BYTES) {
                let wrong = wrong_bits(glance, &sent[form.len() / 2..]);
                is_inverted(wrong, 8 * GLANCE_BYTES as u64, 3)?;
            }
            Some(Disguise {
                inverted: is_inverted(wrong_bits(form, sent), self.bits, 6)?,
                mirrored: index == 1,
                transposed: index == 2,
            })
        })
    }
}

/// A packed square with its rows and columns exchanged.
pub(in crate::receiver) fn transposed(side: usize, packed: &[u8]) -> Vec<u8> {
    let (bits, mut transposed) = (Vec::from_iter(unpack_bytes(packed)), packed.to_vec());
    let by_columns = (0..side * side).map(|index| bits[index % side * side + index / side]);
    pack_bytes(by_columns, &mut transposed);
    transposed
}
