//! The library inside another program: panics, cancelling, forks and loads that race.

use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::{Duration, Instant};

use kinedex::input::Loader;
use kinedex::output::{Format, Writer};
use kinedex::papers::{Design, Family, Motion, Structure};
use kinedex::question::{Question, Verb};
use kinedex::storage::Stage;
use kinedex::{Error, Index, Monitor, Point, Rect, Report, Store, Time};
use nix::sys::signal::{Signal, kill};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::{ForkResult, Pid, fork};

/// Enough rows for a load to use all cores.
fn csv(rows: u32) -> Vec<u8> {
    let row = |row: u32| format!("{},{},{},{}\n", row % 500, row / 500, row % 977, row % 313);
    ["id,time,x,y\n".to_owned()].into_iter().chain((0..rows).map(row)).collect::<String>().into()
}

fn load(index: &Index, input: impl Read) -> kinedex::Result<u64> {
    let mut load = Loader::new([])?.begin(index)?;
    load.read("a.csv", input)?;
    Ok(load.commit()?.info.reports)
}

fn encounters(index: &Index) -> kinedex::Result<usize> {
    let question =
        Question::new(Verb::Encounters, [("distance", "2"), ("from", "0"), ("to", "50")])?;
    let mut text = Vec::new();
    Writer::new(Format::Csv).write(&question, &index.snapshot()?, &mut text)?;
    Ok(text.len())
}

fn impatient(path: &Path) -> Index {
    Index::new(Store::options().create(true).busy_timeout(Duration::ZERO).open(path).unwrap())
}

/// Calls its function when it is read, and gives no bytes.
struct Hook<F>(F);

impl<F: FnMut()> Read for Hook<F> {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0();
        Ok(0)
    }
}

#[test]
fn a_caught_panic_poisons_the_transaction() {
    let store = Store::options().in_memory().unwrap();
    let mut writer = store.writer().unwrap();
    let motions =
        (0..100).map(|id| if id < 99 { Motion::linear(id, 0.0, [0.0], [1.0]) } else { panic!() });
    let create = || Structure::create(&mut writer, "a", Design::new(Family::Grid).axes(1), motions);
    assert!(catch_unwind(AssertUnwindSafe(create)).is_err());
    assert!(matches!(writer.commit(), Err(Error::Poisoned)));

    let (index, text) = (Index::new(store), csv(400_000));
    let mut load = Loader::new([]).unwrap().begin(&index).unwrap();
    let read = || load.read("a.csv", text.chain(Hook(|| panic!())));
    assert!(catch_unwind(AssertUnwindSafe(read)).is_err());
    assert!(matches!(load.commit(), Err(Error::Poisoned)));
    assert_eq!(index.snapshot().unwrap().info().reports, 0);
}

#[test]
fn a_cancelled_load_changes_nothing_and_other_handles_go_on() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.kdx");
    let (index, monitor, text) = (Index::open(&path).unwrap(), Monitor::new(), csv(1_000_000));
    load(&index, &csv(100)[..]).unwrap();
    let before = std::fs::read(&path).unwrap();

    let outcome = load(&index.monitored(&monitor), text.chain(Hook(|| monitor.cancel())));
    assert!(matches!(outcome, Err(Error::Cancelled)));
    assert!(monitor.status().stage == Stage::Reading && monitor.status().reports > 0);
    assert!(before == std::fs::read(&path).unwrap());
    assert_eq!(load(&index, &csv(200)[..]).unwrap(), 200);
}

#[test]
fn queries_show_their_progress_and_can_be_cancelled() {
    let (index, monitor) = (Index::new(Store::options().in_memory().unwrap()), Monitor::new());
    let watched = index.monitored(&monitor);
    load(&watched, &csv(50_000)[..]).unwrap();
    assert_eq!(monitor.status().stage, Stage::Indexing);
    encounters(&watched).unwrap();
    assert!(monitor.status().stage == Stage::Searching && monitor.status().share > Some(0.99));

    let (export, mut rows) = (Question::new(Verb::Export, []).unwrap(), 0);
    let outcome = export.answer(&watched.snapshot().unwrap(), |_| {
        monitor.cancel();
        rows += 1;
        Ok(())
    });
    assert!(matches!(outcome, Err(Error::Cancelled)) && rows < 200);
    assert!(matches!(encounters(&watched), Err(Error::Cancelled)));
    assert!(matches!(watched.store().check(), Err(Error::Cancelled)));
    encounters(&index).unwrap();
}

