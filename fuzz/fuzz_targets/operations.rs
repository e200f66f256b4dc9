//! Any sequence of edits and queries, against a plain model.

#![no_main]

libfuzzer_sys::fuzz_target!(|choices: &[u8]| kinedex::fuzz::operations(choices));
