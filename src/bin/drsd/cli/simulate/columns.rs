//! The columns of the table of points. Those of a product code have AFF3CT's names.

use drsd::AnyCode;
use drsd::sim::{ChainCounts, ChainEstimate, Estimate, LineCounts, Settings};

type Cell = fn(&Estimate) -> String;

pub struct Column {
    /// What stands before it: a double bar starts a group.
    pub bar: &'static str,
    pub name: &'static str,
    pub unit: &'static str,
    pub width: usize,
    pub cell: Cell,
}

fn column(bar: &'static str, name: &'static str, width: usize, cell: Cell) -> Column {
    Column {
        bar,
        name,
        unit: "",
        width,
        cell,
    }
}

impl Column {
    fn unit(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }
}

pub fn columns(settings: &Settings<AnyCode>) -> Vec<Column> {
    let mut columns = vec![
        column("", "Es/N0", 8, |e| format!("{:.3}", e.esn0_db)).unit("(dB)"),
        column(" | ", "Eb/N0", 6, |e| format!("{:.3}", e.ebn0_db)).unit("(dB)"),
    ];
    let input_ber = |bar| column(bar, "IN_BER", 9, |e| scientific(e.channel_ber, 3));
    let bit_errors = column(" | ", "BE", 9, |e| e.counts.bit_errors.to_string());
    let interval = column(" || ", "BER 95%", 23, |e| {
        e.no_error_text().unwrap_or(range(e.ber_low, e.ber_high))
    });
    let ber = column(" | ", "BER", 8, |e| scientific(e.ber, 2));
    let megabits: Cell = |e| format!("{:.1}", e.info_gbps * 1e3);
    let speed = [
        column(" || ", "SIM_THR", 8, megabits).unit("(Mb/s)"),
        column(" | ", "ET", 8, |e| clock(e.seconds)).unit("(h:m:s)"),
    ];
    if settings.code.stream().is_some() {
        columns.extend([
            input_ber(" | "),
            column(" || ", "CHAINS", 7, |e| e.counts.frames.to_string()),
            column(" | ", "BITS", 8, |e| scientific(e.bits as f64, 2)),
            bit_errors,
            column(" | ", "CE", 5, |e| e.counts.frame_errors.to_string()),
            column(" | ", "BURSTS", 6, |e| chains(e).bursts.to_string()),
            ber,
            interval,
            column(" || ", "COLLAPSES", 9, |e| chains(e).collapses.to_string()),
            column(" | ", "BER_OUT", 8, |e| {
                let outside = e.chains.and_then(|chains| chains.ber_outside_collapses);
                outside.map_or("-".into(), |ber| scientific(ber, 2))
            }),
        ]);
        columns.extend(speed);
        let lost: Cell = |e| {
            let text = |it: ChainEstimate| rate(it.lost_window_rate, it.lost_window_rate_high);
            e.chains.map(text).unwrap_or_default()
        };
        let lost_interval: Cell = |e| {
            let text = |it: ChainEstimate| range(it.lost_window_rate_low, it.lost_window_rate_high);
            e.chains.map(text).unwrap_or_default()
        };
        // Last, so that the columns above keep their places for scripts.
        columns.extend([
            column(" || ", "LOST_WIN", 9, lost).unit("(per bit)"),
            column(" | ", "LOST_WIN 95%", 19, lost_interval).unit("(per bit)"),
        ]);
        let line = [
            column(" || ", "CRCS", 9, |e| line(e).crc_spans.to_string()),
            column(" | ", "CRC_FAIL", 8, |e| line(e).crc_failures.to_string()),
            column(" | ", "LOCKS_LOST", 10, |e| line(e).lock_losses.to_string()),
        ];
        columns.extend(line.into_iter().filter(|_| settings.frame.is_some()));
        return columns;
    }
    columns.extend([
        column(" || ", "FRA", 11, |e| e.counts.frames.to_string()),
        bit_errors,
        column(" | ", "FE", 6, |e| e.counts.frame_errors.to_string()),
        column(" | ", "UFE", 5, |e| {
            e.counts.undetected_frame_errors.to_string()
        }),
        ber,
        column(" | ", "FER", 8, |e| rate(e.fer, e.fer_high)),
        interval,
        column(" | ", "ITER", 4, |e| format!("{:.1}", e.mean_iterations)),
    ]);
    columns.extend(speed);
    // Last, so that the columns above keep their places for scripts.
    columns.push(input_ber(" || "));
    let fallback = column(" | ", "FALLBACK", 8, |e| {
        e.counts.fallback_frames.to_string()
    });
    columns.extend(settings.decoder.fallback.map(|_| fallback));
    columns
}

fn chains(estimate: &Estimate) -> ChainCounts {
    estimate.counts.chains.unwrap_or_default()
}

fn line(estimate: &Estimate) -> LineCounts {
    estimate.counts.line.unwrap_or_default()
}

/// The rate, or its upper bound where nothing was seen.
fn rate(value: f64, bound: f64) -> String {
    if value > 0.0 {
        scientific(value, 2)
    } else {
        format!("<{}", scientific(bound, 1))
    }
}

fn range(low: f64, high: f64) -> String {
    format!("{} ... {}", scientific(low, 1), scientific(high, 1))
}

fn clock(seconds: f64) -> String {
    let seconds = seconds.round() as u64;
    format!(
        "{}:{:02}:{:02}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60
    )
}

/// As C prints it, with a two-digit exponent, so that columns line up.
fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    let parts = text
        .split_once('e')
        .and_then(|(digits, power)| Some((digits, power.parse::<i32>().ok()?)));
    parts.map_or(text.clone(), |(digits, power)| {
        format!("{digits}e{power:+03}")
    })
}
