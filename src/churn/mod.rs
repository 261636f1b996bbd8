//! A number of flows that varies: when it hurts, and which law of it hurts most.
//!
//! The results are those of Ciucu and Poloczek, "On Multiplexing Flows: Does it Hurt or Not?".
//!
//! | Question | Call |
//! |---|---|
//! | The tail when the count is drawn afresh in each slot | [`iid_bounds`] |
//! | The tail when sources go inactive and return | [`markov_bounds`] |
//! | The kindest and the harshest law of the count | [`best_flow_count`], [`worst_flow_count`] |
//! | Which of two laws gives the smaller queue | [`compare_flow_counts`] |
//! | How long flows must live before churn hurts | [`FlowPopulation`] |

mod flow_count;
mod population;
mod theorems;

pub use flow_count::{best_flow_count, compare_flow_counts, worst_flow_count};
pub use population::FlowPopulation;
pub use theorems::{iid_bounds, markov_bounds};
