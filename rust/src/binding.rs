//! The Python module `cohesive_fast._native`. It converts and delegates, and nothing else.

mod prediction;
mod quantized;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::beyond::assignment;
use crate::beyond::constrained::outliers;
use crate::beyond::preferences::terms::Terms;
use crate::beyond::regions::passes::Spread;
use crate::beyond::regions::region::{Region, pack, unpack};
use crate::beyond::search::dispatch;
use crate::moments::{self, Members};
use crate::results::{Evaluation, Move, SearchResult};
use crate::{
    Bounds, Control, Definition, Error, SearchOptions, TabuOptions, Thresholds, VectorPath,
};

pyo3::import_exception!(cohesive_ref.errors, NoPartitionError);
pyo3::import_exception!(cohesive_ref.errors, InputError);
pyo3::import_exception!(cohesive_ref.errors, TooLargeError);

const POLL: Duration = Duration::from_millis(50);
const BUG: &str = "internal error in cohesive_fast; please report it with the call that caused it";

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::OutOfMemory(_) => TooLargeError::new_err(error.to_string()),
            Error::Interrupted => NoPartitionError::new_err(error.to_string()),
            _ => Python::attach(|py| input_error(py, &error).unwrap_or_else(|failure| failure)),
        }
    }
}

/// An `InputError` that carries the error's row and column as data.
fn input_error(py: Python, error: &Error) -> PyResult<PyErr> {
    let errors = py.import("cohesive_ref.errors")?;
    let (row, column) = error.place();
    let place = (errors.call_method1("Row", (row,))?, errors.call_method1("Column", (column,))?);
    let made =
        py.get_type::<InputError>().call_method1("of", (error.template(), place.0, place.1))?;
    Ok(PyErr::from_value(made))
}

/// How to run one call: threads, time limit in seconds, and a watcher that may ask to stop.
#[derive(FromPyObject)]
struct Run<'py>(usize, Option<f64>, Option<Bound<'py, PyAny>>);

impl Run<'_> {
    /// Do `work` on another thread, while this one lets go of the GIL and attends to signals.
    fn watch<T: Send>(
        self,
        py: Python,
        work: impl FnOnce(&Control) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        self.serve(py, None, |control, _| work(control))
    }

    /// The same, and `work` can have this thread hand packed regions to `spread`.
    fn serve<T: Send>(
        self,
        py: Python,
        spread: Option<&Bound<PyAny>>,
        work: impl FnOnce(&Control, Spread) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let Self(threads, seconds, watcher) = self;
        let control =
            &Control::new(threads, seconds.and_then(|s| Duration::try_from_secs_f64(s).ok()));
        let attend = || {
            py.check_signals()?;
            control.should_stop();
            let progress = control.progress();
            if let (Some(watcher), Some(objective)) = (&watcher, progress.objective)
                && watcher.call1((progress.rounds, progress.total, objective))?.is_truthy()?
            {
                control.interrupt();
            }
            PyResult::Ok(())
        };
        let (sender, receiver) = mpsc::channel();
        let receiver = Mutex::new(receiver);
        std::thread::scope(|scope| {
            // A panic drops the sender, which the loop below turns into an exception.
            let guarded = move || {
                let ask = |regions| {
                    let (reply, answer) = mpsc::channel();
                    drop(sender.send(News::Regions(regions, reply)));
                    answer.recv().map_err(|_| Error::Aborted)
                };
                let finish = || sender.send(News::Done(work(control, &ask))).is_ok();
                drop(catch_unwind(AssertUnwindSafe(finish)));
            };
            std::thread::Builder::new().spawn_scoped(scope, guarded)?;
            let wait = |time| py.detach(|| receiver.lock().expect("one user").recv_timeout(time));
            loop {
                let served = match wait(POLL) {
                    Ok(News::Done(result)) => return Ok(result?),
                    Ok(News::Regions(regions, reply)) => attend().and_then(|()| {
                        let spread = spread.ok_or_else(|| PyRuntimeError::new_err(BUG))?;
                        let outcomes: Vec<PyBackedBytes> = spread.call1((regions,))?.extract()?;
                        drop(reply.send(outcomes.iter().map(|bytes| bytes.to_vec()).collect()));
                        Ok(())
                    }),
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(PyRuntimeError::new_err(BUG));
                    }
                    Err(RecvTimeoutError::Timeout) => attend(),
                };
                served.inspect_err(|_| {
                    control.abort();
                    while let Ok(News::Regions(..)) = wait(Duration::MAX) {}
                })?;
            }
        })
    }
}

