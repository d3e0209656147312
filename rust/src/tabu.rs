//! Section 2.4: improvement by tabu search.

use crate::construction::create_initial_solution;
use crate::control::Control;
use crate::error::Result;
use crate::kernels::column::Column;
use crate::kernels::scan::{self, Scan, Target};
use crate::moves::{Priced, Solution};
use crate::objective::{MARGIN, evaluate, improves};
use crate::problem::Problem;
use crate::results::{Move, MoveKind, SearchResult};
use crate::rng::Rng;

#[derive(Debug, Clone)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub struct TabuOptions {
    pub seed: u64,
    pub loop_limit: u64,
    pub tabu_loop_limit: u64,
    pub elite: bool,
    pub start: Option<Vec<usize>>,
    pub trace: bool,
}

impl Default for TabuOptions {
    fn default() -> Self {
        Self {
            seed: 0,
            loop_limit: 1000,
            tabu_loop_limit: 100,
            elite: true,
            start: None,
            trace: false,
        }
    }
}

/// The move t0 → sA.
type Candidate = (usize, usize);

/// Section 2.4.1: for how many steps an element must stay, and may not go back (ruling 10).
fn tabu_tenures(n_cand: usize, k: usize) -> (u64, u64) {
    let small = (k / 3).clamp(1, 3);
    let options = n_cand.saturating_sub(small) * (k - 1);
    let (limit, preferred) = (1 + options * 50 / 100, 1 + options * 30 / 100);
    (small as u64, preferred.max(15).min(limit) as u64)
}

/// The first candidate list: 20% of the moves (ruling 16).
fn random_candidates(solution: &Solution, rng: &mut Rng) -> Vec<Candidate> {
    let (labels, k) = (&solution.partition().labels, solution.problem().k());
    let moves = (0..labels.len()).flat_map(|t| (0..k).map(move |s| (t, s)));
    moves.filter(|&(t, s)| s != labels[t] && rng.below(5) == 0).collect()
}

/// Section 2.4.3: a random move from a large cluster to a small one, if any (ruling 18).
fn diversification(solution: &Solution, rng: &mut Rng) -> Option<Candidate> {
    let (n, k, partition) = (solution.problem().n(), solution.problem().k(), solution.partition());
    let sources: Vec<_> =
        (0..k).filter(|&s| partition.sizes[s] * k > n && solution.can_give(s)).collect();
    let targets: Vec<_> =
        (0..k).filter(|&s| partition.sizes[s] * k < n && solution.can_take(s)).collect();
    if sources.is_empty() || targets.is_empty() {
        return None;
    }
    let members: Vec<_> = partition.members(rng.choice(&sources)).collect();
    Some((rng.choice(&members), rng.choice(&targets)))
}

/// The variables of section 2.4.4, and the procedure that uses them.
pub struct TabuSearch<'p> {
    solution: Solution<'p>,
    elite: bool,
    /// By cluster, in no order.
    members: Vec<Vec<usize>>,
    del_a: Vec<Column>,
    del_d: Column,
    /// `TabuEnd(t, s)`, by cluster.
    tabu_end: Vec<Column>,
    /// `TabuEnd(t, s)` for each element's own cluster.
    stay_until: Column,
    step: u64,
    cur_obj_val: f64,
    best_obj_val: f64,
    best_labels: Vec<usize>,
    trace: Option<Vec<Move>>,
}

impl<'p> TabuSearch<'p> {
    pub fn new(solution: Solution<'p>, options: &TabuOptions) -> Self {
        let (n, k) = (solution.problem().n(), solution.problem().k());
        let mut search = Self {
            elite: options.elite,
            members: solution.partition().clusters(),
            del_a: vec![Column::zeros(n); k],
            del_d: Column::filled(n, f64::INFINITY),
            tabu_end: vec![Column::filled(n, -1.0); k],
            stay_until: Column::filled(n, -1.0),
            step: 0,
            cur_obj_val: solution.obj_val(),
            best_obj_val: solution.obj_val(),
            best_labels: solution.partition().labels.clone(),
            trace: options.trace.then(Vec::new),
            solution,
        };
        (0..k).for_each(|s| search.update_move_values(s));
        search
    }

