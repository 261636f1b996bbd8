//! Flows that come and go, beside a fixed number that stay.

use crate::models::{Copies, MarkovModulated};
use crate::numeric::roots::{self, Search};
use crate::{ArrivalModel, DecayRate, Error, Queue};

/// Past this many slots, the chance of leaving is lost in the rounding of the chance of staying.
const LONGEST_LIFETIME: f64 = 1e15;

/// On-off flows of which some number are active on average, out of a larger population.
///
/// It compares two queues of equal load (Section IV-C). In the **static** one the average number
/// of flows are active for ever. In the **dynamic** one each member is active for a geometric
/// lifetime, then rests. Short lives break up bursts and so help; long ones let the count drift
/// upwards and so hurt.
///
/// ```
/// use tailbound::churn::FlowPopulation;
/// use tailbound::models::MarkovModulated;
///
/// let flows = FlowPopulation::new(&MarkovModulated::on_off(0.1, 0.5, 1.0)?, 10, 20)?;
/// let lifetime = flows.crossing_lifetime(20.0 / 9.0)?;
/// assert!(lifetime.is_some_and(|slots| (slots - 4.555).abs() < 1e-3));
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct FlowPopulation {
    flow: MarkovModulated,
    mean_active: u64,
    population: u64,
}

impl FlowPopulation {
    /// `population` sources, `mean_active` of them active on average, that each act as `flow` while
    /// active.
    ///
    /// # Errors
    /// If `flow` is not as [`MarkovModulated::on_off`] makes it, or `mean_active` is not strictly
    /// between 0 and `population`.
    pub fn new(flow: &MarkovModulated, mean_active: u64, population: u64) -> Result<Self, Error> {
        let is_on_off = matches!(
            &*flow.emissions,
            [off, on] if off.max() == 0.0 && on.min() == on.max()
        );
        if !is_on_off {
            let needs = "a flow made by `MarkovModulated::on_off`";
            return Err(Error::unsupported("a flow population", needs));
        }
        if mean_active == 0 || mean_active >= population {
            return Err(Error::invalid_input(
                "mean number of active flows",
                mean_active,
                format_args!("must be above 0 and under the population of {population}"),
            ));
        }
        Ok(Self {
            flow: flow.clone(),
            mean_active,
            population,
        })
    }

    /// The average number of flows, active for ever.
    #[must_use]
    pub fn static_traffic(&self) -> Copies<MarkovModulated> {
        self.flow.clone().times(self.mean_active)
    }

    /// The whole population, each member active for `lifetime` slots at a time on average.
    ///
    /// # Errors
    /// Unless `lifetime` lies between [`shortest_lifetime`](Self::shortest_lifetime) and 1e15.
    pub fn dynamic_traffic(&self, lifetime: f64) -> Result<Copies<MarkovModulated>, Error> {
        let shortest = self.shortest_lifetime();
        if !(shortest..=LONGEST_LIFETIME).contains(&lifetime) {
            let reason = format_args!("must lie between {shortest} and 1e15 slots");
            return Err(Error::invalid_input("lifetime", lifetime, reason));
        }
        let source = MarkovModulated::on_off_inactive(
            self.flow.chain.leave(0),
            self.flow.chain.leave(1),
            lifetime.recip(),
            self.active_odds() / lifetime,
            self.flow.peak_rate(),
        )?;
        Ok(source.times(self.population))
    }

    /// The least mean lifetime, in slots, that gives the average: a life and a rest each take a slot.
    #[must_use]
    pub fn shortest_lifetime(&self) -> f64 {
        self.active_odds().max(1.0)
    }

    /// The mean lifetime at which the two queues have one decay rate on `capacity`. Churn hurts just
    /// above it and helps just below. `None` means that even the shortest lifetime does not help.
    ///
    /// # Errors
    /// [`Error::Unstable`], or [`Error::NoConvergence`] if churn still helps at 1e15 slots.
    pub fn crossing_lifetime(&self, capacity: f64) -> Result<Option<f64>, Error> {
        let fixed = Queue::new(self.static_traffic(), capacity)?;
        let theta = DecayRate::solve(&fixed)?.theta();
        if theta.is_infinite() {
            return Ok(None);
        }
        // The dynamic queue decays more slowly exactly if it needs more capacity at the static θ.
        let needed = fixed.arrivals().effective_bandwidth(theta)?;
        let mut extra = |lifetime: f64| {
            Ok(self.dynamic_traffic(lifetime)?.effective_bandwidth(theta)? - needed)
        };
        let shortest = self.shortest_lifetime();
        match roots::bracket(shortest, 2.0, (shortest, LONGEST_LIFETIME), &mut extra)? {
            Search::Found(bracket) => Ok(Some(bracket.narrow(1e-10, &mut extra)?.high.at)),
            Search::AlwaysPositive => Ok(None),
            Search::NeverPositive => Err(Error::no_convergence(
                "the crossing lifetime",
                "churn does not hurt at any lifetime up to 1e15 slots",
            )),
        }
    }

    fn active_odds(&self) -> f64 {
        self.mean_active as f64 / (self.population - self.mean_active) as f64
    }
}
