//! The search for the θ that gives a path its least bound.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::event::Event;
use super::grid::Grid;
use super::reach::{POINTS_PER_NAT, Reach};
use super::tilt::{Members, Tilt};
use super::worst_case::WorstCase;
use crate::network::path::Path;
use crate::numeric::log_domain::ln_add;
use crate::{Error, Workspace};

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

/// Each piece of the past is this share of the time before it.
const PIECE_SHARE: f64 = 0.2;
const MAX_PIECES: usize = 96;
/// Later times no longer matter once they are this many nats under the earlier ones.
const NEGLIGIBLE: f64 = 3.0;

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
    /// The first hop's.
    capacity: f64,
    slotted: bool,
    /// By the bits of θ, and by whether the prefactor is the sharp one.
    tilts: BTreeMap<(u64, bool), Option<Tilt>>,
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
            None => Reach::of(path, scale, &members, &mut workspace)?,
        };
        Ok(Self {
            refill_time: members.refill_times().reduce(f64::max),
            members,
            reach,
            worst_case,
            capacity: path.servers[0].capacity(),
            slotted: path.is_slotted(),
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

    /// An excess of arrivals over service that is rare, but not absurdly so.
    pub(super) fn typical_level(&self) -> f64 {
        match self.reach {
            Reach::UpTo(root) => 16.0 / root,
            Reach::Around(anchor) => 0.5 / anchor,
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
        least = least.min(self.ln_union(event)?);
        if self.members.has_transients() {
            least = self.ln_by_pieces(event, least)?;
        }
        Ok(least)
    }

    fn ln_union(&mut self, event: Event) -> Result<f64, Error> {
        Ok(THETAS
            .least(|point| self.ln_at(point, Kind::Union, event))?
            .1)
    }

    /// Gives each piece of the past its own θ, which may be over the decay rate, for as long as that
    /// could beat `least`.
    fn ln_by_pieces(&mut self, event: Event, mut least: f64) -> Result<f64, Error> {
        let (Reach::UpTo(anchor) | Reach::Around(anchor)) = self.reach;
        let lead_in = (event.level + anchor.recip()) / self.capacity;
        let (mut span, mut total, mut point) = (event.span, f64::NEG_INFINITY, 0);
        for piece in 1..=MAX_PIECES {
            let length = PIECE_SHARE * (span + lead_in);
            let length = if self.slotted {
                length.floor().max(1.0)
            } else {
                length
            };
            // An impossible piece drives θ up, and the next one must still find its way back.
            let near = Grid {
                scan: point..=point,
                stride: 8,
                limits: -640..=192,
            };
            let term;
            (point, term) = near.least(|point| {
                let theta = anchor * (2.0 * f64::from(point) / POINTS_PER_NAT).exp();
                self.with_tilt(theta, false, |members, tilt| {
                    Ok(members.ln_piece(tilt, length, event.beyond(span)))
                })
            })?;
            (span, total) = (span + length, ln_add(total, term));
            if total >= least.min(0.0) {
                break;
            }
            if piece % 6 == 0 {
                let rest = self.ln_union(event.beyond(span))?;
                least = least.min(ln_add(total, rest));
                if rest < total - NEGLIGIBLE {
                    break;
                }
            }
        }
        Ok(least)
    }

    /// The bound at one point of the grid, with the best lines for the regulated sources.
    fn ln_at(&mut self, point: i32, kind: Kind, event: Event) -> Result<f64, Error> {
        let (theta, refill_time) = (self.reach.theta(point), self.refill_time);
        self.with_tilt(theta, kind == Kind::SharpMartingale, |members, tilt| {
            let bound = |time: f64| match kind {
                Kind::Union => members.ln_union(tilt, time, event),
                _ => members.ln_martingale(tilt, time, event),
            };
            let sure = bound(f64::INFINITY);
            let Some(refill_time) = refill_time else {
                return Ok(sure);
            };
            let time = |point: i32| refill_time * (-0.25 * f64::from(point)).exp2();
            Ok(sure.min(TIMES.least(|point| Ok(bound(time(point))))?.1))
        })
    }

    fn with_tilt(
        &mut self,
        theta: f64,
        sharp: bool,
        bound: impl FnOnce(&Members<'a>, &Tilt) -> Result<f64, Error>,
    ) -> Result<f64, Error> {
        let tilt = match self.tilts.entry((theta.to_bits(), sharp)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => place.insert(within_floats(self.members.tilt(
                theta,
                sharp,
                &mut self.workspace,
            ))?),
        };
        tilt.as_ref()
            .map_or(Ok(f64::INFINITY), |tilt| bound(&self.members, tilt))
    }
}

/// A θ too extreme for a model's arithmetic gives no bound, and others still may.
fn within_floats<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::InvalidInput { .. } | Error::NoConvergence { .. }) => Ok(None),
        other => other.map(Some),
    }
}
