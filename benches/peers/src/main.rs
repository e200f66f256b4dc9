//! kinedex beside its peers, in one run. Each section checks that they agree and prints a table.

#[path = "../../index/fleet.rs"]
mod fleet;
mod history;
mod key_value;
mod measure;
mod predictive;
mod scale;
mod sqlite;
mod tpr;
mod warm;

/// Peak memory is that of the largest child so far, so the section that measures it goes first.
const SECTIONS: [(&str, fn()); 8] = [
    ("large", scale::large_load),
    ("predictive", predictive::run),
    ("history", history::run),
    ("warm", warm::run),
    ("btree", key_value::run),
    ("commits", scale::small_commits),
    ("rounds", scale::rounds),
    ("encounters", scale::encounters),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    if let Some(("files", paths)) = wanted.split_first().map(|(first, rest)| (first.as_str(), rest))
    {
        return scale::files(paths);
    }
    if let Some(unknown) =
        wanted.iter().find(|name| SECTIONS.iter().all(|(known, _)| known != name))
    {
        eprintln!("{unknown} is none of {:?}", SECTIONS.map(|(name, _)| name));
        std::process::exit(2);
    }
    for (name, run) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|asked| asked == name) {
            println!("\n## {name}\n");
            run();
        }
    }
}
