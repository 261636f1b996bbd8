//! Puts together the upper bounds that apply to a queue.

use super::curve::{Curve, Line};
use super::pieces::{Chernoff, Pieces};
use super::sources::{Sources, worst_case_backlog};
use super::walk::{Side, Walk};
use super::{DecayRate, prefactor};
use crate::models::checked;
use crate::numeric::log_domain::ln_add;
use crate::queue::QueueView;
use crate::{Clock, Error, Workspace};

/// Past this ln H, bounds at a smaller θ are better for the probabilities that people ask about.
const LARGE_LN_PREFACTOR: f64 = 2.0;

/// From this θ·capacity on, a single slot that outruns the server is rare.
const AMPLE_CAPACITY: f64 = 4.0;

/// Pieces for Markov sources take milliseconds, and are left out unless they gain at this tail.
const PROBED_PROBABILITY: f64 = 1e-3;

/// Upper bounds on the tails of the backlog and, for a server that varies, of the delay.
pub(super) struct Upper {
    pub(super) backlog: Curve,
    pub(super) delay: Option<Curve>,
}

/// The bounds are as tight as they can be up to the backlog `reach`, and valid everywhere.
pub(super) fn upper(
    queue: &QueueView<'_>,
    rate: &DecayRate,
    reach: f64,
    workspace: &mut Workspace,
) -> Result<Upper, Error> {
    let end = worst_case_backlog(queue)?;
    let varies = checked::constant_rate(queue.server()).is_none();
    let delay_end = if end == 0.0 {
        0.0
    } else {
        end / queue.server().lowest_rate().max(0.0)
    };
    let mut builder = Builder {
        queue,
        workspace,
        upper: Upper {
            backlog: Curve {
                lines: Vec::new(),
                end,
            },
            delay: varies.then(|| Curve {
                lines: Vec::new(),
                end: delay_end,
            }),
        },
    };
    if end > 0.0 {
        match builder.add_all(rate.theta(), reach) {
            // Where the server very nearly keeps up, the root can be too large to have an h.
            Err(Error::NoConvergence { .. }) if rate.theta().is_finite() => {
                builder.add_all(f64::INFINITY, reach)?;
            }
            result => result?,
        }
    }
    if end.is_infinite() && builder.upper.backlog.lines.is_empty() {
        return Err(Error::unsupported(
            "a bound on this queue",
            "every model to implement `ArrivalModel::eigenfunction`, or an `envelope` that the server can keep up with",
        ));
    }
    Ok(builder.upper)
}

struct Builder<'a> {
    queue: &'a QueueView<'a>,
    workspace: &'a mut Workspace,
    upper: Upper,
}

