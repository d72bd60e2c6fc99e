//! `--column`: which cells of a table to read, and from which line on.

use anyhow::{Context, Result, ensure};

use super::dialect::{Dialect, all_cells, cells, is_blank, is_comment, is_number, is_text};
use super::line_kind::{LineKind, classify, label_separator};
use super::lines::{abridge, lines};
use super::names::Names;
use super::row_pattern::RowPattern;
use super::scanner::LOOKAHEAD;

pub struct Selection {
    pub pattern: RowPattern,
    pub dialect: Dialect,
    /// The one column, or I and Q, from 0.
    pub columns: Vec<usize>,
    pub description: String,
    /// The lines above the first that is surely a row.
    pub heading_lines: usize,
    /// How many of the last of those could be rows too.
    pub doubtful_lines: usize,
}

impl Selection {
    /// Judges from `text`, the beginning of the file. Its later lines lie below any preamble.
    /// `has_names` says that the first line is names, though it looks like a row.
    pub fn detect(text: &[u8], wanted: &str, has_names: bool) -> Result<Self> {
        let lines = whole_lines(text);
        let rows = later_rows(&lines);
        ensure!(
            !rows.is_empty(),
            "--column picks from a table, and this {}",
            match text.len() {
                LOOKAHEAD => "has lines of over 32 KiB",
                _ => "has only one line",
            }
        );
        let number = wanted.trim().parse::<usize>().ok();
        let is_title = |line: &&[u8]| line.contains(&b',') && classify(line) == LineKind::Title;
        let is_later_of_one = number > Some(1) && cells(rows[0], b' ').len() == 1;
        let bodies = RowPattern::candidates(
            &rows,
            is_later_of_one
                || lines.iter().any(is_title)
                || (has_names && lines[0].contains(&b',')),
        );
        let mut selections = bodies
            .into_iter()
            .map(|pattern| Self::of(pattern, &lines, wanted, has_names));
        let shown = || abridge(rows[rows.len() / 2]);
        let likeliest = selections.next();
        let likeliest = likeliest.with_context(|| {
            format!("no column holds mostly numbers, in rows like {:?}", shown())
        })?;
        // Only a name can vouch for a less likely separator.
        let is_named = wanted.split(',').any(|name| !is_number(name.trim()));
        likeliest.or_else(|error| {
            selections
                .find_map(Result::ok)
                .filter(|_| is_named)
                .ok_or(error)
        })
    }

    /// The only column of numbers, where it stands beside text and could be samples.
    pub fn of_only_numbers(text: &[u8]) -> Option<Self> {
        let lines = whole_lines(text);
        let rows = later_rows(&lines);
        let pattern = RowPattern::candidates(&rows, false).into_iter().next()?;
        let has_labels = lines
            .iter()
            .any(|line| !is_blank(line) && label_separator(line).is_some());
        // After a space may follow a unit, such as mV.
        let (&[index], 2.., false) = (
            &pattern.numeric[..],
            pattern.width,
            has_labels || pattern.separator == b' ',
        ) else {
            return None;
        };
        // An index or a time is all that parses where the samples are in hexadecimal, say.
        let value = |row: &&[u8]| {
            let cell = cells(row, pattern.separator).get(index)?.replace(',', ".");
            cell.parse().ok()
        };
        let values: Vec<f64> = rows.iter().filter_map(value).collect();
        if values.is_sorted() || values.iter().rev().is_sorted() {
            return None;
        }
        let mut selection = Self::of(pattern, &lines, &(index + 1).to_string(), false).ok()?;
        selection.description += ", the only one of numbers";
        (selection.columns == [index]).then_some(selection)
    }

