//! Pictures of error rates, as SVG, PNG or PDF. It needs the feature `plot`.
//!
//! ```no_run
//! use drsd::plot::{Abscissa, Curve, Options, Picture};
//!
//! let curves = [Curve::load("narrow.json")?, Curve::load("wide.json")?];
//! let mut options = Options::default();
//! options.abscissa = Abscissa::InputBer;
//! Picture::new(&curves, &options)?.save("ber.pdf")?;
//! # Ok::<(), drsd::sim::Error>(())
//! ```

// The hidden items serve the command's other pictures. They are no stable interface.
#[doc(hidden)]
pub mod chart;
mod curve;
mod names;
mod options;
mod picture;
#[doc(hidden)]
pub mod published;

pub use curve::Curve;
pub use options::{Abscissa, Options, Overlay, Rate};
pub use picture::Picture;
