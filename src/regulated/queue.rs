//! Leaky-bucket sources on one link.

use super::pattern::share_left;
use crate::models::{Copies, LeakyBucket, Superposition};
use crate::{ArrivalModel, Error, Queue};

/// Classes of leaky-bucket sources that share a link, first come first served.
///
/// In the formulas a source has burst σᵢ, sustained rate ρᵢ and peak rate πᵢ; σ, ρ and π are their
/// sums over all sources, and c is the capacity.
///
/// ```
/// use tailbound::ArrivalModel;
/// use tailbound::models::LeakyBucket;
/// use tailbound::regulated::RegulatedQueue;
///
/// let link = RegulatedQueue::new(&[LeakyBucket::new(20.0, 0.008, 1.01)?.times(100)], 1.0)?;
/// assert_eq!(link.worst_case_delay().round(), 1996.0);
/// assert!(link.mean_delay_upper()? < 97.0);
/// assert!((link.conjectured_mean_delay()? - 39.7).abs() < 0.05);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct RegulatedQueue {
    queue: Queue<Superposition<Copies<LeakyBucket>>>,
}

/// A class of at least one source.
struct Class {
    count: f64,
    burst: f64,
    rate: f64,
    peak: f64,
}

/// From `start` to the next bend, the backlog at time t is `intercept − fall·t`.
struct Stretch {
    start: f64,
    intercept: f64,
    fall: f64,
}

impl Class {
    /// The burst and the peak rate that a source can reach. A steady one has no use for either.
    fn usable(&self) -> (f64, f64) {
        if self.burst == 0.0 || self.peak == self.rate {
            (0.0, self.rate)
        } else {
            (self.burst, self.peak)
        }
    }
}

impl RegulatedQueue {
    /// `classes`, each a bucket [`times`](ArrivalModel::times) its number of sources, on `capacity`.
    ///
    /// # Errors
    /// [`Error::Unstable`] if the sustained rates fill `capacity`. An error if it is not between
    /// 1e-100 and 1e100.
    pub fn new(classes: &[Copies<LeakyBucket>], capacity: f64) -> Result<Self, Error> {
        let queue = Queue::new(Superposition::new(classes.iter().copied())?, capacity)?;
        Ok(Self { queue })
    }

    /// The same system as a [`Queue`], for tail bounds and simulation.
    #[must_use]
    pub fn queue(&self) -> &Queue<Superposition<Copies<LeakyBucket>>> {
        &self.queue
    }

    /// The greatest backlog, reached when every source sends all it may from the same instant.
    #[must_use]
    pub fn worst_case_backlog(&self) -> f64 {
        // The backlog is greatest at the bend where it starts to fall.
        self.falling_stretches().last().map_or(0.0, |stretch| {
            (stretch.intercept - stretch.fall * stretch.start).max(0.0)
        })
    }

    /// The greatest delay: the [`worst_case_backlog`](Self::worst_case_backlog) over the capacity.
    #[must_use]
    pub fn worst_case_delay(&self) -> f64 {
        self.worst_case_backlog() / self.queue.capacity()
    }

    /// The longest time that a backlog can last. For one class it is σ/(c − ρ), as in Eq. 9, or 0 if
    /// no backlog can form.
    #[must_use]
    pub fn longest_busy_period(&self) -> f64 {
        let ends = self.falling_stretches().into_iter();
        ends.map(|stretch| stretch.intercept / stretch.fall)
            .reduce(f64::min)
            .unwrap_or(0.0)
    }

    /// Theorem 1, proved for every path and so for dependent sources too: the mean delay is at most
    /// (σ/ρ)(1 − √(π(c − ρ)/(c(π − ρ)))). With no peak rate it is Eq. 19.
    ///
    /// One source attains it with its [`ExtremalPattern`](super::ExtremalPattern), and so does one
    /// class in phase.
    #[must_use]
    pub fn pathwise_mean_delay_upper(&self) -> f64 {
        let (mut burst, mut peak) = (0.0, 0.0);
        for class in self.classes() {
            let (own_burst, own_peak) = class.usable();
            burst += class.count * own_burst;
            peak += class.count * own_peak;
        }
        let (rate, capacity) = (self.rate(), self.queue.capacity());
        if peak <= capacity {
            return 0.0;
        }
        // The same value, arranged so that nothing cancels at low load.
        let [at_peak, at_link] = [peak, capacity].map(|limit| share_left(rate, limit).sqrt());
        burst / capacity * share_left(capacity, peak) / (at_peak * (at_peak + at_link))
    }

    /// A proved bound on the mean delay for any peak rates, if the sources are independent,
    /// stationary, and send at their sustained rates on average.
    ///
    /// It is the least of three bounds:
    /// - the area under the tail bound of [`Queue::bounds`] over ρ, which gains from low peaks;
    /// - Σ (ρᵢσᵢ/ρ)/(c − ρ + ρᵢ), which is under twice the
    ///   [`poisson_mean_delay`](Self::poisson_mean_delay) however many sources there are;
    /// - [`pathwise_mean_delay_upper`](Self::pathwise_mean_delay_upper), which is best for a few.
    ///
    /// # Errors
    /// Any error of [`Queue::bounds`].
    pub fn mean_delay_upper(&self) -> Result<f64, Error> {
        let by_tail = self.queue.bounds()?.mean_delay_upper();
        Ok(by_tail.min(self.closed_form_mean_delay_upper()))
    }

