//! The linear assignment problem on a square table, by shortest augmenting paths.

const NONE: usize = usize::MAX;

/// For each column of the m × m table of finite `costs`, its row, at the least total.
pub fn cheapest_matching(costs: &[f64], m: usize) -> Vec<usize> {
    let (mut row_of, mut prices) = (vec![NONE; m], vec![0.0; m]);
    let (mut distances, mut before) = (vec![0.0; m], vec![NONE; m]);
    for first in 0..m {
        distances.fill(f64::INFINITY);
        let (mut open, mut settled): (Vec<usize>, _) = ((0..m).collect(), Vec::new());
        let (mut row, mut last, mut offset) = (first, NONE, 0.0);
        while row != NONE {
            // Among columns that are equally near, a free one ends the search.
            let (row_costs, mut nearest) = (&costs[row * m..][..m], (f64::INFINITY, true, 0));
            for (place, &j) in open.iter().enumerate() {
                let distance = offset + (row_costs[j] - prices[j]);
                if distance < distances[j] {
                    (distances[j], before[j]) = (distance, last);
                }
                if distances[j] <= nearest.0
                    && (distances[j] < nearest.0 || nearest.1 && row_of[j] == NONE)
                {
                    nearest = (distances[j], row_of[j] != NONE, place);
                }
            }
            last = open.remove(nearest.2);
            settled.push(last);
            row = row_of[last];
            if row != NONE {
                offset = distances[last] - (costs[row * m + last] - prices[last]);
            }
        }
        settled.into_iter().for_each(|j| prices[j] += distances[j] - distances[last]);
        while last != NONE {
            row_of[last] = row_of.get(before[last]).copied().unwrap_or(first);
            last = before[last];
        }
    }
    row_of
}
