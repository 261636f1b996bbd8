//! The strongly connected components of a matrix, by Tarjan's search without recursion.

use super::lanes::refill;
use super::rows::Rows;

const UNSEEN: usize = 0;
const DONE: usize = usize::MAX;

/// The components, each listed after all those that it leads to.
#[derive(Debug, Clone, Default)]
pub(super) struct Components {
    /// A row for each component, holding its states in rising order.
    pub(super) members: Rows<()>,
    /// The component of each state, and its place there.
    pub(super) places: Vec<(usize, usize)>,
    /// The earliest visit that each state is known to lead back to.
    earliest: Vec<usize>,
    unfinished: Vec<usize>,
    /// The search path: state, time of its visit, and moves followed.
    path: Vec<(usize, usize, usize)>,
}

impl Components {
    pub(super) fn find(&mut self, moves: &Rows) {
        self.members.clear();
        self.places.resize(moves.len(), (0, 0));
        refill(&mut self.earliest, moves.len(), UNSEEN);
        let mut time = UNSEEN;
        for start in 0..moves.len() {
            if self.earliest[start] == UNSEEN {
                self.visit(start, &mut time);
            }
            while let Some((state, visited, followed)) = self.path.last_mut() {
                let state = *state;
                match moves.row(state).get(*followed) {
                    Some(&(next, _)) if self.earliest[next] == UNSEEN => {
                        self.visit(next, &mut time)
                    }
                    Some(&(next, _)) => {
                        self.earliest[state] = self.earliest[state].min(self.earliest[next]);
                        *followed += 1;
                    }
                    None => {
                        if self.earliest[state] == *visited {
                            self.close(state);
                        }
                        self.path.pop();
                    }
                }
            }
        }
    }

    fn visit(&mut self, state: usize, time: &mut usize) {
        *time += 1;
        self.earliest[state] = *time;
        self.unfinished.push(state);
        self.path.push((state, *time, 0));
    }

    /// Makes a component of the states visited since `first`.
    fn close(&mut self, first: usize) {
        let start = self
            .unfinished
            .iter()
            .rposition(|&state| state == first)
            .unwrap_or(0);
        self.unfinished[start..].sort_unstable();
        for (place, state) in self.unfinished.drain(start..).enumerate() {
            self.earliest[state] = DONE;
            self.places[state] = (self.members.len(), place);
            self.members.entries.push((state, ()));
        }
        self.members.end_row();
    }
}
