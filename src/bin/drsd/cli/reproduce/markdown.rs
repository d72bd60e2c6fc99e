//! Markdown tables.

use std::fmt::Display;

/// Each row pairs its cells with their headings. The first column is set left, and the others,
/// which hold numbers, right.
pub fn table<H: Display>(rows: impl Iterator<Item = Vec<(H, String)>>) -> String {
    let mut text = String::new();
    for row in rows {
        let (headings, cells): (Vec<_>, Vec<_>) = (row.into_iter())
            .map(|(heading, cell)| (heading.to_string(), cell))
            .unzip();
        if text.is_empty() {
            let rule = "--:|".repeat(cells.len() - 1);
            text = format!("| {} |\n|---|{rule}\n", headings.join(" | "));
        }
        text += &format!("| {} |\n", cells.join(" | "));
    }
    text
}

pub fn optional(value: Option<impl Display>) -> String {
    value.map_or_else(|| "–".into(), |value| value.to_string())
}
