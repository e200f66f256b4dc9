//! The root record of a priority search tree or a range tree, with or without its earlier versions.

use bytemuck::{Pod, Zeroable};

use super::mover::{Edit, Facing, Mover, Query, Visit};
use super::priority::{Priority, Supply};
use super::record::{Editor, Record, Tag, Walk, birth, capacity};
use super::room::RecordLink;
use super::tree::{self, FAN_OUTS, Ranges};
use crate::geometry::Shape;
use crate::papers::events::{
    Clock, Evolving, History, Keep, MotionSink, MotionSource, NEVER, too_many,
};
use crate::papers::partition::Change;
use crate::storage::{Audit, CycleGuard, PageId, Pages, StoreWriter};
use crate::{Error, Motion, Result, Window};

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PlaneTree {
    root: RecordLink,
    /// The fan-out of a range tree, or 0 for a priority search tree.
    fan_out: u32,
    /// Not zero if the axes are swapped: a priority search tree's boxes are open to the right, not at
    /// the top, and a range tree's slabs divide y.
    faces_right: u32,
    history: History,
}

#[derive(Clone, Copy)]
enum Rules {
    Priority(Priority),
    Ranges(Ranges),
}

impl PlaneTree {
    /// The template of a priority search tree, for boxes that are open at the top.
    pub fn open_at_the_top() -> Self {
        Self::zeroed()
    }

    /// The template of a range tree, whose fan-out is one of [`FAN_OUTS`].
    pub fn ranges(fan_out: usize) -> Self {
        Self { fan_out: fan_out as u32, ..Self::zeroed() }
    }

    /// The same template with its axes swapped. A priority search tree then answers any box, and is fast if
    /// that is open to the right. A range tree finds wide boxes as cheaply as it did tall ones.
    pub fn transposed(self) -> Self {
        Self { faces_right: 1, ..self }
    }

    fn facing(&self) -> Facing {
        if self.faces_right == 0 { Facing::Up } else { Facing::Right }
    }

    fn rules(&self) -> Rules {
        match self.fan_out as usize {
            0 => Rules::Priority(Priority(self.facing())),
            fan_out => {
                let fan_out = fan_out.clamp(*FAN_OUTS.start(), *FAN_OUTS.end()) as u64;
                Rules::Ranges(Ranges { fan_out })
            }
        }
    }

    /// Makes `change` give the version of `now` a new root, and says how many events it found.
    fn edit(
        &mut self,
        writer: &mut StoreWriter,
        now: f64,
        change: &dyn Fn(&mut Editor<'_>, RecordLink) -> Result<RecordLink>,
    ) -> Result<u64> {
        let mut editor = Editor::new(writer, &mut self.history, now);
        let old = self.root;
        self.root = change(&mut editor, old)?;
        let events = editor.events;
        // Only repairs that get past their instant are sure to end.
        self.root.page.require(self.root.due > now, "has a certificate that cannot be repaired")?;
        self.history.note_root(writer, old.page, self.root.page).map(|()| events)
    }

    /// Makes the version of `time` the newest of a range tree again, at the cost of the pages that
    /// were written since. No record changes, so that version is whole, with its certificates.
    pub fn roll_back(&mut self, writer: &mut StoreWriter, time: f64) -> Result<()> {
        let root = Record::read(writer, self.history.root_at(writer, time, self.root.page)?)?;
        let mut pending = vec![self.root.page];
        while let Some(page) = pending.pop() {
            // An older record leads only to older ones.
            if birth(writer, page)? <= time {
                continue;
            }
            let record = Record::read(writer, page)?;
            if record.is(Tag::PriorityNode) {
                Priority::records_under(writer, &record, time, &mut pending)?;
            } else if !record.is(Tag::Updates) {
                tree::records_under(&record, &mut pending)?;
            }
            record.pages.iter().try_for_each(|&(page, _)| writer.free(page))?;
        }
        self.root = tree::link_to(&root)?;
        self.root
            .page
            .require(self.root.due > time, "is the root of a version that missed an event")?;
        self.history.roll_back(writer, time, birth(writer, root.id)?, birth)
    }

    /// Checks the version with this root at this time, and gives the link that it needs.
    fn inspect(
        &self,
        walk: &mut Walk<'_>,
        at: (PageId, f64),
        visit: Visit<'_>,
    ) -> Result<RecordLink> {
        match self.rules() {
            Rules::Priority(rules) => rules.check(walk, at, visit),
            Rules::Ranges(_) => {
                tree::check(walk, at, &mut |mover| visit(&self.facing().turn_back(mover)))
            }
        }
    }

    /// Checks the version that is furthest from the newest, and so the first to lose a page.
    fn inspect_oldest(&self, pages: &dyn Pages) -> Result<()> {
        let time = self.history.oldest();
        let root = self.history.root_at(pages, time, self.root.page)?;
        if root == self.root.page {
            return Ok(());
        }
        let guard = &mut pages.cycle_guard();
        let link = self.inspect(&mut Walk::new(pages, guard), (root, time), &mut |_| Ok(()))?;
        root.require(link.due > time, "is the root of a version that missed an event")
    }
}

impl Evolving for PlaneTree {
    const SHAPE: Shape = Shape::PLANE;

