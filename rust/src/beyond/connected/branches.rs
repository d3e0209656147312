//! What a block would cut off from its cluster by leaving.
//!
//! The reference lists the pieces that would remain. Here a search starts from each of the block's
//! neighbours, they advance in turn and merge as they meet, and the largest piece is never finished.

/// One of those searches.
#[derive(Clone, Copy)]
struct Front {
    /// The search that it has merged into, or itself.
    root: usize,
    size: usize,
    /// How many of its elements have yet to be expanded.
    open: usize,
}

/// Scratch space that serves many questions.
pub struct Branches {
    /// By element: `epoch` plus the number of the search that found it; less if none has.
    marks: Vec<usize>,
    epoch: usize,
    fronts: Vec<Front>,
    found: Vec<usize>,
}

impl Branches {
    pub fn new(n: usize) -> Self {
        Self { marks: vec![0; n], epoch: 1, fronts: Vec::new(), found: Vec::new() }
    }

    fn root(&self, t: usize) -> usize {
        self.fronts[self.marks[t] - self.epoch].root
    }

    /// The elements that `rows` would cut off from the largest piece of the rest of their cluster,
    /// which is connected. Among equals, the piece with the lowest element is the largest.
    pub fn cut_off(
        &mut self,
        neighbours: &[Vec<usize>],
        labels: &[usize],
        rows: &[usize],
    ) -> Vec<usize> {
        let s = labels[rows[0]];
        self.epoch += self.fronts.len();
        self.fronts.clear();
        self.found.clear();
        rows.iter().for_each(|&t| self.marks[t] = usize::MAX);
        for &u in rows.iter().flat_map(|&t| &neighbours[t]) {
            if labels[u] == s && self.marks[u] < self.epoch {
                self.marks[u] = self.epoch + self.fronts.len();
                self.fronts.push(Front { root: self.fronts.len(), size: 1, open: 1 });
                self.found.push(u);
            }
        }
        let n_pieces = self.explore(neighbours, labels, s);
        rows.iter().for_each(|&t| self.marks[t] = 0);
        if n_pieces <= 1 {
            return Vec::new();
        }
        let rank = |&&t: &&usize| (self.fronts[self.root(t)].size, std::cmp::Reverse(t));
        let kept = self.root(*self.found.iter().max_by_key(rank).expect("several pieces"));
        self.found.iter().copied().filter(|&t| self.root(t) != kept).collect()
    }

    /// Search until one piece is left, or one alone is unfinished and is the largest. Counts them.
    fn explore(&mut self, neighbours: &[Vec<usize>], labels: &[usize], s: usize) -> usize {
        let (mut n_pieces, mut n_open) = (self.fronts.len(), self.fronts.len());
        let (mut next, mut largest_finished) = (0, 0);
        while n_pieces > 1 && n_open > 0 {
            let t = self.found[next];
            let mine = self.root(t);
            if n_open == 1 && self.fronts[mine].size > largest_finished {
                break;
            }
            next += 1;
            for &u in neighbours[t].iter().filter(|&&u| labels[u] == s) {
                if self.marks[u] < self.epoch {
                    self.marks[u] = self.epoch + mine;
                    self.found.push(u);
                    self.fronts[mine].size += 1;
                    self.fronts[mine].open += 1;
                } else if self.marks[u] != usize::MAX && self.root(u) != mine {
                    let other = self.root(u);
                    self.fronts[mine].size += self.fronts[other].size;
                    self.fronts[mine].open += self.fronts[other].open;
                    let merged = self.fronts.iter_mut().filter(|front| front.root == other);
                    merged.for_each(|front| front.root = mine);
                    (n_pieces, n_open) = (n_pieces - 1, n_open - 1);
                }
            }
            self.fronts[mine].open -= 1;
            if self.fronts[mine].open == 0 {
                n_open -= 1;
                largest_finished = largest_finished.max(self.fronts[mine].size);
            }
        }
        n_pieces
    }
}

/// Would each of `rows` be connected to cluster `s`, if they all joined it?
pub fn all_reach(neighbours: &[Vec<usize>], labels: &[usize], rows: &[usize], s: usize) -> bool {
    let touches = |&t: &usize| neighbours[t].iter().any(|&u| labels[u] == s);
    let (mut reached, others): (Vec<usize>, Vec<usize>) = rows.iter().partition(|t| touches(t));
    let mut others: std::collections::BTreeSet<usize> = others.into_iter().collect();
    while let Some(t) = reached.pop() {
        reached.extend(neighbours[t].iter().filter(|&u| others.remove(u)));
    }
    others.is_empty()
}