/// What the working thread tells the calling one.
enum News<T> {
    Done(Result<T, Error>),
    Regions(Vec<Vec<u8>>, mpsc::Sender<Vec<Vec<u8>>>),
}

/// In Python the dummy cluster is −1.
type Labels = Vec<isize>;
type PyEvaluation = (Labels, Vec<usize>, f64, f64, f64);
type PyMove = (usize, isize, isize, f64, u64, &'static str);
type PySearchResult = (PyEvaluation, u64, u64, Labels, Option<Vec<PyMove>>);
type Table<'py> = PyReadonlyArray2<'py, f64>;

fn signed(labels: Vec<usize>) -> Labels {
    labels.into_iter().map(usize::cast_signed).collect()
}

fn unsigned(labels: Labels) -> Vec<usize> {
    labels.into_iter().map(isize::cast_unsigned).collect()
}

pub(crate) fn labels(given: &Bound<PyAny>) -> PyResult<Vec<usize>> {
    given.extract().map(unsigned)
}

pub(crate) fn optional_labels(given: &Bound<PyAny>) -> PyResult<Option<Vec<usize>>> {
    Ok(given.extract::<Option<Labels>>()?.map(unsigned))
}

pub(crate) fn shared_terms(given: &Bound<PyAny>) -> PyResult<Option<Arc<Terms>>> {
    Ok(given.extract::<Option<Terms>>()?.map(Arc::new))
}

fn evaluation(best: Evaluation) -> PyEvaluation {
    (signed(best.labels), best.sizes, best.objective, best.compactness, best.similarity)
}

fn search_result(result: SearchResult) -> PySearchResult {
    let made = |m: Move| {
        (m.element, m.source.cast_signed(), m.target.cast_signed(), m.delta, m.step, m.kind.name())
    };
    let trace = result.trace.map(|trace| trace.into_iter().map(made).collect());
    (evaluation(result.best), result.rounds, result.steps, signed(result.initial_labels), trace)
}

fn by_rows<'a>(table: &'a Table) -> Result<&'a [f64], Error> {
    let values = table.as_slice().ok().filter(|_| table.is_c_contiguous());
    values.ok_or(Error::Invalid("arrays must be aligned and in C order"))
}

fn vector_path(name: &str) -> Result<VectorPath, Error> {
    let path = VectorPath::available().into_iter().find(|path| path.name() == name);
    path.ok_or(Error::Invalid("this CPU lacks that vector path"))
}

#[pyclass(frozen, module = "cohesive_fast._native")]
struct Problem(crate::Problem);

#[pymethods]
impl Problem {
    #[new]
    fn new(data: Table, definition: Definition, path: &str) -> PyResult<Self> {
        let (values, path) = (by_rows(&data)?, vector_path(path)?);
        Run(1, None, None).watch(data.py(), |_| definition.problem(values, path)).map(Self)
    }

    fn with_thresholds(&self, thresholds: Thresholds) -> Self {
        Self(crate::Problem { thresholds, ..self.0.clone() })
    }

    fn pack(&self) -> Vec<u8> {
        pack(&self.0)
    }

    #[staticmethod]
    fn unpack(py: Python, bytes: &[u8]) -> PyResult<Self> {
        Run(1, None, None).watch(py, |_| unpack(bytes)).map(Self)
    }

    fn evaluate(&self, py: Python, labels: Labels, run: Run) -> PyResult<PyEvaluation> {
        let labels = unsigned(labels);
        run.watch(py, |control| crate::evaluate(&self.0, &labels, control)).map(evaluation)
    }

