//! The bounds that apply under each scheduler. The least of them is the answer.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt;
use std::rc::Rc;

use super::chernoff::Chernoff;
use super::event::Event;
use super::grid::Grid;
use super::party::missing_ability;
use super::tail::{Shape, Tail};
use crate::network::Server;
use crate::network::path::Path;
use crate::network::scheduler::Rule;
use crate::numeric::log_domain::ln_add;
use crate::{Bounds, DecayRate, Error, Workspace, check};

/// For its backlog, the flow may count several times over. A small flow's bound is flat at 1
/// for low counts, so the search must look past those.
pub(super) const SCALES: Grid = Grid {
    scan: 0..=96,
    stride: 8,
    limits: 0..=160,
};

pub(super) fn scale_at(point: i32) -> f64 {
    (0.25 * f64::from(point)).exp2()
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Measure {
    Delay,
    Backlog,
}

impl fmt::Display for Measure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Delay => "delay",
            Self::Backlog => "backlog",
        })
    }
}

type Shared<'a> = Rc<RefCell<Chernoff<'a>>>;

/// The bounds on one measure of a flow.
pub(crate) struct Tails<'a> {
    measure: Measure,
    /// The hops that matter, with and without cross traffic.
    shared: Path<'a>,
    alone: Path<'a>,
    withheld: f64,
    rule: Rule,
    /// Whether a delay in slots may be bounded between whole numbers.
    has_fractions: bool,
}

impl<'a> Tails<'a> {
    /// Any `rule` but low priority needs a path of one hop.
    pub(crate) fn new(path: &Path<'a>, rule: Rule, measure: Measure) -> Self {
        let shared = path.bottlenecks();
        Self {
            measure,
            alone: shared.without_cross(),
            shared,
            withheld: path.withheld(),
            rule,
            has_fractions: path.servers.iter().all(Server::is_steady)
                && (path.servers.len() == 1 || path.cross.is_empty()),
        }
    }

    /// ln of an upper bound on P(measure > level).
    pub(crate) fn ln_upper(&self, level: f64) -> Result<f64, Error> {
        let (name, rate) = match self.measure {
            Measure::Delay => ("delay", self.shared.servers[0].capacity()),
            Measure::Backlog => ("level", 1.0),
        };
        check::that(name, level, !level.is_nan(), "must be a number")?;
        let mut least = f64::INFINITY;
        for mut tail in self.all(1.001 * level.max(0.0) * rate)? {
            least = least.min(match level {
                ..0.0 => 0.0,
                f64::INFINITY => f64::NEG_INFINITY,
                _ => tail.ln_at(level)?,
            });
        }
        Ok(least.min(0.0))
    }

    /// The least level at which the bound is at most `probability`.
    pub(crate) fn level_for(&self, probability: f64) -> Result<f64, Error> {
        check::open_probability("probability", probability)?;
        let mut least = f64::INFINITY;
        for mut tail in self.all(f64::INFINITY)? {
            // One look rules out most of the bounds that would need a search.
            if least == f64::INFINITY || tail.ln_at(least)? <= probability.ln() {
                least = least.min(tail.level_for(probability)?);
            }
        }
        if least.is_finite() {
            Ok(least)
        } else {
            Err(missing_ability())
        }
    }

