//! Maps.

use super::*;

/// The middle of the dot that is named `id`.
fn dot(svg: &str, id: &str) -> [f64; 2] {
    let element =
        svg.lines().find(|line| line.contains(&format!("<title>{id}</title></circle>"))).unwrap();
    [1, 3].map(|at| element.split('"').nth(at).unwrap().parse().unwrap())
}

#[test]
fn a_map_has_true_proportions_even_over_the_antimeridian() {
    let folder = Folder::loaded("id,time,lon,lat\nsw,0,179.9,59.95\nne,0,-179.9,60.05\n", "");
    let svg = folder.run("plot db");
    let ([west, south], [east, north]) = (dot(&svg, "sw"), dot(&svg, "ne"));
    assert!(east - west > 500.0);
    assert_near(&[east - west], &[south - north], 0.5);
    assert!(
        [">180°<", "°E<", "°W<", "°N<", " km<"].iter().all(|label| svg.contains(label)),
        "{svg}"
    );
}

#[test]
fn hits_are_named_and_their_ids_stay_text() {
    let folder = Folder::loaded("id,time,x,y\n<b>&\x07,0,0,0\n<b>&\x07,60,6,6\nmiss,0,9,0\n", "");
    folder.run("plot db --box 4,4,8,8 --at 60 --title '</svg>' -o map.svg");
    let svg = folder.read("map.svg");
    let mut reader = quick_xml::Reader::from_str(&svg);
    while reader.read_event().unwrap() != quick_xml::events::Event::Eof {}
    assert!(svg.contains(r"&lt;b&gt;&amp;\u{7}</text>") && !svg.contains("miss</text>"));
    assert!(["1 in the box", "predicted path", "query box"].iter().all(|text| svg.contains(text)));
}

#[test]
fn degenerate_scenes_still_give_finite_pictures() {
    for rows in ["", "pole,0,0,90\n", "a,0,1,1\na,1,1,1\n", "a,0,-180,-90\na,9,180,90\n"] {
        let folder = Folder::loaded(&format!("id,time,lon,lat\n{rows}"), "");
        for flags in
            ["", "--box -inf,-inf,inf,inf", "--point 1,1 --at -5", "--view 1,1,1,1 --from 3"]
        {
            let svg = folder.run(&format!("plot db {flags}"));
            assert!(!svg.contains("NaN") && !svg.contains("inf") && svg.len() < 20_000, "{svg}");
        }
    }
}

#[test]
fn far_outliers_do_not_shrink_the_rest() {
    let rows: String = (0..100).map(|n| format!("{n},0,{},{}\n", n % 10, n / 10)).collect();
    let svg = Folder::loaded(&format!("id,time,x,y\n{rows}far,0,9000,9000\n"), "").run("plot db");
    assert!(dot(&svg, "99")[0] - dot(&svg, "0")[0] > 500.0 && !svg.contains("<title>far"));
}

#[test]
fn a_plot_takes_a_base_a_region_and_a_condition() {
    let folder =
        Folder::with("in.csv", "id,time,x,y,kind\na,0,0,0,tug\nb,0,1,1,ferry\nc,0,9,9,tug\n");
    folder.write("coast.json", r#"{"type":"LineString","coordinates":[[0,5],[9,5]]}"#);
    let svg = folder.run("plot in.csv --circle 0,0,3 --where \"kind = 'tug'\" --base coast.json");
    assert!(svg.contains("2 objects, 1 in the region") && !svg.contains("<title>b<"));
    assert_eq!(svg.matches("clip-path").count(), 2);
    folder.says(2, "plot in.csv --base in.csv", &["--base", "not GeoJSON"]);
}
