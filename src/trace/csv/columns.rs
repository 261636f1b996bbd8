//! Chooses the column of times and the column of amounts.

use super::layout::{Layout, same_name};
use super::number::NumberFormat;
use super::profile::Profile;
use super::text::{at_line, printable};
use super::time::{Calendar, looks_like_time};
use super::timeline::TimeFormat;
use super::{Choice, Column, Reader};
use crate::Error;

/// A column that is read.
pub(super) struct Source<Format> {
    pub index: usize,
    pub column: Column,
    pub format: Format,
}

impl<Format> Source<Format> {
    fn new(profile: &Profile<'_>, format: Format) -> Self {
        Self {
            index: profile.index,
            column: profile.column(),
            format,
        }
    }
}

pub(super) struct Roles {
    pub amounts: Option<Source<NumberFormat>>,
    pub times: Option<Source<TimeFormat>>,
    /// The choices that a user should check.
    pub notes: Vec<String>,
}

impl Roles {
    pub fn assign(layout: &Layout<'_>, options: &Reader) -> Result<Self, Error> {
        let profiles: Vec<Profile<'_>> = (0..layout.width)
            .map(|index| Profile::new(index, layout, options))
            .collect();
        let given = |choice: &Choice| match choice {
            Choice::Given(column) => find(column, &profiles).map(Some),
            _ => Ok(None),
        };
        let (given_amounts, given_times) = (given(&options.amounts)?, given(&options.times)?);
        let unclear = |reason: String| at_line(layout.first_line, reason);
        let besides = |taken: Option<&Profile<'_>>| {
            let taken = taken.map(|profile| profile.index);
            let free = profiles.iter().filter(move |p| Some(p.index) != taken);
            free.collect::<Vec<_>>()
        };

        let times = match options.times {
            Choice::Detect => {
                let amounts_wanted = options.amounts == Choice::Detect;
                choose_times(&besides(given_amounts), amounts_wanted).map_err(unclear)?
            }
            _ => given_times,
        };
        let mut notes = Vec::new();
        let amounts = match options.amounts {
            Choice::Detect => choose_amounts(&besides(times), &mut notes).map_err(unclear)?,
            _ => given_amounts,
        };
        match (times, amounts) {
            (None, None) => return Err(unclear("no column of amounts or times was found".into())),
            (Some(times), Some(amounts)) if times.index == amounts.index => {
                let reason = "cannot hold both the times and the amounts";
                return Err(Error::invalid_input(
                    "column",
                    printable(times.name, 60),
                    reason,
                ));
            }
            _ => {}
        }
        let times = times.map(|times| {
            let format = time_format(times, &profiles, options, &mut notes).map_err(unclear)?;
            Ok::<_, Error>(Source::new(times, format))
        });
        Ok(Self {
            amounts: amounts.map(|amounts| Source::new(amounts, amounts.format)),
            times: times.transpose()?,
            notes,
        })
    }
}

fn list<'a>(profiles: impl IntoIterator<Item = &'a Profile<'a>>) -> String {
    let labels: Vec<String> = profiles
        .into_iter()
        .take(13)
        .map(|profile| profile.column().to_string())
        .collect();
    let more = if labels.len() > 12 { ", …" } else { "" };
    labels[..labels.len().min(12)].join(", ") + more
}

fn find<'a>(column: &Column, profiles: &'a [Profile<'a>]) -> Result<&'a Profile<'a>, Error> {
    let mut matches = profiles.iter().filter(|profile| match column {
        Column::Name(name) => same_name(profile.name, name),
        Column::Index(index) => profile.index == *index,
    });
    let reason = match (matches.next(), matches.next()) {
        (Some(profile), None) => return Ok(profile),
        (Some(_), Some(_)) => "several columns have that name; give its index".to_owned(),
        (None, _) => format!("the file has {}", list(profiles)),
    };
    Err(match column {
        Column::Name(name) => Error::invalid_input("column", printable(name, 60), reason),
        Column::Index(index) => Error::invalid_input("column", index, reason),
    })
}

