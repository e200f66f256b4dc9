//! The lines of a transcript that call the library, since no command opens a named structure.

use std::path::Path;

use kinedex::{Error, Motion, Result, Store, Structure, Window};

/// Carries out `NAME: VERB NUMBER...` on the file. A query that the family does not take is `refused`.
pub fn answer(file: &Path, call: &str) -> String {
    let (name, words) = call.split_once(": ").unwrap();
    let (verb, numbers) = words.split_once(' ').unwrap_or((words, ""));
    let numbers: Vec<f64> = numbers.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let answer = match verb {
        "advance" | "insert" | "remove" => change(file, name, verb, &numbers),
        _ => ask(file, name, verb, &numbers),
    };
    match answer {
        Err(Error::Invalid(_) | Error::Unsupported(_)) => "refused".into(),
        answer => answer.unwrap(),
    }
}

fn ask(file: &Path, name: &str, verb: &str, numbers: &[f64]) -> Result<String> {
    let reader = Store::options().read_only(true).open(file).unwrap().reader()?;
    let structure = Structure::open(&reader, name).unwrap();
    let within = |window| Ok(format!("{:?}", structure.within(&reader, &window)?));
    match (verb, numbers) {
        ("count", []) => Ok(structure.count(&reader)?.to_string()),
        ("now", []) => Ok(format!("{:?}", structure.now(&reader)?)),
        ("get", &[id]) => Ok(shown(structure.get(&reader, id as u64)?)),
        ("at", &[time, west, east]) => within(Window::at(time, [west], [east])),
        ("at", &[time, west, south, east, north]) => {
            within(Window::at(time, [west, south], [east, north]))
        }
        ("nearest", &[time, x, y]) => Ok(shown(structure.nearest(&reader, [x, y], time)?)),
        _ => panic!("no such query: {verb} {numbers:?}"),
    }
}

fn change(file: &Path, name: &str, verb: &str, numbers: &[f64]) -> Result<String> {
    let mut writer = Store::options().open(file).unwrap().writer()?;
    let structure = Structure::open(&writer, name).unwrap();
    let displaced = match (verb, numbers) {
        ("advance", &[time]) => structure.advance(&mut writer, time).map(|_| None)?,
        ("remove", &[id]) => structure.remove(&mut writer, id as u64)?,
        ("insert", &[id, time, x, y, vx, vy]) => {
            structure.insert(&mut writer, Motion::linear(id as u64, time, [x, y], [vx, vy]))?
        }
        ("insert", &[id, time, x, vx]) => {
            structure.insert(&mut writer, Motion::linear(id as u64, time, [x], [vx]))?
        }
        _ => panic!("no such change: {verb} {numbers:?}"),
    };
    writer.commit()?;
    Ok(shown(displaced))
}

/// A motion by its id, and where it is at two times.
fn shown(motion: Option<Motion>) -> String {
    motion.map_or("none".into(), |motion| {
        format!("{} {:?}", motion.id(), [0.0, 16.0].map(|time| motion.position::<2>(time)))
    })
}
