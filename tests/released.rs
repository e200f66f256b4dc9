//! Names everything that the releases 6aafbab and 419d9a9 made public, so that this fails to
//! compile if a change would break a program written against either.
//!
//! The second has all that the first had. Add to it at each release. Never change or remove a line.

#![allow(dead_code, reason = "most of it only has to compile")]

use std::borrow::Cow;
use std::fmt::Debug;
use std::fmt::Display;
use std::fs::File;
use std::hash::Hash;
use std::io;
use std::io::Read;
use std::io::Write;
use std::ops::Sub;
use std::path::Path;
use std::str::FromStr;
use std::time::Duration;

use kinedex::feed::{Feed, Watch};
use kinedex::index::{
    Basis, Changes, Encounter, Extent, Index, Info, MAX_ID_BYTES, MAX_MAGNITUDE, Neighbour,
    Position, Settings, SimplifiedTrack, Snapshot, SpeedLimit, Stay, Transaction,
};
use kinedex::input::{
    Account, Batch, ChosenColumn, DateOrder, DecimalMark, Layout, Load, Loader, Reader, Role,
    SkippedRows, SpeedUnit, Summary, TimeUnit,
};
use kinedex::output::{Format, Writer};
use kinedex::papers::{
    Area, Body, Collision, Counts, Design, Deviation, Family, KineticClosestPair,
    KineticCollisions, KineticHull, KineticSort, KineticTournament, LongestSideKdTree, Motion,
    Progress, RankKdTree, RobustRangeTree, Simplifier, StoreView, Structure, Window,
};
use kinedex::question::{Column, Kind, Question, Row, Value, Verb};
use kinedex::storage::{
    CheckReport, Fault, IoCounts, Monitor, PageUsage, Stage, Status, Store, StoreOptions,
    StoreReader, StoreWriter,
};
use kinedex::{Coordinates, Error, Point, Rect, Report, Result, Time, Velocity};

/// Calls each method with arguments of these types, and takes its result as that type. Generic
/// parameters stand in square brackets.
macro_rules! methods {
    ($owner:ident: $(
        $($keyword:ident)+ $([$($generics:tt)*])? ($($arguments:tt)*) $(-> $result:ty)?;
    )*) => {$(
        methods!(@one $owner, $($keyword)+ [$($($generics)*)?] ($($arguments)*) $(-> $result)?);
    )*};
    (@one $owner:ident, const fn $($rest:tt)*) => { methods!(@call $owner, [const] $($rest)*); };
    (@one $owner:ident, fn $($rest:tt)*) => { methods!(@call $owner, [] $($rest)*); };
    (@call $owner:ident, [$($constness:tt)?] $name:ident [$($generics:tt)*]
        ($($argument:ident: $type:ty),*) $(-> $result:ty)?
    ) => {
        const _: () = {
            $($constness)? fn call<$($generics)*>($($argument: $type),*) $(-> $result)? {
                $owner::$name($($argument),*)
            }
        };
    };
}

/// Each field is public, and has this type.
macro_rules! fields {
    ($owner:ident $(<$life:lifetime>)? { $($field:ident: $type:ty),* $(,)? }) => {
        const _: () = {
            fn read $(<$life>)? (it: $owner $(<$life>)?) -> ($($type,)*) {
                ($(it.$field,)*)
            }
        };
    };
}

/// Each variant is there, and holds these types.
macro_rules! variants {
    ($owner:ident $(<$life:lifetime>)? {
        $($variant:ident $(($held:ty))? $({ $($field:ident: $type:ty),* })?),* $(,)?
    }) => {
        const _: () = {
            fn name $(<$life>)? (_it: &$owner $(<$life>)?) {
                $(variants!(@one _it, $owner::$variant $(($held))? $({ $($field: $type),* })?);)*
            }
        };
    };
    (@one $it:ident, $owner:ident::$variant:ident) => {
        let _: $owner = $owner::$variant;
    };
    (@one $it:ident, $owner:ident::$variant:ident($held:ty)) => {
        let _: fn($held) -> _ = $owner::$variant;
    };
    (@one $it:ident, $owner:ident::$variant:ident { $($field:ident: $type:ty),* }) => {
        if let $owner::$variant { $($field,)* .. } = $it {
            $(let _: &$type = $field;)*
        }
    };
}

macro_rules! implements {
    ($type:ty: $($bounds:tt)*) => {
        const _: () = {
            const fn check<T: $($bounds)*>() {}
            check::<$type>()
        };
    };
}

/// The name at the crate's root stands for the same type as that in its module.
macro_rules! also_at_the_root {
    ($($name:ident $(<$parameter:tt>)?),* $(,)?) => {$(
        const _: fn(kinedex::$name $(<$parameter>)?) -> $name $(<$parameter>)? = |it| it;
    )*};
}

