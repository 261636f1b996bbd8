//! The range of θ that every hop of a path allows.

use super::party::missing_ability;
use super::tilt::Members;
use crate::network::path::Path;
use crate::numeric::ROUNDING;
use crate::numeric::roots::{self, Search};
use crate::{Error, Workspace};

/// θ lies on a grid, so that each eigenvector is found once and no answer depends on earlier ones.
pub(super) const POINTS_PER_NAT: f64 = 32.0;

#[derive(Debug, Clone, Copy)]
pub(super) enum Reach {
    /// Up to the least decay rate of any hop.
    UpTo(f64),
    /// Any θ will do, and this one is of the right size.
    Around(f64),
}

impl Reach {
    /// It is [`Error::Unsupported`] if no θ will do.
    pub(super) fn of(
        path: &Path<'_>,
        scale: f64,
        members: &Members<'_>,
        workspace: &mut Workspace,
    ) -> Result<Self, Error> {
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
                Ok(Self::UpTo(
                    bracket.narrow(doubt, &mut excess)?.low.at * (1.0 - doubt),
                ))
            }
            Search::NeverPositive => Ok(Self::Around(capacity.recip())),
            Search::AlwaysPositive => Err(missing_ability()),
        }
    }

    /// Points crowd towards the decay rate, where the best θ lies at small probabilities.
    pub(super) fn theta(self, point: i32) -> f64 {
        let growth = (f64::from(point) / POINTS_PER_NAT).exp();
        match self {
            Self::UpTo(root) => root / (1.0 + growth.recip()),
            Self::Around(anchor) => 64.0 * anchor * growth,
        }
    }
}
