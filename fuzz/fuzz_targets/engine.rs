//! Uses and misuses of the public engine, beside an index, against a model.

#![no_main]

libfuzzer_sys::fuzz_target!(|choices: &[u8]| kinedex::fuzz::engine(choices));
