//! Swaps across a cut, so that the clusters of both sides can meet their quotas.

use std::collections::{BTreeMap, BTreeSet};

use crate::constraints::Blocks;
use crate::quotas::{Quota, Quotas, excess, for_each_change};

/// A block that should cross tries the nearest block of this many profiles on the other side.
const PARTNERS: usize = 32;

/// The fewest and the most rows of a class that `m` clusters can hold, with `size` rows in all.
fn side_bounds(rule: &Quota, size: usize, m: usize) -> (i64, i64) {
    let (small, large) = (rule.bounds(size / m), rule.bounds(size / m + 1));
    let (n_small, n_large) = ((m - size % m) as i64, (size % m) as i64);
    let as_one = Quota { count_min: 0, count_max: size as i64, ..*rule }.bounds(size);
    let lower = small.0.saturating_mul(n_small) + large.0.saturating_mul(n_large);
    (lower.max(as_one.0), (small.1 * n_small + large.1 * n_large).min(as_one.1))
}

/// The free blocks of one side, by profile and size, and the nearest to the cut of each.
#[derive(Default)]
struct Side {
    /// Distances from the cut with places in the line, farthest first.
    queues: BTreeMap<(usize, usize), Vec<(usize, usize)>>,
    heads: BTreeSet<(usize, usize)>,
}

impl Side {
    fn pop(&mut self, key: (usize, usize)) {
        let queue = self.queues.get_mut(&key).expect("a queue of this side");
        self.heads.remove(&queue.pop().expect("its head"));
        self.heads.extend(queue.last());
    }
}

/// Change `goes_left`, which is by place in `line`, but not where a side is `forced`.
pub fn balance(
    (blocks, quotas): (&Blocks, &Quotas),
    line: &[usize],
    halves: &[Vec<usize>; 2],
    forced: &[Option<bool>],
    goes_left: &mut [bool],
) {
    let (mut sizes, mut counts) = ([0; 2], BTreeMap::<usize, [i64; 2]>::new());
    for (&u, &is_left) in line.iter().zip(&*goes_left) {
        sizes[usize::from(!is_left)] += blocks.rows[u].len();
        for &(c, count) in quotas.of_block(u) {
            counts.entry(c).or_default()[usize::from(!is_left)] += count;
        }
    }
    // By class: its rows on the left, and the bounds that both sides set on those.
    let window = |(c, [left, right]): (usize, [i64; 2])| {
        let rule = &quotas.rules[quotas.rule_of[c]];
        let [near, far] = [0, 1].map(|i| side_bounds(rule, sizes[i], halves[i].len()));
        (c, (left, (near.0.max(left + right - far.1), near.1.min(left + right - far.0))))
    };
    let mut classes: BTreeMap<_, _> = counts.into_iter().map(window).collect();

    let cut = 2 * goes_left.iter().filter(|&&is_left| is_left).count();
    let free = (0..line.len()).filter(|&i| forced[i].is_none());
    let mut order: Vec<_> = free.map(|i| ((2 * i + 1).abs_diff(cut), i)).collect();
    order.sort_unstable();
    let key = |i: usize| (quotas.profile_of[line[i]], blocks.rows[line[i]].len());
    let mut sides = [Side::default(), Side::default()];
    for &entry in order.iter().rev() {
        sides[usize::from(!goes_left[entry.1])].queues.entry(key(entry.1)).or_default().push(entry);
    }
    for Side { queues, heads } in &mut sides {
        heads.extend(queues.values().filter_map(|queue| queue.last()));
    }

    let first_sides: Vec<usize> = goes_left.iter().map(|&is_left| usize::from(!is_left)).collect();
    for (_, place) in order {
        let (side, own) = (first_sides[place], quotas.of_block(line[place]));
        let sign = if side == 0 { 1 } else { -1 };
        let growth = |c: usize, change: i64| {
            let (count, bounds) = classes[&c];
            excess(count + sign * change, bounds) - excess(count, bounds)
        };
        let Some(&(_, i)) = sides[side].queues[&key(place)].last() else { continue };
        if !own.iter().any(|&(c, _)| growth(c, -1) < 0) {
            continue;
        }
        let mut best = (0, i);
        for &(_, j) in
            sides[1 - side].heads.iter().take(PARTNERS).filter(|x| key(x.1).1 == key(i).1)
        {
            let mut sum = 0;
            for_each_change(quotas.of_block(line[j]), own, |c, change| sum += growth(c, change));
            if sum < best.0 {
                best = (sum, j);
            }
        }
        if let (..0, j) = best {
            for_each_change(quotas.of_block(line[j]), own, |c, change| {
                classes.entry(c).and_modify(|(count, _)| *count += sign * change);
            });
            goes_left.swap(i, j);
            sides[side].pop(key(i));
            sides[1 - side].pop(key(j));
        }
    }
}
