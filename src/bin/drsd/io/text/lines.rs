//! The lines of a text in memory.

const SHOWN_CHARACTERS: usize = 40;

pub fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

pub fn first_line(text: &[u8]) -> &[u8] {
    let length = text.iter().position(|&byte| is_line_end(byte));
    &text[..length.unwrap_or(text.len())]
}

/// The lines of `text`, as the scanner passes them.
pub fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let line = (!text.is_empty()).then(|| first_line(text))?;
        text = &text[line.len()..];
        text = &text[ending_length(text)..];
        Some(line)
    })
}

/// The length of the LF, CRLF or CR that `text` begins with.
pub fn ending_length(text: &[u8]) -> usize {
    if text.starts_with(b"\r\n") {
        2
    } else {
        text.len().min(1)
    }
}

/// The beginning of `text`, for a message.
pub fn abridge(text: impl AsRef<[u8]>) -> String {
    let text = String::from_utf8_lossy(text.as_ref());
    text.chars().take(SHOWN_CHARACTERS).collect()
}
