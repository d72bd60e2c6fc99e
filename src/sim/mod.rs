//! Monte Carlo simulation.

mod trial;
