//! A program with an index inside: `cargo run --example embed -- examples/sample.csv`

use std::error::Error;
use std::fs::File;

use kinedex::input::Loader;
use kinedex::output::{Format, Writer};
use kinedex::question::{Question, Verb};
use kinedex::{Index, Point, Store};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("give a file of reports")?;
    // `Index::open("ships.kdx")` would keep it.
    let index = Index::new(Store::options().temporary()?);

    let mut load = Loader::new([("max_gap", "30m")])?.begin(&index)?;
    load.read_file(&path, &File::open(&path)?)?;
    println!("{}", load.commit()?);

    // A query that the program knows is a method.
    let snapshot = index.snapshot()?;
    let extent = snapshot.info().extent.ok_or("the file has no reports")?;
    let corner = Point::new(extent.bounds.west, extent.bounds.south);
    for neighbour in snapshot.nearest(corner, extent.to, 3)? {
        println!("{} ends {:.0} from the corner", neighbour.position.id, neighbour.distance);
    }

    // One that comes from a user is a question.
    let question = Question::new(Verb::Hull, [("at", extent.to.to_string().as_str())])?;
    Writer::new(Format::Table).write(&question, &snapshot, std::io::stdout())?;
    Ok(())
}
