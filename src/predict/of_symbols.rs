//! A recording of symbols and those that were sent.

use super::align::align;
use super::points::{Labelled, coordinates, entropy, frequencies, label};
use super::symbols::{Symbols, Track};
use super::{Complex, Figures, Polarisation, Recording, Summary, Values, refuse};
use crate::Error;
use crate::receiver::Constellation;

/// As a share of the energy. It keeps the LLRs of a recording without noise finite.
const MIN_VARIANCE: f64 = 1e-8;

impl Recording {
    /// Aligns received symbols, one sample each, with the sent ones. Both may have any scale.
    ///
    /// Without a `constellation`, the sent points must form a grid or a ring, and get Gray labels.
    /// Without `priors`, the points are as likely as they were frequent.
    pub fn of_symbols(
        received: Values,
        sent: Values,
        constellation: Option<&Constellation>,
        priors: Option<&[f64]>,
    ) -> Result<Self, Error> {
        let (received, received_peak) =
            received.polarisations("received symbols", constellation)?;
        let (sent, sent_peak) = sent.polarisations("sent symbols", constellation)?;
        let Labelled {
            constellation,
            labels,
            scale,
        } = label(&sent, constellation)?;
        if constellation.is_complex() && received.iter().flatten().all(|y| y.im == 0.0) {
            return refuse("the sent symbols are complex, and the received ones are real");
        }
        let (points, bits) = (coordinates(&constellation), constellation.bits_per_symbol());
        let counted = || frequencies(labels.iter().flatten().copied(), points.len());
        let priors = priors.map(<[f64]>::to_vec).or_else(counted);
        let alphabet = constellation.alphabet_with(priors.as_deref())?;
        let entropy = entropy(priors.as_deref(), bits);

        let point = |&label: &u16| points[usize::from(label)];
        let ideal = |labels: &Vec<u16>| labels.iter().map(point).collect();
        let sent: Vec<Vec<Complex>> = labels.iter().map(ideal).collect();
        let aligned = align(&received, &sent)?;
        let spans = aligned.iter().map(|it| it.span.clone());
        let span = spans.fold(0..usize::MAX, |a, b| a.start.max(b.start)..a.end.min(b.end));
        if span.is_empty() {
            return refuse("the two polarisations never carry the sent symbols at the same time");
        }

        let axes = constellation.axes();
        let energy = (sent.iter()).map(|it| mean_square(it)).sum::<f64>() / sent.len() as f64;
        let tracks = aligned.iter().map(|aligned| {
            let label = |index| labels[aligned.source][aligned.sent_index(index)];
            let labels: Vec<u16> = span.clone().map(label).collect();
            let errors: Vec<Complex> = (aligned.corrected(span.clone()).zip(&labels))
                .map(|(y, label)| y - point(label))
                .map(|error| if axes == 2 { error } else { error.re.into() })
                .collect();
            Track {
                variance: (mean_square(&errors) / axes as f64).max(MIN_VARIANCE * energy),
                labels,
                errors,
            }
        });
        let symbols = Symbols {
            tracks: tracks.collect(),
            alphabet,
            points,
            axes,
            energy,
        };

        let (llrs, figures) = symbols.measure(entropy);
        let units = f64::from(received_peak) / f64::from(sent_peak) * scale;
        let polarisations = aligned
            .iter()
            .zip(&figures)
            .map(|(it, &figures)| Polarisation {
                alignment: it.describe(units),
                figures,
            });
        let summary = Summary {
            symbols: span.len(),
            first_symbol: span.start,
            unmatched_symbols: received[0].len() - span.len(),
            modulation: Some(constellation.to_string()),
            bits_per_symbol: bits,
            entropy,
            figures: Figures::mean(&figures),
            polarisations: polarisations.collect(),
            bursts: Vec::new(),
        };
        Ok(Self::new(summary, llrs, Some(symbols)))
    }
}

fn mean_square(symbols: &[Complex]) -> f64 {
    symbols.iter().map(|s| f64::from(s.norm_sqr())).sum::<f64>() / symbols.len() as f64
}
