//! The results, as a table and as a picture.

use std::mem::discriminant;

use anyhow::Result;

use super::row::{Details, Latency, Row};
use crate::cli::console;
use crate::plot::{self, Axis, Chart, Point, Series};

/// The names and the units of the columns, up to the shares.
const HEADER: [&str; 2] = [
    "code              decoder    iter  Eb/N0    input threads | message   coded       BER | latency in µs          | share of time",
    "                                      dB      BER         |    Gb/s    Gb/s           | median    99%    worst |",
];

/// The columns from the latency on.
fn time_columns(row: &Row) -> String {
    let Latency { median, p99, worst } = row.latency_us;
    let mut text = format!("{median:>6.1} {p99:>6.1} {worst:>8.1} |");
    text.extend((row.stage_shares.shares()).map(|share| format!(" {:>4.0}%", 100.0 * share)));
    text.extend((row.details.latency_bits()).map(|bits| format!(" | latency {bits} bits")));
    text
}

fn input_name(row: &Row) -> String {
    let samples = serde_json::json!(row.input);
    let name = row.modulation.as_deref().or(samples.as_str());
    name.unwrap_or_default().to_owned()
}

pub fn print(row: &Row, previous: Option<&Row>, json: bool) -> Result<()> {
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
    if previous.is_none() {
        let pinned = if row.pinned { "pinned" } else { "unpinned" };
        let input = input_name(row);
        console::print(format_args!(
            "{cpu}; back end {backend}, {input} input, schedule {schedule}, {pinned}"
        ))?;
    }
    if previous.is_none_or(|previous| discriminant(&previous.details) != discriminant(&row.details))
    {
        let mut header = HEADER.join("\n");
        let stages = row.stage_shares.0.iter();
        header.extend(stages.map(|(_, heading, _)| format!(" {heading:>5}")));
        console::print(header)?;
    }
    let (iterations, fallback_frames) = match row.details {
        Details::Product {
            iterations,
            fallback_frames,
            ..
        } => (iterations.to_string(), Some(fallback_frames)),
        Details::Stream { .. } => ("-".into(), None),
    };
    let latency = time_columns(row);
    console::print(format_args!(
        "{code:<17} {decoder:<10} {iterations:>4} {ebn0_db:>6.2} {input_ber:>8.2e} {threads:>7} \
         | {info_gbps:>7.3} {coded_gbps:>7.3} {ber:>9.1e} | {latency}"
    ))?;
    if let Some((fallback, fallback_frames)) = row.fallback.zip(fallback_frames) {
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
        let latency = rate
            .latency_us
            .map(|time| format!("; the latency in bits is {time:.2} µs there"));
        console::print(format_args!(
            "  {}: {} cores by extrapolation, {verdict} the {:.1} Gb/s at which these cores' memory bandwidth caps it{}",
            rate.name,
            rate.extrapolated_cores,
            rate.memory_cap_gbps,
            latency.unwrap_or_default(),
        ))?;
    }
    Ok(())
}

/// A curve for each code, decoder and thread count; a labelled point for each with `--at-ber`.
pub fn figure(rows: &[Row], at_ber: Option<f64>) -> String {
    let code = |row: &Row| row.code.clone();
    let threads = |row: &Row| match row.threads {
        1 => "1 thread".into(),
        count => format!("{count} threads"),
    };
    let (mut title, mut names) = (Vec::new(), vec![Vec::new(); rows.len()]);
    let decoder = |row: &Row| match (&row.details, row.fallback) {
        (_, Some(fallback)) => format!("{} + {fallback}", row.decoder),
        (Details::Product { iterations, .. }, None) => format!("{}, {iterations} it.", row.decoder),
        (Details::Stream { .. }, None) => row.decoder.to_string(),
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
        let (mut name, mut point) = (name.join(", "), Point::new(row.ebn0_db, row.info_gbps));
        if at_ber.is_some() {
            point.label = std::mem::take(&mut name);
        }
        let all = &mut chart.series;
        match (all.iter_mut()).find(|series| at_ber.is_none() && series.name == name) {
            Some(series) => series.points.push(point),
            None => all.push(Series::new(name, all.len(), vec![point])),
        }
    }
    plot::figure(&[chart])
}