    /// A scheduler also has the bounds of those that treat the flow worse. Single queues are tight
    /// up to the backlog `reach`.
    fn all(&self, reach: f64) -> Result<Vec<Tail<'_>>, Error> {
        let mut tails = Vec::new();
        let shared = self.chernoff(&self.shared, 1.0)?;
        match self.rule {
            Rule::Share(share) => tails.extend(self.guaranteed(share, reach)?),
            Rule::Overtaking(f64::NEG_INFINITY) => tails.extend(self.guaranteed(1.0, reach)?),
            Rule::Overtaking(window) if window < 0.0 => {
                if let Some(shared) = &shared {
                    tails.push(self.ahead(shared, -window, self.guaranteed(1.0, reach)?));
                }
            }
            Rule::Overtaking(_) => {}
        }
        let window = match self.rule {
            _ if self.shared.cross.is_empty() && self.shared.servers.len() == 1 => 0.0,
            Rule::Overtaking(window) => window.max(0.0),
            Rule::Share(_) => f64::INFINITY,
        };
        if self.shared.servers.len() == 1 && (window == 0.0 || self.measure == Measure::Backlog) {
            tails.extend(self.single_queue(&self.shared, reach)?);
        }
        match (shared, self.measure) {
            (Some(shared), Measure::Delay) => {
                if window.is_finite() {
                    tails.push(self.overtaken(&shared, window, 1.0));
                }
                tails.push(self.overtaken(&shared, f64::INFINITY, 1.0));
            }
            (Some(shared), Measure::Backlog) => {
                tails.push(self.own_backlog(&self.shared, 1.0, shared))
            }
            (None, _) => {}
        }
        if tails.is_empty() {
            Err(missing_ability())
        } else {
            Ok(tails)
        }
    }

    fn chernoff<'b>(&self, path: &'b Path<'_>, scale: f64) -> Result<Option<Shared<'b>>, Error> {
        let chernoff = optional(Chernoff::new(path, scale, self.withheld))?;
        Ok(chernoff.map(|chernoff| Rc::new(RefCell::new(chernoff))))
    }

    /// The bound on all the traffic of a one-hop `path` as a single queue.
    fn single_queue(&self, path: &Path<'_>, reach: f64) -> Result<Option<Tail<'_>>, Error> {
        let (server, workspace) = (&path.servers[0], &mut Workspace::new());
        let latency = self.withheld / self.shared.servers[0].capacity();
        let suits_delay = if server.is_steady() {
            self.has_fractions || !path.is_slotted()
        } else {
            latency == 0.0
        };
        if self.measure == Measure::Delay && !suits_delay {
            return Ok(None);
        }
        let queue = path.queue_at(0)?;
        let rate = DecayRate::of(&queue.view(), workspace)?;
        let reach = if server.is_steady() {
            reach
        } else {
            f64::INFINITY
        };
        let bounds = optional(Bounds::upper_only(&queue.view(), &rate, reach, workspace))?;
        Ok(bounds.map(|bounds| match self.measure {
            Measure::Delay => Tail::Delay(bounds, latency),
            Measure::Backlog => Tail::Backlog(bounds, latency * server.capacity()),
        }))
    }

    /// The bounds on the flow alone with `share` of the service, if that is enough for it.
    fn guaranteed(&self, share: f64, reach: f64) -> Result<Vec<Tail<'_>>, Error> {
        let (mut tails, server) = (Vec::new(), &self.alone.servers[0]);
        if share == 1.0 {
            tails.extend(self.single_queue(&self.alone, reach)?);
        } else if server.is_steady()
            && let Ok(slower) = Server::constant(share * server.capacity())
            && let Ok(path) = self.alone.rebuilt(self.alone.flow.clone(), vec![slower])
        {
            tails.extend(self.single_queue(&path, reach)?);
        }
        if let Some(alone) = self.chernoff(&self.alone, share.recip())? {
            tails.push(match self.measure {
                // Alone at a constant rate, it never pays to count the flow several times over.
                Measure::Backlog if self.withheld > 0.0 || !server.is_steady() => {
                    self.own_backlog(&self.alone, share.recip(), alone)
                }
                _ => self.overtaken(&alone, 0.0, share.recip()),
            });
        }
        Ok(tails)
    }

    /// The event of a measure over `value`, if cross traffic overtakes for `window`.
    fn event(&self, value: f64, window: f64, scale: f64) -> Event {
        if self.measure == Measure::Backlog {
            return Event {
                level: scale * value,
                ..Event::default()
            };
        }
        let span = if self.shared.is_slotted() {
            value.floor()
        } else {
            value
        };
        // Once nothing more can overtake, a steady server's part of a slot counts too.
        let part = if self.has_fractions && span >= window {
            value - span
        } else {
            0.0
        };
        Event {
            span,
            level: part * self.shared.servers[0].capacity(),
            flow_counts: 0.0,
            cross_misses: (span - window).max(0.0),
        }
    }

    fn shape(&self, chernoff: &Shared<'_>) -> Shape {
        let level = chernoff.borrow().typical_level();
        match self.measure {
            Measure::Delay => Shape {
                start: level / self.shared.servers[0].capacity(),
                has_steps: self.shared.is_slotted(),
            },
            Measure::Backlog => Shape {
                start: level,
                has_steps: false,
            },
        }
    }

    /// The bound if cross traffic that comes up to `window` later goes first.
    fn overtaken<'b>(&'b self, chernoff: &Shared<'b>, window: f64, scale: f64) -> Tail<'b> {
        let (shape, chernoff) = (self.shape(chernoff), chernoff.clone());
        let bound = move |value| {
            chernoff
                .borrow_mut()
                .ln_upper(self.event(value, window, scale))
        };
        Tail::Searched(Box::new(bound), shape)
    }

    /// The bound if the flow overtakes the cross traffic of the last `lead`. Either the flow is late
    /// on its `own`, or the busy period began before the lead.
    fn ahead<'b>(&'b self, chernoff: &Shared<'b>, lead: f64, mut own: Vec<Tail<'b>>) -> Tail<'b> {
        let (shape, chernoff) = (self.shape(chernoff), chernoff.clone());
        let bound = move |value| {
            let mut alone = f64::INFINITY;
            for tail in &mut own {
                alone = alone.min(tail.ln_at(value)?);
            }
            let event = self.event(value, 0.0, 1.0);
            let span = event.span + lead;
            let earlier = Event {
                span,
                flow_counts: lead,
                cross_misses: span,
                ..event
            };
            Ok(ln_add(alone, chernoff.borrow_mut().ln_upper(earlier)?))
        };
        Tail::Searched(Box::new(bound), shape)
    }

    /// The flow's backlog is also at most what it sent in the busy period. So a small flow may be
    /// counted several times over, against a level that is as many times higher.
    /// `first` counts it the `least` number of times.
    fn own_backlog<'b>(&'b self, path: &'b Path<'_>, least: f64, first: Shared<'b>) -> Tail<'b> {
        let worst = first
            .borrow()
            .worst_case
            .map_or(f64::INFINITY, |worst| worst.backlog);
        let shape = self.shape(&first);
        let mut scaled = BTreeMap::from([(0, Some(first))]);
        let bound = move |level: f64| {
            if level >= worst {
                return Ok(f64::NEG_INFINITY);
            }
            let at = |point: i32| {
                let scale = least * scale_at(point);
                let chernoff = match scaled.entry(point) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(place) => place.insert(self.chernoff(path, scale)?),
                };
                chernoff.as_ref().map_or(Ok(f64::INFINITY), |chernoff| {
                    chernoff
                        .borrow_mut()
                        .ln_upper(self.event(level, 0.0, scale))
                })
            };
            Ok(SCALES.least(at)?.1)
        };
        Tail::Searched(Box::new(bound), shape)
    }
}

/// A bound that the models do not support is left out.
pub(super) fn optional<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::Unsupported { .. }) => Ok(None),
        other => other.map(Some),
    }
}
