//! Splits a line into fields.
//!
//! A parser of RFC 4180 would not do: files also align columns with spaces, put a space before an
//! opening quote, and have titles and comments that follow no grammar.

use std::iter;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Separator {
    /// The line is one field.
    None,
    /// Any run of spaces and tabs.
    Spaces,
    /// An ASCII character.
    Byte(u8),
}

impl Separator {
    pub const COMMA: Self = Self::Byte(b',');
    pub const SEMICOLON: Self = Self::Byte(b';');

    pub fn from_ascii(byte: u8) -> Self {
        match byte {
            b' ' => Self::Spaces,
            _ => Self::Byte(byte),
        }
    }

    /// The fields of `line`, trimmed and without their quotes. A doubled quote stays doubled.
    pub fn split(self, line: &str) -> impl Iterator<Item = &str> {
        let mut rest = Some(match self {
            Self::Byte(_) => line,
            _ => line.trim(),
        });
        iter::from_fn(move || {
            let text = rest?.trim_start_matches(|c| c == ' ' || c == '\t' && self == Self::Spaces);
            let quoted = quoted_length(text);
            let end = text.bytes().skip(quoted).position(|byte| self.is(byte));
            let end = end.map(|end| end + quoted);
            rest = end.map(|end| &text[end + 1..]);
            let field = text[..end.unwrap_or(text.len())].trim_end();
            Some(match quoted > 0 && quoted == field.len() {
                true => field[1..quoted - 1].trim(),
                false => field.trim_start(),
            })
        })
    }

    fn is(self, byte: u8) -> bool {
        match self {
            Self::None => false,
            Self::Spaces => byte == b' ' || byte == b'\t',
            Self::Byte(separator) => byte == separator,
        }
    }
}

/// The length of the quoted text that `text` starts with, quotes included, or 0.
fn quoted_length(text: &str) -> usize {
    if !text.starts_with('"') {
        return 0;
    }
    let mut closings = text
        .match_indices('"')
        .skip(1)
        .step_by(2)
        .map(|(at, _)| at + 1);
    closings
        .find(|&end| !text[end..].starts_with('"'))
        .unwrap_or(0)
}
