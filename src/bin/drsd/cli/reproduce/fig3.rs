//! Fig. 3: the BER curves of six decoders at two rates, and their distance from the paper's.

use anyhow::Result;
use drsd::plot::published::{self, HALVES};
use drsd::plot::{Curve, Rate};
use drsd::sim::{Estimate, Extrapolation, Limits, Results, Settings, stall_floor};
use serde::Serialize;

use super::markdown::{optional, table};
use super::runner::Runner;
use crate::plot::{self, Axis, Chart, Series};

/// A point with fewer frame errors is too vague to interpolate on.
const LEAST_FRAME_ERRORS: u64 = 3;
/// Distances start at BER 1e-2. Above it the curves are too flat to compare.
const FIRST_DECADE: i32 = 2;
/// How far a curve may run on past either end of the published one, in points.
const MOST_EXTRA_POINTS: usize = 12;
/// What `tpd` runs, since the paper does not say.
const UNSTATED_ITERATIONS: u32 = 10;

#[derive(Serialize)]
struct Comparison {
    n: usize,
    k: usize,
    decoder: &'static str,
    iterations: u32,
    erasure_threshold: Option<f64>,
    anchor_threshold: Option<u8>,
    result_file: String,
    /// At each decade of BER from 1e-2 down.
    distances: Vec<Distance>,
    extrapolation: Option<Extrapolation>,
    stall_floor_ber: Option<f64>,
    published_net_coding_gain_db: Option<f64>,
    /// Our method, on the paper's points.
    extrapolation_of_published: Option<Extrapolation>,
    #[serde(skip)]
    published: &'static published::Curve,
    #[serde(skip)]
    results: Results,
}

#[derive(Serialize)]
struct Distance {
    ber: f64,
    published_ebn0_db: Option<f64>,
    ebn0_db: Option<f64>,
    /// Positive where we need more Eb/N0 than the paper.
    distance_db: Option<f64>,
}

pub fn run(runner: &mut Runner) -> Result<()> {
    let mut comparisons = Vec::new();
    let mut panels = Vec::new();
    for (half, rate) in HALVES.iter().zip(["0.78", "0.87"]) {
        let ber = Axis::log("Bit error rate").between(runner.depth.lowest_ber / 10.0, 0.1);
        let title = format!("Rate {rate}: measured (filled) and published (hollow)");
        let mut chart = Chart::new(title, Axis::linear("Eb/N0 (dB)"), ber);
        for (style, curve) in half.iter().enumerate() {
            let Some(comparison) = compare(runner, curve)? else {
                continue;
            };
            let unnamed = Series {
                name: String::new(),
                ..curve.series(style)
            };
            let ours = Curve::of_results(&comparison.results);
            let ours = ours.series(comparison.name(), style, Rate::Ber);
            chart.series.extend([unnamed, ours]);
            runner.report("fig3", &comparison, &comparison.summary())?;
            comparisons.push(comparison);
        }
        panels.push(chart);
    }
    runner.publish(
        "fig3",
        &plot::figure(&panels),
        &markdown(&comparisons),
        &comparisons,
    )
}

/// `None` if the curve's decoder was not asked for.
fn compare(
    runner: &mut Runner,
    published: &'static published::Curve,
) -> Result<Option<Comparison>> {
    if !runner.wants(published.code, Some(published.decoder)) {
        return Ok(None);
    }
    let iterations = published.iterations.unwrap_or(UNSTATED_ITERATIONS);
    let settings = runner.settings(published.code, published.decoder, iterations)?;
    let results = measure(runner, published, &settings)?;
    let usable = results
        .estimates()
        .into_iter()
        .filter(|e| e.counts.frame_errors >= LEAST_FRAME_ERRORS);
    let ours: Vec<(f64, f64)> = usable.map(|e| (e.ebn0_db, e.ber)).collect();
    let decades = FIRST_DECADE..=(-runner.depth.lowest_ber.log10()).round() as i32;
    let distances = decades.map(|decade| {
        let ber = 1.0 / 10f64.powi(decade);
        let (published_ebn0_db, ebn0_db) = (crossing(published.points, ber), crossing(&ours, ber));
        let distance_db = ebn0_db
            .zip(published_ebn0_db)
            .map(|(ours, theirs)| ours - theirs);
        Distance {
            ber,
            published_ebn0_db,
            ebn0_db,
            distance_db,
        }
    });
    let extrapolation = results.extrapolate();
    Ok(Some(Comparison {
        n: published.code.0,
        k: published.code.1,
        decoder: published.decoder,
        iterations,
        erasure_threshold: settings.decoder.erasure_threshold,
        anchor_threshold: settings.decoder.anchor_threshold,
        result_file: Runner::file_name("fig3", &settings),
        distances: distances.collect(),
        extrapolation,
        stall_floor_ber: extrapolation.and_then(|fit| stall_floor(&settings, fit.ebn0_db)),
        published_net_coding_gain_db: published.net_coding_gain_db,
        extrapolation_of_published: Extrapolation::fit(published.points),
        published,
        results,
    }))
}

