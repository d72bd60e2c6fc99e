//! `drsd._native`: the library on flat arrays and JSON, run without the GIL.
//!
//! The Python files beside it give shapes, conversions and names.

mod convert;
mod frames;
mod simulation;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::frames::{Channel, Code, Pool};
    #[pymodule_export]
    use crate::simulation::{Dispatcher, Results, Simulation, run_task};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
