//! Questions with a filter, held to the model's positions alone.
//!
//! Intervals are probed at many instants, so nothing here shares the index's way of finding crossings.

use std::collections::BTreeMap;

use super::Both;
use super::model::Extras;
use crate::geometry::{Fix, Span};
use crate::question::{Question, Row, Value, Verb};
use crate::{Basis, Coordinates, Point, Result, Time};

/// A condition, and what it means.
type Condition = (&'static str, fn(&str, &Extras) -> bool);

fn load(extras: &Extras) -> Option<f64> {
    extras.values.get("load")?.parse().ok()
}

pub(super) const CONDITIONS: &[Condition] = &[
    ("1 = 1", |_, _| true),
    ("load > 0", |_, it| load(it).is_some_and(|load| load > 0.0)),
    ("not LOAD between -3 and 1", |_, it| load(it).is_some_and(|load| load > 1.0)),
    ("kind is null or kind ilike 'T%'", |_, it| {
        it.values.get("kind").is_none_or(|kind| kind != "007")
    }),
    ("kind not in ('tug') and id <> '3'", |id, it| {
        id != "3" && it.values.get("kind").is_some_and(|kind| kind != "tug")
    }),
];

/// Microseconds that an end of an interval may be off by.
const SLACK: i64 = 2;

pub(super) enum Shape {
    Circle(Point, f64),
    Polygons(Vec<Vec<Vec<[f64; 2]>>>),
}

impl Shape {
    fn setting(&self) -> (&'static str, String) {
        fn list<T>(items: impl IntoIterator<Item = T>, text: impl Fn(T) -> String) -> String {
            format!("({})", items.into_iter().map(text).collect::<Vec<_>>().join(","))
        }
        let ring =
            |ring: &Vec<[f64; 2]>| list(ring.iter().chain(&ring[..1]), |[x, y]| format!("{x} {y}"));
        match self {
            Self::Circle(Point { x, y }, radius) => ("circle", format!("{x},{y},{radius}")),
            Self::Polygons(all) => {
                ("polygon", format!("MULTIPOLYGON{}", list(all, |rings| list(rings, ring))))
            }
        }
    }

    /// `None` where rounding decides.
    fn holds(&self, (point, basis): (Point, Basis), coordinates: Coordinates) -> Option<bool> {
        let turns: &[f64] =
            if coordinates == Coordinates::LonLat { &[-360.0, 0.0, 360.0] } else { &[0.0] };
        match self {
            Self::Circle(centre, radius) => at_most(coordinates.distance(*centre, point), *radius),
            Self::Polygons(all) => {
                let each = turns.iter().flat_map(|turn| {
                    all.iter().map(move |rings| in_polygon(rings, [point.x + turn, point.y], basis))
                });
                all_hold(each.map(|it| it.map(|it| !it))).map(|none| !none)
            }
        }
    }
}

fn in_polygon(rings: &[Vec<[f64; 2]>], [x, y]: [f64; 2], basis: Basis) -> Option<bool> {
    let (mut is_inside, blur) = (false, 1e-9 + 1e-14 * y.abs());
    for (a, b) in rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1))) {
        let ([east, north], [dx, dy]) = ([b[0] - a[0], b[1] - a[1]], [x - a[0], y - a[1]]);
        let share =
            ((dx * east + dy * north) / (east * east + north * north).max(1e-30)).clamp(0.0, 1.0);
        if (dx - share * east).hypot(dy - share * north) < blur {
            // Only for a leg at a corner is it sure that no rounding has moved it off the edge.
            return ([x, y] == *a && x.abs() < 180.0 && basis != Basis::Predicted).then_some(true);
        }
        is_inside ^= (a[1] > y) != (b[1] > y) && dx < dy / north * east;
    }
    Some(is_inside)
}

fn at_most(value: f64, limit: f64) -> Option<bool> {
    ((value - limit).abs() > 2e-3).then_some(value < limit)
}

fn all_hold(tests: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let tests = Vec::from_iter(tests);
    if tests.contains(&Some(false)) {
        Some(false)
    } else {
        tests.into_iter().collect::<Option<Vec<_>>>().map(|_| true)
    }
}

fn seconds(micros: i64) -> String {
    format!("{:#}", Time::clamped(micros))
}

