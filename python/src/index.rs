//! An open index. Each method starts a job.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use kinedex::binding::{self, News, Plot, Positions, Removal, Viewer};
use kinedex::output::{Format, OutputFile, RejectsFile};
use kinedex::question::Verb;
use kinedex::{Error, Result, Snapshot, Store};
use parking_lot::Mutex;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde_json::json;

use crate::arguments::{Settings, pairs};
use crate::capsules::stream_of;
use crate::error::{convert, with_keywords};
use crate::input::{self, Input, TABLE};
use crate::job::{Job, Worker};
use crate::periods;

#[pyclass(frozen, module = "kinedex._native")]
pub struct Index {
    index: kinedex::Index,
    /// The columns of the archive that it is a part of, each with whether it is of text.
    columns: Option<Vec<(String, bool)>>,
}

impl Index {
    fn start<T>(
        &self,
        work: impl FnOnce(kinedex::Index, &Worker) -> Result<T> + Send + 'static,
    ) -> PyResult<Job>
    where
        T: for<'py> IntoPyObject<'py> + Send + 'static,
    {
        let index = self.index.clone();
        Job::start(move |worker| work(index.monitored(&worker.monitor), worker))
    }

    fn start_query<T>(
        &self,
        work: impl FnOnce(Snapshot, &Worker) -> Result<T> + Send + 'static,
    ) -> PyResult<Job>
    where
        T: for<'py> IntoPyObject<'py> + Send + 'static,
    {
        let columns = self.columns.clone();
        self.start(|index, worker| {
            let mut snapshot = index.snapshot()?;
            if let Some(columns) = columns {
                snapshot = binding::with_schema(snapshot, columns);
            }
            work(snapshot, worker)
        })
    }
}

#[pymethods]
impl Index {
    /// Without a path it is a temporary one.
    #[new]
    #[pyo3(signature = (path, read_only, cache_pages = None, page_size = None, wait = None, columns = None))]
    fn new(
        py: Python<'_>,
        path: Option<PathBuf>,
        read_only: bool,
        cache_pages: Option<usize>,
        page_size: Option<usize>,
        wait: Option<u64>,
        columns: Option<Vec<(String, bool)>>,
    ) -> PyResult<Self> {
        let mut options = Store::options().create(!read_only).read_only(read_only);
        if let Some(pages) = cache_pages {
            options = options.cache_pages(pages);
        }
        if let Some(bytes) = page_size {
            options = options.page_size(bytes);
        }
        if let Some(micros) = wait {
            options = options.busy_timeout(Duration::from_micros(micros));
        }
        let store =
            py.detach(|| path.map_or_else(|| options.temporary(), |path| options.open(path)));
        Ok(Self { index: kinedex::Index::new(store.map_err(convert)?), columns })
    }

    /// What a user should be told of the file, if anything.
    fn warning(&self) -> Option<String> {
        self.index.store().warning()
    }

    /// Its outcome is an account as JSON.
    fn load(
        &self,
        sources: Vec<Bound<'_, PyAny>>,
        settings: Settings,
        rejects: Option<PathBuf>,
    ) -> PyResult<Job> {
        let sources = sources.iter().map(Input::new).collect::<PyResult<Vec<_>>>()?;
        self.start(move |index, _| {
            let mut load = binding::loader(pairs(&settings))?.begin(&index)?;
            let mut summaries = Vec::new();
            let rejects = rejects.map(OutputFile::create).transpose()?;
            for source in &sources {
                if let (Some(file), Input::Path(path)) = (&rejects, source) {
                    file.protect(path)?;
                }
            }
            let rejects = rejects.map(|file| RejectsFile::new(file, &mut load));
            for source in sources {
                summaries.extend(match source {
                    Input::Path(path) => load.read_path(path)?,
                    Input::Table(mut table) => binding::load_table(&mut load, TABLE, &mut table)?,
                });
            }
            let account = load.commit()?;
            if let Some(rejects) = rejects {
                rejects.finish(&index.snapshot()?.settings())?;
            }
            let warnings = summaries
                .iter()
                .flat_map(input::warnings)
                .chain(account.warnings.iter().map(with_keywords));
            let notes = summaries
                .iter()
                .flat_map(input::notes)
                .chain(account.notes.iter().map(with_keywords));
            let account = json!({
                "added": account.changes.added,
                "replaced": account.changes.replaced,
                "skipped": account.skipped,
                "dropped": account.dropped.unwrap_or(0),
                "notes": Vec::from_iter(notes),
                "warnings": Vec::from_iter(warnings),
            });
            Ok(account.to_string())
        })
    }

    /// It gives rows, and its outcome is their notes.
    fn ask(&self, verb: String, settings: Settings) -> PyResult<Job> {
        self.start_query(move |snapshot, worker| {
            let verb =
                Verb::ALL.iter().find(|it| it.name() == verb).ok_or(Error::Unsupported(verb))?;
            let question = binding::question(*verb, pairs(&settings))?;
            let columns = question.columns(&snapshot)?;
            let notes = worker.send_rows(columns, &snapshot.settings(), |visit| {
                question.answer(&snapshot, visit)
            })?;
            Ok(Vec::from_iter(notes.iter().map(with_keywords)))
        })
    }

