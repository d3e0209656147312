//! The sizes and counts at which our searches change what they do.
//! `cohesive_ref.beyond.tuning.thresholds` explains each.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub struct Thresholds {
    pub sample_rows: usize,
    pub sample_rows_per_cluster: usize,
    pub level_rows: usize,
    pub level_rows_per_cluster: usize,
    pub region_rows: usize,
    pub region_min_clusters: usize,
    pub region_max_clusters: usize,
    pub small_cluster: usize,
    pub uneven_depth: usize,
    pub large_cluster: usize,
    pub moment_members: usize,
    pub repair_rounds: u64,
    pub repair_passes: usize,
    pub first_tries: usize,
    pub tries: usize,
    pub swap_candidates: usize,
    pub annealing_sweeps: usize,
    pub annealing_rows: usize,
    pub restart_period: u64,
    pub restart_rows: usize,
    pub relaxed_rounds: Option<u64>,
    pub priced_cluster: usize,
    pub swap_partners: usize,
    pub swap_work: usize,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self {
            sample_rows: 500,
            sample_rows_per_cluster: 50,
            level_rows: 500,
            level_rows_per_cluster: 16,
            region_rows: 1200,
            region_min_clusters: 10,
            region_max_clusters: 64,
            small_cluster: 16,
            uneven_depth: 32,
            large_cluster: 1000,
            moment_members: 1000,
            repair_rounds: 30,
            repair_passes: 16,
            first_tries: 200,
            tries: 30,
            swap_candidates: 12,
            annealing_sweeps: 64,
            annealing_rows: 50_000,
            restart_period: 20,
            restart_rows: 400,
            relaxed_rounds: None,
            priced_cluster: 32,
            swap_partners: 512,
            swap_work: 50_000_000,
        }
    }
}
