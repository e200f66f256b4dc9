//! The lines of a trace.

use std::str::{FromStr, SplitAsciiWhitespace};

use crate::{MAX_MAGNITUDE, Point, Rect, Velocity};

pub enum Step {
    Now(f64),
    Put(u64, Point, Velocity),
    Delete(u64),
    Commit,
    Ask(Question),
}

pub enum Question {
    Within { rect: Rect, from: f64, to: f64 },
    Nearest { point: Point, time: f64, count: usize },
}

impl FromStr for Step {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let mut words = Words(line.split_ascii_whitespace());
        let step = match words.0.next().unwrap_or_default() {
            "now" => Self::Now(words.finite("T")?),
            "put" => Self::Put(
                words.whole("ID")?,
                words.point()?,
                Velocity::new(words.finite("VX")?, words.finite("VY")?),
            ),
            "del" => Self::Delete(words.whole("ID")?),
            "commit" => Self::Commit,
            "box" => Self::Ask(words.window()?),
            "near" => Self::Ask(Question::Nearest {
                time: words.finite("T")?,
                point: words.point()?,
                count: words.whole("K")?,
            }),
            verb => return Err(format!("{verb:?} is not now, put, del, commit, box or near")),
        };
        words.0.next().map_or(Ok(step), |extra| Err(format!("{extra:?} is one word too many")))
    }
}

struct Words<'a>(SplitAsciiWhitespace<'a>);

impl Words<'_> {
    fn value<T: FromStr>(
        &mut self,
        name: &str,
        kind: &str,
        fits: impl Fn(&T) -> bool,
    ) -> Result<T, String> {
        let word = self.0.next().ok_or_else(|| format!("{name} is missing"))?;
        word.parse().ok().filter(fits).ok_or_else(|| format!("{name} is {word:?}, not {kind}"))
    }

    fn whole<T: FromStr>(&mut self, name: &str) -> Result<T, String> {
        self.value(name, "a whole number of up to 64 bits", |_| true)
    }

    fn finite(&mut self, name: &str) -> Result<f64, String> {
        self.value(name, "a number within ±1e15", |value: &f64| value.abs() <= MAX_MAGNITUDE)
    }

    fn point(&mut self) -> Result<Point, String> {
        Ok(Point::new(self.finite("X")?, self.finite("Y")?))
    }

    fn window(&mut self) -> Result<Question, String> {
        let (from, to) = (self.finite("T1")?, self.finite("T2")?);
        let mut edge =
            |name| self.value(name, "a number, inf or -inf", |edge: &f64| !edge.is_nan());
        let rect = Rect::new(edge("XLO")?, edge("YLO")?, edge("XHI")?, edge("YHI")?);
        if from > to || rect.west > rect.east || rect.south > rect.north {
            return Err("the box needs T1 ≤ T2, XLO ≤ XHI and YLO ≤ YHI".to_owned());
        }
        Ok(Question::Within { rect, from, to })
    }
}
