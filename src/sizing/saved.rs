//! The stored form of a target.

use serde::{Deserialize, Serialize};

use super::{Goal, Method, Target};
use crate::Error;
use crate::saved::{Exact, saved_as};

saved_as!(Target => target: StoredTarget);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredTarget {
    goal: StoredGoal,
    method: StoredMethod,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum StoredGoal {
    Backlog { buffer: Exact, probability: Exact },
    Delay { delay: Exact, probability: Exact },
    LossRatio { buffer: Exact, ratio: Exact },
    MeanDelay { delay: Exact },
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredMethod {
    Bounds,
    Distribution,
}

impl StoredTarget {
    fn of(target: &Target) -> Self {
        let limit = Exact(target.limit);
        let goal = match target.goal {
            Goal::Backlog { buffer } => StoredGoal::Backlog {
                buffer: Exact(buffer),
                probability: limit,
            },
            Goal::Delay { delay } => StoredGoal::Delay {
                delay: Exact(delay),
                probability: limit,
            },
            Goal::Loss { buffer } => StoredGoal::LossRatio {
                buffer: Exact(buffer),
                ratio: limit,
            },
            Goal::MeanDelay => StoredGoal::MeanDelay { delay: limit },
        };
        let method = match target.method {
            Method::Bounds => StoredMethod::Bounds,
            Method::Distribution => StoredMethod::Distribution,
        };
        Self { goal, method }
    }

    fn load(self) -> Result<Target, Error> {
        let target = match self.goal {
            StoredGoal::Backlog {
                buffer,
                probability,
            } => Target::backlog(buffer.0, probability.0),
            StoredGoal::Delay { delay, probability } => Target::delay(delay.0, probability.0),
            StoredGoal::LossRatio { buffer, ratio } => Target::loss_ratio(buffer.0, ratio.0),
            StoredGoal::MeanDelay { delay } => Target::mean_delay(delay.0),
        };
        Ok(target?.using(match self.method {
            StoredMethod::Bounds => Method::Bounds,
            StoredMethod::Distribution => Method::Distribution,
        }))
    }
}
