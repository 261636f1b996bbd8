//! The options that every simulation shares.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

/// Some tens of seconds of work.
const DEFAULT_BUDGET: u64 = 1_000_000_000;

/// Simulates a system: a [`Queue`](crate::Queue) of any model, or one of the crate's networks.
///
/// A run is made of independent replications, so each [`Estimate`](crate::Estimate) has a 95%
/// interval that allows for correlation, and memory does not grow with the horizon. One seed gives
/// one result on any number of threads.
///
/// ```
/// use tailbound::models::{CompoundPoisson, Law};
/// use tailbound::{Queue, Simulator};
///
/// // M/M/1 at load 0.5 has P(Q > x) = 0.5·exp(−0.5x).
/// let queue = Queue::new(CompoundPoisson::new(0.5, Law::exponential(1.0)?)?, 1.0)?;
/// let simulator = Simulator::new(&queue).seed(7);
/// let common = simulator.tail(&[0.0, 2.0], 1e6)?;
/// assert!((common[0].value() - 0.5).abs() < 0.01);
/// let rare = simulator.rare_tail(54.0, 0.02)?;
/// assert!((rare.value() / (0.5 * (-27.0_f64).exp()) - 1.0).abs() < 0.04);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[must_use]
pub struct Simulator<'a, System> {
    pub(crate) system: &'a System,
    pub(crate) options: Options<'a>,
}

type Observer<'a> = Arc<dyn Fn(Progress) -> ControlFlow<()> + Send + Sync + 'a>;

#[derive(Clone)]
pub(crate) struct Options<'a> {
    pub(crate) seed: u64,
    pub(crate) threads: Option<usize>,
    pub(crate) warm_up: Option<f64>,
    pub(crate) budget: u64,
    pub(crate) observer: Option<Observer<'a>>,
}

impl<'a, System> Simulator<'a, System> {
    /// A simulator of `system`, with seed 0.
    pub fn new(system: &'a System) -> Self {
        let options = Options {
            seed: 0,
            threads: None,
            warm_up: None,
            budget: DEFAULT_BUDGET,
            observer: None,
        };
        Self { system, options }
    }

    /// Sets the seed. Runs with different seeds are independent, and their estimates can be merged.
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = seed;
        self
    }

    /// Uses at most this many threads, and at least one. The default is all those of the current
    /// `rayon` pool. Without the `rayon` feature there is always one.
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.threads = Some(threads);
        self
    }

    /// Sets how long each replication of a plain run goes before it is measured. The default is
    /// long enough for the empty start to be forgotten, as judged from the models' Λ.
    ///
    /// A value that is negative or not finite is refused when the run starts.
    pub fn warm_up(mut self, duration: f64) -> Self {
        self.options.warm_up = Some(duration);
        self
    }

    /// Limits a rare-event run to about this many slots or events. The default is 10^9.
    pub fn budget(mut self, steps: u64) -> Self {
        self.options.budget = steps;
        self
    }

    /// Calls `observer` many times a second, from any thread. If it returns
    /// [`ControlFlow::Break`], the run ends with what it has and [`Stop::Cancelled`](crate::Stop).
    pub fn on_progress(
        mut self,
        observer: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'a,
    ) -> Self {
        self.options.observer = Some(Arc::new(observer));
        self
    }
}

impl<System> Clone for Simulator<'_, System> {
    fn clone(&self) -> Self {
        Self {
            system: self.system,
            options: self.options.clone(),
        }
    }
}

impl<System> fmt::Debug for Simulator<'_, System> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Options {
            seed,
            threads,
            warm_up,
            budget,
            ..
        } = &self.options;
        formatter
            .debug_struct("Simulator")
            .field("seed", seed)
            .field("threads", threads)
            .field("warm_up", warm_up)
            .field("budget", budget)
            .finish_non_exhaustive()
    }
}

/// How far a simulation has come.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Progress {
    pub(super) done: u64,
    pub(super) planned: u64,
}

impl Progress {
    /// The share of the work that is done, from 0 to 1. A rare-event run revises its plan as it
    /// learns the variance, so there the share can fall.
    #[must_use]
    pub fn fraction(&self) -> f64 {
        self.done as f64 / self.planned.max(1) as f64
    }

    /// The number of replications that are done.
    #[must_use]
    pub fn replications(&self) -> u64 {
        self.done
    }
}
