//! A product code or a stream code.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, de};

use super::product::Code;
use super::stream::StreamCode;

/// A code of either shape. Its sizes are those of a product's frame, or of a stream's step.
///
/// A product code is stored as a [`Code`] is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum AnyCode {
    /// Decoded frame by frame.
    Product(Code),
    /// Decoded through a window.
    Stream(StreamCode),
}

impl AnyCode {
    /// The code, if it is a product code.
    pub fn product(&self) -> Option<&Code> {
        match self {
            Self::Product(code) => Some(code),
            Self::Stream(_) => None,
        }
    }

    /// The code, if it is a stream code.
    pub fn stream(&self) -> Option<&StreamCode> {
        match self {
            Self::Product(_) => None,
            Self::Stream(code) => Some(code),
        }
    }

    /// Bits or samples in a frame or step.
    pub fn codeword_bits(&self) -> usize {
        match self {
            Self::Product(code) => code.codeword_bits(),
            Self::Stream(code) => code.step_bits(),
        }
    }

    /// Message bits in a frame or step.
    pub fn message_bits(&self) -> usize {
        match self {
            Self::Product(code) => code.message_bits(),
            Self::Stream(code) => code.message_bits(),
        }
    }

    /// Bytes in a packed frame or step.
    pub fn codeword_bytes(&self) -> usize {
        self.codeword_bits().div_ceil(8)
    }

    /// Bytes in a packed message.
    pub fn message_bytes(&self) -> usize {
        self.message_bits().div_ceil(8)
    }

    /// The share of the bits that are message.
    pub fn rate(&self) -> f64 {
        self.message_bits() as f64 / self.codeword_bits() as f64
    }

    /// What the code is counted in: `frame` or `step`.
    pub fn unit_name(&self) -> &'static str {
        match self {
            Self::Product(_) => "frame",
            Self::Stream(_) => "step",
        }
    }
}

impl fmt::Display for AnyCode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Product(code) => code.fmt(formatter),
            Self::Stream(code) => code.fmt(formatter),
        }
    }
}

/// By hand, as an untagged enum would hide why a code is refused.
impl<'de> Deserialize<'de> for AnyCode {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = serde_json::Value::deserialize(deserializer)?;
        if value.get("stream").is_some() {
            serde_json::from_value(value).map(Self::Stream)
        } else {
            serde_json::from_value(value).map(Self::Product)
        }
        .map_err(de::Error::custom)
    }
}

impl From<Code> for AnyCode {
    fn from(code: Code) -> Self {
        Self::Product(code)
    }
}

impl From<&Code> for AnyCode {
    fn from(code: &Code) -> Self {
        code.clone().into()
    }
}

impl From<StreamCode> for AnyCode {
    fn from(code: StreamCode) -> Self {
        Self::Stream(code)
    }
}

impl From<&StreamCode> for AnyCode {
    fn from(code: &StreamCode) -> Self {
        code.clone().into()
    }
}
