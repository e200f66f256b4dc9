//! The docs tell the truth.

use super::Folder;

#[test]
fn every_command_in_the_guide_works_and_every_query_has_an_answer() {
    let folder = Folder::new();
    std::os::unix::fs::symlink(
        concat!(env!("CARGO_MANIFEST_DIR"), "/examples"),
        folder.path("examples"),
    )
    .unwrap();
    let blocks = include_str!("../../docs/guide.md").split("```sh\n").skip(1);
    let commands: Vec<_> =
        blocks.flat_map(|block| block.lines().take_while(|it| *it != "```")).collect();
    assert!(commands.len() > 10);
    for command in commands {
        let output = folder.shell(command);
        assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
        let out = String::from_utf8(output.stdout).unwrap();
        assert!(!out.contains(',') || out.lines().count() > 1, "{command}: {out}");
    }
}

#[test]
fn info_lists_the_runs_with_all_of_their_pages() {
    let folder = Folder::new();
    folder.run("generate --objects 300 -o in.csv");
    folder.run("load db in.csv");
    folder.run("remove db 7");
    let info = folder.json("info db --pages --format json");
    let runs = info["runs"].as_array().unwrap();
    let motions = runs.iter().find(|run| run["half"] == "motions").unwrap();
    assert_eq!((&motions["entries"], &motions["cancelled"]), (&300.into(), &(1.0 / 300.0).into()));
    assert_eq!(runs[0]["from"], info["from"]);
    let usage = info["usage"].as_object().unwrap().iter();
    let of_runs = usage.filter(|(owner, _)| owner.contains("history") || owner.contains("motions"));
    let pages = runs.iter().map(|run| run["pages"].as_u64().unwrap()).sum::<u64>();
    assert_eq!(pages, of_runs.map(|(_, pages)| pages.as_u64().unwrap()).sum::<u64>());
    assert!(folder.run("info db --pages").contains("300 entries, 0.3% cancelled"));
}
