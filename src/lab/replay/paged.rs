//! The paged structures of the papers, behind a trace.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::str::FromStr;

use crate::{
    Design, Error, Family, Motion, Point, Rect, Result, Store, StoreWriter, Velocity, Window,
};

use super::structure::{Setup, Structure};

/// The structure's name in the file.
const NAME: &str = "replay";

struct Paged {
    store: Store,
    design: Design,
    now: f64,
    /// The puts that will be bulk-loaded, until they are.
    spool: Option<Spool>,
    writer: Option<StoreWriter>,
}

pub fn open(setup: &mut Setup<'_>, family: Family, axes: usize) -> Result<Box<dyn Structure>> {
    let mut design = Design::new(family).axes(axes);
    design = setup.take("delta")?.into_iter().fold(design, Design::delta);
    design = setup.take("degree")?.into_iter().fold(design, Design::degree);
    design = setup.take("uncertainty")?.into_iter().fold(design, Design::uncertainty);
    design = setup.take("fan-out")?.into_iter().fold(design, Design::fan_out);
    if let Some(Count(events)) = setup.take("events")? {
        design = design.events(events);
    }
    if let Some(Count(versions)) = setup.take("versions")? {
        design = design.versions(versions);
    }
    design.validate()?;
    let spool = Some(Spool::new().map_err(unspooled)?);
    Ok(Box::new(Paged { store: setup.store()?, design, now: 0.0, spool, writer: None }))
}

/// A number of events, such as 5000, 1e9 or `all`.
struct Count(u64);

impl FromStr for Count {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.parse::<f64>() {
            Ok(count) if count >= 1.0 => Ok(Self(count as u64)),
            _ if text == "all" => Ok(Self(u64::MAX)),
            _ => Err("expected a number from 1 up, or all"),
        }
    }
}

/// A put: the id, and the bits of the time, the place and the velocity.
type Put = [u64; 6];

fn motion([id, numbers @ ..]: Put) -> Motion {
    let [time, x, y, vx, vy] = numbers.map(f64::from_bits);
    Motion::linear(id, time, [x, y], [vx, vy])
}

/// Puts in a temporary file, so that a trace may hold more of them than memory does.
struct Spool {
    file: BufWriter<File>,
    len: u64,
}

fn unspooled(error: io::Error) -> Error {
    Error::Invalid(format!("cannot keep the first puts in a temporary file: {error}"))
}

impl Spool {
    fn new() -> io::Result<Self> {
        Ok(Self { file: BufWriter::new(tempfile::tempfile()?), len: 0 })
    }

    fn push(&mut self, put: Put) -> io::Result<()> {
        self.len += 1;
        self.file.write_all(bytemuck::bytes_of(&put))
    }

    fn load(mut self, writer: &mut StoreWriter, design: Design, now: f64) -> Result<()> {
        self.file.rewind().map_err(unspooled)?;
        let mut file = BufReader::new(self.file.get_ref());
        let mut read = Ok(());
        let motions = (0..self.len).map_while(|_| {
            let mut put = Put::default();
            read = file.read_exact(bytemuck::bytes_of_mut(&mut put));
            read.is_ok().then(|| motion(put))
        });
        crate::Structure::create(writer, NAME, design, motions)?.advance(writer, now)?;
        read.map_err(unspooled)
    }
}

impl Paged {
    /// The structure and the open transaction, after the bulk load if that is still to come.
    fn writing(&mut self) -> Result<(crate::Structure, &mut StoreWriter)> {
        let writer = match &mut self.writer {
            Some(writer) => writer,
            none => none.insert(self.store.writer()?),
        };
        if let Some(spool) = self.spool.take() {
            spool.load(writer, self.design, self.now)?;
        }
        Ok((crate::Structure::open(&*writer, NAME)?, writer))
    }

    fn reading(&mut self) -> Result<(crate::Structure, crate::StoreReader)> {
        self.commit()?;
        let reader = self.store.reader()?;
        Ok((crate::Structure::open(&reader, NAME)?, reader))
    }
}

impl Structure for Paged {
    fn advance(&mut self, now: f64) -> Result<u64> {
        self.now = now;
        if self.spool.is_some() {
            return Ok(0);
        }
        let is_in_transaction = self.writer.is_some();
        let (structure, writer) = self.writing()?;
        let events = structure.advance(writer, now)?;
        // Pages that the events changed are charged to them, not to the next update or query.
        if !is_in_transaction {
            self.commit()?;
        }
        Ok(events)
    }

    fn put(&mut self, id: u64, place: Point, velocity: Velocity) -> Result<()> {
        let [time, x, y, vx, vy] =
            [self.now, place.x, place.y, velocity.x, velocity.y].map(f64::to_bits);
        let put = [id, time, x, y, vx, vy];
        if let Some(spool) = &mut self.spool {
            return spool.push(put).map_err(unspooled);
        }
        let (structure, writer) = self.writing()?;
        structure.insert(writer, motion(put)).map(drop)
    }

    fn delete(&mut self, id: u64) -> Result<()> {
        let (structure, writer) = self.writing()?;
        structure.remove(writer, id)?.map(drop).ok_or_else(|| Error::UnknownId(id.to_string()))
    }

    fn commit(&mut self) -> Result<()> {
        if self.spool.is_some() {
            self.writing()?;
        }
        self.writer.take().map_or(Ok(()), StoreWriter::commit)
    }

    fn within(&mut self, rect: Rect, from: f64, to: f64) -> Result<Vec<u64>> {
        let (structure, reader) = self.reading()?;
        let window = Window::during(from, to, [rect.west, rect.south], [rect.east, rect.north]);
        structure.within(&reader, &window)
    }

    fn nearest(&mut self, point: Point, time: f64, count: usize) -> Result<Vec<u64>> {
        let (structure, reader) = self.reading()?;
        let nearest = structure.nearest(&reader, [point.x, point.y], time)?;
        if count != 1 {
            return Err(Error::Unsupported(format!(
                "this structure finds 1 neighbour, not {count}"
            )));
        }
        Ok(nearest.iter().map(Motion::id).collect())
    }
}
