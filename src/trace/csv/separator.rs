//! Finds what parts the fields of a file.

use super::fields::Separator;
use super::layout::{Head, is_value};
use super::lines::Line;
use super::number::is_number;
use super::profile::is_ordered;
use super::text::{at_line, quoted};
use super::{DecimalMark, Reader};
use crate::Error;

pub(super) fn detect(head: &Head, mark: Option<DecimalMark>) -> Result<Separator, Error> {
    // Excel's hint.
    let first = head.content().next().map_or("", |line| &line.text);
    if let [b's', b'e', b'p', b'=', byte @ ..=127] = first.trim_matches(['"', ' ']).as_bytes() {
        return Ok(Separator::from_ascii(*byte));
    }
    // How many values a separator sets free, and how many other fields it leaves beside them.
    let tally = |separator: Separator| {
        let (mut values, mut others) = (0, 0);
        for line in head.content() {
            let cells = || separator.split(&line.text).take(Reader::MAX_COLUMNS);
            let found = cells().filter(|cell| is_value(cell)).count();
            if found > 0 && (separator == Separator::None || cells().nth(1).is_some()) {
                values += found;
                others += cells().filter(|cell| !cell.is_empty()).count() - found;
            }
        }
        (values, others, separator)
    };
    // Of equals the last wins. A comma is first because it may be part of a number.
    let delimiters = [b',', b'|', b';', b'\t'].map(|byte| tally(Separator::Byte(byte)));
    let lines = head
        .content()
        .filter(|line| line.text.contains(|c: char| c.is_ascii_digit()));
    let lines = lines.count();
    let best = delimiters
        .into_iter()
        .max_by_key(|&(values, others, _)| (values, usize::MAX - others));
    let (spaced, whole) = (tally(Separator::Spaces), tally(Separator::None));
    let separator = match best
        .filter(|&(values, ..)| values > 0 && 2 * values > whole.0.max(spaced.0.min(lines)))
    {
        Some((.., Separator::COMMA)) if spaced.0 >= 2 * lines && commas_are_in_numbers(head) => {
            Separator::Spaces
        }
        Some((.., separator)) => separator,
        None if spaced.0 > whole.0 => Separator::Spaces,
        None => Separator::None,
    };
    match separator {
        Separator::COMMA => comma_or_decimal_mark(head, mark),
        _ => Ok(separator),
    }
}

/// Whether the rows, split at spaces, have their commas only inside numbers.
fn commas_are_in_numbers(head: &Head) -> bool {
    let cells = head
        .content()
        .flat_map(|line| Separator::Spaces.split(&line.text));
    let mut with_commas = cells.filter(|cell| cell.contains(','));
    with_commas.all(|cell| is_number(cell) && !cell.starts_with(',') && !cell.ends_with(','))
}

/// Tells two columns of integers from one column of numbers like 12,5.
fn comma_or_decimal_mark(head: &Head, mark: Option<DecimalMark>) -> Result<Separator, Error> {
    let has_value = |line: &&Line| Separator::COMMA.split(&line.text).any(is_value);
    let rows = head.content().filter(has_value);
    let title = head.content().take_while(|line| !has_value(line)).last();
    let two_names = title.is_some_and(|title| Separator::COMMA.split(&title.text).nth(1).is_some());
    if two_names || !rows.clone().all(|line| is_number(line.text.trim())) {
        return Ok(Separator::COMMA);
    }
    let cut = rows.clone().filter_map(|line| line.text.split_once(','));
    let firsts: Vec<f64> = cut
        .filter_map(|(first, _)| first.trim().parse().ok())
        .collect();
    let all_cut = firsts.len() == rows.clone().count();
    let like_times = is_ordered(&firsts) || firsts.iter().all(|&first| first >= 1e9);
    match (mark, like_times, title.is_some()) {
        (Some(DecimalMark::Comma), ..) => Ok(Separator::None),
        (_, true, false) => Ok(Separator::COMMA),
        (_, false, titled) if titled || !all_cut => Ok(Separator::None),
        _ => {
            let line = rows.clone().find(|line| line.text.contains(','));
            let (number, text) = line.map_or((1, ""), |line| (line.number, &line.text));
            let reason = format!(
                "{} may be one number or two; set the decimal mark or the separator",
                quoted(text)
            );
            Err(at_line(number, reason))
        }
    }
}
