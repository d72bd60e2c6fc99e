//! Fig. 2: the gain of `drsd` and `ideal` over `ibdd` for 18 codes, and the best T.

use anyhow::Result;
use drsd::Family;
use drsd::plot::published::{GAINS, Gain};
use drsd::sim::{self, Settings, Target, Threshold, Tuned, Tuning};
use serde::{Deserialize, Serialize};

use super::markdown::{optional, table};
use super::runner::Runner;
use crate::cli::simulate::write_file;
use crate::plot::{self, Axis, Chart, Marker, Point, Series, Stroke};

const TARGET_BER: f64 = 1e-4;
const ITERATIONS: u32 = 20;
const IDEAL_ITERATIONS: u32 = 16;

#[derive(Serialize)]
struct Row {
    n: usize,
    k: usize,
    t: usize,
    family: Family,
    rate: f64,
    ibdd: Threshold,
    drsd: Compared,
    ideal: Compared,
    erasure_threshold: Option<f64>,
    best_erasure_threshold: Option<f64>,
    published_erasure_threshold: f64,
    anchor_threshold: Option<u8>,
    published_anchor_threshold: u8,
}

#[derive(Serialize)]
struct Compared {
    threshold: Threshold,
    gain_db: f64,
    gain_uncertainty_db: f64,
    published_gain_db: f64,
}

impl Compared {
    fn new(ibdd: Threshold, threshold: Threshold, published_gain_db: f64) -> Self {
        let gain_uncertainty_db = ibdd.uncertainty_db.hypot(threshold.uncertainty_db);
        Self {
            threshold,
            gain_db: ibdd.ebn0_db - threshold.ebn0_db,
            gain_uncertainty_db,
            published_gain_db,
        }
    }

    fn ours(&self) -> String {
        format!("{:.3} ± {:.3}", self.gain_db, self.gain_uncertainty_db)
    }

    fn theirs(&self) -> String {
        format!("{:.3}", self.published_gain_db)
    }

    fn difference(&self) -> String {
        format!("{:+.3}", self.gain_db - self.published_gain_db)
    }
}

pub fn run(runner: &mut Runner) -> Result<()> {
    let mut rows = Vec::new();
    for published in &GAINS {
        if !runner.wants(published.code, None) {
            continue;
        }
        let row = measure(runner, published)?;
        let (drsd, drsd_paper) = (row.drsd.ours(), row.drsd.theirs());
        let (ideal, ideal_paper) = (row.ideal.ours(), row.ideal.theirs());
        let summary = format!(
            "({},{})  gain of drsd {drsd} dB (paper {drsd_paper}), of ideal {ideal} dB ({ideal_paper}), best T {} ({})",
            row.n,
            row.k,
            optional(row.best_erasure_threshold),
            row.published_erasure_threshold,
        );
        runner.report("fig2", &row, &summary)?;
        rows.push(row);
    }
    runner.publish("fig2", &figure(&rows), &markdown(&rows), &rows)
}

fn measure(runner: &mut Runner, published: &Gain) -> Result<Row> {
    let target = Target::new(TARGET_BER, runner.depth.tolerance_db)?;
    let mut threshold = |decoder, iterations| -> Result<Threshold> {
        let mut simulation = runner.open(
            "fig2",
            &runner.settings(published.code, decoder, iterations)?,
        )?;
        Ok(simulation.threshold(target, &runner.plan, &mut |p| runner.watch.observe(p))?)
    };
    let ibdd = threshold("ibdd", ITERATIONS)?;
    let drsd = Compared::new(ibdd, threshold("drsd", ITERATIONS)?, published.drsd_db);
    let ideal = Compared::new(
        ibdd,
        threshold("ideal", IDEAL_ITERATIONS)?,
        published.ideal_db,
    );
    let settings = runner.settings(published.code, "drsd", ITERATIONS)?;
    let code = &settings.code;
    Ok(Row {
        n: code.n(),
        k: code.k(),
        t: code.t(),
        family: code.family(),
        rate: code.rate(),
        ibdd,
        drsd,
        ideal,
        erasure_threshold: settings.decoder.erasure_threshold,
        best_erasure_threshold: tune(runner, &settings)?.best.decoder.erasure_threshold,
        published_erasure_threshold: published.erasure_threshold,
        anchor_threshold: settings.decoder.anchor_threshold,
        published_anchor_threshold: published.anchor_threshold,
    })
}

