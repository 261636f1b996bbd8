//! Sizes a link for 100 voice calls, and checks the answer in two other ways.
//!
//! `cargo run --release --example quickstart`

use tailbound::models::MarkovModulated;
use tailbound::{ArrivalModel, Error, Method, Queue, Simulator, Target};

fn main() -> Result<(), Error> {
    // A call sends one packet a slot while it talks. It starts to talk with probability 0.1 in a
    // slot, and stops with probability 0.5.
    let call = MarkovModulated::on_off(0.1, 0.5, 1.0)?;
    let calls = (&call).times(100);
    let (buffer, probability) = (50.0, 1e-9);
    let target = Target::backlog(buffer, probability)?;
    println!(
        "100 calls send {:.2} packets a slot on average, and {} at the peak.",
        calls.mean_rate(),
        calls.peak_rate()
    );
    println!("Target: {target}\n");

    let guaranteed = target.capacity_for(&calls)?;
    let tight = target.using(Method::Distribution).capacity_for(&calls)?;
    println!("Capacity by the proved bounds  {guaranteed:.2} packets a slot");
    println!("Capacity by the distribution   {tight:.2} packets a slot\n");

    let capacity = guaranteed.ceil();
    let queue = Queue::new(calls, capacity)?;
    let bounds = queue.bounds()?;
    let simulated = Simulator::new(&queue).rare_tail(buffer, 0.02)?;
    let (low, high) = simulated.interval();
    println!("On a link of {capacity} packets a slot, P(backlog > {buffer}) is");
    println!(
        "  by the bounds        at most {:.2e}",
        bounds.upper(buffer)
    );
    println!(
        "  by the distribution  {:.2e}",
        queue.backlog_distribution()?.tail(buffer)
    );
    println!(
        "  by simulation        {:.2e} (95%: {low:.2e} to {high:.2e})\n",
        simulated.value()
    );

    println!(
        "That link meets the target with a buffer of {:.1}, or with up to {} calls.",
        bounds.buffer_for(probability)?,
        target.max_flows(&call, capacity)?
    );
    Ok(())
}
