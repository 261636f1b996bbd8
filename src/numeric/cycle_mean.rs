//! The heaviest cycle of a graph, by Howard's policy iteration.

/// Policy iteration settles in a handful of rounds; stopping early only loosens the result.
const MAX_ROUNDS: usize = 200;

/// Returns `(slack, mean)` such that any walk over n nodes weighs at most `slack + mean·n`.
///
/// `mean` is the greatest mean weight of a cycle. Every node must have a successor.
pub(crate) fn heaviest_walks(weights: &[f64], successors: &[Vec<usize>]) -> (f64, f64) {
    let heaviest = |nodes: &Vec<usize>| {
        let best = nodes
            .iter()
            .max_by(|&&a, &&b| weights[a].total_cmp(&weights[b]));
        best.copied().unwrap_or(0)
    };
    let mut policy: Vec<usize> = successors.iter().map(heaviest).collect();
    let noise = 1e-13 * weights.iter().fold(0.0, |most: f64, w| most.max(w.abs()));
    let mut values = evaluate(weights, &policy);
    for _ in 0..MAX_ROUNDS {
        let mut changed = false;
        for (choice, options) in policy.iter_mut().zip(successors) {
            for &option in options {
                let (held, offered) = (values[*choice], values[option]);
                let gain = weights[option] + offered.bias - weights[*choice] - held.bias;
                if offered.mean > held.mean + noise
                    || (offered.mean >= held.mean - noise && gain > noise)
                {
                    *choice = option;
                    changed = true;
                }
            }
        }
        if !changed {
            break;
        }
        values = evaluate(weights, &policy);
    }

    // Any bias certifies the mean that its worst edge allows.
    let mut mean = f64::NEG_INFINITY;
    let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
    for (value, options) in values.iter().zip(successors) {
        for &next in options {
            mean = mean.max(weights[next] + (values[next].bias - value.bias));
        }
        (least, most) = (least.min(value.bias), most.max(value.bias));
    }
    (most - least, mean)
}

/// The mean of the cycle that a node's walk ends in, and what it gains on the way.
#[derive(Debug, Clone, Copy, Default)]
struct Value {
    mean: f64,
    bias: f64,
}

fn evaluate(weights: &[f64], policy: &[usize]) -> Vec<Value> {
    let mut values = vec![Value::default(); weights.len()];
    let mut seen = vec![false; weights.len()];
    let mut path: Vec<usize> = Vec::new();
    for start in 0..weights.len() {
        let mut node = start;
        while !seen[node] {
            seen[node] = true;
            path.push(node);
            node = policy[node];
        }
        if let Some(entry) = path.iter().position(|&visited| visited == node) {
            let cycle = &path[entry..];
            let total: f64 = cycle.iter().map(|&member| weights[member]).sum();
            values[node] = Value {
                mean: total / cycle.len() as f64,
                bias: 0.0,
            };
        }
        while let Some(visited) = path.pop() {
            if visited != node {
                let Value { mean, bias } = values[policy[visited]];
                values[visited] = Value {
                    mean,
                    bias: bias + weights[policy[visited]] - mean,
                };
            }
        }
    }
    values
}
