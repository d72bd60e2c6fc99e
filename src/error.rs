//! What the library refuses, and why.

/// The reason why a call was refused. A frame that does not decode is no error: see
/// [`Report`](crate::Report).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No supported component code has this length and dimension.
    #[error("({n},{k}) is not a supported component code; {hint}")]
    #[non_exhaustive]
    UnsupportedCode {
        /// The length asked for.
        n: usize,
        /// The dimension asked for.
        k: usize,
        /// The nearest codes that are supported.
        hint: String,
    },
    /// The polynomial does not generate the code's field.
    #[error("polynomial {polynomial:#x} {reason}")]
    #[non_exhaustive]
    Polynomial {
        /// The polynomial given.
        polynomial: u32,
        /// What is wrong with it.
        reason: String,
    },
    /// A setting is out of range, or does not go with the others.
    #[error("invalid {name}: {reason}")]
    #[non_exhaustive]
    Setting {
        /// The setting.
        name: &'static str,
        /// What is wrong with it.
        reason: String,
    },
    /// A buffer has the wrong length.
    #[error("wrong length of {what}: expected {expected}, received {received}")]
    #[non_exhaustive]
    Length {
        /// The buffer, and its unit.
        what: &'static str,
        /// The length that the code calls for.
        expected: usize,
        /// The length given.
        received: usize,
    },
    /// A batch ends in the middle of a frame.
    #[error("a batch of length {received} is not a whole number of frames of length {frame}")]
    #[non_exhaustive]
    PartialFrame {
        /// The length of one frame.
        frame: usize,
        /// The length of the batch.
        received: usize,
    },
    /// A stream ends in the middle of a step.
    #[error(
        "the stream is no whole number of steps: {left} {unit} are left over, and a step has {step}"
    )]
    #[non_exhaustive]
    PartialStep {
        /// What is counted: samples, bits or bytes.
        unit: &'static str,
        /// The length of one step.
        step: usize,
        /// The length after the last whole step.
        left: usize,
    },
    /// The `ideal` decoder was not told what was sent.
    #[error("the ideal decoder needs the codeword that was sent, so only a simulation can run it")]
    NeedsGenie,
    /// A capture holds no whole frame of a [framed line](crate::framing).
    #[error("{0}")]
    NoFrame(String),
    /// A capture, or what it is compared with, is not what the options take it for.
    #[error("{0}")]
    Capture(String),
    /// The system would not start the worker threads.
    #[error("cannot start the worker threads: {0}")]
    Threads(String),
}

impl Error {
    pub(crate) fn setting(name: &'static str, reason: impl Into<String>) -> Self {
        let reason = reason.into();
        Self::Setting { name, reason }
    }

    pub(crate) fn check_length(
        what: &'static str,
        expected: usize,
        received: usize,
    ) -> Result<(), Self> {
        if expected == received {
            return Ok(());
        }
        Err(Self::Length {
            what,
            expected,
            received,
        })
    }
}
