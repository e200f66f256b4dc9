//! A damaged file whose checksums are right: open, check, query, write and compact it.

#![no_main]

libfuzzer_sys::fuzz_target!(|choices: &[u8]| kinedex::fuzz::pages(choices));