    fn move_value(
        &self,
        py: Python,
        labels: Labels,
        r#move: (usize, isize),
        run: Run,
    ) -> PyResult<f64> {
        let (labels, r#move) = (unsigned(labels), (r#move.0, r#move.1.cast_unsigned()));
        run.watch(py, |control| crate::move_value(&self.0, &labels, r#move, control))
    }

    fn far_pairs(
        &self,
        py: Python,
        groups: Vec<Vec<usize>>,
        run: Run,
    ) -> PyResult<Vec<(usize, usize, usize)>> {
        run.watch(py, |control| self.0.far_pairs(&groups, control))
    }

    fn far_rows(&self, py: Python, labels: Option<Labels>, run: Run) -> PyResult<Vec<usize>> {
        let labels = labels.map(unsigned);
        run.watch(py, |control| self.0.far_rows(labels.as_deref(), control))
    }

    fn scattered_rows(&self, py: Python, most: usize, run: Run) -> PyResult<Vec<usize>> {
        run.watch(py, |control| self.0.scattered_rows(most, control))
    }

    fn ranked_scores(
        &self,
        py: Python,
        rows: Vec<usize>,
        sample: Vec<usize>,
        rank: usize,
        run: Run,
    ) -> PyResult<Vec<f64>> {
        run.watch(py, |control| outliers::ranked_scores(&self.0, &rows, (&sample, rank), control))
    }

    fn tabu_search(&self, py: Python, options: TabuOptions, run: Run) -> PyResult<PySearchResult> {
        run.watch(py, |control| crate::tabu_search(&self.0, &options, control)).map(search_result)
    }

    /// The result of either of our searches, and the name of what ran.
    fn search(
        &self,
        py: Python,
        options: SearchOptions,
        is_regional: bool,
        spread: Option<Bound<PyAny>>,
        run: Run,
    ) -> PyResult<(PySearchResult, &'static str)> {
        let is_spread = spread.is_some();
        let search = |control: &Control, spread: Spread| {
            dispatch(&self.0, is_regional, &options, is_spread.then_some(spread), control)
        };
        let (result, search) = run.serve(py, spread.as_ref(), search)?;
        Ok((search_result(result), search.name()))
    }
}

#[pyfunction]
fn search_regions(py: Python, regions: Vec<PyBackedBytes>) -> PyResult<Vec<Vec<u8>>> {
    Run(1, None, None).watch(py, |control| {
        regions.iter().map(|bytes| Ok(pack(&unpack::<Region>(bytes)?.search(control)?))).collect()
    })
}

/// The legacy encoding that a browser would guess for this text, under its WHATWG name.
#[pyfunction]
fn guess_encoding(text: &[u8]) -> &'static str {
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    detector.feed(text, true);
    detector.guess(None, chardetng::Utf8Detection::Deny).name()
}

#[pyfunction]
fn vector_paths() -> Vec<&'static str> {
    VectorPath::available().into_iter().map(VectorPath::name).collect()
}

#[pyfunction]
fn assign<'py>(
    costs: Table<'py>,
    lower: Vec<usize>,
    upper: Vec<usize>,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let (py, values, bounds) = (costs.py(), by_rows(&costs)?, Bounds { lower, upper });
    let labels =
        Run(1, None, None).watch(py, |control| assignment::assign(values, &bounds, control))?;
    Ok(labels.into_iter().map(|s| s as i64).collect::<Vec<_>>().into_pyarray(py))
}

#[pyfunction]
fn score_moments<'py>(
    rows: Table<'py>,
    members: (Table<'py>, Option<Vec<f64>>),
    labels: Vec<usize>,
    k: usize,
    metric: &str,
    path: &str,
    run: Run,
) -> PyResult<[Bound<'py, PyArray1<f64>>; 2]> {
    let (d, weights) = (rows.shape()[1], members.1.as_deref());
    let members = Members { rows: by_rows(&members.0)?, d, labels: &labels, k, weights };
    let (py, rows, metric, path) =
        (rows.py(), by_rows(&rows)?, metric.parse()?, vector_path(path)?);
    let tables =
        run.watch(py, |control| moments::score_moments(rows, &members, metric, path, control))?;
    Ok(tables.map(|table| table.into_pyarray(py)))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::prediction::{Clusters, DelA, Neighbours};
    #[pymodule_export]
    use super::quantized::{
        answer_for_block, cluster_spreads, evaluate_quickly, quantized_search, round_block,
    };
    #[pymodule_export]
    use super::{Problem, assign, guess_encoding, score_moments, search_regions, vector_paths};
}
