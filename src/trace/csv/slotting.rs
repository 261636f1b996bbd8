//! Puts rows into slots, and notes where their times were irregular.

use std::iter;

use super::Report;
use super::rows::Rows;
use super::text::at_line;
use crate::Error;
use crate::trace::Trace;
use crate::trace::slots::{empty_slots, reserve};

const SECOND: f64 = 1e9;
/// No one samples traffic more rarely: such a step is a mistyped date.
const LONGEST_PERIOD: f64 = 367.0 * 86_400.0 * SECOND;
/// How far a step may stray from the sampling period, as a share of it.
const JITTER: f64 = 0.15;
/// A gap of more slots than this may not be nine tenths of the trace.
const LONG_GAP: i64 = 100_000;

pub(super) fn into_trace(
    Rows { mut amounts, times }: Rows,
    slot_seconds: Option<f64>,
    report: &mut Report,
) -> Result<Trace, Error> {
    let Some((mut times, mut lines)) = times else {
        return Trace::new(amounts, slot_seconds);
    };
    put_in_order(&mut times, &mut amounts, &mut lines, report)?;
    for (pair, &line) in iter::zip(times.windows(2), &lines[1..]) {
        if pair[0] == pair[1] {
            report.repeated_times.add(line.into());
        }
    }
    let span = (times[times.len() - 1] - times[0]) as f64;
    if span == 0.0 && times.len() > 1 {
        let reason = "every row has the same time; export more digits, or ignore times";
        return Err(at_line(lines[1].into(), reason));
    }

    let period = sampling_period(&times)?;
    let slot = (slot_seconds.map(|seconds| seconds * SECOND).or(period))
        .unwrap_or_else(|| slot_for_events(span, times.len()));
    let samples_per_slot = period.map(|period| slot / period);
    let whole = samples_per_slot.filter(|count| (count / count.round() - 1.0).abs() < 0.01);
    report.has_regular_times = period.is_some();
    if let (Some(period), None) = (period, whole) {
        report.notes.push(format!(
            "rows come every {} s, which does not divide the slot, so slots will look uneven",
            period / SECOND
        ));
    }

    match (period, whole) {
        (Some(period), Some(samples)) => number_samples(&mut times, period, samples.round() as i64),
        _ => number_events(&mut times, slot),
    }
    note_gaps(&times, &lines, report)?;
    let mut slots = empty_slots(times[times.len() - 1] as f64 + 1.0)?;
    for (index, amount) in iter::zip(times, amounts) {
        slots[index as usize] += amount;
    }
    Trace::new(slots, Some(slot_seconds.unwrap_or(slot / SECOND)))
}

/// Replaces each time, taken about every `period`, by its slot.
fn number_samples(times: &mut [i64], period: f64, samples_per_slot: i64) {
    // Measuring from the last sample keeps a drifting clock from skipping or doubling slots.
    let (mut anchor, mut sample) = (times[0], 0);
    for time in times {
        let steps = ((*time - anchor) as f64 / period).round() as i64;
        if steps > 0 {
            (anchor, sample) = (*time, steps.saturating_add(sample));
        }
        *time = sample / samples_per_slot;
    }
}

/// Replaces each time by its slot.
fn number_events(times: &mut [i64], slot: f64) {
    let (origin, is_whole) = (times[0], (slot - slot.round()).abs() < 1e-9 * slot);
    for time in times {
        *time = match is_whole {
            true => (*time - origin) / slot.round() as i64,
            false => ((*time - origin) as f64 / slot) as i64,
        };
    }
}

/// Reports the runs of empty slots, and refuses one that only a stray time explains.
fn note_gaps(slots: &[i64], lines: &[u32], report: &mut Report) -> Result<(), Error> {
    let (mut longest, mut ends) = (0, [0; 2]);
    for (pair, pair_of_lines) in iter::zip(slots.windows(2), lines.windows(2)) {
        let empty = pair[1] - pair[0] - 1;
        if empty > 0 {
            report.gaps.add(pair_of_lines[1].into());
            report.empty_slots = report.empty_slots.saturating_add(empty as usize);
        }
        if empty > longest {
            (longest, ends) = (empty, [pair_of_lines[0], pair_of_lines[1]]);
        }
    }
    report.longest_gap = longest as usize;
    let (share, [start, end]) = (longest as f64 / (slots[slots.len() - 1] as f64 + 1.0), ends);
    if longest > LONG_GAP && share > 0.9 {
        let reason = format!(
            "{longest} empty slots part this row from line {start}, nearly the whole trace; \
             mend the stray time, or use longer slots"
        );
        return Err(at_line(end.into(), reason));
    }
    if share > 0.5 {
        let note = format!("the gap between lines {start} and {end} is most of the trace");
        report.notes.push(note);
    }
    Ok(())
}