fn span_of(row: &Row<'_>) -> Span {
    let interval = row.stay.or(row.interval).expect("it has an interval");
    Span { from: interval.start.micros(), to: interval.end.expect("it has an end").micros() }
}

fn id_of(row: &Row<'_>) -> String {
    row.id.expect("it has an id").to_owned()
}

/// Each method puts one question, and panics unless the model bears its answer out.
pub(super) struct Asking<'a> {
    pub both: &'a Both<'a>,
    pub span: Span,
    pub condition: Condition,
    pub altitudes: Option<[f64; 2]>,
}

impl Asking<'_> {
    fn rows<T>(
        &self,
        verb: Verb,
        own: &[(&'static str, String)],
        read: impl Fn(&Row<'_>) -> T,
    ) -> Result<Vec<T>> {
        let mut settings = own.to_vec();
        if own.iter().all(|(name, _)| *name != "at") {
            settings.extend([("from", seconds(self.span.from)), ("to", seconds(self.span.to))]);
        }
        settings.extend(
            (self.condition.0 != CONDITIONS[0].0).then(|| ("where", self.condition.0.to_owned())),
        );
        settings.extend(
            self.altitudes
                .into_iter()
                .flat_map(|[low, high]| [("above", low.to_string()), ("below", high.to_string())]),
        );
        let (question, mut rows) = (
            Question::new(verb, settings.iter().map(|(name, value)| (*name, value.as_str())))?,
            Vec::new(),
        );
        question.answer(self.both.snapshot, |row| {
            rows.push(read(row));
            Ok(())
        })?;
        Ok(rows)
    }

    fn coordinates(&self) -> Coordinates {
        self.both.model.settings.coordinates
    }

    fn ids(&self) -> impl Iterator<Item = &String> {
        self.both.model.tracks.keys()
    }

    fn extras(&self, id: &str, time: i64) -> Option<(i64, &Extras)> {
        let (&since, _) = self.both.model.tracks[id].range(..=time).next_back()?;
        Some((since, self.both.model.extras(id, since)))
    }

    fn altitude(&self, id: &str, time: i64) -> Option<f64> {
        let (since, first) =
            self.extras(id, time).and_then(|(since, it)| Some((since, it.altitude?)))?;
        match self.both.model.tracks[id].range(since + 1..).next().filter(|_| time > since) {
            Some((&until, _)) => Some(
                first
                    + (self.both.model.extras(id, until).altitude? - first) * (time - since) as f64
                        / (until - since) as f64,
            ),
            None => Some(first),
        }
    }

    /// Where it is, if it passes the filter.
    fn position(&self, id: &str, time: i64) -> Option<(Point, Basis)> {
        let is_level = self.altitudes.is_none_or(|[low, high]| {
            self.altitude(id, time).is_some_and(|it| (low..=high).contains(&it))
        });
        self.both.model.position(id, time).filter(|_| {
            is_level && self.extras(id, time).is_some_and(|(_, it)| self.condition.1(id, it))
        })
    }

    fn is_in(&self, shape: &Shape, id: &str, time: i64) -> Option<bool> {
        self.position(id, time)
            .map_or(Some(false), |position| shape.holds(position, self.coordinates()))
    }

    /// `spans` must be apart from each other, and cover just the instants at which `holds` is true.
    fn probe(&self, spans: &[Span], what: &str, holds: impl Fn(i64) -> Option<bool>) {
        assert!(spans.array_windows().all(|[a, b]| a.to < b.from), "{what}: {spans:?}");
        assert!(spans.iter().all(|it| self.span.overlap(*it) == Some(*it)), "{what}: {spans:?}");
        let ends =
            spans.iter().flat_map(|it| [it.from, it.to]).flat_map(|end| [end - 300, end + 300]);
        for time in (self.span.from..=self.span.to)
            .step_by(250_000)
            .chain(ends)
            .filter(|&it| self.span.contains(it))
        {
            let is_covered = |slack: i64| {
                spans.iter().any(|it| it.from - slack <= time && time <= it.to + slack)
            };
            let agrees = holds(time)
                .is_none_or(|holds| is_covered(if holds { SLACK } else { -SLACK }) == holds);
            assert!(
                agrees,
                "{what} at {time}: {spans:?}, where {}, between {:?}",
                self.condition.0, self.altitudes
            );
        }
    }

    pub fn inside(&self, shape: &Shape) -> Result<()> {
        let (time, settings) = (
            self.span.from,
            [shape.setting(), ("at", seconds(self.span.from)), ("show", "kind,load".to_owned())],
        );
        let found = self.rows(Verb::Within, &settings, |row| {
            let [kind, load] = [0, 1].map(|place| row.get(&row.shown_columns[place]));
            let (id, wanted) = (id_of(row), self.extras(&id_of(row), time).expect("it is there").1);
            assert_eq!(kind, wanted.values.get("kind").map(|it| Value::Text(it)));
            assert_eq!(load, self::load(wanted).map(Value::Number));
            id
        })?;
        for id in self.ids() {
            assert!(
                self.is_in(shape, id, time).is_none_or(|it| it == found.contains(id)),
                "{id} in {settings:?}"
            );
        }
        Ok(())
    }

    pub fn stays(&self, shape: &Shape, least: i64) -> Result<()> {
        let ask = |least| {
            self.rows(Verb::Within, &[shape.setting(), ("min_duration", seconds(least))], |row| {
                (id_of(row), span_of(row))
            })
        };
        let mut found = ask(0)?;
        for id in self.ids() {
            let spans: Vec<_> = found.iter().filter(|it| it.0 == *id).map(|it| it.1).collect();
            self.probe(&spans, &format!("{id} in {:?}", shape.setting()), |time| {
                self.is_in(shape, id, time)
            });
        }
        found.retain(|(_, span)| span.len() >= least);
        assert_eq!(ask(least)?, found);
        Ok(())
    }

    pub fn nearest(&self, point: Point) -> Result<()> {
        let settings = [
            ("point", format!("{},{}", point.x, point.y)),
            ("at", seconds(self.span.from)),
            ("k", "3".to_owned()),
        ];
        let found = self.rows(Verb::Nearest, &settings, |row| row.distance)?;
        let present = self.ids().filter_map(|id| self.position(id, self.span.from));
        let mut wanted: Vec<_> =
            present.map(|(to, _)| self.coordinates().distance(point, to)).collect();
        wanted.sort_by(f64::total_cmp);
        assert_eq!(found.len(), wanted.len().min(3));
        assert!(
            found.iter().flatten().zip(&wanted).all(|(a, b)| (a - b).abs() < 1e-5),
            "{found:?} {wanted:?}"
        );
        Ok(())
    }

    /// An object's reports in the span, each with whether it passes.
    fn reports(&self, id: &str) -> Vec<(Fix, bool)> {
        let fixes =
            self.both.model.fixes(id).into_iter().filter(|fix| self.span.contains(fix.time));
        fixes.map(|fix| (fix, self.position(id, fix.time).is_some())).collect()
    }

    pub fn stops(&self, radius: f64, least: i64) -> Result<()> {
        let settings = [("radius", radius.to_string()), ("min_duration", seconds(least))];
        let (mut found, mut wanted) = (
            self.rows(Verb::Stops, &settings, |row| (id_of(row), span_of(row), row.point))?,
            Vec::new(),
        );
        for id in self.ids() {
            let mut rest = &self.reports(id)[..];
            while let Some(&(first, passes)) = rest.first() {
                let goes_on = |[(before, _), (fix, passes)]: &&[(Fix, bool); 2]| {
                    *passes
                        && self.both.model.joins(id, before.time, fix.time)
                        && self.coordinates().distance(first.point(), fix.point()) <= radius + 1e-6
                };
                let legs = rest.array_windows().take_while(goes_on).count();
                let span = Span { from: first.time, to: rest[legs].0.time };
                let is_stop = passes && span.len() >= least;
                wanted.extend(is_stop.then(|| (id.clone(), span, Some(first.point()))));
                rest = &rest[if is_stop { legs + 1 } else { 1 }..];
            }
        }
        found.sort_by(|a, b| a.0.cmp(&b.0));
        assert_eq!(found, wanted, "{settings:?}");
        Ok(())
    }

    pub fn gaps(&self, least: i64) -> Result<()> {
        let (mut found, mut wanted) = (
            self.rows(Verb::Gaps, &[("min_duration", seconds(least))], |row| {
                (id_of(row), span_of(row))
            })?,
            Vec::new(),
        );
        for id in self.ids() {
            for &[(start, passes), (end, _)] in self.reports(id).array_windows() {
                wanted.extend(
                    (passes && end.time - start.time >= least)
                        .then(|| (id.clone(), Span { from: start.time, to: end.time })),
                );
            }
        }
        found.sort_by(|a, b| a.0.cmp(&b.0));
        assert_eq!(found, wanted);
        Ok(())
    }

    pub fn samples(&self, step: i64) -> Result<()> {
        let mut found = self.rows(Verb::Export, &[("every", seconds(step))], |row| {
            (id_of(row), row.time.map(Time::micros), row.point.zip(row.basis))
        })?;
        let times =
            || (self.span.from..=self.span.to).step_by(500_000).filter(|time| time % step == 0);
        let wanted = self.ids().flat_map(|id| {
            times().map(move |time| (id.clone(), Some(time), self.position(id, time)))
        });
        found.sort_by(|a, b| a.0.cmp(&b.0));
        assert_eq!(found, wanted.filter(|it| it.2.is_some()).collect::<Vec<_>>());
        Ok(())
    }

    pub fn meetings(
        &self,
        distance: f64,
        (vertical, of, shape): (Option<f64>, Option<&String>, Option<&Shape>),
        least: i64,
    ) -> Result<()> {
        let others = [
            vertical.map(|it| ("vertical", it.to_string())),
            of.map(|id| ("of", id.clone())),
            shape.map(Shape::setting),
        ];
        let mut settings: Vec<_> =
            others.into_iter().flatten().chain([("distance", distance.to_string())]).collect();
        let closest = |row: &Row<'_>| {
            (
                row.pair.map(|(a, b)| [a, b].map(str::to_owned)).expect("it has a pair"),
                row.distance.unwrap_or(f64::NAN),
            )
        };
        let mut found = BTreeMap::<_, Vec<_>>::new();
        for ((pair, apart), span) in
            self.rows(Verb::Meetings, &settings, |row| (closest(row), span_of(row)))?
        {
            found.entry(pair).or_default().push((span, apart));
        }
        for (a, b) in
            self.ids().flat_map(|a| self.ids().filter(move |b| a < *b).map(move |b| (a, b)))
        {
            let meetings = found.get(&[a.clone(), b.clone()]).cloned().unwrap_or_default();
            let holds = |time| {
                let counts = of.is_none_or(|id| id == a || id == b);
                let Some((one, other)) =
                    counts.then(|| self.position(a, time).zip(self.position(b, time))).flatten()
                else {
                    return Some(false);
                };
                let apart = self.coordinates().distance(one.0, other.0);
                let mut around = meetings.iter().filter(|(span, _)| span.contains(time));
                assert!(
                    around.all(|(_, least)| *least <= apart + 1e-3 + 1e-4 * distance),
                    "{a} and {b} are nearer at {time}: {meetings:?}"
                );
                let is_level = vertical.map_or(Some(true), |most| {
                    self.altitude(a, time)
                        .zip(self.altitude(b, time))
                        .map_or(Some(false), |(a, b)| at_most((a - b).abs(), most))
                });
                let are_inside = shape
                    .into_iter()
                    .flat_map(|shape| [a, b].map(|id| self.is_in(shape, id, time)));
                all_hold(are_inside.chain([
                    is_level,
                    if apart == 0.0 { Some(true) } else { at_most(apart, distance) },
                ]))
            };
            self.probe(
                &Vec::from_iter(meetings.iter().map(|it| it.0)),
                &format!("{a} and {b} with {settings:?}"),
                holds,
            );
        }
        let encounters = self.rows(Verb::Encounters, &settings, closest)?;
        assert_eq!(encounters.len(), found.len(), "{settings:?} {encounters:?} {found:?}");
        for (pair, apart) in encounters {
            let least = found[&pair].iter().map(|it| it.1).fold(f64::MAX, f64::min);
            assert!(
                (least - apart).abs() < 1e-3 + 1e-4 * distance,
                "{pair:?}: {apart} is not {least}"
            );
        }
        settings.push(("min_duration", seconds(least)));
        assert_eq!(
            self.rows(Verb::Meetings, &settings, span_of)?.len(),
            found.values().flatten().filter(|it| it.0.len() >= least).count()
        );
        Ok(())
    }
}
