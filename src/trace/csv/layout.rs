//! Finds the separator, the header and the first row of data, from the head of a file.

use std::collections::{BTreeMap, BTreeSet};

use super::fields::Separator;
use super::lines::{Kind, Line, Lines};
use super::names::Words;
use super::number::{is_missing, is_number};
use super::text::{at_line, quoted};
use super::time::looks_like_time;
use super::{Choice, Column, DecimalMark, Reader, Tally};
use crate::{Error, check};

const HEAD_LINES: usize = 1000;
const HEAD_BYTES: usize = 1 << 19;

/// The first lines of a file that are not blank.
pub(super) struct Head {
    /// Of a run of comments, only the last is here.
    pub lines: Vec<Line>,
    /// The lines left out.
    pub passed: Tally,
}

impl Head {
    pub fn read(source: &mut Lines<'_>) -> Result<Self, Error> {
        let (mut lines, mut passed) = (Vec::<Line>::new(), Tally::default());
        let (mut line, mut bytes) = (Line::EMPTY, 0);
        while lines.len() < HEAD_LINES && (bytes < HEAD_BYTES || lines.len() < 8) {
            if !source.next(&mut line)? {
                break;
            }
            match (line.kind, lines.last_mut()) {
                (Kind::Blank, _) => passed.add(line.number),
                (Kind::Comment, Some(last)) if last.kind == Kind::Comment => {
                    passed.add(last.number);
                    last.clone_from(&line);
                }
                _ => {
                    bytes += line.text.len();
                    lines.push(line.clone());
                }
            }
        }
        Ok(Self { lines, passed })
    }

    fn content(&self) -> impl Iterator<Item = &Line> + Clone {
        self.lines.iter().filter(|line| line.kind == Kind::Content)
    }
}

/// A table's shape, and its rows within the head.
pub(super) struct Layout<'a> {
    pub separator: Separator,
    pub header: Option<(&'a Line, Vec<&'a str>)>,
    /// The line of the first row of data.
    pub first_line: u64,
    pub rows: Vec<Vec<&'a str>>,
    /// How many fields a row may fill.
    pub width: usize,
    /// How many it must have.
    pub least_width: usize,
}

impl<'a> Layout<'a> {
    pub fn detect(head: &'a Head, options: &Reader) -> Result<Self, Error> {
        let separator = match options.separator {
            Some(given) => Separator::from_ascii(given as u8),
            None => detect_separator(head, options.decimal_mark)?,
        };
        for line in head.content() {
            let columns = separator.split(&line.text).count() as f64;
            let advice = "put each slot or event on its own line";
            check::within_limit("columns", columns, Reader::MAX_COLUMNS as u64, advice)?;
        }
        let split = |line: &'a Line| (line, separator.split(&line.text).collect::<Vec<_>>());
        let table: Vec<_> = head.content().map(split).collect();
        let filled = columns_of_values(table.iter().map(|row| &row.1[..]));
        let values_in = |cells: &[&str]| {
            let cells = filled.iter().filter_map(|&column| cells.get(column));
            cells.filter(|cell| is_value(cell)).count()
        };
        let Some(first_whole) = (table.iter())
            .position(|(_, cells)| !filled.is_empty() && values_in(cells) == filled.len())
        else {
            let line = table.last().map_or(1, |row| row.0.number);
            return Err(at_line(
                line,
                "no rows of numbers or times were found up to here",
            ));
        };
        // A damaged first row must fail like any other, and not pass for a title.
        let damaged = |cells: &[&str]| match cells {
            [only] if filled == [0] => {
                is_missing(only) && *only != "-" || only.parse::<f64>().is_ok()
            }
            _ => cells.len() > 1 && values_in(cells) > 0,
        };
        let above = table[..first_whole].iter().rev();
        let first = first_whole - above.take_while(|row| damaged(&row.1)).count();
        let (above, data) = table.split_at(first);

        let least_width = filled.last().map_or(1, |last| last + 1);
        let usual_width = commonest(data.iter().map(|row| row.1.len()));
        let comment = (head.lines.iter())
            .take_while(|line| line.number < data[0].0.number)
            .last()
            .filter(|line| line.kind == Kind::Comment)
            .map(|line| {
                let text = line.text.trim_start_matches(['#', '%', '/', ' ']);
                (line, separator.split(text).collect::<Vec<_>>())
            })
            .filter(|(_, names)| names.len() == usual_width && !names.iter().any(|n| is_value(n)))
            .filter(|(_, names)| header_merit(names, options) > (false, false, false, usize::MAX));
        let fits = |names: &[&str]| match separator {
            Separator::Spaces => names.len() == usual_width,
            _ => names.len() >= least_width.max(usual_width.min(2)),
        };
        // Group names may stand above the header, and units below it.
        let candidates = above.iter().rev().take(3).take_while(|row| fits(&row.1));
        let header = (candidates.cloned().chain(comment).enumerate())
            .max_by_key(|(height, row)| (header_merit(&row.1, options), usize::MAX - height))
            .map(|(_, header)| header);

        let narrow = above
            .last()
            .filter(|row| row.1.len() > 1 && separator != Separator::Spaces);
        if let Some((line, names)) = narrow.filter(|_| header.is_none()) {
            let (names, first) = (names.len(), data[0].0.number);
            let reason = format!(
                "the header has {names} fields, but line {first} has {}; \
                 quote numbers that hold a comma, or mend the header",
                data[0].1.len().max(least_width)
            );
            return Err(at_line(line.number, reason));
        }
        Ok(Self {
            separator,
            width: header
                .as_ref()
                .map_or(usual_width, |header| header.1.len())
                .max(least_width),
            least_width,
            header,
            first_line: data[0].0.number,
            rows: data.iter().map(|row| row.1.clone()).collect(),
        })
    }
}

