//! How many calls fit beside bulk traffic under each scheduler, and along a path.
//!
//! `cargo run --release --example admit_calls`
//!
//! A slot is 1 ms and amounts are in kbit, so rates read as Mbit/s.

use tailbound::models::MarkovModulated;
use tailbound::network::{Scheduler, SharedLink, Tandem};
use tailbound::{ArrivalModel, Error, Simulator, Target};

const CAPACITY: f64 = 20.0;
const DEADLINE: f64 = 40.0;
const PROBABILITY: f64 = 1e-3;
const HOPS: usize = 3;
/// Slots to simulate for each row.
const HORIZON: f64 = 4e6;

fn main() -> Result<(), Error> {
    // A call sends 64 kbit/s in spurts of 350 ms, with pauses of 650 ms.
    let call = MarkovModulated::on_off(1.0 / 650.0, 1.0 / 350.0, 0.064)?;
    // Ten transfers each send 4 Mbit/s in bursts of 10 ms, a fifth of the time.
    let bulk = MarkovModulated::on_off(1.0 / 40.0, 1.0 / 10.0, 4.0)?.times(10);
    let target = Target::delay(DEADLINE, PROBABILITY)?;
    println!(
        "Calls on {CAPACITY} Mbit/s beside {:.0} Mbit/s of bulk traffic, with {target} (in ms).",
        bulk.mean_rate()
    );
    println!(
        "By mean rates alone, {:.0} would fit.\n",
        ((CAPACITY - bulk.mean_rate()) / call.mean_rate()).floor()
    );
    println!(
        "{:<26}{:>6}{:>14}{:>20}{:>19}",
        "Scheduler", "Calls", "Delay bound", "Simulated delay", "Bulk delay bound"
    );

    let edf = |flow_deadline, cross_deadline| Scheduler::Edf {
        flow_deadline,
        cross_deadline,
    };
    let gps = |flow_weight, cross_weight| Scheduler::Gps {
        flow_weight,
        cross_weight,
    };
    // Each scheduler as the calls see it, and as the bulk traffic does.
    for (scheduler, mirrored) in [
        (Scheduler::HighPriority, Scheduler::LowPriority),
        (edf(DEADLINE, 120.0), edf(120.0, DEADLINE)),
        (gps(1.0, 1.0), gps(1.0, 1.0)),
        (Scheduler::Fifo, Scheduler::Fifo),
        (Scheduler::LowPriority, Scheduler::HighPriority),
    ] {
        let count = SharedLink::new(&call, &bulk, CAPACITY, scheduler)?.max_flows(&target)?;
        let calls = (&call).times(count);
        let link = SharedLink::new(calls, &bulk, CAPACITY, scheduler)?;
        let bulk_delay =
            SharedLink::new(&bulk, calls, CAPACITY, mirrored)?.delay_for(PROBABILITY)?;
        let (bound, seen) = (link.delay_for(PROBABILITY)?, simulated_delay(&link)?);
        println!("{scheduler:<26}{count:>6}{bound:>11.1} ms{seen:>20}{bulk_delay:>16.0} ms");
    }

    let add = |path: Tandem<'static>, hop| path.with_cross(bulk.clone(), hop..=hop);
    let path = (0..HOPS).try_fold(Tandem::new(call.times(100), &[CAPACITY; HOPS])?, add)?;
    println!(
        "\n100 calls over {HOPS} such hops, under any scheduler: P(delay > {} ms) ≤ {PROBABILITY:e}.",
        path.delay_for(PROBABILITY)?
    );
    println!(
        "To keep to {DEADLINE} ms, each hop needs {:.1} Mbit/s.",
        path.capacity_for(&target)?
    );
    Ok(())
}

/// The delay that a simulation passes with the target's probability, to half a slot.
fn simulated_delay(link: &SharedLink<'_>) -> Result<String, Error> {
    let delays: Vec<f64> = (0..200).map(|step| 0.5 * f64::from(step)).collect();
    let tail = match Simulator::new(link).delay_tail(&delays, HORIZON) {
        Err(Error::LimitExceeded { .. }) => return Ok("too near full load".to_owned()),
        tail => tail?,
    };
    let first = tail.iter().position(|late| late.value() <= PROBABILITY);
    Ok(first.map_or("over 100 ms".to_owned(), |index| {
        format!("{:.1} ms", delays[index])
    }))
}
