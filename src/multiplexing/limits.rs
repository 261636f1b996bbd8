//! The models on either side of M/M/∞ in the chain of limits.

use crate::models::{Copies, MarkovFluid, MmInfinity, OrnsteinUhlenbeck};
use crate::{ArrivalModel, Error};

/// `sources` on-off sources with the mean rate, flow rate and flow lifetime of `flows`.
///
/// They tend to `flows` as their number grows (Eq. 16 and 17), and make the rows of Tables 1 and 2.
///
/// # Errors
/// Unless `sources` exceeds the mean number of flows, or if a source would turn on at a rate
/// outside 1e-100 to 1e100.
pub fn on_off_counterpart(flows: &MmInfinity, sources: u64) -> Result<Copies<MarkovFluid>, Error> {
    let active = flows.arrival_rate() / flows.departure_rate();
    let silent = sources as f64 - active;
    if silent <= 0.0 {
        let reason = format_args!("must exceed the mean number of flows, {active:?}");
        return Err(Error::invalid_input("number of sources", sources, reason));
    }
    let turn_on = flows.arrival_rate() / silent;
    Ok(MarkovFluid::on_off(turn_on, flows.departure_rate(), flows.flow_rate())?.times(sources))
}

/// The Gaussian rate with the mean, variance and correlation of `flows`.
///
/// It is their limit in heavy traffic (Eq. 18 and 19). As a stand-in it is an **approximation**, and
/// an optimistic one: its decay rate is that of `flows` divided by the load.
///
/// # Errors
/// If the rate's mean or standard deviation is outside 1e-100 to 1e100.
pub fn gaussian_counterpart(flows: &MmInfinity) -> Result<OrnsteinUhlenbeck, Error> {
    let std_dev = flows.flow_rate() * (flows.arrival_rate() / flows.departure_rate()).sqrt();
    OrnsteinUhlenbeck::new(flows.mean_rate(), std_dev, flows.departure_rate())
}
