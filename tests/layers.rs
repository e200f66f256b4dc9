//! The layers of `docs/architecture.md`: a module uses only those below it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// From the lowest up. An order without a step upwards also rules out circles.
const LAYERS: [&str; 22] = [
    "error",
    "system",
    "geometry",
    "wording",
    "storage",
    "btree",
    "engine",
    "papers",
    "index",
    "check",
    "query",
    "synthetic",
    "input",
    "arguments",
    "question",
    "output",
    "lab",
    "view",
    "feed",
    "command",
    "binding",
    "internals",
];

/// Modules that never use each other, though one has to be listed first.
const STRANGERS: [[&str; 2]; 2] = [["geometry", "storage"], ["view", "feed"]];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// The files of a module, without its tests, which may use anything.
fn files(path: &Path) -> Vec<PathBuf> {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        Vec::new()
    } else if path.is_dir() {
        fs::read_dir(path).unwrap().flat_map(|entry| files(&entry.unwrap().path())).collect()
    } else {
        Vec::from_iter(path.extension().filter(|it| *it == "rs").map(|_| path.to_owned()))
    }
}

/// A file without its comments and its inline tests.
fn code(path: &Path) -> String {
    let text = fs::read_to_string(path).unwrap();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    Vec::from_iter(lines.filter(|line| !line.trim_start().starts_with("//"))).join("\n")
}

/// The paths of the use tree that `text` starts with, each as its segments.
fn use_tree<'a>(text: &mut &'a str) -> Vec<Vec<&'a str>> {
    *text = text.trim_start();
    if let Some(rest) = text.strip_prefix('{') {
        *text = rest;
        let mut paths = Vec::new();
        while !text.trim_start().starts_with('}') {
            paths.extend(use_tree(text));
            *text = text[text.find([',', '}']).unwrap()..].trim_start_matches(',');
        }
        *text = &text.trim_start()[1..];
        return paths;
    }
    let end = text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len());
    let (segment, rest) = text.split_at(end);
    *text = rest;
    let Some(rest) = text.strip_prefix("::") else { return vec![vec![segment]] };
    *text = rest;
    use_tree(text).into_iter().map(|tail| [vec![segment], tail].concat()).collect()
}

fn paths_after<'a>(code: &'a str, prefix: &str) -> Vec<Vec<&'a str>> {
    let starts = code.match_indices(prefix).map(|(at, _)| at + prefix.len());
    starts.flat_map(|start| use_tree(&mut &code[start..])).collect()
}

/// The modules that each module uses, each with a file that does so.
fn uses() -> BTreeMap<[String; 2], PathBuf> {
    let root = code(&source().join("lib.rs"));
    let exported = paths_after(&root, "pub use ");
    let homes: BTreeMap<_, _> = exported.iter().map(|it| (*it.last().unwrap(), it[0])).collect();
    let mut uses = BTreeMap::new();
    for module in LAYERS {
        let folder = source().join(module);
        let path = if folder.is_dir() { folder } else { folder.with_extension("rs") };
        for file in files(&path) {
            let code = code(&file);
            let depth = file.strip_prefix(source()).unwrap().iter().count()
                - usize::from(file.ends_with("mod.rs"));
            let mut paths = paths_after(&code, "crate::");
            paths.extend(paths_after(&code, &format!("use {}", "super::".repeat(depth))));
            for path in paths {
                let used = homes.get(path[0]).unwrap_or(&path[0]);
                uses.insert([module.to_owned(), used.to_string()], file.clone());
            }
        }
    }
    uses
}

#[test]
fn no_module_uses_one_above_it() {
    let uses = uses();
    let level = |module: &str| LAYERS.iter().position(|layer| *layer == module);
    // Through the root's re-export of `Snapshot`.
    assert!(uses.contains_key(&["binding", "index"].map(String::from)));
    let is_wrong = |[user, used]: &[String; 2]| {
        level(used) > level(user) || STRANGERS.contains(&[used, user].map(String::as_str))
    };
    let wrong: Vec<_> = uses.iter().filter(|(pair, _)| is_wrong(pair)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn every_module_has_a_layer() {
    let stem = |path: PathBuf| path.file_stem().unwrap().to_str().unwrap().to_owned();
    let found = fs::read_dir(source()).unwrap().map(|entry| stem(entry.unwrap().path()));
    let listed = LAYERS.iter().chain(&["harness", "lib", "main"]).map(|it| it.to_string());
    assert_eq!(BTreeSet::from_iter(found), BTreeSet::from_iter(listed));
}
