//! A trace: the amount that arrived in each slot.

use std::fmt;

use num_traits::ToPrimitive;

use crate::{Error, check};

/// Measured traffic, as the amount that arrived in each of a run of equal slots.
///
/// Rates and capacities are amounts per slot. [`replay`](Self::replay) tells what this very
/// traffic does to a queue, and [`fit`](Self::fit) turns it into a model.
///
/// ```
/// use tailbound::Trace;
///
/// let trace = Trace::from_amounts([6, 0, 0, 2])?;
/// assert_eq!(trace.mean_rate(), 2.0);
/// assert_eq!(trace.replay(3.0)?.backlogs(), [3.0, 0.0, 0.0, 0.0]);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Trace {
    amounts: Vec<f64>,
    slot_length: Option<f64>,
    mean_rate: f64,
    peak_rate: f64,
}

impl Trace {
    /// The most slots in a trace, and the most events: a day by the millisecond, in 800 MB.
    pub const MAX_SLOTS: usize = 100_000_000;

    /// A trace with one amount for each slot, of any numeric type.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] if there is no amount, if one is negative or not finite, or if
    /// their sum overflows. [`Error::LimitExceeded`] past [`MAX_SLOTS`](Self::MAX_SLOTS).
    pub fn from_amounts(
        amounts: impl IntoIterator<Item = impl ToPrimitive>,
    ) -> Result<Self, Error> {
        Self::new(checked_amounts(amounts)?, None)
    }

    /// A trace from `(time, amount)` events in any order, summed into slots of `slot_length`.
    ///
    /// The first slot starts at the earliest event, and a slot with no event holds 0. An event
    /// that is on a boundary but for rounding, like 0.3 with slots of 0.1, opens the later slot.
    ///
    /// ```
    /// use tailbound::Trace;
    ///
    /// let packets = [(10.0, 1500), (10.3, 40), (10.05, 500)];
    /// let trace = Trace::from_events(packets, 0.1)?;
    /// assert_eq!(trace.amounts(), [2000.0, 0.0, 0.0, 40.0]);
    /// # Ok::<(), tailbound::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`from_amounts`](Self::from_amounts). Also [`Error::InvalidInput`] if a time is not
    /// finite, or if `slot_length` is not positive or is finer than an `f64` resolves the times.
    pub fn from_events(
        events: impl IntoIterator<Item = (impl ToPrimitive, impl ToPrimitive)>,
        slot_length: f64,
    ) -> Result<Self, Error> {
        check::positive("slot length", slot_length)?;
        let events = collect("events", events, |event, (time, amount)| {
            let time = time.to_f64().unwrap_or(f64::NAN);
            if !time.is_finite() {
                check::finite(&format!("time of event {event}"), time)?;
            }
            Ok((time, checked_amount(&amount, "event", event)?))
        })?;
        let times = || events.iter().map(|&(time, _)| time);
        let (Some(first), Some(last)) = (times().reduce(f64::min), times().reduce(f64::max)) else {
            return Self::new(Vec::new(), None);
        };

        let rounding = 2.0 * f64::EPSILON * first.abs().max(last.abs()) / slot_length;
        let slot_of = |time: f64| ((time - first) / slot_length + rounding.min(0.25)).floor();
        let mut amounts = empty_slots(slot_of(last) + 1.0)?;
        let must = "is finer than these times are resolved; subtract the start from them";
        check::that("slot length", slot_length, rounding <= 0.25, must)?;
        for &(time, amount) in &events {
            amounts[slot_of(time) as usize] += amount;
        }
        Self::new(amounts, Some(slot_length))
    }

    /// Takes amounts that are known not to be negative.
    pub(super) fn new(amounts: Vec<f64>, slot_length: Option<f64>) -> Result<Self, Error> {
        if amounts.is_empty() {
            return Err(Error::invalid_input("trace", amounts, "has no slots"));
        }
        // Summing in blocks keeps the rounding of a hundred million terms near 1e-13.
        let block_totals = amounts.chunks(4096).map(|block| block.iter().sum::<f64>());
        let total = check::finite("total amount of the trace", block_totals.sum())?;
        let least = amounts.iter().copied().fold(f64::MAX, f64::min);
        let peak_rate = amounts.iter().copied().fold(0.0, f64::max);
        Ok(Self {
            mean_rate: (total / amounts.len() as f64).clamp(least, peak_rate),
            amounts,
            slot_length,
            peak_rate,
        })
    }

