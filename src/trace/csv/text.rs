//! Makes text from a file safe to show.

use std::fmt::Display;

use crate::Error;

/// At most `limit` characters of `text`, with whatever could steer a terminal or reorder a line
/// written as an escape.
pub(super) fn printable(text: &str, limit: usize) -> String {
    let mut shown = String::new();
    for letter in text.chars().take(limit) {
        match letter {
            '\\' | '\'' | '"' => shown.push(letter),
            _ => shown.extend(letter.escape_debug()),
        }
    }
    if text.chars().nth(limit).is_some() {
        shown.push('…');
    }
    shown
}

/// A cell or a line, for a message.
pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", printable(text, 60))
}

#[cold]
pub(super) fn at_line(line: u64, reason: impl Display) -> Error {
    Error::Parse {
        line,
        reason: reason.to_string(),
    }
}