/// A finished search for the best T, kept so that a resumed run need not repeat it.
#[derive(Serialize, Deserialize)]
struct Search {
    version: u32,
    tuning: Tuning,
    tuned: Tuned,
}

fn tune(runner: &mut Runner, settings: &Settings) -> Result<Tuned> {
    const VERSION: u32 = 1;
    let mut tuning = Tuning::default();
    tuning.target_ber = runner.depth.tuning_ber;
    tuning.frame_errors = runner.depth.tuning_frame_errors;
    tuning.keep_anchor_threshold = true;
    // The name holds the settings, and the result file of the same name has vouched for them.
    let path = runner
        .folder
        .join(Runner::file_name("fig2", settings))
        .with_extension("tuning");
    let kept = std::fs::read(&path)
        .ok()
        .and_then(|bytes| crate::io::json::from_reader::<Search>(&bytes[..]).ok());
    if let Some(search) = kept.filter(|search| search.version == VERSION && search.tuning == tuning)
    {
        return Ok(search.tuned);
    }
    runner
        .watch
        .set_title(&format!("best T for {}", settings.code));
    let tuned = sim::tune(settings, tuning, &runner.plan, &mut |p| {
        runner.watch.observe(p)
    })?;
    let search = Search {
        version: VERSION,
        tuning,
        tuned,
    };
    write_file(&path, &serde_json::to_vec_pretty(&search)?)?;
    Ok(search.tuned)
}

fn figure(rows: &[Row]) -> String {
    let gain = || Axis::linear("Gain over ibdd at BER 1e-4 (dB)").between(0.2, 1.6);
    let of_gain = |c: &Compared| [c.gain_db, c.published_gain_db];
    let best_t = |row: &Row| {
        let ours = row.best_erasure_threshold.unwrap_or(f64::NAN);
        [ours, row.published_erasure_threshold]
    };
    plot::figure(&[
        panel("drsd", gain(), rows, &|row| of_gain(&row.drsd)),
        panel("ideal", gain(), rows, &|row| of_gain(&row.ideal)),
        panel("Best T", Axis::linear("Erasure threshold T"), rows, &best_t),
    ])
}

/// `values` gives a row's measured and published ordinate.
fn panel(title: &str, y: Axis, rows: &[Row], values: &dyn Fn(&Row) -> [f64; 2]) -> Chart {
    let title = format!("{title}: measured (filled) and published (hollow)");
    let mut chart = Chart::new(title, Axis::linear("Rate"), y);
    for (family, suffix, marker) in [
        (Family::Bch, "", Marker::Circle),
        (Family::EvenWeight, ", even weight", Marker::Square),
    ] {
        for (colour, t) in (2..=4).enumerate() {
            let group = rows.iter().filter(|row| row.t == t && row.family == family);
            let (ours, theirs): (Vec<_>, _) = group
                .map(|row| values(row).map(|y| Point::new(row.rate, y)).into())
                .unzip();
            if !ours.is_empty() {
                chart.series.push(Series {
                    marker,
                    hollow: true,
                    line: Stroke::None,
                    ..Series::new("", colour, theirs)
                });
                chart.series.push(Series {
                    marker,
                    ..Series::new(format!("t = {t}{suffix}"), colour, ours)
                });
            }
        }
    }
    chart
}

fn markdown(rows: &[Row]) -> String {
    let lines = rows.iter().map(|row| {
        vec![
            ("Code", format!("({},{})", row.n, row.k)),
            ("t", row.t.to_string()),
            ("`drsd`, paper", row.drsd.theirs()),
            ("Ours", row.drsd.ours()),
            ("Difference", row.drsd.difference()),
            ("`ideal`, paper", row.ideal.theirs()),
            ("Ours", row.ideal.ours()),
            ("Difference", row.ideal.difference()),
            ("T, paper", row.published_erasure_threshold.to_string()),
            ("T used", optional(row.erasure_threshold)),
            ("Best T", optional(row.best_erasure_threshold)),
            ("Ta, paper", row.published_anchor_threshold.to_string()),
            ("Ta used", optional(row.anchor_threshold)),
        ]
    });
    format!(
        "# Fig. 2\n\n![Gains and best T](fig2.svg)\n\n\
         Gains in dB over `ibdd` at BER {TARGET_BER:e}, with 95% intervals and the default T and Ta. \
         `ibdd` and `drsd` run {ITERATIONS} iterations, and `ideal` {IDEAL_ITERATIONS}. \
         The search for the best T starts at the T used, and keeps it on a tie.\n\n{}",
        table(lines)
    )
}