fn choose_times<'a>(
    profiles: &[&'a Profile<'a>],
    amounts_wanted: bool,
) -> Result<Option<&'a Profile<'a>>, String> {
    let signs: [fn(&Profile<'_>) -> bool; 7] = [
        |column| column.words.is_time() && column.has_dates(),
        |column| column.has_dates(),
        |column| column.words.is_time() && column.is_ordered(),
        |column| column.words.may_be_time() && (column.is_ordered() || column.is_unix_time()),
        |column| column.words.is_time() && !column.cells.is_empty(),
        |column| column.mostly(looks_like_time),
        |column| column.words.is_time(),
    ];
    let marked = |sign: &fn(&Profile<'_>) -> bool| profiles.iter().find(|column| sign(column));
    if let Some(column) = signs.iter().find_map(marked) {
        return Ok(Some(column));
    }

    times_by_their_numbers(profiles, amounts_wanted)
}

/// The column of times where no name and no date tells.
fn times_by_their_numbers<'a>(
    profiles: &[&'a Profile<'a>],
    amounts_wanted: bool,
) -> Result<Option<&'a Profile<'a>>, String> {
    let numeric = profiles
        .iter()
        .copied()
        .filter(|column| column.is_numeric());
    let mut rising: Vec<_> = (numeric.clone())
        .filter(|column| column.words.amount_rank().is_none() && !column.words.is_label())
        .filter(|column| column.is_ordered() || column.is_unix_time() && column.index == 0)
        .collect();
    rising.sort_by_key(|column| !column.is_unix_time());
    if amounts_wanted && rising.len() == numeric.clone().count() {
        // One of them must be the amounts.
        if let Some(last) = rising
            .pop()
            .filter(|last| rising.is_empty() && last.is_unix_time() && last.is_ordered())
        {
            let label = last.column();
            return Err(format!(
                "{label} may hold times or amounts; choose it as one or the other"
            ));
        }
    }
    let whole = |column: &Profile<'_>| column.numbers.iter().all(|n| n.fract() == 0.0);
    match rising[..] {
        [] => Ok(None),
        [only]
            if only.is_unix_time() || !whole(only) || only.name.is_empty() && only.index == 0 =>
        {
            Ok(Some(only))
        }
        [first, ..] if rising.iter().all(|column| column.is_evenly_spaced()) => Ok(Some(first)),
        _ => Err(format!(
            "{} may hold times; choose the time column, or ignore times",
            list(rising)
        )),
    }
}

fn choose_amounts<'a>(
    profiles: &[&'a Profile<'a>],
    notes: &mut Vec<String>,
) -> Result<Option<&'a Profile<'a>>, String> {
    // A column named like an amount stays in when it is empty or holds "12 kB", to fail in the open.
    let has_digit =
        |cell: &str| cell.starts_with(|c: char| !c.is_alphanumeric() && c != '/' || c.is_numeric());
    let named = |column: &Profile<'_>| {
        column.words.amount_rank().is_some()
            && (column.cells.is_empty() || column.mostly(has_digit))
    };
    let mut numeric: Vec<_> = profiles
        .iter()
        .copied()
        .filter(|c| c.is_numeric() || named(c))
        .collect();
    let measures = |column: &&Profile<'_>| {
        let other_time = column.words.is_time() || column.is_ordered() && column.is_unix_time();
        named(column) || !column.words.is_label() && !other_time
    };
    let mut candidates: Vec<_> = numeric.iter().copied().filter(measures).collect();
    let is_index = |column: &&Profile<'_>| !named(column) && column.is_ordered();
    if !candidates.iter().all(is_index) {
        candidates.retain(|column| !is_index(column));
    }

    let total = |column: &Profile<'_>| column.numbers.iter().sum::<f64>();
    let best_named = (candidates.iter().copied())
        .filter_map(|column| Some((column.words.amount_rank()?, column)))
        .min_by(|a, b| a.0.cmp(&b.0).then(total(b.1).total_cmp(&total(a.1))));
    let chosen = match (&candidates[..], best_named) {
        (_, Some((_, column))) => Some(column),
        ([], _) => None,
        ([only], _) => Some(*only),
        _ => {
            let columns = list(candidates);
            return Err(format!(
                "{columns} all hold numbers; choose the amount column"
            ));
        }
    };
    if chosen.is_none() {
        let damaged = |column: &&&Profile<'_>| {
            let unit_follows = |cell: &str| {
                let number = cell.split([' ', '%']).next().unwrap_or(cell);
                column.format.guess(number).is_some()
            };
            !column.is_numeric() && (!column.numbers.is_empty() || column.mostly(unit_follows))
        };
        if let Some(column) = profiles.iter().find(damaged) {
            return Ok(Some(column));
        }
    }
    numeric.retain(|column| chosen.is_none_or(|chosen| chosen.index != column.index));
    if !numeric.is_empty() {
        notes.push(format!("numbers were not read from {}", list(numeric)));
    }
    Ok(chosen)
}

fn time_format(
    times: &Profile<'_>,
    profiles: &[Profile<'_>],
    options: &Reader,
    notes: &mut Vec<String>,
) -> Result<TimeFormat, String> {
    let compact_date = |cell: &&str| {
        matches!(cell.len(), 8 | 12 | 14)
            && (cell.starts_with("19") || cell.starts_with("20"))
            && Calendar::default().read(cell).is_some()
    };
    let compact = options.time_unit.is_none() && times.cells.iter().all(compact_date);
    if times.has_clock_times() {
        return Ok(TimeFormat::Clock);
    }
    if compact || !times.is_numeric() {
        let date_only = times.mostly(|cell| !cell.contains(':') && cell.len() <= 11);
        let mut others = profiles.iter().filter(|_| date_only);
        let clock = others.find(|column| column.has_clock_times());
        return Ok(TimeFormat::Calendar {
            clock_column: clock.map(|column| column.index),
        });
    }

    let label = times.column();
    let first = times.numbers.first().copied().unwrap_or(0.0);
    // Days from 1900, for the years 1990 to 2050.
    let serial = times
        .numbers
        .iter()
        .all(|day| (32_874.0..54_789.0).contains(day));
    let fractional = times.numbers.iter().any(|day| day.fract() != 0.0);
    let unit = match options.time_unit.or(times.words.time_unit()) {
        Some(unit) => unit,
        None if serial && times.words.has(&["date", "datetime", "datum", "fecha"]) => {
            notes.push(format!("{label} was read as spreadsheet dates"));
            86_400.0
        }
        None if serial && fractional => {
            return Err(format!(
                "{first} in {label} may be seconds or a spreadsheet date; \
                 set the time unit to 1 or to 86400"
            ));
        }
        None => {
            let units = [
                (1e17, 1e-9, "nano"),
                (1e14, 1e-6, "micro"),
                (1e11, 1e-3, "milli"),
            ];
            let by_size = units.into_iter().find(|unit| first >= unit.0);
            let (_, unit, prefix) = by_size.unwrap_or((0.0, 1.0, ""));
            notes.push(format!(
                "{label} has no unit and was read as {prefix}seconds"
            ));
            unit
        }
    };
    Ok(TimeFormat::Number {
        format: times.format,
        unit_nanoseconds: (unit * 1e9).round() as i128,
    })
}
