//! How a text spells its numbers, and which of its lines are not numbers at all.

use anyhow::{Result, ensure};

use super::scanner::is_line_end;

#[derive(Clone, Copy)]
pub struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub separator: u8,
    pub decimal_comma: bool,
}

impl Dialect {
    /// Judges from `text`, which begins at the first line of numbers.
    pub fn detect(text: &[u8]) -> Result<Self> {
        let lines = text
            .split(|&byte| is_line_end(byte))
            .map(<[u8]>::trim_ascii);
        let lines: Vec<&[u8]> = lines.filter(|line| !is_comment(line)).collect();
        let text = String::from_utf8_lossy(&lines.join(&b'\n')).replace('−', "-");
        let words = || {
            text.split([' ', '\t', '\n', ';', '|', '"'])
                .filter(|word| !word.is_empty())
        };

        let quoted = || text.split('"').skip(1).step_by(2);
        let unquoted = || text.split('"').step_by(2);
        // A comma cannot be a decimal mark if it stands beside a point or another comma, or
        // is not followed by a digit. The text's last byte may be cut off from its digits.
        let separates = |part: &str| {
            part.split([' ', '\t', '\n']).any(|word| {
                word.split_once(',').is_some_and(|(_, after)| {
                    word.contains('.')
                        || after.contains(',')
                        || !after.starts_with(|c: char| c.is_ascii_digit())
                })
            })
        };
        let separator = if text.contains(';') {
            b';'
        } else if text.contains('|') {
            b'|'
        } else if text
            .trim_end_matches(',')
            .split('"')
            .step_by(2)
            .any(separates)
        {
            b','
        } else if text.contains('\t') && !text.contains(' ') {
            b'\t'
        } else {
            b' '
        };
        let decimal_comma = quoted().any(|part| part.contains(','))
            || (separator != b',' && unquoted().any(|part| part.contains(',')));

        // `1,234` beside `987` is either a fraction or a thousand. Any other spelling tells.
        let mark = if decimal_comma { ',' } else { '.' };
        if decimal_comma || separator == b';' {
            let mut marked = words().filter(|word| word.contains(mark)).peekable();
            let example = marked.peek().copied();
            let mut whole =
                words().filter(|word| word.parse::<i32>().is_ok_and(|value| value != 0));
            // The last word may be cut off.
            let complete = marked.clone().count().saturating_sub(1).max(1);
            let ambiguous = marked
                .take(complete)
                .all(|word| could_be_thousands(word, mark));
            ensure!(
                !(example.is_some() && ambiguous && whole.nth(1).is_some()),
                "the '{mark}' in {:?} may mark decimals or thousands: save the numbers without \
                 thousands separators",
                example.unwrap_or_default()
            );
        }
        Ok(Self {
            separator,
            decimal_comma,
        })
    }

    /// The number in a cell that [`trim`] has been applied to.
    pub fn parse(self, cell: &str) -> Option<f64> {
        if self.decimal_comma && cell.contains('.') {
            return None;
        }
        // R's missing value.
        if cell == "NA" {
            return Some(f64::NAN);
        }
        cell.parse().ok().or_else(|| {
            let respelled: String = cell
                .chars()
                .map(|character| match character {
                    ',' if self.decimal_comma => '.',
                    '−' => '-',
                    // Fortran's exponent of double precision.
                    'D' | 'd' => 'e',
                    other => other,
                })
                .collect();
            respelled.replace('∞', "inf").parse().ok()
        })
    }
}

fn could_be_thousands(word: &str, mark: char) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    word.trim_start_matches(['-', '+'])
        .split_once(mark)
        .is_some_and(|(before, after)| {
            (1..=3).contains(&before.len())
                && !before.starts_with('0')
                && after.len() == 3
                && is_digits(before)
                && is_digits(after)
        })
}

/// Strips white space, quotes, a stray byte-order mark and the end-of-file mark of DOS.
pub fn trim(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\u{feff}' | '\u{1a}'))
}

pub fn is_comment(line: &[u8]) -> bool {
    // A spreadsheet's failed cells, such as #N/A, are damaged data.
    const FAILED_CELLS: [&[u8]; 5] = [b"#N/A", b"#DIV/", b"#NUM!", b"#VALUE!", b"#REF!"];
    matches!(line, [b'#' | b'%', ..] | [b'/', b'/', ..])
        && !FAILED_CELLS.iter().any(|cell| line.starts_with(cell))
}

/// What a line before the first numbers is.
pub enum Opening {
    /// Blank, or a comment.
    Nothing,
    /// A title, or the columns' names. An empty first name heads a column of row labels.
    Heading {
        labels_rows: bool,
    },
    Numbers,
}

/// Classifies a line, or the beginning of a long one, whatever the dialect.
pub fn classify(line: &[u8]) -> Opening {
    let text = String::from_utf8_lossy(line);
    let cells: Vec<&str> = text.split([',', ';', '\t', '|', ' ']).map(trim).collect();
    let words: Vec<&str> = cells
        .iter()
        .copied()
        .filter(|cell| !cell.is_empty())
        .collect();
    if words.is_empty() || is_comment(line.trim_ascii()) {
        return Opening::Nothing;
    }
    let labels_rows = text.trim_start_matches('"').starts_with([',', ';', '\t']);

    // pandas names columns 0, 1, 2 and so on. The last name may be cut off.
    let counts_from = |first: usize| {
        let complete = &words[..words.len() - usize::from(words.len() > 3)];
        complete
            .iter()
            .zip(first..)
            .all(|(word, index)| word.parse() == Ok(index))
    };
    let is_numbered = match words.len() {
        1 | 2 => labels_rows && counts_from(0),
        _ => counts_from(0) || counts_from(1),
    };

    // A line that is mostly numbers is data, so that a damaged cell in it gets reported.
    let plain = Dialect {
        separator: b' ',
        decimal_comma: false,
    };
    let is_numeric = |word: &str| plain.parse(word).is_some() || is_complex(word);
    let numbers = words.iter().filter(|word| is_numeric(word)).count();
    let is_short_title = words.len() < 16 && !is_numeric(words[0]);
    if is_numbered || is_short_title || 2 * numbers <= words.len() {
        Opening::Heading { labels_rows }
    } else {
        Opening::Numbers
    }
}

/// Whether a cell looks like `1+2i`, or NumPy's `(1+2j)`.
pub fn is_complex(cell: &str) -> bool {
    cell.trim_matches(['(', ')'])
        .strip_suffix(['i', 'j'])
        .is_some_and(|parts| {
            parts.ends_with(|c: char| c.is_ascii_digit())
                && parts
                    .chars()
                    .all(|c| c.is_ascii_digit() || "+-.,eE ".contains(c))
        })
}