#[expect(unsafe_code)]
fn in_child(work: impl FnOnce()) -> Pid {
    // SAFETY: the child ends in `_exit`, and the C library keeps its allocator usable after a fork.
    match unsafe { fork() }.unwrap() {
        ForkResult::Parent { child } => {
            // The parent's handles are not the child's to use up.
            std::mem::forget(work);
            child
        }
        // SAFETY: it only ends the process.
        ForkResult::Child => unsafe {
            nix::libc::_exit(catch_unwind(AssertUnwindSafe(work)).is_err().into())
        },
    }
}

fn succeeds(child: Pid) -> bool {
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(120) {
        match waitpid(child, Some(WaitPidFlag::WNOHANG)).unwrap() {
            WaitStatus::StillAlive => std::thread::sleep(Duration::from_millis(10)),
            status => return status == WaitStatus::Exited(child, 0),
        }
    }
    kill(child, Signal::SIGKILL).unwrap();
    false
}

#[test]
fn a_child_works_on_its_own_index_and_leaves_the_parents_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.kdx");
    let index = Index::open(&path).unwrap();
    load(&index, &csv(50_000)[..]).unwrap();
    let expected = encounters(&index).unwrap();
    let (snapshot, mut transaction) = (index.snapshot().unwrap(), Some(index.begin().unwrap()));
    let report = Report::new("new", Time::from_micros(0).unwrap(), Point::new(1.0, 2.0));
    transaction.as_mut().unwrap().insert(&report).unwrap();

    assert!(succeeds(in_child(|| {
        assert!(matches!(index.snapshot(), Err(Error::Forked)));
        assert!(matches!(index.begin(), Err(Error::Forked)));
        assert!(matches!(snapshot.within(Rect::EVERYWHERE, report.time), Err(Error::Forked)));
        assert!(matches!(transaction.take().unwrap().commit(), Err(Error::Forked)));
        assert_eq!(encounters(&impatient(&path)).unwrap(), expected);
        let own = Index::open(folder.path().join("b.kdx")).unwrap();
        assert_eq!(load(&own, &csv(50_000)[..]).unwrap(), 50_000);
        assert!(succeeds(in_child(|| assert_eq!(
            encounters(&impatient(&path)).unwrap(),
            expected
        ))));
    })));

    assert!(matches!(impatient(&path).begin(), Err(Error::Busy(_))));
    assert_eq!(transaction.unwrap().commit().unwrap().added, 1);
    assert_eq!(index.store().check().unwrap().faults, []);
}

#[test]
fn a_child_does_not_keep_the_lock_of_a_parent_that_died() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.kdx");
    let (started, checked) = (folder.path().join("started"), folder.path().join("checked"));
    let wait_for = |file: &Path| {
        (0..3000).any(|_| {
            std::thread::sleep(Duration::from_millis(10));
            file.exists()
        })
    };
    assert!(succeeds(in_child(|| {
        std::mem::forget(Index::open(&path).unwrap().begin().unwrap());
        in_child(|| {
            std::fs::write(&started, "").unwrap();
            wait_for(&checked);
            std::fs::remove_file(&started).unwrap();
        });
        assert!(wait_for(&started));
    })));
    assert!(impatient(&path).begin().is_ok());
    std::fs::write(&checked, "").unwrap();
    while started.exists() {
        std::thread::yield_now();
    }
}

#[test]
fn a_good_load_succeeds_behind_a_first_load_that_fails() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.kdx");
    let first = Index::open(&path).unwrap();
    let mut failing = Loader::new([]).unwrap().begin(&first).unwrap();
    let second = Index::open(&path).unwrap();
    assert!(failing.read("a.csv", &b"id,time,x,y\na,never,0,0\n"[..]).is_err());
    drop(failing);
    first.store().clone().discard_if_unused().unwrap();
    assert_eq!(load(&second, &csv(10)[..]).unwrap(), 10);
    assert_eq!(Index::open(&path).unwrap().snapshot().unwrap().info().reports, 10);
}
