//! The results, as a table and as a picture.

use anyhow::Result;

use super::row::{Latency, Row, Shape, Stages};
use crate::cli::console;
use crate::plot::{self, Axis, Chart, Point, Series};

const HEADER: &str = "\
code              decoder    iter  Eb/N0    input threads | message   coded       BER | latency in µs          | share of time
                                      dB      BER         |    Gb/s    Gb/s           | median    99%    worst | front  iter   out";

/// The columns for the iterations, and for the latency and what follows it.
fn shape_columns(shape: &Shape) -> (String, String) {
    match shape {
        Shape::Product {
            iterations,
            latency_us: Latency { median, p99, worst },
            stage_shares,
            ..
        } => {
            let Stages {
                front_end,
                iterations: iterating,
                output,
            } = stage_shares;
            let [front_end, iterating, output] =
                [front_end, iterating, output].map(|share| 100.0 * share);
            (
                iterations.to_string(),
                format!(
                    "{median:>6.1} {p99:>6.1} {worst:>8.1} | {front_end:>4.0}% {iterating:>4.0}% {output:>4.0}%"
                ),
            )
        }
        Shape::Stream { latency_bits, .. } => ("-".into(), format!("{latency_bits} bits")),
    }
}

fn input_name(row: &Row) -> String {
    serde_json::json!(row.input)
        .as_str()
        .unwrap_or_default()
        .to_owned()
}

pub fn print(row: &Row, is_first: bool, json: bool) -> Result<()> {
    if json {
        return console::print_json(row);
    }
    let Row {
        cpu,
        backend,
        schedule,
        code,
        decoder,
        ebn0_db,
        input_ber,
        threads,
        info_gbps,
        coded_gbps,
        ber,
        ..
    } = row;
    if is_first {
        let pinned = if row.pinned { "pinned" } else { "unpinned" };
        let input = input_name(row);
        console::print(format_args!(
            "{cpu}; back end {backend}, {input} input, schedule {schedule}, {pinned}\n{HEADER}"
        ))?;
    }
    let (iterations, latency) = shape_columns(&row.shape);
    console::print(format_args!(
        "{code:<17} {decoder:<10} {iterations:>4} {ebn0_db:>6.2} {input_ber:>8.2e} {threads:>7} \
         | {info_gbps:>7.3} {coded_gbps:>7.3} {ber:>9.1e} | {latency}"
    ))?;
    if let (
        Some(fallback),
        Shape::Product {
            fallback_frames, ..
        },
    ) = (row.fallback, &row.shape)
    {
        console::print(format_args!(
            "  the fallback {fallback} took {fallback_frames} of {} frames",
            row.frames
        ))?;
    }
    for rate in &row.line_rates {
        let verdict = if rate.within_memory_cap {
            "within"
        } else {
            "BEYOND"
        };
        console::print(format_args!(
            "  {}: {} cores by extrapolation, {verdict} the {:.1} Gb/s at which these cores' memory bandwidth caps it",
            rate.name, rate.extrapolated_cores, rate.memory_cap_gbps,
        ))?;
    }
    Ok(())
}

/// A curve for each code, decoder and thread count; a labelled point for each with `--at-ber`.
pub fn figure(rows: &[Row], at_ber: Option<f64>) -> String {
    let code = |row: &Row| row.code.clone();
    let threads = |row: &Row| {
        format!(
            "{} thread{}",
            row.threads,
            if row.threads == 1 { "" } else { "s" }
        )
    };
    let (mut title, mut names) = (Vec::new(), vec![Vec::new(); rows.len()]);
    let decoder = |row: &Row| match (&row.shape, row.fallback) {
        (_, Some(fallback)) => format!("{} + {fallback}", row.decoder),
        (Shape::Product { iterations, .. }, None) => format!("{}, {iterations} it.", row.decoder),
        (Shape::Stream { .. }, None) => row.decoder.to_string(),
    };
    for describe in [
        &code as &dyn Fn(&Row) -> String,
        &decoder,
        &threads,
        &|row| format!("{} input", input_name(row)),
    ] {
        if rows.iter().all(|row| describe(row) == describe(&rows[0])) {
            title.push(describe(&rows[0]));
        } else {
            names
                .iter_mut()
                .zip(rows)
                .for_each(|(name, row)| name.push(describe(row)));
        }
    }
    let x = at_ber.map_or("Eb/N0 (dB)".into(), |ber| {
        format!("Eb/N0 for BER {ber:e} (dB)")
    });
    let mut chart = Chart::new(
        title.join(", "),
        Axis::linear(x),
        Axis::log("Message throughput (Gb/s)"),
    );
    for (row, name) in rows.iter().zip(names) {
        let (name, mut point) = (name.join(", "), Point::new(row.ebn0_db, row.info_gbps));
        if at_ber.is_some() {
            point.label = name;
            chart
                .series
                .push(Series::new("", chart.series.len(), vec![point]));
        } else if let Some(series) = chart.series.iter_mut().find(|series| series.name == name) {
            series.points.push(point);
        } else {
            chart
                .series
                .push(Series::new(name, chart.series.len(), vec![point]));
        }
    }
    plot::figure(&[chart])
}
