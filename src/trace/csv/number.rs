//! Numbers with either decimal mark, and with or without groups of thousands.

use std::borrow::Cow;

use super::DecimalMark::{self, Comma, Point};
use super::fields::Separator;
use super::text::quoted;

/// What parts thousands besides the mark that is not the decimal one.
const GROUPERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// How one column writes its numbers. The first cell that tells binds the rest.
#[derive(Debug, Clone, Copy)]
pub(super) struct NumberFormat {
    mark: Option<DecimalMark>,
    /// Whether 1.234 may pass for a fraction when nothing else tells.
    point_is_likely: bool,
}

impl NumberFormat {
    pub fn detect(cells: &[&str], separator: Separator, given: Option<DecimalMark>) -> Self {
        let telling = |cell: &&str| match (value(cell, Point), value(cell, Comma)) {
            (Some(_), None) => Some(Point),
            (None, Some(_)) => Some(Comma),
            _ => None,
        };
        // 987 beside 1.234 is how grouped thousands look. So is anything between semicolons.
        let bare = |cell: &&str| !cell.contains('.') && *cell != "0";
        Self {
            mark: given.or_else(|| cells.iter().find_map(telling)),
            point_is_likely: separator == Separator::COMMA
                || separator != Separator::SEMICOLON && !cells.iter().any(bare),
        }
    }

    /// The value of `cell` and its text in Rust's syntax, or what is wrong with it.
    pub fn read<'a>(&mut self, cell: &'a str) -> Result<(f64, Cow<'a, str>), String> {
        let under = |mark| plain(cell, mark).and_then(|text| Some((finite(&text)?, text)));
        if self.mark.is_none() && cell.contains(['.', ',']) {
            self.mark = match (under(Point), under(Comma)) {
                (Some(_), Some(_)) if self.point_is_likely && cell.contains('.') => Some(Point),
                (Some((point, _)), Some((comma, _))) => {
                    let cell = quoted(cell);
                    return Err(format!(
                        "{cell} may be {point} or {comma}; set the decimal mark"
                    ));
                }
                (Some(_), None) => Some(Point),
                (None, Some(_)) => Some(Comma),
                (None, None) => None,
            };
        }
        under(self.mark.unwrap_or(Point)).ok_or_else(|| match (self.mark, is_number(cell)) {
            (Some(Point), true) => format!("{} does not fit a decimal point", quoted(cell)),
            (Some(Comma), true) => format!("{} does not fit a decimal comma", quoted(cell)),
            _ => format!("{} is not a finite number", quoted(cell)),
        })
    }

    /// The value of a cell of the sample, to choose columns by.
    pub fn guess(self, cell: &str) -> Option<f64> {
        value(cell, self.mark.unwrap_or(Point))
    }
}

pub(super) fn is_number(cell: &str) -> bool {
    value(cell, Point).or_else(|| value(cell, Comma)).is_some()
}

/// Whether `cell` is one of the usual ways to write that there is no value.
pub(super) fn is_missing(cell: &str) -> bool {
    const MARKERS: [&str; 13] = [
        "", "-", "--", "?", "na", "n/a", "nan", "-nan", "null", "none", "\\n", "#n/a", "#nv",
    ];
    // Spreadsheets write #DIV/0! and #NAME?, in the user's language.
    let shouts = |c: char| c.is_lowercase() || c.is_whitespace();
    let spreadsheet_error = cell.starts_with('#')
        && cell.ends_with(['!', '?'])
        && cell.len() > 3
        && !cell.contains(shouts);
    spreadsheet_error
        || MARKERS
            .iter()
            .any(|marker| cell.eq_ignore_ascii_case(marker))
}

fn value(cell: &str, mark: DecimalMark) -> Option<f64> {
    finite(&plain(cell, mark)?)
}

fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// `cell` with a decimal point and no groups, if its groups are well formed.
fn plain(cell: &str, mark: DecimalMark) -> Option<Cow<'_, str>> {
    let (decimal, grouper) = match mark {
        Point => ('.', ','),
        Comma => (',', '.'),
    };
    let ordinary = |byte| matches!(byte, b'0'..=b'9' | b'+' | b'-' | b'e' | b'E');
    if cell
        .bytes()
        .all(|b| ordinary(b) || b == b'.' && mark == Point)
    {
        return Some(Cow::Borrowed(cell));
    }
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
    let mut groups = whole.split(|c| c == grouper || GROUPERS.contains(&c));
    let first = groups.next()?;
    let digits = first.trim_start_matches(['+', '-']);
    let may_lead = (1..=3).contains(&digits.len()) && !digits.starts_with('0');
    let mut text = first.to_owned();
    for group in groups {
        (may_lead && group.len() == 3).then(|| text.push_str(group))?;
    }
    text.push('.');
    text.push_str(fraction);
    Some(Cow::Owned(text))
}
