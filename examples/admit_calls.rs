//! How many calls fit beside bulk traffic under each scheduler, and along a path.
//!
//! `cargo run --release --example admit_calls`
//!
//! A slot is 1 ms and amounts are in kbit, so rates read as Mbit/s.

use tailbound::models::MarkovModulated;
use tailbound::network::{Scheduler, SharedLink, Tandem};
use tailbound::{ArrivalModel, Error, Estimate, Simulator, Target};

const CAPACITY: f64 = 20.0;
const DEADLINE: f64 = 20.0;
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
        "{:<28}{:>6}{:>10}{:>22}{:>18}",
        "Scheduler", "Calls", "Bound", "Simulated", "Bulk delay bound"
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
        (edf(DEADLINE, 100.0), edf(100.0, DEADLINE)),
        (gps(1.0, 1.0), gps(1.0, 1.0)),
        (Scheduler::Fifo, Scheduler::Fifo),
        (Scheduler::LowPriority, Scheduler::HighPriority),
    ] {
        let count = SharedLink::new(&call, &bulk, CAPACITY, scheduler)?.max_flows(&target)?;
        let calls = (&call).times(count);
        let link = SharedLink::new(calls, &bulk, CAPACITY, scheduler)?;
        let bulk_delay =
            SharedLink::new(&bulk, calls, CAPACITY, mirrored)?.delay_for(PROBABILITY)?;
        let late = simulated(Simulator::new(&link).delay_tail(&[DEADLINE], HORIZON))?;
        let bound = link.delay_upper(DEADLINE)?;
        println!("{scheduler:<28}{count:>6}{bound:>10.1e}{late:>22}{bulk_delay:>15.0} ms");
    }

    let add = |path: Tandem<'static>, hop| path.with_cross(bulk.clone(), hop..=hop);
    let path = (0..HOPS).try_fold(Tandem::new(call.times(100), &[CAPACITY; HOPS])?, add)?;
    println!(
        "\n100 calls over {HOPS} such hops, under any scheduler: within {} ms but for {PROBABILITY:e}.",
        path.delay_for(PROBABILITY)?
    );
    println!(
        "To keep to {DEADLINE} ms, each hop needs {:.1} Mbit/s.",
        path.capacity_for(&target)?
    );
    Ok(())
}

/// A run's one estimate, or why there is none.
fn simulated(run: Result<Vec<Estimate>, Error>) -> Result<String, Error> {
    Ok(match run.as_deref() {
        Ok([late]) if late.is_reliable() => format!(
            "{:.1e} ± {:.0}%",
            late.value(),
            100.0 * late.relative_error()
        ),
        Ok(_) => "too rare to see".to_owned(),
        Err(Error::LimitExceeded { .. }) => "too near full load".to_owned(),
        Err(error) => return Err(error.clone()),
    })
}
