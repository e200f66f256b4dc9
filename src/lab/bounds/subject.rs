//! Loads and queries one structure, and counts the pages that move.

use std::time::Duration;

use crate::{
    Coordinates, Design, Family, Index, Motion, Point, Rect, Report, Result, Settings, Store,
    StoreOptions, Structure, Time, Velocity, Window,
};
use fastrand::Rng;

use super::workload::{FARTHEST_TIME, Input, Question, Terms};
use super::{Cost, Outcome, Size};

/// Small enough that building and updating cannot hide in it. A sort gets as much memory, in place of
/// its usual 32 MiB, and what it spills is counted.
pub const POOL_PAGES: usize = 16;
pub const QUERIES: usize = 200;
/// The main index among the structures.
pub const INDEX: &str = "index";
pub const NAME: &str = "measured";

type Motions<'a> = &'a mut dyn Iterator<Item = (u64, Terms)>;

/// What is measured.
#[derive(Clone, Copy)]
pub enum Subject {
    /// A structure that answers boxes, and its number of axes.
    Boxes(Design, usize),
    Nearest(Design),
    /// A partition tree that is asked for the nearest point, and its number of axes.
    ExactNearest(Design, usize),
    /// The main index, planar and latest-only.
    Index,
}

impl Subject {
    pub fn measure(self, input: Input, points: u64, page_size: usize) -> Result<Outcome> {
        // The main index loads in runs as long as its working memory, so less would change what it builds.
        let store =
            if let Self::Index = self { small_pool(page_size) } else { small_sorts(page_size) }
                .in_memory()?;
        let mut random = Rng::with_seed(points);
        self.load(&store, &mut (0..points).map(|id| (id, input.motion(&mut random))))?;
        let space = store.pages()?;
        let build = moved(&store);

        let mut reads = 0;
        let mut worst = 0;
        let mut found = 0;
        for _ in 0..QUERIES {
            store.clear_cache();
            let before = store.io();
            found += self.ask(&store, &input.question(points, self.axes(), &mut random))?;
            let cost = (store.io() - before).reads;
            reads += cost;
            worst = worst.max(cost);
        }

        let costs = vec![
            (Cost::Space, space as f64),
            (Cost::Build, build),
            (Cost::Query, reads as f64 / QUERIES as f64),
            (Cost::WorstQuery, worst as f64),
        ];
        let per_page = self.design().motions_per_page(page_size);
        let found = found as f64 / QUERIES as f64;
        Ok(Outcome { size: Size { points, per_page, found, ..Size::default() }, costs })
    }

    fn axes(self) -> usize {
        if let Self::Boxes(_, axes) | Self::ExactNearest(_, axes) = self { axes } else { 2 }
    }

    /// The main index is held against the B of the other structures in the plane.
    fn design(self) -> Design {
        match self {
            Self::Boxes(design, _) | Self::Nearest(design) | Self::ExactNearest(design, _) => {
                design
            }
            Self::Index => Design::new(Family::Partition),
        }
    }

    fn load(self, store: &Store, motions: Motions<'_>) -> Result<()> {
        if let Self::Index = self {
            return report(store, motions);
        }
        let mut writer = store.writer()?;
        let motions = motions.map(|(id, terms)| Motion::polynomial(id, 0.0, terms));
        Structure::create(&mut writer, NAME, self.design(), motions)?;
        writer.commit()
    }

    /// How many points the query finds.
    fn ask(self, store: &Store, &Question { from, to, low, high }: &Question) -> Result<usize> {
        if let Self::Index = self {
            let snapshot = Index::new(store.clone()).snapshot()?;
            let rect = Rect::new(low[0], low[1], high[0], high[1]);
            return Ok(snapshot.within(rect, Time::from_seconds(from)?)?.len());
        }
        let reader = store.reader()?;
        let structure = Structure::open(&reader, NAME)?;
        Ok(match self {
            Self::Nearest(_) => structure.nearest(&reader, [low[0], low[1]], from)?.iter().len(),
            Self::ExactNearest(..) => structure.exact_nearest(&reader, low, from)?.iter().len(),
            _ => structure.within(&reader, &Window::during(from, to, low, high))?.len(),
        })
    }
}

fn report(store: &Store, motions: Motions<'_>) -> Result<()> {
    let mut transaction = Index::new(store.clone()).begin()?;
    let mut settings = Settings::new(Coordinates::Planar);
    settings.latest_only = true;
    settings.lookahead = Some(Duration::from_secs_f64(FARTHEST_TIME / 2.0));
    transaction.configure(settings)?;
    for (id, [x, y, _]) in motions {
        let report = Report::new(id.to_string(), Time::from_seconds(0.0)?, Point::new(x[0], y[0]));
        transaction.insert(&report.with_velocity(Velocity::new(x[1], y[1])))?;
    }
    transaction.commit().map(drop)
}

fn small_pool(page_size: usize) -> StoreOptions {
    Store::options().page_size(page_size).cache_pages(POOL_PAGES)
}

pub fn small_sorts(page_size: usize) -> StoreOptions {
    let mut options = small_pool(page_size);
    options.working_bytes = POOL_PAGES * page_size;
    options
}

/// All pages read and written so far: the pager's own, and those of external sorts, too.
pub fn moved(store: &Store) -> f64 {
    (store.io().transfers() + store.io().spilled) as f64
}
