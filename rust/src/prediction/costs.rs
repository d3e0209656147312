//! DelA of (2.19): how much the objective rises if a new row joins a cluster.

use crate::error::{Result, require};

/// A difference below this share of its terms is rounding error.
const CANCELLED: f64 = 1e-13;

/// A mean score and a mean squared score.
pub type Moments = [f64; 2];

/// See the reference's `Weighting`.
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct Weighting {
    pub totals: Vec<f64>,
    pub pairs: Vec<f64>,
    pub own: Vec<f64>,
    pub represented: Vec<f64>,
    pub smallest: f64,
}

/// See the reference's `Statistics`.
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct Statistics {
    pub alpha: [f64; 2],
    pub pooled: bool,
    pub sizes: Vec<f64>,
    pub mean: Vec<f64>,
    pub mean_square: Vec<f64>,
    pub member_labels: Vec<usize>,
    pub weighting: Option<Weighting>,
}

pub struct DelA {
    pub(super) given: Statistics,
    /// How many members each cluster has kept.
    kept: Vec<f64>,
    /// The pooled objective's degrees of freedom, with the new row.
    pub(super) freedom: f64,
}

impl DelA {
    pub fn new(given: Statistics) -> Result<Self> {
        let (k, n) = (given.sizes.len(), given.member_labels.len());
        let fits = |w: &Weighting| {
            [w.totals.len(), w.pairs.len(), w.own.len(), w.represented.len()] == [k, k, n, n]
        };
        let shaped = [given.mean.len(), given.mean_square.len()] == [k, k]
            && given.member_labels.iter().all(|&s| s < k)
            && given.weighting.as_ref().is_none_or(fits);
        require(shaped, "the statistics must have one entry for each cluster or member")?;
        require(given.alpha.iter().all(|&share| share >= 0.0), "alpha must not be negative")?;
        let mut kept = vec![0.0; k];
        given.member_labels.iter().for_each(|&s| kept[s] += 1.0);
        let freedom = given.sizes.iter().sum::<f64>() + 1.0 - k as f64;
        Ok(Self { given, kept, freedom })
    }

    /// `matches` hold, for each of `m` rows, the member that it equals, or else a negative number.
    pub(super) fn check(&self, matches: &[i64], m: usize) -> Result<()> {
        let n = self.given.member_labels.len() as i64;
        let usable = matches.len() == m && matches.iter().all(|&member| member < n);
        require(usable, "each row must match one member, or −1")
    }

    /// The costs of rows that have these two tables of moments to `clusters`.
    pub fn table(
        &self,
        moments: [&[f64]; 2],
        clusters: &[usize],
        matches: &[i64],
    ) -> Result<Vec<f64>> {
        let ([means, squares], k) = (moments, clusters.len());
        require(k > 0 && clusters.iter().all(|&s| s < self.kept.len()), "no such cluster")?;
        let shaped = means.len() == squares.len() && means.len().is_multiple_of(k);
        require(shaped, "the moments must have one column per cluster")?;
        self.check(matches, means.len() / k)?;
        let mut costs = vec![0.0; means.len()];
        for (t, &member) in matches.iter().enumerate() {
            let (costs, member) = (&mut costs[t * k..][..k], member.try_into().ok());
            let (means, squares) = (&means[t * k..][..k], &squares[t * k..][..k]);
            for at in 0..k {
                costs[at] = self.cost(clusters[at], [means[at], squares[at]], member);
            }
        }
        Ok(costs)
    }

    /// A new row has the mean weight, and a member its own.
    #[inline(always)]
    pub(super) fn weight(&self, member: Option<usize>) -> f64 {
        self.given.weighting.as_ref().zip(member).map_or(1.0, |(weighting, t)| weighting.own[t])
    }

    /// The cost of cluster `s` for a row with these moments to it, which may equal a `member`.
    #[inline(always)]
    pub fn cost(&self, s: usize, row: Moments, member: Option<usize>) -> f64 {
        let cluster = [self.given.mean[s], self.given.mean_square[s]];
        let own = match member {
            Some(t) if self.given.member_labels[t] == s => member,
            _ => None,
        };
        match (&self.given.weighting, own) {
            (None, None) => self.joining(self.given.sizes[s], cluster, row),
            (None, Some(_)) => self.rejoining(s, cluster, row),
            (Some(w), None) => {
                self.weighted_joining([w.totals[s], w.pairs[s]], self.weight(member), cluster, row)
            }
            (Some(weighting), Some(t)) => self.weighted_rejoining(weighting, t, cluster, row),
        }
    }

    #[inline(always)]
    fn joining(&self, size: f64, cluster: Moments, row: Moments) -> f64 {
        let share = 2.0 / (size + 1.0);
        let mean = cluster[0] + share * (row[0] - cluster[0]);
        let mean_square = cluster[1] + share * (row[1] - cluster[1]);
        let (before, after) = (self.value(cluster), self.value([mean, mean_square]));
        if !self.given.pooled {
            return after - before;
        }
        (size * (after - before) + before) * (self.kept.len() as f64 / self.freedom)
    }

    fn rejoining(&self, s: usize, cluster: Moments, row: Moments) -> f64 {
        let (size, kept) = (self.given.sizes[s], self.kept[s]);
        let others = |i: usize| row[i] * (kept / (kept - 1.0).max(1.0));
        let others = if size > 1.0 { [0, 1].map(others) } else { [0.0; 2] };
        let without = |i: usize| (size * cluster[i] - 2.0 * others[i]) / (size - 2.0);
        self.joining(size - 1.0, if size > 2.0 { [0, 1].map(without) } else { [0.0; 2] }, others)
    }

    #[inline(always)]
    fn weighted_joining(
        &self,
        [total, pairs]: [f64; 2],
        weight: f64,
        cluster: Moments,
        row: Moments,
    ) -> f64 {
        let [compactness, similarity] = self.given.alpha;
        let rate = total / (pairs + weight * total);
        let (gap, square_gap) = (row[0] - cluster[0], row[1] - cluster[1]);
        let spread = square_gap - gap * (2.0 * cluster[0] + weight * rate * gap);
        let change = compactness * gap + similarity * spread;
        if !self.given.pooled {
            return rate * change;
        }
        let pooled = total * change + (total - pairs / total) * self.value(cluster);
        pooled * (2.0 / (total + weight) * self.kept.len() as f64 / self.freedom)
    }

    fn weighted_rejoining(&self, w: &Weighting, t: usize, cluster: Moments, row: Moments) -> f64 {
        let (s, weight) = (self.given.member_labels[t], w.own[t]);
        let (size, total, pairs) = (self.given.sizes[s], w.totals[s], w.pairs[s]);
        let least = (pairs / total).max(w.smallest);
        let (rest, unrepresented) =
            ((total - weight).max(least), (total - w.represented[t]).max(least));
        let others = if size > 1.0 { row.map(|x| x * (total / unrepresented)) } else { [0.0; 2] };
        let left = pairs - weight * rest;
        if size > 2.0 && left > CANCELLED * pairs {
            let without = [0, 1].map(|i| (pairs * cluster[i] - weight * rest * others[i]) / left);
            return self.weighted_joining([rest, left], weight, without, others);
        }
        self.weighted_joining([rest, 0.0], weight, [0.0; 2], others)
    }

    /// α1·FV + α2·VAR, one cluster's term of (2.10).
    #[inline(always)]
    pub(super) fn value(&self, [mean, mean_square]: Moments) -> f64 {
        let [compactness, similarity] = self.given.alpha;
        compactness * mean + similarity * (mean_square - mean * mean)
    }
}
