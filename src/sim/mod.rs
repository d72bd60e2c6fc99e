//! Monte Carlo simulation of error rates: sweeps, thresholds, tuning and result files.
//!
//! A frame's outcome depends only on the [`Settings`], the Eb/N0 and the frame's index. So the
//! counts are the same at any thread count, and after any number of interruptions.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use drsd::sim::{Limits, Settings, Simulation};
//! use drsd::{Code, Config, channel::Model, schedule::Plan};
//!
//! let settings = Settings::new(&Code::new(127, 112)?, &Config::default(), Model::Awgn)?;
//! let mut simulation = Simulation::new(settings);
//! let mut carry_on = |_: &_| ControlFlow::Continue(());
//! simulation.run(&[3.3, 3.5], Limits::default(), &Plan::default(), &mut carry_on)?;
//! let curve = simulation.results().estimates();
//! assert!(curve[1].ber_high < curve[0].ber_low);
//! # Ok::<(), drsd::sim::Error>(())
//! ```
//!
//! [`Simulation::open`] keeps the results in a file and resumes it. A [`Dispatcher`] spreads a
//! sweep over other machines.
//!
//! [`Settings::for_code`] also takes stream codes. Their independent trial is a long chain of
//! steps, which stands wherever this module says frame.

mod atomic;
mod chain;
mod chains;
pub(crate) mod checkpoint;
mod collapse;
mod counts;
mod dispatch;
pub(crate) mod error;
mod estimate;
mod file;
mod fingerprint;
mod frame;
pub(crate) mod gain;
mod gaps;
pub(crate) mod interval;
mod knobs;
mod point;
mod queue;
mod ranges;
mod results;
pub(crate) mod run;
pub(crate) mod settings;
mod simulation;
pub(crate) mod sweep;
mod task;
mod theory;
mod threshold;
mod trial;
mod tune;
mod work;

pub use atomic::{AtomicFile, AtomicFolder};
pub(crate) use chain::HEAD_WINDOWS;
pub use counts::{ChainCounts, Counts, LineCounts};
pub use dispatch::Dispatcher;
pub use error::Error;
pub(crate) use estimate::heavy_failure;
pub use estimate::{ChainEstimate, Estimate};
pub use frame::Frame;
pub use gain::Extrapolation;
pub use knobs::Tuning;
pub use point::Point;
pub use results::Results;
pub use settings::{CodeType, Settings};
pub use simulation::{Observer, Progress, Simulation};
pub use sweep::{Limits, Shard};
pub use task::{Batch, Task};
pub use theory::stall_floor;
pub use threshold::{Target, Threshold};
pub use tune::{Candidate, Tuned, tune};
