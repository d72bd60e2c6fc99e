//! Floor files: versioned JSON, with each point's estimate and the state to go on from.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::point::Point;
use super::{Estimate, Settings};
use crate::sim::checkpoint::{Stored, require_format};

/// The `format` field of a floor file.
pub const FORMAT: &str = "drsd-floor";
const VERSION: u32 = 1;

/// The points are in order of Eb/N0, and each has a trial.
#[derive(Clone, Debug)]
pub(super) struct Record {
    pub settings: Settings,
    pub points: Vec<Point>,
}

#[derive(Serialize, Deserialize)]
struct Contents<P> {
    format: String,
    version: u32,
    program: String,
    settings: Settings,
    points: Vec<P>,
}

/// The estimate is only for other readers.
#[derive(Serialize)]
struct Written<'a> {
    #[serde(flatten)]
    estimate: Estimate,
    state: &'a Point,
}

#[derive(Deserialize)]
struct Read {
    state: Point,
}

impl Stored for Record {
    fn to_json(&self) -> String {
        let points = self.points.iter().map(|state| Written {
            estimate: Estimate::new(&self.settings, state),
            state,
        });
        let contents = Contents {
            format: FORMAT.into(),
            version: VERSION,
            program: concat!("drsd ", env!("CARGO_PKG_VERSION")).into(),
            settings: self.settings.clone(),
            points: points.collect(),
        };
        // Indented, the plants' histograms would take thousands of lines.
        serde_json::to_string(&contents).expect("floors are plain data") + "\n"
    }

    fn from_json(json: Value) -> Result<Self, String> {
        require_format(&json, FORMAT, VERSION)?;
        let Contents::<Read> {
            settings, points, ..
        } = serde_json::from_value(json).map_err(|error| error.to_string())?;
        let points: Vec<Point> = points.into_iter().map(|point| point.state).collect();
        for point @ &Point { ebn0_db, .. } in &points {
            if settings.operating_point(ebn0_db).ok() != Some(ebn0_db) || !point.is_sound() {
                return Err(format!("its state at {ebn0_db} dB contradicts itself"));
            }
        }
        if !points.is_sorted_by(|a, b| a.ebn0_db < b.ebn0_db) {
            return Err("its points are repeated or out of order".into());
        }
        Ok(Self { settings, points })
    }
}

impl Record {
    pub fn point(&self, ebn0_db: f64) -> Option<&Point> {
        self.points.iter().find(|point| point.ebn0_db == ebn0_db)
    }

    pub fn put(&mut self, point: &Point) {
        let order = |other: &Point| other.ebn0_db.total_cmp(&point.ebn0_db);
        match self.points.binary_search_by(order) {
            Ok(index) => self.points[index].clone_from(point),
            Err(index) => self.points.insert(index, point.clone()),
        }
    }
}
