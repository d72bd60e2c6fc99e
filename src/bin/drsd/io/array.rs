//! What a header says of its array.

use anyhow::{Context, Result};

use super::Element;
use super::packing::Packing;

/// More than NumPy or HDF5 allow.
pub const MAX_AXES: usize = 64;
pub const MAX_RECORD_BYTES: usize = 64 << 10;

/// The names that writers give to the two parts of a complex number.
const COMPLEX_FIELDS: [[&str; 2]; 5] = [
    ["r", "i"],
    ["re", "im"],
    ["real", "imag"],
    ["real", "imaginary"],
    ["i", "q"],
];

#[derive(Clone, Debug)]
pub struct Array {
    pub element: Element,
    /// How each element is stored, if not in its standard form.
    pub packing: Option<Packing>,
    /// Each item is two elements, I and Q.
    pub complex: bool,
    pub big_endian: bool,
    pub column_major: bool,
    pub shape: Vec<u64>,
    /// Where each item lies in a record, if the array is one field of several.
    pub record: Option<Record>,
}

#[derive(Clone, Copy, Debug)]
pub struct Record {
    pub bytes: usize,
    pub offset: usize,
}

/// An array, or why it is not read.
pub type Readable = std::result::Result<Array, String>;

/// One field of a record, with the array that it would make on its own.
pub struct Field {
    pub name: String,
    pub offset: usize,
    pub array: Readable,
}

impl Array {
    /// A real, little-endian array in C order.
    pub fn plain(element: Element, shape: Vec<u64>) -> Self {
        Self {
            element,
            packing: None,
            complex: false,
            big_endian: false,
            column_major: false,
            shape,
            record: None,
        }
    }

    fn element_bytes(&self) -> usize {
        self.packing.map_or(self.element.size(), Packing::bytes)
    }

    /// The stored size of one real or complex number.
    pub fn number_bytes(&self) -> usize {
        self.element_bytes() << usize::from(self.complex)
    }

    /// The distance from one stored item to the next.
    pub fn item_bytes(&self) -> usize {
        self.record
            .map_or(self.number_bytes(), |record| record.bytes)
    }

    /// The count of real numbers.
    pub fn values(&self) -> u64 {
        items(&self.shape).saturating_mul(1 << u8::from(self.complex))
    }

    /// The stored size in bytes.
    pub fn bytes(&self) -> Result<u64> {
        items(&self.shape)
            .checked_mul(self.item_bytes() as u64)
            .filter(|&bytes| bytes < u64::MAX)
            .with_context(|| format!("the header claims an impossible shape, {:?}", self.shape))
    }
}

/// The product of a shape, which saturates.
pub fn items(shape: &[u64]) -> u64 {
    let lengths = shape.iter();
    lengths.fold(1, |items, &length| items.saturating_mul(length))
}

/// The arrays in records of `bytes`, by field. The parts of a complex number make one array
/// without a name.
pub fn split_records(fields: Vec<Field>, bytes: usize) -> Vec<(String, Readable)> {
    let placed = |array: Array, offset: usize| {
        if offset.saturating_add(array.number_bytes()) > bytes {
            return Err("is damaged: it lies outside its record".into());
        }
        let record = Some(Record { bytes, offset });
        Ok(Array { record, ..array })
    };
    if let [first, second] = &fields[..]
        && let (Ok(real), Ok(imaginary)) = (&first.array, &second.array)
        && COMPLEX_FIELDS.contains(&[&first.name.to_lowercase(), &second.name.to_lowercase()])
        && (real.element, real.big_endian) == (imaginary.element, imaginary.big_endian)
        && real.packing == imaginary.packing
        && !(real.complex || imaginary.complex)
        && second.offset == first.offset + real.element_bytes()
    {
        let mut array = real.clone();
        array.complex = true;
        return vec![(String::new(), placed(array, first.offset))];
    }
    let place = |field: Field| {
        let array = field.array.and_then(|array| placed(array, field.offset));
        (field.name, array)
    };
    fields.into_iter().map(place).collect()
}
