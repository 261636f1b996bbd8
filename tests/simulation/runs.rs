//! Reproducibility, merging, progress, and runs that see too little.

use std::ops::ControlFlow;
use std::sync::Mutex;

use tailbound::{Error, SamplePath, Simulator, Stop};

use crate::common::assert_close;
use crate::common::reference::case;

#[test]
fn one_seed_gives_one_result_on_any_number_of_threads() -> Result<(), Error> {
    for name in ["mixed slotted sources", "mixed fluid sources"] {
        let queue = case(name).queue();
        let run = |seed: u64, threads: usize| {
            let simulator = Simulator::new(&queue).seed(seed).threads(threads);
            Ok::<_, Error>((
                simulator.tail(&[5.0], 1e5)?,
                simulator.rare_tail(60.0, 0.05)?,
            ))
        };
        assert_eq!(run(1, 1)?, run(1, 8)?);
        assert_ne!(run(1, 1)?.1.value(), run(2, 1)?.1.value());
        #[cfg(feature = "rayon")]
        assert_eq!(
            run(1, 1)?,
            rayon::ThreadPoolBuilder::new()
                .num_threads(5)
                .build()
                .unwrap()
                .install(|| run(1, 5))?
        );
    }
    Ok(())
}

#[test]
fn merged_runs_narrow_the_interval() -> Result<(), Error> {
    let queue = case("10 on-off sources").queue();
    let simulator = |seed: u64| Simulator::new(&queue).seed(seed);
    let runs = |seed: u64| {
        let simulator = simulator(seed);
        let (tail, quantile) = (
            simulator.tail(&[5.4], 2e5)?.remove(0),
            simulator.quantiles(&[0.01], 2e5)?.remove(0),
        );
        Ok::<_, Error>([tail, simulator.rare_tail(46.6, 0.02)?, quantile])
    };
    for (kind, truth) in [0.097_774_6, 9.852_429e-7, 13.556].into_iter().enumerate() {
        let first = runs(0)?[kind].clone();
        let all = (1..4).try_fold(first.clone(), |all, seed| all.merge(&runs(seed)?[kind]))?;
        assert!(
            all.relative_error() < 0.7 * first.relative_error()
                && all.replications() > 3 * first.replications()
        );
        assert_close(all.value(), truth, 2.0 * all.relative_error());
    }
    Ok(())
}

#[test]
fn unlike_or_dependent_runs_are_not_merged() -> Result<(), Error> {
    let (queue, other_queue) = (
        case("10 on-off sources").queue(),
        case("periodic chain").queue(),
    );
    let tail = |queue, seed, level| {
        Simulator::new(queue)
            .seed(seed)
            .tail(&[level], 1e4)
            .map(|mut all| all.remove(0))
    };
    let first = tail(&queue, 1, 5.0)?;
    let rare = Simulator::new(&queue).seed(2).rare_tail(5.0, 0.1)?;
    for (other, cause) in [
        (tail(&queue, 1, 5.0)?, "shares the seed 1"),
        (tail(&queue, 2, 6.0)?, "is not of P(backlog > 5.0)"),
        (tail(&other_queue, 2, 5.0)?, "same system"),
        (rare, "another method"),
    ] {
        assert!(
            first.merge(&other).unwrap_err().to_string().contains(cause),
            "{cause}"
        );
    }
    Ok(())
}

#[test]
fn a_run_that_sees_too_little_says_so() -> Result<(), Error> {
    let case = case("10 on-off sources");
    let queue = case.queue();
    let simulator = Simulator::new(&queue);
    for &(level, truth) in &case.tail[4..] {
        let estimate = simulator.tail(&[level], 1e5)?.remove(0);
        let (low, high) = estimate.interval();
        assert!(
            !estimate.is_reliable() && low == 0.0 && high > truth,
            "{estimate}"
        );
        assert!(estimate.to_string().ends_with("too few events"));
    }
    let quantile = simulator.quantiles(&[1e-9], 1e5)?.remove(0);
    assert!(!quantile.is_reliable() && quantile.interval().1 > 71.4);
    Ok(())
}

#[test]
fn a_warm_up_that_would_take_hours_is_refused() {
    let outcome = Simulator::new(&case("load 0.999999").queue()).mean_backlog(1e6);
    assert!(
        matches!(outcome, Err(Error::LimitExceeded { .. })),
        "{outcome:?}"
    );
}

#[test]
fn progress_rises_to_one_and_a_run_can_be_cancelled() -> Result<(), Error> {
    let case = case("10 on-off sources");
    let (queue, seen) = (case.queue(), Mutex::new(Vec::new()));
    let watched = Simulator::new(&queue).threads(1).on_progress(|progress| {
        seen.lock().unwrap().push(progress.fraction());
        ControlFlow::Continue(())
    });
    assert_eq!(
        watched.mean_backlog(1e6)?,
        Simulator::new(&queue).mean_backlog(1e6)?
    );
    let seen = seen.lock().unwrap().clone();
    assert!(seen.len() > 5 && seen.is_sorted() && seen.last() == Some(&1.0));

    let impatient = Simulator::new(&queue).on_progress(|progress| {
        if progress.replications() < 100 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    let estimate = impatient.mean_backlog(1e13)?;
    assert_eq!(estimate.stop(), Stop::Cancelled);
    assert_close(estimate.value(), case.mean.unwrap(), 0.1);
    assert_eq!(impatient.rare_tail(46.6, 1e-5)?.stop(), Stop::Cancelled);
    // Even one very long replication can be cut short.
    let at_once = Simulator::new(&queue)
        .warm_up(1e11)
        .on_progress(|_| ControlFlow::Break(()));
    assert!(!at_once.mean_backlog(1e13)?.is_reliable());
    Ok(())
}

#[test]
fn a_sample_path_repeats_with_its_seed() -> Result<(), Error> {
    let model = case("mixed fluid sources").model;
    let path =
        |seed: u64| SamplePath::new(&model, seed).map(|path| path.take(100).collect::<Vec<_>>());
    assert_eq!(path(1)?, path(1)?);
    assert_ne!(path(1)?, path(2)?);
    Ok(())
}
