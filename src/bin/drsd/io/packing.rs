//! Numbers whose bits are laid out in a way of their own, such as 12-bit integers or bfloat16.

use super::Element;

/// Some consecutive bits of a number, counted from its lowest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BitField {
    pub start: u32,
    pub count: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Encoding {
    Integer {
        bits: BitField,
        signed: bool,
    },
    Float {
        sign: u32,
        exponent: BitField,
        bias: u32,
        mantissa: BitField,
        /// The mantissa leaves out its leading 1, as in IEEE 754.
        implied_one: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Packing {
    bytes: usize,
    encoding: Encoding,
}

impl BitField {
    pub fn new(start: u32, count: u32) -> Self {
        Self { start, count }
    }

    fn of(self, word: u128) -> u128 {
        word >> self.start & self.ones()
    }

    fn ones(self) -> u128 {
        u128::MAX >> (128 - self.count)
    }
}

impl Encoding {
    /// A float with its sign above `exponent`, its mantissa below, and the usual bias.
    fn ieee(exponent: BitField, implied_one: bool) -> Self {
        Self::Float {
            sign: exponent.start + exponent.count,
            exponent,
            bias: (1 << (exponent.count - 1)) - 1,
            mantissa: BitField::new(0, exponent.start),
            implied_one,
        }
    }
}

impl Packing {
    /// `None` if the fields do not fit in `bytes`, or are too wide to read.
    pub fn new(bytes: usize, encoding: Encoding) -> Option<Self> {
        let fits = |bits: BitField, most| {
            (1..=most).contains(&bits.count) && (bits.start + bits.count) as usize <= 8 * bytes
        };
        let is_valid = match encoding {
            Encoding::Integer { bits, .. } => fits(bits, 64),
            Encoding::Float {
                sign,
                exponent,
                mantissa,
                ..
            } => fits(BitField::new(sign, 1), 1) && fits(exponent, 30) && fits(mantissa, 126),
        };
        (is_valid && bytes <= size_of::<u128>()).then_some(Self { bytes, encoding })
    }

    /// The stored size.
    pub fn bytes(self) -> usize {
        self.bytes
    }

    /// The type that holds its values.
    pub fn element(self) -> Element {
        let Encoding::Integer { bits, signed } = self.encoding else {
            return Element::F64;
        };
        let size = bits.count.div_ceil(8).next_power_of_two() as usize;
        Element::of_kind(if signed { 'i' } else { 'u' }, size).expect("at most 64 bits")
    }

    /// Whether it is just the standard layout of `element`.
    pub fn is_that_of(self, element: Element) -> bool {
        let width = 8 * element.size() as u32;
        let ieee = |count| Encoding::ieee(BitField::new(width - 1 - count, count), true);
        let encoding = match element {
            Element::F16 => ieee(5),
            Element::F32 => ieee(8),
            Element::F64 => ieee(11),
            _ => Encoding::Integer {
                bits: BitField::new(0, width),
                signed: !element.is_unsigned(),
            },
        };
        self.bytes == element.size() && self.encoding == encoding
    }

    pub fn value(self, stored: &[u8], big_endian: bool) -> f64 {
        let append = |word: u128, &byte: &u8| word << 8 | u128::from(byte);
        let word = match big_endian {
            true => stored.iter().fold(0, append),
            false => stored.iter().rev().fold(0, append),
        };
        match self.encoding {
            Encoding::Integer { bits, signed } => {
                let value = bits.of(word) as i128;
                let is_negative = signed && value >> (bits.count - 1) == 1;
                (value - (i128::from(is_negative) << bits.count)) as f64
            }
            Encoding::Float {
                sign,
                exponent,
                bias,
                mantissa,
                implied_one,
            } => {
                let (power, digits) = (exponent.of(word), mantissa.of(word));
                let places = mantissa.count - u32::from(!implied_one);
                let magnitude = if power < exponent.ones() {
                    let digits = digits | u128::from(implied_one && power > 0) << places;
                    let shift = power.max(1) as i64 - i64::from(bias) - i64::from(places);
                    libm::scalbn(digits as f64, shift.max(i32::MIN.into()) as i32)
                } else if digits.trailing_zeros() >= places {
                    f64::INFINITY
                } else {
                    f64::NAN
                };
                if word >> sign & 1 == 1 {
                    -magnitude
                } else {
                    magnitude
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn float(bytes: usize, exponent: BitField, implied_one: bool) -> Packing {
        Packing::new(bytes, Encoding::ieee(exponent, implied_one)).unwrap()
    }

    #[test]
    fn every_half_float_has_its_value() {
        let packing = float(2, BitField::new(10, 5), true);
        assert!(packing.is_that_of(Element::F16));
        for word in 0..=u16::MAX {
            let value = packing.value(&word.to_be_bytes(), true);
            let right = half::f16::from_bits(word).to_f64_const();
            assert!(
                value.to_bits() == right.to_bits() || value.is_nan() && right.is_nan(),
                "{word}"
            );
        }
    }

    #[test]
    fn an_x87_float_spells_its_leading_one() {
        let value =
            |word: u128| float(16, BitField::new(64, 15), false).value(&word.to_le_bytes(), false);
        assert_eq!(value(0xc000_a000_0000_0000_0000), -2.5);
        assert_eq!(value(0x7fff_8000_0000_0000_0000), f64::INFINITY);
    }

    #[test]
    fn an_integer_is_only_its_own_bits() {
        let packing = |signed, bits| Packing::new(2, Encoding::Integer { bits, signed });
        let value = |signed| {
            packing(signed, BitField::new(2, 12))
                .unwrap()
                .value(&[0x07, 0xe0], false)
        };
        assert_eq!([value(true), value(false)], [-2047.0, 2049.0]);
        assert_eq!(packing(true, BitField::new(5, 12)), None);
    }
}
