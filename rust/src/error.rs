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
    #[error(
        "the search was stopped before it had found any partition that meets the constraints; \
         let it run for longer, or loosen them"
    )]
    Interrupted,
    #[error("the work was aborted")]
    Aborted,
}

impl Error {
    pub(crate) fn negative_score(row: usize, column: usize) -> Self {
        let (fault, way_out) = ("is negative", "scores are distances, 0 or more");
        Self::BadMatrix { fault, row, column, way_out }
    }

    /// The row and the column at fault; 0 where the message names none.
    pub fn place(&self) -> (usize, usize) {
        match *self {
            Self::ValueOverflow(row, column) | Self::BadMatrix { row, column, .. } => (row, column),
            Self::ZeroRow(row) => (row, 0),
            _ => (0, 0),
        }
    }

    /// The message as a template of `cohesive_ref.messages`: `{0}` is the row, `{1}` the column.
    pub fn template(&self) -> String {
        let ((row, column), text) = (self.place(), self.to_string());
        match self {
            Self::ScoreOverflow => text.replace("alpha", "{alpha}"),
            _ => text
                .replace(&format!("row {row}"), "{0}")
                .replace(&format!("column {column}"), "{1}"),
        }
    }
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
