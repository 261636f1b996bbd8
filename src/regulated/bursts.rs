//! The exact mean delay of bursts between exponential silences, and its split among sources.

use std::fmt;

use crate::models::{ConstantRate, Law, Piece};
use crate::{Error, Queue, check};

/// A source that alternates between independent bursts and **exponential** silences.
///
/// In the formulas a burst lasts L, and has sent F(t) by the time t.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BurstSource {
    mean_rate: f64,
    /// The least F(t)/t: a burst keeps a link of up to this capacity busy while it lasts.
    slowest: f64,
    /// Moments of one burst, each divided by E\[F(L)\]: E\[F(L)²\], E\[L·F(L)\], E\[L²\], E ∫t dF.
    amount_square: f64,
    length_amount: f64,
    length_square: f64,
    sending_time: f64,
}

impl BurstSource {
    /// Bursts of a random `size`, sent at `peak`, with silences that give `mean_rate` overall.
    /// For bursts that arrive at once pass [`f64::INFINITY`].
    ///
    /// # Errors
    /// If `peak` is not above `mean_rate`, or a rate or the mean size is not between 1e-100 and
    /// 1e100.
    pub fn new(size: &Law, mean_rate: f64, peak: f64) -> Result<Self, Error> {
        let mean = check::magnitude("mean burst size", size.mean())?;
        if peak != f64::INFINITY {
            check::magnitude("peak rate", peak)?;
        }
        let amount_square = size.variance() / mean + mean;
        Ok(Self {
            mean_rate: check_mean_rate(mean_rate, peak)?,
            slowest: peak,
            amount_square,
            length_amount: amount_square / peak,
            length_square: amount_square / peak / peak,
            sending_time: 0.5 * amount_square / peak,
        })
    }

    /// Bursts that all follow `pieces`, such as those of an
    /// [`ExtremalPattern`](super::ExtremalPattern), with silences that give `mean_rate` overall.
    ///
    /// # Errors
    /// If the burst is empty or its own average rate is not above `mean_rate`, or a jump, rate or
    /// duration is neither 0 nor between 1e-100 and 1e100.
    pub fn shaped(pieces: &[Piece], mean_rate: f64) -> Result<Self, Error> {
        let (mut length, mut amount, mut moment) = (0.0, 0.0, 0.0);
        let mut slowest = f64::INFINITY;
        for piece in pieces {
            let jump = check::amount("jump", piece.jump())?;
            let duration = check::amount("duration", piece.duration())?;
            let flow = check::amount("rate", piece.rate())? * duration;
            moment += jump * length + flow * (length + 0.5 * duration);
            (length, amount) = (length + duration, amount + jump + flow);
            if length > 0.0 {
                slowest = slowest.min(amount / length);
            }
        }
        let amount = check::magnitude("burst size", amount)?;
        Ok(Self {
            mean_rate: check_mean_rate(mean_rate, amount / length)?,
            slowest,
            amount_square: amount,
            length_amount: length,
            length_square: length / amount * length,
            sending_time: moment / amount,
        })
    }

    /// The long-run rate, ρᵢ.
    #[must_use]
    pub fn mean_rate(&self) -> f64 {
        self.mean_rate
    }

    /// This source's term of E\[Q\]: Eq. 28 times the total rate.
    fn backlog_term(&self, spare: f64) -> f64 {
        let rate = self.mean_rate;
        let surplus_square =
            self.amount_square - rate * (2.0 * self.length_amount - rate * self.length_square);
        let surplus_moment = self.sending_time - 0.5 * rate * self.length_square;
        rate * (0.5 * surplus_square / spare - surplus_moment)
    }

    /// How much more backlog this source's data meets than the time average.
    ///
    /// A burst starts at a Poisson time, so it finds the mean backlog of the silences. From there
    /// the backlog gains F(t) and falls at the capacity that the other sources leave.
    fn extra_backlog(&self, spare: f64) -> f64 {
        let fall = spare + self.mean_rate;
        let over_data = 0.5 * self.amount_square - fall * self.sending_time;
        let over_time = self.length_amount - self.sending_time - 0.5 * fall * self.length_square;
        over_data - self.mean_rate * over_time
    }
}