also_at_the_root! {
    Area, Basis, Batch<'static>, Body, Changes, CheckReport, ChosenColumn, Collision, Counts,
    DateOrder, DecimalMark, Design, Deviation, Encounter, Extent, Family, Fault, Index, Info,
    IoCounts, KineticClosestPair, KineticCollisions, KineticHull, KineticSort, KineticTournament,
    Layout, LongestSideKdTree, Monitor, Motion, Neighbour, PageUsage, Position, Progress,
    RankKdTree<2>, Reader, RobustRangeTree<2>, Role, Settings, SimplifiedTrack, Simplifier,
    SkippedRows, Snapshot, SpeedLimit, SpeedUnit, Stay, Store, StoreOptions, StoreReader,
    StoreView<'static>, StoreWriter, Structure, Summary, TimeUnit, Transaction, Window,
}

// The root

implements!(Coordinates: Clone + Copy + Debug + Display + Eq + Hash + PartialEq + Send + Sync);
variants! { Coordinates { LonLat, Planar } }
methods! { Coordinates:
    fn distance(it: Coordinates, a: Point, b: Point) -> f64;
}

implements!(Error: Debug + Display + Send + Sync + std::error::Error);
variants! { Error {
    Io { action: String, source: io::Error }, Damaged(String), ForeignFile,
    NewerFormat { what: String, found: u32, supported: u32 }, Busy(Duration), ReadOnly, Poisoned,
    Invalid(String), Input { name: String, line: Option<u64>, message: String }, UnknownId(String),
    Unsupported(String), Cancelled, Forked, Output(io::Error),
} }

implements!(Point: Clone + Copy + Debug + Default + PartialEq + Send + Sync);
fields! { Point { x: f64, y: f64 } }
methods! { Point:
    const fn new(x: f64, y: f64) -> Point;
}

implements!(Rect: Clone + Copy + Debug + Display + PartialEq + Send + Sync);
const _: Rect = Rect::EVERYWHERE;
fields! { Rect { west: f64, south: f64, east: f64, north: f64 } }
methods! { Rect:
    const fn new(west: f64, south: f64, east: f64, north: f64) -> Rect;
}

implements!(Report<'static>: Clone + Debug + PartialEq + Send + Sync);
fields! { Report<'a> {
    id: Cow<'a, str>, time: Time, point: Point, velocity: Option<Velocity>, ends_track: bool,
    altitude: Option<f64>, values: Vec<(Cow<'a, str>, Cow<'a, str>)>,
} }
methods! { Report:
    fn new['a](id: impl Into<Cow<'a, str>>, time: Time, point: Point) -> Report<'a>;
    fn with_velocity['a](it: Report<'a>, velocity: Velocity) -> Report<'a>;
    fn into_owned['a](it: Report<'a>) -> Report<'static>;
}

implements! {
    Time: Clone + Copy + Debug + Display + Eq + FromStr<Err = Error> + Hash + Ord + PartialEq +
    PartialOrd + Send + Sync
}
const _: Time = Time::MIN;
const _: Time = Time::MAX;
methods! { Time:
    fn from_micros(micros: i64) -> Result<Time>;
    fn from_seconds(seconds: f64) -> Result<Time>;
    const fn micros(it: Time) -> i64;
    fn seconds(it: Time) -> f64;
}

implements!(Velocity: Clone + Copy + Debug + Default + PartialEq + Send + Sync);
fields! { Velocity { x: f64, y: f64 } }
methods! { Velocity:
    fn from_course(metres_per_second: f64, course: f64, latitude: f64) -> Velocity;
    const fn new(x: f64, y: f64) -> Velocity;
}

const _: fn(Result<u8>) -> std::result::Result<u8, Error> = |it| it;
const _: fn(Result<u8, u16>) -> std::result::Result<u8, u16> = |it| it;

// kinedex::index

implements!(Basis: Clone + Copy + Debug + Display + Eq + Hash + PartialEq + Send + Sync);
variants! { Basis { Reported, Interpolated, Predicted } }

implements!(Changes: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync);
fields! { Changes { added: u64, replaced: u64, ignored: u64, removed: u64, removed_objects: u64 } }

implements!(Encounter: Clone + Debug + PartialEq + Send + Sync);
fields! { Encounter { a: String, b: String, time: Time, distance: f64, point: Point } }

implements!(Extent: Clone + Copy + Debug + PartialEq + Send + Sync);
fields! { Extent { from: Time, to: Time, bounds: Rect } }

implements!(Index: Clone + Debug + Send + Sync);
methods! { Index:
    fn open(path: impl AsRef<Path>) -> Result<Index>;
    fn new(store: Store) -> Index;
    fn monitored(it: &Index, monitor: &Monitor) -> Index;
    fn store(it: &Index) -> &Store;
    fn begin(it: &Index) -> Result<Transaction>;
    fn snapshot(it: &Index) -> Result<Snapshot>;
    fn compact(it: &Index) -> Result<()>;
}