fn is_value(cell: &str) -> bool {
    is_number(cell) || looks_like_time(cell)
}

/// The columns that hold a value in most of the rows that hold any.
fn columns_of_values<'a>(rows: impl Iterator<Item = &'a [&'a str]>) -> Vec<usize> {
    let (mut counts, mut rows_with_values) = (BTreeMap::new(), 0);
    for cells in rows {
        let columns = (0..cells.len()).filter(|&column| is_value(cells[column]));
        let found = columns.map(|column| *counts.entry(column).or_insert(0) += 1);
        rows_with_values += usize::from(found.count() > 0);
    }
    counts.retain(|_, count| 2 * *count > rows_with_values);
    counts.into_keys().collect()
}

fn commonest(widths: impl Iterator<Item = usize>) -> usize {
    let mut counts = BTreeMap::new();
    widths.for_each(|width| *counts.entry(width).or_insert(0) += 1);
    let commonest = counts.into_iter().rev().max_by_key(|&(_, count)| count);
    commonest.map_or(1, |(width, _)| width)
}

/// Orders rows by how much they look like the one with the names.
fn header_merit(names: &[&str], options: &Reader) -> (bool, bool, bool, usize) {
    let asked_for = [&options.amounts, &options.times]
        .into_iter()
        .any(|choice| {
            matches!(choice, Choice::Given(Column::Name(wanted))
            if names.iter().any(|name| same_name(name, wanted)))
        });
    let words: Vec<Words> = names.iter().map(|name| Words::of(name)).collect();
    let distinct: BTreeSet<_> = names.iter().filter(|name| !is_missing(name)).collect();
    (
        asked_for,
        words.iter().any(Words::is_time),
        words.iter().any(|words| words.amount_rank().is_some()) && distinct.len() == names.len(),
        distinct.len(),
    )
}

pub(super) fn same_name(name: &str, wanted: &str) -> bool {
    name.to_lowercase() == wanted.trim().to_lowercase()
}

fn detect_separator(head: &Head, mark: Option<DecimalMark>) -> Result<Separator, Error> {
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
        Some((_, 1.., Separator::COMMA)) if spaced.1 == 0 && spaced.0 >= 2 * lines => {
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
    let like_times =
        super::columns::is_ordered(&firsts) || firsts.iter().all(|&first| first >= 1e9);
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