    fn of(pattern: RowPattern, lines: &[&[u8]], wanted: &str, has_names: bool) -> Result<Self> {
        let is_numbering = |line: &[u8]| classify(line) == LineKind::Numbering;
        let is_name = |cell: &String| cell == wanted && !is_number(cell);
        let is_heading = |line: &[u8]| {
            is_numbering(line) || all_cells(line, pattern.separator).iter().any(is_name)
        };
        let rows = lines
            .iter()
            .position(|line| pattern.is_row(line) && !is_heading(line));
        let rows = rows.or_else(|| lines.iter().position(|line| pattern.is_row(line)));
        let mut start = rows.context("it has no row of numbers")?;
        let is_gappy = |line: &[u8]| pattern.is_gappy_row(line) && !is_heading(line);
        let above = count_last(&lines[..start], |line| line.is_empty() || is_gappy(line));
        start = (start - above..start)
            .find(|&line| is_gappy(lines[line]))
            .unwrap_or(start);
        start = start.max(has_names.into());

        let headings = Names::above(&pattern, &lines[..start]);
        let found = match (headings.find(wanted), wanted.split_once(',')) {
            (Err(_), Some((i, q))) => vec![headings.find(i)?, headings.find(q)?],
            (found, _) => vec![found?],
        };
        let columns: Vec<usize> = found.iter().map(|found| found.index).collect();
        let named = found.iter().filter_map(|found| found.line).max();
        let could_be_row = |line: &[u8]| {
            let has_values = |cells: Vec<String>| {
                columns
                    .iter()
                    .all(|&index| cells.get(index).is_some_and(|cell| !is_text(cell)))
            };
            !is_blank(line)
                && pattern.full_row(line).is_some_and(has_values)
                && (named.is_some() || !is_numbering(line))
        };
        let below_names = &lines[named.map_or(has_names.into(), |line| line + 1)..start];
        let descriptions: Vec<String> = found.into_iter().map(|found| found.description).collect();
        Ok(Self {
            dialect: dialect(&pattern, &lines[start..], &columns)?,
            description: descriptions.join(" and "),
            heading_lines: start,
            doubtful_lines: count_last(below_names, could_be_row),
            columns,
            pattern,
        })
    }
}

fn whole_lines(text: &[u8]) -> Vec<&[u8]> {
    let mut lines: Vec<&[u8]> = lines(text).collect();
    if text.len() == LOOKAHEAD {
        lines.pop();
    }
    lines
}

fn count_last(lines: &[&[u8]], test: impl Fn(&[u8]) -> bool) -> usize {
    lines.iter().rev().take_while(|line| test(line)).count()
}

/// The later half of the lines that hold anything, without comments unless each begins like one.
fn later_rows<'a>(lines: &[&'a [u8]]) -> Vec<&'a [u8]> {
    let mut rows = lines.to_vec();
    rows.retain(|line| !is_blank(line));
    let is_plain = |line: &&[u8]| !is_comment(line.trim_ascii());
    if rows[rows.len() / 2..].iter().any(is_plain) {
        rows.retain(is_plain);
    }
    rows.split_off(rows.len().div_ceil(2))
}

/// The chosen columns tell the decimal mark. Other numbers are asked only if those have none.
fn dialect(pattern: &RowPattern, rows: &[&[u8]], columns: &[usize]) -> Result<Dialect> {
    let rows = rows.iter().filter(|row| !pattern.is_comment(row));
    let rows: Vec<Vec<String>> = rows.map(|row| cells(row, pattern.separator)).collect();
    let numbers = |columns: &[usize]| {
        let cells = rows
            .iter()
            .flat_map(|row| columns.iter().filter_map(|&index| row.get(index)));
        let numbers = cells.filter(|cell| is_number(cell)).map(String::as_str);
        numbers.collect::<Vec<_>>().join("\n")
    };
    let chosen = numbers(columns);
    let decimal_comma = if chosen.contains([',', '.']) {
        // Beside commas as separators, a comma within a cell was quoted.
        let separator = match pattern.separator {
            b',' => b'\t',
            other => other,
        };
        Dialect::detect(chosen.as_bytes(), Some(separator))?.decimal_comma
    } else {
        let others = numbers(&pattern.numeric);
        others.contains(',') && !others.contains('.')
    };
    Ok(Dialect {
        separator: pattern.separator,
        decimal_comma,
    })
}
