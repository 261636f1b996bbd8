//! What a trace itself does to a queue.

use std::{array, fmt};

use num_traits::Float;

use super::Trace;
use crate::{Error, check};

/// The backlog after each slot of a trace, from [`Trace::replay`].
///
/// It describes this trace alone, and knows no probability under one slot in the trace's length.
/// Each query reads every slot once.
#[derive(Clone, PartialEq)]
pub struct Replay {
    pub(super) backlogs: Vec<f64>,
}

impl Trace {
    /// Feeds the trace to a queue that serves `capacity` per slot: Q′ = max(Q + a − C, 0).
    ///
    /// The trace is repeated end to end and the second pass is measured, so the backlog left at
    /// the end counts, and every later pass would be the same.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] unless `capacity` is finite and positive, and [`Error::Unstable`]
    /// unless it is above the mean rate.
    pub fn replay(&self, capacity: f64) -> Result<Replay, Error> {
        check::positive("capacity", capacity)?;
        if capacity <= self.mean_rate() {
            return Err(Error::Unstable {
                mean_rate: self.mean_rate(),
                capacity,
                hop: None,
            });
        }
        let amounts = self.amounts();
        let start = idle_start(amounts, self.mean_rate());
        let mut backlogs = vec![0.0; amounts.len()];
        let mut backlog = 0.0;
        for slot in (start..amounts.len()).chain(0..start) {
            backlog = next_backlog(backlog, amounts[slot], capacity);
            backlogs[slot] = backlog;
        }
        Ok(Replay { backlogs })
    }

    /// The least capacity at which the [`replay`](Self::replay) has P(Q > `buffer`) ≤
    /// `probability`, rounded up by at most a relative 1e-9.
    ///
    /// ```
    /// use tailbound::Trace;
    ///
    /// // A burst of 10 in every tenth slot may leave 4 behind.
    /// let trace = Trace::from_amounts((0..1000).map(|slot| if slot % 10 == 0 { 10 } else { 0 }))?;
    /// assert!((trace.replay_capacity(4.0, 0.01)? - 6.0).abs() < 1e-8);
    /// # Ok::<(), tailbound::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] unless `buffer` is finite and at least 0, and `probability` lies
    /// strictly between 0 and 1.
    pub fn replay_capacity(&self, buffer: f64, probability: f64) -> Result<f64, Error> {
        /// Capacities tried in one pass, which costs no more than trying one.
        const LANES: usize = 8;
        /// The peak is at most 1e8 means, and ln 1e8 / 9¹¹ is under 1e-9.
        const PASSES: usize = 11;

        check::non_negative("buffer", buffer)?;
        check::open_probability("probability", probability)?;
        let amounts = self.amounts();
        let allowed = allowed_slots(probability, amounts.len());
        let start = idle_start(amounts, self.mean_rate());
        let stable = self.mean_rate().next_up().min(f64::MAX);
        let (mut low, mut high) = (stable, self.peak_rate().max(stable));
        for _ in 0..PASSES {
            let step = (high / low).powf(1.0 / (LANES + 1) as f64);
            let capacities: [f64; LANES] =
                array::from_fn(|lane| (low * step.powi(lane as i32 + 1)).min(high));
            let overflows = count_overflows(amounts, start, capacities, [buffer; LANES]);
            for (capacity, count) in capacities.into_iter().zip(overflows) {
                if count as usize <= allowed {
                    high = capacity;
                    break;
                }
                low = capacity;
            }
        }
        Ok(high)
    }
}

impl Replay {
    /// P(Q > `level`): the share of slots that end with more than `level` waiting.
    ///
    /// It is 1 below 0, and for NaN.
    #[must_use]
    pub fn tail(&self, level: f64) -> f64 {
        let within = self.backlogs.iter().filter(|&&backlog| backlog <= level);
        (self.backlogs.len() - within.count()) as f64 / self.backlogs.len() as f64
    }

    /// The least level whose [`tail`](Self::tail) is at most `probability`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidInput`] unless `probability` lies strictly between 0 and 1.
    pub fn buffer_for(&self, probability: f64) -> Result<f64, Error> {
        check::open_probability("probability", probability)?;
        let allowed = allowed_slots(probability, self.backlogs.len());
        let mut backlogs = self.backlogs.clone();
        let falling = |left: &f64, right: &f64| right.total_cmp(left);
        Ok(*backlogs.select_nth_unstable_by(allowed, falling).1)
    }

    /// The mean backlog.
    #[must_use]
    pub fn mean(&self) -> f64 {
        let slots = self.backlogs.len() as f64;
        self.backlogs.iter().map(|backlog| backlog / slots).sum()
    }

    /// The backlog at the end of each slot.
    #[must_use]
    pub fn backlogs(&self) -> &[f64] {
        &self.backlogs
    }
}

/// Leaves out the backlogs, which may be millions.
impl fmt::Debug for Replay {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Replay")
            .field("slots", &self.backlogs.len())
            .field("mean", &self.mean())
            .finish_non_exhaustive()
    }
}

/// The most slots whose share, as [`Replay::tail`] divides it, is at most `probability` < 1.
pub(super) fn allowed_slots(probability: f64, slots: usize) -> usize {
    let nearest = (probability * slots as f64).round();
    nearest as usize - usize::from(nearest / slots as f64 > probability)
}

#[inline]
pub(super) fn next_backlog<T: Float>(backlog: T, amount: T, capacity: T) -> T {
    let next = backlog + (amount - capacity);
    // Unlike `max`, which must look for NaN, this is one vector instruction.
    if next > T::zero() { next } else { T::zero() }
}

/// A slot before which the repeated trace leaves the queue empty at every stable capacity.
///
/// No interval that ends where the running sum of (amount − mean) is least brings more than the
/// mean. So one pass from there equals the second pass from anywhere.
pub(super) fn idle_start<T: Copy + Into<f64>>(amounts: &[T], mean: f64) -> usize {
    let (mut sum, mut least, mut start) = (0.0, 0.0, 0);
    for (slot, &amount) in amounts.iter().enumerate() {
        sum += amount.into() - mean;
        if sum < least {
            (least, start) = (sum, slot + 1);
        }
    }
    start % amounts.len()
}

/// For several queues at once, the slots that end over the buffer, going round from `start`.
pub(super) fn count_overflows<T: Float, const LANES: usize>(
    amounts: &[T],
    start: usize,
    capacities: [T; LANES],
    buffers: [T; LANES],
) -> [u32; LANES] {
    let mut backlogs = [T::zero(); LANES];
    let mut counts = [0_u32; LANES];
    for part in [&amounts[start..], &amounts[..start]] {
        for &amount in part {
            for lane in 0..LANES {
                backlogs[lane] = next_backlog(backlogs[lane], amount, capacities[lane]);
                // A check for overflow would keep the lanes out of vector registers.
                counts[lane] = counts[lane].wrapping_add(u32::from(backlogs[lane] > buffers[lane]));
            }
        }
    }
    counts
}