impl Builder<'_> {
    fn add_all(&mut self, decay_rate: f64, reach: f64) -> Result<(), Error> {
        if !self.add_single_exponential(decay_rate)? {
            self.add_all_others(decay_rate, reach)?;
        }
        let queue = self.queue;
        let ample = (AMPLE_CAPACITY..f64::INFINITY).contains(&(decay_rate * queue.capacity()));
        if ample && queue.clock() == Clock::Slotted && queue.arrivals().peak_rate().is_infinite() {
            for share in [0.5, 0.75, 0.9] {
                match self.add_sum_over_slots(share * decay_rate) {
                    Err(Error::Unsupported { .. } | Error::NoConvergence { .. }) => break,
                    result => result?,
                }
            }
        }
        Ok(())
    }

    /// The sum of a Chernoff bound for each number of slots. Unlike H, it falls to 0 as the
    /// capacity grows, even where the amounts' tail keeps θ from growing.
    fn add_sum_over_slots(&mut self, theta: f64) -> Result<(), Error> {
        let growth = self.queue.net_log_eigenvalue(theta, self.workspace)?;
        if growth < 0.0 {
            let arrivals = self.queue.arrivals().eigenfunction(theta)?;
            let service = self.queue.server().eigenfunction(-theta)?;
            let offset = arrivals.log_mgf_bound(0.0, 0.0) + service.log_mgf_bound(0.0, 0.0);
            let ln_start = offset + growth - (-growth.exp_m1()).ln();
            self.add_backlog_line(Line::endless(0.0, ln_start, theta));
        }
        Ok(())
    }

    /// Adds H·exp(−θx) if there is such a bound, and says whether it is good enough alone.
    fn add_single_exponential(&mut self, theta: f64) -> Result<bool, Error> {
        if theta.is_infinite() {
            return Ok(false);
        }
        // A Λ that is only a bound, as an output's is, need not be convex. So θ is tried itself.
        let growth = self.queue.net_log_eigenvalue(theta, self.workspace)?;
        if growth > prefactor::growth_noise(self.queue, theta) {
            return Ok(false);
        }
        match prefactor::walk(self.queue, theta) {
            Ok(walk) => Ok(self.add_martingale(&walk, 0.0, 0.0)? <= LARGE_LN_PREFACTOR),
            Err(Error::Unsupported { .. }) => Ok(false),
            Err(error) => Err(error),
        }
    }

    fn add_all_others(&mut self, decay_rate: f64, reach: f64) -> Result<(), Error> {
        let (queue, end) = (self.queue, self.upper.backlog.end);
        let (anchor, doublings) = match (decay_rate.is_finite(), end.is_finite()) {
            (true, _) => (decay_rate, (-12..=0, 0.5)),
            (false, true) => (end.recip(), (-2..=24, 0.5)),
            (false, false) => (queue.capacity().recip(), (-20..=20, 1.0)),
        };
        let mut sources = Sources::new(queue.clock());
        sources.add(*queue.arrivals(), Side::Arrivals, anchor)?;
        sources.add(*queue.server(), Side::Service, anchor)?;
        let keeps_up =
            |theta: f64, growth: f64| growth / theta + sources.rate <= 1e-14 * queue.capacity();
        for step in doublings.0 {
            let theta = anchor * (f64::from(step) * doublings.1).exp2();
            if keeps_up(theta, sources.growth(theta, self.workspace)?) {
                let walk = match sources.walk(theta) {
                    Err(Error::NoConvergence { .. }) if theta > anchor => break,
                    walk => walk?,
                };
                self.add_martingale(&walk, sources.burst, sources.rate)?;
                if theta == decay_rate {
                    self.add_separate_queues(&sources, theta)?;
                }
            }
        }
        self.add_pieces(&sources, anchor, reach)
    }

    /// Sums of Chernoff bounds, for the regulated sources and then for the Markov ones as well.
    fn add_pieces(&mut self, sources: &Sources<'_>, anchor: f64, reach: f64) -> Result<(), Error> {
        let backlog = &mut self.upper.backlog;
        let chernoff = || Chernoff::new(sources, self.queue.capacity(), anchor);
        // This is settled before any line that depends on `reach`, so that the choice does not.
        let probe = backlog.level_for(PROBED_PROBABILITY).min(0.5 * backlog.end);
        let rival = backlog.ln_at(probe);

        let envelopes = sources
            .regulated
            .iter()
            .filter_map(|source| source.model.envelope());
        let burst = envelopes
            .map(|envelope| envelope.burst())
            .fold(0.0, f64::max);
        let first = 1e-2 * burst.min(backlog.end);
        backlog
            .lines
            .extend(Pieces::new(chernoff()).lines(first, reach, backlog.end)?);

        if let Some(mut pieces) = chernoff().with_chains()?.map(Pieces::new)
            && probe > 0.0
            && probe.is_finite()
            && pieces.beats(probe, rival)?
        {
            backlog
                .lines
                .extend(pieces.lines(0.03 / anchor, reach, backlog.end)?);
        }
        Ok(())
    }

    /// The martingale bound, beside traffic that is known only by its envelope. Returns ln H.
    fn add_martingale(&mut self, walk: &Walk, burst: f64, rate: f64) -> Result<f64, Error> {
        let (theta, ln_prefactor) = (walk.theta, walk.ln_upper(-rate));
        self.add_backlog_line(Line::endless(burst, ln_prefactor, theta));
        if self.upper.delay.is_some() {
            // While the server runs alone the walk must stay under its level, or it is no crossing.
            let starts_under = burst == 0.0 && self.queue.server().lowest_rate() >= 0.0;
            let ln_start = if starts_under {
                ln_prefactor
            } else {
                walk.ln_upper_anywhere() + theta * burst
            };
            self.add_delay_line(ln_start, theta, 1.0)?;
        }
        Ok(ln_prefactor)
    }

    /// Gives each group of sources its effective bandwidth and a queue of its own. The backlog is
    /// at most the sum of those independent backlogs, which needs no floor under the joint h.
    fn add_separate_queues(&mut self, sources: &Sources<'_>, theta: f64) -> Result<(), Error> {
        let mut ln_prefactors = Vec::new();
        for source in &sources.martingale {
            let mut walk = Walk::new(theta, sources.clock);
            source.join(&mut walk)?;
            let varies = checked::constant_rate(source.model).is_none();
            if varies {
                ln_prefactors.push(walk.ln_upper(source.growth(theta, self.workspace)? / theta));
            }
        }
        for step in 1..=24 {
            let spare = (-0.5 * f64::from(step)).exp2();
            let rate = theta * (1.0 - spare);
            let ln_mgf =
                |&ln_prefactor: &f64| ln_add(0.0, ln_prefactor + ((1.0 - spare) / spare).ln());
            let ln_start = ln_prefactors.iter().map(ln_mgf).sum::<f64>() + rate * sources.burst;
            self.add_backlog_line(Line::endless(0.0, ln_start, rate));
            self.add_delay_line(ln_start, theta, 1.0 - spare)?;
        }
        Ok(())
    }

    fn add_backlog_line(&mut self, line: Line) {
        if line.ln_start < f64::INFINITY {
            self.upper.backlog.lines.push(line);
        }
    }

    /// A delay bound that falls at `share` of the rate −Λ_server(−θ).
    fn add_delay_line(&mut self, ln_start: f64, theta: f64, share: f64) -> Result<(), Error> {
        if let Some(delay) = &mut self.upper.delay {
            let rate =
                -share * checked::log_eigenvalue(self.queue.server(), -theta, self.workspace)?;
            if ln_start < f64::INFINITY && rate > 0.0 {
                delay.lines.push(Line::endless(0.0, ln_start, rate));
            }
        }
        Ok(())
    }
}