    fn positions(&self, table: Bound<'_, PyAny>, settings: Settings) -> PyResult<Job> {
        let mut table = stream_of(&table)?;
        self.start_query(move |snapshot, worker| {
            let positions = Positions::new(pairs(&settings))?;
            let columns = positions.columns(&snapshot)?;
            worker
                .send_rows(columns, &snapshot.settings(), |visit| {
                    positions.answer(&snapshot, &mut table, visit)
                })
                .map(|()| Vec::<String>::new())
        })
    }

    /// Its outcome is the facts as JSON.
    fn info(&self, pages: bool) -> PyResult<Job> {
        self.start(move |index, _| {
            Ok(String::from_utf8_lossy(&binding::describe(&index, pages, Format::Json)?.0)
                .into_owned())
        })
    }

    /// Its outcome is how many reports and objects went.
    fn remove(&self, ids: Vec<String>, settings: Settings) -> PyResult<Job> {
        self.start(move |index, _| {
            let changes = Removal::new(ids, pairs(&settings))?.commit(&index)?;
            Ok((changes.removed, changes.removed_objects))
        })
    }

    /// Its outcome is the faults.
    fn check(&self) -> PyResult<Job> {
        self.start(|index, _| {
            let report = index.store().check()?;
            let unknown = report
                .unknown
                .iter()
                .map(|name| format!("it takes a later kinedex to check {name:?}"));
            Ok(Vec::from_iter(report.faults.iter().map(ToString::to_string).chain(unknown)))
        })
    }

    fn compact(&self) -> PyResult<Job> {
        self.start(|index, _| index.compact())
    }

    /// Reads, writes, overhead, hits, syncs and spilled pages.
    fn io(&self) -> (u64, u64, u64, u64, u64, u64) {
        let io = self.index.store().io();
        (io.reads, io.writes, io.overhead(), io.hits, io.syncs, io.spilled)
    }

    fn clear_cache(&self) {
        self.index.store().clear_cache();
    }

    /// Its outcome is SVG, and notes.
    fn plot(&self, ids: Vec<String>, name: String, settings: Settings) -> PyResult<Job> {
        self.start_query(move |snapshot, _| {
            Plot::new(ids, pairs(&settings))?.draw(&snapshot, &name)
        })
    }

    /// Its outcome is a `Server`.
    fn view(&self, path: PathBuf, settings: Settings, warnings: Vec<String>) -> PyResult<Job> {
        let index = self.index.clone();
        Job::start(move |_| {
            let limits = pairs(&settings).filter(|(name, _)| binding::is_limit(name));
            let server = Viewer::new(pairs(&settings))?.serve(index, &path, limits, warnings)?;
            Ok(Server(Mutex::new(Some(server))))
        })
    }

    /// Its outcome is a `Feed`.
    fn watch(&self, settings: Settings) -> PyResult<Job> {
        let index = self.index.clone();
        Job::start(move |_| {
            Ok(Feed(Arc::new(Mutex::new(binding::watch(pairs(&settings))?.begin(&index)?))))
        })
    }

    /// Stores the reports that `partition` gave for one period.
    fn load_shards(&self, shards: Vec<PyBackedBytes>, limits: periods::Limits) -> PyResult<Job> {
        self.start(move |index, _| periods::load(&index, &shards, &limits))
    }

    /// Stores reports that have only an id, microseconds and a position.
    fn load_plain(&self, reports: Vec<periods::Plain>) -> PyResult<Job> {
        self.start(move |index, _| periods::load_plain(&index, reports))
    }

    /// Its outcome is each object's newest report in that form, as four lists.
    fn newest(&self) -> PyResult<Job> {
        self.start_query(|snapshot, _| {
            let mut lists = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
            binding::for_each_newest(&snapshot, |it| {
                lists.extend([(it.id.into_owned(), it.time.micros(), it.point.x, it.point.y)])
            })?;
            Ok(lists)
        })
    }
}

/// The map's server.
#[pyclass(frozen, module = "kinedex._native")]
pub struct Server(Mutex<Option<binding::Server>>);

#[pymethods]
impl Server {
    fn address(&self) -> Option<String> {
        self.0.lock().as_ref().map(|server| server.address().to_owned())
    }

    fn close(&self, py: Python<'_>) {
        let server = self.0.lock().take();
        py.detach(|| drop(server));
    }
}

/// A running feed.
#[pyclass(frozen, module = "kinedex._native")]
pub struct Feed(Arc<Mutex<kinedex::feed::Feed>>);

#[pymethods]
impl Feed {
    /// It gives the events, and its outcome is warnings.
    fn commit(&self, table: Bound<'_, PyAny>) -> PyResult<Job> {
        let feed = self.0.clone();
        let mut table = stream_of(&table)?;
        Job::start(move |worker| {
            let mut feed = feed.lock();
            let mut warnings = Vec::new();
            let columns = feed.columns();
            binding::commit_table(&mut feed, &mut table, &worker.monitor, &mut |news| {
                match news {
                    News::Events(settings, rows) => {
                        worker.send_rows(columns.clone(), settings, |visit| {
                            rows.iter().try_for_each(visit)
                        })?
                    }
                    News::Layout(summary) => warnings.extend(input::warnings(summary)),
                    News::Note(text) | News::Warning(text) => warnings.push(with_keywords(text)),
                }
                Ok(())
            })?;
            Ok(warnings)
        })
    }
}
