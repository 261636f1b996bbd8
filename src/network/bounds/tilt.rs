//! A path's flows and servers, and their bound at one θ.

use std::ops::Range;

use super::event::{Event, Exponent};
use super::line::Line;
use super::party::Party;
use super::splits::{Splits, Start};
use crate::bounds::walk::{Side, Walk};
use crate::network::path::Path;
use crate::numeric::log_domain::ln_add;
use crate::{Clock, Error, Workspace};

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
    /// For each member, each kind of source.
    lines: Vec<Vec<Line>>,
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

    pub(super) fn has_transients(&self) -> bool {
        self.members
            .iter()
            .any(|member| member.party.has_transients())
    }

    /// There is a martingale only if the first hop's growth at `theta` is not positive. A `sharp`
    /// prefactor can take a millisecond more.
    pub(super) fn tilt(
        &self,
        theta: f64,
        sharp: bool,
        workspace: &mut Workspace,
    ) -> Result<Tilt, Error> {
        let mut walk = Walk::new(theta, self.clock);
        let (mut lines, mut suits) = (Vec::new(), true);
        let (mut first_offset, mut envelope) = (0.0, Line::default());
        let (mut net, mut size) = (0.0, 0.0);
        for Member { party, hops, .. } in &self.members {
            let is_first = hops.start == 0;
            let own = party.random_lines(theta, is_first.then_some(&mut walk), workspace)?;
            if is_first {
                let line: Line = own.iter().copied().sum();
                suits &= party.suits_martingale() && line.growth.is_finite();
                first_offset += line.offset;
                (net, size) = (net + line.growth, size + line.growth.abs());
                envelope = envelope + party.regulated_line(theta, f64::INFINITY);
            }
            lines.push(own);
        }
        // A Λ that is found by a search, as a dependent sum's is, can be too great under the root.
        suits &= net + envelope.growth <= 1e-9 * size;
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
        let Some(start) = tilt.martingale else {
            return f64::INFINITY;
        };
        let mut sum = self.sum(tilt, |member, lines| {
            let random: Line = lines.iter().copied().sum();
            if member.hops.start > 0 {
                return random + member.party.regulated_line(tilt.theta, time);
            }
            Line {
                offset: 0.0,
                ..random
            } + member.party.regulated_line(tilt.theta, f64::INFINITY)
        });
        sum.splits.start = start;
        sum.ln_bound(tilt.theta, event)
    }

    /// ln of the bound with no martingale, which is also one on E\[exp(θ·(excess − level))\] over the
    /// event. Every regulated source gets its line at `time`.
    pub(super) fn ln_union(&self, tilt: &Tilt, time: f64, event: Event) -> f64 {
        let line = |member: &Member<'_>, lines: &[Line]| {
            lines.iter().copied().sum::<Line>() + member.party.regulated_line(tilt.theta, time)
        };
        self.sum(tilt, line).ln_bound(tilt.theta, event)
    }

    /// [`ln_union`](Self::ln_union) for the times that lie at most `length` past the span. It holds at
    /// any θ.
    pub(super) fn ln_piece(&self, tilt: &Tilt, length: f64, event: Event) -> f64 {
        let (end, widest) = (event.span + length, 0.25 * length);
        let mut sum = self.sum(tilt, |member, lines| {
            let uncounted = match member.role {
                Role::Flow => event.span - event.flow_counts,
                Role::Cross => event.cross_misses,
                Role::Server(_) => return lines.iter().copied().sum(),
            };
            let shortest = if member.hops.len() == self.hops {
                (event.span - uncounted).max(0.0)
            } else {
                0.0
            };
            let longest = end + widest - uncounted;
            member
                .party
                .line_between(lines, tilt.theta, shortest, longest)
                + member
                    .party
                    .regulated_line(tilt.theta, 0.5 * (shortest + longest))
        });
        // Weighing each time by exp(discount·(end − time)), which is at least 1, makes the sum converge.
        let slowest = sum
            .splits
            .hops
            .iter()
            .copied()
            .fold(f64::NEG_INFINITY, f64::max);
        let discount = (sum.splits.flow + slowest + self.hops as f64 / length).max(0.0);
        sum.splits.hops.iter_mut().for_each(|hop| *hop -= discount);
        sum.splits.widest = widest;
        sum.offset += discount * end;
        if discount.is_finite() {
            sum.ln_bound(tilt.theta, event)
        } else {
            f64::INFINITY
        }
    }

    /// ln of a bound on E\[exp(θ·(backlog + what the flow then sends in t))\], less the flow's growth
    /// over t.
    pub(super) fn ln_backlog_mgf(&self, tilt: &Tilt) -> f64 {
        let regulated = self.members[0]
            .party
            .regulated_line(tilt.theta, f64::INFINITY);
        let flow = regulated + tilt.lines[0].iter().copied().sum();
        ln_add(
            flow.offset,
            self.ln_union(tilt, f64::INFINITY, Event::default()),
        )
    }

    /// Adds up the members' lines, hop by hop.
    fn sum(&self, tilt: &Tilt, line_of: impl Fn(&Member<'_>, &[Line]) -> Line) -> Exponent {
        let (mut flow, mut cross, mut offset) = (0.0, 0.0, tilt.theta * self.withheld);
        let (mut start_price, mut price, mut hops) = (0.0, 0.0, vec![0.0; self.hops]);
        for (index, (member, lines)) in self.members.iter().zip(&tilt.lines).enumerate() {
            let line = line_of(member, lines);
            offset += line.offset;
            match member.role {
                Role::Flow => flow = line.growth,
                Role::Cross => cross += line.growth,
                Role::Server(_) => price += self.service_price(index, tilt.theta, line.growth),
            }
            if member.role != Role::Flow {
                hops[member.hops.clone()]
                    .iter_mut()
                    .for_each(|hop| *hop += line.growth);
            }
            // Rounding a split lengthens the stretch of the traffic that joins there.
            match (member.role, member.hops.start) {
                (Role::Server(_), _) => {}
                (_, 0) => start_price += line.growth.max(0.0),
                _ => price += line.growth.max(0.0),
            }
        }
        let splits = Splits {
            slotted: self.clock == Clock::Slotted,
            flow,
            hops,
            price,
            start: Start::Split { price: start_price },
            widest: f64::INFINITY,
        };
        Exponent {
            offset,
            cross,
            splits,
        }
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
