//! Runs replications on any number of threads, with one result for one seed.
//!
//! Replication k draws from stream k of the seed, and batches are added up in their own order.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::simulator::Options;
use super::tally::{Ratio, Tally};
use super::{Progress, Stop};
use crate::Error;
use crate::models::Random;

/// A batch of about this many steps costs far more than handing it over.
pub(super) const BATCH_STEPS: f64 = 65_536.0;
/// A long replication reports to the observer this often.
const STEPS_BETWEEN_REPORTS: u64 = 1 << 20;

/// One thread's means of running replications.
pub(crate) trait Replicator: Send {
    /// Runs one replication from a fresh start, and sets every entry of `results`.
    ///
    /// It calls [`Watch::step`] as it goes, and may return at once when that says to stop.
    fn run(
        &mut self,
        random: &mut Random,
        watch: &mut Watch<'_>,
        results: &mut [Ratio],
    ) -> Result<(), Error>;
}

/// What the threads of a run share.
struct Shared<'a> {
    options: &'a Options<'a>,
    done: AtomicU64,
    planned: u64,
    cancelled: AtomicBool,
    /// A batch failed or ran out of budget, so later ones are of no use.
    halted: AtomicBool,
}

impl Shared<'_> {
    fn report(&self) {
        let progress = Progress {
            done: self.done.load(Relaxed),
            planned: self.planned,
        };
        if self
            .options
            .observer
            .as_ref()
            .is_some_and(|observer| observer(progress).is_break())
        {
            self.cancelled.store(true, Relaxed);
        }
    }
}

/// Counts a batch's work, and says when to give up.
pub(crate) struct Watch<'a> {
    shared: &'a Shared<'a>,
    steps: u64,
    next_report: u64,
    limit: u64,
    stop: Stop,
}

impl Watch<'_> {
    /// Notes `steps` more slots or events, and says whether to go on.
    #[inline]
    pub(crate) fn step(&mut self, steps: u64) -> bool {
        self.steps += steps;
        self.steps < self.next_report || self.check()
    }

    #[cold]
    fn check(&mut self) -> bool {
        if self.stop == Stop::Completed {
            self.shared.report();
            if self.shared.cancelled.load(Relaxed) {
                self.stop = Stop::Cancelled;
            } else if self.steps >= self.limit {
                self.stop = Stop::Budget;
            } else {
                self.next_report = (self.steps + STEPS_BETWEEN_REPORTS).min(self.limit);
            }
        }
        self.stop == Stop::Completed
    }
}

/// The sums over an unbroken run of replications.
#[derive(Debug, Clone)]
pub(super) struct Totals {
    pub(super) tallies: Vec<Tally>,
    pub(super) steps: u64,
    pub(super) stop: Stop,
}

impl Totals {
    pub(super) fn new(results: usize) -> Self {
        Self {
            tallies: vec![Tally::default(); results],
            steps: 0,
            stop: Stop::Completed,
        }
    }

    fn absorb(&mut self, later: &Self) {
        if self.stop == Stop::Completed {
            self.tallies
                .iter_mut()
                .zip(&later.tallies)
                .for_each(|(own, later)| own.absorb(later));
            (self.steps, self.stop) = (self.steps + later.steps, later.stop);
        }
    }
}

/// A range of replications to run in batches, each of which may take `step_limit` steps.
#[derive(Debug, Clone)]
pub(super) struct Round {
    pub(super) replications: Range<u64>,
    pub(super) batch: u64,
    pub(super) step_limit: u64,
}

/// Batches that wait for earlier ones, and the sums so far.
struct Ledger {
    next: u64,
    waiting: BTreeMap<u64, Result<Totals, Error>>,
    totals: Result<Totals, Error>,
}

impl Ledger {
    fn enter(&mut self, batch: u64, outcome: Result<Totals, Error>) {
        self.waiting.insert(batch, outcome);
        while let Some(outcome) = self.waiting.remove(&self.next) {
            self.next += 1;
            match (&mut self.totals, outcome) {
                (Ok(totals), Ok(later)) => totals.absorb(&later),
                (Ok(_), error) => self.totals = error,
                (Err(_), _) => {}
            }
        }
    }
}

/// One replicator for each thread that the options allow.
pub(super) fn workers<R>(
    options: &Options<'_>,
    build: impl Fn() -> Result<R, Error>,
) -> Result<Vec<R>, Error> {
    #[cfg(feature = "rayon")]
    let available = rayon::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    let available = 1;
    (0..options.threads.unwrap_or(available).clamp(1, available))
        .map(|_| build())
        .collect()
}

/// Adds the round's replications to `totals`.
pub(super) fn run<R: Replicator>(
    options: &Options<'_>,
    workers: &mut [R],
    round: &Round,
    totals: Totals,
) -> Result<Totals, Error> {
    let Range { start, end } = round.replications;
    let (cancelled, halted) = (AtomicBool::new(false), AtomicBool::new(false));
    let shared = Shared {
        options,
        done: AtomicU64::new(start),
        planned: end,
        cancelled,
        halted,
    };
    let (results, next_batch) = (totals.tallies.len(), AtomicU64::new(0));
    let ledger = Mutex::new(Ledger {
        next: 0,
        waiting: BTreeMap::new(),
        totals: Ok(totals),
    });
    let work = |worker: &mut R| {
        while !shared.cancelled.load(Relaxed) && !shared.halted.load(Relaxed) {
            let batch = next_batch.fetch_add(1, Relaxed);
            let first = start + batch * round.batch;
            if first >= end {
                break;
            }
            let replications = first..end.min(first + round.batch);
            let outcome = run_batch(worker, &shared, replications, round.step_limit, results);
            if !outcome
                .as_ref()
                .is_ok_and(|totals| totals.stop == Stop::Completed)
            {
                shared.halted.store(true, Relaxed);
            }
            ledger
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .enter(batch, outcome);
            shared.report();
        }
    };
    match workers {
        #[cfg(feature = "rayon")]
        [_, _, ..] => rayon::scope(|scope| {
            workers
                .iter_mut()
                .for_each(|worker| scope.spawn(|_| work(worker)))
        }),
        _ => workers.iter_mut().for_each(work),
    }
    let mut totals = ledger
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .totals?;
    if shared.cancelled.into_inner() {
        totals.stop = Stop::Cancelled;
    }
    Ok(totals)
}

fn run_batch(
    worker: &mut impl Replicator,
    shared: &Shared<'_>,
    replications: Range<u64>,
    limit: u64,
    results: usize,
) -> Result<Totals, Error> {
    let mut watch = Watch {
        shared,
        steps: 0,
        next_report: STEPS_BETWEEN_REPORTS.min(limit),
        limit,
        stop: Stop::Completed,
    };
    let mut totals = Totals::new(results);
    let mut ratios = vec![Ratio::default(); results];
    let mut done = 0;
    for index in replications {
        worker.run(
            &mut Random::stream(shared.options.seed, index),
            &mut watch,
            &mut ratios,
        )?;
        if watch.stop != Stop::Completed {
            break;
        }
        totals
            .tallies
            .iter_mut()
            .zip(&ratios)
            .for_each(|(tally, &ratio)| tally.add(ratio));
        done += 1;
    }
    shared.done.fetch_add(done, Relaxed);
    Ok(Totals {
        steps: watch.steps,
        stop: watch.stop,
        ..totals
    })
}
