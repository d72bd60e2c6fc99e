//! A prediction in words, or as a row of a table.

use drsd::predict::{Figures, Polarisation, Summary};

use super::Row;

pub const POLARISATIONS: [&str; 2] = ["X", "Y"];
const LISTED_BURSTS: usize = 5;

fn decibels(value: Option<f64>) -> String {
    value.map_or("-".into(), |value| format!("{value:.2}"))
}

fn rate(value: f64) -> String {
    if value == 0.0 {
        "0".into()
    } else {
        format!("{value:.2e}")
    }
}

const FIGURES: &str = "SNR dB  input BER     GMI    NGMI     ASI";

fn figures(figures: &Figures) -> String {
    let (snr, ber) = (decibels(figures.esn0_db), rate(figures.input_ber));
    let Figures { gmi, ngmi, asi, .. } = figures;
    format!("{snr:>6}  {ber:>9}  {gmi:6.3}  {ngmi:6.4}  {asi:6.4}")
}

fn polarisation((name, it): (&&str, &Polarisation)) -> String {
    let found = it.alignment;
    format!(
        "{name:4}  {}  {}{}, delay {}, phase {}°",
        figures(&it.figures),
        POLARISATIONS[found.source],
        if found.conjugated { " conjugated" } else { "" },
        found.delay,
        found.phase_degrees.round() as i32
    )
}

pub fn summary(summary: &Summary) -> String {
    let mut lines = vec![format!(
        "{} symbols of {}, with an entropy of {:.3} of {} bits",
        summary.symbols,
        summary.modulation.as_deref().unwrap_or("LLRs"),
        summary.entropy,
        summary.bits_per_symbol
    )];
    if summary.unmatched_symbols > 0 {
        let count = summary.unmatched_symbols;
        lines.push(format!(
            "{count} more lie outside the sent pattern, and are left out"
        ));
    }
    lines.push(format!("      {FIGURES}  sent as"));
    lines.extend(
        POLARISATIONS
            .iter()
            .zip(&summary.polarisations)
            .map(polarisation),
    );
    if summary.polarisations.len() > 1 {
        lines.push(format!("both  {}", figures(&summary.figures)));
    }
    lines.join("\n")
}

pub fn verdict(row: &Row) -> String {
    let it = &row.prediction;
    let ber = |order: &str, values: [f64; 3]| {
        let [ber, low, high] = values.map(rate);
        match values[0] > 0.0 {
            true => format!("  BER {order}  {ber} (95%: {low} to {high})"),
            false => format!(
                "  BER {order}  no error in {} bits (95%: below {high})",
                it.message_bits
            ),
        }
    };
    let mut lines = vec![
        format!("{} with {}", row.code, row.decoder),
        ber("in order", [it.ber, it.ber_low, it.ber_high]),
        ber(
            "shuffled",
            [it.ber_shuffled, it.ber_shuffled_low, it.ber_shuffled_high],
        ),
    ];
    if let Some(margin) = it.margin_db {
        lines.push(format!(
            "  margin        {margin:+.2} dB at a BER of {:e}",
            it.target_ber
        ));
    }
    if it.ber > it.target_ber {
        let bursts = &row.summary.bursts;
        lines.extend(bursts.iter().take(LISTED_BURSTS).map(|burst| {
            let (start, end, ber) = (burst.start, burst.end, rate(burst.input_ber));
            format!("  burst         symbols {start} to {end}, with an input BER of {ber}")
        }));
        match bursts.len() {
            0 if it.order_matters => {
                lines.push("  the order matters, but no burst stands out".into())
            }
            0..=LISTED_BURSTS => {}
            count => lines.push(format!("  --json lists all {count} bursts")),
        }
    }
    lines.join("\n")
}

pub fn heading(width: usize) -> String {
    format!(
        "{:width$}  {FIGURES}       BER   at most  shuffled  margin dB  bursts  code",
        "file"
    )
}

pub fn table_row(row: &Row, width: usize) -> String {
    let it = &row.prediction;
    let [ber, high, shuffled] = [it.ber, it.ber_high, it.ber_shuffled].map(rate);
    format!(
        "{:width$}  {}  {ber:>8}  {high:>8}  {shuffled:>8}  {:>9}  {:6}  {}",
        row.file,
        figures(&row.summary.figures),
        decibels(it.margin_db),
        row.summary.bursts.len(),
        row.code
    )
}
