//! One frame's errors, erasures and scores over the half-iterations.

use drsd::{Code, State, Trace};

use crate::plot::{self, Axis, Canvas, Chart, Marker, Point, Series, Stroke};

const PANELS_PER_ROW: usize = 4;
const MAX_PANELS: usize = 12;
const PANEL: f64 = 228.0;
const GAP: f64 = 26.0;
const TOP: f64 = 62.0;
/// How many wrong bits have their scores drawn.
const MAX_FOLLOWED: usize = 40;

/// What is amiss with a bit: its name and colour, in the order of drawing.
const FAULTS: [(&str, &str); 3] = [
    ("erased", "#56b4e9"),
    ("wrong", "#e69f00"),
    ("wrong and an anchor", "#b2182b"),
];

struct Story<'a> {
    n: usize,
    trace: &'a Trace,
    sent: &'a [u8],
    /// The marks of `drsd-list` are never cleared, and say nothing of its progress.
    shows_erasures: bool,
}

impl Story<'_> {
    /// The threshold that the next half-iteration holds this state's scores against.
    fn anchor_threshold(&self, step: usize) -> Option<u8> {
        let thresholds = &self.trace.anchor_thresholds;
        *thresholds.get(step).or(thresholds.last())?
    }

    fn fault(&self, step: usize, cell: usize) -> Option<usize> {
        let State {
            bits,
            erasures,
            scores,
            ..
        } = &self.trace.states[step];
        if self.shows_erasures && erasures.get(cell) == Some(&1) {
            return Some(0);
        }
        let is_anchor = self
            .anchor_threshold(step)
            .is_some_and(|threshold| scores[cell] > threshold);
        (bits[cell] != self.sent[cell]).then_some(1 + usize::from(is_anchor))
    }

    fn cells(&self, step: usize, fault: usize) -> impl Iterator<Item = usize> {
        (0..self.sent.len()).filter(move |&cell| self.fault(step, cell) == Some(fault))
    }

    fn draw_panel(&self, canvas: &mut Canvas, step: usize, (x, y): (f64, f64)) {
        let caption = match step {
            0 => "channel".into(),
            _ => format!(
                "half-iteration {step}: {}",
                if step % 2 == 1 { "rows" } else { "columns" }
            ),
        };
        canvas.text((x, y - 6.0), "", &caption);
        canvas.push(&format!(r##"<rect x="{x}" y="{y}" width="{PANEL}" height="{PANEL}" fill="none" stroke="#888"/>"##));
        let counts = [0, 1, 2].map(|fault| self.cells(step, fault).count());
        // The fewer there are, the larger, so that a small stall pattern stands out.
        let pitch = PANEL / self.n as f64;
        let size = (60.0 / (counts.iter().sum::<usize>() as f64).sqrt())
            .clamp(1.0, 4.0)
            .max(pitch);
        for (fault, (_, colour)) in FAULTS
            .iter()
            .enumerate()
            .filter(|&(fault, _)| counts[fault] > 0)
        {
            let corner =
                |origin: f64, index: usize| origin + (index as f64 + 0.5) * pitch - size / 2.0;
            let square = |cell| {
                format!(
                    "M{:.1} {:.1}h{size:.1}v{size:.1}h-{size:.1}z",
                    corner(x, cell % self.n),
                    corner(y, cell / self.n)
                )
            };
            let squares: String = self.cells(step, fault).map(square).collect();
            canvas.push(&format!(r#"<path d="{squares}" fill="{colour}"/>"#));
        }
    }

    fn over_time(&self, value: impl Fn(usize) -> Option<f64>) -> Vec<Point> {
        (0..self.trace.states.len())
            .filter_map(|step| Some(Point::new(step as f64, value(step)?)))
            .collect()
    }

    fn time_axis(&self) -> Axis {
        Axis {
            min: Some(0.0),
            ..Axis::linear("Half-iteration")
        }
    }

    fn counts(&self) -> Chart {
        let mut chart = Chart::new("What is left", self.time_axis(), Axis::log("Bits"));
        for (fault, ((name, _), colour)) in FAULTS.iter().zip([6, 5, 1]).enumerate() {
            let points = self.over_time(|step| {
                Some(self.cells(step, fault).count() as f64).filter(|&count| count > 0.0)
            });
            if !points.is_empty() {
                chart.series.push(Series::new(*name, colour, points));
            }
        }
        chart
    }

    /// Follows the wrong bits of the last state that has any.
    fn scores(&self) -> Option<Chart> {
        let states = &self.trace.states;
        let wrong = |state: &State| {
            (0..state.scores.len())
                .filter(|&cell| state.bits[cell] != self.sent[cell])
                .collect::<Vec<_>>()
        };
        let last = states
            .iter()
            .rev()
            .map(wrong)
            .find(|cells| !cells.is_empty())?;
        let mut chart = Chart::new(
            "Scores of the last wrong bits",
            self.time_axis(),
            Axis::linear("Score"),
        );
        for &cell in last.iter().step_by(last.len().div_ceil(MAX_FOLLOWED)) {
            let name = if chart.series.is_empty() {
                "a bit that is wrong at the end"
            } else {
                ""
            };
            chart.series.push(Series::new(
                name,
                5,
                self.over_time(|step| Some(states[step].scores[cell].into())),
            ));
        }
        let mut threshold = Series::new(
            "anchors lie above this",
            3,
            self.over_time(|step| Some(f64::from(self.anchor_threshold(step)?) + 0.5)),
        );
        (threshold.line, threshold.marker) = (Stroke::Dashed, Marker::Square);
        chart.series.push(threshold);
        Some(chart)
    }
}

/// The SVG document. `sent` is the codeword, a byte per bit.
pub fn draw(
    code: &Code,
    algorithm: drsd::Algorithm,
    index: u64,
    trace: &Trace,
    sent: &[u8],
) -> String {
    let story = Story {
        n: code.n(),
        trace,
        sent,
        shows_erasures: algorithm != drsd::Algorithm::DrsdList,
    };
    let (mut canvas, last) = (Canvas::default(), trace.states.len() - 1);
    let wrong = trace.states[last]
        .bits
        .iter()
        .zip(sent)
        .filter(|(bit, sent)| bit != sent)
        .count();
    let outcome = if trace.report.success {
        "a codeword"
    } else {
        "no codeword"
    };
    let title = format!(
        "{code} {algorithm}, frame {index}: {outcome} after {last} half-iterations, with {wrong} wrong bits"
    );
    canvas.text((GAP, 20.0), r#"font-size="14""#, &title);
    for (fault, (name, colour)) in FAULTS.iter().enumerate() {
        let x = GAP + 90.0 * fault as f64;
        canvas.marker((x + 4.0, 34.0), Marker::Square, colour, false);
        canvas.text((x + 12.0, 38.0), "", name);
    }
    let panels = (last + 1).min(MAX_PANELS);
    for panel in 0..panels {
        let step = panel * last / (panels - 1).max(1);
        let (row, column) = (
            (panel / PANELS_PER_ROW) as f64,
            (panel % PANELS_PER_ROW) as f64,
        );
        story.draw_panel(
            &mut canvas,
            step,
            (GAP + column * (PANEL + GAP), TOP + row * (PANEL + GAP)),
        );
    }
    let top = TOP + panels.div_ceil(PANELS_PER_ROW) as f64 * (PANEL + GAP) - GAP;
    let charts: Vec<Chart> = std::iter::once(story.counts())
        .chain(story.scores())
        .collect();
    canvas.push(&format!(r#"<g transform="translate(0 {top:.0})">"#));
    let (width, height) = plot::draw_panels(&mut canvas, &charts);
    canvas.push("</g>");
    canvas.finish(
        width.max(GAP + PANELS_PER_ROW as f64 * (PANEL + GAP)),
        top + height,
    )
}
