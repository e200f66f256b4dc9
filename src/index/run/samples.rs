//! Samples, and what they say about the whole.

/// Items spread evenly over `items`, and the same ones every time.
pub(in crate::index) fn sample<T: Copy>(items: &[T], count: usize) -> Vec<T> {
    if items.len() <= count {
        return items.to_vec();
    }
    // Steps of the golden ratio avoid aliasing with any period of the input.
    let place =
        |n: usize| ((n as f64 * 0.618_033_988_749_895).fract() * items.len() as f64) as usize;
    (0..count).map(|n| items[place(n)]).collect()
}

/// The value that `share` of `values` lie below, or 0 if there are none.
pub(in crate::index) fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let place = (share * values.len() as f64) as usize;
    if place < values.len() { *values.select_nth_unstable_by(place, f64::total_cmp).1 } else { 0.0 }
}

/// The width of the range that holds most of `values`, whatever their outliers.
pub(in crate::index) fn spread(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    let trim = values.len() / 12;
    values.iter().nth_back(trim).map_or(0.0, |high| high - values[trim])
}