implements!(Info: Clone + Copy + Debug + PartialEq + Send + Sync);
fields! { Info { objects: u64, reports: u64, extent: Option<Extent> } }

implements!(Neighbour: Clone + Debug + PartialEq + Send + Sync);
fields! { Neighbour { position: Position, distance: f64 } }

implements!(Position: Clone + Debug + PartialEq + Send + Sync);
fields! { Position { id: String, time: Time, point: Point, basis: Basis } }

implements!(Settings: Clone + Copy + Debug + PartialEq + Send + Sync);
fields! { Settings {
    coordinates: Coordinates, latest_only: bool, max_gap: Option<Duration>,
    horizon: Option<Duration>, lookahead: Option<Duration>, plain_times: bool,
} }
methods! { Settings:
    fn new(coordinates: Coordinates) -> Settings;
}

implements!(SimplifiedTrack: Clone + Debug + PartialEq + Send + Sync);
fields! { SimplifiedTrack { reports: Vec<Position>, dropped: u64, error: f64 } }

implements!(Snapshot: Clone + Debug + Send + Sync);
methods! { Snapshot:
    fn encounters(
        it: &Snapshot, distance: f64, from: Time, to: Time
    ) -> Result<impl Iterator<Item = Result<Encounter>> + Send + Sync + use<>>;
    fn hull(it: &Snapshot, time: Time) -> Result<Vec<Position>>;
    fn nearest(it: &Snapshot, point: Point, time: Time, k: usize) -> Result<Vec<Neighbour>>;
    fn farthest(it: &Snapshot, point: Point, time: Time, k: usize) -> Result<Vec<Neighbour>>;
    fn ids(it: &Snapshot) -> impl Iterator<Item = Result<String>> + Send + Sync + use<>;
    fn reports(
        it: &Snapshot
    ) -> impl Iterator<Item = Result<Report<'static>>> + Send + Sync + use<>;
    fn simplified_track(
        it: &Snapshot, id: &str, from: Time, to: Time, points: usize
    ) -> Result<SimplifiedTrack>;
    fn position(it: &Snapshot, id: &str, time: Time) -> Result<Option<Position>>;
    fn track(
        it: &Snapshot, id: &str, from: Time, to: Time
    ) -> Result<impl Iterator<Item = Result<Position>> + Send + Sync + use<>>;
    fn within(it: &Snapshot, rect: Rect, time: Time) -> Result<Vec<Position>>;
    fn stays(it: &Snapshot, rect: Rect, from: Time, to: Time) -> Result<Vec<Stay>>;
    fn settings(it: &Snapshot) -> Settings;
    fn with_max_gap(it: Snapshot, max_gap: Option<Duration>) -> Snapshot;
    fn with_horizon(it: Snapshot, horizon: Option<Duration>) -> Snapshot;
    fn info(it: &Snapshot) -> Info;
}