    /// The amount in each slot. There is at least one.
    #[must_use]
    pub fn amounts(&self) -> &[f64] {
        &self.amounts
    }

    /// The length of a slot, if it is known: in the events' unit of time, or in seconds for a file.
    #[must_use]
    pub fn slot_length(&self) -> Option<f64> {
        self.slot_length
    }

    /// The mean amount per slot.
    #[must_use]
    pub fn mean_rate(&self) -> f64 {
        self.mean_rate
    }

    /// The largest amount in one slot.
    #[must_use]
    pub fn peak_rate(&self) -> f64 {
        self.peak_rate
    }
}

/// Leaves out the amounts, which may be millions.
impl fmt::Debug for Trace {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Trace")
            .field("slots", &self.amounts.len())
            .field("slot_length", &self.slot_length)
            .field("mean_rate", &self.mean_rate)
            .field("peak_rate", &self.peak_rate)
            .finish_non_exhaustive()
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (slots, mean, peak) = (self.amounts.len(), self.mean_rate, self.peak_rate);
        write!(
            out,
            "a {slots}-slot trace of mean {mean:?} and peak {peak:?}"
        )
    }
}

pub(super) fn checked_amounts(
    amounts: impl IntoIterator<Item = impl ToPrimitive>,
) -> Result<Vec<f64>, Error> {
    collect("slots", amounts, |slot, amount| {
        checked_amount(&amount, "slot", slot)
    })
}

fn checked_amount(amount: &impl ToPrimitive, place: &str, index: usize) -> Result<f64, Error> {
    let amount = amount.to_f64().unwrap_or(f64::NAN);
    if amount.is_finite() && amount >= 0.0 {
        return Ok(amount + 0.0);
    }
    check::non_negative(&format!("amount of {place} {index}"), amount)
}

/// Converts and collects `items`, of which there may be no end.
fn collect<Item, Converted>(
    what: &'static str,
    items: impl IntoIterator<Item = Item>,
    convert: impl Fn(usize, Item) -> Result<Converted, Error>,
) -> Result<Vec<Converted>, Error> {
    let items = items.into_iter();
    let mut collected = Vec::new();
    reserve(what, &mut collected, items.size_hint().0 as f64)?;
    for (index, item) in items.enumerate() {
        push(what, &mut collected, convert(index, item)?)?;
    }
    Ok(collected)
}

/// `count` slots of nothing.
pub(super) fn empty_slots(count: f64) -> Result<Vec<f64>, Error> {
    let mut amounts = Vec::new();
    reserve("slots", &mut amounts, count)?;
    amounts.resize(count as usize, 0.0);
    Ok(amounts)
}

/// Appends `item`, or refuses where the limit is reached or memory runs out.
#[inline]
pub(super) fn push<T>(what: &'static str, items: &mut Vec<T>, item: T) -> Result<(), Error> {
    if items.len() == items.capacity() {
        let doubled = (2 * items.len()).clamp(16, Trace::MAX_SLOTS);
        reserve(what, items, doubled.max(items.len() + 1) as f64)?;
    }
    items.push(item);
    Ok(())
}

/// Makes room for `count` items in all.
pub(super) fn reserve<T>(what: &'static str, items: &mut Vec<T>, count: f64) -> Result<(), Error> {
    let advice = "use longer slots or a part of the trace, and look for a stray time";
    check::within_limit(what, count, Trace::MAX_SLOTS as u64, advice)?;
    items
        .try_reserve_exact((count as usize).saturating_sub(items.len()))
        .map_err(|_| Error::LimitExceeded {
            what,
            size: count as u64,
            limit: items.len() as u64,
            advice: "memory ran out there; use longer slots or a part of the trace",
        })
}
