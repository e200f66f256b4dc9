//! Any bytes as a file of reports: delimited text, JSON or GPX, in any encoding, perhaps in gzip.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| kinedex::fuzz::text(input));