implements!(SpeedLimit: Debug + Send + Sync);
methods! { SpeedLimit:
    fn new(index: &Index, speed: f64) -> Result<SpeedLimit>;
    fn push(it: &mut SpeedLimit, report: &Report<'_>) -> Result<()>;
    fn insert_into(it: SpeedLimit, transaction: &mut Transaction) -> Result<u64>;
}

implements!(Stay: Clone + Debug + PartialEq + Send + Sync);
fields! { Stay { id: String, enter: Time, exit: Time } }

implements!(Transaction: Debug + Send + Sync);
methods! { Transaction:
    fn settings(it: &Transaction) -> Settings;
    fn is_new(it: &Transaction) -> bool;
    fn configure(it: &mut Transaction, settings: Settings) -> Result<()>;
    fn insert(it: &mut Transaction, report: &Report<'_>) -> Result<()>;
    fn remove(it: &mut Transaction, id: &str) -> Result<()>;
    fn remove_between(it: &mut Transaction, id: &str, from: Time, to: Time) -> Result<()>;
    fn remove_before(it: &mut Transaction, time: Time) -> Result<()>;
    fn commit(it: Transaction) -> Result<Changes>;
}

// kinedex::input

implements!(Account: Clone + Debug + Display + Send + Sync);
fields! { Account {
    changes: Changes, skipped: u64, dropped: Option<u64>, info: Info, warnings: Vec<String>,
    notes: Vec<String>,
} }

implements!(Batch<'static>: Debug + Send + Sync);
methods! { Batch:
    fn name['a](it: &Batch<'a>) -> &'a str;
    fn layout['a](it: &Batch<'a>) -> &'a Layout;
    fn reports['a](
        it: &Batch<'a>
    ) -> impl ExactSizeIterator<Item = Report<'a>> + Send + Sync + use<'a>;
}

implements!(ChosenColumn: Clone + Debug + PartialEq + Send + Sync);
fields! { ChosenColumn { role: Role, column: String, unit: Option<String> } }

implements!(DateOrder: Clone + Copy + Debug + Eq + PartialEq + Send + Sync);
variants! { DateOrder { DayFirst, MonthFirst } }

implements!(DecimalMark: Clone + Copy + Debug + Eq + PartialEq + Send + Sync);
variants! { DecimalMark { Point, Comma } }

implements!(Layout: Clone + Debug + PartialEq + Send + Sync);
fields! { Layout {
    coordinates: Coordinates, plain_times: bool, columns: Vec<ChosenColumn>, kept: Vec<String>,
} }
methods! { Layout:
    fn settings(it: &Layout) -> Settings;
}

implements!(Load: Debug + Send + Sync);
methods! { Load:
    fn read(it: &mut Load, name: &str, input: impl Read) -> Result<Vec<Summary>>;
    fn read_file(it: &mut Load, name: &str, file: &File) -> Result<Vec<Summary>>;
    fn read_path(it: &mut Load, path: impl AsRef<Path>) -> Result<Vec<Summary>>;
    fn commit(it: Load) -> Result<Account>;
}

implements!(Loader: Clone + Debug + Send + Sync);
methods! { Loader:
    fn begin(it: &Loader, index: &Index) -> Result<Load>;
    fn new['a](settings: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Loader>;
    fn reader(it: &Loader) -> &Reader;
}

implements!(Reader: Clone + Debug + Default + Send + Sync);
methods! { Reader:
    fn read(
        it: &Reader, name: &str, input: impl Read, sink: impl FnMut(&Batch<'_>) -> Result<()>
    ) -> Result<Vec<Summary>>;
    fn read_file(
        it: &Reader, name: &str, file: &File, sink: impl FnMut(&Batch<'_>) -> Result<()>
    ) -> Result<Vec<Summary>>;
    fn read_path(
        it: &Reader, path: impl AsRef<Path>, sink: impl FnMut(&Batch<'_>) -> Result<()>
    ) -> Result<Vec<Summary>>;
    fn new() -> Reader;
    fn column(it: Reader, role: Role, column: impl Into<String>) -> Reader;
    fn object(it: Reader, id: impl Into<String>) -> Reader;
    fn speed_unit(it: Reader, unit: SpeedUnit) -> Reader;
    fn time_unit(it: Reader, unit: TimeUnit) -> Reader;
    fn date_order(it: Reader, order: DateOrder) -> Reader;
    fn time_zone(it: Reader, zone: &str) -> Result<Reader>;
    fn time_format(it: Reader, pattern: impl Into<String>) -> Reader;
    fn decimal_mark(it: Reader, mark: DecimalMark) -> Reader;
    fn encoding(it: Reader, label: &str) -> Result<Reader>;
    fn skip_bad_rows(it: Reader, skip: bool) -> Reader;
    fn limit(it: Reader, reports: u64) -> Reader;
}

implements!(Role: Clone + Copy + Debug + Display + Eq + Hash + PartialEq + Send + Sync);
variants! { Role {
    Id, Time, Date, Lon, Lat, X, Y, Vx, Vy, Speed, Course, EastWest, NorthSouth, LatLon, Altitude,
    EndsTrack, Visible,
} }

implements!(SkippedRows: Clone + Debug + PartialEq + Send + Sync);
fields! { SkippedRows { reason: &'static str, rows: u64, first: String } }

implements!(SpeedUnit: Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync);
variants! { SpeedUnit { Knots, MetresPerSecond, KilometresPerHour, MilesPerHour } }
methods! { SpeedUnit:
    fn metres_per_second(it: SpeedUnit) -> f64;
}

implements!(Summary: Clone + Debug + Default + PartialEq + Send + Sync);
fields! { Summary {
    name: String, format: String, layout: Option<Layout>, reports: u64, skipped: Vec<SkippedRows>,
    notes: Vec<String>, warnings: Vec<String>,
} }

implements!(TimeUnit: Clone + Copy + Debug + Eq + PartialEq + Send + Sync);
variants! { TimeUnit { Seconds, Milliseconds, Microseconds, Nanoseconds, SpreadsheetDays } }

// kinedex::question

implements!(Column: Clone + Debug + Eq + PartialEq + Send + Sync);
methods! { Column:
    fn name(it: &Column) -> &str;
    fn kind(it: &Column) -> Kind;
}

implements!(Kind: Clone + Copy + Debug + Eq + PartialEq + Send + Sync);
variants! { Kind { Text, Count, Number, Time } }

implements!(Question: Clone + Debug + Send + Sync);
methods! { Question:
    fn new['a](
        verb: Verb, settings: impl IntoIterator<Item = (&'a str, &'a str)>
    ) -> Result<Question>;
    fn prepare(it: &Question, loader: &mut Loader);
    fn columns(it: &Question, snapshot: &Snapshot) -> Result<Vec<Column>>;
    fn answer(
        it: &Question, snapshot: &Snapshot, visit: impl FnMut(&Row<'_>) -> Result<()>
    ) -> Result<Vec<String>>;
}

implements!(Row<'static>: Clone + Copy + Debug + Default + Send + Sync);
methods! { Row:
    fn get['a](it: &Row<'a>, column: &Column) -> Option<Value<'a>>;
}

implements!(Value<'static>: Clone + Copy + Debug + PartialEq + Send + Sync);
variants! { Value<'a> { Text(&'a str), Count(u64), Number(f64), Time(Time) } }

implements!(Verb: Clone + Copy + Debug + Eq + PartialEq + Send + Sync);
const _: &[Verb] = Verb::ALL;
variants! { Verb { Within, Nearest, Track, Encounters, Meetings, Stops, Gaps, Hull, Export } }
methods! { Verb:
    fn name(it: Verb) -> &'static str;
}

// kinedex::output

implements!(Format: Clone + Copy + Debug + Eq + PartialEq + Send + Sync);
variants! { Format { Table, Csv, Json, JsonLines, Geojson, MovingFeatures, Parquet } }

implements!(Writer: Clone + Copy + Debug + Send + Sync);
methods! { Writer:
    fn new(format: Format) -> Writer;
    fn raw(it: Writer, raw: bool) -> Writer;
    fn write(
        it: &Writer, question: &Question, snapshot: &Snapshot, out: impl Write
    ) -> Result<Vec<String>>;
}

// kinedex::feed

implements!(Feed: Debug + Send + Sync);
methods! { Feed:
    fn columns(it: &Feed) -> Vec<Column>;
    fn commit(
        it: &mut Feed, reports: &[Report<'_>], visit: impl FnMut(&Row<'_>) -> Result<()>
    ) -> Result<()>;
}

implements!(Watch: Clone + Debug + Send + Sync);
methods! { Watch:
    fn begin(it: &Watch, index: &Index) -> Result<Feed>;
    fn new['a](settings: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Watch>;
}

// kinedex::storage

implements!(CheckReport: Clone + Debug + Default + Send + Sync);
fields! { CheckReport { faults: Vec<Fault>, usage: Vec<PageUsage>, unknown: Vec<String> } }

implements!(Fault: Clone + Debug + Display + Eq + PartialEq + Send + Sync);
fields! { Fault { owner: String, description: String } }

implements! {
    IoCounts: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sub<Output = IoCounts> + Sync
}
fields! { IoCounts {
    reads: u64, writes: u64, overhead_reads: u64, overhead_writes: u64, hits: u64, syncs: u64,
    spilled: u64,
} }
methods! { IoCounts:
    fn overhead(it: &IoCounts) -> u64;
    fn transfers(it: &IoCounts) -> u64;
}

implements!(Monitor: Clone + Debug + Default + Send + Sync);
methods! { Monitor:
    fn new() -> Monitor;
    fn cancel(it: &Monitor);
    fn is_cancelled(it: &Monitor) -> bool;
    fn status(it: &Monitor) -> Status;
}

implements!(PageUsage: Clone + Debug + Eq + PartialEq + Send + Sync);
fields! { PageUsage { owner: String, pages: u64 } }

implements!(Stage: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync);
variants! { Stage { Idle, Reading, Indexing, Searching } }

implements!(Status: Clone + Copy + Debug + Default + PartialEq + Send + Sync);
fields! { Status { stage: Stage, share: Option<f64>, reports: u64 } }

implements!(Store: Clone + Debug + Send + Sync);
methods! { Store:
    fn check(it: &Store) -> Result<CheckReport>;
    fn compact(it: &Store) -> Result<()>;
    fn reader(it: &Store) -> Result<StoreReader>;
    fn options() -> StoreOptions;
    fn monitored(it: &Store, monitor: &Monitor) -> Store;
    fn page_size(it: &Store) -> usize;
    fn pages(it: &Store) -> Result<u64>;
    fn io(it: &Store) -> IoCounts;
    fn clear_cache(it: &Store);
    fn warning(it: &Store) -> Option<String>;
    fn discard_if_unused(it: Store) -> Result<()>;
    fn writer(it: &Store) -> Result<StoreWriter>;
}

implements!(StoreOptions: Clone + Debug + Default + Send + Sync);
methods! { StoreOptions:
    fn open(it: &StoreOptions, path: impl AsRef<Path>) -> Result<Store>;
    fn temporary(it: &StoreOptions) -> Result<Store>;
    fn in_memory(it: &StoreOptions) -> Result<Store>;
    fn create(it: StoreOptions, create: bool) -> StoreOptions;
    fn read_only(it: StoreOptions, read_only: bool) -> StoreOptions;
    fn memory_map(it: StoreOptions, memory_map: bool) -> StoreOptions;
    fn page_size(it: StoreOptions, page_size: usize) -> StoreOptions;
    fn cache_pages(it: StoreOptions, pages: usize) -> StoreOptions;
    fn busy_timeout(it: StoreOptions, busy_timeout: Duration) -> StoreOptions;
}

implements!(StoreReader: Clone + Debug + Send + Sync);

implements!(StoreWriter: Debug + Send + Sync);
methods! { StoreWriter:
    fn commit(it: StoreWriter) -> Result<()>;
}

// kinedex::papers

implements!(Area: Clone + Debug + PartialEq + Send + Sync);
methods! { Area:
    fn disk(centre: [f64; 2], radius: f64) -> Result<Area>;
    fn polygon(corners: impl IntoIterator<Item = [f64; 2]>) -> Result<Area>;
}

implements!(Body: Clone + Copy + Debug + PartialEq + Send + Sync);
methods! { Body:
    fn ball(centre: Motion, radius: f64) -> Body;
    fn cuboid(centre: Motion, sides: [f64; 3]) -> Body;
    fn rounded(centre: Motion, sides: [f64; 3], radius: f64) -> Body;
    fn turning(it: Body, tilt: [f64; 3], spin: [f64; 3]) -> Body;
    fn id(it: &Body) -> u64;
}

implements!(Collision: Clone + Copy + Debug + PartialEq + Send + Sync);
fields! { Collision { time: f64, ids: [u64; 2] } }

implements!(Counts: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync);
fields! { Counts { nodes: u64, certificates: u64, events: u64, scheduled: u64, visited: u64 } }

implements!(Design: Clone + Copy + Debug + PartialEq + Send + Sync);
methods! { Design:
    const fn new(family: Family) -> Design;
    const fn axes(it: Design, axes: usize) -> Design;
    const fn degree(it: Design, degree: usize) -> Design;
    const fn uncertainty(it: Design, uncertainty: f64) -> Design;
    const fn delta(it: Design, delta: f64) -> Design;
    const fn events(it: Design, events: u64) -> Design;
    const fn versions(it: Design, versions: u64) -> Design;
    const fn all_versions(it: Design) -> Design;
    const fn fan_out(it: Design, fan_out: usize) -> Design;
    fn motions_per_page(it: &Design, page_size: usize) -> usize;
    fn validate(it: &Design) -> Result<()>;
}

implements!(Deviation: Clone + Copy + Debug + Eq + PartialEq + Send + Sync);
variants! { Deviation { Timed(Coordinates), Frechet, Hausdorff, Convex } }

implements!(Family: Clone + Copy + Debug + Eq + Hash + PartialEq + Send + Sync);
variants! { Family {
    Partition, Grid, ApproxNearest, KineticBTree, MultiversionBTree, Tradeoff, TradeoffGrid,
    Responsive, ResponsiveGrid, PrioritySearchTree, RangeTree, KineticPrioritySearchTree,
    KineticRangeTree, MultiversionRangeTree,
} }

implements!(KineticClosestPair: Clone + Debug + Send + Sync);
methods! { KineticClosestPair:
    fn new(
        motions: impl IntoIterator<Item = Motion>, now: f64, precision: f64
    ) -> Result<KineticClosestPair>;
    fn now(it: &KineticClosestPair) -> f64;
    fn advance(it: &mut KineticClosestPair, time: f64) -> Result<u64>;
    fn counts(it: &KineticClosestPair) -> Counts;
    fn closest(it: &KineticClosestPair) -> Option<[Motion; 2]>;
}

implements!(KineticCollisions: Clone + Debug + Send + Sync);
methods! { KineticCollisions:
    fn new(
        bodies: impl IntoIterator<Item = Body>, now: f64, precision: f64
    ) -> Result<KineticCollisions>;
    fn of_any_size(
        bodies: impl IntoIterator<Item = Body>, now: f64, precision: f64
    ) -> Result<KineticCollisions>;
    fn rolling(
        balls: impl IntoIterator<Item = Body>, now: f64, precision: f64
    ) -> Result<KineticCollisions>;
    fn now(it: &KineticCollisions) -> f64;
    fn advance(it: &mut KineticCollisions, time: f64) -> Result<u64>;
    fn counts(it: &KineticCollisions) -> Counts;
    fn collision(it: &KineticCollisions) -> Option<Collision>;
    fn candidates(it: &KineticCollisions) -> Vec<[u64; 2]>;
}

implements!(KineticHull: Clone + Debug + Send + Sync);
methods! { KineticHull:
    fn new(
        motions: impl IntoIterator<Item = Motion>, now: f64, precision: f64
    ) -> Result<KineticHull>;
    fn in_groups(
        motions: impl IntoIterator<Item = Motion>, now: f64, precision: f64, groups: usize
    ) -> Result<KineticHull>;
    fn now(it: &KineticHull) -> f64;
    fn advance(it: &mut KineticHull, time: f64) -> Result<u64>;
    fn counts(it: &KineticHull) -> Counts;
    fn extreme(it: &KineticHull, direction: [f64; 2]) -> Result<Option<Motion>>;
    fn gift_wrap(it: &KineticHull, pivot: [f64; 2], direction: [f64; 2]) -> Result<Option<Motion>>;
    fn contains(it: &KineticHull, point: [f64; 2]) -> Result<bool>;
    fn corners(it: &KineticHull) -> Vec<Motion>;
}

implements!(KineticSort: Clone + Debug + Send + Sync);
methods! { KineticSort:
    fn new(
        motions: impl IntoIterator<Item = Motion>, now: f64, precision: f64
    ) -> Result<KineticSort>;
    fn in_groups(
        motions: impl IntoIterator<Item = Motion>, now: f64, precision: f64, groups: usize
    ) -> Result<KineticSort>;
    fn now(it: &KineticSort) -> f64;
    fn advance(it: &mut KineticSort, time: f64) -> Result<u64>;
    fn counts(it: &KineticSort) -> Counts;
    fn advance_watching(
        it: &mut KineticSort, time: f64, swapped: impl FnMut(f64, &Motion, &Motion)
    ) -> Result<u64>;
    fn order(it: &KineticSort) -> Vec<Motion>;
}

implements!(KineticTournament: Clone + Debug + Send + Sync);
methods! { KineticTournament:
    fn new(
        motions: impl IntoIterator<Item = Motion>, now: f64, precision: f64
    ) -> Result<KineticTournament>;
    fn now(it: &KineticTournament) -> f64;
    fn advance(it: &mut KineticTournament, time: f64) -> Result<u64>;
    fn counts(it: &KineticTournament) -> Counts;
    fn greatest(it: &KineticTournament) -> Option<Motion>;
}

implements!(LongestSideKdTree: Clone + Debug + Send + Sync);
methods! { LongestSideKdTree:
    fn new(
        motions: impl IntoIterator<Item = Motion>, now: f64, precision: f64
    ) -> Result<LongestSideKdTree>;
    fn now(it: &LongestSideKdTree) -> f64;
    fn advance(it: &mut LongestSideKdTree, time: f64) -> Result<u64>;
    fn counts(it: &LongestSideKdTree) -> Counts;
    fn len(it: &LongestSideKdTree) -> usize;
    fn is_empty(it: &LongestSideKdTree) -> bool;
    fn insert(it: &mut LongestSideKdTree, motion: Motion) -> Result<Option<Motion>>;
    fn remove(it: &mut LongestSideKdTree, id: u64) -> Option<Motion>;
    fn within(it: &LongestSideKdTree, low: [f64; 2], high: [f64; 2]) -> Result<Vec<u64>>;
    fn nearest(it: &LongestSideKdTree, point: [f64; 2], epsilon: f64) -> Result<Option<Motion>>;
    fn farthest(it: &LongestSideKdTree, point: [f64; 2], epsilon: f64) -> Result<Option<Motion>>;
    fn roughly_within(it: &LongestSideKdTree, area: &Area, epsilon: f64) -> Result<Vec<u64>>;
    fn count_roughly_within(it: &LongestSideKdTree, area: &Area, epsilon: f64) -> Result<usize>;
}

implements!(Motion: Clone + Copy + Debug + PartialEq + Send + Sync);
methods! { Motion:
    fn linear[const AXES: usize](
        id: u64, time: f64, position: [f64; AXES], velocity: [f64; AXES]
    ) -> Motion;
    fn polynomial[const AXES: usize, const TERMS: usize](
        id: u64, time: f64, coefficients: [[f64; TERMS]; AXES]
    ) -> Motion;
    fn id(it: &Motion) -> u64;
    fn position[const AXES: usize](it: &Motion, time: f64) -> [f64; AXES];
}

implements!(Progress: Clone + Copy + Debug + PartialEq + Send + Sync);
fields! { Progress { events: u64, now: f64, is_done: bool } }

implements!(RankKdTree<2>: Clone + Debug + Send + Sync);
methods! { RankKdTree:
    fn new[const AXES: usize](
        motions: impl IntoIterator<Item = Motion>, now: f64, precision: f64
    ) -> Result<RankKdTree<AXES>>;
    fn now[const AXES: usize](it: &RankKdTree<AXES>) -> f64;
    fn advance[const AXES: usize](it: &mut RankKdTree<AXES>, time: f64) -> Result<u64>;
    fn counts[const AXES: usize](it: &RankKdTree<AXES>) -> Counts;
    fn len[const AXES: usize](it: &RankKdTree<AXES>) -> usize;
    fn is_empty[const AXES: usize](it: &RankKdTree<AXES>) -> bool;
    fn insert[const AXES: usize](
        it: &mut RankKdTree<AXES>, motion: Motion
    ) -> Result<Option<Motion>>;
    fn remove[const AXES: usize](it: &mut RankKdTree<AXES>, id: u64) -> Option<Motion>;
    fn within[const AXES: usize](
        it: &RankKdTree<AXES>, low: [f64; AXES], high: [f64; AXES]
    ) -> Result<Vec<u64>>;
}

implements!(RobustRangeTree<2>: Clone + Debug + Send + Sync);
methods! { RobustRangeTree:
    fn new[const AXES: usize](
        motions: impl IntoIterator<Item = Motion>, now: f64, precision: f64
    ) -> Result<RobustRangeTree<AXES>>;
    fn now[const AXES: usize](it: &RobustRangeTree<AXES>) -> f64;
    fn advance[const AXES: usize](it: &mut RobustRangeTree<AXES>, time: f64) -> Result<u64>;
    fn counts[const AXES: usize](it: &RobustRangeTree<AXES>) -> Counts;
    fn len[const AXES: usize](it: &RobustRangeTree<AXES>) -> usize;
    fn is_empty[const AXES: usize](it: &RobustRangeTree<AXES>) -> bool;
    fn insert[const AXES: usize](
        it: &mut RobustRangeTree<AXES>, motion: Motion
    ) -> Result<Option<Motion>>;
    fn remove[const AXES: usize](it: &mut RobustRangeTree<AXES>, id: u64) -> Option<Motion>;
    fn within[const AXES: usize](
        it: &RobustRangeTree<AXES>, low: [f64; AXES], high: [f64; AXES]
    ) -> Result<Vec<u64>>;
}

implements!(Simplifier: Debug + Send + Sync);
methods! { Simplifier:
    fn new(deviation: Deviation, points: usize) -> Result<Simplifier>;
    fn push(it: &mut Simplifier, time: Time, point: Point) -> Result<()>;
    fn points(it: &Simplifier) -> Vec<(Time, Point)>;
    fn error(it: &Simplifier) -> f64;
    fn space(it: &Simplifier) -> usize;
}

implements! {
    StoreView<'static>: Clone + Copy + Debug + From<&'static StoreReader>
    + From<&'static StoreWriter> + Send
    + Sync
}

implements!(Structure: Clone + Debug + Eq + PartialEq + Send + Sync);
methods! { Structure:
    fn create(
        writer: &mut StoreWriter, name: &str, design: Design,
        motions: impl IntoIterator<Item = Motion>
    ) -> Result<Structure>;
    fn open['a](view: impl Into<StoreView<'a>>, name: &str) -> Result<Structure>;
    fn design['a](it: &Structure, view: impl Into<StoreView<'a>>) -> Result<Design>;
    fn count['a](it: &Structure, view: impl Into<StoreView<'a>>) -> Result<u64>;
    fn get['a](it: &Structure, view: impl Into<StoreView<'a>>, id: u64) -> Result<Option<Motion>>;
    fn insert(it: &Structure, writer: &mut StoreWriter, motion: Motion) -> Result<Option<Motion>>;
    fn remove(it: &Structure, writer: &mut StoreWriter, id: u64) -> Result<Option<Motion>>;
    fn now['a](it: &Structure, view: impl Into<StoreView<'a>>) -> Result<Option<f64>>;
    fn advance(it: &Structure, writer: &mut StoreWriter, time: f64) -> Result<u64>;
    fn advance_at_most(
        it: &Structure, writer: &mut StoreWriter, time: f64, events: u64
    ) -> Result<Progress>;
    fn within['a](
        it: &Structure, view: impl Into<StoreView<'a>>, window: &Window
    ) -> Result<Vec<u64>>;
    fn for_each_within['a](
        it: &Structure, view: impl Into<StoreView<'a>>, window: &Window, found: impl FnMut(&Motion)
    ) -> Result<()>;
    fn nearest['a](
        it: &Structure, view: impl Into<StoreView<'a>>, point: [f64; 2], time: f64
    ) -> Result<Option<Motion>>;
    fn exact_nearest['a, const AXES: usize](
        it: &Structure, view: impl Into<StoreView<'a>>, point: [f64; AXES], time: f64
    ) -> Result<Option<Motion>>;
}

implements!(Window: Clone + Copy + Debug + PartialEq + Send + Sync);
methods! { Window:
    fn at[const AXES: usize](time: f64, low: [f64; AXES], high: [f64; AXES]) -> Window;
    fn during[const AXES: usize](from: f64, to: f64, low: [f64; AXES], high: [f64; AXES]) -> Window;
}

#[test]
fn plain_structs_can_still_be_written_out() {
    assert_eq!(Point { x: 1.0, y: 2.0 }, Point::new(1.0, 2.0));
    assert_eq!(Velocity { x: 1.0, y: 2.0 }, Velocity::new(1.0, 2.0));
    let rect = Rect { west: 1.0, south: 2.0, east: 3.0, north: 4.0 };
    assert_eq!(rect, Rect::new(1.0, 2.0, 3.0, 4.0));
}

#[test]
fn the_limits_have_not_shrunk() {
    assert!([MAX_ID_BYTES, kinedex::MAX_ID_BYTES].iter().all(|&bytes: &usize| bytes >= 4096));
    assert!([MAX_MAGNITUDE, kinedex::MAX_MAGNITUDE].iter().all(|&most: &f64| most >= 1e15));
}
