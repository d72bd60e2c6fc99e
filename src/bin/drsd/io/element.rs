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

    /// NumPy's letter for it.
    pub fn kind(self) -> char {
        match self {
            Self::F16 | Self::F32 | Self::F64 => 'f',
            Self::I8 | Self::I16 | Self::I32 | Self::I64 => 'i',
            Self::U8 | Self::U16 | Self::U32 | Self::U64 => 'u',
        }
    }

    pub fn is_unsigned(self) -> bool {
        self.kind() == 'u'
    }

    pub fn of_kind(kind: char, size: usize) -> Option<Self> {
        use Element::*;
        let mut all = [F16, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64].into_iter();
        all.find(|known| known.kind() == kind && known.size() == size)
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
}
