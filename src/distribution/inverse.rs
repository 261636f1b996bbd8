//! Matrix inversion with no subtraction.

use nalgebra::{DMatrix, DMatrixView, DVector};

/// Up to this size, plain elimination beats splitting into matrix products.
const SMALL: usize = 12;

/// The inverse of the matrix whose entries off the diagonal are those of −`moves` and whose rows
/// sum to `slack`. The diagonal of `moves` is ignored.
///
/// Pivots are rebuilt from the row sums, after Grassmann, Taksar and Heyman. So if `moves` and
/// `slack` are non-negative, every entry of the result has a small relative error, however close
/// the matrix is to singular.
pub(super) fn inverse(moves: DMatrixView<'_, f64>, slack: &DVector<f64>) -> DMatrix<f64> {
    let size = slack.len();
    if size <= SMALL {
        return eliminate(moves.into_owned(), slack.clone());
    }
    let (head, rest) = (size / 2, size - size / 2);
    let outward = moves.view((0, head), (head, rest));
    let inward = moves.view((head, 0), (rest, head));
    let head_slack = slack.rows(0, head) + outward.column_sum();
    let head_inverse = inverse(moves.view((0, 0), (head, head)), &head_slack);
    let visits = inward * &head_inverse;
    let censored = moves.view((head, head), (rest, rest)) + &visits * outward;
    let rest_slack = slack.rows(head, rest) + &visits * slack.rows(0, head);
    let rest_inverse = inverse(censored.as_view(), &rest_slack);
    let upper = &head_inverse * outward * &rest_inverse;

    let mut result = DMatrix::zeros(size, size);
    let mut set = |corner, block: DMatrix<f64>| {
        result.view_mut(corner, block.shape()).copy_from(&block);
    };
    set((0, 0), head_inverse + &upper * &visits);
    set((0, head), upper);
    set((head, 0), &rest_inverse * visits);
    set((head, head), rest_inverse);
    result
}

fn eliminate(mut moves: DMatrix<f64>, mut slack: DVector<f64>) -> DMatrix<f64> {
    let size = slack.len();
    let mut result = DMatrix::identity(size, size);
    for k in 0..size {
        let pivot = slack[k] + (k + 1..size).map(|j| moves[(k, j)]).sum::<f64>();
        slack[k] /= pivot;
        (k + 1..size).for_each(|j| moves[(k, j)] /= pivot);
        (0..=k).for_each(|j| result[(k, j)] /= pivot);
        for i in (0..size).filter(|&i| i != k) {
            let share = moves[(i, k)];
            slack[i] += share * slack[k];
            (k + 1..size).for_each(|j| moves[(i, j)] += share * moves[(k, j)]);
            (0..=k).for_each(|j| result[(i, j)] += share * result[(k, j)]);
        }
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nearly_closed_walk_is_inverted_to_relative_accuracy() {
        // A symmetric walk that leaks from state 0 spends 1/leak + min(i, j) in j, from i.
        let (size, leak) = (41, 1e-20);
        let moves = DMatrix::from_fn(size, size, |i, j| f64::from(i.abs_diff(j) == 1));
        for leak in [leak, 1.0] {
            let slack = DVector::from_fn(size, |i, _| if i == 0 { leak } else { 0.0 });
            let expected = DMatrix::from_fn(size, size, |i, j| 1.0 / leak + i.min(j) as f64);
            let ratios = inverse(moves.as_view(), &slack).component_div(&expected);
            assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 1e-13));
        }
    }
}
