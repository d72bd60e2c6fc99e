//! What the reader of any format gives: little-endian values in the order that they were sent.

use anyhow::{Context, Result};

use super::Element;
use super::array::{Array, Record};
use super::axis_order::AxisOrder;
use super::blocks::{converted, picked, swapped, unpacked};
use super::framing::LengthUnit;
use super::input::Bytes;

pub struct Source {
    pub bytes: Bytes,
    pub element: Element,
    /// I and Q take turns.
    pub complex: bool,
    /// How many runs along the longest axis follow each other.
    pub rows: usize,
    /// The length of `bytes`, where it is known before the end.
    pub length: Option<u64>,
    /// What messages count the length in.
    pub unit: LengthUnit,
    pub variable: Option<String>,
    /// What the user should be told of the choices that were made.
    pub remark: Option<String>,
    /// The last line that was skipped as a heading, in case it was a damaged value.
    pub heading: Option<String>,
}

impl Source {
    pub fn new(bytes: Bytes, element: Element, complex: bool, length: Option<u64>) -> Self {
        Self {
            bytes,
            element,
            complex,
            rows: 1,
            length,
            unit: LengthUnit::Values,
            variable: None,
            remark: None,
            heading: None,
        }
    }

    /// `items` are those of `array` as they are stored, but already in the order of `axes`.
    pub fn of_array(items: Bytes, array: &Array, axes: &AxisOrder) -> Self {
        let length = array.values() * array.element.size() as u64;
        let numbers = numbers(items, array);
        let complex = array.complex || axes.pairs;
        let timed = &axes.order[..axes.order.len() - usize::from(axes.pairs)];
        let outer = timed.iter().rev().skip(1);
        Self {
            rows: outer.map(|&axis| array.shape[axis] as usize).product(),
            ..Self::new(numbers, array.element, complex, Some(length))
        }
    }

    /// `length` bytes of items of the type of `array`, whose shape is of no account.
    pub fn of_items(length: Option<u64>, items: Bytes, array: &Array) -> Self {
        let (element, complex) = (array.element, array.complex);
        let length = match array.record {
            Some(Record { bytes, .. }) => {
                length.map(|length| length / bytes as u64 * array.number_bytes() as u64)
            }
            None => length,
        };
        let numbers = numbers(items, array);
        if complex && element.is_unsigned() {
            // Radios send I and Q in offset binary.
            let midpoint = (256f64.powi(element.size() as i32) - 1.0) / 2.0;
            let centred = converted(numbers, element, Element::F32, midpoint);
            let length = length.map(|length| length / element.size() as u64 * 4);
            return Self::new(centred, Element::F32, true, length);
        }
        Self {
            unit: LengthUnit::Bytes(element.size()),
            ..Self::new(numbers, element, complex, length)
        }
    }

    /// Names the variable that was `opened`, in the remark or in the error.
    pub fn of_variable(name: &str, array: &Array, opened: Result<Self>) -> Result<Self> {
        Ok(Self {
            remark: Some(format!("reading variable {name:?} {:?}", array.shape)),
            variable: Some(name.into()),
            ..opened.with_context(|| format!("variable {name:?}"))?
        })
    }
}

fn numbers(mut items: Bytes, array: &Array) -> Bytes {
    let size = array.number_bytes();
    if let Some(record) = array.record.filter(|record| record.bytes > size) {
        items = picked(items, record, size);
    }
    match array.packing {
        Some(packing) => unpacked(items, packing, array.big_endian),
        None if array.big_endian => swapped(items, array.element),
        None => items,
    }
}