    /// The lesser of the two proved bounds that need no tail. `docs/papers.md` derives the sum.
    pub(super) fn closed_form_mean_delay_upper(&self) -> f64 {
        let term = |class: Class| {
            let share = class.count * class.rate / self.rate();
            share * class.usable().0 / (self.spare() + class.rate)
        };
        let independent = self.classes().map(term).fold(0.0, |sum, term| sum + term);
        independent.min(self.pathwise_mean_delay_upper())
    }

    /// Eq. 31, **conjectured** to bound the mean delay of independent sources: the exact mean delay
    /// if each sent its worst pattern between exponential silences. For one source it is Eq. 29.
    ///
    /// It is Σ (ρᵢσᵢ/2ρ)·√((1 − ρᵢ/πᵢ)(1 − ρᵢ/c))·(1/(c − ρ) − 1/(πᵢ − ρᵢ)).
    ///
    /// # Errors
    /// If a peak rate is under the capacity, where the formula is false and can be negative.
    pub fn conjectured_mean_delay(&self) -> Result<f64, Error> {
        let capacity = self.queue.capacity();
        if let Some(slow) = self.classes().find(|class| class.peak < capacity) {
            let reason = format_args!(
                "the conjecture needs every peak to be at least the capacity, {capacity:?}; \
                 `mean_delay_upper` does not"
            );
            return Err(Error::invalid_input("peak rate", slow.peak, reason));
        }
        Ok(self.batch_delay(|class| {
            let smoothing = share_left(class.rate, class.peak) * share_left(class.rate, capacity);
            smoothing.sqrt() * share_left(self.spare(), class.peak - class.rate).max(0.0)
        }))
    }

    /// Eq. 32, **conjectured**: [`conjectured_mean_delay`](Self::conjectured_mean_delay) with the
    /// peak rates lifted, Σ (ρᵢσᵢ/ρ)·√(1 − ρᵢ/c)/2(c − ρ). For one source it is Eq. 30.
    ///
    /// A source with a peak rate also conforms without it, so this applies to any peaks.
    #[must_use]
    pub fn conjectured_mean_delay_without_peaks(&self) -> f64 {
        self.batch_delay(|class| share_left(class.rate, self.queue.capacity()).sqrt())
    }

    /// Remark 2, an **approximation**: the Pollaczek-Khinchine wait Σ (ρᵢσᵢ/ρ)/2(c − ρ), as if each
    /// source sent batches of σᵢ at Poisson times. It is the limit of Eq. 32 for many small sources.
    #[must_use]
    pub fn poisson_mean_delay(&self) -> f64 {
        self.batch_delay(|_| 1.0)
    }

    /// The Pollaczek-Khinchine sum, with each class's term scaled by `factor`.
    fn batch_delay(&self, factor: impl Fn(&Class) -> f64) -> f64 {
        let rate = self.rate();
        let term = |class: Class| class.count * class.rate / rate * class.burst * factor(&class);
        self.classes().map(term).fold(0.0, |sum, term| sum + term) / (2.0 * self.spare())
    }

    /// The stretches on which the greedy backlog falls, latest first. It is concave, and bends where
    /// a class's buckets run empty. There are none if no backlog can form.
    fn falling_stretches(&self) -> Vec<Stretch> {
        let extra = |class: &Class| class.peak - class.rate;
        let empty_at = |class: &Class| class.burst / extra(class);
        let bursty = |class: &Class| class.usable().0 > 0.0;
        let mut classes: Vec<Class> = self.classes().filter(bursty).collect();
        classes.sort_by(|a, b| empty_at(a).total_cmp(&empty_at(b)));
        let emptied = classes.iter().scan(0.0, |sum, class| {
            *sum += class.count * class.burst;
            Some(*sum)
        });
        let emptied: Vec<f64> = emptied.collect();

        let (mut stretches, mut fall) = (Vec::new(), self.spare());
        for (class, intercept) in classes.iter().zip(emptied).rev() {
            stretches.push(Stretch {
                start: empty_at(class),
                intercept,
                fall,
            });
            fall -= class.count * extra(class);
            if fall <= 0.0 {
                break;
            }
        }
        let peak: f64 = self
            .classes()
            .map(|class| class.count * class.usable().1)
            .sum();
        if peak <= self.queue.capacity() {
            stretches.clear();
        }
        stretches
    }

    fn classes(&self) -> impl Iterator<Item = Class> {
        let classes = self.queue.arrivals().models().iter();
        classes
            .filter(|class| class.count() > 0)
            .map(|class| Class {
                count: class.count() as f64,
                burst: class.model().burst(),
                rate: class.model().mean_rate(),
                peak: class.model().peak_rate(),
            })
    }

    fn rate(&self) -> f64 {
        self.queue.view().mean_rate()
    }

    fn spare(&self) -> f64 {
        self.queue.capacity() - self.rate()
    }
}
