//! A path's flows and servers, and their bound at one θ.

use std::ops::Range;

use super::party::{Line, Party};
use super::splits::{Splits, Start};
use crate::bounds::walk::{Side, Walk};
use crate::network::path::Path;
use crate::numeric::log_domain::{ln_add, scaled};
use crate::{Clock, Error, Workspace};

/// The event that, from some time on, arrivals beat service by more than `level`.
///
/// Time runs back from a deadline, and the time in question lies more than `span` before it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Event {
    pub(super) span: f64,
    pub(super) level: f64,
    /// On a single link: how much of the span the flow counts in, and the cross traffic does not.
    pub(super) flow_counts: f64,
    pub(super) cross_misses: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Role {
    Flow,
    Cross,
    /// With its rate, if that never varies.
    Server(Option<f64>),
}

#[derive(Debug, Clone)]
struct Member<'a> {
    party: Party<'a>,
    role: Role,
    hops: Range<usize>,
}

/// Every party of a path.
#[derive(Debug, Clone)]
pub(super) struct Members<'a> {
    members: Vec<Member<'a>>,
    hops: usize,
    clock: Clock,
    /// The service lost to latencies.
    withheld: f64,
}

/// The sources that are known by their Λ, at one θ.
#[derive(Debug, Clone)]
pub(super) struct Tilt {
    theta: f64,
    lines: Vec<Line>,
    /// Missing if a source at the first hop does not suit the martingale.
    martingale: Option<Start>,
}

impl<'a> Members<'a> {
    /// The flow's amounts count `scale` times over.
    pub(super) fn new(path: &'a Path<'_>, scale: f64, withheld: f64) -> Result<Self, Error> {
        let (hops, rate) = (path.servers.len(), path.servers[0].capacity());
        let mut members = vec![Member {
            party: Party::new(&*path.flow, Side::Arrivals, rate)?.scaled(scale),
            role: Role::Flow,
            hops: 0..hops,
        }];
        for cross in &path.cross {
            members.push(Member {
                party: Party::new(&*cross.model, Side::Arrivals, rate)?,
                role: Role::Cross,
                hops: cross.hops.clone(),
            });
        }
        for (hop, server) in path.servers.iter().enumerate() {
            members.push(Member {
                party: Party::new(&*server.model, Side::Service, server.capacity())?,
                role: Role::Server(server.is_steady().then_some(server.capacity())),
                hops: hop..hop + 1,
            });
        }
        Ok(Self {
            members,
            hops,
            clock: path.clock(),
            withheld,
        })
    }

    /// The greatest net growth of any hop. Bounds need a θ at which it is not positive.
    pub(super) fn growth(&self, theta: f64, workspace: &mut Workspace) -> Result<f64, Error> {
        let mut net = vec![0.0; self.hops];
        for member in &self.members {
            let growth = member.party.growth(theta, workspace)?;
            if growth == f64::INFINITY {
                return Ok(growth);
            }
            net[member.hops.clone()]
                .iter_mut()
                .for_each(|net| *net += growth);
        }
        Ok(net.into_iter().fold(f64::NEG_INFINITY, f64::max))
    }

    pub(super) fn refill_times(&self) -> impl Iterator<Item = f64> {
        let parties = self.members.iter().map(|member| &member.party);
        parties.flat_map(Party::refill_times)
    }

    /// The [`growth`](Self::growth) at `theta` must not be positive. A `sharp` prefactor can
    /// take a millisecond more.
    pub(super) fn tilt(
        &self,
        theta: f64,
        sharp: bool,
        workspace: &mut Workspace,
    ) -> Result<Tilt, Error> {
        let mut walk = Walk::new(theta, self.clock);
        let (mut lines, mut suits) = (Vec::new(), true);
        let (mut first_offset, mut envelope) = (0.0, Line::default());
        for Member { party, hops, .. } in &self.members {
            let is_first = hops.start == 0;
            let line = party.random_line(theta, is_first.then_some(&mut walk), workspace)?;
            if is_first {
                suits &= party.suits_martingale() && line.growth.is_finite();
                first_offset += line.offset;
                envelope = envelope + party.regulated_line(theta, f64::INFINITY);
            }
            lines.push(line);
        }
        let martingale = suits.then(|| {
            let drain = -envelope.growth / theta;
            let crossing = if sharp {
                walk.ln_upper(drain)
            } else {
                walk.ln_upper_by_states(drain)
            };
            // The walk either starts over its level, or crosses it.
            let anywhere = walk.ln_upper_anywhere().min(ln_add(first_offset, crossing));
            // With a burst or a latency, a hop can be busy though the walk has not risen.
            let has_risen = envelope.offset == 0.0 && self.withheld == 0.0;
            let busy = if has_risen {
                crossing.min(anywhere)
            } else {
                anywhere
            };
            Start::Martingale { busy, anywhere }
        });
        Ok(Tilt {
            theta,
            lines,
            martingale,
        })
    }

