//! What a partition pays under the preferences, kept up to date as rows move.

use super::terms::{Sums, Terms};

pub struct Accounts<'t> {
    pub terms: &'t Terms,
    pub labels: Vec<usize>,
    pub sums: Sums,
    k: usize,
    /// These four are by row.
    partners: Vec<Vec<(usize, i64)>>,
    named_by: Vec<Vec<usize>>,
    pub wholes_of: Vec<Vec<usize>>,
    friends: Vec<u32>,
    /// By whole, then cluster: the rows that it has there.
    counts: Vec<u32>,
    /// By count: how much its square root rises with one more row.
    rises: Vec<f64>,
    /// By whole: the square root of its size.
    roots: Vec<f64>,
}

impl<'t> Accounts<'t> {
    pub fn new(terms: &'t Terms, labels: &[usize], k: usize) -> Self {
        let n = labels.len();
        let mut accounts = Self {
            terms,
            labels: labels.to_vec(),
            sums: terms.sums(labels),
            k,
            partners: vec![Vec::new(); n],
            named_by: vec![Vec::new(); n],
            wholes_of: vec![Vec::new(); n],
            friends: vec![0; n],
            counts: vec![0; terms.wholes.len() * k],
            rises: (0..n)
                .map(|count| ((count + 1) as f64).sqrt() - (count as f64).sqrt())
                .collect(),
            roots: terms.wholes.iter().map(|rows| (rows.len() as f64).sqrt()).collect(),
        };
        for &(t, u, weight) in &terms.affinities {
            accounts.partners[t].push((u, weight));
            accounts.partners[u].push((t, weight));
        }
        for (t, named) in terms.wishes.iter().enumerate() {
            for &u in named {
                accounts.named_by[u].push(t);
                accounts.friends[t] += u32::from(labels[t] == labels[u]);
            }
        }
        for (g, rows) in terms.wholes.iter().enumerate() {
            for &t in rows {
                accounts.wholes_of[t].push(g);
                accounts.counts[g * k + labels[t]] += 1;
            }
        }
        accounts
    }

    /// The rows that whole `g` has in cluster `s`.
    pub fn count(&self, g: usize, s: usize) -> usize {
        self.counts[g * self.k + s] as usize
    }

    /// Move `rows` to cluster `b`, which none of them is in. Returns the change in the dispersion.
    #[inline]
    pub fn transfer(&mut self, rows: &[usize], b: usize) -> f64 {
        let (terms, mut dispersion) = (self.terms, 0.0);
        for &t in rows {
            let a = std::mem::replace(&mut self.labels[t], b);
            let (before, after, labels) = (terms.own(t, a), terms.own(t, b), &self.labels);
            let (mut paid, mut units) = (after[2] - before[2], 0);
            for &(u, weight) in &self.partners[t] {
                paid += weight * (i64::from(labels[u] == a) - i64::from(labels[u] == b));
            }
            if let Some(named) = terms.wishes.get(t) {
                let friends = named.iter().filter(|&&u| labels[u] == b).count() as u32;
                units += i64::from(friends == 0) - i64::from(self.friends[t] == 0);
                self.friends[t] = friends;
                for &u in &self.named_by[t] {
                    let had = self.friends[u];
                    self.friends[u] = had + u32::from(labels[u] == b) - u32::from(labels[u] == a);
                    units += i64::from(self.friends[u] == 0) - i64::from(had == 0);
                }
            }
            for &g in &self.wholes_of[t] {
                let counts = &mut self.counts[g * self.k..][..self.k];
                counts[a] -= 1;
                units += i64::from(counts[b] == 0) - i64::from(counts[a] == 0);
                dispersion += (self.rises[counts[b] as usize] - self.rises[counts[a] as usize])
                    / self.roots[g];
                counts[b] += 1;
            }
            self.sums[0] += after[0] - before[0];
            self.sums[1] += after[1] - before[1];
            self.sums[2] += paid + units * terms.unit;
        }
        dispersion
    }
}
