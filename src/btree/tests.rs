use std::collections::BTreeMap;

use super::*;
use crate::Store;
use crate::storage::Audit;

type Model = BTreeMap<Vec<u8>, Vec<u8>>;

fn store(page_size: usize) -> Store {
    Store::options().page_size(page_size).cache_pages(6).in_memory().unwrap()
}

/// Returns the tree's pages.
fn assert_holds(store: &Store, tree: BTree, model: &Model) -> u64 {
    let reader = store.reader().unwrap();
    let mut audit = Audit::begin(&reader).unwrap();
    let mut found = Vec::new();
    audit.enter("tree");
    tree.check(&reader, &mut audit, |_, key, value| found.push((key.to_vec(), value.to_vec())));
    let report = audit.finish();
    assert_eq!(report.faults, []);
    assert!(found.iter().map(|(key, value)| (key, value)).eq(model));
    report.usage.iter().find(|part| part.owner == "tree").map_or(0, |part| part.pages)
}

fn random_key(rng: &mut fastrand::Rng, most: usize) -> Vec<u8> {
    let number = rng.u16(..1500);
    let mut key = number.to_be_bytes().to_vec();
    key.resize([0, 2, 9, 12, most / 2, most][usize::from(number % 6)], 7);
    key
}

#[test]
fn follows_the_model_while_it_grows_and_shrinks() {
    for (seed, page_size) in [(1, 512), (2, 512), (3, 1024), (4, 65536)] {
        let store = store(page_size);
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut tree = BTree::EMPTY;
        let mut model = Model::new();
        let most = BTree::max_entry(page_size);
        for round in 0..if page_size < 65536 { 40 } else { 4 } {
            let mut writer = store.writer().unwrap();
            for _ in 0..300 {
                let key = random_key(&mut rng, most);
                if rng.u8(..10) < if round % 20 < 8 { 8 } else { 0 } {
                    let value = vec![rng.u8(..); rng.usize(..=most - key.len())];
                    assert_eq!(
                        tree.insert(&mut writer, &key, &value).unwrap(),
                        model.insert(key, value).is_some()
                    );
                } else {
                    assert_eq!(
                        tree.remove(&mut writer, &key).unwrap(),
                        model.remove(&key).is_some()
                    );
                }
                let probe = random_key(&mut rng, most);
                assert_eq!(
                    tree.get(&writer, &probe, <[u8]>::to_vec).unwrap().as_ref(),
                    model.get(&probe)
                );
                let mut cursor = tree.seek(&writer, &probe).unwrap();
                for (key, value) in model.range(probe..).take(5) {
                    assert_eq!(cursor.next(&writer).unwrap(), Some((&key[..], &value[..])));
                }
            }
            writer.commit().unwrap();
            assert_holds(&store, tree, &model);
        }
        let mut writer = store.writer().unwrap();
        model.keys().for_each(|key| assert!(tree.remove(&mut writer, key).unwrap()));
        writer.commit().unwrap();
        assert_eq!(assert_holds(&store, tree, &Model::new()), 0);
    }
}

#[test]
fn bulk_loading_fills_pages_at_every_size() {
    for len in (0..120).chain(750..850).chain([30_000u64]) {
        let store = store(512);
        let model: Model = (0..len).map(|n| (n.to_be_bytes().to_vec(), vec![n as u8; 4])).collect();
        let mut writer = store.writer().unwrap();
        let mut builder = BTreeBuilder::default();
        model.iter().for_each(|(key, value)| builder.push(&mut writer, key, value).unwrap());
        let mut tree = builder.finish(&mut writer).unwrap();
        writer.commit().unwrap();
        // 28 entries fill a page.
        assert!(assert_holds(&store, tree, &model) <= len / 27 + 4);

        let mut writer = store.writer().unwrap();
        tree.clear(&mut writer).unwrap();
        writer.commit().unwrap();
        assert_holds(&store, tree, &Model::new());
    }
}

#[test]
fn keys_are_found_however_they_are_spread() {
    let spreads: [fn(u64) -> u64; 4] =
        [|n| n, |n| n.pow(5), |n| n.wrapping_mul(0x9e37_79b9_7f4a_7c15), |n| (n % 70) << 57 | n];
    for spread in spreads {
        let key = |n: u64| spread(n).to_be_bytes().to_vec();
        let model: Model = (0..3000).filter(|n| n % 7 > 0).map(|n| (key(n), key(n))).collect();
        let mut writer = store(1024).writer().unwrap();
        let mut builder = BTreeBuilder::default();
        model.iter().for_each(|(key, value)| builder.push(&mut writer, key, value).unwrap());
        let tree = builder.finish(&mut writer).unwrap();
        for probe in (0..3100).flat_map(|n| [key(n), [key(n), vec![0]].concat()]) {
            let found = tree.get(&writer, &probe, <[u8]>::to_vec).unwrap();
            assert_eq!(found.as_ref(), model.get(&probe));
        }
    }
}

#[test]
fn oversized_and_unordered_entries_are_refused() {
    let mut writer = store(512).writer().unwrap();
    let mut tree = BTree::EMPTY;
    assert!(tree.insert(&mut writer, b"k", &vec![0; BTree::max_entry(512)]).is_err());
    let mut builder = BTreeBuilder::default();
    builder.push(&mut writer, b"b", b"").unwrap();
    assert!(builder.push(&mut writer, b"b", b"").is_err());
}