    /// ln of the bound with a martingale at the first hop. Regulated sources that join later get
    /// their line at `time`.
    pub(super) fn ln_martingale(&self, tilt: &Tilt, time: f64, event: Event) -> f64 {
        tilt.martingale.map_or(f64::INFINITY, |start| {
            self.ln_bound(tilt, Some(start), time, event)
        })
    }

    /// ln of the bound with no martingale, which is also one on E\[exp(θ·(excess − level))\] over the
    /// event. Every regulated source gets its line at `time`.
    pub(super) fn ln_union(&self, tilt: &Tilt, time: f64, event: Event) -> f64 {
        self.ln_bound(tilt, None, time, event)
    }

    /// ln of a bound on E\[exp(θ·(backlog + what the flow then sends in t))\], less the flow's growth
    /// over t.
    pub(super) fn ln_backlog_mgf(&self, tilt: &Tilt) -> f64 {
        let flow = self.members[0]
            .party
            .regulated_line(tilt.theta, f64::INFINITY)
            + tilt.lines[0];
        ln_add(
            flow.offset,
            self.ln_union(tilt, f64::INFINITY, Event::default()),
        )
    }

    fn ln_bound(&self, tilt: &Tilt, martingale: Option<Start>, time: f64, event: Event) -> f64 {
        let theta = tilt.theta;
        let (mut flow, mut cross, mut offset) = (0.0, 0.0, theta * self.withheld);
        let (mut start_price, mut price, mut hops) = (0.0, 0.0, vec![0.0; self.hops]);
        for (index, (member, &random)) in self.members.iter().zip(&tilt.lines).enumerate() {
            let is_first = member.hops.start == 0;
            let line = if is_first && martingale.is_some() {
                let sure = member.party.regulated_line(theta, f64::INFINITY);
                sure + Line {
                    offset: 0.0,
                    ..random
                }
            } else {
                member.party.regulated_line(theta, time) + random
            };
            offset += line.offset;
            match member.role {
                Role::Flow => flow = line.growth,
                Role::Cross => cross += line.growth,
                Role::Server(_) => price += self.service_price(index, theta, line.growth),
            }
            if member.role != Role::Flow {
                hops[member.hops.clone()]
                    .iter_mut()
                    .for_each(|hop| *hop += line.growth);
            }
            // Rounding a split lengthens the stretch of the traffic that joins there.
            if !matches!(member.role, Role::Server(_)) {
                *(if is_first {
                    &mut start_price
                } else {
                    &mut price
                }) += line.growth.max(0.0);
            }
        }
        let splits = Splits {
            slotted: self.clock == Clock::Slotted,
            flow,
            hops,
            price,
            start: martingale.unwrap_or(Start::Split { price: start_price }),
        };
        let terms = [
            offset,
            -theta * event.level,
            scaled(event.flow_counts, flow),
            -scaled(event.cross_misses, cross),
            splits.ln_sum(event.span),
        ];
        let total: f64 = terms.iter().sum();
        if !total.is_finite() {
            return if total < 0.0 { total } else { f64::INFINITY };
        }
        let size: f64 = terms.iter().map(|term| term.abs()).sum();
        total + 1e-13 * (size + scaled(event.span, cross.abs()))
    }

    /// The price in service of rounding the split between a server and the next one.
    fn service_price(&self, index: usize, theta: f64, growth: f64) -> f64 {
        match (self.members[index].role, self.members.get(index + 1)) {
            (_, None) => 0.0,
            (Role::Server(Some(own)), Some(next)) => match next.role {
                Role::Server(Some(later)) => theta * (own - later).max(0.0),
                _ => theta * own,
            },
            _ => (-growth).max(0.0),
        }
    }
}
