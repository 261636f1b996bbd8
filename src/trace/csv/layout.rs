//! Finds the header and the first row of data, from the head of a file.

use std::collections::{BTreeMap, BTreeSet};

use super::fields::Separator;
use super::lines::{Kind, Line, Lines};
use super::names::Words;
use super::number::{is_missing, is_number};
use super::separator;
use super::text::at_line;
use super::time::looks_like_time;
use super::{Choice, Column, Reader, Tally};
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

    pub fn content(&self) -> impl Iterator<Item = &Line> + Clone {
        self.lines.iter().filter(|line| line.kind == Kind::Content)
    }
}

/// A line and its fields.
type Row<'a> = (&'a Line, Vec<&'a str>);

/// A table's shape, and its rows within the head.
pub(super) struct Layout<'a> {
    pub separator: Separator,
    pub header: Option<Row<'a>>,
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
            None => separator::detect(head, options.decimal_mark)?,
        };
        for line in head.content() {
            let columns = separator.split(&line.text).count() as f64;
            let advice = "put each slot or event on its own line";
            check::within_limit("columns", columns, Reader::MAX_COLUMNS as u64, advice)?;
        }
        let split = |line: &'a Line| (line, separator.split(&line.text).collect());
        let table: Vec<Row<'a>> = head.content().map(split).collect();
        let filled = columns_of_values(table.iter().map(|row| &row.1[..]));
        let (above, data) = table.split_at(first_data_row(&table, &filled)?);
        let least_width = filled.last().map_or(1, |last| last + 1);
        let usual_width = commonest(data.iter().map(|row| row.1.len()));

        let comment = comment_before(head, data[0].0, separator)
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

/// The place in `table` where the data start, given the columns that values have `filled`.
fn first_data_row(table: &[Row<'_>], filled: &[usize]) -> Result<usize, Error> {
    let values_in = |cells: &[&str]| {
        let cells = filled.iter().filter_map(|&column| cells.get(column));
        cells.filter(|cell| is_value(cell)).count()
    };
    let is_whole = |row: &Row<'_>| !filled.is_empty() && values_in(&row.1) == filled.len();
    let Some(first_whole) = table.iter().position(is_whole) else {
        let line = table.last().map_or(1, |row| row.0.number);
        let reason = "no rows of numbers or times were found up to here";
        return Err(at_line(line, reason));
    };
    let follows_a_name = |row: usize| {
        let above = row.checked_sub(1).map_or("", |above| &table[above].0.text);
        !above.contains(' ') && Words::of(above).amount_rank().is_some()
    };
    // A damaged first row must fail like any other, and not pass for a title.
    let damaged = |&row: &usize| match table[row].1[..] {
        [only] if filled == [0] => {
            is_missing(only) && only != "-"
                || only.parse::<f64>().is_ok()
                || follows_a_name(row) && only.split(' ').any(is_number)
        }
        ref cells => cells.len() > 1 && values_in(cells) > 0,
    };
    Ok(first_whole - (0..first_whole).rev().take_while(damaged).count())
}

/// The comment just above `row`, which may be a header.
fn comment_before<'a>(head: &'a Head, row: &Line, separator: Separator) -> Option<Row<'a>> {
    let earlier = head
        .lines
        .iter()
        .take_while(|line| line.number < row.number);
    let line = earlier.last().filter(|line| line.kind == Kind::Comment)?;
    let text = line.text.trim_start_matches(['#', '%', '/', ' ']);
    Some((line, separator.split(text).collect()))
}

pub(super) fn is_value(cell: &str) -> bool {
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
