//! Error rates too low for brute force, by importance sampling through the real decoder.
//!
//! A trial plants bad samples where a few lines cross, draws the rest of the frame as a simulation
//! does, and decodes it. A failure counts with its probability on the channel, over its probability
//! under all plants and placements together, so that none is counted twice. Between rounds of
//! trials the plants move towards the failures that weigh most.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use drsd::floor::{Floor, Limits, Settings};
//! use drsd::{Algorithm, AnyCode, Code, Config, channel::Model, schedule::Plan};
//!
//! let code = AnyCode::Product(Code::new(63, 50)?);
//! let mut floor = Floor::new(Settings::new(&code, &Config::new(Algorithm::Ibdd), Model::Awgn)?);
//! let limits = Limits::new(Some(10_000), None);
//! floor.run(&[7.0], limits, &Plan::default(), &mut |_| ControlFlow::Continue(()))?;
//! let estimate = &floor.estimates()[0];
//! assert!(estimate.ber < 1e-12 && estimate.patterns[0].kind == "3x3 stall");
//! # Ok::<(), drsd::sim::Error>(())
//! ```

mod estimate;
mod file;
mod gain;
mod graph;
mod grid;
mod levels;
mod limits;
mod mixture;
mod placement;
mod point;
mod pool;
mod residue;
mod run;
mod settings;
mod shifts;
mod suspects;
mod tilt;
mod trial;
mod words;

pub use estimate::{Estimate, Pattern};
pub use file::FORMAT;
pub use gain::GainCheck;
pub use limits::Limits;
pub use run::{Floor, Observer, Progress};
pub use settings::Settings;

type Random = rand::rngs::Xoshiro256PlusPlus;