fn check_mean_rate(mean_rate: f64, burst_rate: f64) -> Result<f64, Error> {
    let holds = check::magnitude("mean rate", mean_rate)? < burst_rate;
    let reason = "must be under the rate during a burst";
    check::that("mean rate", mean_rate, holds, reason)
}

/// The mean delay of each class of sources on a link, and of all their data.
///
/// ```
/// use tailbound::models::Law;
/// use tailbound::regulated::{BurstSource, MeanDelays};
///
/// let small = BurstSource::new(&Law::constant(1.0)?, 0.04, f64::INFINITY)?;
/// let large = BurstSource::new(&Law::constant(9.0)?, 0.4, f64::INFINITY)?;
/// let delays = MeanDelays::of_bursts(&[(small, 10), (large, 1)], 1.0)?;
///
/// // This is M/G/1: a wait of 10, then half of the data's own burst.
/// assert!((delays.by_class()[0] - 10.5).abs() < 1e-12);
/// assert!((delays.overall() - 12.5).abs() < 1e-12);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct MeanDelays {
    overall: f64,
    by_class: Vec<f64>,
}

impl MeanDelays {
    /// Eq. 21, proved: from each class's `(mean rate, mean delay)`, the overall mean delay is their
    /// average weighted by rate.
    ///
    /// # Errors
    /// If there is no traffic, or a rate or delay is negative or not finite.
    pub fn from_classes(classes: &[(f64, f64)]) -> Result<Self, Error> {
        let mut total = 0.0;
        for &(rate, delay) in classes {
            total += check::non_negative("mean rate", rate)?;
            check::non_negative("mean delay", delay)?;
        }
        let total = check::positive("total mean rate", total)?;
        Ok(Self {
            overall: classes
                .iter()
                .map(|(rate, delay)| rate / total * delay)
                .sum(),
            by_class: classes.iter().map(|class| class.1).collect(),
        })
    }

    /// Theorem 2 (Eq. 28), exact: the mean delay of independent sources on `capacity`, given as
    /// classes of `(source, number of sources)`, with its split by class.
    ///
    /// With cycles of mean length mᵢ, total rate ρ and capacity c, the overall delay is
    /// Σ (E\[(F(L) − ρᵢL)²\]/2(c − ρ) − E ∫t (dF − ρᵢ dt))/ρmᵢ.
    ///
    /// # Errors
    /// [`Error::Unstable`]. An error if there are no classes, one is empty, a burst can fall behind
    /// the link (F(t) < ct, as with a peak under the capacity), or the answer overflows.
    pub fn of_bursts(classes: &[(BurstSource, u64)], capacity: f64) -> Result<Self, Error> {
        let class_rate = |(source, count): &(BurstSource, u64)| *count as f64 * source.mean_rate;
        let rate = check::positive("total mean rate", classes.iter().map(class_rate).sum())?;
        let spare = Queue::new(ConstantRate::new(rate)?, capacity)?.capacity() - rate;
        let mut backlog = 0.0;
        for (source, count) in classes {
            // The pattern of the longest busy period ends just level with the link.
            if source.slowest < capacity * (1.0 - 1e-12) {
                let reason = format_args!("Eq. 28 needs at least the capacity, {capacity:?}");
                return Err(Error::invalid_input(
                    "rate of a burst",
                    source.slowest,
                    reason,
                ));
            }
            backlog +=
                check::positive("number of sources", *count as f64)? * source.backlog_term(spare);
        }
        let mut delays = Vec::with_capacity(classes.len());
        for class in classes {
            let delay = (backlog + class.0.extra_backlog(spare)) / capacity;
            delays.push((
                class_rate(class),
                check::finite("mean delay", delay)?.max(0.0),
            ));
        }
        Self::from_classes(&delays)
    }

    /// The mean delay over all data.
    #[must_use]
    pub fn overall(&self) -> f64 {
        self.overall
    }

    /// The mean delay of each class's data, in the order given.
    #[must_use]
    pub fn by_class(&self) -> &[f64] {
        &self.by_class
    }
}

impl fmt::Display for MeanDelays {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (overall, classes) = (self.overall, self.by_class.len());
        write!(formatter, "mean delay {overall:.4e} over {classes} classes")
    }
}
