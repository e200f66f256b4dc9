use std::collections::BTreeMap;

use super::census::Census;
use super::series::{Stack, Walk};
use super::*;
use crate::Store;
use crate::index::bits::{BitReader, BitWriter};
use crate::index::names::Key;

#[test]
fn any_numbers_come_back_and_regular_ones_take_few_bits() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..3000 {
        let shift = rng.u32(..64);
        let draw = |rng: &mut fastrand::Rng| match round % 3 {
            0 => rng.i64(..) >> shift,
            1 => [i64::MIN, i64::MAX, 0, -1][rng.usize(..1 + round % 4)],
            _ if rng.u8(..) == 0 => 86_400_000_000,
            _ => rng.i64(59..=61) * 1_000_000,
        };
        let written: Vec<i64> = (0..rng.usize(..257)).map(|_| draw(&mut rng)).collect();
        let mut bytes = Vec::new();
        let mut bits = BitWriter::new(&mut bytes);
        numbers::write(&mut written.clone(), &mut bits);
        bits.finish();
        let mut read = Vec::new();
        numbers::read(&mut BitReader::at(&bytes, 0), written.len(), &mut read).unwrap();
        assert_eq!(read, written);
        assert!(round % 3 < 2 || bytes.len() <= 30 + written.len() / 2, "{written:?}");
    }
}

fn any_value(rng: &mut fastrand::Rng) -> Attribute {
    match rng.u8(..40) {
        0..4 => Attribute::Missing,
        4..8 => Attribute::parse(["tug", "007", "1e3", "Ærø"][rng.usize(..4)]),
        8 => Attribute::parse(&"long ".repeat(rng.usize(1..800))),
        9 => Attribute::parse(["999999999999999", "-0.00000000000001"][rng.usize(..2)]),
        _ => Attribute::Decimal { units: rng.i64(-300..300), places: rng.u8(..3) },
    }
}

#[test]
fn a_series_has_what_it_was_last_given_in_few_layers() {
    const TIMES: i64 = 400;
    // The first and the last slot of the model stand for all times before and after.
    let span = |from: i64, to: i64| Span {
        from: if from == 0 { i64::MIN } else { from * 1000 },
        to: if to == TIMES { i64::MAX } else { to * 1000 + 999 },
    };
    let mut rng = fastrand::Rng::with_seed(2);
    let store = Store::options().page_size(512).in_memory().unwrap();
    let writer = &mut store.writer().unwrap();
    let mut model = BTreeMap::new();
    let mut series = Series::Empty;
    let mut most_layers = 0;
    for round in 0..24 {
        let mut changes = SeriesWriter::new(writer, series).unwrap();
        let keys = (0..60).map(|key| key * key).chain([i64::MAX]);
        let reach = if round == 0 { TIMES } else { [3, 30, 60][rng.usize(..3)] };
        for key in keys {
            let mut from = rng.i64(0..=TIMES - reach);
            let end = from + reach;
            while from <= end {
                let to = end.min(from + rng.i64(0..2));
                let value = any_value(&mut rng);
                model.extend((from..=to).map(|slot| ((key, slot), value.clone())));
                changes.assign(writer, Key(key), span(from, to), value).unwrap();
                from = to + 1 + rng.i64(0..5) / 4;
            }
        }
        series = changes.finish(writer, round == 23).unwrap().0;

        let mut cursor = series.cursor();
        for _ in 0..100 {
            let key = rng.i64(0..61).pow(2) + rng.i64(0..9) / 8;
            let slot = rng.i64(0..=TIMES);
            let (value, held) = cursor.get(writer, Key(key), slot * 1000).unwrap();
            assert!(held.contains(slot * 1000));
            for slot in (0..=TIMES).filter(|slot| held.contains(slot * 1000)) {
                assert_eq!(value, model.get(&(key, slot)).unwrap_or(&Attribute::Missing));
            }
        }
        let Series::Layered(chain) = series else { panic!("it has values") };
        most_layers = most_layers.max(Stack::read(writer, chain).unwrap().layers.len());
    }
    assert!((3..11).contains(&most_layers), "{most_layers}");

    let mut counted = Census::default();
    model.iter().for_each(|(&(_, slot), value)| counted.add(value, span(slot, slot)));
    let mut walked = Census::default();
    let mut walk = Walk::new(series.cursor());
    while let Some((_, span, value)) = walk.next(writer).unwrap() {
        walked.add(&value, span);
    }
    let Series::Layered(chain) = series else { panic!("it has values") };
    let stack = Stack::read(writer, chain).unwrap();
    assert_eq!((stack.census, walked, stack.layers.len()), (counted, counted, 1));
}
