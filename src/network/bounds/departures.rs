//! A bound on the MGF of what leaves a path.
//!
//! What leaves in a time t is at most what arrives in it, plus the backlog at its start.

use super::chernoff::Chernoff;
use super::choices::{SCALES, optional, scale_at};
use super::party::missing_ability;
use super::tilt::Members;
use super::worst_case::WorstCase;
use crate::network::path::Path;
use crate::network::scheduler::Rule;
use crate::{Error, Workspace};

/// The backlog's MGF has a pole at its decay rate, so θ stays this far under.
const CLEARANCE: f64 = 31.0 / 32.0;

/// A path that bounds the flow's backlog if the flow counts `scale` times over.
#[derive(Debug, Clone)]
struct Route<'a> {
    path: Path<'a>,
    scale: f64,
    /// The greatest θ for the flow's own amounts.
    edge: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Departures<'a> {
    routes: Vec<Route<'a>>,
    withheld: f64,

    pub(crate) worst_case: Option<WorstCase>,
}

impl<'a> Departures<'a> {
    pub(crate) fn new(path: &Path<'a>, rule: Rule) -> Result<Self, Error> {
        let (shared, withheld) = (path.bottlenecks(), path.withheld());
        let edge = |path: &Path<'_>, scale: f64| {
            let chernoff = optional(Chernoff::new(path, scale, withheld))?;
            Ok::<_, Error>(chernoff.map_or(0.0, |own| CLEARANCE * scale * own.decay_rate()))
        };
        let (widest, _) = SCALES.least(|point| Ok(-edge(&shared, scale_at(point))?))?;
        let mut candidates = vec![(shared.clone(), 1.0)];
        if widest > 0 {
            candidates.push((shared.clone(), scale_at(widest)));
        }
        match rule {
            Rule::Overtaking(f64::NEG_INFINITY) => candidates.push((shared.without_cross(), 1.0)),
            Rule::Share(share) => candidates.push((shared.without_cross(), share.recip())),
            Rule::Overtaking(_) => {}
        }
        let (mut routes, mut worst_cases) = (Vec::new(), Vec::new());
        for (path, scale) in candidates {
            worst_cases.extend(WorstCase::of(&path, scale, withheld));
            let edge = edge(&path, scale)?;
            if edge > 0.0 {
                routes.push(Route { path, scale, edge });
            }
        }
        if routes.is_empty() {
            return Err(missing_ability());
        }
        Ok(Self {
            routes,
            withheld,
            worst_case: worst_cases
                .into_iter()
                .min_by(|a, b| a.backlog.total_cmp(&b.backlog)),
        })
    }

    /// The greatest θ with a bound, which may be +∞.
    pub(crate) fn edge(&self) -> f64 {
        self.routes
            .iter()
            .map(|route| route.edge)
            .fold(0.0, f64::max)
    }

    /// The offset of a line over the log MGF that has the slope of the flow's own line.
    pub(crate) fn offset(&self, theta: f64) -> Result<f64, Error> {
        let mut least = f64::INFINITY;
        for route in self.routes.iter().filter(|route| theta <= route.edge) {
            let members = Members::new(&route.path, route.scale, self.withheld)?;
            let tilt = members.tilt(theta / route.scale, false, &mut Workspace::new())?;
            least = least.min(members.ln_backlog_mgf(&tilt));
        }
        Ok(least)
    }
}
