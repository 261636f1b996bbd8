//! The search for the θ that gives a path its least bound.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::grid::Grid;
use super::party::missing_ability;
use super::tilt::{Event, Members, Tilt};
use super::worst_case::WorstCase;
use crate::network::path::Path;
use crate::numeric::ROUNDING;
use crate::numeric::roots::{self, Search};
use crate::{Error, Workspace};

/// θ lies on a grid, so that each eigenvector is found once and no answer depends on earlier ones.
const POINTS_PER_NAT: f64 = 32.0;
const THETAS: Grid = Grid {
    scan: -192..=256,
    stride: 64,
    limits: -2560..=640,
};
/// Here the grid has reached the decay rate.
const TOP: i32 = 1280;
/// A regulated source's line is tightest at the longest refill time over 2^(point/4).
const TIMES: Grid = Grid {
    scan: -16..=48,
    stride: 16,
    limits: -96..=192,
};

/// The range of θ.
#[derive(Debug, Clone, Copy)]
enum Reach {
    /// Up to the least decay rate of any hop.
    UpTo(f64),
    /// Any θ will do, and this one is of the right size.
    Around(f64),
}

/// How the first hop is covered.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Martingale,
    SharpMartingale,
    Union,
}

pub(super) struct Chernoff<'a> {
    members: Members<'a>,
    reach: Reach,
    pub(super) worst_case: Option<WorstCase>,
    refill_time: Option<f64>,
    /// By grid point, and by whether the prefactor is the sharp one.
    tilts: BTreeMap<(i32, bool), Option<Tilt>>,
    workspace: Workspace,
}

impl<'a> Chernoff<'a> {
    /// For `path` with the flow's amounts counted `scale` times over, and `withheld` service lost.
    /// It is [`Error::Unsupported`] if no θ will do.
    pub(super) fn new(path: &'a Path<'_>, scale: f64, withheld: f64) -> Result<Self, Error> {
        let (members, mut workspace) = (Members::new(path, scale, withheld)?, Workspace::new());
        let worst_case = WorstCase::of(path, scale, withheld);
        let reach = match worst_case {
            Some(WorstCase { burst, .. }) => Reach::Around(burst.max(1e-200).recip()),
            None => reach(path, scale, &members, &mut workspace)?,
        };
        Ok(Self {
            refill_time: members.refill_times().reduce(f64::max),
            members,
            reach,
            worst_case,
            tilts: BTreeMap::new(),
            workspace,
        })
    }

    /// The greatest θ that every hop allows.
    pub(super) fn decay_rate(&self) -> f64 {
        match self.reach {
            Reach::UpTo(root) => root,
            Reach::Around(_) => f64::INFINITY,
        }
    }

    /// ln of a bound on the event's probability. It may be above 0.
    pub(super) fn ln_upper(&mut self, event: Event) -> Result<f64, Error> {
        if self.worst_case.is_some_and(|worst| worst.rules_out(event)) {
            return Ok(f64::NEG_INFINITY);
        }
        let (best, mut least) = THETAS.least(|point| self.ln_at(point, Kind::Martingale, event))?;
        least = least.min(self.ln_at(best, Kind::SharpMartingale, event)?);
        if matches!(self.reach, Reach::UpTo(_)) && best > *THETAS.scan.end() {
            least = least.min(self.ln_at(TOP, Kind::SharpMartingale, event)?);
        }
        // The union bound helps only where the martingale must take an envelope, or has no floor.
        if self.refill_time.is_some() || least == f64::INFINITY {
            least = least.min(
                THETAS
                    .least(|point| self.ln_at(point, Kind::Union, event))?
                    .1,
            );
        }
        Ok(least)
    }

    /// The bound at one point of the grid, with the best lines for the regulated sources.
    fn ln_at(&mut self, point: i32, kind: Kind, event: Event) -> Result<f64, Error> {
        let sharp = kind == Kind::SharpMartingale;
        let tilt = match self.tilts.entry((point, sharp)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let theta = self.reach.theta(point);
                place.insert(within_floats(self.members.tilt(
                    theta,
                    sharp,
                    &mut self.workspace,
                ))?)
            }
        };
        let Some(tilt) = tilt else {
            return Ok(f64::INFINITY);
        };
        let bound = |time: f64| match kind {
            Kind::Union => self.members.ln_union(tilt, time, event),
            _ => self.members.ln_martingale(tilt, time, event),
        };
        let sure = bound(f64::INFINITY);
        let Some(refill_time) = self.refill_time else {
            return Ok(sure);
        };
        let tuned =
            TIMES.least(|point| Ok(bound(refill_time * (-0.25 * f64::from(point)).exp2())))?;
        Ok(sure.min(tuned.1))
    }
}

impl Reach {
    /// Points crowd towards the decay rate, where the best θ lies at small probabilities.
    fn theta(self, point: i32) -> f64 {
        let growth = (f64::from(point) / POINTS_PER_NAT).exp();
        match self {
            Self::UpTo(root) => root / (1.0 + growth.recip()),
            Self::Around(anchor) => 64.0 * anchor * growth,
        }
    }
}

/// A θ too extreme for a model's arithmetic gives no bound, and others still may.
fn within_floats<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::InvalidInput { .. } | Error::NoConvergence { .. }) => Ok(None),
        other => other.map(Some),
    }
}

fn reach(
    path: &Path<'_>,
    scale: f64,
    members: &Members<'_>,
    workspace: &mut Workspace,
) -> Result<Reach, Error> {
    let hops = path.servers.iter().zip(&path.offered);
    let added = (scale - 1.0) * path.flow.mean_rate();
    let (spare, capacity) = hops
        .map(|(server, offered)| {
            (
                1.0 - (offered + added) / server.capacity(),
                server.capacity(),
            )
        })
        .fold((1.0, f64::MAX), |(a, b), (c, d)| (c.min(a), d.min(b)));
    if spare <= ROUNDING {
        return Err(missing_ability());
    }
    let greatest = if path.is_slotted() {
        1e30 / capacity
    } else {
        1e280 / capacity.max(1.0)
    };
    let mut excess = |theta: f64| Ok(members.growth(theta, workspace)? / theta);
    match roots::bracket(spare / capacity, 4.0, (1e-280, greatest), &mut excess)? {
        Search::Found(bracket) => {
            // Near load 1 the root moves by the rounding in Λ over the spare capacity.
            let doubt = (ROUNDING / spare).clamp(1e-12, 0.5);
            Ok(Reach::UpTo(
                bracket.narrow(doubt, &mut excess)?.low.at * (1.0 - doubt),
            ))
        }
        Search::NeverPositive => Ok(Reach::Around(capacity.recip())),
        Search::AlwaysPositive => Err(missing_ability()),
    }
}