/// Follows the published points, and their last spacing beyond them, until the curve is deep
/// enough or its errors run out.
fn measure(
    runner: &mut Runner,
    published: &published::Curve,
    settings: &Settings,
) -> Result<Results> {
    let depth = runner.depth;
    let is_slow = matches!(published.decoder, "sabm-sr" | "tpd");
    let frames = depth.frames_times_k / settings.code.k() as u64;
    let limits = Limits::new(
        Some(depth.frame_errors),
        Some(frames),
        is_slow.then_some(depth.slow_seconds),
    );
    let mut simulation = runner.open("fig3", settings)?;
    let mut run = |ebn0_db: f64| -> Result<Estimate> {
        simulation.run(&[ebn0_db], limits, &runner.plan, &mut |p| {
            runner.watch.observe(p)
        })?;
        Ok(simulation
            .results()
            .estimate(ebn0_db)
            .expect("the limits allow a frame"))
    };

    let [.., (before, _), (last, _)] = *published.points else {
        unreachable!("a curve has two points")
    };
    // A decoder that is better than the paper's starts its fall before the first published point.
    let (first, spacing) = (
        published.points[0].0,
        published.points[1].0 - published.points[0].0,
    );
    for step in 0..MOST_EXTRA_POINTS {
        if run(first - step as f64 * spacing)?.ber > 10f64.powi(-FIRST_DECADE) {
            break;
        }
    }
    let beyond = (1..=MOST_EXTRA_POINTS).map(|step| last + step as f64 * (last - before));
    let mut previous = None;
    for ebn0_db in published.points.iter().map(|point| point.0).chain(beyond) {
        let estimate = run(ebn0_db)?;
        if estimate.counts.frame_errors < LEAST_FRAME_ERRORS {
            // The step went over the cliff: look halfway back.
            if let Some(previous) = previous {
                run((previous + ebn0_db) / 2.0)?;
            }
            break;
        }
        // A slow decoder whose time ran out this early would see nothing at the next point.
        if estimate.ber < depth.lowest_ber || (is_slow && estimate.counts.frame_errors < 10) {
            break;
        }
        previous = Some(ebn0_db);
    }
    Ok(simulation.results().clone())
}

/// The Eb/N0 at which a curve first falls to `ber`, interpolated in log BER.
fn crossing(curve: &[(f64, f64)], ber: f64) -> Option<f64> {
    curve.windows(2).find_map(|pair| {
        let [(x0, y0), (x1, y1)] = *pair else {
            return None;
        };
        (y0 > ber && ber >= y1).then(|| x0 + (x1 - x0) * (y0 / ber).ln() / (y0 / y1).ln())
    })
}

impl Comparison {
    fn name(&self) -> String {
        Curve::of_results(&self.results).short_name()
    }

    fn summary(&self) -> String {
        let cell = |d: &Distance| d.distance_db.map(|db| format!("{db:+.3} at {:.0e}", d.ber));
        let cells: Vec<String> = self.distances.iter().filter_map(cell).collect();
        format!(
            "{:<26} dB from the paper: {}",
            self.name(),
            cells.join(", ")
        )
    }
}

fn markdown(comparisons: &[Comparison]) -> String {
    let distances = comparisons.iter().map(|c| {
        let mut row = vec![
            ("Curve".into(), c.name()),
            ("T".into(), optional(c.erasure_threshold)),
            ("Ta".into(), optional(c.anchor_threshold)),
        ];
        row.extend(c.distances.iter().map(|d| {
            let cell = optional(d.distance_db.map(|db| format!("{db:+.3}")));
            (format!("{:.0e}", d.ber), cell)
        }));
        row
    });
    let gains = comparisons.iter().filter_map(|c| {
        let decibels = |gain: Option<f64>| optional(gain.map(|db| format!("{db:.2}")));
        let gain = |fit: Option<Extrapolation>| decibels(fit.map(|fit| fit.net_coding_gain_db));
        let (fit, refit) = (c.extrapolation, c.extrapolation_of_published);
        let log_linear = fit.map(|fit| fit.log_linear_gain_db);
        let fitted = fit.map(|fit| format!("{:.0e} to {:.0e}", fit.highest_ber, fit.lowest_ber));
        let stall_floor = c.stall_floor_ber.map(|ber| format!("{ber:.0e}"));
        Some(vec![
            ("Curve", c.name()),
            ("Paper", format!("{:.2}", c.published_net_coding_gain_db?)),
            ("Ours", gain(fit)),
            ("Our fit to the paper's points", gain(refit)),
            ("Ours, log-linear", decibels(log_linear)),
            ("BERs fitted", optional(fitted)),
            ("Stall floor", optional(stall_floor)),
        ])
    });
    let points = comparisons.iter().flat_map(|c| {
        c.published.points.iter().filter_map(|&(ebn0_db, ber)| {
            let e = c.results.estimate(ebn0_db)?;
            Some(vec![
                ("Curve", c.name()),
                ("Eb/N0", format!("{ebn0_db:.3}")),
                ("Published BER", format!("{ber:.1e}")),
                (
                    "Measured BER",
                    e.no_error_text().unwrap_or(format!("{:.1e}", e.ber)),
                ),
                ("95% from", format!("{:.1e}", e.ber_low)),
                ("to", format!("{:.1e}", e.ber_high)),
                ("Frame errors", e.counts.frame_errors.to_string()),
            ])
        })
    });
    format!(
        "# Fig. 3\n\n![BER curves](fig3.svg)\n\n\
         ## Distance from the published curves\n\n\
         Our Eb/N0 less the paper's, in dB, at each BER: negative is better than the paper. \
         A dash marks a BER that one of the curves does not reach.\n\n{}\n\
         ## Net coding gain at BER 1e-15\n\nIn dB, extrapolated.\n\n{}\n## Points\n\n{}",
        table(distances),
        table(gains),
        table(points),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crossings_are_interpolated_and_never_extrapolated() {
        let curve = [(4.0, 1e-2), (4.2, 1e-4), (4.3, 1e-6)];
        assert!((crossing(&curve, 1e-5).unwrap() - 4.25).abs() < 1e-9);
        assert_eq!(
            (crossing(&curve, 0.1), crossing(&curve, 1e-7)),
            (None, None)
        );
    }
}
