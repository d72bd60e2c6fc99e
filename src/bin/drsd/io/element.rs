//! The numeric types that files hold, and conversion from and to them.

use half::f16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    F16,
    F32,
    F64,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
}

impl Element {
    /// Bytes per value.
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::F16 | Self::I16 | Self::U16 => 2,
            Self::F32 | Self::I32 | Self::U32 => 4,
            Self::F64 | Self::I64 | Self::U64 => 8,
        }
    }

    pub fn is_unsigned(self) -> bool {
        matches!(self, Self::U8 | Self::U16 | Self::U32 | Self::U64)
    }

    /// The type of `size` bytes that NumPy's letter `f`, `i` or `u` names.
    pub fn of_kind(kind: char, size: usize) -> Option<Self> {
        let types: &[Self] = match kind {
            'f' => &[Self::F16, Self::F32, Self::F64],
            'i' => &[Self::I8, Self::I16, Self::I32, Self::I64],
            'u' => &[Self::U8, Self::U16, Self::U32, Self::U64],
            _ => &[],
        };
        types.iter().copied().find(|known| known.size() == size)
    }

    /// Fills `out` with `map` of each little-endian value in `bytes`.
    pub fn convert<T>(self, bytes: &[u8], out: &mut [T], map: impl Fn(f64) -> T) {
        macro_rules! each {
            ($read:expr) => {
                for (slot, value) in out.iter_mut().zip(bytes.as_chunks().0) {
                    *slot = map($read(*value));
                }
            };
        }
        match self {
            Self::F16 => each!(|b| f16::from_le_bytes(b).to_f64_const()),
            Self::F32 => each!(|b| f64::from(f32::from_le_bytes(b))),
            Self::F64 => each!(f64::from_le_bytes),
            Self::I8 => each!(|b| f64::from(i8::from_le_bytes(b))),
            Self::I16 => each!(|b| f64::from(i16::from_le_bytes(b))),
            Self::I32 => each!(|b| f64::from(i32::from_le_bytes(b))),
            Self::I64 => each!(|b| i64::from_le_bytes(b) as f64),
            Self::U8 => each!(|b| f64::from(u8::from_le_bytes(b))),
            Self::U16 => each!(|b| f64::from(u16::from_le_bytes(b))),
            Self::U32 => each!(|b| f64::from(u32::from_le_bytes(b))),
            Self::U64 => each!(|b| u64::from_le_bytes(b) as f64),
        }
    }

    /// Appends `values` in little-endian form. Integer types round and saturate.
    pub fn append(self, values: impl Iterator<Item = impl Into<f64>>, out: &mut Vec<u8>) {
        macro_rules! each {
            ($write:expr) => {
                out.extend(values.flat_map(|value| $write(value.into()).to_le_bytes()))
            };
        }
        match self {
            Self::F16 => each!(f16::from_f64),
            Self::F32 => each!(|v: f64| v as f32),
            Self::F64 => each!(|v: f64| v),
            Self::I8 => each!(|v: f64| v.round() as i8),
            Self::I16 => each!(|v: f64| v.round() as i16),
            Self::I32 => each!(|v: f64| v.round() as i32),
            Self::I64 => each!(|v: f64| v.round() as i64),
            Self::U8 => each!(|v: f64| v.round() as u8),
            Self::U16 => each!(|v: f64| v.round() as u16),
            Self::U32 => each!(|v: f64| v.round() as u32),
            Self::U64 => each!(|v: f64| v.round() as u64),
        }
    }

    /// Turns big-endian values into little-endian ones, or back.
    pub fn swap_bytes(self, bytes: &mut [u8]) {
        bytes
            .chunks_exact_mut(self.size())
            .for_each(<[u8]>::reverse);
    }

    /// Copies the square array `from` into `to`, with rows and columns exchanged.
    pub fn transpose(self, side: usize, from: &[u8], to: &mut [u8]) {
        fn sized<const SIZE: usize>(side: usize, from: &[u8], to: &mut [u8]) {
            let from = from.as_chunks::<SIZE>().0;
            for (row, values) in to.as_chunks_mut().0.chunks_exact_mut(side).enumerate() {
                for (column, value) in values.iter_mut().enumerate() {
                    *value = from[column * side + row];
                }
            }
        }
        match self.size() {
            1 => sized::<1>(side, from, to),
            2 => sized::<2>(side, from, to),
            4 => sized::<4>(side, from, to),
            _ => sized::<8>(side, from, to),
        }
    }
}
