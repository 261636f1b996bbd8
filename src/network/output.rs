//! What leaves a link or a path, as traffic for the next one.

use super::bounds::Departures;
use super::bounds::party::{Line, Party, unknown_state};
use super::path::{Model, Path};
use super::scheduler::Rule;
use crate::bounds::walk::Side;
use crate::models::eigenfunction::Detail;
use crate::models::{Eigenfunction, Envelope};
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
}

/// Which bound holds at a θ.
enum Regime {
    /// The traffic keeps between 0 and the peak rate, and this is the growth.
    Sure(f64),
    /// The flow's own growth, and the slack on top.
    Flow(f64, f64),
}

impl<'a> Output<'a> {
    pub(super) fn new(path: &Path<'a>, rule: Rule) -> Result<Self, Error> {
        let last = &path.servers[path.servers.len() - 1];
        let mut output = Self {
            flow: path.flow.clone(),
            departures: Departures::new(path, rule)?,
            clock: path.clock(),
            peak: last.model.peak_rate(),
            capacity: last.capacity(),
            slack: 0.0,
        };
        let edge = output.departures.edge();
        if edge.is_finite() {
            let growth = output.party()?.growth(edge, &mut Workspace::new())?;
            output.slack = SLACK * growth.min(edge * path.least_spare());
        }
        Ok(output)
    }

    fn party(&self) -> Result<Party<'_>, Error> {
        Party::new(&*self.flow, Side::Arrivals, self.capacity)
    }

    fn regime(&self, theta: f64, workspace: &mut Workspace) -> Result<Regime, Error> {
        let sure = scaled(check::finite("theta", theta)?.max(0.0), self.peak);
        let edge = self.departures.edge();
        if theta <= 0.0 || theta > edge {
            return Ok(Regime::Sure(sure));
        }
        let growth = self.party()?.growth(theta, workspace)?;
        let slack = self.slack * (theta / edge).powi(2);
        Ok(if growth + slack < sure {
            Regime::Flow(growth, slack)
        } else {
            Regime::Sure(sure)
        })
    }

    fn line(&self, theta: f64) -> Result<Line, Error> {
        Ok(match self.regime(theta, &mut Workspace::new())? {
            Regime::Sure(growth) => Line {
                offset: 0.0,
                growth,
            },
            Regime::Flow(growth, slack) => {
                let mut offset = self.departures.offset(theta)?;
                if let Some(worst) = self.departures.worst_case {
                    let own = self.party()?.line(theta, &mut Workspace::new())?;
                    offset = offset.min(own.offset + theta * worst.burst);
                }
                Line {
                    offset,
                    growth: growth + slack,
                }
            }
        })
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
        self.log_eigenvalue_with(theta, &mut Workspace::new())
    }

    fn log_eigenvalue_with(&self, theta: f64, workspace: &mut Workspace) -> Result<f64, Error> {
        Ok(match self.regime(theta, workspace)? {
            Regime::Sure(growth) => growth,
            Regime::Flow(growth, slack) => growth + slack,
        })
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
                let uncounted = if worst.counts_bursts {
                    0.0
                } else {
                    own.burst()
                };
                Envelope::new(uncounted + worst.burst, own.rate()).ok()
            });
        let delayed = delayed.filter(|envelope| envelope.rate() < self.peak);
        delayed.or_else(|| Envelope::new(0.0, self.peak).ok())
    }

    /// There is no martingale, but exp(θA(t) − tΛ) stays under one random ceiling at all times.
    /// That ceiling's mean serves as 1/min h does.
    fn eigenfunction(&self, theta: f64) -> Result<Eigenfunction, Error> {
        let mut factors = Vec::new();
        let ln_ceiling = match (
            self.regime(theta, &mut Workspace::new())?,
            self.departures.worst_case,
        ) {
            (Regime::Sure(growth), _) => {
                check::that(
                    "theta",
                    theta,
                    growth.is_finite(),
                    "the model's log eigenvalue is infinite there",
                )?;
                0.0
            }
            (Regime::Flow(..), Some(worst)) => {
                factors = self.flow.eigenfunction(theta)?.factors;
                theta * worst.burst
            }
            (Regime::Flow(growth, slack), None) if slack > 0.0 => {
                // Add up the MGF over cells of time, each taken at its end.
                let slot = if self.clock == Clock::Slotted {
                    1.0
                } else {
                    0.0
                };
                let cell = if slot > 0.0 {
                    growth.recip().ceil()
                } else {
                    growth.recip()
                };
                let cells = -(-(-slack * cell).exp_m1()).ln();
                self.departures.offset(theta)? + growth * (cell - slot) + cells
            }
            (Regime::Flow(growth, _), None) => {
                if growth == 0.0 {
                    0.0
                } else {
                    f64::INFINITY
                }
            }
        };
        factors.push(unknown_state(-ln_ceiling, Detail::None));
        Ok(Eigenfunction { factors })
    }

    fn log_mgf_bound(&self, theta: f64, duration: f64) -> Result<f64, Error> {
        let duration = check::non_negative("duration", duration)?;
        let line = self.line(theta)?;
        Ok(line.offset + scaled(duration, line.growth))
    }
}
