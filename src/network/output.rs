//! What leaves a link or a path, as traffic for the next one.

use super::bounds::Departures;
use super::bounds::party::{Party, unknown_state};
use super::memo::Memo;
use super::path::{Model, Path};
use super::scheduler::Rule;
use crate::bounds::walk::Side;
use crate::models::eigenfunction::Detail;
use crate::models::{Eigenfunction, Envelope, checked};
use crate::numeric::log_domain::scaled;
use crate::{ArrivalModel, Clock, Error, Workspace, check};

/// The share of the spare capacity by which Λ is raised at the greatest θ.
const SLACK: f64 = 1.0 / 16.0;

/// A bound on the flow as it leaves a [`SharedLink`](super::SharedLink) or a
/// [`Tandem`](super::Tandem), to use as traffic anywhere else.
///
/// Its Λ and its MGF are **upper bounds**. So upper bounds and sizes that are found from it are
/// proved, a [`DecayRate`](crate::DecayRate) errs low, and it cannot be simulated. It depends on all
/// that it met on its way: to add it to any of that, use a [`DependentSum`](super::DependentSum).
/// For the delay over both stages, one `Tandem` is tighter.
///
/// ```
/// use tailbound::models::MarkovModulated;
/// use tailbound::network::{Scheduler, SharedLink};
/// use tailbound::{ArrivalModel, Queue};
///
/// let calls = MarkovModulated::on_off(0.1, 0.5, 1.0)?.times(10);
/// let passed = SharedLink::new(&calls, &calls, 5.0, Scheduler::Fifo)?.output()?;
/// assert_eq!(passed.mean_rate(), calls.mean_rate());
/// assert!(Queue::new(&passed, 2.5)?.bounds()?.buffer_for(1e-6)? < 70.0);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Output<'a> {
    flow: Model<'a>,
    departures: Departures<'a>,
    clock: Clock,
    peak: f64,
    /// The last server's mean rate.
    capacity: f64,
    /// Λ is the flow's, plus this times (θ/edge)².
    slack: f64,
    growths: Memo,
    offsets: Memo,
}

/// Which bound holds at a θ.
enum Regime {
    /// The traffic keeps between 0 and the peak rate, and this is the growth.
    Sure(f64),
    /// The path never holds more of the flow than this.
    Held(f64),
    /// Λ is the flow's own growth, and some slack on top.
    Queued { growth: f64, slack: f64 },
}

impl<'a> Output<'a> {
    pub(super) fn new(path: &Path<'a>, rule: Rule) -> Result<Self, Error> {
        let last = &path.servers[path.servers.len() - 1];
        let mut output = Self {
            flow: path.flow.clone(),
            departures: Departures::new(path, rule)?,
            clock: path.clock(),
            // A rate after a latency is only a floor: the server may catch up at any speed.
            peak: if last.latency() > 0.0 {
                f64::INFINITY
            } else {
                last.model.peak_rate()
            },
            capacity: last.capacity(),
            slack: 0.0,
            growths: Memo::default(),
            offsets: Memo::default(),
        };
        let edge = output.departures.edge();
        if edge.is_finite() {
            let growth = output.growth(edge)?;
            output.slack = SLACK * growth.min(edge * path.least_spare());
        }
        Ok(output)
    }

    /// The growth of the flow's own log MGF.
    fn growth(&self, theta: f64) -> Result<f64, Error> {
        self.growths.get(theta, || {
            Party::new(&*self.flow, Side::Arrivals, self.capacity)?
                .growth(theta, &mut Workspace::new())
        })
    }

    fn offset(&self, theta: f64) -> Result<f64, Error> {
        self.offsets.get(theta, || self.departures.offset(theta))
    }

    fn regime(&self, theta: f64) -> Result<Regime, Error> {
        let sure = scaled(check::finite("theta", theta)?.max(0.0), self.peak);
        let edge = self.departures.edge();
        if theta <= 0.0 || theta > edge {
            return Ok(Regime::Sure(sure));
        }
        if let Some(worst) = self.departures.worst_case {
            return Ok(Regime::Held(worst.backlog));
        }
        let (growth, slack) = (self.growth(theta)?, self.slack * (theta / edge).powi(2));
        Ok(if growth + slack < sure {
            Regime::Queued { growth, slack }
        } else {
            Regime::Sure(sure)
        })
    }

    /// ln of the mean of the greatest exp(θA(t) − t·(growth + slack)), from the MGF at the end of each
    /// cell of time.
    fn ln_ceiling(&self, theta: f64, growth: f64, slack: f64) -> Result<f64, Error> {
        if growth <= 0.0 {
            return Ok(0.0);
        }
        let (cell, width) = match (growth.recip(), self.clock) {
            (cell, Clock::Slotted) => (cell.ceil(), cell.ceil() - 1.0),
            (cell, _) => (cell, cell),
        };
        Ok(self.offset(theta)? + growth * width - (-(-slack * cell).exp_m1()).ln())
    }
}

impl ArrivalModel for Output<'_> {
    fn clock(&self) -> Clock {
        self.clock
    }

    fn mean_rate(&self) -> f64 {
        self.flow.mean_rate()
    }

    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        match self.regime(theta)? {
            Regime::Sure(growth) => Ok(growth),
            Regime::Held(_) => self.flow.log_eigenvalue(theta),
            Regime::Queued { growth, slack } => Ok(growth + slack),
        }
    }

    fn peak_rate(&self) -> f64 {
        self.peak
    }

    fn lowest_rate(&self) -> f64 {
        0.0
    }

    fn envelope(&self) -> Option<Envelope> {
        let delayed = self
            .flow
            .envelope()
            .zip(self.departures.worst_case)
            .and_then(|(own, worst)| {
                let uncounted = if worst.rate <= own.rate() {
                    0.0
                } else {
                    own.burst()
                };
                Envelope::new(uncounted + worst.backlog, own.rate()).ok()
            });
        let delayed = delayed.filter(|envelope| envelope.rate() < self.peak);
        delayed.or_else(|| Envelope::new(0.0, self.peak).ok())
    }

    /// There is no martingale, but exp(θA(t) − tΛ) stays under one random ceiling at all times.
    /// That ceiling's mean serves as 1/min h does.
    fn eigenfunction(&self, theta: f64) -> Result<Eigenfunction, Error> {
        let mut factors = Vec::new();
        let ln_ceiling = match self.regime(theta)? {
            Regime::Sure(_) => checked::finite_log_eigenvalue(self, theta).map(|_| 0.0)?,
            Regime::Held(backlog) => {
                factors = self.flow.eigenfunction(theta)?.factors;
                theta * backlog
            }
            Regime::Queued { growth, slack } => self.ln_ceiling(theta, growth, slack)?,
        };
        factors.push(unknown_state(-ln_ceiling, Detail::Bounded));
        Ok(Eigenfunction { factors })
    }

    fn log_mgf_bound(&self, theta: f64, duration: f64) -> Result<f64, Error> {
        let duration = check::non_negative("duration", duration)?;
        Ok(match self.regime(theta)? {
            Regime::Sure(growth) => scaled(duration, growth),
            Regime::Held(backlog) => self.flow.log_mgf_bound(theta, duration)? + theta * backlog,
            Regime::Queued { growth, slack } => {
                self.offset(theta)? + scaled(duration, growth + slack)
            }
        })
    }
}