    /// Procedure "Tabu Search procedure". Returns the number of outer loops that it ran.
    fn run(&mut self, options: &TabuOptions, control: &Control) -> Result<u64> {
        let problem = self.solution.problem();
        let mut rng = Rng::new(options.seed);
        let mut first_list = self.elite.then(|| random_candidates(&self.solution, &mut rng));
        let n_cand = first_list
            .as_ref()
            .map_or(problem.n(), |list| list.chunk_by(|a, b| a.0 == b.0).count());
        let (ts_size, t_size) = tabu_tenures(n_cand, problem.k());
        control.expect(options.loop_limit);
        for round in 0..options.loop_limit {
            control.report(round, self.best_obj_val);
            if control.should_stop() {
                return Ok(round);
            }
            let mut moved = Vec::new();
            let mut tabu_iter = 0;
            while tabu_iter < options.tabu_loop_limit {
                control.check()?;
                self.step += 1;
                let best = match first_list.take() {
                    Some(list) => self.best_of(&list),
                    None => self.best_admissible_move(),
                };
                if let Some((t0, sa)) = best {
                    let s0 = self.solution.partition().labels[t0];
                    let kind =
                        if self.is_tabu(t0, sa) { MoveKind::Aspiration } else { MoveKind::Free };
                    if self.make_move(t0, sa, kind) {
                        tabu_iter = 0;
                    }
                    self.tabu_end[s0][t0] = (self.step + t_size) as f64; // ruling 11
                    self.stay_until[t0] = (self.step + ts_size) as f64;
                    moved.push((t0, s0));
                }
                tabu_iter += 1;
            }
            if let Some((t0, sa)) = diversification(&self.solution, &mut rng) {
                self.make_move(t0, sa, MoveKind::Diversification);
            }
            for (t, s) in moved {
                (self.tabu_end[s][t], self.stay_until[t]) = (-1.0, -1.0);
            }
        }
        Ok(options.loop_limit)
    }

    /// The best feasible move of a list, while nothing is tabu.
    fn best_of(&self, list: &[Candidate]) -> Option<Candidate> {
        let (mut best_val, mut best) = (f64::INFINITY, None);
        for &(t0, sa) in list {
            let value = self.del_a[sa][t0] + self.del_d[t0];
            if self.solution.can_take(sa) && value < best_val {
                (best_val, best) = (value, Some((t0, sa)));
            }
        }
        best
    }

    /// The loop over candList, with the list (2.27) drawn up on the way.
    pub fn best_admissible_move(&self) -> Option<Candidate> {
        let solution = &self.solution;
        let target = |(s, &size): (usize, &usize)| Target {
            add_val: solution.add_val_column(s),
            per_member: 1.0 / size as f64,
            del_a: &self.del_a[s],
            tabu_end: &self.tabu_end[s],
            has_room: solution.can_take(s),
        };
        let targets: Vec<_> = solution.partition().sizes.iter().enumerate().map(target).collect();
        let scan = Scan {
            targets: &targets,
            del_d: &self.del_d,
            stay_until: &self.stay_until,
            step: self.step as f64,
            elite: self.elite,
            current: self.cur_obj_val,
            record: self.best_obj_val - MARGIN * self.cur_obj_val, // ruling 15
        };
        scan::best_admissible_move(solution.problem().scores.path, &scan)
    }

    fn is_tabu(&self, t0: usize, sa: usize) -> bool {
        self.stay_until[t0].max(self.tabu_end[sa][t0]) >= self.step as f64
    }

    /// Make t0 → sA, and tell whether it led to the best partition yet.
    fn make_move(&mut self, t0: usize, sa: usize, kind: MoveKind) -> bool {
        let s0 = self.solution.partition().labels[t0];
        let delta = self.del_a[sa][t0] + self.del_d[t0];
        if let Some(trace) = &mut self.trace {
            trace.push(Move { element: t0, source: s0, target: sa, delta, step: self.step, kind });
        }
        self.solution.transfer(t0, sa, None);
        let place = self.members[s0].iter().position(|&t| t == t0);
        self.members[s0].swap_remove(place.expect("t0 was in s0"));
        self.members[sa].push(t0);
        self.update_move_values(s0);
        self.update_move_values(sa);
        debug_assert!(
            self.solution.problem().is_close(self.cur_obj_val + delta, self.solution.obj_val())
        );
        self.cur_obj_val = self.solution.obj_val(); // ruling 13
        let is_best = improves(self.cur_obj_val, self.best_obj_val);
        if is_best {
            self.best_obj_val = self.cur_obj_val;
            self.best_labels.clone_from(&self.solution.partition().labels);
        }
        is_best
    }

    /// Reprice the moves into and out of a cluster that changed (ruling 9).
    fn update_move_values(&mut self, s: usize) {
        let (del_a, del_d) = (&mut *self.del_a[s], &mut *self.del_d);
        self.solution.del_a_column(s, del_a);
        let toll = if self.solution.can_give(s) { 0.0 } else { f64::INFINITY };
        for (t, value) in self.solution.del_d_of(s, &self.members[s]) {
            (del_a[t], del_d[t]) = (f64::INFINITY, value + toll);
        }
    }
}

/// The paper's "Algorithm for solving cohesive clustering problems", with nothing added.
pub fn tabu_search(
    problem: &Problem,
    options: &TabuOptions,
    control: &Control,
) -> Result<SearchResult> {
    crate::error::require(problem.blocks.is_none(), "the paper's search takes no constraints")?;
    problem.check_memory()?;
    problem.check_start(options.start.as_deref())?;
    let stored = problem.with_stored_scores(control)?;
    let initial_labels = match &options.start {
        Some(start) => start.clone(),
        None => create_initial_solution(&stored, control)?,
    };
    let mut search = TabuSearch::new(Solution::new(&stored, &initial_labels, control)?, options);
    let rounds = search.run(options, control)?;
    let best = evaluate(problem, &search.best_labels, control)?;
    Ok(SearchResult { best, rounds, steps: search.step, initial_labels, trace: search.trace })
}
