//! The heaviest cycle of a graph, by Howard's policy iteration.

/// Policy iteration settles in a handful of rounds; stopping early only loosens the result.
const MAX_ROUNDS: usize = 200;

/// Returns `(slack, mean)` such that any walk over n nodes weighs at most `slack + mean·n`.
///
/// `mean` is the greatest mean weight of a cycle. Every node must have a successor.
pub(crate) fn heaviest_walks(weights: &[f64], successors: &[Vec<usize>]) -> (f64, f64) {
    let mut policy = Policy::default();
    let values = policy.solve(weights, |node| successors[node].iter().copied());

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
pub(crate) struct Value {
    pub(crate) mean: f64,
    pub(crate) bias: f64,
}

/// A choice of successor for each node, and the buffers to improve it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Policy {
    choices: Vec<usize>,
    values: Vec<Value>,
    seen: Vec<bool>,
    path: Vec<usize>,
}

impl Policy {
    /// The value of each node under the best choices. Every node must have a successor.
    pub(crate) fn solve<I: Iterator<Item = usize>>(
        &mut self,
        weights: &[f64],
        successors: impl Fn(usize) -> I,
    ) -> &mut [Value] {
        let heaviest = |node: usize| {
            let best = successors(node).max_by(|&a, &b| weights[a].total_cmp(&weights[b]));
            best.unwrap_or(0)
        };
        self.choices.clear();
        self.choices.extend((0..weights.len()).map(heaviest));
        let noise = 1e-13 * weights.iter().fold(0.0, |most: f64, w| most.max(w.abs()));
        self.evaluate(weights);
        for _ in 0..MAX_ROUNDS {
            let mut changed = false;
            for (node, choice) in self.choices.iter_mut().enumerate() {
                for option in successors(node) {
                    let (held, offered) = (self.values[*choice], self.values[option]);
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
            self.evaluate(weights);
        }
        &mut self.values
    }

    fn evaluate(&mut self, weights: &[f64]) {
        let Self {
            choices,
            values,
            seen,
            path,
        } = self;
        values.resize(weights.len(), Value::default());
        seen.clear();
        seen.resize(weights.len(), false);
        for start in 0..weights.len() {
            let mut node = start;
            while !seen[node] {
                seen[node] = true;
                path.push(node);
                node = choices[node];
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
                    let Value { mean, bias } = values[choices[visited]];
                    values[visited] = Value {
                        mean,
                        bias: bias + weights[choices[visited]] - mean,
                    };
                }
            }
        }
    }
}
