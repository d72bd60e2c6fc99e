//! Tells the lines above a text's numbers from the numbers.

use super::dialect::{is_comment, is_number, separates_bits, trim};

/// What a line before the first numbers is.
#[derive(PartialEq)]
pub enum LineKind {
    /// Blank, or a comment.
    Blank,
    /// A title, or the columns' names.
    Title,
    /// The names that pandas gives to columns: 0, 1, 2 and so on.
    Numbering,
    Numbers,
}

/// The separator after an empty first name, which heads a column of row labels.
pub fn label_separator(heading: &[u8]) -> Option<u8> {
    let first = heading.iter().find(|&&byte| byte != b'"')?;
    b",;\t".contains(first).then_some(*first)
}

/// Classifies a line, or the beginning of a long one, whatever the dialect.
pub fn classify(line: &[u8]) -> LineKind {
    let text = String::from_utf8_lossy(line);
    let cells = text.split([',', ';', '\t', '|', ' ']).map(trim);
    let words: Vec<&str> = cells.filter(|cell| !cell.is_empty()).collect();
    if words.is_empty() || is_comment(line.trim_ascii()) {
        return LineKind::Blank;
    }

    // The last name may be cut off.
    let counts_from = |first: usize| {
        let complete = &words[..words.len() - usize::from(words.len() > 3)];
        let mut numbered = complete.iter().zip(first..);
        numbered.all(|(word, index)| **word == index.to_string())
    };
    let is_numbering = match words.len() {
        1 | 2 => label_separator(line).is_some() && counts_from(0),
        _ => counts_from(0) || counts_from(1),
    };
    if is_numbering {
        return LineKind::Numbering;
    }

    // A line that is mostly numbers is data, so that a damaged cell in it gets reported.
    let is_numeric =
        |word: &str| is_number(word.trim_matches(['(', ')'])) || is_row_of_bits(word.as_bytes());
    let numbers = words.iter().filter(|word| is_numeric(word)).count();
    let is_short_title = words.len() < 16 && !is_numeric(words[0]);
    if is_short_title || 2 * numbers <= words.len() {
        LineKind::Title
    } else {
        LineKind::Numbers
    }
}

/// Whether a line is like `0101 1100`.
pub fn is_row_of_bits(line: &[u8]) -> bool {
    let is_bit = |byte: &u8| matches!(byte, b'0' | b'1');
    line.iter().any(is_bit)
        && line
            .iter()
            .all(|byte| is_bit(byte) || separates_bits(*byte))
}

/// Whether a heading begins as a damaged value does, such as `0.9x`, `#N/A` or `-nan(ind)`.
pub fn resembles_number(heading: &[u8]) -> bool {
    let text = String::from_utf8_lossy(heading).to_lowercase();
    let text = trim(&text);
    text.starts_with(|first: char| first.is_numeric() || "+-−.#(".contains(first))
        || text.starts_with("n/a")
}
