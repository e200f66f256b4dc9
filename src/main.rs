//! The `kinedex` command.

fn main() -> std::process::ExitCode {
    kinedex::command::run(std::env::args_os()).into()
}