fn put_in_order(
    times: &mut [i64],
    amounts: &mut [f64],
    lines: &mut [u32],
    report: &mut Report,
) -> Result<(), Error> {
    for (pair, &line) in iter::zip(times.windows(2), &lines[1..]) {
        if pair[1] < pair[0] {
            report.rows_out_of_order.add(line.into());
        }
    }
    if report.rows_out_of_order.count() == 0 {
        return Ok(());
    }
    let mut rows = Vec::new();
    reserve("rows", &mut rows, times.len() as f64)?;
    rows.extend((0..times.len()).map(|row| (times[row], lines[row], amounts[row])));
    rows.sort_unstable_by_key(|&(time, line, _)| (time, line));
    for (row, sorted) in rows.into_iter().enumerate() {
        (times[row], lines[row], amounts[row]) = sorted;
    }
    Ok(())
}

/// The period in nanoseconds, if the sorted `times` were taken on a schedule, some perhaps missed.
fn sampling_period(times: &[i64]) -> Result<Option<f64>, Error> {
    let mut steps = Vec::new();
    reserve("rows", &mut steps, times.len() as f64)?;
    steps.extend(
        times
            .windows(2)
            .map(|p| p[1] - p[0])
            .filter(|&step| step > 0),
    );
    if steps.is_empty() {
        return Ok(None);
    }
    let middle = (steps.len() - 1) / 2;
    let median = *steps.select_nth_unstable(middle).1 as f64;
    let near = |step: &f64| (step / median - 1.0).abs() <= JITTER;
    let on_time = || steps.iter().map(|&step| step as f64).filter(near);
    let exact = on_time().filter(|&step| step == median).count();
    let period = if 4 * exact >= 3 * on_time().count() {
        round_within(median, 1e-6)
    } else {
        // Rounding may undo a clock's jitter, but must leave 29.97 frames a second alone.
        let mean = on_time().sum::<f64>() / on_time().count() as f64;
        let jitter = on_time().map(|step| (step / mean - 1.0).abs());
        round_within(mean, jitter.fold(0.0, f64::max).min(0.005))
    };

    let on_schedule = steps.iter().filter(|&&step| {
        let periods = step as f64 / period;
        periods > 0.5 && (periods - periods.round()).abs() <= JITTER
    });
    let regular = 10 * on_schedule.count() >= 9 * steps.len();
    // Events stamped to the millisecond are on a schedule too, but miss many of its ticks.
    let ticks = steps.iter().map(|&step| (step as f64 / period).min(100.0));
    let dense = period >= SECOND || ticks.sum::<f64>() <= 1.25 * steps.len() as f64;
    Ok((regular && dense && period <= LONGEST_PERIOD).then_some(period))
}

/// `value` with as few significant digits as stay within a relative `tolerance`.
fn round_within(value: f64, tolerance: f64) -> f64 {
    let minutes = (value / (60.0 * SECOND)).round() * 60.0 * SECOND;
    let decimal = (0..4).map(|digits| {
        let unit = 10f64.powi(value.log10().floor() as i32 - digits).max(1.0);
        (value / unit).round() * unit
    });
    let mut choices = iter::once(minutes).chain(decimal);
    choices
        .find(|rounded| (rounded / value - 1.0).abs() <= tolerance)
        .unwrap_or(value)
}

/// A second, or a tenth, hundredth and so on where that leaves few slots and many events in each.
fn slot_for_events(span: f64, events: usize) -> f64 {
    let enough = 100.0_f64.min(events as f64 / 10.0);
    let mut slots = (0..=9).rev().map(|power| 10f64.powi(power));
    slots
        .find(|slot| span / slot + 1.0 >= enough)
        .unwrap_or(1.0)
}
