//! What can go wrong. Messages about data are word for word those of the reference.

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    #[error(
        "the value at row {0}, column {1} is so large that its square overflows; \
         scale the data down"
    )]
    ValueOverflow(usize, usize),
    #[error(
        "the scores are so large that their squares, times alpha, overflow; \
         scale the data or alpha down"
    )]
    ScoreOverflow,
    #[error(
        "row {0} is all zero, so it has no direction under the cosine metric; \
         remove it or choose another metric"
    )]
    ZeroRow(usize),
    #[error("the precomputed matrix {fault} at row {row}, column {column}; {way_out}")]
    BadMatrix { fault: &'static str, row: usize, column: usize, way_out: &'static str },
    /// An argument that the Python layer would have refused, in more detail.
    #[error("{0}")]
    Invalid(&'static str),
    #[error("the system refused {0} bytes of memory; cluster a sample of the rows")]
    OutOfMemory(usize),
    #[error("the work was aborted")]
    Aborted,
}

pub type Result<T> = std::result::Result<T, Error>;

pub(crate) fn require(holds: bool, rule: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Invalid(rule)) }
}

/// Ask the allocator for `bytes` and give them back: a refusal later on would abort the process.
pub(crate) fn check_memory(bytes: usize) -> Result<()> {
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes);
    std::hint::black_box(&probe);
    granted.map_err(|_| Error::OutOfMemory(bytes))
}
