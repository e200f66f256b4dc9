//! The `kinedex` command.

fn main() {}
