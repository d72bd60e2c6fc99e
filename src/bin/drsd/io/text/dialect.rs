//! How a text spells its numbers, and which of its lines are not numbers at all.

use anyhow::{Result, ensure};

use super::lines::is_line_end;
use super::quotes::quoted_length;

#[derive(Clone, Copy)]
pub struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub separator: u8,
    pub decimal_comma: bool,
}

impl Dialect {
    /// Judges from `text`, which begins at a line of numbers. A heading may have told the
    /// separator.
    pub fn detect(text: &[u8], known_separator: Option<u8>) -> Result<Self> {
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
        let separator = if let Some(separator) = known_separator {
            separator
        } else if text.contains(';') {
            b';'
        } else if text.contains('|') {
            b'|'
        } else if unquoted(text.trim_end_matches(',')).any(separates) {
            b','
        } else if text.contains('\t') && !text.contains(' ') {
            b'\t'
        } else {
            b' '
        };
        let decimal_comma = quoted().any(|part| part.contains(','))
            || (separator != b',' && unquoted(&text).any(|part| part.contains(',')));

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
        match cell {
            // R's missing value.
            "NA" => return Some(f64::NAN),
            "False" | "FALSE" | "false" => return Some(0.0),
            "True" | "TRUE" | "true" => return Some(1.0),
            _ => {}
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

    /// The parts of `1+2i`, `2j` or NumPy's `(1+2j)`.
    pub fn parse_complex(self, cell: &str) -> Option<[f64; 2]> {
        let parts = cell.trim_matches(['(', ')']).strip_suffix(['i', 'j'])?;
        let parts = parts.replace(' ', "").replace('−', "-").replace("+-", "-");
        let mut signs = parts.rmatch_indices(['+', '-']).map(|(index, _)| index);
        match signs.find(|&index| index > 0 && !parts[..index].ends_with(['e', 'E'])) {
            Some(index) => Some([self.parse(&parts[..index])?, self.parse(&parts[index..])?]),
            None => Some([0.0, self.parse(&parts)?]),
        }
    }
}

fn unquoted(text: &str) -> impl Iterator<Item = &str> {
    text.split('"').step_by(2)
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

/// With either decimal mark.
pub fn is_number(cell: &str) -> bool {
    let dialect = Dialect {
        separator: b' ',
        decimal_comma: cell.contains(','),
    };
    dialect.parse(cell).is_some() || dialect.parse_complex(cell).is_some()
}

pub fn is_text(cell: &str) -> bool {
    !is_missing(cell) && !is_number(cell)
}

/// Whether a trimmed cell says that it has no value.
pub fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 6] = ["", "n/a", "#n/a", "<na>", "null", "none"];
    WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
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

/// The length of the cell that `text` begins with. Only a quote at its start protects separators.
pub fn cell_length(text: &[u8], separator: u8) -> usize {
    let is_on_line = |&length: &usize| !text[..length].iter().copied().any(is_line_end);
    let quoted = quoted_length(text).filter(is_on_line).unwrap_or(0);
    let ends_cell =
        |&byte: &u8| is_line_end(byte) || byte == separator || (separator == b' ' && byte == b'\t');
    let rest = text[quoted..].iter().position(ends_cell);
    rest.map_or(text.len(), |rest| quoted + rest)
}

/// The length of the blanks before a cell.
pub fn padding(text: &[u8], separator: u8) -> usize {
    let is_padding = |byte: u8| byte == b' ' || (byte == b'\t' && separator != b'\t');
    text.iter().take_while(|&&byte| is_padding(byte)).count()
}

/// The trimmed cells of a line.
pub fn all_cells(mut line: &[u8], separator: u8) -> Vec<String> {
    let mut cells = Vec::new();
    if separator == b' ' {
        line = line.trim_ascii_end();
    }
    loop {
        line = &line[padding(line, separator)..];
        let length = cell_length(line, separator);
        cells.push(trim(&String::from_utf8_lossy(&line[..length])).to_owned());
        match line.get(length + 1..) {
            Some(rest) => line = rest,
            None => return cells,
        }
    }
}

/// The same without the empty ones that end it.
pub fn cells(line: &[u8], separator: u8) -> Vec<String> {
    let mut cells = all_cells(line, separator);
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

/// The lines of `text` that are neither blank nor comments.
pub fn content_lines(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    text.split(|&byte| is_line_end(byte))
        .filter(|line| !is_blank(line) && !is_comment(line.trim_ascii()))
}

/// Whether a line has nothing but separators.
pub fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|byte| b" \t,;|\x1a".contains(byte))
}

/// Whether a byte may stand between the digits of `0101 1100`.
pub fn separates_bits(byte: u8) -> bool {
    b" \t_,;\"'\x1a".contains(&byte)
}