    fn build(
        &self,
        writer: &mut StoreWriter,
        source: MotionSource<'_>,
        time: f64,
        keep: Keep,
    ) -> Result<Self> {
        let supply: Supply<'_> = &|editor, visit| {
            let mut count = 0u32;
            source(editor.writer, &mut |motion| {
                count = count.checked_add(1).ok_or_else(too_many)?;
                visit(&Mover::of(motion))
            })
        };
        let mut history = History::new(keep, time);
        let editor = &mut Editor::new(writer, &mut history, time);
        let root = match self.rules() {
            Rules::Priority(rules) => rules.build(editor, supply)?,
            Rules::Ranges(rules) => {
                let mut pile = editor.pile();
                supply(editor, &mut |mover| pile.push(&self.facing().turn(mover)))?;
                rules.build(editor, pile)?
            }
        };
        Ok(Self { root, history, ..*self })
    }

    fn page(&self) -> PageId {
        self.root.page
    }

    fn history(&self) -> &History {
        &self.history
    }

    fn history_mut(&mut self) -> &mut History {
        &mut self.history
    }

    /// The n / log_B n of Theorem 6.2.
    fn affordable_events(&self, pages: &dyn Pages) -> u64 {
        let capacity = capacity(pages) as u64;
        let blocks = u64::from(self.root.count) / capacity + 1;
        blocks / u64::from(blocks.ilog(capacity) + 1)
    }

    fn due(&self) -> f64 {
        self.root.due
    }

    /// Takes all events of the instant. One that moves no point counts too.
    fn fire(&mut self, writer: &mut StoreWriter, now: f64) -> Result<u64> {
        let rules = self.rules();
        let events = self.edit(writer, now, &|editor, root| match rules {
            Rules::Priority(_) => Priority::repair(editor, root),
            Rules::Ranges(rules) => rules.repair(editor, root),
        })?;
        Ok(events.max(1))
    }

    fn update(&mut self, writer: &mut StoreWriter, change: Change<'_>, now: f64) -> Result<()> {
        let edit = match change {
            Change::Insert(_) if self.root.count == u32::MAX => return Err(too_many()),
            Change::Insert(motion) => Edit::insert(Mover::of(motion)),
            Change::Remove(motion) => Edit::remove(Mover::of(motion)),
        };
        self.root.page.require(edit.mover.is_sound(), "is given a motion that is out of range")?;
        let rules = self.rules();
        let turned = Edit { mover: self.facing().turn(&edit.mover), ..edit };
        let edited = self.edit(writer, now, &|editor, root| match rules {
            Rules::Priority(rules) => rules.edit(editor, root, edit),
            Rules::Ranges(rules) => rules.edit(editor, root, turned),
        });
        edited.map(drop)
    }

    fn admit(&self, window: &Window) -> Result<()> {
        let top = window.sides[1].high;
        if matches!(self.rules(), Rules::Priority(Priority(Facing::Up))) && top != f64::INFINITY {
            return Err(Error::Unsupported(format!(
                "a priority search tree answers boxes whose top is infinite, not {top}"
            )));
        }
        Ok(())
    }

    fn search(
        &self,
        pages: &dyn Pages,
        window: &Window,
        guard: &mut CycleGuard,
        found: &mut dyn FnMut(&Motion),
    ) -> Result<()> {
        let query = Query::of(window);
        let walk = &mut Walk::new(pages, guard);
        let root = self.history.root_at(pages, query.time, self.root.page)?;
        let found: Visit<'_> = &mut |mover| {
            found(&mover.motion());
            Ok(())
        };
        match self.rules() {
            Rules::Priority(rules) => rules.search(walk, root, &query, found),
            Rules::Ranges(_) => {
                let facing = self.facing();
                tree::search(walk, root, &facing.turn_query(&query), &mut |it| {
                    found(&facing.turn_back(it))
                })
            }
        }
    }

    fn for_each(&self, pages: &dyn Pages, sink: MotionSink<'_>) -> Result<()> {
        let guard = &mut pages.cycle_guard();
        let walk = &mut Walk::new(pages, guard);
        let root = self.root.page;
        let visit: Visit<'_> = &mut |mover| sink(&mover.motion());
        match self.rules() {
            Rules::Priority(rules) => {
                rules.search(walk, root, &Query::of(&Window::at(0.0, [], [])), visit)
            }
            Rules::Ranges(_) => {
                tree::for_each(walk, root, &mut |it| visit(&self.facing().turn_back(it)))
            }
        }
    }

    fn free(mut self, writer: &mut StoreWriter) -> Result<()> {
        self.history.forget_before(writer, NEVER)?;
        let history = &mut History::new(Keep::Newest, 0.0);
        let editor = &mut Editor::new(writer, history, 0.0);
        match self.rules() {
            Rules::Priority(_) => Priority::free(editor, self.root),
            Rules::Ranges(_) => Ranges::free(editor, self.root),
        }
    }

    fn check(&self, pages: &dyn Pages, audit: &mut Audit, clock: Clock, sink: MotionSink<'_>) {
        let RecordLink { page, due, .. } = self.root;
        audit.require(clock.awaits(due), page, "has an event that was missed");
        let guard = &mut pages.cycle_guard();
        let claim = &mut |page| audit.claim(page);
        let walk = &mut Walk::new(pages, guard).claiming(claim);
        let time = clock.now.min(due.next_down());
        let found = self.inspect(walk, (page, time), &mut |mover| sink(&mover.motion()));
        audit.note(found.and_then(|found| self.root.confirm(found)));
        audit.note(self.inspect_oldest(pages));
        self.history.check(pages, audit, (page, clock), &|_, dead, died| {
            dead.require(birth(pages, dead)? < died, "died before it was born")
        });
    }
}
