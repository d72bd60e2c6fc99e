//! `drsd._native`: the library on flat arrays and JSON, run without the GIL.
//!
//! The Python files beside it give shapes, conversions and names.

mod bdd;
mod channel;
mod convert;
mod floor;
mod frames;
mod line;
mod plot;
mod predict;
mod receiver;
mod simulation;
mod stream;
mod watch;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::bdd::bdd;
    #[pymodule_export]
    use crate::channel::{Channel, Link};
    #[pymodule_export]
    use crate::convert::options;
    #[pymodule_export]
    use crate::floor::Floor;
    #[pymodule_export]
    use crate::frames::{Code, Encoder, Pool, preset};
    #[pymodule_export]
    use crate::line::{LineReceiver, LineSender};
    #[pymodule_export]
    use crate::plot::plot;
    #[pymodule_export]
    use crate::predict::NativeRecording;
    #[pymodule_export]
    use crate::receiver::{demap, head_len, modulation, needs_diagnosis, review, sync};
    #[pymodule_export]
    use crate::simulation::{Dispatcher, Results, Simulation, fingerprint, run_task};
    #[pymodule_export]
    use crate::stream::StreamDecoder;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
