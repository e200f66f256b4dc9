//! The measurements of `kinedex bounds` on 4 KiB pages, with the time that each sweep takes.
//!
//! `cargo bench --bench bounds -- NAME` runs those of the structures whose names contain NAME.

use std::time::Instant;

use kinedex::internals::bounds as lab;

const PAGE_SIZE: usize = 4096;

fn main() -> kinedex::Result<()> {
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    for experiment in lab::experiments().iter().filter(|each| each.structure.contains(&filter)) {
        let lab::Experiment { structure, theorem, input, variable, .. } = experiment;
        let start = Instant::now();
        let sweep = experiment.sweep(lab::MOST_POINTS, PAGE_SIZE, || ())?;
        println!(
            "{structure} ({theorem}), {input}, over {}: {:.1?}",
            variable.name,
            start.elapsed()
        );
        for series in sweep {
            let Some(last) = series.readings.last() else { continue };
            let pages = experiment.is_paged().then(|| format!(" at B = {}", last.per_page));
            println!(
                "  {:<12} exponent {:5.2}, {:10.2}{}, {:6.2} times {}",
                series.cost.name(),
                series.exponent(|reading| reading.measured),
                last.measured,
                pages.unwrap_or_default(),
                last.measured / last.predicted,
                series.bound,
            );
        }
    }
    Ok(())
}
